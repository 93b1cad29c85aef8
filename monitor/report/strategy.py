"""The sections of a strategy evaluation's report."""

import pandas as pd

from monitor.data.text import counted, plain
from monitor.fitting.intervals import NORMAL
from monitor.fitting.result import Table
from monitor.report.rounding import percent, rounded
from monitor.report.sections import Section
from monitor.report.strategy_plots import fan_panels, risk_panel, strokes, trade_panel
from monitor.report.wording import say, together
from monitor.simulation.strategy.evaluate import Evaluation
from monitor.simulation.strategy.statistics import FAN_ITERATIONS, mean
from monitor.stock.scenario import SimulationResult
from monitor.stock.scenario_stock import Origin

USUAL_RISK = 0.05
_LAST_YEARS, _DWINDLED = 3, 1 / 3
_RECOVERY = ("every_year_pct", "time_to_recover")
_RISKS = {
    "risk": "any_one_year_pct",
    "risk_ever": "at_least_once_pct",
    "risk_final": "last_year_pct",
    "risk_highest": "worst_year_pct",
    "never_recovers": "every_year_pct",
    "recovery_years": "time_to_recover",
}
_CATCHES = {
    "catch": "mean_catch",
    "catch_sd_within": "sd_over_time",
    "catch_sd_between": "sd_of_mean",
    "median_catch_change_pct": "catch_change_pct",
    "median_tac_change_pct": "tac_change_pct",
    "shortfall": "short_pct",
    "closure": "closed_pct",
}


def strategy_headline(found: Evaluation) -> str:
    risk, catch = (
        {name: each.statistics[key][0] for name, each in found.outcomes.items()}
        for key in ("risk", "catch")
    )

    def of(key: str, name: str) -> str:
        worst = found.outcomes[name].statistics["risk_highest"][0]
        values = {
            "risk": percent(risk[name]),
            "worst": percent(worst),
            "catch": rounded(catch[name]),
        }
        return say(f"strategy.{key}", name=name, level=f"{USUAL_RISK:.0%}", **values)

    richest = max(catch, key=catch.__getitem__)
    if len(risk) == 1:
        return together(of("one", richest), _dwindling(found, richest))
    safe = [name for name in risk if risk[name] <= USUAL_RISK]
    best = max(safe, key=catch.__getitem__) if safe else min(risk, key=risk.__getitem__)
    # The rules share their draws, so it is the error of the difference that counts.
    gaps = {
        name: mean(found.outcomes[best].catches - found.outcomes[name].catches) for name in safe
    }
    close = [name for name, (gap, se) in gaps.items() if name != best and gap <= NORMAL * se]
    return together(
        of("best" if safe else "none", best),
        _dwindling(found, best),
        of("close", max(close, key=catch.__getitem__)) if close else "",
        of("richest", richest) if richest != best else "",
    )


def _dwindling(found: Evaluation, name: str) -> str:
    """A mean over the years hides a fishery that is slowly being shut."""
    medians = found.outcomes[name].fans["catch"].points[2]
    if not (late := medians[-_LAST_YEARS:].mean()) < _DWINDLED * medians.mean():
        return ""
    return say("strategy.dwindles", catch=rounded(late) if late >= 1 else "under 1")


def strategy_sections(result: SimulationResult) -> list[Section]:
    found, origin, settings = result.strategy, result.origin, result.settings
    if not (found and origin):
        return []
    counts = {
        "iterations": counted(settings.iterations, "future"),
        "years": counted(settings.years, "year"),
    }
    # Where next to no iteration starts below Blim, a recovery in 0 years would only mislead.
    depleted = next(iter(found.outcomes.values())).risks[0] > USUAL_RISK
    hidden = tuple(name + end for name in _RECOVERY for end in ("", "_lower", "_upper"))
    risks = Table(
        say("strategy.risk.title"),
        together(say("strategy.risk.about"), say("strategy.risk.recovery") * bool(depleted)),
        _shown(result.performance, ["rule"], _RISKS),
        () if depleted else hidden,
    )
    catches = Table(
        say("strategy.catch.title"),
        say("strategy.catch.about"),
        _shown(result.performance, ["rule"], _CATCHES),
    )
    compared = Section(
        say("strategy.compared.title"),
        say("strategy.compared.lead", **counts),
        [_stock(origin, settings.lead)],
        [trade_panel(found), risk_panel(found)],
        strokes(found),
        {"summary_risk": risks, "summary_catch": catches},
    )
    kept = say("strategy.fans.kept", count=f"{FAN_ITERATIONS:,}")
    return [
        compared,
        *_tuning(found),
        *_grid(result),
        Section(
            say("strategy.fans.title"),
            say("strategy.fans.lead", kept=kept * (settings.iterations > FAN_ITERATIONS)),
            panels=fan_panels(found, ("ssb", "catch"), origin.history),
        ),
        Section(
            say("strategy.fans.more"),
            say("strategy.fans.more_lead"),
            panels=fan_panels(found, ("recruits", "harvest_rate"), origin.history),
        ),
    ]


def _stock(origin: Origin, lead: int) -> str:
    model = origin.model
    values = {"blim": rounded(model.blim), "harvest": plain(model.harvest)}
    values |= {"first": str(model.life.ages[0]), "last": f"{model.life.ages[-1]}+"}
    start = str(model.first_year + lead)
    if origin.assessed:
        said = say(
            "strategy.compared.assessed", method=origin.method, year=model.first_year, **values
        )
    else:
        said, start = (
            say("strategy.compared.life", **values),
            say("strategy.compared.year", year=start),
        )
    return together(said, say("strategy.compared.lead_years", year=start))


def _shown(rows: pd.DataFrame, labels: list[str], columns: dict[str, str]) -> pd.DataFrame:
    """Shares become percentages, and standard errors become intervals."""
    shown = rows[labels].copy()
    for name, heading in columns.items():
        share = heading.endswith("_pct") and not name.endswith("_pct")
        value, reach = rows[name], NORMAL * rows[f"{name}_se"]
        ends = {"": value, "_lower": (value - reach).clip(lower=0), "_upper": value + reach}
        for end, values in ends.items():
            shown[heading + end] = (100 * values.clip(upper=1) if share else values).round(6)
    return shown


def _tuning(found: Evaluation) -> list[Section]:
    sentences = [
        say(
            f"strategy.tuned.{'reached' if tuned.reached else 'missed'}",
            name=name,
            parameter=tuned.asked.parameter,
            value=rounded(tuned.chosen.value),
            risk=percent(tuned.chosen.risk),
            wanted=f"{100 * tuned.asked.risk:g}%",
            when=say(f"strategy.tuned.{tuned.asked.statistic}"),
        )
        for name, outcome in found.outcomes.items()
        if (tuned := outcome.tuned)
    ]
    section = Section(say("strategy.tuned.title"), say("strategy.tuned.lead"), sentences)
    return [section] * bool(sentences)


def _grid(result: SimulationResult) -> list[Section]:
    if (rows := result.tables.get("grid")) is None:
        return []
    sentences = [
        say(
            "strategy.grid.span",
            name=name,
            low=percent(each["risk"].min()),
            high=percent(each["risk"].max()),
            least=rounded(each["catch"].min()),
            most=rounded(each["catch"].max()),
        )
        for name, each in rows.groupby("rule", sort=False)
    ]
    keys = list(result.settings.grid)
    shown = _shown(rows, [*keys, "rule"], {"risk": "risk_pct", "catch": "mean_catch"})
    shown[keys] = shown[keys].astype(str)
    shown = shown.rename(
        columns={key: key.removeprefix("rules.").replace(".", "_") for key in keys}
    )
    table = Table(
        say("strategy.grid.table"),
        say("strategy.grid.about"),
        shown,
        tuple(shown.columns[6 : len(keys)]),
    )
    title, lead = say("strategy.grid.title"), say("strategy.grid.lead")
    return [Section(title, lead, sentences, tables={"summary_grid": table})]
