"""The manual's trend table: a row for each series, and a grid for the spatial ones by group."""

from collections.abc import Sequence

from monitor.data.catalogue import group_label
from monitor.data.text import capital
from monitor.diagnosis.chart import WINDOWS, Chart
from monitor.diagnosis.tables import adjusted_p_values
from monitor.report.cells import DOWN, STAR, UP, trend_cells
from monitor.report.chance import tally
from monitor.report.chapters import Content
from monitor.report.chapters.space import COLUMNS
from monitor.report.palette import Cell
from monitor.report.reading import core_first, is_detail, label
from monitor.report.rounding import MISSING
from monitor.stock.result import Result


def content(result: Result) -> Content:
    diagnosis, adjusted = result.diagnosis, adjusted_p_values(result.lead.trends)
    valued = [chart for chart in diagnosis.all_charts if chart.has_values]
    if all(chart.trend(window).sign is None for chart in valued for window in WINDOWS):
        return None
    listed = [chart for chart in valued if not is_detail(chart)] or valued
    listed.sort(key=core_first)
    grouped = [c for c in valued if c.indicator.name in COLUMNS and c.group != "all"]

    def p_values(chart: Chart) -> list[tuple[float, float]]:
        return [
            (chart.trend(window).p_value, adjusted[chart.indicator.name, chart.group, window])
            for window in WINDOWS
        ]

    alpha = diagnosis.settings.alpha
    columns = [name for name in COLUMNS if any(chart.indicator.name == name for chart in grouped)]
    return {
        "rows": [
            (label(c), c.indicator.core, [trend_cells(c, w) for w in WINDOWS], p_values(c))
            for c in listed
        ],
        "recent": diagnosis.yearly.index[-diagnosis.settings.recent_years :].tolist(),
        "alpha": alpha,
        "chance": tally((pair for chart in listed for pair in p_values(chart)), alpha),
        "columns": columns,
        "groups": _grid(grouped, columns),
        "group_chance": tally((pair for chart in grouped for pair in p_values(chart)), alpha),
    }


def _grid(charts: Sequence[Chart], columns: Sequence[str]) -> dict[str, list[Cell]]:
    """For each group, two cells a column: the whole series and the recent years."""
    by_key = {(chart.group, chart.indicator.name): chart for chart in charts}
    return {
        capital(group_label(group)): [
            cell for name in columns for cell in _signs(by_key.get((group, name)))
        ]
        for group in dict.fromkeys(chart.group for chart in charts)
    }


def _signs(chart: Chart | None) -> list[Cell]:
    if chart is None:
        return [Cell(MISSING, "grey")] * len(WINDOWS)
    readings = (trend_cells(chart, window).reading for window in WINDOWS)
    return [
        Cell(
            "".join(glyph for glyph in (UP, DOWN, STAR) if glyph in reading.text)
            or (MISSING if reading.shade == "grey" else "0"),
            reading.shade,
        )
        for reading in readings
    ]
