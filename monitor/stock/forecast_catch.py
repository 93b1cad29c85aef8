"""A stock's status quo catch by each short cut, with the rolling test that ranks them."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial

import numpy as np
import pandas as pd

from monitor.data.catches import CatchAtAge
from monitor.data.findings import Choice, Finding
from monitor.fitting.result import FitError
from monitor.forecasts.anova import anova_catch
from monitor.forecasts.result import Family, Forecast, Row, attempt, fan_of, tracked
from monitor.forecasts.series import Prediction, Series, positive_logs, regress
from monitor.forecasts.settings import StatusQuoSettings
from monitor.forecasts.shortcuts import autoregression, dope, drop, shot
from monitor.forecasts.track import MOST_FORECASTS, ranked, rolling_test
from monitor.stock.forecast_input import ForecastInput

AHEAD = 2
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
    fitted = partial(shot, catch, ratio=settings.yield_biomass_ratio, ahead=AHEAD)
    if method == "last-catch":
        return Prediction(pd.Series(catch.iloc[-1], last + 1 + np.arange(AHEAD)))
    if method in _ORDERS:
        return autoregression(catch, _ORDERS[method], ahead=AHEAD)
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
        return drop(catch, recruits, z=z, rho=rho, effort=_effort(given), ahead=AHEAD)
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
        ahead=AHEAD,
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
