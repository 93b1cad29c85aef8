"""How the status was reached, and whether it would hold under other choices."""

from monitor.diagnosis.alarm import Alarm
from monitor.report.cells import status_cell, status_legend
from monitor.report.chapters import Content
from monitor.report.explanation import reference_faults, robustness
from monitor.report.plots.verdict import level_panel, ratio_panel
from monitor.report.reading import brief_years, label
from monitor.report.rounding import fixed
from monitor.stock.result import Result


def content(result: Result) -> Content:
    diagnosis = result.diagnosis
    alarm = diagnosis.evidence.alarm
    return {
        "rules": status_legend(),
        "alarm": alarm,
        "panels": [level_panel(diagnosis), ratio_panel(diagnosis)] if alarm else [],
        "years": brief_years(alarm.years[-int(alarm.found.window[-1]) :]) if alarm else "",
        "rows": _rows(alarm) if alarm else [],
        "faults": reference_faults(result),
        "robustness": robustness(result),
        "alternatives": [(each, status_cell(each.status)) for each in result.alternatives],
    }


def _rows(alarm: Alarm) -> list[tuple[str, ...]]:
    found = alarm.found
    figures = zip(found.autocorrelation, found.z[:, -1], found.parts[:, -1], strict=True)
    return [
        (
            label(chart),
            chart.indicator.harmful,
            fixed(rho, 2),
            fixed(z, 1, signed=True),
            fixed(part, 2),
        )
        for chart, (rho, z, part) in zip(alarm.charts, figures, strict=True)
    ]
