"""What many tests at once mean."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from monitor.analyses.trend import as_floats, check_share
from monitor.data.arrays import Floats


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
    if method == "fdr_bh":  # every run needs it, and statsmodels is slow to import
        adjusted[tested] = _benjamini_hochberg(given[tested])
    elif tested.any():
        from statsmodels.stats.multitest import multipletests

        with np.errstate(divide="ignore"):  # Šidák's forms take the logarithm of 1 - p
            adjusted[tested] = multipletests(given[tested], alpha, method)[1]
    return Adjusted.counting(given, adjusted, alpha)


def _benjamini_hochberg(p_values: Floats) -> Floats:
    largest_first = np.argsort(p_values)[::-1]
    ranks = np.arange(len(p_values), 0, -1)
    adjusted = np.empty_like(p_values)
    adjusted[largest_first] = np.minimum.accumulate(p_values[largest_first] / (ranks / len(ranks)))
    return adjusted
