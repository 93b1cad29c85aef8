"""Length classes of mixed widths: one grid for them all, and percentiles."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan
from monitor.indicators.fish import Fish


@dataclass(frozen=True, eq=False)
class Grid:
    """Adjoining length classes of one width, by their lower edges in cm."""

    lower: Floats
    width: float

    @property
    def middle(self) -> Floats:
        return self.lower + self.width / 2

    def overlap(self, lower: Floats, width: Floats) -> Floats:
        """For each given class, the share of it that lies in each class of the grid.

        >>> Grid(np.arange(10.0, 13), 1).overlap(np.array([10.0, 12.3]), np.array([2.0, 0.0]))
        array([[0.5, 0.5, 0. ],
               [0. , 0. , 1. ]])
        """
        edges = np.append(self.lower, self.lower[-1:] + self.width)
        return np.diff(share_below(edges, lower, width), axis=1)


def make_grid(fish: Sequence[Fish], usual: Fish, width: float | None) -> Grid:
    """A grid that holds all `fish`. Unless given, the width suits the `usual` ones.

    That is the commonest width measured, except that millimetres are grouped for all but the
    smallest species, since an age-length key needs several fish in each class.
    """
    lower, class_cm = (
        np.concatenate([f[name] for f in fish]) for name in ("length_cm", "class_cm")
    )
    if not len(lower):
        return Grid(np.zeros(1), width or 1.0)
    offset = 0.0
    if width is None:
        measured = float(_commonest(usual["class_cm"]).max())
        wanted = max(measured, float(np.quantile(usual["length_cm"], 0.99)) / 60)
        width = next((step for step in (0.1, 0.5) if step >= wanted - 1e-9), max(1.0, measured))
        if width == measured:
            offset = float(_commonest(((usual["length_cm"] + 1e-9) % width).round(4)).min())
    first = np.floor((lower.min() - offset) / width + 1e-6)
    last = np.floor(((lower + class_cm).max() - offset) / width + 1e-6)
    return Grid((offset + width * np.arange(first, last + 1)).round(4), width)


def _commonest(values: Floats) -> Floats:
    distinct, counts = np.unique(values, return_counts=True)
    return np.asarray(distinct[counts == counts.max()])


def share_below(points: Floats, lower: Floats, width: Floats) -> Floats:
    """Classes × points: the share of an evenly filled class that is shorter than a point."""
    past = (points - lower[:, None]).round(8)
    return np.where(width[:, None] > 0, divide_or_nan(past, width[:, None]).clip(0, 1), past > 0)


def percentiles(numbers: Floats, lower: Floats, width: Floats, shares: Floats) -> Floats:
    """The lengths below which lie the given shares of the fish, by interpolation within classes.

    Classes lie along the last axis of `numbers`, and `shares` along that of the result. Classes
    may overlap, and have no width if lengths are exact. NaN where there is no fish.

    >>> percentiles(np.array([1.0, 3.0]), np.array([10.0, 12.0]), np.ones(2), np.array([0.25, 0.5]))
    array([11.        , 12.33333333])
    """
    # An exact length is a class too narrow to matter.
    width = np.where(width > 0, width, 1e-7)
    edges = np.unique(np.concatenate([lower, lower + width]).round(8))
    total = numbers.sum(axis=-1, keepdims=True)
    reached = divide_or_nan(numbers @ share_below(edges, lower, width), total)
    after = (reached[..., None, :] < shares[:, None] - 1e-12).sum(axis=-1).clip(1, len(edges) - 1)
    low, high = (np.take_along_axis(reached, at, axis=-1) for at in (after - 1, after))
    return np.asarray(
        edges[after - 1] + np.diff(edges)[after - 1] * divide_or_nan(shares - low, high - low)
    )
