"""Every file of a run, in memory."""

from dataclasses import dataclass

from monitor.report.csv import csv_bytes
from monitor.report.document import report_html
from monitor.report.geopackage import geopackage_bytes
from monitor.report.pdf import missing_printer, print_pdf
from monitor.report.status_file import status_json
from monitor.report.workbook import workbook_bytes
from monitor.runtime.progress import Progress, silent
from monitor.stock.result import Result


@dataclass(frozen=True)
class Rendered:
    """File contents by name. If report.pdf is not among them, `pdf_fault` says what to do."""

    files: dict[str, bytes]
    pdf_fault: str = ""


def render(result: Result, *, short: bool = False, progress: Progress = silent) -> Rendered:
    """The report and its tables. A `short` one is page 1, survey checks, lights and data."""
    progress("Drawing the figures")
    html = report_html(result, short=short)
    progress("Writing the tables")
    files = {
        "report.html": html.encode(errors="replace"),
        "indicators.csv": csv_bytes(result.indicators),
        "trends.csv": csv_bytes(result.trends),
        "tests.csv": csv_bytes(result.tests),
        "traffic_lights.csv": csv_bytes(result.traffic_lights),
        "traffic_lights.xlsx": workbook_bytes(result),
        "status.json": status_json(result),
    }
    if result.geography is not None:
        files["maps.gpkg"] = geopackage_bytes(result.geography, result.diagnosis.left_out)
    progress("Laying out the PDF")
    pdf = print_pdf(files["report.html"].decode())
    if pdf is None:
        return Rendered(files, missing_printer())
    return Rendered({"report.pdf": pdf, **files})
