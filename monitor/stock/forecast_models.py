"""A stock's size next year by the Collie-Sissenwine and biomass-dynamic models."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from monitor.data.findings import Choice
from monitor.data.text import year_ranges
from monitor.fitting.result import FitError, Quantity
from monitor.forecasts.log_fit import Population
from monitor.forecasts.result import Family, Forecast, Row, attempt
from monitor.forecasts.series import Series
from monitor.forecasts.small_models import biomass_dynamic, collie_sissenwine, recruit_driven
from monitor.forecasts.track import ranked, rolling_test
from monitor.stock.forecast_input import ForecastInput

_REFITS = 10
_WIDEST = 10


def two_groups(given: ForecastInput, methods: Sequence[str]) -> Family:
    settings, late = given.settings.collie_sissenwine, given.timing.get("adult_index", 0) > 0.5

    def make(_: str) -> Forecast:
        if settings is None:
            raise FitError("it needs forecast.collie_sissenwine.natural_mortality.")
        catch = given.series("catch_numbers")
        young, old = (given.series(name) for name in ("recruit_index", "adult_index"))
        young, old = (each.set_axis(each.index + late) for each in (young, old))
        lead = int(old.index[-1] > catch.index[-1])

        def fit(last: int, lead: int = 0) -> Population:
            return collie_sissenwine(
                catch.loc[:last], young, old.loc[: last + lead], settings.natural_mortality,
                selectivity=settings.selectivity,
            )  # fmt: skip

        return _forecast(fit(catch.index[-1], lead), fit, catch, old, "adults")

    choices = []
    if settings and "selectivity" not in settings.model_fields_set:
        label, reason = "Recruits' catchability over adults'", "the data cannot tell it"
        choices.append(Choice("forecast.collie_sissenwine.selectivity", label, "1", True, reason))
    made, refused = attempt(methods, make)
    return Family(made, refused, unit="thousand", choices=choices if made else ())


def surplus_production(given: ForecastInput, methods: Sequence[str]) -> Family:
    share = given.settings.biomass_dynamic.initial_share
    timing = given.timing.get("biomass_index", 0.0)

    def make(method: str) -> Forecast:
        catch, index = given.series("catch"), given.series("biomass_index")

        def fit(last: int) -> Population:
            if method == "recruit-driven":
                return recruit_driven(catch.loc[:last], index, given.entering, timing=timing)
            return biomass_dynamic(catch.loc[:last], index, initial_share=share, timing=timing)

        found = fit(catch.index[-1])
        made = _forecast(found, fit, catch, index, "biomass")
        before, after = found.stock["value"].iloc[-2:]
        note = "at the last year's harvest rate"
        same = Row(made.main.year, "catch", catch.iloc[-1] * after / before, note=note)
        return replace(made, rows=[*made.rows, same])

    made, refused = attempt(methods, make)
    ranking = ranked({name: each.track for name, each in made.items()}, by_ratio=True)
    return Family(made, refused, ranking, unit="t")


def _forecast(
    found: Population, fit: Callable[[int], Population], catch: Series, index: Series, name: str
) -> Forecast:
    """The stock is never seen, so the track record is of the next year's index."""
    stock, year = found.stock, int(found.stock.index[-1])
    value, lower, upper = stock.to_numpy().T
    unsure = upper[-1] > _WIDEST * lower[-1]
    doubts: tuple[str, ...] = ("the data hardly settle the size of the stock",) * bool(unsure)
    if zeros := index.index[index == 0].tolist():
        doubts += (f"it leaves out the index of {year_ranges(zeros)}, which is zero",)
    note = "; ".join(("at the start of the year", *doubts))
    main = Row(year, name, value[-1], lower[-1], upper[-1], note)
    estimates = found.estimates.assign(note="; ".join(doubts))
    others = [Row(None, str(key), *row) for key, row in estimates.iterrows()]
    outcomes = index[(index.index - 1).isin(catch.index) & (index > 0)].iloc[-_REFITS:]
    track = rolling_test(lambda each: fit(each - 1).next_index, outcomes)
    path = Quantity(name, stock.index.to_numpy(), value, lower, upper)
    return Forecast(main, [main, *others], track, {}, doubts, stock=path)
