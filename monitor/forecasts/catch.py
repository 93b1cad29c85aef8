"""The status quo catch by short cuts: ANOVA, SHOT, DROP and DOPE."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints
from monitor.data.errors import InputError
from monitor.fitting.result import FitError
from monitor.forecasts.series import (
    Prediction,
    Series,
    along,
    known,
    positive_logs,
    regress,
    unbroken,
)

# The status quo catch from the ratios of catches at age (ICES Methods Working Group 1985).

_FEWEST_YEARS = 5


def anova_catch(
    numbers: pd.DataFrame,
    weights: Series,
    recruits: pd.DataFrame | None = None,
    *,
    effort: Series | None = None,
    plus: bool = True,
    fit_effort: bool = False,
    ahead: int = 1,
) -> Prediction:
    """`numbers` are the catch as years × ages, and `weights` are by age.

    `recruits` has an index for any of the young ages, by the year in which the fish have that age.
    Where the youngest age has none, it takes its mean catch per effort. Without `effort`, that is
    taken to be steady. `fit_effort` fits the response to effort, which is otherwise in proportion.
    """
    years = np.arange(numbers.index.min(), numbers.index.max() + 1)
    catch = numbers.reindex(years).to_numpy(dtype=np.float64)
    weight = weights.reindex(numbers.columns).to_numpy(dtype=np.float64)
    log_effort = positive_logs(np.ones(len(years)) if effort is None else along(effort, years))
    log_effort -= log_effort[-1]
    if len(years) < _FEWEST_YEARS or catch.shape[1] - plus < 3:
        raise FitError(f"it needs {_FEWEST_YEARS} years and 3 true ages.")
    if np.isnan([*catch[-1], *weight, log_effort[-1]]).any():
        raise FitError(f"a catch, a weight or the effort of {years[-1]} is missing.")

    logs = positive_logs(catch)
    true = logs[:, : logs.shape[1] - plus]
    of_years, of_ages, variance = _two_way(true[1:, 1:] - true[:-1, :-1])
    response = 0.5 * log_effort[1:] - 1.5 * log_effort[:-1]
    level, slope = float(np.nanmean(of_years - response)), 1.0
    if fit_effort and effort is not None:
        level, slope = regress(of_years, np.ones(len(response)), response).tolist()
    ratios = np.exp(level + of_ages + variance / 2)

    rates, last, values = logs - log_effort[:, None], catch[-1], []
    coming = years[-1] + 1 + np.arange(ahead)
    indices = pd.DataFrame() if recruits is None else recruits
    for year in coming:
        older = last[:-1] * np.append(ratios, ratios[-1:] if plus else [])
        older[-1] += plus * last[-1] * ratios[-1]
        last = np.append(np.nan_to_num(_mean_of(rates[:, 0])), older)
        for age in indices.columns.intersection(numbers.columns):
            at = numbers.columns.tolist().index(age)
            per_index = _mean_of(rates[:, at] - positive_logs(along(indices[age], years)))
            if np.isfinite(indexed := indices[age].get(year, np.nan) * per_index):
                last[at] = indexed
        values.append(float(last @ weight))
    named = {"residual_sd": variance**0.5, "effort_slope": slope}
    doubts = ("the response to effort has the wrong sign",) * (slope < 0)
    return Prediction(pd.Series(values, coming), named, doubts)


def _mean_of(logs: Floats) -> float:
    """The mean of a lognormal variable. NaN from fewer than 3 values."""
    logs = logs[np.isfinite(logs)]
    return float(np.exp(logs.mean() + logs.var(ddof=1) / 2)) if len(logs) > 2 else np.nan


def _two_way(ratios: Floats) -> tuple[Floats, Floats, float]:
    """The effects of the years and of the ages, whose sum is the fit, and the residual variance."""
    held = np.isfinite(ratios)
    (row, column), (years, ages) = np.nonzero(held), ratios.shape
    design = np.hstack([np.eye(years)[row], np.eye(ages)[column]])
    if not held.any(axis=0).all() or len(row) < years + ages:
        raise FitError("too many catches at age are zero.", "Narrow catch.ages.")
    effects, _, rank, _ = np.linalg.lstsq(design, ratios[held])
    variance = float(np.sum((ratios[held] - design @ effects) ** 2) / (len(row) - rank))
    of_years = np.where(held.any(axis=1), effects[:years], np.nan)
    return of_years, np.asarray(effects[years:], dtype=np.float64), variance


# The status quo catch from yearly catches: SHOT, DROP, DOPE and their baselines.
#
# All are from the ICES Methods Working Group (1985). Series are indexed by year, and `recruits` by
# the year in whose catch they first matter. Past its end, the recruit index is taken at its mean.

_GIVE_RATIO = "Give forecast.status_quo.yield_biomass_ratio."


def autoregression(catch: Series, order: int = 1, *, ahead: int = 1) -> Prediction:
    """Regress each catch on the `order` catches before it. Order 0 gives the mean."""
    years, y = unbroken(catch, "catch")
    earlier = [_lagged(y, lag) for lag in range(1, order + 1)]
    level, *slopes = regress(y, np.ones(len(y)), *earlier)
    named = {"constant": level} | {f"catch_{at}": each for at, each in enumerate(slopes, 1)}

    def step(past: list[float], _: int) -> float:
        return float(level + np.dot(slopes, past[: -order - 1 : -1]))

    return _carried(years, y, step, ahead, named)


def shot(
    catch: Series,
    recruits: Series | None = None,
    biomass: Series | None = None,
    *,
    ratio: float | None = None,
    intercept: bool = False,
    ahead: int = 1,
) -> Prediction:
    """Variant A from the catches, B with `recruits`, and C with an index of `biomass` too.

    Without a yield to biomass `ratio`, it is fitted. Only a fitted B can have an `intercept`.
    """
    if biomass is not None and recruits is None:
        raise InputError("SHOT uses a biomass index only beside a recruit index.", "Give both.")
    years, y = unbroken(catch, "catch")
    ones = np.ones(len(y))
    r, coming = (ones, np.ones(ahead)) if recruits is None else _relative(recruits, years, ahead)
    constant, production = 0.0, None
    if ratio is None:
        plain = recruits is not None and biomass is None
        kept, made, *level = regress(y, _lagged(y), r, *[ones] * (intercept and plain))
        ratio = float(1 - kept)
        if plain:
            constant, production = sum(level), float(made)
    if not 0 < ratio < 1:
        raise FitError(f"its yield to biomass ratio, {ratio:.2f}, is not within 0–1.", _GIVE_RATIO)
    if production is None:
        production = ratio * float(np.nanmean(y[np.isfinite(r)]))
    if biomass is not None:
        production += _growth(y, np.where(np.isnan(r), np.nan, along(biomass, years)), years)
    named = {"yield_biomass_ratio": ratio, "recruits": production, "constant": constant}

    def step(past: list[float], at: int) -> float:
        return float((1 - ratio) * past[-1] + production * coming[at] + constant)

    return _carried(years, y, step, ahead, named, _wrong_signs({"recruits": production}))


def drop(
    catch: Series,
    recruits: Series,
    *,
    z: float | None = None,
    rho: float | None = None,
    per_recruit: float | None = None,
    effort: Series | None = None,
    ahead: int = 1,
) -> Prediction:
    """From the last two catches. `rho` is the slope of a fish's weight on that of a year before.

    With `z` and `rho`, only the catch `per_recruit` is fitted, unless it too is given, for the
    last year's F. Without them, all three coefficients are. F is in proportion to any `effort`.
    """
    years, y = unbroken(catch, "catch")
    rate = y / _effort(effort, years)
    fixed = None if z is None or rho is None else [(1 + rho) / np.exp(z), -rho / np.exp(2 * z)]
    r, coming = _relative(recruits, years, ahead)
    given = None if per_recruit is None else per_recruit * _mean_index(recruits, years)
    last, before, young = _coefficients(rate, _lagged(rate, 2), r, fixed, given)
    named = {"catch_1": last, "catch_2": before, "recruits": young}

    def step(past: list[float], at: int) -> float:
        return float(last * past[-1] + before * past[-2] + young * coming[at])

    doubts = _wrong_signs({"last catch": last, "earlier catch": -before, "recruits": young})
    return _carried(years, np.append(np.nan, rate), step, ahead, named, doubts)


def dope(
    catch: Series,
    numbers: Series,
    recruits: Series,
    *,
    z: float | None = None,
    rho: float | None = None,
    gain: float | None = None,
    per_recruit: float | None = None,
    effort: Series | None = None,
) -> Prediction:
    """As `drop`, one year ahead, from the last catch in weight and in `numbers`.

    A fish of weight w grows in a year to `gain` + `rho` × w, so `gain` is (1 − rho) × W∞.
    """
    years, y = unbroken(catch, "catch")
    fishing = _effort(effort, years)
    rate, fish = y / fishing, along(known(numbers, "catch in numbers"), years) / fishing
    fixed = (
        None if z is None or rho is None or gain is None else [rho / np.exp(z), gain / np.exp(z)]
    )
    r, coming = _relative(recruits, years, 1)
    given = None if per_recruit is None else per_recruit * _mean_index(recruits, years)
    weight, count, young = _coefficients(rate, _lagged(fish), r, fixed, given)
    named = {"catch_1": weight, "numbers": count, "recruits": young}
    value = float(weight * rate[-1] + count * fish[-1] + young * coming[0])
    doubts = _wrong_signs({"last catch": weight, "numbers": count, "recruits": young})
    return _carried(years, rate, lambda *_: value, 1, named, doubts)


def _coefficients(
    rate: Floats, second: Floats, r: Floats, fixed: list[float] | None, young: float | None
) -> list[float]:
    if fixed is None:
        return [float(each) for each in regress(rate, _lagged(rate), second, r)]
    if young is None:
        young = float(regress(rate - fixed[0] * _lagged(rate) - fixed[1] * second, r)[0])
    return [*fixed, young]


def _lagged(values: Floats, lag: int = 1) -> Floats:
    return np.append(np.full(lag, np.nan), values)[: len(values)]


def _effort(effort: Series | None, years: Ints) -> Floats:
    """As a multiple of the last year's."""
    if effort is None:
        return np.ones(len(years))
    values = along(known(effort, "effort"), years)
    if not values[-1] > 0:
        raise FitError(f"there is no effort for {years[-1]}.")
    return np.asarray(np.where(values > 0, values, np.nan) / values[-1])


def _mean_index(recruits: Series, years: Ints) -> float:
    past = along(known(recruits, "recruit index"), years)
    if (past > 0).sum() < 3:
        raise FitError("the recruit index has fish in fewer than 3 years of the catches.")
    return float(np.nanmean(past))


def _relative(recruits: Series, years: Ints, ahead: int) -> tuple[Floats, Floats]:
    """The index over its mean, in the years of the catches and in those to come."""
    mean = _mean_index(recruits, years)
    coming = along(recruits, years[-1] + 1 + np.arange(ahead)) / mean
    if np.isnan(coming[0]):
        raise FitError(f"there is no index of the recruits of {years[-1] + 1}.")
    return along(recruits, years) / mean, np.nan_to_num(coming, nan=1.0)


def _growth(y: Floats, biomass: Floats, years: Ints) -> float:
    """The part of the production that went to change the stock, in terms of catch."""
    first = int(np.argmax(biomass > 0))
    if not biomass[-1] > 0 or first == len(y) - 1:
        raise FitError(f"it needs a biomass index for {years[-1]} and an earlier year.")
    return float(y[-1] * (1 - biomass[first] / biomass[-1]) / (len(y) - 1 - first))


def _wrong_signs(positive: Mapping[str, float]) -> tuple[str, ...]:
    wrong = (name for name, value in positive.items() if value < 0)
    return tuple(f"the coefficient of the {name} has the wrong sign" for name in wrong)


def _carried(
    years: Ints,
    y: Floats,
    step: Callable[[list[float], int], float],
    ahead: int,
    coefficients: Mapping[str, float],
    doubts: tuple[str, ...] = (),
) -> Prediction:
    past = y.tolist()
    for at in range(ahead):
        past.append(step(past, at))
    values = np.array(past[len(y) :])
    if np.isnan(values).any():
        raise FitError(f"a value that it needs for {years[-1] - 1} or {years[-1]} is missing.")
    doubts += ("a forecast is negative",) * bool((values < 0).any())
    named = {name: float(value) for name, value in coefficients.items()}
    return Prediction(pd.Series(values, years[-1] + 1 + np.arange(ahead)), named, doubts)
