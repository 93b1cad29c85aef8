"""What the result rests on: settings, findings, sampling, gaps and files."""

from collections.abc import Iterable
from typing import get_args

import pandas as pd

from monitor.data.findings import Action
from monitor.data.text import year_ranges
from monitor.diagnosis.chart import Chart
from monitor.report.chapters import Content
from monitor.report.chapters.maps import is_spatial_setting
from monitor.report.notes import grouped_notes, series_names
from monitor.report.reading import why_empty
from monitor.report.rounding import MISSING, fixed
from monitor.stock.result import Result

COUNTS = (
    "hauls", "hauls_with_fish", "strata", "median_minutes", "caught", "aged", "staged", "weighed",
)  # fmt: skip
WORDS = ("gears", "vessels")


def content(result: Result) -> Content:
    charts = result.diagnosis.charts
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
        "absent": _by_reason((chart, why_empty(chart)) for chart in charts if not chart.has_values),
        "unlit": _by_reason(
            (chart, chart.baseline.fault)
            for chart in charts
            if chart.has_values and not chart.has_lights
        ),
        "notes": grouped_notes(charts),
    }


def _told(column: pd.Series) -> bool:
    return bool((column.notna() & (column != "")).any())


def _cell(name: str, value: object) -> str:
    if name in WORDS:
        return value if isinstance(value, str) and value else MISSING
    return MISSING if value is None or value is pd.NA else fixed(float(str(value)))


def _by_reason(pairs: Iterable[tuple[Chart, str]]) -> dict[str, str]:
    charts: dict[str, list[Chart]] = {}
    for chart, reason in pairs:
        charts.setdefault(reason, []).append(chart)
    return {reason: series_names(found) for reason, found in charts.items()}
