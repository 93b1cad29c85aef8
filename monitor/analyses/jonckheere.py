"""Jonckheere's test for a trend in years that each have several values."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.analyses.outcome import Direction, Outcome, normal_p, series_fault
from monitor.analyses.trend import as_floats
from monitor.data.arrays import Ints


@dataclass(frozen=True)
class Jonckheere(Outcome):
    """`statistic` is J, the rising pairs from different years. `sizes` are the years' counts."""

    z: float = np.nan
    sizes: tuple[int, ...] = ()


def jonckheere_test(
    years: ArrayLike, values: ArrayLike, *, direction: Direction = "either"
) -> Jonckheere:
    """Whether values, such as those of single hauls, rise or fall. A year may be repeated.

    A tied pair counts a half, and the variance is corrected for ties.

    >>> jonckheere_test([1, 1, 2, 2, 3, 3], [1, 2, 2, 4, 5, 6]).statistic
    11.5
    """
    time, series = as_floats(years), as_floats(values)
    if time.ndim != 1 or time.shape != series.shape or not np.isfinite(time).all():
        raise ValueError("there must be one year for each value")
    time, series = time[np.isfinite(series)], series[np.isfinite(series)]
    (distinct, sizes), count = np.unique(time, return_counts=True), len(series)
    if fault := series_fault(series) or ("only one year" if len(distinct) < 2 else ""):
        return Jonckheere("jonckheere", count, note=fault)
    rising = 0.0
    for year in distinct[1:]:
        earlier, now = np.sort(series[time < year]), series[time == year]
        rising += (earlier.searchsorted(now, "left") + earlier.searchsorted(now, "right")).sum() / 2
    whole, by_year, tied = map(
        _tie_sums, (np.array([count]), sizes, np.unique(series, return_counts=True)[1])
    )
    variance = (
        (whole[0] - by_year[0] - tied[0]) / 72
        + by_year[1] * tied[1] / (36 * whole[1])
        + by_year[2] * tied[2] / (8 * whole[2])
    )
    z = float((rising - (whole[2] - by_year[2]) / 4) / np.sqrt(variance))
    p_value = normal_p(z, direction)
    return Jonckheere("jonckheere", count, float(rising), p_value, "", z, tuple(sizes.tolist()))


def _tie_sums(sizes: Ints) -> tuple[float, float, float]:
    pairs = sizes * (sizes - 1.0)
    return float(pairs @ (2 * sizes + 5)), float(pairs @ (sizes - 2)), float(pairs.sum())
