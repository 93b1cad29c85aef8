"""SURBA's sum of squares and its derivatives, after Needle (FISBOAT manual) and his SURBAR.

Z[y, a] = f[y] s[a]. The parameters are the free age effects s, the year effects f but the last, the
log size of each year class where it first appears, and the free log scales of the surveys.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.data.arrays import Floats, Ints

RECENT = 3
"""The last year effect is the mean of so many before it."""


@dataclass(frozen=True, eq=False)
class Spawners:
    """An index of spawning biomass. `logs` is by year; `per_fish` is weight × maturity."""

    name: str
    logs: Floats
    per_fish: Floats
    timing: float
    weight: float


@dataclass(frozen=True, eq=False)
class Separable:
    """`logs`, surveys × years × ages, are of the indices over their catchabilities.

    `weights` is surveys × ages. `cohorts` is years × ages, and `caught` those that have a
    parameter. `reference` is the place of the age whose effect is 1. With `free_scales`, each
    survey but the first has a scale to be estimated, as every index of `spawners` has.
    """

    logs: Floats
    timing: Floats
    weights: Floats
    cohorts: Ints
    caught: Ints
    reference: int
    year_smoothing: float
    age_smoothing: float
    free_scales: bool
    spawners: tuple[Spawners, ...] = ()

    @cached_property
    def cells(self) -> tuple[Ints, ...]:
        """The survey, year and age of each value."""
        return np.nonzero(~np.isnan(self.logs))

    @cached_property
    def sizes(self) -> tuple[int, int, int, int]:
        """How many parameters there are of each kind."""
        surveys, years, ages = self.logs.shape
        scales = (surveys - 1) * self.free_scales + len(self.spawners)
        return ages - 2, years - 1, len(self.caught), scales

    @cached_property
    def _units(self) -> list[Floats]:
        """For each kind, the rows that pick its parameters from among all."""
        return np.split(np.eye(sum(self.sizes)), np.cumsum(self.sizes)[:-1])

    @cached_property
    def _age_map(self) -> Floats:
        rows = np.insert(self._units[0], self.reference, 0.0, axis=0)
        return np.vstack([rows, rows[-1]])

    @cached_property
    def _year_map(self) -> Floats:
        return np.vstack([self._units[1], self._units[1][-RECENT:].mean(axis=0)])

    @cached_property
    def _cohort_map(self) -> Floats:
        return np.asarray((self.cohorts[..., None] == self.caught) @ self._units[2])

    @cached_property
    def scale_map(self) -> Floats:
        """Surveys at age, then indices of spawners, × parameters."""
        fixed = len(self.logs) + len(self.spawners) - self.sizes[3]
        return np.vstack([np.zeros((fixed, sum(self.sizes))), self._units[3]])

    @cached_property
    def root_weights(self) -> Floats:
        return np.sqrt(self.weights[self.cells[0], self.cells[2]])

    def effects(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Those of the years and of the ages."""
        fixed = ~self._age_map.any(axis=1)
        return parameters @ self._year_map.T, parameters @ self._age_map.T + fixed

    def stock(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Log numbers on 1 January, and Z, as ... × years × ages."""
        by_year, by_age = self.effects(parameters)
        mortality = by_year[..., :, None] * by_age[..., None, :]
        place = np.searchsorted(self.caught, self.cohorts).clip(max=len(self.caught) - 1)
        return parameters[..., sum(self.sizes[:2]) + place] - _suffered(mortality), mortality

    def fitted(self, parameters: Floats) -> tuple[Floats, list[Floats]]:
        """What the model expects of `logs`, and of those of each index of spawners."""
        logs, mortality = self.stock(parameters)
        scales = self.scale_map @ parameters
        at_age = logs - self.timing[:, None, None] * mortality
        spawners = [
            scale + np.log(self._spawning(each, logs, mortality).sum(axis=1))
            for each, scale in zip(self.spawners, scales[len(at_age) :], strict=True)
        ]
        return at_age + scales[: len(at_age), None, None], spawners

    def residuals(self, parameters: Floats) -> Floats:
        """Weighted, and fitted less observed: cells, spawners, then the two penalties."""
        at_age, spawners = self.fitted(parameters)
        parts = [self.root_weights * (at_age - self.logs)[self.cells]]
        for each, fitted in zip(self.spawners, spawners, strict=True):
            parts.append(np.sqrt(each.weight) * (fitted - each.logs)[~np.isnan(each.logs)])
        return np.concatenate(parts + self._penalties(*self.effects(parameters)))

    def jacobian(self, parameters: Floats) -> Floats:
        by_year, by_age = self.effects(parameters)
        # Parameters × years × ages.
        of_mortality = (
            self._year_map.T[:, :, None] * by_age + by_year[:, None] * self._age_map.T[:, None, :]
        )
        of_logs = np.moveaxis(self._cohort_map, -1, 0) - _suffered(of_mortality)
        survey, year, age = self.cells
        slopes = of_logs[:, year, age] - self.timing[survey] * of_mortality[:, year, age]
        parts = [self.root_weights[:, None] * (slopes.T + self.scale_map[survey])]
        for each, scale in zip(self.spawners, self.scale_map[len(self.logs) :], strict=True):
            mass = self._spawning(each, *self.stock(parameters))
            slopes = ((of_logs - each.timing * of_mortality) * mass).sum(axis=2) / mass.sum(axis=1)
            parts.append(np.sqrt(each.weight) * (slopes.T + scale)[~np.isnan(each.logs)])
        return np.vstack(parts + self._penalties(self._year_map, self._age_map))

    def start(self) -> Floats:
        """The best fit with one Z for all ages, which but for spawners is a linear problem."""
        point = np.repeat([1.0, 0.0, 0.0, 0.0], self.sizes)
        rest = slice(self.sizes[0], None)
        with np.errstate(all="ignore"):
            point[rest] -= np.linalg.lstsq(self.jacobian(point)[:, rest], self.residuals(point))[0]
        return point

    def _spawning(self, index: Spawners, logs: Floats, mortality: Floats) -> Floats:
        counted = index.per_fish * np.isin(self.cohorts, self.caught)
        return np.asarray(counted * np.exp(logs - index.timing * mortality))

    def _penalties(self, by_year: Floats, by_age: Floats) -> list[Floats]:
        """The last year and the oldest age are not estimated, so are not smoothed."""
        pairs = (self.year_smoothing, by_year), (self.age_smoothing, by_age)
        return [np.sqrt(size) * np.diff(each[:-1], axis=0) for size, each in pairs if size > 0]


def _suffered(mortality: Floats) -> Floats:
    """The sum of Z along each cohort before each cell of ... × years × ages.

    >>> _suffered(np.ones((3, 3))).tolist()
    [[0.0, 0.0, 0.0], [0.0, 1.0, 1.0], [0.0, 1.0, 2.0]]
    """
    total = np.zeros_like(mortality)
    for age in range(1, mortality.shape[-1]):
        total[..., 1:, age] = total[..., :-1, age - 1] + mortality[..., :-1, age - 1]
    return total
