"""The iteration that finds each year class's survivors (Shepherd 1999)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from monitor.catch.fleets import taper
from monitor.catch.xsa.calibration import Lines, Tuning, calibrate, young_ages
from monitor.catch.xsa.cohorts import Cohorts
from monitor.catch.xsa.settings import MOST_ITERATIONS, XsaSettings
from monitor.catch.xsa.shrinkage import MeanF, mean_f, mean_numbers
from monitor.data.arrays import Bools, Floats
from monitor.data.text import year_ranges
from monitor.fitting.result import FitError

_SETTLED_F, _SETTLED_LOGS = 1e-6, 1e-4
_BEFORE_POWER = 5
_VANISHING_F = 5.0


@dataclass(frozen=True, eq=False)
class Estimates:
    """Every estimate of the ln survivors, with its weight.

    `logs` and `weights` are fleets × years × true ages, and `fishing_ahead` is the sum of F from
    each cell on. The shrinkage terms are 2 × year classes: towards the mean F, and the mean size.
    """

    cohorts: Cohorts
    logs: Floats
    weights: Floats
    fishing_ahead: Floats
    shrinkage_logs: Floats
    shrinkage_weights: Floats

    def _sum(self, fleets: Floats, shrinkage: Floats) -> Floats:
        return np.asarray(self.cohorts.total(fleets) + shrinkage.sum(axis=0))

    @cached_property
    def weight(self) -> Floats:
        return self._sum(self.weights, self.shrinkage_weights)

    @cached_property
    def mean(self) -> Floats:
        shrinkage = self.shrinkage_weights * self.shrinkage_logs
        return self._sum(self.weights * self.logs, shrinkage) / self.weight

    @property
    def count(self) -> Floats:
        return self._sum(np.sign(self.weights), np.sign(self.shrinkage_weights))

    @property
    def internal_se(self) -> Floats:
        """From the precision that each estimate claims."""
        fleets = self.weights * np.exp(-self.fishing_ahead)
        return np.asarray(np.sqrt(self._sum(fleets, self.shrinkage_weights)) / self.weight)

    @property
    def external_se(self) -> Floats:
        """From the scatter of the estimates. It is NaN where there is only one."""
        squares = self._sum(
            np.nan_to_num(self.weights * (self.logs - self.mean[self.cohorts.of_cell]) ** 2),
            self.shrinkage_weights * (self.shrinkage_logs - self.mean) ** 2,
        )
        return np.sqrt(squares / self.weight / np.where(self.count > 1, self.count - 1, np.nan))

    @property
    def se(self) -> Floats:
        return np.asarray(np.nan_to_num(np.fmax(self.internal_se, self.external_se)))


@dataclass(frozen=True, eq=False)
class Round:
    """One iteration: the history that follows from the `survivors`, and new `estimates` of them.

    `fitted` is the logs of the indices that the `lines` give.
    """

    number: int
    survivors: Floats
    numbers: Floats
    fishing: Floats
    fitted: Floats
    lines: Lines
    estimates: Estimates


@dataclass(frozen=True, eq=False)
class Model:
    """The year classes that are `vanishing` would have no survivors without F shrinkage."""

    cohorts: Cohorts
    tuning: Tuning
    settings: XsaSettings
    vanishing: tuple[int, ...] = ()

    @cached_property
    def taper(self) -> Floats:
        return taper(self.cohorts.catch, self.settings.taper_years, self.settings.taper_power)

    @cached_property
    def seen(self) -> Bools:
        """The year classes for which some index has weight."""
        return self.cohorts.total(self.tuning.weights) > 0

    @cached_property
    def drawn_in(self) -> Bools:
        """The year classes with population shrinkage."""
        young = young_ages(self.cohorts.catch, self.settings)[self.cohorts.ends[1]]
        return np.asarray(young & self.settings.population_shrinkage)

    @cached_property
    def mean_f(self) -> MeanF:
        cohorts = self.cohorts
        needy = ~(self.seen | self.drawn_in) | np.isin(cohorts.year_classes, self.vanishing)
        seen_last = self.tuning.weights.sum(axis=0)[cohorts.ends] > 0
        return mean_f(cohorts, self.settings, needy, seen_last)

    @cached_property
    def known(self) -> Bools:
        """The others are old year classes of which no fish was ever seen, and are empty."""
        cohorts, known = self.cohorts, self.seen | self.drawn_in | self.mean_f.shrunk
        old = cohorts.year_classes < cohorts.catch.years[0] - cohorts.catch.ages[0]
        if (lost := ~known & (~old | (cohorts.total(cohorts.caught) > 0))).any():
            raise FitError(
                f"nothing estimates the year class of {year_ranges(cohorts.year_classes[lost])}: "
                "no fleet saw it, and it has no catch for which there is a mean F.",
                "Narrow catch.ages or catch.years, or set catch.xsa.power_age to draw young "
                "year classes towards the mean.",
            )
        return np.asarray(known)

    def solve(self) -> tuple["Model", Round, bool]:
        """The model as it ended, its last iteration, and whether that converged."""
        model = self
        start = self.cohorts.caught[self.cohorts.ends].clip(min=1)
        now = self._round(1, start * self.known)
        while now.number < (self.settings.max_iterations or MOST_ITERATIONS):
            survivors = np.where(self.known, np.exp(now.estimates.mean), 0.0)
            last, now = now, model._round(now.number + 1, survivors)
            if not np.isfinite(now.numbers + now.fishing).all():
                break
            if self._settled(last, now):
                return model, now, True
            rule = model.mean_f
            lost = (now.fishing[rule.cell] > _VANISHING_F) & ~rule.shrunk
            if new := set(self.cohorts.year_classes[lost].tolist()) - set(model.vanishing):
                model = replace(model, vanishing=(*model.vanishing, *sorted(new)))
        return model, now, False

    def _settled(self, last: Round, now: Round) -> bool:
        """F alone would also settle if it fell towards 0, as the survivors grew without end."""
        return bool(
            np.abs(now.fishing[-1] - last.fishing[-1]).sum() < _SETTLED_F
            and np.abs(np.log(now.survivors / last.survivors)[self.known]).max() < _SETTLED_LOGS
            and (last.number > _BEFORE_POWER or not self.tuning.power.any())
        )

    def _round(self, number: int, survivors: Floats) -> Round:
        cohorts, tuning = self.cohorts, self.tuning
        numbers, fishing = cohorts.history(survivors)
        present = tuning.log_present(fishing, cohorts.natural, cohorts.catch.season)
        log_numbers, moved = np.log(np.where(numbers > 0, numbers, 1.0)), tuning.logs - present
        lines = calibrate(tuning, moved, log_numbers, power=number > _BEFORE_POWER)
        dying = log_numbers - np.log(np.where(self.known, survivors, 1.0))[cohorts.of_cell]
        ahead, used = dying - cohorts.natural_ahead, tuning.weights > 0
        precision = np.exp(-ahead) / np.maximum(lines.se(moved), self.settings.min_se) ** 2
        shrinkage = np.zeros((2, 2, len(survivors)))
        shrinkage[:, 0] = self.mean_f.estimate(fishing)
        if self.drawn_in.any():
            next_ages = cohorts.ends[1][self.drawn_in] + 1
            shrinkage[:, 1, self.drawn_in] = mean_numbers(numbers[:, next_ages], self.taper)
        logs = np.where(used, lines.log_numbers(moved) - dying, 0.0)
        weights = np.where(used, tuning.weights * precision, 0.0)
        estimates = Estimates(cohorts, logs, weights, ahead, shrinkage[0], shrinkage[1])
        fitted = lines.log_q + lines.slope * log_numbers + present
        return Round(number, survivors, numbers, fishing, fitted, lines, estimates)
