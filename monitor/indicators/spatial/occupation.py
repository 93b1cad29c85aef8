"""How much ground the fish occupy and share, after Woillez et al. (2007).

Stations lie along the last axis. Leading axes of `density` and `area` broadcast, so they may hold
groups of fish and bootstrap replicates. Areas have the unit of `area`.
"""

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan


def positive_area(density: Floats, area: Floats) -> Floats:
    """The area of the stations that caught any fish.

    >>> float(positive_area(np.array([2.0, 9.0, 0.0]), np.array([10.0, 30.0, 5.0])))
    40.0
    """
    return np.asarray(np.vecdot(area, (density > 0).astype(np.float64)))


def equivalent_area(density: Floats, area: Floats) -> Floats:
    """The area that the stock would cover at the density that its average fish lives in.

    >>> float(equivalent_area(np.array([3.0, 1.0]), np.array([10.0, 10.0])))
    16.0
    """
    return divide_or_nan(np.vecdot(area, density) ** 2, np.vecdot(area, density**2))


def spreading_area(density: Floats, area: Floats) -> Floats:
    """The positive area times one minus the Gini index of the densities in it.

    Unlike `area`, `density` has one axis only: the stations have to be ranked by it.

    >>> float(spreading_area(np.array([3.0, 1.0]), np.array([10.0, 10.0])))
    15.0
    """
    order = np.argsort(-density)[: np.count_nonzero(density)]
    ranked = area[..., order]
    denser = ranked.cumsum(axis=-1) - ranked / 2
    return divide_or_nan(2 * (ranked * denser) @ density[order], ranked @ density[order])


def local_collocation(first: Floats, second: Floats, area: Floats) -> Floats:
    """1 if two densities are in proportion at every station, and 0 if no station has both.

    >>> float(local_collocation(np.array([1.0, 0.0]), np.array([3.0, 4.0]), np.ones(2)))
    0.6
    """
    scale = np.sqrt(np.vecdot(area, first**2) * np.vecdot(area, second**2))
    return np.minimum(divide_or_nan(np.vecdot(area, first * second), scale), 1.0)
