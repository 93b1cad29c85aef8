"""The CUSUM charts of the core indicators and of the two distances."""

from monitor.report.chapters import Content
from monitor.report.plots.cusum import cusum_panel
from monitor.stock.result import Result


def content(result: Result) -> Content:
    diagnosis = result.diagnosis
    charts = (*diagnosis.core, *(c for c in diagnosis.combined.charts if c.has_values))
    if not any(chart.has_lights for chart in charts):
        return None
    limit = diagnosis.design.h
    return {"panels": [cusum_panel(chart, result.reference_years, limit) for chart in charts]}
