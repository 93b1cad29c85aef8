"""BREM's parameters, and the scales on which the optimiser moves them."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints

# Least, most, offset and stretch: the optimiser moves stretch × ln(value + offset). Without an
# offset the likelihood goes flat as a value nears 0, and the optimiser stops short of the bound.
_FIRST = (1e-6, 1e6, 0.0, 1.0)
_GROWTH = (0.02, 3.0, 1.0, 8.0)
_RECRUITS = (0.001, 100.0, 0.3, 3.0)
_RECRUIT_VARIANCE = (0.02**2, 5.0**2, 0.1**2, 1.0)
_WALK_VARIANCE = (0.002**2, 1.0, 0.02**2, 1.0)
_ERROR_VARIANCE = (0.01**2, 5.0**2, 0.05**2, 1.0)
_LEVEL = (1e-6, 1e6, 0.0, 1.0)


@dataclass(frozen=True, eq=False)
class Parameters:
    """Each has replicates as its first axis.

    `first` is B in the first year, `growth` the geometric mean of g, and `recruits` the median R.
    `errors` and `levels` are surveys × (biomass, recruits). Errors are variances. The levels are
    the catchability of biomass, and the index of a median recruitment, which the data fix far
    better than its catchability.
    """

    first: Floats
    growth: Floats
    recruits: Floats
    recruit_variance: Floats
    walk_variance: Floats
    errors: Floats
    levels: Floats

    def rows(self, rows: Ints) -> Self:
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))


@dataclass(frozen=True, eq=False)
class Layout:
    """`present` is surveys × 2: whether each has a biomass, and a recruit series."""

    present: Bools
    walk: bool

    @cached_property
    def free_levels(self) -> Bools:
        """All but the first survey's biomass, which sets the scale."""
        free = self.present.copy()
        free[0, 0] = False
        return free

    @cached_property
    def _limits(self) -> Floats:
        rows = [_FIRST, _GROWTH, _RECRUITS, _RECRUIT_VARIANCE] + [_WALK_VARIANCE] * self.walk
        rows += [_ERROR_VARIANCE] * len(self.present) + [_LEVEL] * int(self.free_levels.sum())
        return np.array(rows).T

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        return self._stretched(self._limits[0]), self._stretched(self._limits[1])

    def _stretched(self, values: Floats) -> Floats:
        return np.asarray(self._limits[3] * np.log(values + self._limits[2]))

    def pack(self, p: Parameters) -> Floats:
        columns = [p.first, p.growth, p.recruits, p.recruit_variance]
        columns += [p.walk_variance] * self.walk
        columns += [p.errors[..., 0], p.levels[:, self.free_levels]]
        return self._stretched(np.column_stack(columns))

    def unpack(self, points: Floats) -> Parameters:
        values = np.exp(points / self._limits[3]) - self._limits[2]
        errors, free = np.split(values[:, 4 + self.walk :], [len(self.present)], axis=1)
        levels = np.ones((len(points), *self.present.shape))
        levels[:, self.free_levels] = free
        first, growth, recruits, recruit_variance = values[:, :4].T
        walk = values[:, 4] if self.walk else np.zeros(len(points))
        shared = errors[..., None].repeat(2, axis=2)
        return Parameters(first, growth, recruits, recruit_variance, walk, shared, levels)
