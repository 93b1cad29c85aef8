"""Models of a stock that cannot be aged: Collie-Sissenwine's, and biomass dynamics."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints
from monitor.data.findings import Choice
from monitor.data.text import year_ranges
from monitor.fitting.derivatives import Batched, value_and_jacobian
from monitor.fitting.result import FitError, Quantity
from monitor.fitting.solvers import Solution, least_squares
from monitor.forecasts.input import ForecastInput
from monitor.forecasts.result import (
    Family,
    Forecast,
    Row,
    attempt,
    ranked,
    rolling_test,
)
from monitor.forecasts.series import Series, along, known, positive_logs, t_point, unbroken

# Fitting a small population model to the logarithms of its indices.

_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Population:
    """Tables of `value`, with the `lower` and `upper` ends of its 95% interval.

    `stock` is at the start of each year, up to that after the last catch. `estimates` is by name.
    `next_index` is what the model expects the index to be in that year.
    """

    stock: pd.DataFrame = field(repr=False)
    estimates: pd.DataFrame
    next_index: float


def fit_logs(residuals: Batched, starts: Floats, remedy: str) -> Solution:
    """Least squares from the best of the `starts`. A stock that dies out has NaN residuals."""

    def bounded(trials: Floats) -> Floats:
        return np.nan_to_num(residuals(trials), nan=1e3, posinf=1e3, neginf=1e3)

    with np.errstate(all="ignore"):
        start = starts[(bounded(starts) ** 2).sum(axis=1).argmin()]
        found = least_squares(
            lambda at: bounded(at[None])[0],
            lambda at: value_and_jacobian(bounded, at, _STEP)[1],
            start,
            remedy,
        )
    if np.abs(found.residuals).max() >= 1e3:
        raise FitError("no stock of this kind could have yielded these catches.", remedy)
    return found


def with_limits(quantities: Batched, found: Solution) -> pd.DataFrame:
    """Positive quantities, with limits from the standard errors of their logarithms."""
    with np.errstate(all="ignore"):
        value = quantities(found.parameters[None])[0]
        _, jacobian = value_and_jacobian(lambda at: np.log(quantities(at)), found.parameters, _STEP)
        error = np.sqrt(np.einsum("ij,jk,ik->i", jacobian, found.covariance, jacobian).clip(min=0))
    if not (np.isfinite(value) & (value > 0)).all():
        raise FitError("the fitted stock dies out.")
    factor = np.exp((t_point(found.degrees_of_freedom) * error).clip(max=50))
    return pd.DataFrame({"value": value, "lower": value / factor, "upper": value * factor})


# Models of a stock that cannot be aged: Collie-Sissenwine's, and two of its biomass.

_FEWEST_YEARS = 6
_FASTEST_GROWTH = 2.0
_LIGHTEST_HARVEST = 1e-3
_NO_CONTRAST = "It needs an index that falls and rises with the catches."


def collie_sissenwine(
    catch: Series, recruits: Series, adults: Series, mortality: float, *, selectivity: float = 1.0
) -> Population:
    """The number of adults, by Collie and Sissenwine's two-stage model.

    N[t+1] = (N[t] + R[t]) exp(−M) − C[t] exp(−M / 2), fitted to the logarithms of both indices
    over the last unbroken run of years with a catch and recruits.

    Parameters
    ----------
    catch : by year [thousands]. The stock has the same unit.
    recruits, adults : survey indices in one unit, at the start of each year.
    mortality : natural mortality [1/year].
    selectivity : the survey's catchability of recruits over that of adults.
    """
    years, caught = unbroken(catch, "catch in numbers")
    young = positive_logs(along(known(recruits, "recruit index"), years)) - np.log(selectivity)
    gaps = np.flatnonzero(np.isnan(young + caught))
    first = int(gaps[-1]) + 1 if len(gaps) else 0
    years, caught, young = years[first:], caught[first:], young[first:]
    if len(years) < _FEWEST_YEARS:
        raise FitError(f"it needs catches and recruits in each of the last {_FEWEST_YEARS} years.")
    every = np.append(years, years[-1] + 1)
    old = positive_logs(along(known(adults, "index of adults"), every))
    held, alive = _enough(old, caught), np.exp(-mortality)

    def stock(at: Floats) -> Floats:
        numbers = [np.exp(at[:, 1])]
        for entering, taken in zip(np.exp(at[:, 2:]).T, caught, strict=True):
            numbers.append((numbers[-1] + entering) * alive - taken * alive**0.5)
        return np.column_stack(numbers)

    def residuals(at: Floats) -> Floats:
        of_adults = (old - np.log(stock(at)))[:, held]
        return np.asarray(np.hstack([of_adults, young - at[:, 2:]]) - at[:, :1])

    scales = np.log(np.exp(young).mean() / caught.mean() * np.geomspace(0.01, 2, 30))[:, None]
    starts = np.hstack([scales, np.append(old[held][0], young) - scales])
    found = fit_logs(residuals, starts, _NO_CONTRAST)
    numbers = with_limits(stock, found).set_axis(every)
    _check_scale(caught, numbers["value"].to_numpy())
    estimates = with_limits(lambda at: np.exp(at[:, :1]), found).set_axis(["catchability"])
    expected = np.exp(found.parameters[0]) * numbers["value"].iloc[-1]
    return Population(numbers, estimates, float(expected))


def biomass_dynamic(
    catch: Series, index: Series, *, initial_share: float | None = None, timing: float = 0.0
) -> Population:
    """Biomass by Schaefer's surplus production model, with observation error alone.

    B[t+1] = B[t] + r B[t] (1 − B[t] / K) − Y[t], as in the ICES Methods Working Group (1993).

    Parameters
    ----------
    catch : by year, with no gap [t]. Biomass and MSY have the same unit.
    index : of biomass, by year, with lognormal errors.
    initial_share : the first year's biomass over the unfished. It is fitted if it is not given.
    timing : the share of the year that has passed when the index is taken.
    """
    years, caught = unbroken(catch, "catch")
    _check_whole(years, caught)
    logs = positive_logs(along(known(index, "biomass index"), years))
    held = _enough(logs, caught)

    def stock(at: Floats) -> Floats:
        rate, capacity = np.exp(at[:, :2]).T
        biomass = [capacity * (initial_share or np.exp(at[:, 2]))]
        for taken in caught:
            biomass.append(biomass[-1] * (1 + rate * (1 - biomass[-1] / capacity)) - taken)
        path = np.column_stack(biomass)
        return np.where((path > 0).all(axis=1, keepdims=True), path, np.nan)

    def log_catchability(at: Floats) -> Floats:
        biomass = stock(at)
        return np.asarray((logs - np.log(biomass[:, :-1] + timing * np.diff(biomass)))[:, held])

    def derived(at: Floats) -> Floats:
        rate, capacity, q, biomass = *np.exp(at[:, [0, 1, -1]]).T, stock(at)
        share = biomass[:, -1] / (capacity / 2)
        return np.column_stack([rate, capacity, q, rate * capacity / 4, share])

    shares = [] if initial_share else [(0.15, 0.3, 0.5, 0.75, 1.0)]
    sizes = caught.max() * np.geomspace(1.5, 200, 60)
    grid = np.log(list(product(np.geomspace(0.03, 1.6, 25), sizes, *shares)))
    with np.errstate(all="ignore"):
        starts = np.column_stack([grid, np.nan_to_num(log_catchability(grid).mean(axis=1))])
    found = fit_logs(lambda at: log_catchability(at) - at[:, -1:], starts, _NO_CONTRAST)
    rate, capacity, q = np.exp(found.parameters[[0, 1, -1]])
    if rate > _FASTEST_GROWTH:
        raise FitError(f"its growth rate, {rate:.3g}, is too high to be real.", _NO_CONTRAST)
    biomass = with_limits(stock, found).set_axis(np.append(years, years[-1] + 1))
    _check_scale(caught, biomass["value"].to_numpy())
    names = ["growth_rate", "unfished_biomass", "catchability", "msy", "biomass_over_bmsy"]
    before, last = biomass["value"].iloc[-2:]
    expected = q * last * (1 + timing * (rate * (1 - last / capacity) - caught[-1] / before))
    return Population(biomass, with_limits(derived, found).set_axis(names), float(expected))


def recruit_driven(
    catch: Series, index: Series, recruits: Series, *, timing: float = 0.0
) -> Population:
    """As `biomass_dynamic`, with B[t+1] = s B[t] − Y[t] + p `recruits`[t+1].

    The s is survival times growth. The fit covers the last unbroken run of years.
    """
    years, caught = unbroken(catch, "catch")
    young = along(known(recruits, "recruit index"), years + 1)
    first = int(np.flatnonzero(np.isnan(np.append(np.nan, young + caught)))[-1])
    if len(years) - first < _FEWEST_YEARS or not young[first:].any():
        needs = f"{_FEWEST_YEARS} years in a row to {years[-1]}"
        raise FitError(f"it needs catches in {needs}, and the recruits of the year after each.")
    years, caught, young = years[first:], caught[first:], young[first:]
    logs = positive_logs(along(known(index, "biomass index"), years))
    held = _enough(logs, caught)

    def stock(at: Floats) -> Floats:
        kept, per_index, start = np.exp(at[:, :3]).T
        biomass = [start]
        for taken, entering in zip(caught, young, strict=True):
            biomass.append(kept * biomass[-1] - taken + per_index * entering)
        path = np.column_stack(biomass)
        return np.where((path > 0).all(axis=1, keepdims=True), path, np.nan)

    def log_catchability(at: Floats) -> Floats:
        biomass = stock(at)[:, :-1]
        then = biomass + timing * ((np.exp(at[:, :1]) - 1) * biomass - caught)
        return np.asarray((logs - np.log(then))[:, held])

    # Each start is a stock of some mean size, with the recruits that would keep it there.
    sizes = caught.mean() * np.geomspace(1.1, 200, 40)
    kept, size = np.array(list(product(np.linspace(0.1, 1.5, 29), sizes))).T
    early = np.exp(logs[held[0]]) / np.exp(logs[held]).mean()
    with np.errstate(all="ignore"):
        grid = np.log([kept, (caught.mean() + (1 - kept) * size) / young.mean(), early * size]).T
        grid = grid[np.isfinite(grid).all(axis=1)]
        starts = np.column_stack([grid, np.nan_to_num(log_catchability(grid).mean(axis=1))])
    found = fit_logs(lambda at: log_catchability(at) - at[:, -1:], starts, _NO_CONTRAST)
    carried, q = np.exp(found.parameters[[0, -1]])
    biomass = with_limits(stock, found).set_axis(np.append(years, years[-1] + 1))
    _check_scale(caught, biomass["value"].to_numpy())
    estimates = with_limits(lambda at: np.exp(at[:, [0, 1, -1]]), found)
    before, last = biomass["value"].iloc[-2:]
    expected = q * last * (1 + timing * (carried - 1 - caught[-1] / before))
    names = ["carried_over", "per_recruit", "catchability"]
    return Population(biomass, estimates.set_axis(names), float(expected))


def _enough(logs: Floats, caught: Floats) -> Ints:
    if len(held := np.flatnonzero(np.isfinite(logs))) < _FEWEST_YEARS or not caught.any():
        raise FitError(f"it needs {_FEWEST_YEARS} years with both a catch and an index.")
    return held


def _check_whole(years: Ints, caught: Floats) -> None:
    if np.isnan(caught).any():
        problem = f"there is no catch for {year_ranges(years[np.isnan(caught)])}."
        raise FitError(problem, "Give it, or a later forecast.first_year.")


def _check_scale(caught: Floats, stock: Floats) -> None:
    if caught.mean() < _LIGHTEST_HARVEST * stock.mean():
        raise FitError("the catches leave no mark on the index.", _NO_CONTRAST)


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
