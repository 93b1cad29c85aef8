"""A stock's several series side by side, and the verdict that covers them."""

from monitor.report.cells import status_cell, status_cells
from monitor.report.chapters import Content
from monitor.report.headline import headline
from monitor.report.plots.canvas import THIRD
from monitor.report.plots.series import series_panel
from monitor.report.reading import brief_years
from monitor.report.sentences import evidence, reference_basis
from monitor.report.wording import together
from monitor.stock.result import Result

SHOWN = ("recruitment", "mean_length")


def content(result: Result) -> Content:
    if not result.parts:
        return None
    statuses = [part.yearly["status"] for part in result.parts]
    differing = [
        year
        for year in result.yearly.index
        if len({each.get(year, "unknown") for each in statuses} - {"unknown"}) > 1
    ]
    return {
        "differing": brief_years(differing) if differing else "",
        "verdicts": status_cells(result),
        "columns": [status_cells(part) for part in result.parts],
        "accounts": [_account(part, part is result.lead) for part in result.parts],
    }


def _account(part: Result, lead: bool) -> dict[str, object]:
    diagnosis = part.diagnosis
    charts = (diagnosis.evidence.amount, *map(diagnosis.chart, SHOWN))
    return {
        "part": part,
        "lead": lead,
        "status": status_cell(part.status),
        "reference": reference_basis(part),
        "evidence": together(headline(part), evidence(part)),
        "panels": [series_panel(c, part.reference_years, THIRD) for c in charts if c],
    }
