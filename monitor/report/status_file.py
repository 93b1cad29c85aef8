"""status.json: the verdict and its provenance, for programs."""

import math
from collections.abc import Sequence
from dataclasses import asdict

from monitor.report.headline import headline
from monitor.report.json import json_bytes, provenance_entry
from monitor.stock.result import Result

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
    amount = diagnosis.evidence.amount if math.isfinite(now["ratio"]) else None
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
