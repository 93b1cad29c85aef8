"""Whether a survey and an assessment draw apart over the years.

Their ratio is the survey's apparent catchability. It rises if a growing share of the catch or of
the deaths goes unrecorded, or if the survey gets better at catching fish.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.analyses.autocorrelation import long_term_trend
from monitor.data.arrays import log_or_nan
from monitor.data.catches import Assessed
from monitor.data.findings import Finding
from monitor.data.indices import Index
from monitor.fitting.result import Fit
from monitor.models.ages import REGULAR
from monitor.population.cohorts import share_present

FEWEST_YEARS = 8
_UNTUNED = ("vpa", "separable")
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


def drift_of_fleet(index: Index, fit: Fit) -> Drift | None:
    """At age if that can be done, and else from spawners or biomass."""
    assert fit.stock is not None
    by_size = (
        drift_between(index.name, seen, fit.quantities[name].series)
        for name, seen in (("ssb", index.ssb), ("biomass", index.biomass))
        if name in fit.quantities and len(seen)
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
    if fit and fit.method in _UNTUNED:
        causes += (
            f" Or the F assumed for the last year is too {'high' if drift.factor > 1 else 'low'}."
        )
    message = (
        f"{drift.survey} drifts against {against}: from {years[0]} to {years[-1]} their ratio "
        f"{'rose' if drift.factor > 1 else 'fell'} to {drift.factor:.2f} times its first level "
        f"(95% interval {drift.lower:.2f} to {drift.upper:.2f}). {causes}"
    )
    return Finding("drift", "doubted", message, len(years))
