"""The CUSUM charts of the core indicators, and their design."""

from monitor.report.chapters import Content
from monitor.report.plots.cusum import cusum_panel
from monitor.report.reading import age_of, label, unit
from monitor.stock.result import Result


def content(result: Result) -> Content:
    diagnosis = result.diagnosis
    charts = [c for c in diagnosis.charts if c.has_values and age_of(c.group) is None]
    charts.sort(key=lambda chart: not chart.indicator.core)
    return {
        "panels": [
            cusum_panel(chart, result.reference_years, diagnosis.design.h)
            for chart in diagnosis.core
        ],
        "design": diagnosis.design,
        "rows": [(label(chart), unit(chart), chart) for chart in charts],
    }
