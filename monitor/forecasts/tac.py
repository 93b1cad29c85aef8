"""TACs for a short-lived stock, and the tuning of their rates by simulation."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan
from monitor.fitting.result import FitError
from monitor.forecasts.series import Series, along
from monitor.forecasts.settings import TwoStageSettings

# TACs for a short-lived stock, which are set before its recruits are known and revised after.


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
    """The rule's TAC, but no less than is `taken` or than the `previous` TAC allows.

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
    """The catch that leaves the `escapement` to spawn, from a survey's absolute `biomass`.

    Times are in years, and `growth` multiplies a fish's weight between survey and spawning.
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
    if not (spawners.any() and _slopes(past)[1] > 0):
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


def _slopes(past: Floats) -> Floats:
    """The a and b, neither negative, with the least relative errors."""
    from scipy.optimize import nnls

    sizes = past[:, :2].max(axis=0).clip(min=1e-300) / past[:, 2].max()
    return np.asarray(nnls(past[:, :2] / sizes / past[:, 2:], np.ones(len(past)))[0] / sizes)


@dataclass(frozen=True, eq=False)
class _Draws:
    """`slopes` are a and b × replicates. `recruits` and `errors` are years × replicates."""

    slopes: Floats
    recruits: Floats
    errors: Floats
    usual_recruits: float


def _draws(past: Floats, seed: int) -> _Draws:
    """Each replicate has the a and b of a bootstrap sample of the years, and errors about them."""
    generator = np.random.default_rng(seed)
    slopes = np.array([_slopes(each) for each in generator.choice(past, (_REPLICATES, len(past)))])
    fitted = past[:, :2] @ slopes.T
    errors = np.divide(past[:, 2:], fitted, out=np.ones_like(fitted), where=fitted > 0)
    young, missed = generator.integers(len(past), size=(2, YEARS, _REPLICATES))
    errors = np.take_along_axis(errors, missed, axis=0)
    return _Draws(slopes.T, past[young, 1], errors, float(past[:, 1].mean()))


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
        there = (draws.slopes[0] * spawners + draws.slopes[1] * young) * error
        catches.append(np.minimum(tac, there))
        spawners = there - catches[-1]
        low.append((spawners < (rule.limit_t or 0.0)).mean(axis=1))
    mean, step = (np.mean(each, axis=(0, 2)) for each in (catches, abs(np.diff(catches, axis=0))))
    return np.array([np.mean(low, axis=0), mean, step / mean.clip(min=1e-300)])
