"""The medium-term projection, in the styles that Patterson and others (2000) compare."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from monitor.catch.reference.basis import Basis
from monitor.catch.reference.relation import Relation
from monitor.catch.result import spawning_biomass
from monitor.data.arrays import Bools, Floats, Ints
from monitor.fitting.result import FitError
from monitor.forecasts.projection_biology import schedules
from monitor.forecasts.projection_harvest import Harvest, fish
from monitor.forecasts.projection_recruits import Recruitment, find_recruitment
from monitor.forecasts.risk_settings import KEY, RiskSettings
from monitor.population.per_recruit import HIGHEST_F, Schedule, f_for_yield


@dataclass(frozen=True, eq=False)
class Start:
    """The stock as the assessment leaves it. `rows` says which of its replicates each of ours is.

    `numbers` are those on 1 January after the last catch, and `ssb` is by past year.
    """

    basis: Basis
    settings: RiskSettings
    recruitment: Recruitment
    rows: Ints
    numbers: Floats
    ssb: Floats
    selectivity: Floats
    capped: int = 0

    @classmethod
    def of(cls, basis: Basis, relation: Relation, settings: RiskSettings) -> Self:
        stock = basis.stock
        if basis.no_spawners:
            problem = "maturity is not known, so there is no SSB to project."
            raise FitError(problem, "Add maturity at age to catch.files.")
        if basis.no_selectivity:
            problem = f"the fishery has no selectivity to project. {basis.no_selectivity}"
            raise FitError(problem, "Raise catch.reference.selectivity_years.")
        if not basis.caught.yield_weights.any():
            raise FitError("the catch has no weight.", "Add weights at age to catch.files.")
        if len(stock.numbers) < 2:
            raise FitError("the assessment has no replicates.", "Try another catch.method.")
        if len(settings.second_fleet_share) not in (0, ages := len(stock.catch.ages)):
            problem = f"{KEY}second_fleet_share has {len(settings.second_fleet_share)} values."
            raise FitError(problem, f"Give one for each of the {ages} ages.")
        rows = 1 + np.arange(settings.replicates) % (len(stock.numbers) - 1)
        ssb, selectivity = spawning_biomass(stock), basis.selectivity[0]
        if settings.style == "icp":
            selectivity = np.where(np.isnan(basis.selectivity), selectivity, basis.selectivity)
            selectivity = selectivity[rows]
        recruitment = find_recruitment(basis, relation, ssb[0], settings)
        numbers = stock.numbers[rows, -1]
        start = cls(basis, settings, recruitment, rows, numbers, ssb[rows], selectivity)
        return start._through_last_year(ssb[0]) if settings.style == "stpr" else start

    @property
    def status_quo(self) -> Floats:
        return self.basis.stock.mean(self.basis.status_quo)[self.rows]

    def _through_last_year(self, estimate: Floats) -> Self:
        """STPR starts a year earlier, with new recruits, and takes the catch that was reported."""
        catch, count = self.basis.stock.catch, len(self.rows)
        schedule = Schedule(
            self.selectivity, catch.natural_mortality[-1], catch.catch_weights[-1],
            catch.stock_weights[-1] * catch.maturity[-1], catch.f_before[-1], catch.m_before[-1],
            catch.plus, catch.season,
        )  # fmt: skip
        numbers, ssb = self.basis.stock.numbers[self.rows, -2], np.tile(estimate, (count, 1))
        noise = self.recruitment.noise(1, count, np.random.default_rng([self.settings.seed, 1]))
        numbers[:, 0] = self.recruitment.recruits(ssb[:, -1 - catch.ages[0]], noise[0])
        f = f_for_yield(schedule, numbers, float(catch.tonnes[-1]))
        fishing = schedule.fishing(np.minimum(f, HIGHEST_F))
        ssb[:, -1] = schedule.spawners(numbers, fishing)
        after = schedule.next_year(numbers, fishing, np.nan)
        return replace(self, numbers=after, ssb=ssb, capped=int(np.isinf(f).sum()))


@dataclass(frozen=True, eq=False)
class Paths:
    """Replicates × `years`. A replicate is `capped` if in some year it could not supply a catch.

    `second_catch` is the part of the catch that a second fleet takes, if there is one.
    """

    years: Ints
    ssb: Floats
    catch: Floats
    f: Floats
    recruits: Floats
    capped: Bools
    second_catch: Floats | None = None


def project(start: Start, plan: Sequence[Harvest]) -> Paths:
    """A year for each harvest. All plans meet the same draws, so that they can be compared."""
    settings, catch, count = start.settings, start.basis.stock.catch, len(start.rows)
    streams = np.random.default_rng([settings.seed, 2]).spawn(3)
    noise = start.recruitment.noise(len(plan), count, streams[0])
    recent = replace(start.basis.caught, selectivity=start.selectivity)
    biology = schedules(recent, catch, settings.style, count, streams[1])
    sds = np.array([[settings.assessment_error], [settings.implementation_error]])
    ssb = np.vstack([start.ssb.T, np.empty((len(plan), count))])
    caught, rates, recruits, second = np.empty((4, len(plan), count))
    numbers, lag = start.numbers.copy(), int(catch.ages[0])
    fishing, share = recent.fishing(start.status_quo), np.array(settings.second_fleet_share)
    capped = np.zeros(count, dtype=bool)
    for year, (harvest, schedule) in enumerate(zip(plan, biology, strict=False)):
        now, unknown = len(catch.years) + year, np.isnan(numbers[:, 0])
        errors = np.exp(sds * harvest.managed * streams[2].standard_normal((2, count)))
        if not lag:  # recruits of age 0 come from this year's spawning, which fishing may precede
            numbers[unknown, 0] = start.basis.recruits[0]
            trial = fish(harvest, schedule, numbers, fishing, errors, share).fishing
            ssb[now] = schedule.spawners(numbers, trial)
        numbers[unknown, 0] = start.recruitment.recruits(ssb[now - lag], noise[year])[unknown]
        fishing, short, second[year] = fish(harvest, schedule, numbers, fishing, errors, share)
        capped |= short
        rates[year] = start.basis.stock.mean(fishing)
        ssb[now] = schedule.spawners(numbers, fishing)
        caught[year], recruits[year] = schedule.yield_from(numbers, fishing), numbers[:, 0]
        numbers = schedule.next_year(numbers, fishing, np.nan)
    years = catch.years[-1] + 1 + np.arange(len(plan))
    of_second = second.T if share.size else None
    return Paths(years, ssb[-len(plan) :].T, caught.T, rates.T, recruits.T, capped, of_second)
