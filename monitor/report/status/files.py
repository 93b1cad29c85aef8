"""The status report's page with its tables, and status.json."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

from monitor.report.document import Report
from monitor.report.headline import headline
from monitor.report.status.document import report_html
from monitor.report.status.models import chapter_tables
from monitor.report.status.workbook import workbook_bytes
from monitor.report.writers.geopackage import geopackage_bytes
from monitor.report.writers.json import provenance_entry
from monitor.workflow.result import Result

FORMAT_VERSION = 1


def status_record(result: Result, chapter_files: Sequence[str] = ()) -> dict[str, object]:
    """The verdict and its provenance, for programs.

    The `chapter_files` are listed so that a later run without them can set them aside.
    """
    content: dict[str, object] = {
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
    return content | ({"chapter_files": list(chapter_files)} if chapter_files else {})


def _basis(result: Result) -> dict[str, object]:
    diagnosis, now = result.diagnosis, result.now
    abundance_index = diagnosis.evidence.abundance_index if math.isfinite(now["ratio"]) else None
    return {
        "basis": now["basis"],
        "alarm_level": now["level"],
        "false_alarm_rates": result.false_alarms or None,
        "size": abundance_index
        and {"indicator": abundance_index.indicator.name, "years": [result.year]}
        | {name: now[name] for name in ("ratio", "lower", "upper")},
        "p_low": now["p_low"],
        "p_fall": now["p_fall"],
        "covers_adults": result.sees_adults,
        "likely_causes": [candidate.name for candidate in result.causes],
    }


def status_report(result: Result, *, short: bool = False) -> Report:
    """A `short` report has two pages. A full one shows whatever models the result holds."""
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
    attachments = {"traffic_lights.xlsx": partial(workbook_bytes, result)}
    if (geography := result.geography) is not None:
        attachments["maps.gpkg"] = partial(geopackage_bytes, geography, result.diagnosis.left_out)
    return Report(
        stock=result.name,
        simulated=result.simulated,
        stem="report",
        html=report_html(result, short=short),
        tables=tables | further,
        record_file="status.json",
        record=status_record(result, [f"{name}.csv" for name in further]),
        attachments=attachments,
    )
