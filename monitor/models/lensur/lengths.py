"""A survey's numbers at length: what they say of the fish, and their pooling into classes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.data.text import listed
from monitor.fitting.result import FitError
from monitor.models.lensur.settings import FEWEST_CLASSES

REGULAR = 0.9
"""A class is widened until it has fish in this share of the years."""
MOST_CLASSES = 20
RARE = 0.005
"""The share of the fish, and of their weight, below which an end of the range is pooled."""
TRACE = 1e-6
"""A smaller share of a year's fish is the tail of a smoothed index, and no real fish."""


@dataclass(frozen=True, eq=False)
class Lengths:
    """`table` is years × lower edges in cm, with fish in every year. Weight goes as cm^`power`."""

    table: pd.DataFrame
    power: float

    @cached_property
    def edges(self) -> Floats:
        lower = self.table.columns.to_numpy(dtype=np.float64)
        return np.append(lower, lower[-1] + np.diff(lower).min())

    @property
    def middles(self) -> Floats:
        return np.asarray(self.edges[:-1] + np.diff(self.edges).min() / 2)

    @cached_property
    def shares(self) -> Floats:
        """The usual length frequency, in which all years count alike."""
        numbers = self.table.fillna(0).to_numpy(dtype=np.float64)
        return np.asarray((numbers / numbers.sum(axis=1, keepdims=True)).mean(axis=0))

    def below(self, weight: bool = False) -> Floats:
        """The share of the fish, or of their weight, below each edge."""
        summed = np.append(0, np.cumsum(self.shares * self.middles ** (self.power * weight)))
        return np.asarray(summed / summed[-1])

    def quantile(self, share: float, weight: bool = False) -> float:
        return float(np.interp(share, self.below(weight), self.edges))

    def longest(self) -> float:
        """The longest fish, leaving aside a tenth of the years, in which it may be a mistake."""
        caught = self.table.gt(TRACE * self.table.sum(axis=1), axis=0).to_numpy()
        return float(np.quantile((caught * self.middles).max(axis=1), 0.9, method="lower"))

    def first_mode(self) -> float:
        """The shortest length at which the usual frequency has a clear peak."""
        from scipy.ndimage import gaussian_filter1d
        from scipy.signal import find_peaks

        reach = 0.015 * self.quantile(0.99) / np.diff(self.edges).min()
        smooth = np.pad(gaussian_filter1d(self.shares, reach, mode="constant"), 1)
        peaks, found = find_peaks(smooth, height=0.02 * smooth.max(), prominence=0)
        clear = found["prominences"] >= 0.1 * found["peak_heights"]
        return float(self.middles[peaks[clear][0] - 1])

    def limits(self, shortest: float, longest: float) -> tuple[float, ...]:
        """The edges, within these lengths, that part classes with fish in nearly every year."""
        shortest = max(shortest, self.quantile(RARE))
        longest = min(longest, self.quantile(1 - RARE, weight=True))
        caught = (self.table > 0).to_numpy()
        found: list[float] = []
        start = 0
        for end, edge in enumerate(self.edges[1:-1], 1):
            wide = not found or edge - self.edges[start] >= (longest - shortest) / MOST_CLASSES
            regular = min(part.any(axis=1).mean() for part in np.hsplit(caught, [start, end])[1:])
            if shortest <= edge <= longest and wide and regular >= REGULAR:
                found.append(float(edge))
                start = end
        if len(found) + 1 < FEWEST_CLASSES:
            raise FitError(
                f"the model needs {FEWEST_CLASSES} length classes that the growth curve reaches "
                f"and that have fish in nearly every year, and the data have {len(found) + 1}.",
                "Check growth under [biology], give models.lensur.class_limits_cm, or use brem.",
            )
        return tuple(found)

    def pooled(self, table: pd.DataFrame, limits: Floats) -> pd.DataFrame:
        """`table` in the wider classes, by lower edge. One with a missing part is missing."""
        apart = np.abs(limits[:, None] - self.edges)
        if (stray := limits[(apart.min(axis=1) > 1e-6) & self._inside(limits)]).size:
            raise FitError(
                f"no length class of the survey begins at {listed(f'{cm:g}' for cm in stray)} cm.",
                "Change models.lensur.class_limits_cm.",
            )
        which = np.searchsorted(limits, self.middles)
        sums = [table.loc[:, which == n].sum(axis=1, skipna=False) for n in range(len(limits) + 1)]
        lower = np.append(self.edges[0] if self.edges[0] < limits[0] else 0, limits)
        return pd.DataFrame(dict(zip(lower, sums, strict=True)))

    def _inside(self, limits: Floats) -> Bools:
        return np.asarray((self.edges[0] < limits) & (limits < self.edges[-1]))
