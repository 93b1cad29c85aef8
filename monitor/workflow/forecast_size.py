"""A stock's size from depletion, and from the small population models."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from monitor.data.findings import Choice, Finding
from monitor.data.text import counted, year_ranges
from monitor.fitting.result import FitError, Quantity
from monitor.forecasts.depletion import Depletion, delury, depletion_with_mortality, leslie
from monitor.forecasts.result import (
    MOST_FORECASTS,
    Family,
    Forecast,
    Row,
    attempt,
    ranked,
    rolling_test,
)
from monitor.forecasts.series import Series, t_point
from monitor.forecasts.settings import DepletionSettings
from monitor.forecasts.small_models import (
    Population,
    biomass_dynamic,
    collie_sissenwine,
    recruit_driven,
)
from monitor.workflow.forecast_input import ForecastInput

# A stock's size from the depletion of each season, tested on the periods of the last.

_FIRST_FIT = 4
_LEAST_SHARE = 0.2
_YEAR_ENDS = (12, 52, 53, 365, 366)


def depletion(given: ForecastInput, methods: Sequence[str]) -> Family:
    if given.seasons.empty:
        need = "it needs a season's catch and effort, in forecast.depletion.files."
        return Family({}, dict.fromkeys(methods, need))
    seasons, findings = {}, []
    for year in given.seasons["year"].unique().tolist():
        rows = given.seasons[given.seasons["year"] == year].set_index("period")
        whole = rows.reindex(range(rows.index[0], rows.index[-1] + 1), fill_value=0.0)
        seasons[year or None] = whole
        if gaps := len(whole) - len(rows):
            season = f"The season of {year}" if year else "The season"
            message = f"{season} has no row for {counted(gaps, 'period')}, taken to be unfished."
            findings.append(Finding("periods_unfished", "filled", message, gaps))
    findings += _split(given.seasons)
    made, refused = attempt(methods, partial(_forecast, seasons, given.settings.depletion))
    rates = (whole["catch"] / whole["effort"].where(whole["effort"] > 0)).dropna()
    # They are not ranked: one that leaves out deaths predicts catches as well, from too few fish.
    return Family(made, refused, past=rates, findings=findings)


def _split(rows: pd.DataFrame) -> list[Finding]:
    """A season that runs over New Year, in calendar months, weeks or days, is read as two."""
    year, period = rows["year"], rows["period"]
    partial_year = period.groupby(year).transform("size") < period
    goes_on = (year.shift(-1) == year + 1) & (period.shift(-1) == 1)
    years = tuple(year[period.isin(_YEAR_ENDS) & partial_year & goes_on].tolist())
    message = (
        f"Fishing seems to run on from {year_ranges(years)} into the next year, but each year is "
        "fitted as a season. Give a season one year, and number its periods on."
    )
    return [Finding("season_split", "doubted", message, len(years), years=years)] if years else []


def _forecast(
    seasons: dict[int | None, pd.DataFrame], settings: DepletionSettings, method: str
) -> Forecast:
    *earlier, (year, season) = seasons.items()
    found, rows = _fit(method, season, settings), []
    for past, each in earlier:
        try:
            rows += _rows(past, _fit(method, each, settings))
        except FitError as error:
            rows.append(Row(past, "initial_stock", np.nan, note=error.problem.rstrip(".")))
    rows += (own := _rows(year, found))
    if settings.escapement is not None:
        spare = np.clip(np.array(own[1][2:5]) - settings.escapement, 0, None).tolist()
        rows.append(Row(year, "above_escapement", *spare))
        rows.append(_periods_left(year, method, found, season, settings))

    def past_forecast(period: int) -> float:
        before, effort = season.loc[: period - 1], float(season["effort"][period])
        return _next_catch(method, _fit(method, before, settings), before, effort, settings)

    outcomes = season["catch"][season["effort"] > 0].iloc[_FIRST_FIT:].iloc[-MOST_FORECASTS:]
    doubts = {
        "it leaves out natural mortality, and so understates the stock": (
            bool(settings.natural_mortality) and method != "depletion-m"
        ),
        "it leaves out the periods in which nothing was caught": (
            method != "leslie" and ((season["effort"] > 0) & (season["catch"] == 0)).any()
        ),
        "the estimate is less than was caught": found.left < 0,
        "the fall in catch per effort is not significant": own[2].lower <= 0,
        f"under {_LEAST_SHARE:.0%} of the stock was caught, which says little of its size": (
            season["catch"].sum() < _LEAST_SHARE * found.initial
        ),
    }
    held = tuple(doubt for doubt, holds in doubts.items() if holds)
    rows = [
        row._replace(note="; ".join(filter(None, (row.note, *held)))) if row.year == year else row
        for row in rows
    ]
    track = rolling_test(past_forecast, outcomes)
    return Forecast(own[1], rows, track, {"catchability": found.catchability}, held)


def _fit(method: str, season: pd.DataFrame, settings: DepletionSettings) -> Depletion:
    catch, effort = season["catch"], season["effort"]
    if method != "depletion-m":
        return (leslie if method == "leslie" else delury)(catch, effort, ricker=settings.ricker)
    if settings.natural_mortality is None:
        raise FitError("it needs forecast.depletion.natural_mortality.")
    return depletion_with_mortality(catch, effort, settings.natural_mortality)


def _rows(year: int | None, found: Depletion) -> list[Row]:
    """The stock was at least what was caught."""
    reach = t_point(found.df)
    gone = found.initial - found.left * (found.initial_se / found.left_se if found.left_se else 1)
    estimates = {
        "initial_stock": (found.initial, found.initial_se, gone),
        "stock_left": (found.left, found.left_se, 0.0),
        "catchability": (found.catchability, found.catchability_se, 0.0),
    }
    return [
        Row(year, name, value, max(value - reach * se, min(least, value)), value + reach * se)
        for name, (value, se, least) in estimates.items()
    ]


def _next_catch(
    method: str, found: Depletion, before: pd.DataFrame, effort: float, settings: DepletionSettings
) -> float:
    q, half = found.catchability, 0.5 * (settings.ricker or method == "depletion-m")
    if method == "delury":
        spent = before["effort"].sum() + half * effort
        return float(q * effort * found.initial * np.exp(-q * spent))
    alive = max(found.left, 0) * np.exp(-_mortality(method, settings) / 2)
    return float(q * effort * alive / (1 + half * q * effort))


def _mortality(method: str, settings: DepletionSettings) -> float:
    return (settings.natural_mortality or 0.0) * (method == "depletion-m")


def _periods_left(
    year: int | None,
    method: str,
    found: Depletion,
    season: pd.DataFrame,
    settings: DepletionSettings,
) -> Row:
    effort = season["effort"][season["effort"] > 0].iloc[-1]
    loss = found.catchability * effort + _mortality(method, settings)
    periods = 0.0
    if found.left > (least := settings.escapement or 0.0):
        periods = float(np.log(found.left / least) / loss) if least else np.nan
    return Row(year, "periods_to_closure", periods, note="at the last period's effort")


# A stock's size next year by the Collie-Sissenwine and biomass-dynamic models.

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

        return _model_forecast(fit(catch.index[-1], lead), fit, catch, old, "adults")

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
        made = _model_forecast(found, fit, catch, index, "biomass")
        before, after = found.stock["value"].iloc[-2:]
        note = "at the last year's harvest rate"
        same = Row(made.main.year, "catch", catch.iloc[-1] * after / before, note=note)
        return replace(made, rows=[*made.rows, same])

    made, refused = attempt(methods, make)
    ranking = ranked({name: each.track for name, each in made.items()}, by_ratio=True)
    return Family(made, refused, ranking, unit="t")


def _model_forecast(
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
