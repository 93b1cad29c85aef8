"""The traffic-light tables by year."""

from collections.abc import Sequence
from math import ceil

from monitor.diagnosis.chart import Chart
from monitor.report.cells import (
    light_cells,
    light_legend,
    manual_cells,
    status_cells,
    status_legend,
)
from monitor.report.chapters import Content
from monitor.report.palette import Cell
from monitor.report.reading import is_detail, label
from monitor.stock.result import Result

MOST_COLUMNS = 9

Columns = list[tuple[str, dict[int, Cell]]]


def content(result: Result) -> Content:
    diagnosis = result.diagnosis
    charts = (*diagnosis.combined.charts, *diagnosis.charts)
    others = [chart for chart in charts if chart.has_lights and not chart.indicator.core]
    whole = [chart for chart in others if not is_detail(chart)]
    return {
        "statuses": status_cells(result),
        "manual": manual_cells(diagnosis),
        "core": _tables(diagnosis.core),
        "others": _tables(whole),
        "has_ages": len(whole) < len(others),
        "legend": light_legend(result),
        "rules": status_legend(),
    }


def _tables(charts: Sequence[Chart]) -> list[Columns]:
    """The series shared evenly among as few tables as fit the page's width."""
    if not charts:
        return []
    columns = [(label(chart), light_cells(chart)) for chart in charts]
    width = ceil(len(columns) / ceil(len(columns) / MOST_COLUMNS))
    return [columns[start : start + width] for start in range(0, len(columns), width)]
