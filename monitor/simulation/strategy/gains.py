"""A PID rule's gains, by Ziegler and Nichols's method, from runs with no chance in them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.simulation.strategy import rules
from monitor.simulation.strategy.draws import Draws
from monitor.simulation.strategy.model import Model, Recruitment
from monitor.simulation.strategy.observation import Observer
from monitor.simulation.strategy.population import Population
from monitor.simulation.strategy.rule_settings import RuleSettings
from monitor.simulation.strategy.settings import FisherySettings, StrategySettings, SurveySettings

_YEARS, _STILL, _NUDGE, _TRIED = 300, 2, 1e-7, 41
_GAINS = np.geomspace(0.01, 100, _TRIED)
_FEWEST_TURNS = 4


class Oscillation(NamedTuple):
    """The proportional `gain` that just keeps the TAC swinging, and the `period` in years."""

    gain: float
    period: float

    @property
    def gains(self) -> dict[str, float]:
        """The setting that is meant to give no overshoot."""
        kp = 0.2 * self.gain
        return {"kp": kp, "ki": 2 * kp / self.period, "kd": kp * self.period / 3}


def oscillation(rule: RuleSettings, model: Model, survey: SurveySettings) -> Oscillation | None:
    """About the equilibrium at the starting harvest rate. None if no gain is on that edge."""
    gains, rule = _GAINS, rule.model_copy(update={"ki": 0.0, "kd": 0.0})
    for _ in range(2):
        with np.errstate(all="ignore"):
            steps = _steps(rule, model, survey, gains)
            settles = _settles(steps)
        edges = np.flatnonzero(settles[:-1] & ~settles[1:])
        if not len(edges):
            return None
        low, high = gains[edges[0] : edges[0] + 2]
        gains = np.linspace(low, high, _TRIED)
    turns = np.flatnonzero(np.diff(steps[edges[0] + 1, _YEARS // 3 :] > 0))
    if len(turns) < _FEWEST_TURNS:
        return None
    return Oscillation(float(low + high) / 2, 2 * float(np.diff(turns).mean()))


def is_stable(rule: RuleSettings, model: Model, survey: SurveySettings) -> bool:
    """Whether the TAC settles after a nudge, with the rule's own gains."""
    with np.errstate(all="ignore"):
        return bool(_settles(_steps(rule, model, survey, np.array([rule.kp])))[0])


def _settles(steps: Floats) -> Bools:
    middle, late = (np.sqrt((part**2).mean(axis=1)) for part in np.split(steps, 3, axis=1)[1:])
    return np.asarray(((late < middle) | (late < 1e-4 * _NUDGE)) & (middle < 1000 * _NUDGE))


def _steps(rule: RuleSettings, model: Model, survey: SurveySettings, gains: Floats) -> Floats:
    """Gains × years: the log of each change in the TAC after a nudge."""
    life, born = model.life, model.recruitment
    balance = life.balance(model.harvest, born.lasting(life.balance(model.harvest).ssb))
    if not (catch := balance.catches.sum()) > 0:
        return np.full((len(gains), _YEARS), np.nan)
    steady = replace(
        model, start=balance.numbers[None], parents=np.full((1, life.ages[0]), balance.ssb),
        recruitment=Recruitment(born.curve, born.series.mean(keepdims=True)), past=None,
        past_years=0,
    )  # fmt: skip
    exact = {"cv": 0.0, "year_cv": 0.0, "ageing_sd": 0.0, "bias": (1.0,)}
    settings = StrategySettings(
        survey=survey.model_copy(update=exact),
        fishery=FisherySettings(catch_at_age_cv=0, mean_length_cv=0),
    )
    draws, ones = Draws(0, 0, len(gains), _YEARS + _STILL + rule.lag), np.ones(len(gains))
    population, observer = Population(steady, draws), Observer(steady, settings, draws)
    tac, steps, free = catch * ones, [], rule.model_copy(update={"target": None})
    for year in range(draws.years):
        observer.record(year, population.fish(year, tac), ones)
        seen = observer.seen(max(year + 1 - rule.lag, 0), tac)
        if year < _STILL + rule.lag - 1:
            continue
        if year < _STILL + rule.lag:
            if rule.target:
                target = float(rules.signal(rule, seen)[0, -1])
                free = free.model_copy(update={"target": target})
            tac = tac * (1 + _NUDGE)
            continue
        change = rules.pid(free, seen, gains)
        steps.append(np.log(change))
        tac = tac * change
    return np.array(steps).T
