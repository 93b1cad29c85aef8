"""Every series that is neither of a single age nor spatial, with its interval."""

from monitor.report.chapters import Content
from monitor.report.notes import is_spatial
from monitor.report.plots.canvas import THIRD, Panel
from monitor.report.plots.series import series_panel
from monitor.report.reading import age_of
from monitor.stock.result import Result


def content(result: Result) -> Content:
    topics: dict[str, list[Panel]] = {}
    distances = [chart for chart in result.diagnosis.combined.charts if chart.has_values]
    for chart in (*result.diagnosis.charts, *distances):
        if age_of(chart.group) is None and not is_spatial(chart):
            panel = series_panel(chart, result.reference_years, THIRD)
            topics.setdefault(chart.indicator.topic, []).append(panel)
    return {"topics": topics} if topics else None
