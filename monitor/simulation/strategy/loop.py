"""The closed loop: fish, observe, and set next year's TAC."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.data.arrays import Floats
from monitor.diagnosis.advice.rules import YEARS_VALID
from monitor.simulation.strategy import detector, ices, rules
from monitor.simulation.strategy.draws import Draws, by_year
from monitor.simulation.strategy.estimators import estimated
from monitor.simulation.strategy.functions import Function, own_advice
from monitor.simulation.strategy.model import Model
from monitor.simulation.strategy.observation import Observer, Seen
from monitor.simulation.strategy.population import Population
from monitor.simulation.strategy.rule_settings import RuleSettings
from monitor.simulation.strategy.settings import StrategySettings

QUANTITIES = ("ssb", "recruits", "harvest_rate", "catch", "tac")
HIGHEST_TAC = 1e15
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Trial:
    """One rule on one stock. The rule's settings are `settled`."""

    name: str
    model: Model
    settings: StrategySettings
    rule: RuleSettings
    function: Function | None = None


@dataclass(frozen=True, eq=False)
class Paths:
    """`values` are iterations × managed years: the `QUANTITIES`, and three that are 1 or 0.

    In a year that is `short` the stock could not supply the catch. In one that is `held`, the rule
    lacked data for the next TAC. `failure` is why an estimator first failed.
    """

    values: dict[str, Floats]
    failure: str = ""


def run(trial: Trial, first: int, last: int) -> Paths:
    """The iterations from `first` up to `last`."""
    # A stock that has collapsed gives zeros, and a rule that is left with NaN keeps its TAC.
    with np.errstate(all="ignore"):
        return _run(trial, first, last)


def _run(trial: Trial, first: int, last: int) -> Paths:
    model, settings, rule = trial.model, trial.settings, trial.rule
    past, fishery = model.past_years, settings.fishery
    draws = Draws(settings.seed, first, last, past + settings.years)
    population = Population(model, draws, settings.recruitment.multiplier)
    observer, ones = Observer(model, settings, draws), np.ones(len(draws))
    misreporting = draws.errors("misreporting", fishery.misreporting_cv) * by_year(
        fishery.misreporting, past, draws.years
    )
    tac = population.usual_catch()
    for year in range(past):
        truth = population.past(year)
        observer.record(year, truth, ones)
        tac = truth.catch
    population.numbers *= settings.stock.start_fraction

    values = {
        n: np.full((len(draws), settings.years), np.nan)
        for n in (*QUANTITIES, "short", "held", "alarm")
    }
    failure, every = "", YEARS_VALID.get(rule.kind or "", 1)
    for year in range(settings.years):
        if settings.first_tac_t and year < settings.lead:
            tac = ones * settings.first_tac_t[year]
        wanted = tac * misreporting[:, past + year]
        truth = population.fish(past + year, wanted)
        observer.record(past + year, truth, misreporting[:, past + year])
        short = truth.catch < wanted * (1 - _ROUNDING)
        found = truth.ssb, truth.recruits, truth.harvest, truth.catch, tac, short
        for name, value in zip(values, found, strict=False):
            values[name][:, year] = value
        since = year + 1 - settings.lead
        if since < 0 or since % every or year == settings.years - 1:
            continue
        start = tac if since or rule.tac_t is None else ones * rule.tac_t
        base = np.where(start > 0, start, rule.reopen_t)
        seen = observer.seen(max(past + year + 1 - rule.lag, 0), base)
        if rule.alarm == "detector":
            seen = replace(seen, alarm=detector.alarms(seen, model, rule.false_alarm))
        if rule.estimator:
            seen, why = estimated(rule, seen, model, settings.survey.index == "ssb")
            failure = failure or why
        advice = advise(trial, seen)
        values["held"][:, year] = np.isnan(advice)
        if (rule.kind == "alarm" or "alarm" in rule.model_fields_set) and len(seen.years):
            values["alarm"][:, year] = seen.alarm[:, -1]
        tac = np.where(np.isnan(advice), start, advice)
    return Paths(values, failure)


def advise(trial: Trial, seen: Seen) -> Floats:
    """Next year's TAC, or NaN where the rule lacks data."""
    rule, model, base = trial.rule, trial.model, seen.tac.copy()
    multiplier = 1.0 if rule.multiplier is None else rule.multiplier
    if trial.function:
        tac = multiplier * own_advice(trial.name, trial.function, seen)
    elif rule.kind in YEARS_VALID:
        fixed = max(model.past_years + trial.settings.lead - rule.lag, 1)
        tac = ices.advised(rule, seen, fixed, model.lengths)
    else:
        tac = multiplier * base * rules.change(rule, seen)
    if limits := rule.limits or (rules.CAP if rule.kind == "ratio_capped" else None):
        tac = np.where(base > 0, np.clip(tac, limits[0] * base, limits[1] * base), tac)
    return np.where(tac < rule.close_below_t, 0, np.minimum(tac, HIGHEST_TAC))
