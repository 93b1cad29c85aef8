"""How one yearly series goes with another, in the same year or at a lag."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.analyses.outcome import series_fault
from monitor.analyses.trend import observed
from monitor.data.arrays import Floats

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
