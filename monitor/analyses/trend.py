"""The least-squares trend, and the shape that every trend test returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats

FEWEST_VALUES = 3


@dataclass(frozen=True)
class Trend:
    """A slope per calendar year with its two-sided test.

    `sign` is -1 or +1 when the slope is significant, 0 when it is not, and None when there is no
    test; `note` then says why. `level` is the line's value at `first_year`. `count` is the number
    of values used.
    """

    method: str
    count: int
    first_year: int | None = None
    last_year: int | None = None
    slope: float = np.nan
    se: float = np.nan
    level: float = np.nan
    p_value: float = np.nan
    sign: int | None = None
    note: str = ""


def observed(years: ArrayLike, values: ArrayLike) -> tuple[Floats, Floats]:
    """The years that have a value, in order, and those values."""
    time, series = np.asarray(years, dtype=np.float64), np.asarray(values, dtype=np.float64)
    if time.ndim != 1 or time.shape != series.shape:
        raise ValueError("there must be one value for each year")
    if len(np.unique(time)) < len(time):
        raise ValueError("a year is given twice")
    order = np.argsort(time)
    kept = order[np.isfinite(series[order])]
    return time[kept], series[kept]


def is_constant(values: Floats) -> bool:
    """Whether the values differ by no more than rounding."""
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())


def linear_trend(years: ArrayLike, values: ArrayLike, alpha: float = 0.05) -> Trend:
    """Ordinary least squares on the calendar year, with a t test. Missing values are skipped.

    >>> trend = linear_trend([2001, 2002, 2004, 2005], [5.0, 4.1, 1.9, 1.0])
    >>> round(trend.slope, 2), trend.sign
    (-1.02, -1)
    """
    from statsmodels.regression.linear_model import OLS

    time, series = observed(years, values)
    if len(time) < FEWEST_VALUES:
        return Trend("linear", len(time), note=f"too short: fewer than {FEWEST_VALUES} values")
    span = (len(time), int(time[0]), int(time[-1]))
    if is_constant(series):
        return Trend("linear", *span, slope=0.0, level=series[0], sign=0, note="constant")
    fit = OLS(series, np.column_stack([np.ones_like(time), time - time[0]])).fit()
    level, slope = fit.params
    with np.errstate(divide="ignore", invalid="ignore"):  # a perfect line has no scatter
        p_value = float(fit.pvalues[1])
    sign = int(np.sign(slope)) if p_value <= alpha else 0
    return Trend("linear", *span, float(slope), float(fit.bse[1]), float(level), p_value, sign)
