"""Log ratios of successive catches of a year class, explained by year and age effects on F."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.data.arrays import Bools, Floats, divide_or_nan, log_or_nan
from monitor.data.catches import CatchAtAge
from monitor.fitting.squares import least_squares
from monitor.population.cohorts import caught_share

Constraint = tuple[Floats, float]
"""The product of a row with the parameters, and the value at which it is held."""

REMEDY = "Give terminal_f, lower the plus group with catch.ages, or narrow catch.years."
_NUDGE, _WIDEST = 1e-5, 30.0


def ratios(cells: Floats) -> Floats:
    """From ... × years × ages, the change along each year class."""
    return np.asarray(cells[..., 1:, 1:] - cells[..., :-1, :-1])


@dataclass(frozen=True, eq=False)
class Model:
    """The parameters are ln f by year, ln selection by true age, and the drift of that in time.

    `weights` is pairs of years × pairs of ages, and is 0 where a catch is.
    """

    catch: CatchAtAge
    weights: Floats

    @cached_property
    def logs(self) -> Floats:
        return log_or_nan(self.catch.numbers[:, : self.catch.true_ages])

    @property
    def natural(self) -> Floats:
        return self.catch.natural_mortality[:, : self.catch.true_ages]

    @property
    def used(self) -> Bools:
        return self.weights > 0

    @cached_property
    def rows(self) -> list[Floats]:
        """The rows that pick out each year's, each age's and each drift's parameter."""
        years, ages = self.logs.shape
        return np.split(np.eye(years + 2 * ages), [years, years + ages])

    @cached_property
    def design(self) -> Floats:
        """Parameters × years × ages, which gives ln F."""
        year, age, drift = (each.T for each in self.rows)
        time = np.linspace(-1, 0, len(self.logs))[:, None]
        return np.asarray(year[:, :, None] + age[:, None] + time * drift[:, None])

    def fishing(self, parameters: Floats) -> Floats:
        return np.asarray(np.exp(np.tensordot(parameters, self.design, 1).clip(-_WIDEST, _WIDEST)))

    def log_shares(self, fishing: Floats) -> Floats:
        return np.log(caught_share(fishing, self.natural, self.catch.season))

    def misfit(self, parameters: Floats) -> Floats:
        """Observed less fitted log ratios."""
        fishing = self.fishing(parameters)
        return ratios(self.logs - self.log_shares(fishing)) + (fishing + self.natural)[:-1, :-1]

    def weighted(self, pairs: Floats) -> Floats:
        return np.asarray(pairs[..., self.used] * np.sqrt(self.weights[self.used]))

    def jacobian(self, parameters: Floats) -> Floats:
        fishing = self.fishing(parameters)
        above, below = (self.log_shares(fishing * np.exp(way * _NUDGE)) for way in (1, -1))
        slopes = ratios(self.design * (below - above) / (2 * _NUDGE))
        return self.weighted(slopes + (self.design * fishing)[:, :-1, :-1]).T

    def solve(self, constraints: Sequence[Constraint], start: Floats) -> "Solved":
        rows, values = (np.array(part) for part in zip(*constraints, strict=True))
        free = np.linalg.svd(rows)[2][np.linalg.matrix_rank(rows) :].T
        start = start + np.linalg.pinv(rows) @ (values - rows @ start)
        found = least_squares(
            lambda moved: self.weighted(self.misfit(start + free @ moved)),
            lambda moved: self.jacobian(start + free @ moved) @ free,
            np.zeros(free.shape[1]),
            REMEDY,
        )
        return Solved(self, start + free @ found.parameters, rows, free, found.squares)

    def numbers(self, fishing: Floats, logs: Floats, weights: Floats) -> Floats:
        """Each year class at the mean size that its catches imply, with `weights` by age."""
        years, ages = self.logs.shape
        lost = np.zeros(fishing.shape)
        for age in range(1, ages):
            lost[..., 1:, age] = (lost[..., age - 1] + fishing[..., age - 1])[..., :-1]
            lost[..., 1:, age] += self.natural[:-1, age - 1]
        classes = np.arange(years)[:, None] - np.arange(ages) + ages - 1
        member = np.eye(years + ages - 1)[classes] * (weights * ~np.isnan(self.logs))[..., None]
        sizes = np.tensordot(np.nan_to_num(logs) - self.log_shares(fishing) + lost, member, 2)
        means = divide_or_nan(sizes, member.sum(axis=(0, 1)))
        with np.errstate(over="ignore"):
            return np.where(np.isnan(means[..., classes]), 0.0, np.exp(means[..., classes] - lost))


@dataclass(frozen=True, eq=False)
class Solved:
    """The `parameters` keep to the `constraints`, and may move along the columns of `free`."""

    model: Model
    parameters: Floats
    constraints: Floats
    free: Floats
    squares: float

    @property
    def fishing(self) -> Floats:
        return self.model.fishing(self.parameters)

    @property
    def freedom(self) -> int:
        return int(self.model.used.sum() - self.free.shape[1])

    @property
    def variances(self) -> Floats:
        """Of the log ratios of each pair of ages. One with too few takes the largest."""
        used = self.model.used
        squares = np.where(used, self.model.misfit(self.parameters), 0.0) ** 2
        found = divide_or_nan(squares.sum(axis=0), used.sum(axis=0)) * used.sum() / self.freedom
        return np.asarray(np.where(np.isnan(found), np.nanmax(found), found))

    def unexplained(self, misfit: Floats) -> Floats:
        """To first order, what a refit would leave of each weighted `misfit`."""
        axes = np.linalg.qr(self.model.jacobian(self.parameters) @ self.free)[0]
        return np.asarray(misfit - misfit @ axes @ axes.T)

    def moved(self, values: Floats, errors: Floats) -> Floats:
        """The parameters, to first order, if the constraints' `values` and ln catch change so."""
        jacobian = self.model.jacobian(self.parameters)
        forced = values @ np.linalg.pinv(self.constraints).T
        misfit = forced @ jacobian.T + self.model.weighted(ratios(errors))
        answer = self.free @ np.linalg.pinv(jacobian @ self.free)
        return np.asarray(self.parameters + forced - misfit @ answer.T)
