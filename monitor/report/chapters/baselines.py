"""The CUSUM's design, and the baselines that it measures from."""

from monitor.report.chapters import Content
from monitor.report.chapters.values import BIOLOGICAL
from monitor.report.reading import core_first, label, unit
from monitor.stock.result import Result


def content(result: Result) -> Content:
    diagnosis = result.diagnosis
    charts = [
        chart
        for chart in diagnosis.all_charts
        if chart.has_values and chart.group == "all"
        if chart.indicator.core
        or chart.indicator.name in BIOLOGICAL
        or chart.indicator.topic == "combined"
    ]
    return {
        "design": diagnosis.design,
        "rows": [(label(chart), unit(chart), chart) for chart in sorted(charts, key=core_first)],
    }
