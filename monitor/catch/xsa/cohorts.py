"""The year classes of a catch table, and their history from their survivors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.catches import CatchAtAge
from monitor.population.cohorts import fishing_from_survivors, pope_numbers


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Tables here are years × true ages, and vectors are by year class, the oldest first.

    A year class ends at the last true age or in the last year. Its survivors are the fish that
    are left at the end of that year.
    """

    catch: CatchAtAge
    exact: bool = False

    @cached_property
    def caught(self) -> Floats:
        return self.catch.numbers[:, : self.catch.true_ages]

    @cached_property
    def natural(self) -> Floats:
        return self.catch.natural_mortality[:, : self.catch.true_ages]

    @cached_property
    def of_cell(self) -> Ints:
        years, ages = np.indices(self.caught.shape)
        return np.asarray(years - ages + self.catch.true_ages - 1)

    @cached_property
    def ends(self) -> tuple[Ints, Ints]:
        """The row and column of each year class's last cell."""
        years, ages = self.caught.shape
        every = np.arange(years + ages - 1)
        rows = every.clip(max=years - 1)
        return rows, rows - every + ages - 1

    @property
    def year_classes(self) -> Ints:
        return self.catch.years[self.ends[0]] - self.catch.ages[self.ends[1]]

    @property
    def current(self) -> Bools:
        """Those that are at a true age in the last year."""
        return np.asarray(self.ends[0] == len(self.caught) - 1)

    @cached_property
    def natural_ahead(self) -> Floats:
        """The sum of M from each cell to the end of its year class."""
        ahead = self.natural.copy()
        for age in reversed(range(ahead.shape[1] - 1)):
            ahead[:-1, age] += ahead[1:, age + 1]
        return ahead

    def total(self, cells: Floats) -> Floats:
        """The sum over each year class, and over any leading axes."""
        flat = cells.reshape(-1, self.of_cell.size).sum(axis=0)
        return np.asarray(np.bincount(self.of_cell.ravel(), flat), dtype=np.float64)

    def history(self, survivors: Floats) -> tuple[Floats, Floats]:
        """Numbers on 1 January and F, from ... × year classes. One with no survivors has none."""
        # Ages come first while the tables are filled, so that each step is on adjacent memory.
        left = np.ascontiguousarray(np.moveaxis(survivors[..., self.of_cell], -1, 0))
        numbers, fishing = np.empty_like(left), np.empty_like(left)
        for age in reversed(range(len(left))):
            numbers[age], fishing[age] = self._step_back(age, left[age])
            if age:
                left[age - 1, ..., :-1] = numbers[age, ..., 1:]
        return np.moveaxis(numbers, 0, -1), np.moveaxis(fishing, 0, -1)

    def _step_back(self, age: int, left: Floats) -> tuple[Floats, Floats]:
        caught, natural, season = self.caught[:, age], self.natural[:, age], self.catch.season
        if self.exact:
            fishing = fishing_from_survivors(caught, left, natural, season)
            return left * np.exp(fishing + natural), fishing
        numbers = pope_numbers(caught, left, natural, season)
        return numbers, np.where(caught > 0, np.log(numbers / left) - natural, 0.0)
