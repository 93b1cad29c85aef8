"""The line that turns each fleet's index at each age into numbers of fish."""

from dataclasses import dataclass

import numpy as np

from monitor.catch.fleets import Fleet, taper
from monitor.catch.xsa.settings import XsaSettings
from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.catches import CatchAtAge
from monitor.data.findings import Finding
from monitor.data.text import counted, year_ranges
from monitor.fitting.result import FitError
from monitor.population.cohorts import share_present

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
class Lines:
    """ln index = `log_q` + `slope` × ln N on 1 January. All are fleets × 1 × true ages.

    `variance` is that of ln N about the line. `centre` and `spread` are the mean and the sum of
    squares of the ln index; `spread` is infinite where the slope is not estimated. `count` is the
    sum of the years' weights.
    """

    log_q: Floats
    slope: Floats
    variance: Floats
    count: Floats
    centre: Floats
    spread: Floats

    def log_numbers(self, logs: Floats) -> Floats:
        return (logs - self.log_q) / self.slope

    def se(self, logs: Floats) -> Floats:
        leverage = 1 / self.count + (logs - self.centre) ** 2 / self.spread
        return np.asarray(np.sqrt(self.variance * (1 + leverage)))


def calibrate(tuning: Tuning, logs: Floats, log_numbers: Floats, *, power: bool) -> Lines:
    """`logs` are the indices moved to 1 January. A series that is not used has a line of NaN."""

    def total(values: Floats) -> Floats:
        return np.asarray((tuning.weights * values).sum(axis=1, keepdims=True))

    count = tuning.weights.sum(axis=1, keepdims=True)
    centre, middle = total(logs) / count, total(log_numbers) / count
    log_q = np.take_along_axis(centre - middle, tuning.takes, axis=2)
    free, slope, spread = tuning.power & power, np.ones_like(count), np.full_like(count, np.inf)
    if free.any():
        across, up = log_numbers - middle, logs - centre
        slope = np.where(free, total(across * up) / total(across**2), slope)
        log_q = np.where(free, centre - slope * middle, log_q)
        spread = np.where(free, total(up**2), spread)
    variance = total(((logs - log_q) / slope - log_numbers) ** 2) / (count - 1 - free)
    return Lines(log_q, slope, variance, count, centre, spread)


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
