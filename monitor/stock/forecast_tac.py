"""A short-lived stock's opening and revised TACs. That of a year rests on the last's spawners."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from monitor.data.findings import Choice
from monitor.data.text import plain
from monitor.fitting.result import FitError
from monitor.forecasts.result import Family, Forecast, Row, attempt, tracked
from monitor.forecasts.series import Series, along, regress
from monitor.forecasts.tac import escapement_tac, two_stage_tac
from monitor.forecasts.tac_tuning import tune_two_stage
from monitor.forecasts.track import MOST_FORECASTS, Track, rolling_test
from monitor.stock.forecast_input import ForecastInput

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
