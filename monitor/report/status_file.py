"""status.json: the verdict and its provenance, for programs."""

from collections.abc import Sequence
from dataclasses import asdict

from monitor.report.json import json_bytes, provenance_entry
from monitor.report.sentences import verdict
from monitor.stock.result import Result

FORMAT_VERSION = 1


def status_json(result: Result, chapter_files: Sequence[str] = ()) -> bytes:
    """The `chapter_files` are listed so that a later run without them can set them aside."""
    content = {
        "format_version": FORMAT_VERSION,
        "stock": result.name,
        "year": result.year,
        "status": result.status,
        "verdict": verdict(result),
        "alarm_years": result.alarm_years,
        "reference_years": result.reference_years,
        "reference_years_assumed": result.reference_assumed,
        "status_by_year": result.statuses["status"].to_dict(),
        "computed_status": result.statuses["computed"].iloc[-1],
        **_basis(result),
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
    diagnosis, inherited = result.diagnosis, result.statuses["inherited"].iloc[-1]
    size = diagnosis.size
    return {
        "basis": "inherited" if inherited else diagnosis.yearly["basis"].iloc[-1],
        "alarm_level": diagnosis.yearly["level"].iloc[-1],
        "false_alarm_rates": result.false_alarms or None,
        "size": size
        and {"indicator": size.chart.indicator.name, "years": size.years, "ratio": size.ratio}
        | {"lower": size.lower, "upper": size.upper},
        "likely_causes": [candidate.name for candidate in diagnosis.cause.first],
    }
