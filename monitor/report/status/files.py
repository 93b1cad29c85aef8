"""Every file of a run, in memory, with status.json."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict

from monitor.report.headline import headline
from monitor.report.status.document import report_html
from monitor.report.status.models import chapter_tables
from monitor.report.status.workbook import workbook_bytes
from monitor.report.writers.geopackage import geopackage_bytes
from monitor.report.writers.json import json_bytes, provenance_entry
from monitor.report.writers.pdf import Rendered, beside_pdf, print_pdf
from monitor.report.writers.tables import table_files
from monitor.runtime.progress import Progress, silent
from monitor.runtime.second import ALONE, Second
from monitor.workflow.result import Result

# status.json: the verdict and its provenance, for programs.

FORMAT_VERSION = 1


def status_json(result: Result, chapter_files: Sequence[str] = ()) -> bytes:
    """The `chapter_files` are listed so that a later run without them can set them aside."""
    content = {
        "format_version": FORMAT_VERSION,
        "stock": result.name,
        "year": result.year,
        "status": result.status,
        "verdict": headline(result),
        "alarm_years": result.alarm_years,
        "reference_years": result.reference_years,
        "reference_years_assumed": result.reference_assumed,
        "status_by_year": result.yearly["status"].to_dict(),
        "computed_status": result.yearly["computed"].iloc[-1],
        **_basis(result),
        "lead_series": result.series if result.parts else None,
        "series": [
            {"name": part.series, "year": part.year, "status": part.status}
            | {"reference_years": part.reference_years, **_basis(part)}
            for part in result.parts
        ],
        "advice": result.advice.as_dict() if result.advice else None,
        "simulated": result.simulated,
        "caveats": result.caveats,
        "years_not_judged": result.diagnosis.left_out,
        "survey_warnings": [asdict(warning) for warning in result.survey_warnings],
        "findings": [asdict(finding) for finding in result.findings],
        "provenance": provenance_entry(result.provenance),
    }
    return json_bytes(content | ({"chapter_files": list(chapter_files)} if chapter_files else {}))


def _basis(result: Result) -> dict[str, object]:
    diagnosis, now = result.diagnosis, result.now
    amount = diagnosis.evidence.abundance_index if math.isfinite(now["ratio"]) else None
    return {
        "basis": now["basis"],
        "alarm_level": now["level"],
        "false_alarm_rates": result.false_alarms or None,
        "size": amount
        and {"indicator": amount.indicator.name, "years": [result.year]}
        | {name: now[name] for name in ("ratio", "lower", "upper")},
        "p_low": now["p_low"],
        "p_fall": now["p_fall"],
        "covers_adults": result.sees_adults,
        "likely_causes": [candidate.name for candidate in result.causes],
    }


# The slow parts of a result, worked out in a second process before the report asks for them.


def work_ahead(result: Result, second: Second, *, short: bool) -> Callable[[], None]:
    """Call what is returned before the models are needed. It leaves `second` ready to print."""
    if second is ALONE:
        return lambda: None
    diagnoses = [part.diagnosis for part in result.all_series]
    # Of the analyses, these alone need scikit-learn and scipy.stats, which are slow to import.
    waits = [_begin(second, each, "combined", "tests") for each in diagnoses]
    alarms = filter(None, (each.evidence.alarm for each in diagnoses))
    waits += [_begin(second, each.design, "false_alarms") for each in alarms]
    fitted = _begin(second, result, "models") if result.model_input and not short else None
    _ = result.alternatives
    for wait in waits:
        wait()

    def finish() -> None:
        if fitted:
            fitted()
            second.start_afresh()
        second.load("weasyprint")

    return finish


def _begin(second: Second, owner: object, *names: str) -> Callable[[], None]:
    """Begin on some cached properties. What is returned puts their values where they are kept."""
    answer = second.begin(_values, owner, names)
    return lambda: vars(owner).update(answer())


def _values(owner: object, names: tuple[str, ...]) -> dict[str, object]:
    return {name: getattr(owner, name) for name in names}


# Every file of a run, in memory.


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
    return beside_pdf(files, "report", printed())
