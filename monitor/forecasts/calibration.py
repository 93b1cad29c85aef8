"""Whether outcomes fell where forecasts said they would (Patterson and others 2000).

A fractile is a forecast's probability of a value below the outcome. If the forecasts are right,
fractiles are uniform.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from monitor.data.arrays import Floats

LEVEL = 0.025
"""Of each of the two tests."""
ENOUGH = 15
"""So many independent forecasts expose a halved spread four times in five."""
_TAIL = 0.05

Verdict = Literal["too narrow", "too wide", "off centre", "consistent", "too few to tell"]


@dataclass(frozen=True)
class Calibration:
    """The `count` of forecasts is worth so many `independent` ones, as the p-values allow for.

    `below` and `above` count the outcomes outside the central 90% interval, and `tails_p` is the
    chance of so many. `ks_d` is the Kolmogorov-Smirnov distance from uniform.
    """

    count: int
    independent: float
    mean: float
    below: int
    above: int
    tails_p: float
    ks_d: float
    ks_p: float

    @property
    def inside(self) -> int:
        return self.count - self.below - self.above

    @property
    def coverage(self) -> float:
        return self.inside / self.count

    @property
    def verdict(self) -> Verdict:
        """A few forecasts can prove intervals wrong, but cannot show that they are right."""
        if self.independent < 2:
            return "too few to tell"
        if self.tails_p < LEVEL:
            return "too narrow"
        if self.ks_p < LEVEL:
            if abs(self.mean - 0.5) > self.ks_d / 3:
                return "off centre"
            return "too wide" if self.coverage > 1 - 2 * _TAIL else "too narrow"
        return "consistent" if self.independent >= ENOUGH else "too few to tell"


def fractile(replicates: Floats, outcome: Floats | float) -> Floats:
    """The share of replicates, along the first axis, below the outcome. Ties count half.

    >>> float(fractile(np.array([1.0, 2.0, 3.0, 4.0]), 2.0))
    0.375
    """
    return np.asarray(((replicates < outcome).mean(0) + (replicates <= outcome).mean(0)) / 2)


def tail_counts(fractiles: Floats, level: float) -> tuple[int, int]:
    """How many are at or below the `level`, and how many at or above 1 less that."""
    return int((fractiles <= level).sum()), int((fractiles >= round(1 - level, 12)).sum())


def calibration(fractiles: Floats, overlap: float = 1.0) -> Calibration:
    """Of at least one forecast. Each run of `overlap` forecasts counts as one."""
    from scipy import special, stats

    count, (below, above) = len(fractiles), tail_counts(fractiles, _TAIL)
    independent = max(count / overlap, 1.0)
    outside = (below + above) * independent / count
    # The upper tail of the binomial distribution, in a form that takes parts of a forecast.
    tails_p = special.betainc(outside, independent - outside + 1, 2 * _TAIL) if outside else 1.0
    gaps = np.arange(1, count + 1) / count - np.sort(fractiles)
    distance = float(max(gaps.max(), 1 / count - gaps.min()))
    ks_p = float(stats.kstwo.sf(distance, int(independent)))
    mean = float(fractiles.mean())
    return Calibration(count, independent, mean, below, above, float(tails_p), distance, ks_p)
