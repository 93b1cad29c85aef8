"""Pettitt's (1979) test for one step at an unknown time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.analyses.outcome import Outcome, midranks, series_fault
from monitor.analyses.resampling import reordered, share_reaching
from monitor.analyses.trend import observed


@dataclass(frozen=True)
class Pettitt(Outcome):
    """The likeliest step lies between two surveyed years. The medians are those on each side."""

    last_year_before: int | None = None
    first_year_after: int | None = None
    median_before: float = np.nan
    median_after: float = np.nan


def pettitt_test(
    years: ArrayLike, values: ArrayLike, *, draws: int = 1999, seed: int = 0
) -> Pettitt:
    """Find the split at which earlier and later ranks differ most, and test it both ways.

    The p-value comes from permutations, because Pettitt's approximation is far too cautious for
    series as short as a survey's. A steady trend is significant too.

    >>> step = pettitt_test(range(2001, 2011), [8, 9, 7, 9, 8, 3, 2, 4, 2, 3])
    >>> step.first_year_after, step.p_value < 0.05
    (2006, True)
    """
    time, series = observed(years, values)
    count = len(time)
    if fault := series_fault(series, 4):
        return Pettitt("pettitt", count, note=fault)
    scores = 2 * midranks(series) - (count + 1)
    sums = np.abs(scores.cumsum())
    split = int(sums.argmax()) + 1
    others = np.abs(scores[reordered(count, draws, seed)].cumsum(axis=1)).max(axis=1)
    return Pettitt(
        *("pettitt", count, float(sums.max()), share_reaching(others, float(sums.max())), ""),
        *(int(time[split - 1]), int(time[split])),
        *(float(np.median(series[:split])), float(np.median(series[split:]))),
    )
