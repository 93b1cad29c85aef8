"""The sections on the stock, its series, the survey's checks, the data and the methods."""

from collections.abc import Iterable
from typing import get_args

import pandas as pd

from monitor.data.catalogue import CATALOGUE
from monitor.data.findings import Action
from monitor.data.text import year_ranges
from monitor.diagnosis.series import IndicatorSeries
from monitor.report.cells import status_cell, status_cells
from monitor.report.headline import headline
from monitor.report.plots.canvas import THIRD
from monitor.report.plots.series import series_panel
from monitor.report.reading import brief_years, distorted, grouped_notes, series_names, why_empty
from monitor.report.sentences import evidence, reference_basis, reference_reason
from monitor.report.status import Content
from monitor.report.status.indicators import is_spatial_setting
from monitor.report.text import MISSING, fixed, together
from monitor.workflow.protocol import checklist
from monitor.workflow.result import Result
from monitor.workflow.status import gravest_first

# The stock, its survey, and the caveats in full.


def stock_section(result: Result) -> Content:
    return {"reference": reference_reason(result)}


# What about the survey could pass for a change in the stock.


def checks_section(result: Result) -> Content:
    if result.survey is None:
        return None
    unjudged: dict[str, list[int]] = {}
    for year, reason in result.diagnosis.left_out.items():
        unjudged.setdefault(reason, []).append(year)
    return {
        "warnings": [(warning, distorted(warning)) for warning in gravest_first(result.diagnosis)],
        "unjudged": {reason: year_ranges(years) for reason, years in unjudged.items()},
    }


# What the result rests on: settings, findings, sampling, gaps and files.

COUNTS = (
    "hauls", "hauls_with_fish", "strata", "median_minutes", "caught", "aged", "staged", "weighed",
)  # fmt: skip
WORDS = ("gears", "vessels")


def data_section(result: Result) -> Content:
    indicators = result.diagnosis.indicators
    order = get_args(Action)
    findings = sorted(result.findings, key=lambda finding: order.index(finding.action))
    sampling = result.survey.sampling if result.survey else pd.DataFrame()
    columns = [name for name in (*COUNTS, *WORDS) if name in sampling and _told(sampling[name])]
    unsurveyed = result.diagnosis.yearly.index.difference(sampling.index)
    mapped = result.geography is not None and not result.geography.stations.empty
    return {
        "choices": [c for c in result.choices if not (mapped and is_spatial_setting(c.key))],
        "corrections": [finding for finding in findings if finding.action == "corrected"],
        "findings": [finding for finding in findings if finding.action != "corrected"],
        "columns": columns,
        "word_columns": WORDS,
        "sampling": {
            year: [_cell(name, row[name]) for name in columns] for year, row in sampling.iterrows()
        },
        "unsurveyed": year_ranges(unsurveyed),
        "absent": _by_reason(
            (series, why_empty(series)) for series in indicators if not series.has_values
        ),
        "unlit": _by_reason(
            (series, series.baseline.fault)
            for series in indicators
            if series.has_values and not series.has_lights
        ),
        "notes": grouped_notes(indicators),
    }


def _told(column: pd.Series) -> bool:
    return bool((column.notna() & (column != "")).any())


def _cell(name: str, value: object) -> str:
    if name in WORDS:
        return value if isinstance(value, str) and value else MISSING
    return MISSING if value is None or value is pd.NA else fixed(float(str(value)))


def _by_reason(pairs: Iterable[tuple[IndicatorSeries, str]]) -> dict[str, str]:
    indicators: dict[str, list[IndicatorSeries]] = {}
    for series, reason in pairs:
        indicators.setdefault(reason, []).append(series)
    return {reason: series_names(found) for reason, found in indicators.items()}


# The methods in brief, and what each indicator means.


def methods_section(result: Result) -> Content:
    present = {
        series.indicator.name for series in result.diagnosis.with_distances if series.has_values
    }
    return {
        "entries": [entry for name, entry in CATALOGUE.items() if name in present],
        "has_foreign": bool(present - set(CATALOGUE)),
    }


# The nine-step protocol as a checklist.

SHADES = {"pass": "green", "warning": "amber", "fail": "red", "decision": "grey"}


def protocol_section(result: Result) -> Content:
    return {"steps": [(step, SHADES[step.outcome]) for step in checklist(result)]}


# A stock's several series side by side, and the verdict that covers them.

SHOWN = ("recruitment", "mean_length")


def surveys_section(result: Result) -> Content:
    if not result.parts:
        return None
    statuses = [part.yearly["status"] for part in result.parts]
    differing = [
        year
        for year in result.yearly.index
        if len({each.get(year, "unknown") for each in statuses} - {"unknown"}) > 1
    ]
    return {
        "differing": brief_years(differing) if differing else "",
        "verdicts": status_cells(result),
        "columns": [status_cells(part) for part in result.parts],
        "accounts": [_account(part, part is result.lead) for part in result.parts],
    }


def _account(part: Result, lead: bool) -> dict[str, object]:
    diagnosis = part.diagnosis
    indicators = (diagnosis.evidence.abundance_index, *map(diagnosis.series, SHOWN))
    return {
        "part": part,
        "lead": lead,
        "status": status_cell(part.status),
        "reference": reference_basis(part),
        "evidence": together(headline(part), evidence(part)),
        "panels": [series_panel(c, part.reference_years, THIRD) for c in indicators if c],
    }
