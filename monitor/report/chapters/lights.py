"""The CUSUM's table: the traffic lights by year."""

from collections.abc import Sequence
from math import ceil

from monitor.diagnosis.chart import Chart
from monitor.report.cells import light_cells, light_legend, manual_cells, status_cell, status_cells
from monitor.report.chapters import Content
from monitor.report.reading import label
from monitor.stock.result import Result

MOST_COLUMNS = 11


def content(result: Result) -> Content:
    diagnosis = result.diagnosis
    charts = [chart for chart in (*diagnosis.combined.charts, *diagnosis.core) if chart.has_lights]
    tables = evenly(charts, MOST_COLUMNS)
    statuses, manual = status_cells(result), manual_cells(diagnosis)
    blank = [
        year
        for year in manual
        if statuses[year] == status_cell("unknown")
        and all(chart.table["light"][year] == "grey" for chart in charts)
    ]
    return {
        "statuses": statuses,
        "manual": {year: cell for year, cell in manual.items() if year not in blank},
        "blank": blank,
        "tables": [[(label(c), light_cells(c)) for c in some] for some in tables],
        "unlit": [label(chart) for chart in diagnosis.core if not chart.has_lights],
        "legend": light_legend(result),
    }


def evenly(charts: Sequence[Chart], most: int = 9) -> list[Sequence[Chart]]:
    """The series shared evenly among as few tables as fit the page's width."""
    if not charts:
        return []
    width = ceil(len(charts) / ceil(len(charts) / most))
    return [charts[start : start + width] for start in range(0, len(charts), width)]
