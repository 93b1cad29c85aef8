"""Centre of gravity, inertia and global collocation, after Woillez et al. (2007).

Stations lie along the last axis. Leading axes of `density` and `area` broadcast, so they may hold
groups of fish and bootstrap replicates. Results are NaN where nothing was caught.
"""

from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Spread:
    """The centre of gravity, and the inertia along the `major` and `minor` axis.

    `angle` is that of the major axis, in radians anticlockwise from the x axis.
    """

    x: Floats
    y: Floats
    major: Floats
    minor: Floats
    angle: Floats

    @property
    def inertia(self) -> Floats:
        """The mean squared distance of the fish from their centre."""
        return self.major + self.minor

    @property
    def isotropy(self) -> Floats:
        """From 0 for fish along a line to 1 for a round spread. NaN if all are at one point."""
        return np.sqrt(divide_or_nan(self.minor, self.major))

    def __getitem__(self, index: int) -> "Spread":
        parts = (self.x, self.y, self.major, self.minor, self.angle)
        return Spread(*(part[index] for part in parts))


def weighted_mean(values: Floats, density: Floats, area: Floats) -> Floats:
    """The value at the average fish: of a coordinate, it is the centre of gravity.

    >>> float(weighted_mean(np.array([100.0, 200.0]), np.array([3.0, 1.0]), np.ones(2)))
    125.0
    """
    return divide_or_nan(np.vecdot(area, density * values), np.vecdot(area, density))


def spread(x: Floats, y: Floats, density: Floats, area: Floats) -> Spread:
    """Where the fish are centred, and how they lie about that centre.

    >>> found = spread(np.array([0.0, 4.0]), np.zeros(2), np.array([3.0, 1.0]), np.ones(2))
    >>> float(found.x), float(found.inertia), float(found.isotropy)
    (1.0, 3.0, 0.0)
    """
    # Distances from the densest station lose no digits to a distant origin.
    densest = density.argmax(axis=-1)
    east, north = x - x[densest][..., None], y - y[densest][..., None]
    abundance = np.vecdot(area, density)
    mean_x, mean_y, xx, yy, xy = (
        divide_or_nan(np.vecdot(area, density * term), abundance)
        for term in (east, north, east**2, north**2, east * north)
    )
    noise = _ROUNDING * (xx + yy)
    xx, yy, xy = xx - mean_x**2, yy - mean_y**2, xy - mean_x * mean_y
    middle, half_gap = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    major, minor = (
        np.where(axis <= noise, 0.0, axis) for axis in (middle + half_gap, middle - half_gap)
    )
    angle = np.arctan2(2 * xy, xx - yy) / 2
    return Spread(x[densest] + mean_x, y[densest] + mean_y, major, minor, angle)


def global_collocation(first: Spread, second: Spread) -> Floats:
    """1 if two populations have one centre, and near 0 if they lie far apart for their spread."""
    apart = (first.x - second.x) ** 2 + (first.y - second.y) ** 2
    total = apart + first.inertia + second.inertia
    return np.where(total < _ROUNDING, 1.0, 1 - divide_or_nan(apart, total))
