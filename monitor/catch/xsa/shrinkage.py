"""Estimates of survivors from the mean F, and from the mean size of a year class."""

from dataclasses import dataclass

import numpy as np

from monitor.catch.xsa.cohorts import Cohorts
from monitor.catch.xsa.settings import XsaSettings
from monitor.data.arrays import Bools, Floats, Ints
from monitor.population.cohorts import caught_share

_LEAST_VARIANCE = 1e-6


@dataclass(frozen=True, eq=False)
class MeanF:
    """The survivors that each year class would have, had the mean F taken the catch of its `cell`.

    `averaged` is year classes × cells, and marks the F in that mean. Only those `shrunk` have
    such an estimate.
    """

    cohorts: Cohorts
    cell: tuple[Ints, Ints]
    averaged: Floats
    shrunk: Bools
    se: float
    soft: bool

    def estimate(self, fishing: Floats) -> tuple[Floats, Floats]:
        """The logs of the survivors, and their weights."""
        cohorts, cell = self.cohorts, self.cell
        mean = self.averaged @ fishing.ravel() / self.averaged.sum(axis=1)
        share = caught_share(mean, cohorts.natural[cell], cohorts.catch.season)
        logs = np.log(cohorts.caught[cell] / share) - mean - cohorts.natural_ahead[cell]
        variance = np.fmax(self.se**2, self._variance(fishing.ravel()) if self.soft else 0.0)
        return np.where(self.shrunk, logs, 0.0), self.shrunk / variance

    def _variance(self, fishing: Floats) -> Floats:
        logs = np.log(np.where(fishing > 0, fishing, 1.0))
        count, first, second = (self.averaged @ np.array([fishing > 0, logs, logs**2]).T).T
        return np.asarray(np.where(count > 1, (second - first**2 / count) / (count - 1), 0.0))


def mean_f(cohorts: Cohorts, settings: XsaSettings, needy: Bools, seen_last: Bools) -> MeanF:
    """The `needy` year classes take the mean F even if F shrinkage is off.

    One whose last catch is zero takes it at the last age at which it was caught, unless it was
    `seen_last`, by a fleet at its last age. The mean is over ages for those that end at the
    oldest, and for any whose age was not caught in the years before.
    """
    (rows, columns), fished = (end.copy() for end in cohorts.ends), cohorts.caught > 0
    for each in np.flatnonzero(~seen_last & ~fished[rows, columns]):
        if len(cells := np.argwhere(fished & (cohorts.of_cell == each))):
            rows[each], columns[each] = cells[-1]
    years, ages = np.indices(fished.shape).reshape(2, 1, -1)
    before, below = rows[:, None] - years, columns[:, None] - ages
    by_age = (before == 0) & (below > 0) & (below <= settings.shrinkage_ages)
    by_year = (below == 0) & (before > 0) & (before <= settings.shrinkage_years)
    young = (cohorts.ends[1] < fished.shape[1] - 1) & (by_year & fished.ravel()).any(axis=1)
    averaged = np.where(young[:, None], by_year, by_age)
    possible = fished[rows, columns] & (averaged & fished.ravel()).any(axis=1)
    shrunk = possible & (settings.f_shrinkage | needy)
    se, soft = settings.shrinkage_se, settings.soft_shrinkage
    return MeanF(cohorts, (rows, columns), averaged.astype(np.float64), shrunk, se, soft)


def mean_numbers(numbers: Floats, taper: Floats) -> tuple[Floats, Floats]:
    """By age, the tapered mean of ln N over the years, and 1 over its variance."""
    weights = taper[:, None] * (numbers > 0)
    logs, count = np.log(np.where(numbers > 0, numbers, 1.0)), weights.sum(axis=0)
    mean = (weights * logs).sum(axis=0) / count
    variance = (weights * (logs - mean) ** 2).sum(axis=0) / (count - 1)
    return mean, np.where(count > 1, 1 / np.maximum(variance, _LEAST_VARIANCE), 0.0)
