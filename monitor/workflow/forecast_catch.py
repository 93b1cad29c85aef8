"""A stock's status quo catch and TACs by each short cut, with their track records."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial

import numpy as np
import pandas as pd

from monitor.data.catches import CatchAtAge
from monitor.data.findings import Choice, Finding
from monitor.data.text import plain
from monitor.fitting.result import FitError
from monitor.forecasts.catch import anova_catch, autoregression, dope, drop, shot
from monitor.forecasts.result import (
    MOST_FORECASTS,
    Family,
    Forecast,
    Row,
    Track,
    attempt,
    fan_of,
    ranked,
    rolling_test,
    tracked,
)
from monitor.forecasts.series import Prediction, Series, along, positive_logs, regress
from monitor.forecasts.settings import StatusQuoSettings
from monitor.forecasts.tac import escapement_tac, tune_two_stage, two_stage_tac
from monitor.workflow.forecast_input import ForecastInput

# A stock's status quo catch by each short cut, with the rolling test that ranks them.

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


# A short-lived stock's opening and revised TACs. That of a year rests on the last's spawners.

_FEWEST_YEARS = 3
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
            if len(past := recruits.loc[: year - 1]) < _FEWEST_YEARS:
                raise FitError(f"it needs the recruit index of {_FEWEST_YEARS} earlier years.")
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
