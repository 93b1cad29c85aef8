"""TACs for a short-lived stock: the rules, their tuning by simulation, and their track record."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, divide_or_nan
from monitor.data.findings import Choice
from monitor.data.text import plain
from monitor.fitting.result import FitError
from monitor.forecasts.input import ForecastInput
from monitor.forecasts.result import (
    MOST_FORECASTS,
    Family,
    Forecast,
    Row,
    Track,
    attempt,
    rolling_test,
    tracked,
)
from monitor.forecasts.series import Series, along, regress
from monitor.forecasts.settings import TwoStageSettings


def two_stage_tac(
    spawners: float,
    recruits: float,
    per_spawner: float,
    per_recruit: float,
    *,
    previous: float = 0.0,
    largest_fall: float = 0.25,
    taken: float = 0.0,
) -> float:
    """A TAC [t] in proportion to last year's spawners and this year's recruits.

    The ICES Methods Working Group (1993) describes the rule for anchovy; the formula is ours.

    Parameters
    ----------
    spawners, recruits : the spawning biomass [t], and the recruit index.
    per_spawner, per_recruit : the TAC for a unit of each.
    previous, largest_fall : last year's TAC [t], and the share of it by which the TAC may fall.
    taken : the catch so far [t], below which the TAC is never set.

    >>> two_stage_tac(100, 50, 0.2, 0.4), two_stage_tac(100, 50, 0.2, 0.4, previous=80)
    (40.0, 60.0)
    """
    return max(
        per_spawner * spawners + per_recruit * recruits, previous * (1 - largest_fall), taken
    )


def escapement_tac(
    biomass: float,
    escapement: float,
    mortality: float,
    survey_to_spawning: float,
    *,
    fishery_to_spawning: float = 0.0,
    growth: float = 1.0,
) -> float:
    """The catch [t] that leaves a fixed biomass to spawn.

    The ICES Methods Working Group (1993) describes the rule for capelin; the formula is ours.

    Parameters
    ----------
    biomass : a survey's estimate, taken as absolute [t].
    escapement : the biomass to be left at spawning [t].
    mortality : natural mortality [1/year].
    survey_to_spawning, fishery_to_spawning : times from the survey and from mid-fishery [years].
    growth : the factor on a fish's weight between survey and spawning.
    """
    spawning = biomass * growth * np.exp(-mortality * survey_to_spawning)
    return float(max(spawning - escapement, 0.0) * np.exp(mortality * fishery_to_spawning))


# The rates of a two-stage TAC, chosen by simulating the stock under it.
#
# The stock is spawners[y] = (a spawners[y − 1] + b recruits[y]) × error − catch[y], as fitted to
# its own past. The spawners are taken to be absolute, and to be surveyed after the year's fishery.

YEARS = 20
_REPLICATES, _FEWEST_YEARS, _POINTS, _ZOOMS = 1000, 8, 9, 4


@dataclass(frozen=True)
class Tuned:
    """`risk` is the share of years below the limit, and `catch_change` the mean relative step."""

    per_spawner: float
    per_recruit: float
    risk: float
    mean_catch: float
    catch_change: float


def tune_two_stage(
    spawners: Series, recruits: Series, catch: Series, rule: TwoStageSettings
) -> Tuned:
    """Of the rates that the `rule` leaves open, those with the most catch within its risk.

    `recruits` is by the year in whose catch they first matter. The figures are from other draws
    than those that chose the rates.
    """
    years = spawners.index.to_numpy()
    past = np.column_stack(
        [along(spawners, years - 1), along(recruits, years), spawners + along(catch, years)]
    )
    past = past[np.isfinite(past).all(axis=1) & (past[:, 2] > 0)]
    if len(past) < _FEWEST_YEARS:
        needs = f"{_FEWEST_YEARS} years of spawners, recruit index and catch"
        raise FitError(f"its simulation needs {needs}, and has {len(past)}.")
    if not (spawners.any() and _stock_coefficients(past)[1] > 0):
        raise FitError("the spawners do not rise with the recruits.", "Check forecast.recruit_lag.")
    stock = float(spawners.iloc[-1]), float(spawners[spawners > 0].min())
    given, draws = (rule.per_spawner, rule.per_recruit), _draws(past, seed=1)
    # The first search reaches to rates that would each take a whole average stock.
    best = reach = np.nan_to_num(divide_or_nan(past[:, 2].mean() / 2, past[:, :2].mean(axis=0)))
    for _ in range(_ZOOMS if None in given else 1):
        tried = best[:, None] + reach[:, None] * np.linspace(-1, 1, _POINTS)
        axes = (t.clip(min=0) if g is None else [g] for g, t in zip(given, tried, strict=True))
        rates = np.array(list(product(*axes)))
        risk, mean, _ = _simulated(rates, draws, *stock, rule)
        if None in given and risk.min() > rule.risk:
            problem = f"even the lowest rates leave {risk.min():.0%} of years below the limit."
            raise FitError(problem, "Check limit_t, risk and largest_fall in [forecast.two_stage].")
        best, reach = rates[np.where(risk <= rule.risk, mean, -1).argmax()], reach / 3
    figures = _simulated(best[None], _draws(past, seed=2), *stock, rule)
    return Tuned(*best.tolist(), *figures[:, 0].tolist())


def _stock_coefficients(past: Floats) -> Floats:
    """The a and b, neither negative, with the least relative errors."""
    from scipy.optimize import nnls

    sizes = past[:, :2].max(axis=0).clip(min=1e-300) / past[:, 2].max()
    return np.asarray(nnls(past[:, :2] / sizes / past[:, 2:], np.ones(len(past)))[0] / sizes)


@dataclass(frozen=True, eq=False)
class _Draws:
    """`coefficients` are a and b × replicates. `recruits` and `errors` are years × replicates."""

    coefficients: Floats
    recruits: Floats
    errors: Floats
    usual_recruits: float


def _draws(past: Floats, seed: int) -> _Draws:
    """Each replicate has the a and b of a bootstrap sample of the years, and errors about them."""
    generator = np.random.default_rng(seed)
    coefficients = np.array(
        [_stock_coefficients(each) for each in generator.choice(past, (_REPLICATES, len(past)))]
    )
    fitted = past[:, :2] @ coefficients.T
    errors = np.divide(past[:, 2:], fitted, out=np.ones_like(fitted), where=fitted > 0)
    young, error_year = generator.integers(len(past), size=(2, YEARS, _REPLICATES))
    errors = np.take_along_axis(errors, error_year, axis=0)
    return _Draws(coefficients.T, past[young, 1], errors, float(past[:, 1].mean()))


def _simulated(
    rates: Floats, draws: _Draws, start: float, lowest: float, rule: TwoStageSettings
) -> Floats:
    """The risk, mean catch and its change × each pair of `rates`. The opening TAC is all taken.

    Recruits fall in proportion where the spawners are below the `lowest` seen.
    """
    per_spawner, per_recruit = rates.T[..., None]
    spawners = np.full((len(rates), _REPLICATES), start)
    tac, low, catches = np.full_like(spawners, rule.previous_tac_t or 0.0), [], []
    for drawn, error in zip(draws.recruits, draws.errors, strict=True):
        young, floor = drawn * np.minimum(spawners / lowest, 1), tac * (1 - rule.largest_fall)
        expected = np.maximum(per_spawner * spawners + per_recruit * draws.usual_recruits, floor)
        floor = np.maximum(floor, rule.opening_share * expected)
        tac = np.maximum(per_spawner * spawners + per_recruit * young, floor)
        there = (draws.coefficients[0] * spawners + draws.coefficients[1] * young) * error
        catches.append(np.minimum(tac, there))
        spawners = there - catches[-1]
        low.append((spawners < (rule.limit_t or 0.0)).mean(axis=1))
    mean, step = (np.mean(each, axis=(0, 2)) for each in (catches, abs(np.diff(catches, axis=0))))
    return np.array([np.mean(low, axis=0), mean, step / mean.clip(min=1e-300)])


# A short-lived stock's opening and revised TACs. That of a year rests on the last's spawners.

_FEWEST_PAST_INDICES = 3
_RATES = {"per_spawner": "TAC per tonne of spawners", "per_recruit": "TAC per unit of recruits"}


def two_stage(given: ForecastInput, methods: Sequence[str]) -> Family:
    def make(_: str) -> Forecast:
        if (rule := given.settings.two_stage) is None:
            raise FitError("it needs a rule, in [forecast.two_stage].")
        spawners, recruits = _of_next_year(given.series("spawners")), given.entering
        named = rule.model_dump(include={*_RATES, "opening_share"})
        doubts: tuple[str, ...] = ()
        if rule.limit_t:
            tuned = tune_two_stage(given.series("spawners"), recruits, given.series("catch"), rule)
            if None not in (rule.per_spawner, rule.per_recruit) and tuned.risk > rule.risk:
                doubts = (f"its rates leave {tuned.risk:.0%} of simulated years below the limit",)
            named |= vars(tuned) | {"limit_t": rule.limit_t}
        rates = [named[name] for name in _RATES]

        def tac(year: int, young: float, previous: float = 0.0, taken: float = 0.0) -> float:
            limits = {"previous": previous, "largest_fall": rule.largest_fall, "taken": taken}
            return two_stage_tac(spawners[year], young, *rates, **limits)

        def usual(year: int) -> float:
            if len(past := recruits.loc[: year - 1]) < _FEWEST_PAST_INDICES:
                raise FitError(
                    f"it needs the recruit index of {_FEWEST_PAST_INDICES} earlier years."
                )
            return float(past.mean())

        year, previous = int(spawners.index[-1]), rule.previous_tac_t or 0.0
        both = spawners.index.intersection(recruits.index)
        revised = pd.Series([tac(each, recruits[each]) for each in both], both, dtype=float)
        track = _track(lambda each: tac(each, usual(each)), revised.loc[: year - 1])
        unbound, floor = tac(year, usual(year)), previous * (1 - rule.largest_fall)
        expected = tracked(year, "expected_tac", unbound, track, "with average recruits")
        value, lower, upper = np.maximum(expected[2:5], floor).tolist()
        expected = expected._replace(value=value, lower=lower, upper=upper)
        rows = [expected, _opening(expected, rule.opening_share)]
        if year in recruits.index:
            rows.append(Row(year, "revised_tac", tac(year, recruits[year], previous, rule.taken_t)))
        return Forecast(rows[-1], rows, track, named, doubts)

    made, refused = attempt(methods, make)
    reason = "it is tuned to limit_t, and moves with each year's data until you give it"
    choices = [
        Choice(f"forecast.two_stage.{key}", label, plain(each.coefficients[key]), True, reason)
        for each in made.values()
        for key, label in _RATES.items()
        if getattr(given.settings.two_stage, key) is None
    ]
    return Family(made, refused, unit="t", choices=choices)


def escapement(given: ForecastInput, methods: Sequence[str]) -> Family:
    def make(_: str) -> Forecast:
        if (rule := given.settings.escapement) is None:
            raise FitError("it needs a rule, in [forecast.escapement].")
        spawners = given.series("spawners")

        def tac(biomass: float) -> float:
            return escapement_tac(
                biomass, rule.escapement_t, rule.natural_mortality, rule.survey_to_spawning,
                fishery_to_spawning=rule.fishery_to_spawning, growth=rule.growth,
            )  # fmt: skip

        def expected(year: int) -> float:
            past, young = spawners.loc[: year - 2], given.entering
            index = along(young, past.index.to_numpy())
            level, slope = regress(np.asarray(past), np.ones(len(past)), index)
            if year - 1 not in young.index:
                raise FitError(f"there is no recruit index for {year - 1 - given.lag}.")
            return tac(level + slope * young[year - 1])

        revised = _of_next_year(spawners).map(tac)
        year, track = int(revised.index[-1]), _track(expected, revised)
        rows = [Row(year, "revised_tac", float(revised.iloc[-1]))]
        try:
            coming = tracked(year + 1, "expected_tac", expected(year + 1), track)
            rows += [coming, _opening(coming, rule.opening_share)]
        except FitError as error:
            rows.append(Row(year + 1, "opening_tac", np.nan, note=error.problem.rstrip(".")))
        return Forecast(rows[0], rows, track, {"opening_share": rule.opening_share})

    return Family(*attempt(methods, make), unit="t")


def _of_next_year(spawners: Series) -> Series:
    return spawners.set_axis(spawners.index + 1)


def _track(expected: Callable[[int], float], revised: Series) -> Track:
    return rolling_test(expected, revised.iloc[-MOST_FORECASTS:])


def _opening(expected: Row, share: float) -> Row:
    note = f"{share:.0%} of the expected TAC"
    return Row(expected.year, "opening_tac", share * expected.value, note=note)
