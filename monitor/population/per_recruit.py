"""Yield and spawners, of a stock or of one recruit, and the F at which they reach a given value.

`fishing` is F at age. `f` is one number for all ages, which the selectivity multiplies. A search
for `f` gives infinity if the answer lies beyond `HIGHEST_F`, and NaN if its curve is NaN.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats
from monitor.fitting.derivatives import derivative
from monitor.population.dynamics import (
    caught_share,
    equilibrium_numbers,
    next_year,
    share_present,
    share_spawning,
)

HIGHEST_F = 5.0
_GRID = np.append(0, np.geomspace(0.005, HIGHEST_F, 40))
_HALVINGS, _STEP = 20, 1e-6

OfF = Callable[[ArrayLike], Floats]


@dataclass(frozen=True, eq=False)
class Schedule:
    """What happens to a fish at each age. All arrays broadcast.

    Thousands of fish give yield and SSB in tonnes, and one recruit gives them in kg.

    Attributes
    ----------
    selectivity : F at each age when `f` is 1.
    natural : M [per year].
    yield_weights : the yield from each fish caught [kg].
    spawning_weights : weight times maturity [kg].
    f_before, m_before : the shares of F and of M that act before spawning.
    plus : whether the last age is a plus group.
    season : the last part of the year, in which the fishery takes place [years].
    """

    selectivity: Floats
    natural: Floats
    yield_weights: Floats
    spawning_weights: Floats
    f_before: ArrayLike = 0.0
    m_before: ArrayLike = 0.0
    plus: bool = True
    season: float = 1.0

    def fishing(self, f: ArrayLike) -> Floats:
        return np.asarray(np.asarray(f)[..., None] * self.selectivity)

    def yield_from(self, numbers: Floats, fishing: Floats) -> Floats:
        caught = numbers * caught_share(fishing, self.natural, self.season)
        return np.asarray((caught * self.yield_weights).sum(axis=-1))

    def spawners(self, numbers: Floats, fishing: Floats) -> Floats:
        alive = numbers * share_spawning(fishing, self.natural, self.f_before, self.m_before)
        return np.asarray((alive * self.spawning_weights).sum(axis=-1))

    def exploitable(self, numbers: Floats, fishing: Floats) -> Floats:
        """The biomass in mid-season, with each age counted as far as it is selected."""
        middle = 1 - self.season / 2
        alive = numbers * share_present(fishing, self.natural, (middle, middle), self.season)
        selected = self.selectivity / self.selectivity.max(axis=-1, keepdims=True)
        return np.asarray((alive * selected * self.yield_weights).sum(axis=-1))

    def next_year(self, numbers: Floats, fishing: Floats, recruits: ArrayLike) -> Floats:
        return next_year(numbers, fishing + self.natural, recruits, self.plus)

    def per_recruit(self, f: ArrayLike) -> tuple[Floats, Floats]:
        """The numbers at age from a recruit a year, and their F."""
        fishing = self.fishing(f)
        return equilibrium_numbers(1.0, fishing + self.natural, self.plus), fishing

    def yield_per_recruit(self, f: ArrayLike) -> Floats:
        return self.yield_from(*self.per_recruit(f))

    def spawners_per_recruit(self, f: ArrayLike) -> Floats:
        return self.spawners(*self.per_recruit(f))


def f_for_yield(schedule: Schedule, numbers: Floats, catch: Floats | float) -> Floats:
    """The `f` that takes a `catch` [t] from the `numbers` of 1 January."""
    return _root(lambda f: catch - schedule.yield_from(numbers, schedule.fishing(f)))


def f_for_spawners(schedule: Schedule, per_recruit: Floats | float) -> Floats:
    """The `f` that leaves this SSB `per_recruit` [kg], as for F30% or Fmed.

    It is 0 if even no fishing leaves less.
    """
    return _root(lambda f: schedule.spawners_per_recruit(f) - per_recruit)


def f_at_peak(curve: OfF) -> Floats:
    """The `f` at which a curve of yield is highest: Fmax per recruit, or Fmsy in equilibrium.

    >>> round(float(f_at_peak(lambda f: f * np.exp(-4 * np.asarray(f)))), 6)
    0.25
    """
    heights = np.array([curve(f) for f in _GRID])
    best = heights.argmax(axis=0)
    low, high = _GRID[np.maximum(best - 1, 0)], _GRID[np.minimum(best + 1, len(_GRID) - 1)]
    found = _root(lambda f: _slope(curve, f), low, high)
    return np.where(np.isinf(found) & (high < HIGHEST_F), _GRID[best], found)


def f_at_slope(curve: OfF, share: float = 0.1) -> Floats:
    """The least `f` at which a curve's slope is a `share` of that at the origin, as for F0.1.

    >>> round(float(f_at_slope(lambda f: f / np.add(f, 1), 0.25)), 4)
    1.0
    """
    wanted = share * _slope(curve, 0.0)
    flat = np.array([_slope(curve, f) <= wanted for f in _GRID])
    first = np.where(flat.any(axis=0), flat.argmax(axis=0), len(_GRID) - 1)
    return _root(lambda f: _slope(curve, f) - wanted, _GRID[np.maximum(first - 1, 0)], _GRID[first])


def _slope(curve: OfF, f: ArrayLike) -> Floats:
    return derivative(lambda h: curve(np.add(f, h)), _STEP / 2)


def _root(excess: OfF, low: ArrayLike = 0.0, high: ArrayLike = HIGHEST_F) -> Floats:
    """Where a falling `excess` reaches zero, by bisection and then a straight line."""
    first, last = above, below = excess(low), excess(high)
    left, right = np.asarray(low), np.asarray(high)
    for _ in range(_HALVINGS):
        middle = (left + right) / 2
        short = (value := excess(middle)) > 0
        left, above = np.where(short, middle, left), np.where(short, value, above)
        right, below = np.where(short, right, middle), np.where(short, below, value)
    found = left + (right - left) * above / np.where(above == below, 1.0, above - below)
    return np.where(first <= 0, low, np.where(last > 0, np.inf, found))
