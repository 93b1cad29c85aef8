"""The runs test for serial correlation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.analyses.outcome import Outcome, normal_p, series_fault
from monitor.analyses.trend import observed


@dataclass(frozen=True)
class Runs(Outcome):
    """`statistic` is the number of runs; `expected` and `variance` are those of random order."""

    above: int = 0
    below: int = 0
    expected: float = np.nan
    variance: float = np.nan
    z: float = np.nan


def runs_test(years: ArrayLike, values: ArrayLike) -> Runs:
    """Whether there are too few runs above and below the median for a random order (one-sided).

    Values equal to the median are skipped. As in the manual, the smaller of the two counts stands
    for both, which is cautious where ties make them unequal.

    >>> runs = runs_test(range(10), [1, 2, 1, 2, 3, 7, 8, 9, 8, 7])
    >>> runs.statistic, round(runs.p_value, 3)
    (2, 0.009)
    """
    series = observed(years, values)[1]
    if fault := series_fault(series, 4):
        return Runs("runs", len(series), note=fault)
    sides = np.sign(series - np.median(series))
    sides = sides[sides != 0]
    above, below = int((sides > 0).sum()), int((sides < 0).sum())
    fewer = min(above, below)
    if fewer < 2:
        note = "fewer than 2 values on one side of the median"
        return Runs("runs", len(series), note=note, above=above, below=below)
    runs = 1 + int(np.count_nonzero(np.diff(sides)))
    expected, variance = fewer + 1.0, fewer * (fewer - 1) / (2 * fewer - 1)
    z = (runs + 0.5 - expected) / variance**0.5
    p_value = normal_p(z, "fall")
    return Runs("runs", len(series), runs, p_value, "", above, below, expected, variance, z)
