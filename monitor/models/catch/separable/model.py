"""Separable VPA's log catch ratios, fitted under its two assumptions, with replicates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints, divide_or_nan, log_or_nan
from monitor.data.catches import CatchAtAge
from monitor.data.text import age_span, year_ranges
from monitor.fitting.derivatives import derivative
from monitor.fitting.result import FitError, residual_rows
from monitor.fitting.solvers import least_squares
from monitor.models.catch.result import mean_ages
from monitor.models.catch.settings import Assumptions, CatchOptions, SeparableSettings
from monitor.population.dynamics import caught_share, numbers_from_catch

# Log ratios of successive catches of a year class, explained by year and age effects on F.

Constraint = tuple[Floats, float]
"""The product of a row with the parameters, and the value at which it is held."""

REMEDY = "Give terminal_f, lower the plus group with catch.ages, or narrow catch.years."
_STEP, _WIDEST = 1e-5, 30.0


def ratios(cells: Floats) -> Floats:
    """From ... × years × ages, the change along each year class."""
    return np.asarray(cells[..., 1:, 1:] - cells[..., :-1, :-1])


@dataclass(frozen=True, eq=False)
class SeparableModel:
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

    def residuals(self, parameters: Floats) -> Floats:
        """Observed less fitted log ratios."""
        fishing = self.fishing(parameters)
        return ratios(self.logs - self.log_shares(fishing)) + (fishing + self.natural)[:-1, :-1]

    def weighted(self, pairs: Floats) -> Floats:
        return np.asarray(pairs[..., self.used] * np.sqrt(self.weights[self.used]))

    def jacobian(self, parameters: Floats) -> Floats:
        fishing = self.fishing(parameters)
        by_log_f = derivative(lambda h: self.log_shares(fishing * np.exp(h)), _STEP)
        of_shares = ratios(-self.design * by_log_f)
        return self.weighted(of_shares + (self.design * fishing)[:, :-1, :-1]).T

    def solve(self, constraints: Sequence[Constraint], start: Floats) -> "ConstrainedFit":
        rows, values = (np.array(part) for part in zip(*constraints, strict=True))
        free = np.linalg.svd(rows)[2][np.linalg.matrix_rank(rows) :].T
        start = start + np.linalg.pinv(rows) @ (values - rows @ start)
        found = least_squares(
            lambda moved: self.weighted(self.residuals(start + free @ moved)),
            lambda moved: self.jacobian(start + free @ moved) @ free,
            np.zeros(free.shape[1]),
            REMEDY,
        )
        return ConstrainedFit(self, start + free @ found.parameters, rows, free, found.squares)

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
class ConstrainedFit:
    """The `parameters` keep to the `constraints`, and may move along the columns of `free`."""

    model: SeparableModel
    parameters: Floats
    constraints: Floats
    free: Floats
    squares: float

    @property
    def fishing(self) -> Floats:
        return self.model.fishing(self.parameters)

    @property
    def df(self) -> int:
        return int(self.model.used.sum() - self.free.shape[1])

    @property
    def variances(self) -> Floats:
        """Of the log ratios of each pair of ages. One with too few takes the largest."""
        used = self.model.used
        squares = np.where(used, self.model.residuals(self.parameters), 0.0) ** 2
        found = divide_or_nan(squares.sum(axis=0), used.sum(axis=0)) * used.sum() / self.df
        return np.asarray(np.where(np.isnan(found), np.nanmax(found), found))

    def unexplained(self, residuals: Floats) -> Floats:
        """To first order, what a refit would leave of each weighted `residuals`."""
        axes = np.linalg.qr(self.model.jacobian(self.parameters) @ self.free)[0]
        return np.asarray(residuals - residuals @ axes @ axes.T)

    def moved(self, values: Floats, errors: Floats) -> Floats:
        """The parameters, to first order, if the constraints' `values` and ln catch change so."""
        jacobian = self.model.jacobian(self.parameters)
        forced = values @ np.linalg.pinv(self.constraints).T
        residuals = forced @ jacobian.T + self.model.weighted(ratios(errors))
        answer = self.free @ np.linalg.pinv(jacobian @ self.free)
        return np.asarray(self.parameters + forced - residuals @ answer.T)


# A separable fit under its two assumptions, and replicates that doubt them.

STEADY_YEARS = 3
FEWEST_RATIOS = 3
_START_F, _PLAUSIBLE_F, _LEAST_VARIANCE, _PAST_PEAK = 0.4, (0.005, 5.0), 1e-8, 2


def _reference_age(catch: CatchAtAge, settings: Assumptions) -> int:
    """By default two years past the age that is caught most, where selection has levelled off."""
    first, last = int(catch.ages[0]), int(catch.ages[_oldest(catch) - 1])
    if settings.reference_age is None:
        return min(mean_ages(catch, CatchOptions())[0] + _PAST_PEAK, last)
    if not first <= settings.reference_age <= last:
        problem = f"reference_age must lie within {age_span(first, last)}."
        raise FitError(problem, "Change reference_age.")
    return settings.reference_age


def _known(catch: CatchAtAge) -> Bools:
    return ~np.isnan(ratios(log_or_nan(catch.numbers[:, : catch.true_ages])))


def _oldest(catch: CatchAtAge) -> int:
    """The column of the last age to which the year classes can be followed."""
    enough = _known(catch).sum(axis=0) >= FEWEST_RATIOS
    oldest = len(enough) if enough.all() else int(enough.argmin())
    if oldest < 2:
        raise FitError(
            f"fewer than {FEWEST_RATIOS} year classes of {year_ranges(catch.years)} were caught at "
            f"both age {catch.ages[oldest]} and the next, so selection cannot be estimated.",
            "Leave out the ages that are not caught, with catch.ages.",
        )
    return oldest


@dataclass(frozen=True, eq=False)
class SeparableVpa:
    """`reference` and `oldest` are the columns of the ages whose selection is assumed."""

    settings: SeparableSettings
    reference: int
    oldest: int
    age_weights: Floats
    solved: ConstrainedFit

    @classmethod
    def of(cls, catch: CatchAtAge, settings: SeparableSettings) -> Self:
        reference, oldest = _reference_age(catch, settings) - int(catch.ages[0]), _oldest(catch)
        known = _known(catch) & (np.arange(catch.true_ages - 1) < oldest)
        if len(gaps := catch.years[:-1][~known.any(axis=1)]):
            raise FitError(
                f"no year class was caught both in {year_ranges(gaps)} and in the year after.",
                "Give the catches, however small, or narrow catch.years.",
            )
        weights = known * _weights(settings.year_weights, catch.years)[:, None]
        by_age = _weights(settings.age_weights or {}, catch.ages[: catch.true_ages])
        model = SeparableModel(catch, weights * by_age)
        start = model.rows[0].sum(axis=0) * np.log(settings.terminal_f or _START_F)
        solved = _solve(model, settings, reference, oldest, start)
        if settings.age_weights is None:
            variances = solved.variances.clip(min=_LEAST_VARIANCE)
            by_age = variances.min() / variances
            solved = replace(solved, model=SeparableModel(catch, weights * by_age))
        return cls(settings, reference, oldest, by_age, solved).assuming()

    @property
    def model(self) -> SeparableModel:
        return self.solved.model

    @property
    def constraints(self) -> list[Constraint]:
        """Those on terminal F, the oldest selection, the reference age, the rest, and the drift."""
        return _constraints(self.model, self.settings, self.reference, self.oldest)

    @property
    def terminal_f(self) -> float:
        return float(self.solved.fishing[-1, self.reference])

    def assuming(self, **changes: float | None) -> Self:
        """Refitted with the same weights, and other values of the settings."""
        settings, start = self.settings.model_copy(update=changes), self.solved.parameters
        solved = _solve(self.model, settings, self.reference, self.oldest, start)
        return replace(self, settings=settings, solved=solved)

    def replicates(self, count: int, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """F and ln catch at the true ages: the estimate's, and then `count` more."""
        solved, assumption_se = self.solved, self.settings.assumption_se
        values = np.zeros((count + 1, len(solved.constraints)))
        values[1:, 0] = generator.normal(0, self.terminal_se, count)
        values[1:, 1] = generator.normal(0, assumption_se, count)
        errors = generator.normal(0, self.catch_sd, (count + 1, *self.model.logs.shape))
        errors[0] = 0
        return self.model.fishing(solved.moved(values, errors)), self.model.logs + errors

    @property
    def terminal_se(self) -> float:
        """The SD of the log of a given F, or how far past years strayed from their recent mean."""
        if self.settings.terminal_f is not None:
            return self.settings.assumption_se
        logs = np.log(self.solved.fishing[:-1, self.reference])
        if len(logs) < 3 * STEADY_YEARS:
            return self.settings.assumption_se
        deviations = np.convolve(logs, [1] + [-1 / STEADY_YEARS] * STEADY_YEARS, "valid")
        return float(np.sqrt(np.mean(deviations**2)))

    @property
    def catch_sd(self) -> Floats:
        """By age, of ln catch. A ratio holds the errors of two."""
        return np.sqrt(_by_age(self.solved.variances) / 2)

    def stock(self, fishing: Floats, logs: Floats) -> tuple[Floats, Floats]:
        """Numbers and F with any plus group, which has the F of the age below it."""
        catch = self.model.catch
        numbers = self.model.numbers(fishing, logs, _by_age(self.age_weights))
        if not catch.plus:
            return numbers, fishing
        caught, natural = catch.numbers[:, -1:], catch.natural_mortality[:, -1:]
        plus = numbers_from_catch(caught, fishing[..., -1:], natural, catch.season)
        return np.concatenate([numbers, plus], -1), np.concatenate([fishing, fishing[..., -1:]], -1)

    @property
    def residuals(self) -> pd.DataFrame:
        model, fishing = self.model, self.solved.fishing
        numbers = model.numbers(fishing, model.logs, _by_age(self.age_weights))
        fitted = log_or_nan(numbers) + model.log_shares(fishing)
        return residual_rows(
            "catch", "age", model.catch.years, model.catch.ages, model.logs, fitted
        )


def _solve(
    model: SeparableModel, settings: SeparableSettings, reference: int, oldest: int, start: Floats
) -> ConstrainedFit:
    constraints = _constraints(model, settings, reference, oldest)
    if settings.terminal_f is not None:
        return model.solve(constraints, start)
    lowest, highest = _PLAUSIBLE_F
    try:
        solved = model.solve(constraints, start)
        if lowest < solved.fishing[-1, reference] < highest:
            return solved
    except FitError:  # if F is not to blame, a fit with a given F fails too, and says why
        model.solve([(model.rows[0][-1], float(np.log(_START_F))), *constraints[1:]], start)
    raise FitError(
        f"no F between {lowest:g} and {highest:g} fits the catches and is steady in the last "
        "years. Catches may fall with age no faster than M alone would have it.",
        "Give terminal_f, or check M, catch.plus_group, reference_age and terminal_selection.",
    )


def _constraints(
    model: SeparableModel, settings: SeparableSettings, reference: int, oldest: int
) -> list[Constraint]:
    year, age, drift = model.rows
    terminal = year[-1] - year[-1 - STEADY_YEARS : -1].mean(axis=0), 0.0
    if settings.terminal_f is not None:
        terminal = year[-1], float(np.log(settings.terminal_f))
    held = [age[reference], *(age[oldest + 1 :] - age[oldest]), *drift]
    selection = age[oldest], float(np.log(settings.terminal_selection))
    return [terminal, selection, *((row, 0.0) for row in held)]


def _weights(given: dict[int, float], labels: Ints) -> Floats:
    return np.array([given.get(label, 1.0) for label in labels[:-1].tolist()])


def _by_age(pairs: Floats) -> Floats:
    """For each age, the mean over the pairs that it is in."""
    return np.asarray((np.append(pairs, pairs[-1]) + np.append(pairs[0], pairs)) / 2)
