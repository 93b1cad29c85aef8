"""The nonparametric tests of the core series."""

import math

import numpy as np

from monitor.analyses.jonckheere import Jonckheere
from monitor.analyses.outcome import Outcome
from monitor.data.text import listed
from monitor.diagnosis.nonparametric import SeriesTests
from monitor.report.cells import slope_text
from monitor.report.chance import tally
from monitor.report.chapters import Content
from monitor.report.plots.ranks import rank_panel
from monitor.report.reading import label, prose_name, unit
from monitor.report.rounding import MISSING, fixed, p_value, rounded
from monitor.report.wording import say, together
from monitor.stock.result import Result

FEWEST_VALUES = 3


def content(result: Result) -> Content:
    tests, alpha = result.diagnosis.tests, result.diagnosis.settings.alpha
    if not any(each.median.count >= FEWEST_VALUES for each in tests.series):
        return None
    names = list(tests.series[0].outcomes)
    table = result.lead.tests.set_index(["indicator", "group", "test"])[["p_value", "p_adjusted"]]
    p_values = dict(zip(table.index, table.itertuples(index=False, name=None), strict=True))
    rows = [
        (
            label(each.chart),
            [p_values[each.chart.indicator.name, each.chart.group, name] for name in names],
        )
        for each in tests.series
    ]
    notes = {found.note for each in tests.series for found in each.outcomes.values()}
    return {
        "estimates": [(label(each.chart), _estimates(each)) for each in tests.series],
        "panels": [rank_panel(each) for each in tests.series],
        "names": names,
        "rows": rows,
        "alpha": alpha,
        "notes": "; ".join(sorted(filter(None, notes))),
        "chance": tally((pair for _, pairs in rows for pair in pairs), alpha),
        "joint": _joint_tests(result),
    }


def _estimates(tests: SeriesTests) -> list[str]:
    """The median in the series' own unit, the Theil-Sen slope, and the year of any step."""
    chart, median = tests.chart, tests.median
    levels = np.array([median.median, median.lower, median.upper])
    if chart.indicator.logged:
        detection_limit = chart.table["analysed"][chart.table["value"] == 0].max()
        levels = np.where(levels <= detection_limit, 0, np.exp(levels))
    middle, lower, upper = map(rounded, levels)
    line = chart.trends["theil_sen", "all"]
    slope, least, most = (slope_text(chart, at) for at in (line.slope, line.lower, line.upper))
    step = say("tests.no_step") if math.isfinite(tests.step.p_value) else MISSING
    return [
        together(middle, unit(chart)),
        say("trend.too_few") if median.note else _between(lower, upper),
        slope,
        _between(least, most),
        step if tests.step_year is None else str(tests.step_year),
    ]


def _between(lower: str, upper: str) -> str:
    return MISSING if MISSING in (lower, upper) else f"{lower} to {upper}"


def _joint_tests(result: Result) -> dict[str, str]:
    tests, alpha = result.diagnosis.tests, result.diagnosis.settings.alpha
    contributors = ""
    if tests.together.p_value <= alpha:
        strong = tests.together.series["contributes"]
        charts = [each.chart for each in tests.series if strong.get(each.chart.indicator.label)]
        names = listed(map(prose_name, charts))
        contributors = say("tests.contributors", names=names) if names else ""
    found = {
        "dietz_killeen": together(_sentence("dietz_killeen", tests.together, alpha), contributors),
        "cochran": _sentence("cochran", tests.differing, alpha),
        "jonckheere": say("tests.untested", reason=say("tests.no_hauls")),
    }
    if result.survey:
        found["jonckheere"] = _sentence("jonckheere", result.survey.jonckheere, alpha)
    return found


def _sentence(name: str, outcome: Outcome, alpha: float) -> str:
    if math.isnan(outcome.p_value):
        return say("tests.untested", reason=outcome.note)
    case = "found" if outcome.p_value <= alpha else "not_found"
    p = p_value(outcome.p_value)
    statistic = outcome.z if isinstance(outcome, Jonckheere) else outcome.statistic
    figures = say(
        "tests.figures",
        statistic=fixed(statistic, 1),
        p=p.replace("<", "< ") if p.startswith("<") else f"= {p}",
    )
    way = say("trend.up" if statistic > 0 else "trend.down")
    return say(f"tests.{case}.{name}", count=f"{outcome.count:,}", figures=figures, way=way)
