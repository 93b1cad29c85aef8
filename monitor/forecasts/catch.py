"""The status quo catch by short cuts (ANOVA, SHOT, DROP, DOPE), and their ranking for a stock."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints
from monitor.data.catches import CatchAtAge
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.fitting.result import FitError
from monitor.forecasts.input import ForecastInput
from monitor.forecasts.result import (
    MOST_FORECASTS,
    Family,
    Forecast,
    Row,
    attempt,
    fan_of,
    ranked,
    rolling_test,
    tracked,
)
from monitor.forecasts.series import (
    Prediction,
    Series,
    along,
    known,
    positive_logs,
    regress,
    unbroken,
)
from monitor.forecasts.settings import StatusQuoSettings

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
    """The status quo catch, from an analysis of variance of the log ratios of catches at age.

    After the ICES Methods Working Group (1985). The forecast is in the unit of numbers × weights.

    Parameters
    ----------
    numbers : the catch as years × ages [thousands].
    weights : a caught fish's weight, by age [kg].
    recruits : an index for any of the young ages, by the year in which the fish have that age.
        Where the youngest age has none, it takes its mean catch per effort.
    effort : by year, in any unit. Without it, effort is taken to be steady.
    plus : whether the last age is a plus group.
    fit_effort : whether to fit the response to effort, which is otherwise in proportion.
    ahead : the number of years to forecast.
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

_GIVE_RATIO = "Give forecast.status_quo.yield_biomass_ratio."


def autoregression(catch: Series, order: int = 1, *, ahead: int = 1) -> Prediction:
    """Regress each catch on the `order` catches before it. Order 0 gives the mean."""
    years, y = unbroken(catch, "catch")
    earlier = [_lagged(y, lag) for lag in range(1, order + 1)]
    level, *coefficients = regress(y, np.ones(len(y)), *earlier)
    named = {"constant": level} | {f"catch_{at}": each for at, each in enumerate(coefficients, 1)}

    def step(past: list[float], _: int) -> float:
        return float(level + np.dot(coefficients, past[: -order - 1 : -1]))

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
    """The status quo catch by SHOT: Y[t+1] = (1 − ratio) Y[t] + the production of the recruits.

    After the ICES Methods Working Group (1985). The forecast is in the unit of the catch.

    Parameters
    ----------
    catch : by year [t]. Alone, it gives variant A.
    recruits : an index, by the year in whose catch its fish first matter. It gives variant B.
    biomass : an index by year, which with `recruits` gives variant C.
    ratio : yield over biomass, within 0–1. It is fitted if it is not given.
    intercept : whether a fitted B has a constant.
    ahead : the number of years to forecast. Past its end, the recruit index is at its mean.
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
        production += _stock_change(y, np.where(np.isnan(r), np.nan, along(biomass, years)), years)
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
    """The status quo catch by DROP, a delay-difference equation in the last two catches.

    After the ICES Methods Working Group (1985). Without `z` and `rho`, all three coefficients are
    fitted.

    Parameters
    ----------
    catch : by year [t].
    recruits : an index, by the year in whose catch its fish first matter.
    z : total mortality [1/year].
    rho : the slope of a fish's weight on that of a year before.
    per_recruit : the catch per unit of the index, at the last year's F [t]. Else it is fitted.
    effort : by year, in any unit. F is in proportion to it.
    ahead : the number of years to forecast.
    """
    years, y = unbroken(catch, "catch")
    rate = y / _relative_effort(effort, years)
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
    """Next year's status quo catch by DOPE, from the last catch in weight and in numbers.

    After the ICES Methods Working Group (1985).

    Parameters
    ----------
    catch, recruits, z, rho, per_recruit, effort : as for `drop`.
    numbers : the catch by year [thousands].
    gain : (1 − rho) × W∞ [kg]. A fish of weight w grows in a year to `gain` + `rho` × w.
    """
    years, y = unbroken(catch, "catch")
    fishing = _relative_effort(effort, years)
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


def _relative_effort(effort: Series | None, years: Ints) -> Floats:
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


def _stock_change(y: Floats, biomass: Floats, years: Ints) -> float:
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


# A stock's status quo catch by each short cut, with the rolling test that ranks them.

_AHEAD = 2
_ORDERS = {"mean-catch": 0, "ar1": 1, "ar2": 2}
_BY_INDEX = ("shot-b", "shot-c", "drop", "dope")
_BY_EFFORT = ("last-catch", "drop", "dope", "anova")
_FIRST_FIT, _RECENT, _UNLIKE = 6, 5, 1.5
_KEY = "forecast.status_quo."


def status_quo(given: ForecastInput, methods: Sequence[str]) -> Family:
    made, refused = attempt(methods, partial(_forecast, given))
    if not made:
        return Family(made, refused)
    catch, findings = given.series("catch"), []
    if "effort" in given.yearly and _effort(given) is None:
        message = f"The effort is not used, as there is none for {catch.index[-1]}."
        findings.append(Finding("effort_unused", "doubted", message, 1))
    ranking = ranked({name: each.track for name, each in made.items()}, by_ratio=False)
    return Family(made, refused, ranking, catch, "t", {}, _choices(given, list(made)), findings)


def _forecast(given: ForecastInput, method: str) -> Forecast:
    catch, f_ratio = given.series("catch"), given.settings.status_quo.f_ratio
    last = int(catch.index[-1])
    as_of = cache(partial(_predict, given, method))
    now, outcomes = as_of(last), catch.iloc[_FIRST_FIT:].iloc[-MOST_FORECASTS:]

    def past(ahead: int, year: int) -> float:
        return float(as_of(year - ahead).values.get(year, np.nan))

    rows, tracks, doubts = [], [], (*now.doubts, *_unsteady(given, method))
    for ahead, value in enumerate(now.values.tolist(), 1):
        tracks.append(
            rolling_test(
                partial(past, ahead), outcomes.loc[catch.index[0] + _FIRST_FIT + ahead - 1 :]
            )
        )
        unseen = method in _BY_INDEX and last + ahead not in given.entering.index
        notes = *doubts, "with average recruits" * unseen
        rows.append(tracked(last + ahead, "catch", value, tracks[-1], *notes))
    fan = fan_of(rows, tracks)
    if f_ratio and method in ("shot-a", *_BY_INDEX):
        value, lower, upper = (f_ratio * each for each in rows[0][2:5])
        rows.append(Row(last + 1, "catch_at_f_ratio", value, lower, upper, f"F × {f_ratio:g}"))
    return Forecast(rows[0], rows, tracks[0], now.coefficients, doubts, fan)


def _unsteady(given: ForecastInput, method: str) -> tuple[str, ...]:
    """A method that knows no effort gives the catch at the usual F, which may not be today's."""
    catch, effort = given.series("catch"), _effort(given)
    last = catch.index[-1]
    if not catch[last] and method != "last-catch":
        return (f"nothing was caught in {last}, so this is the catch if fishing is as it once was",)
    if effort is None or method in _BY_EFFORT:
        return ()
    ratio = effort[last] / effort.loc[catch.index[0] : last].mean()
    doubt = f"it takes F as steady, but the effort of {last} was {ratio:.0%} of its mean"
    return (doubt,) * (not 1 / _UNLIKE < ratio < _UNLIKE)


def _predict(given: ForecastInput, method: str, last: int) -> Prediction:
    """From what was known with the catch of `last`. The survey is as far ahead as it is today."""
    settings, whole = given.settings.status_quo, given.series("catch")
    if last not in whole.index:
        raise FitError(f"there is no catch for {last}.")
    catch, back = whole.loc[:last], int(whole.index[-1]) - last
    fitted = partial(shot, catch, ratio=settings.yield_biomass_ratio, ahead=_AHEAD)
    if method == "last-catch":
        return Prediction(pd.Series(catch.iloc[-1], last + 1 + np.arange(_AHEAD)))
    if method in _ORDERS:
        return autoregression(catch, _ORDERS[method], ahead=_AHEAD)
    if method == "shot-a":
        return fitted()
    if method == "anova":
        return _anova(given, last, back)
    recruits = _cut(given.entering, back, last)
    if method == "shot-b":
        return fitted(recruits, intercept=settings.intercept)
    if method == "shot-c":
        return fitted(recruits, given.series("biomass_index"))
    z, rho, gain = _biology(settings, given.at_age, last)
    if method == "drop":
        return drop(catch, recruits, z=z, rho=rho, effort=_effort(given), ahead=_AHEAD)
    numbers = given.series("catch_numbers")
    return dope(catch, numbers, recruits, z=z, rho=rho, gain=gain, effort=_effort(given))


def _cut(recruits: Series, back: int, last: int) -> Series:
    return recruits.loc[: max(int(recruits.index[-1]) - back, last)]


def _effort(given: ForecastInput) -> Series | None:
    effort = given.yearly.get("effort")
    return effort if effort is not None and effort.get(given.series("catch").index[-1]) else None


def _anova(given: ForecastInput, last: int, back: int) -> Prediction:
    if (table := given.at_age) is None:
        raise FitError("it needs catches at age, and no other catch in forecast.files.")
    years = slice(given.settings.first_year, last)
    numbers = pd.DataFrame(table.numbers, table.years, table.ages).loc[years]
    weights = pd.DataFrame(table.catch_weights, table.years, table.ages).loc[years]
    young, indices = int(table.ages[0]), {}
    if "recruit_index" in given.yearly:
        index = _cut(given.entering, back, last)
        entry = young if given.index_age is None else given.index_age + given.lag
        ages = range(young, max(entry, young) + 1)
        indices = {age: index.set_axis(index.index + age - entry) for age in ages}
    return anova_catch(
        numbers, weights.iloc[-3:].where(weights > 0).mean(), pd.DataFrame(indices),
        effort=_effort(given), plus=table.plus, fit_effort=given.settings.status_quo.fit_effort,
        ahead=_AHEAD,
    )  # fmt: skip


def _biology(
    settings: StatusQuoSettings, table: CatchAtAge | None, last: int
) -> tuple[float | None, float | None, float | None]:
    """Z, and the slope and intercept of weight on the year before's: as given, or as last seen."""
    if settings.free_fit:
        return None, None, None
    z, rho, gain = settings.z, settings.growth_rho, None
    if table is not None:
        recent = (table.years <= last) & (table.years >= last - _RECENT)
        numbers, weights = (
            t[recent, : table.true_ages] for t in (table.numbers, table.catch_weights)
        )
        logs = positive_logs(numbers[:, numbers.sum(axis=0).argmax() :])
        falls = (logs[:-1, :-1] - logs[1:, 1:]).ravel()
        if z is None and len(falls := falls[np.isfinite(falls)]) and falls.mean() > 0:
            z = float(falls.mean())
        weights = np.where(weights > 0, weights, np.nan)
        before, after = weights[:-1, :-1].ravel(), weights[1:, 1:].ravel()
        with suppress(FitError):
            rho = float(regress(after, before, np.ones(len(after)))[0]) if rho is None else rho
            gain = float(regress(after - rho * before, np.ones(len(after)))[0])
    if settings.winf_kg and rho is not None:
        gain = (1 - rho) * settings.winf_kg
    return z, rho, gain


def _choices(given: ForecastInput, made: list[str]) -> list[Choice]:
    settings, found = given.settings.status_quo, []
    if any(name.startswith("shot") for name in made) and not settings.yield_biomass_ratio:
        label = "SHOT's yield to biomass ratio"
        found.append(Choice(f"{_KEY}yield_biomass_ratio", label, "fitted", True, "none is given"))
    z, rho, gain = _biology(settings, given.at_age, int(given.series("catch").index[-1]))
    for name, needs, keys in (
        ("drop", [z, rho], "z and growth_rho"),
        ("dope", [z, rho, gain], "z, growth_rho and winf_kg"),
    ):
        if name in made and not settings.free_fit:
            label = f"{name.upper()}'s survival and growth"
            if None in needs:
                found.append(Choice(f"{_KEY}z", label, "fitted freely", True, f"it needs {keys}"))
            else:
                taken = settings.z is None or settings.growth_rho is None
                reason = "from the last years' catches and weights at age" * taken
                found.append(Choice(f"{_KEY}z", label, f"Z {z:.2f}, rho {rho:.2f}", taken, reason))
    if "anova" in made and _effort(given) is None:
        found.append(Choice("forecast.files", "ANOVA's effort", "steady", True, "none is given"))
    return found
