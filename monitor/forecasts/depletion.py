"""The size of a closed stock, from how its catch per effort falls through a season."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.text import counted, year_ranges
from monitor.fitting.result import FitError
from monitor.forecasts.input import ForecastInput
from monitor.forecasts.regression import paired
from monitor.forecasts.result import (
    MOST_FORECASTS,
    Family,
    Forecast,
    Row,
    attempt,
    rolling_test,
)
from monitor.forecasts.series import positive_logs, t_point
from monitor.forecasts.settings import DepletionSettings
from monitor.forecasts.small_models import fit_logs

_NO_FALL = "the catch per effort does not fall."


@dataclass(frozen=True)
class Depletion:
    """The stock at the start and `left` at the end, in the unit of the catch.

    `df` is the degrees of freedom of the standard errors.
    """

    initial: float
    initial_se: float
    catchability: float
    catchability_se: float
    left: float
    left_se: float
    df: int


def leslie(catch: ArrayLike, effort: ArrayLike, *, ricker: bool = True) -> Depletion:
    """Leslie's estimate of a closed stock: catch per effort regressed on the catch so far.

    Parameters
    ----------
    catch : in each period of the season, in numbers or weight. The stock has the same unit.
    effort : in each period, in any unit. Catchability is per unit of it.
    ricker : whether half of a period's own catch counts as taken, as in Ricker's variant.
    """
    caught, _, rate = _periods(catch, effort)
    sums, count = paired(caught.cumsum() - caught * (0.5 if ricker else 1), rate)
    if (q := -sums.xy / sums.xx) <= 0:
        raise FitError(_NO_FALL)
    sd, initial = (sums.squares(-q) / (count - 2)) ** 0.5, sums.x + sums.y / q
    se = sd / q * (1 / count + (initial - sums.x) ** 2 / sums.xx) ** 0.5
    left = initial - float(caught.sum())
    return Depletion(initial, se, q, sd / sums.xx**0.5, left, se, count - 2)


def delury(catch: ArrayLike, effort: ArrayLike, *, ricker: bool = True) -> Depletion:
    """DeLury's estimate of a closed stock: log catch per effort regressed on the effort so far.

    The parameters and units are those of `leslie`.
    """
    caught, spent, rate = _periods(catch, effort)
    sums, count = paired(spent.cumsum() - spent * (0.5 if ricker else 1), positive_logs(rate))
    if (q := -sums.xy / sums.xx) <= 0:
        raise FitError(_NO_FALL)
    sd, initial = (sums.squares(-q) / (count - 2)) ** 0.5, float(np.exp(sums.y + q * sums.x) / q)
    se = initial * sd * (1 / count + (1 / q - sums.x) ** 2 / sums.xx) ** 0.5
    left = initial - float(caught.sum())
    return Depletion(initial, se, q, sd / sums.xx**0.5, left, se, count - 2)


def depletion_with_mortality(catch: ArrayLike, effort: ArrayLike, mortality: float) -> Depletion:
    """A depletion estimate that allows for natural deaths (Rosenberg et al. 1990).

    Parameters
    ----------
    catch, effort : as for `leslie`, in periods of equal length. The catch is taken mid-period.
    mortality : natural mortality [1/period].
    """
    caught, _, rate = _periods(catch, effort)
    logs, middle = positive_logs(rate), np.arange(len(caught)) + 0.5
    held = np.isfinite(logs)
    if held.sum() < 3:
        raise FitError("it needs 3 periods with a catch.")
    # Each catch as the number of fish at the start that it stands for.
    at_start = caught * np.exp(mortality * middle)
    gone, total = (at_start.cumsum() - at_start / 2)[held], float(at_start.sum())

    def shortfall(spare: Floats) -> Floats:
        return np.asarray(logs[held] - np.log(total + spare - gone) + mortality * middle[held])

    spares = total * np.geomspace(0.01, 100, 30)[:, None]
    starts = np.column_stack([np.log(spares), shortfall(spares).mean(axis=1)])
    try:
        found = fit_logs(lambda at: shortfall(np.exp(at[:, :1])) - at[:, 1:], starts, "")
    except FitError as error:
        raise FitError("the fall in catch per effort does not settle the stock's size.") from error
    spare, q = np.exp(found.parameters).tolist()
    if spare > 1e3 * total:
        raise FitError("the catch per effort falls no faster than natural mortality explains.")
    se, q_se = (np.sqrt(np.diag(found.covariance)) * (spare, q)).tolist()
    alive = float(np.exp(-mortality * len(caught)))
    return Depletion(
        total + spare, se, q, q_se, spare * alive, se * alive, found.degrees_of_freedom
    )


def _periods(catch: ArrayLike, effort: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """The catch, the effort and their ratio, which is NaN in a period with no effort."""
    caught, spent = (np.asarray(each, dtype=np.float64) for each in (catch, effort))
    sound = caught.shape == spent.shape and caught.ndim == 1
    if not sound or not (np.isfinite(caught + spent) & (caught >= 0) & (spent >= 0)).all():
        raise InputError("a catch or an effort is missing or negative.", "Give both each period.")
    return caught, spent, caught / np.where(spent > 0, spent, np.nan)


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
