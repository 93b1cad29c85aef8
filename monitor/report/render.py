"""Every file of a run, in memory."""

from dataclasses import dataclass

from monitor.report.ahead import work_ahead
from monitor.report.all_tables import table_files
from monitor.report.chapter_tables import chapter_tables
from monitor.report.document import report_html
from monitor.report.geopackage import geopackage_bytes
from monitor.report.pdf import missing_printer, print_pdf
from monitor.report.status_file import status_json
from monitor.report.wording import say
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
    """The report and its tables. A `short` report has two pages."""
    if not short and result.model_input:
        progress("Fitting the models")
    await_models = work_ahead(result, second, short=short)
    progress("Drawing the figures")
    html = report_html(result, short=short, await_models=await_models).encode(errors="replace")
    printed = second.begin(print_pdf, html.decode())
    progress("Writing the tables")
    models = None if short else result.models
    further = {} if short else chapter_tables(result)
    tables = {
        "statuses": result.statuses,
        "indicators": result.indicators,
        "trends": result.trends,
        "tests": result.tests,
        "traffic_lights": result.traffic_lights,
        **({"models": models.summary} if models and models.fits else {}),
    }
    files = {
        "report.html": html,
        **table_files(tables | further, html.decode(), result.name, result.simulated),
        "traffic_lights.xlsx": workbook_bytes(result),
        "status.json": status_json(result, [f"{name}.csv" for name in further]),
    }
    if result.geography is not None:
        files["maps.gpkg"] = geopackage_bytes(result.geography, result.diagnosis.left_out)
    progress("Laying out the PDF")
    return _beside(files, "report", printed())


def with_pdf(files: dict[str, bytes], stem: str, progress: Progress) -> Rendered:
    """The files, and the PDF of the HTML page among them that has this stem."""
    progress("Laying out the PDF")
    return _beside(files, stem, print_pdf(files[f"{stem}.html"].decode()))


def _beside(files: dict[str, bytes], stem: str, pdf: bytes | None) -> Rendered:
    if pdf is None:
        fault = missing_printer().replace("report.html", f"{stem}.html")
        return Rendered(files, fault.replace(". ", f". {say('outputs.word_instead')} ", 1))
    return Rendered({f"{stem}.pdf": pdf, **files})
