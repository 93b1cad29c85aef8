"""Every file of a run, in memory."""

from dataclasses import dataclass

from monitor.report.ahead import work_ahead
from monitor.report.csv import csv_bytes
from monitor.report.document import report_html
from monitor.report.geopackage import geopackage_bytes
from monitor.report.pdf import missing_printer, print_pdf
from monitor.report.status_file import status_json
from monitor.report.workbook import workbook_bytes
from monitor.runtime.progress import Progress, silent
from monitor.runtime.second import ALONE, Second
from monitor.stock.result import Result


@dataclass(frozen=True)
class Rendered:
    """File contents by name. If the PDF is not among them, `pdf_fault` says what to do."""

    files: dict[str, bytes]
    pdf_fault: str = ""


def render(
    result: Result, *, short: bool = False, progress: Progress = silent, second: Second = ALONE
) -> Rendered:
    """The report and its tables. A `short` one is page 1, survey checks, lights and data."""
    if not short and result.model_input:
        progress("Fitting the models")
    work_ahead(result, second, short=short)
    models = None if short else result.models
    progress("Drawing the figures")
    html = report_html(result, short=short).encode(errors="replace")
    printed = second.begin(print_pdf, html.decode())
    progress("Writing the tables")
    files = {
        "report.html": html,
        "indicators.csv": csv_bytes(result.indicators),
        "trends.csv": csv_bytes(result.trends),
        "tests.csv": csv_bytes(result.tests),
        "traffic_lights.csv": csv_bytes(result.traffic_lights),
        "traffic_lights.xlsx": workbook_bytes(result),
        "status.json": status_json(result),
    }
    if result.geography is not None:
        files["maps.gpkg"] = geopackage_bytes(result.geography, result.diagnosis.left_out)
    if models and models.fits:
        files["models.csv"] = csv_bytes(models.summary)
    progress("Laying out the PDF")
    return _beside(files, "report", printed())


def with_pdf(files: dict[str, bytes], stem: str, progress: Progress) -> Rendered:
    """The files, and the PDF of the HTML page among them that has this stem."""
    progress("Laying out the PDF")
    return _beside(files, stem, print_pdf(files[f"{stem}.html"].decode()))


def _beside(files: dict[str, bytes], stem: str, pdf: bytes | None) -> Rendered:
    if pdf is None:
        return Rendered(files, missing_printer())
    return Rendered({f"{stem}.pdf": pdf, **files})
