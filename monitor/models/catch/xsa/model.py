"""XSA's iteration: calibration, shrinkage and each year class's survivors (Shepherd 1999)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.catches import CatchAtAge
from monitor.data.findings import Finding
from monitor.data.text import counted, year_ranges
from monitor.fitting.result import FitError
from monitor.models.catch.fleets import Fleet, taper
from monitor.models.catch.settings import MOST_ITERATIONS, XsaSettings
from monitor.population.dynamics import numbers_from_catch, previous_year, share_present

# The year classes of a catch table, and their history from their survivors.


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
        season = self.catch.season
        # Ages come first while the tables are filled, so that each step is on adjacent memory.
        left = np.ascontiguousarray(np.moveaxis(survivors[..., self.of_cell], -1, 0))
        numbers, fishing = np.empty_like(left), np.empty_like(left)
        for age in reversed(range(len(left))):
            numbers[age], fishing[age] = previous_year(
                self.caught[:, age], left[age], self.natural[:, age], season, exact=self.exact
            )
            if age:
                left[age - 1, ..., :-1] = numbers[age, ..., 1:]
        return np.moveaxis(numbers, 0, -1), np.moveaxis(fishing, 0, -1)


# The line that turns each fleet's index at each age into numbers of fish.

FEWEST_YEARS, FEWEST_FOR_POWER = 3, 5


@dataclass(frozen=True, eq=False)
class Tuning:
    """`logs` and their `weights` are fleets × years × true ages, and are 0 where there is none.

    The rest is fleets × 1 × true ages: the column whose catchability a series `takes`, and whether
    it has the `power` model.
    """

    fleets: list[Fleet]
    logs: Floats
    weights: Floats
    takes: Ints
    power: Bools

    def log_present(self, fishing: Floats, natural: Floats, season: float) -> Floats:
        """For each fleet, the log of the share of 1 January's fish that are alive as it fishes."""
        return np.log([share_present(fishing, natural, f.period, season) for f in self.fleets])


@dataclass(frozen=True, eq=False)
class Calibration:
    """ln index = `log_q` + `slope` × ln N on 1 January. All are fleets × 1 × true ages.

    `variance` is that of ln N about the line. `centre` and `squares` are the mean and the sum of
    squares of the ln index; `squares` is infinite where the slope is not estimated. `count` is the
    sum of the years' weights.
    """

    log_q: Floats
    slope: Floats
    variance: Floats
    count: Floats
    centre: Floats
    squares: Floats

    def log_numbers(self, logs: Floats) -> Floats:
        return (logs - self.log_q) / self.slope

    def se(self, logs: Floats) -> Floats:
        leverage = 1 / self.count + (logs - self.centre) ** 2 / self.squares
        return np.asarray(np.sqrt(self.variance * (1 + leverage)))


def calibrate(tuning: Tuning, logs: Floats, log_numbers: Floats, *, power: bool) -> Calibration:
    """Regress each fleet's ln index at each age on ln N, with the taper's weights.

    A series that is not used has a line of NaN.

    Parameters
    ----------
    logs : ln of the indices, moved to 1 January; fleets × years × true ages.
    log_numbers : ln N on 1 January [thousands]; years × true ages.
    power : whether to estimate the slope of the series that have the power model. Otherwise it is
        1.
    """

    def total(values: Floats) -> Floats:
        return np.asarray((tuning.weights * values).sum(axis=1, keepdims=True))

    count = tuning.weights.sum(axis=1, keepdims=True)
    centre, middle = total(logs) / count, total(log_numbers) / count
    log_q = np.take_along_axis(centre - middle, tuning.takes, axis=2)
    free, slope, squares = tuning.power & power, np.ones_like(count), np.full_like(count, np.inf)
    if free.any():
        across, up = log_numbers - middle, logs - centre
        slope = np.where(free, total(across * up) / total(across**2), slope)
        log_q = np.where(free, centre - slope * middle, log_q)
        squares = np.where(free, total(up**2), squares)
    variance = total(((logs - log_q) / slope - log_numbers) ** 2) / (count - 1 - free)
    return Calibration(log_q, slope, variance, count, centre, squares)


def young_ages(catch: CatchAtAge, settings: XsaSettings) -> Bools:
    """Which true ages have the power model."""
    oldest = -1 if settings.power_age is None else settings.power_age
    return catch.ages[: catch.true_ages] <= oldest


def tuning_data(
    fleets: list[Fleet], catch: CatchAtAge, settings: XsaSettings, plateau: int
) -> tuple[Tuning, list[Finding]]:
    """The series that are long enough within the taper, and the record of the others."""
    logs, ages = np.array([fleet.logs for fleet in fleets]), catch.ages[: catch.true_ages]
    seen = ~np.isnan(logs)
    weights = seen * taper(catch, settings.taper_years, settings.taper_power)[:, None]
    points, count = (weights > 0).sum(axis=1), weights.sum(axis=1)
    used = (points >= FEWEST_YEARS) & (count > 1)
    if not used.any():
        raise FitError(
            f"no fleet has {FEWEST_YEARS} years of fish at any age within the taper, which ends "
            f"in {catch.years[-1]}.",
            "Raise catch.xsa.taper_years, or set catch.xsa.taper_power = 0.",
        )
    young = used & young_ages(catch, settings)
    power = young & (points >= FEWEST_FOR_POWER) & (count > 2)
    findings = []
    for i, fleet in enumerate(fleets):
        findings += _tapered(fleet.name, catch.years, seen[i] & (weights[i] == 0))
        findings += _too_short(fleet.name, ages, points[i] * ~used[i], young[i] & ~power[i])
    first_flat = (used & (ages >= plateau)).argmax(axis=1)
    takes = np.where(used & (ages >= plateau), first_flat[:, None], np.arange(len(ages)))
    weights = weights * used[:, None]
    logs = np.where(weights > 0, logs, 0.0)
    return Tuning(fleets, logs, weights, takes[:, None], power[:, None]), findings


def _tapered(name: str, years: Ints, lost: Bools) -> list[Finding]:
    if not (when := tuple(years[lost.any(axis=1)].tolist())):
        return []
    message = f"{name} has no weight in {year_ranges(when)}, before the taper begins."
    return [Finding("tapered_out", "dropped", message, int(lost.sum()), years=when)]


def _too_short(name: str, ages: Ints, lost: Ints, no_power: Bools) -> list[Finding]:
    found = []
    if count := int(lost.sum()):
        message = (
            f"{name} has too few recent years at age {year_ranges(ages[lost > 0])} to calibrate, "
            f"so {counted(count, 'value')} went unused."
        )
        found.append(Finding("series_too_short", "dropped", message, count))
    if count := int(no_power.sum()):
        message = (
            f"{name} has too few recent years at age {year_ranges(ages[no_power])} for the power "
            "model, so its catchability there is constant."
        )
        found.append(Finding("power_not_fitted", "noted", message, count))
    return found


# Estimates of survivors from the mean F, and from the mean size of a year class.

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
        caught, natural = cohorts.caught[cell], cohorts.natural[cell]
        numbers = numbers_from_catch(caught, mean, natural, cohorts.catch.season)
        logs = np.log(numbers) - mean - cohorts.natural_ahead[cell]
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


# The iteration that finds each year class's survivors (Shepherd 1999).

_SETTLED_F, _SETTLED_LOGS = 1e-6, 1e-4
_BEFORE_POWER = 5
_VANISHING_F = 5.0


@dataclass(frozen=True, eq=False)
class SurvivorEstimates:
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
class Iteration:
    """One iteration: the history that follows from the `survivors`, and new `estimates` of them.

    `fitted` is the logs of the indices that the `lines` give.
    """

    number: int
    survivors: Floats
    numbers: Floats
    fishing: Floats
    fitted: Floats
    lines: Calibration
    estimates: SurvivorEstimates


@dataclass(frozen=True, eq=False)
class XsaModel:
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
    def population_shrunk(self) -> Bools:
        """The year classes with population shrinkage."""
        young = young_ages(self.cohorts.catch, self.settings)[self.cohorts.ends[1]]
        return np.asarray(young & self.settings.population_shrinkage)

    @cached_property
    def mean_f(self) -> MeanF:
        cohorts = self.cohorts
        needy = ~(self.seen | self.population_shrunk) | np.isin(
            cohorts.year_classes, self.vanishing
        )
        seen_last = self.tuning.weights.sum(axis=0)[cohorts.ends] > 0
        return mean_f(cohorts, self.settings, needy, seen_last)

    @cached_property
    def known(self) -> Bools:
        """The others are old year classes of which no fish was ever seen, and are empty."""
        cohorts, known = self.cohorts, self.seen | self.population_shrunk | self.mean_f.shrunk
        old = cohorts.year_classes < cohorts.catch.years[0] - cohorts.catch.ages[0]
        if (lost := ~known & (~old | (cohorts.total(cohorts.caught) > 0))).any():
            raise FitError(
                f"nothing estimates the year class of {year_ranges(cohorts.year_classes[lost])}: "
                "no fleet saw it, and it has no catch for which there is a mean F.",
                "Narrow catch.ages or catch.years, or set catch.xsa.power_age to draw young "
                "year classes towards the mean.",
            )
        return np.asarray(known)

    def solve(self) -> tuple["XsaModel", Iteration, bool]:
        """The model as it ended, its last iteration, and whether that converged."""
        model = self
        start = self.cohorts.caught[self.cohorts.ends].clip(min=1)
        now = self._iterate(1, start * self.known)
        while now.number < (self.settings.max_iterations or MOST_ITERATIONS):
            survivors = np.where(self.known, np.exp(now.estimates.mean), 0.0)
            last, now = now, model._iterate(now.number + 1, survivors)
            if not np.isfinite(now.numbers + now.fishing).all():
                break
            if self._settled(last, now):
                return model, now, True
            rule = model.mean_f
            lost = (now.fishing[rule.cell] > _VANISHING_F) & ~rule.shrunk
            if new := set(self.cohorts.year_classes[lost].tolist()) - set(model.vanishing):
                model = replace(model, vanishing=(*model.vanishing, *sorted(new)))
        return model, now, False

    def _settled(self, last: Iteration, now: Iteration) -> bool:
        """F alone would also settle if it fell towards 0, as the survivors grew without end."""
        return bool(
            np.abs(now.fishing[-1] - last.fishing[-1]).sum() < _SETTLED_F
            and np.abs(np.log(now.survivors / last.survivors)[self.known]).max() < _SETTLED_LOGS
            and (last.number > _BEFORE_POWER or not self.tuning.power.any())
        )

    def _iterate(self, number: int, survivors: Floats) -> Iteration:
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
        if self.population_shrunk.any():
            next_ages = cohorts.ends[1][self.population_shrunk] + 1
            shrinkage[:, 1, self.population_shrunk] = mean_numbers(
                numbers[:, next_ages], self.taper
            )
        logs = np.where(used, lines.log_numbers(moved) - dying, 0.0)
        weights = np.where(used, tuning.weights * precision, 0.0)
        estimates = SurvivorEstimates(cohorts, logs, weights, ahead, shrinkage[0], shrinkage[1])
        fitted = lines.log_q + lines.slope * log_numbers + present
        return Iteration(number, survivors, numbers, fishing, fitted, lines, estimates)
