"""What chance alone would make of a table of tests."""

from collections.abc import Iterable

import numpy as np

from monitor.analyses.multiplicity import Adjusted


def tally(pairs: Iterable[tuple[float, float]], alpha: float) -> Adjusted:
    """Count the tests on show, each given as its p-value and its adjusted p-value.

    >>> counts = tally([(0.01, 0.02), (0.04, 0.08), (np.nan, np.nan)], alpha=0.05)
    >>> counts.tests, counts.significant, counts.significant_adjusted, counts.by_chance
    (2, 2, 1, 0.1)
    """
    plain, adjusted = np.array(list(pairs), dtype=np.float64).reshape(-1, 2).T
    return Adjusted.counting(plain, adjusted, alpha)
