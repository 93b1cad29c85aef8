"""A distribution-free interval for the median."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.analyses.trend import as_floats, check_share


@dataclass(frozen=True)
class MedianInterval:
    """The median, the values at two `ranks`, and the chance that those enclose the true median."""

    count: int
    median: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    ranks: tuple[int, int] | None = None
    coverage: float = np.nan
    note: str = ""


def median_interval(
    values: ArrayLike, *, alpha: float = 0.05, ranks: tuple[int, int] | None = None
) -> MedianInterval:
    """The narrowest symmetric pair of ranks with confidence 1 - `alpha`, or the `ranks` given.

    If even the whole range falls short, it is returned with its real coverage and a note.

    >>> interval = median_interval(range(1, 11))
    >>> interval.lower, interval.upper, round(interval.coverage, 3)
    (2.0, 9.0, 0.979)
    """
    from scipy.special import bdtr

    check_share("alpha", alpha)
    confidence = 1 - alpha
    given = as_floats(values)
    ordered = np.sort(given[np.isfinite(given)])
    count, note = len(ordered), ""
    if not count:
        return MedianInterval(0, note="no values")
    cumulative = bdtr(np.arange(count + 1), count, 0.5)
    if ranks is None:
        low = int((1 - 2 * cumulative >= confidence).sum())
        note = "" if low else f"too short for {100 * confidence:g}% confidence"
        ranks = max(low, 1), count + 1 - max(low, 1)
    elif not 1 <= ranks[0] <= ranks[1] <= count:
        raise ValueError(f"ranks must be in order, from 1 to {count}")
    low, high = ranks[0] - 1, ranks[1] - 1
    coverage = float(cumulative[high] - cumulative[low])
    limits = float(ordered[low]), float(ordered[high])
    return MedianInterval(count, float(np.median(ordered)), *limits, ranks, coverage, note)
