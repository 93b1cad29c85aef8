"""Tests of several series at once, and how one series goes with another."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.analyses.outcome import Outcome, midranks, series_fault
from monitor.analyses.tables import by_year, complete_block, left_out_note
from monitor.analyses.trend import FEWEST_VALUES, as_floats, check_share, observed
from monitor.data.arrays import Floats, divide_or_nan

# Cochran's Q: whether several series differ in trend.


@dataclass(frozen=True)
class Cochran(Outcome):
    """`marks` is 1 where a value speaks for a fall. `count` is the number of years used."""

    df: int = 0
    marks: pd.DataFrame = field(default_factory=pd.DataFrame)


def cochran_test(table: pd.DataFrame) -> Cochran:
    """Whether the columns of a table indexed by year differ in trend, not whether there is one.

    Marks are those of the binomial test, in the years that the series share. Each median is over
    all of the series' own years.

    >>> table = pd.DataFrame({"up": range(8), "down": range(8, 0, -1)}, index=range(2001, 2009))
    >>> cochran_test(table).statistic
    8.0
    """
    from scipy.special import chdtrc

    table = by_year(table)
    block, left_out = complete_block(table, FEWEST_VALUES)
    if block.empty:
        return Cochran("cochran", 0, note="fewer than 2 varying series share 3 years")
    above = block > table[block.columns].median()
    marks = above.eq(block.index <= np.median(block.index), axis="index").astype(int)
    q, df = cochran_q(marks.to_numpy()), block.shape[1] - 1
    q = 0.0 if np.isnan(q) else q  # the series agree in every year
    return Cochran(
        "cochran", len(block), q, float(chdtrc(df, q)), left_out_note(left_out), df, marks
    )


def cochran_q(marks: Floats) -> float:
    """Q of a years × series table of 0 and 1."""
    size, totals, yearly = marks.shape[1], marks.sum(axis=0), marks.sum(axis=1)
    between = size * (size - 1) * ((totals - totals.mean()) ** 2).sum()
    return float(divide_or_nan(between, size * yearly.sum() - (yearly**2).sum()))


# The test of Dietz and Killeen (1981) for a trend in any of several correlated series.

CONTRIBUTING_Z = 1.64


@dataclass(frozen=True)
class DietzKilleen(Outcome):
    """`series` has each one's Mann-Kendall `k`, its `se`, `z` and whether it `contributes`.

    The matrices are the manual's: `concordance` of each pair, `covariance` of their K, and
    `rank_correlation` (not corrected for ties). `count` is the number of years used.
    """

    df: int = 0
    series: pd.DataFrame = field(default_factory=pd.DataFrame)
    concordance: pd.DataFrame = field(default_factory=pd.DataFrame)
    covariance: pd.DataFrame = field(default_factory=pd.DataFrame)
    rank_correlation: pd.DataFrame = field(default_factory=pd.DataFrame)


def dietz_killeen_test(table: pd.DataFrame) -> DietzKilleen:
    """Combine the Mann-Kendall tests of the columns of a table indexed by year, in any direction.

    Series that repeat each other count once: the degrees of freedom are the covariance's rank.

    >>> table = pd.DataFrame({"a": range(12), "b": [3, 1, 2] * 4}, index=range(2001, 2013))
    >>> dietz_killeen_test(table).series["contributes"].tolist()
    [True, False]
    """
    from scipy.special import chdtrc

    block, left_out = complete_block(by_year(table), FEWEST_VALUES)
    if block.empty:
        return DietzKilleen("dietz_killeen", 0, note="fewer than 2 varying series share 3 years")
    rows, count, names = block.to_numpy().T, len(block), block.columns
    early, late = np.triu_indices(count, 1)
    signs = np.sign(rows[:, late] - rows[:, early])
    k, concordance = signs.sum(axis=1), signs @ signs.T
    ranks = midranks(rows) - (count + 1) / 2
    products = ranks @ ranks.T
    covariance = (concordance + 4 * products) / 3
    sizes, axes = np.linalg.eigh(covariance)
    real = sizes > 1e-10 * sizes[-1]
    statistic, df = float(((k @ axes[:, real]) ** 2 / sizes[real]).sum()), int(real.sum())
    se = np.sqrt(np.diag(covariance))
    series = {"k": k, "se": se, "z": k / se, "contributes": np.abs(k / se) > CONTRIBUTING_Z}
    notes = [left_out_note(left_out), "little power with so many series" * (2 * df > count)]
    return DietzKilleen(
        *("dietz_killeen", count, statistic, float(chdtrc(df, statistic))),
        note="; ".join(filter(None, notes)),
        df=df,
        series=pd.DataFrame(series, index=names),
        concordance=pd.DataFrame(concordance, names, names),
        covariance=pd.DataFrame(covariance, names, names),
        rank_correlation=pd.DataFrame(12 * products / (count**3 - count), names, names),
    )


# What many tests at once mean.


@dataclass(frozen=True)
class Adjusted:
    """Adjusted `p_values` in the order given, and the counts for a sentence about them.

    `by_chance` is how many of the `tests` would be `significant`, on average, if nothing changed.
    """

    p_values: Floats
    tests: int
    significant: int
    by_chance: float
    significant_adjusted: int

    @classmethod
    def counting(cls, plain: Floats, adjusted: Floats, alpha: float) -> Self:
        tests = int(np.isfinite(plain).sum())
        before, after = (int((p_values <= alpha).sum()) for p_values in (plain, adjusted))
        return cls(adjusted, tests, before, alpha * tests, after)


def adjust_p_values(
    p_values: ArrayLike, *, alpha: float = 0.05, method: str = "fdr_bh"
) -> Adjusted:
    """Adjust by Benjamini and Hochberg, or another statsmodels `method` such as "holm".

    A missing p-value stays missing, and does not count as a test.

    >>> adjust_p_values([0.01, np.nan, 0.04], method="bonferroni").p_values.tolist()
    [0.02, nan, 0.08]
    """
    check_share("alpha", alpha)
    given = as_floats(p_values)
    if ((given < 0) | (given > 1)).any():
        raise ValueError("a p-value must lie between 0 and 1")
    tested, adjusted = ~np.isnan(given), given.copy()
    if tested.any():
        from statsmodels.stats.multitest import multipletests

        with np.errstate(divide="ignore"):  # Šidák's forms take the logarithm of 1 - p
            adjusted[tested] = multipletests(given[tested], alpha, method)[1]
    return Adjusted.counting(given, adjusted, alpha)


# How one yearly series goes with another, in the same year or at a lag.

FEWEST_PAIRS = 5


@dataclass(frozen=True)
class Regression:
    """A least-squares line through `count` pairs. Where there is none, `note` says why.

    `p_independent` is the usual t test. `p_value` is the same with `effective_count` pairs, which
    allows for smooth series agreeing by chance.
    """

    count: int
    slope: float = np.nan
    intercept: float = np.nan
    correlation: float = np.nan
    effective_count: float = np.nan
    p_value: float = np.nan
    p_independent: float = np.nan
    note: str = ""


def regress_on(
    years: ArrayLike, values: ArrayLike, other: ArrayLike, *, lag: int = 0
) -> Regression:
    """Regress `values` on what `other` was `lag` calendar years later.

    >>> line = regress_on(range(6), [3, 7, 5, 11, 9, 1], [1, 3, 2, 5, 4, 0])
    >>> round(line.slope, 6), round(line.intercept, 6)
    (2.0, 1.0)
    """
    (time, series), (other_time, others) = observed(years, values), observed(years, other)
    time, here, there = np.intersect1d(time, other_time - lag, return_indices=True)
    y, x, count = series[here], others[there], len(time)
    if fault := series_fault(y, FEWEST_PAIRS) or series_fault(x, FEWEST_PAIRS):
        return Regression(count, note=fault)
    correlation = float(np.corrcoef(x, y)[0, 1])
    slope = correlation * float(y.std() / x.std())
    shared = max(_persistence(time, x) * _persistence(time, y), 0.0)
    effective = max(count * (1 - shared) / (1 + shared), 3.0)  # Bartlett (1935)
    return Regression(
        *(count, slope, float(y.mean() - slope * x.mean()), correlation, effective),
        *(_p_value(correlation, effective), _p_value(correlation, count)),
    )


def lagged_correlation(
    years: ArrayLike, values: ArrayLike, other: ArrayLike, *, lags: Iterable[int] = range(-3, 4)
) -> pd.DataFrame:
    """`regress_on` at each lag, as a table indexed by `lag`. At a positive lag, `values` leads.

    >>> early, late = [1, 5, 2, 8, 3, 9, 4, 4], [0, 1, 5, 2, 8, 3, 9, 4]
    >>> int(lagged_correlation(range(8), early, late)["correlation"].idxmax())
    1
    """
    index = pd.Index(list(lags), name="lag")
    return pd.DataFrame([regress_on(years, values, other, lag=lag) for lag in index], index=index)


def _persistence(time: Floats, series: Floats) -> float:
    """The correlation between successive surveys, less its bias in a short series."""
    centred = series - series.mean()
    raw = float(centred[1:] @ centred[:-1] / (centred @ centred))
    return float(np.clip(raw + (1 + 3 * raw) / len(time), -0.99, 0.99))


def _p_value(correlation: float, count: float) -> float:
    from scipy.special import betainc

    return float(betainc((count - 2) / 2, 0.5, max(1 - correlation**2, 0.0)))
