"""A fit's residual tests, its drift from an assessment, and the years that it finds low."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.analyses.joint import adjust_p_values
from monitor.analyses.trend import long_term_trend
from monitor.data.arrays import log_or_nan
from monitor.data.assessment import share_of_reference
from monitor.data.catches import Assessed, CatchData
from monitor.data.findings import Finding
from monitor.data.indices import Index
from monitor.fitting.result import Fit, Table
from monitor.models.registry import METHODS, refits
from monitor.models.survey.indices import REGULAR
from monitor.population.dynamics import share_present

# Tests of whether a fit's residuals are the plain noise that the model takes them for.

_FEWEST_YEARS, _FEWEST_FOR_KURTOSIS = 6, 20
_EXACT = 1e-6
_COLUMNS = ["survey", "kind", "test", "statistic", "p"]


def specification_tests(residuals: pd.DataFrame) -> Table | None:
    """From `Fit.residuals`. None if no series is long enough, or the fit is exact."""
    rows = []
    with warnings.catch_warnings(action="ignore"):  # a test that cannot be made gives NaN
        for (survey, kind), part in residuals.groupby(["survey", "kind"], sort=False):
            if part["year"].nunique() >= _FEWEST_YEARS and part["residual"].std() > _EXACT:
                rows += [(survey, kind, *test) for test in _tests(part)]
    table = pd.DataFrame(rows, columns=_COLUMNS).dropna().reset_index(drop=True)
    if table.empty:
        return None
    about = (
        "A pattern is marked where a test is significant at 5% after allowing for their number "
        "(Benjamini and Hochberg). A trend suggests a drift in catchability or in the reporting of "
        "catches; year effects, a survey that catches all ages well or badly together. The tests "
        "are approximate, since residuals of one fit are not independent."
    )
    pattern = adjust_p_values(table["p"]).p_values < 0.05
    return Table("Tests on the residuals", about, table.assign(pattern=pattern))


def _tests(rows: pd.DataFrame) -> Iterator[tuple[object, ...]]:
    """Each test's name, statistic and p-value."""
    from scipy import stats

    year, classes = rows["year"], rows["class"].fillna(0)
    by_class = rows["residual"].groupby(classes)
    # Each class on one scale, so that a noisy age is not taken for anything else.
    scores = ((rows["residual"] - by_class.transform("mean")) / by_class.transform("std")).dropna()
    yearly = rows["residual"].groupby(year).mean()
    trend = long_term_trend(yearly.index, yearly)
    yield "trend over the years", trend.slope, trend.p_value
    yield "serial correlation", *_serial(scores.groupby(year).mean())
    if len(scores) >= _FEWEST_FOR_KURTOSIS:
        yield (
            "kurtosis",
            stats.kurtosis(scores),
            stats.kurtosistest(scores, alternative="greater")[1],
        )
    if classes.nunique() > 1:
        groupings = {"year": year}
        if rows["kind"].iloc[0] == "age":
            groupings["year class"] = year - classes
        for name, labels in groupings.items():
            if len(groups := _groups(scores, labels)) > 1:
                yield f"{name} effects", *stats.f_oneway(*groups)
                yield f"variance by {name}", *stats.levene(*groups)
        if len(groups := _groups(rows["residual"], classes)) > 1:
            yield f"variance by {rows['kind'].iloc[0]}", *stats.levene(*groups)


def _groups(values: "pd.Series[float]", labels: pd.Series) -> list[np.ndarray]:
    return [each.to_numpy() for _, each in values.groupby(labels) if len(each) > 2]


def _serial(yearly: "pd.Series[float]") -> tuple[float, float]:
    """The correlation of successive years, tested against being positive."""
    from scipy.special import ndtr

    centred = yearly - yearly.mean()
    products = (centred * centred.reindex(centred.index + 1).to_numpy()).dropna()
    if len(products) < _FEWEST_YEARS - 1:
        return np.nan, np.nan
    found = float(products.mean() / (centred**2).mean())
    return found, float(ndtr(-(found + 1 / (len(centred) - 1)) * np.sqrt(len(products))))


# Whether a survey and an assessment draw apart over the years.
#
# Their ratio is the survey's apparent catchability. It rises if a growing share of the catch or of
# the deaths goes unrecorded, or if the survey gets better at catching fish.

FEWEST_YEARS = 8
MATTERS = 1.25
"""A drift by less than this factor over the whole series is not flagged."""


@dataclass(frozen=True, eq=False)
class Drift:
    """`ratio` is the survey over the assessed `size`. Both are by year, with a geometric mean of 1.

    `factor` is by how much its fitted trend changes from the first year to the last.
    """

    survey: str
    ratio: "pd.Series[float]"
    size: "pd.Series[float]"
    factor: float
    lower: float
    upper: float
    p_value: float

    @property
    def flagged(self) -> bool:
        return self.p_value < 0.05 and not 1 / MATTERS < self.factor < MATTERS

    @property
    def line(self) -> "pd.Series[float]":
        years = self.ratio.index.to_numpy()
        return pd.Series(self.factor ** ((years - years.mean()) / np.ptp(years)), years)


def drift_between(name: str, survey: "pd.Series[float]", size: "pd.Series[float]") -> Drift | None:
    """From two measures of the stock's size. None if they share too few years."""
    both = pd.concat([survey, size], axis=1).sort_index()
    seen, assessed = (pd.Series(column, both.index) for column in log_or_nan(both).T)
    return _drift(name, seen - assessed, assessed)


def drift_at_age(index: Index, stock: Assessed) -> Drift | None:
    """From the mean over the ages that the survey regularly catches."""
    catch = stock.catch
    table = index.at_true_ages
    seen = table.reindex(catch.years, columns=catch.ages[: catch.true_ages])
    present = share_present(stock.fishing[0], catch.natural_mortality, index.period, catch.season)
    assessed = pd.DataFrame(log_or_nan(stock.numbers[0, :-1] * present), catch.years, catch.ages)
    logs = assessed[seen.columns].rsub(log_or_nan(seen)).dropna(how="all")
    logs = logs.loc[:, logs.notna().mean() >= REGULAR]
    ratio, size = ((each - each.mean()).mean(axis=1) for each in (logs, assessed[logs.columns]))
    return _drift(index.name, ratio, size)


def survey_drift(
    index: Index, fit: Fit, sizes: Mapping[str, "pd.Series[float] | None"]
) -> Drift | None:
    """An index against a catch-based fit, or None if they share too few years.

    They are compared at age if that can be done, and else by the first of the survey's `sizes`
    that serves. Those are by year, and named like the fit's quantities.
    """
    assert fit.stock is not None
    by_size = (
        drift_between(index.name, seen, fit.quantities[name].series)
        for name, seen in sizes.items()
        if name in fit.quantities and seen is not None and len(seen)
    )
    return drift_at_age(index, fit.stock) or next(filter(None, by_size), None)


def _drift(name: str, ratio: "pd.Series[float]", size: "pd.Series[float]") -> Drift | None:
    """From logarithms."""
    if len(ratio := ratio.dropna()) < FEWEST_YEARS:
        return None
    trend, span = long_term_trend(ratio.index, ratio), ratio.index[-1] - ratio.index[0]
    factor, lower, upper = np.exp(np.array([trend.slope, trend.lower, trend.upper]) * span).tolist()
    ratio, size = ((each - each.mean()).map(np.exp) for each in (ratio, size[ratio.index]))
    return Drift(name, ratio, size, factor, lower, upper, trend.p_value)


def drift_finding(drift: Drift, against: str, fit: Fit | None) -> Finding:
    """`fit` is the assessment that it drifts `against`, if that is ours."""
    years = tuple(drift.ratio.index.tolist())
    causes = (
        "A growing share of the catch may go unreported, or natural mortality or the survey's "
        "catchability may have risen."
        if drift.factor > 1
        else "Catches may be reported more fully than before, or natural mortality or the "
        "survey's catchability may have fallen."
    )
    if fit and METHODS[fit.method].untuned:
        causes += (
            f" Or the F assumed for the last year is too {'high' if drift.factor > 1 else 'low'}."
        )
    message = (
        f"{drift.survey} drifts against {against}: from {years[0]} to {years[-1]} their ratio "
        f"{'rose' if drift.factor > 1 else 'fell'} to {drift.factor:.2f} times its first level "
        f"(95% interval {drift.lower:.2f} to {drift.upper:.2f}). {causes}"
    )
    return Finding("drift", "doubted", message, len(years))


# The years in which a model or an assessment finds a stock low.


def shares_at_the_time(
    fit: Fit, data: CatchData, name: str, reference: Sequence[int], years: Sequence[int]
) -> "pd.Series[float]":
    """Each year's share as the catches up to that year gave it. One whose fit fails is missing."""
    first, last = int(data.catch.years[0]), int(data.catch.years[-1])
    runs = {**refits(fit, data, [year for year in years if first < year < last]).runs, last: fit}
    shares = {
        y: share_of_reference(f.quantities[name].series, reference)[y] for y, f in runs.items()
    }
    return pd.Series(shares)
