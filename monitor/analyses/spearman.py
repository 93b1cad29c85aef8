"""Spearman's rank correlation with time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.analyses.outcome import Direction, Outcome, midranks, normal_p, series_fault
from monitor.analyses.resampling import ALL_ORDERS_UP_TO, permutation_test
from monitor.analyses.trend import observed


@dataclass(frozen=True)
class Spearman(Outcome):
    """`statistic` is T, the summed squared difference between ranks of value and of year."""

    rho: float = np.nan
    z: float = np.nan


def spearman_test(
    years: ArrayLike, values: ArrayLike, *, direction: Direction = "either"
) -> Spearman:
    """The correlation of midranks with time. The p-value is exact up to 8 values.

    >>> round(spearman_test(range(5), [9.0, 7.0, 8.0, 4.0, 1.0]).rho, 2)
    -0.9
    """
    series = observed(years, values)[1]
    count = len(series)
    if fault := series_fault(series):
        return Spearman("spearman", count, note=fault)
    ranks, order = midranks(series), np.arange(1, count + 1)
    rho = float(np.corrcoef(ranks, order)[0, 1])
    z = rho * (count - 1) ** 0.5
    exact = count <= ALL_ORDERS_UP_TO
    p_value = (
        permutation_test(order, ranks, direction=direction).p_value
        if exact
        else normal_p(z, direction)
    )
    return Spearman("spearman", count, float(((ranks - order) ** 2).sum()), p_value, "", rho, z)
