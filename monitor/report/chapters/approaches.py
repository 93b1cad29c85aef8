"""The CUSUM against the trends: where they agree, and on which cause."""

from typing import get_args

from monitor.data.text import counted, listed
from monitor.diagnosis.cause_table import TrendCause
from monitor.diagnosis.chart import WINDOWS
from monitor.diagnosis.diagnose import Diagnosis
from monitor.report.cells import trend_cells
from monitor.report.changes import (
    Agreement,
    Change,
    core_changes,
    cusum_cause,
    recent_years,
    signal_year,
)
from monitor.report.chapters import Content
from monitor.report.palette import Cell
from monitor.report.reading import label, prose_name
from monitor.report.wording import say
from monitor.stock.result import Result


def content(result: Result) -> Content:
    diagnosis = result.diagnosis
    changes = core_changes(diagnosis)
    compared = [each for each in changes if each.agreement != "untested"]
    if not compared:
        return {"fault": say(f"approaches.fault.{_fault(diagnosis)}")}
    agreeing = sum(each.agreement in ("both", "neither") for each in compared)
    names = {
        kind: listed(
            (prose_name(each.chart) for each in changes if each.agreement == kind),
            "or" if kind == "neither" else "and",
        )
        for kind in get_args(Agreement)
    }
    turned = listed(prose_name(c.chart) for c in compared if c.signal and c.recent == -c.signal)
    return {
        "fault": "",
        "headline": say(
            "approaches.count", count=agreeing, of=counted(len(compared), "core indicator")
        ),
        "sentences": [
            *(say(f"approaches.{kind}", names=some) for kind, some in names.items() if some),
            *([say("approaches.turned", names=turned)] if turned else []),
            _causes(diagnosis.trend_cause, cusum_cause(diagnosis)),
        ],
        "side_by_side": side_by_side(diagnosis, changes),
    }


def side_by_side(diagnosis: Diagnosis, changes: list[Change]) -> dict[str, object]:
    """The values for the macro of the same name."""
    return {
        "recent": recent_years(diagnosis),
        "year": signal_year(diagnosis),
        "rows": [(label(each.chart), _cells(each), each.agreement) for each in changes],
    }


def _cells(change: Change) -> list[Cell]:
    return [*(trend_cells(change.chart, window).reading for window in WINDOWS), change.signal_cell]


def _fault(diagnosis: Diagnosis) -> str:
    return "no_trend" if signal_year(diagnosis) else "no_signal"


def _causes(by_trends: TrendCause, by_cusum: TrendCause) -> str:
    trends, cusum = (
        [cause.name for cause in each.nearest] if each.fit in ("match", "partial") else []
        for each in (by_trends, by_cusum)
    )
    if shared := [name for name in trends if name in cusum]:
        return say("approaches.cause.same", causes=listed(shared, "or"))
    key = "differ" if trends and cusum else "trends" if trends else "cusum" if cusum else "neither"
    return say(f"approaches.cause.{key}", trends=listed(trends, "or"), cusum=listed(cusum, "or"))
