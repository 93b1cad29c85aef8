"""Recent change in the core series, from their smooths and derivatives."""

from monitor.diagnosis.chart import Chart
from monitor.report.cells import trend_cells
from monitor.report.chapters import Content
from monitor.report.plots.smooth import smooth_panels
from monitor.report.reading import label, why_empty
from monitor.report.wording import as_sentence, say
from monitor.stock.result import Result


def content(result: Result) -> Content:
    diagnosis = result.diagnosis
    if all(map(_fault, diagnosis.core)):
        return None
    return {
        "recent": diagnosis.yearly.index[-diagnosis.settings.recent_years :].tolist(),
        "rows": [
            (label(chart), _fault(chart), trend_cells(chart, "recent"), chart.smooth, _turns(chart))
            for chart in diagnosis.core
        ],
        "figures": [
            smooth_panels(chart, result.reference_years)
            for chart in diagnosis.core
            if not _fault(chart)
        ],
    }


def _fault(chart: Chart) -> str:
    return as_sentence(chart.smooth.fault) if chart.has_values else why_empty(chart)


def _turns(chart: Chart) -> str:
    points = chart.smooth.change_points
    turns = [say("smooth.up" if at.sign > 0 else "smooth.down", year=at.year) for at in points]
    return ", ".join(turns) or say("smooth.no_turn")
