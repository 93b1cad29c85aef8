"""Every file of `monitor assess`, in memory."""

from monitor.report.all_tables import table_files
from monitor.report.json import json_bytes
from monitor.report.model_report import model_html
from monitor.report.render import Rendered, with_pdf
from monitor.report.sections import record_of
from monitor.runtime.progress import Progress, silent
from monitor.stock.assess import ModelResult

FORMAT_VERSION = 1
RECORD = "assessment.json"


def render_model(result: ModelResult, stem: str, progress: Progress = silent) -> Rendered:
    progress("Drawing the figures")
    tables = {
        "summary": result.summary,
        "at_age": result.at_age,
        "parameters": result.parameters,
        "residuals": result.residuals,
        "retrospective": result.retrospective,
        **result.tables,
    }
    filled = {name: rows for name, rows in tables.items() if len(rows.columns)}
    html = model_html(result)
    files = table_files(filled, html, result.name, result.simulated)
    files[f"{stem}.html"] = html.encode(errors="replace")
    record = {
        "format_version": FORMAT_VERSION,
        "stock": result.name,
        "method": result.method,
        "year": result.year,
        "simulated": result.simulated,
        "relative": [name for name, each in result.fit.quantities.items() if each.relative],
        "statistics": result.fit.statistics,
        "mohn_rho": result.mohn_rho,
        "retrospective_failures": result.history.failed,
        "model_settings": result.fit.settings.model_dump(mode="json"),
        **record_of(result.choices, result.findings, result.provenance, files),
    }
    return with_pdf(files | {RECORD: json_bytes(record)}, stem, progress)
