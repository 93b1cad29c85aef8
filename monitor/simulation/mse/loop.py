"""The closed loop of fishing, observing and advising, and how a rule performed in it."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, replace

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan
from monitor.data.errors import InputError
from monitor.diagnosis.advice.rules import YEARS_VALID
from monitor.fitting.result import NORMAL
from monitor.runtime.executors import Workers
from monitor.runtime.progress import Progress, silent
from monitor.simulation.mse import rules
from monitor.simulation.mse.operating_model import (
    Draws,
    Observer,
    OperatingModel,
    Population,
    Seen,
    by_year,
)
from monitor.simulation.mse.rules import Function, estimated, own_advice
from monitor.simulation.mse.settings import RuleSettings, StrategySettings

QUANTITIES = ("ssb", "recruits", "harvest_rate", "catch", "tac")
HIGHEST_TAC = 1e15
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Trial:
    """One rule on one stock. The rule's settings are all filled in."""

    name: str
    model: OperatingModel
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
    """The closed loop: each year the TAC is fished, the stock observed, and the next TAC set.

    Parameters
    ----------
    trial : the operating model, the errors of observation and of implementation, and the rule.
    first, last : the iterations to run, without `last`. An iteration's draws depend only on its
        number and the seed, so that all rules meet the same ones.

    Returns
    -------
    SSB, catch and TAC [t], recruits [thousands] and harvest rate, by iteration and year.
    """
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
            seen = replace(seen, alarm=rules.alarms(seen, model, rule.false_alarm))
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
        tac = rules.advised(rule, seen, fixed, model.lengths)
    else:
        tac = multiplier * base * rules.change(rule, seen)
    if limits := rule.limits or (rules.CAP if rule.kind == "ratio_capped" else None):
        tac = np.where(base > 0, np.clip(tac, limits[0] * base, limits[1] * base), tac)
    return np.where(tac < rule.close_below_t, 0, np.minimum(tac, HIGHEST_TAC))


# How a rule performed, with the error that comes from the finite number of iterations.

FAN_ITERATIONS = 5000
"""Only so many are kept whole."""
_NO_CATCH = 1e-6

Estimate = tuple[float, float]
"""A value and its Monte Carlo standard error."""


@dataclass(frozen=True, eq=False)
class Tally:
    """`scores` has a value for each iteration, and `below` counts them by year."""

    scores: dict[str, Floats]
    below: Floats
    paths: dict[str, Floats]
    failure: str

    @property
    def risks(self) -> Floats:
        return self.below / len(self.scores["risk"])


def tally(paths: Paths, blim: float, kept: int) -> Tally:
    values = paths.values
    below = values["ssb"] < blim
    recovered = ~below.all(axis=1)
    scores = {
        "risk_ever": 1.0 * below.any(axis=1),
        "risk": below.mean(axis=1),
        "risk_final": 1.0 * below[:, -1],
        "recovery_years": np.where(recovered, below.argmin(axis=1), np.nan),
        "never_recovers": 1.0 - recovered,
        "ssb_final": values["ssb"][:, -1].copy(),
        "catch": values["catch"].mean(axis=1),
        "catch_sd_within": values["catch"].std(axis=1, ddof=1),
        "shortfall": values["short"].mean(axis=1),
        "closure": (values["tac"] == 0).mean(axis=1),
        "held": _row_means(values["held"]),
        "alarm": _row_means(values["alarm"]),
    }
    for name in ("catch", "tac"):
        before = np.where(values[name][:, :-1] > _NO_CATCH, values[name][:, :-1], np.nan)
        changes = 100 * np.abs(values[name][:, 1:] - before) / before
        mean, count = _row_means(changes), (~np.isnan(changes)).sum(axis=1)
        squares = np.nansum((changes - mean[:, None]) ** 2, axis=1)
        scores[f"{name}_change_pct"] = mean
        scores[f"{name}_change_sd"] = np.sqrt(divide_or_nan(squares, np.maximum(count - 1, 0)))
        scores[f"{name}_changes_skipped"] = np.isnan(changes).mean(axis=1)
    whole = {name: values[name][: max(kept, 0)].copy() for name in QUANTITIES}
    return Tally(scores, below.sum(axis=0), whole, paths.failure)


def _joined(parts: list[Tally]) -> Tally:
    return Tally(
        {name: np.concatenate([part.scores[name] for part in parts]) for name in parts[0].scores},
        np.sum([part.below for part in parts], axis=0),
        {name: np.concatenate([part.paths[name] for part in parts]) for name in QUANTITIES},
        next((part.failure for part in parts if part.failure), ""),
    )


def statistics(found: Tally, first: Tally | None = None) -> dict[str, Estimate]:
    """A rule's performance statistics, each with its Monte Carlo standard error.

    A risk is the chance of an SSB below Blim: in a year on average, ever, in the final year, or in
    the worst year. Differences are from the `first` rule, iteration by iteration.
    """
    scores, highest = found.scores, float(found.risks.max())
    result = {name: mean(each) for name, each in scores.items() if name != "ssb_final"}
    count = len(scores["risk"])
    error = np.sqrt(highest * (1 - highest) / (count - 1)) if count > 1 else np.nan
    result["risk_highest"] = highest, float(error)
    for name in ("recovery_years", "ssb_final", "catch", "catch_change_pct", "tac_change_pct"):
        result[f"median_{name}"] = median(scores[name])
    result["catch_sd_between"] = deviation(scores["catch"])
    for name in ("risk", "catch") if first else ():
        result[f"{name}_difference"] = mean(scores[name] - (first or found).scores[name])
    return result


def mean(values: Floats) -> Estimate:
    """
    >>> mean(np.array([1.0, 3.0, np.nan]))
    (2.0, 1.0)
    """
    if len(values := values[~np.isnan(values)]) < 2:
        return float(values[0]) if len(values) else np.nan, np.nan
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))


def median(values: Floats) -> Estimate:
    """Its error is from the ranks that hold the median 95 times in 100."""
    if len(values := values[~np.isnan(values)]) < 2:
        return mean(values)
    reach = min(NORMAL / 2 / np.sqrt(len(values)), 0.5)
    low, middle, high = np.quantile(values, [0.5 - reach, 0.5, 0.5 + reach])
    return float(middle), float((high - low) / (2 * NORMAL))


def deviation(values: Floats) -> Estimate:
    if len(values) < 2:
        return np.nan, np.nan
    sd = float(values.std(ddof=1))
    return sd, mean((values - values.mean()) ** 2)[1] / (2 * sd) if sd else 0.0


def _row_means(values: Floats) -> Floats:
    return divide_or_nan(np.nansum(values, axis=1), (~np.isnan(values)).sum(axis=1))


# Sharing trials out among workers, a chunk of iterations at a time.

_CELLS, _MOST, _FITTED = 500_000, 1000, 5


def _chunk_size(trial: Trial) -> int:
    """It bounds the memory of a task, and owes nothing to the number of workers."""
    if trial.rule.estimator:
        return _FITTED
    cells = (trial.model.past_years + trial.settings.years) * max(len(trial.model.life.ages), 10)
    return min(max(_CELLS // cells, 10), _MOST)


def tallies(
    trials: Iterable[tuple[str, Trial]], workers: Workers, progress: Progress = silent
) -> Iterator[Tally]:
    """One for each trial, in their order. Each comes with the words that announce it."""
    waiting: deque[tuple[str, int, int, Future[Tally]]] = deque()
    parts: list[Tally] = []

    def collect(leave: int) -> Iterator[Tally]:
        while len(waiting) > leave:
            label, done, count, future = waiting.popleft()
            try:
                parts.append(future.result())
            except Exception as error:
                if not workers.lost_worker(error):
                    raise
                remedy = (
                    "Try again with one worker. In a script, keep the call under "
                    'if __name__ == "__main__", and a rule\'s function in a module.'
                )
                raise InputError("A worker stopped before it had finished.", remedy) from error
            progress(f"{label}: {done:,} of {count:,} iterations")
            if done == count:
                yield _joined(parts)
                parts.clear()

    workers.start(__name__)
    for label, trial in trials:
        count, size = trial.settings.iterations, _chunk_size(trial)
        for first in range(0, count, size):
            last = min(first + size, count)
            waiting.append((label, last, count, workers.submit(_task, trial, first, last)))
            yield from collect(4 * (workers.slots - 1))
    yield from collect(0)


def _task(trial: Trial, first: int, last: int) -> Tally:
    return tally(run(trial, first, last), trial.model.blim, FAN_ITERATIONS - first)
