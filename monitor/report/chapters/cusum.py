"""The CUSUM charts of the core indicators, and their design."""

from monitor.report.chapters import Content
from monitor.report.notes import is_spatial
from monitor.report.plots.cusum import cusum_panel
from monitor.report.reading import age_of, label, unit
from monitor.stock.result import Result


def content(result: Result) -> Content:
    diagnosis = result.diagnosis
    charts = [c for c in diagnosis.charts if c.has_values and age_of(c.group) is None]
    charts = [chart for chart in charts if chart.indicator.core or not is_spatial(chart)]
    charts.sort(key=lambda chart: not chart.indicator.core)
    return {
        "panels": [
            cusum_panel(chart, result.reference_years, diagnosis.design.h)
            for chart in diagnosis.core
        ],
        "has_more": len(charts) < sum(chart.has_values for chart in diagnosis.charts),
        "design": diagnosis.design,
        "rows": [(label(chart), unit(chart), chart) for chart in charts],
    }
