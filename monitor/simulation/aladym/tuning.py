"""ALADYM-z: the fishing in each year, found from Z where that is what is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean

import numpy as np

from monitor.data.errors import InputError
from monitor.population.per_recruit import HIGHEST_F
from monitor.simulation.aladym.cohorts import Cohorts
from monitor.simulation.aladym.life import Ages, Fishery, Gear, Life
from monitor.simulation.aladym.population import State, advance, settled, steady, total_mortality
from monitor.simulation.aladym.settings import FleetSettings, StockAladymSettings

AVERAGED = 3
"""How many observed years stand for the time before the first, and for a year with none."""
TOO_LOW, TOO_HIGH = "lower than natural mortality alone gives", "higher than any fishing gives"
_STEPS = HIGHEST_F * np.array([0, 0.05, 0.1, 0.2, 0.4, 0.7, 1])


@dataclass(frozen=True)
class Plan:
    """The fishery at the `start` and in each year.

    `unsolved` says why a year's observed Z has no solution, and `unsteady` why a lasting one has
    none.
    """

    start: Fishery
    years: Mapping[int, Fishery]
    unsolved: Mapping[int, str]
    unsteady: Mapping[int, str]


def spin_up(life: Life) -> int:
    """The years before the first: enough for every cohort to have its own recruitment."""
    return max(life.span + 1, 20 if life.curve else 0)


def strength(life: Life, year: int) -> float:
    return life.by_year.get(year, life.recruits) / life.recruits


def root(excess: Callable[[float], float], least: float) -> tuple[float, str]:
    """The least QZ at which a rising `excess` is zero, or else the nearest and the reason."""
    from scipy.optimize import brentq

    if (first := excess(least)) > -1e-9:
        return least, TOO_LOW if first > 1e-9 else ""
    for low, high in pairwise(least + _STEPS):
        if excess(high) >= 0:
            return float(brentq(excess, low, high, xtol=1e-9)), ""
    return least + HIGHEST_F, TOO_HIGH


class Tuner:
    """Works on the life history as given, with no noise."""

    def __init__(self, life: Life, ages: Ages | None) -> None:
        self.cohorts, self.ages = Cohorts(life), ages
        self.least = float(self.cohorts.least_natural.min())
        self._per_recruit = Cohorts(replace(life, curve=None))

    def steady_z(self, fishery: Fishery) -> float:
        return float(total_mortality(steady(self._per_recruit.year(fishery)), self.ages)[0])

    def for_steady(self, z: float, fleet: Fishery) -> tuple[Fishery, str]:
        """The fishery that gives this Z in the long run."""
        return self._solve(lambda fishery: self.steady_z(fishery) - z, fleet)

    def for_year(self, z: float, fleet: Fishery, last: State, year: int) -> tuple[Fishery, str]:
        def excess(fishery: Fishery) -> float:
            return float(total_mortality(self.after(last, fishery, year), self.ages)[0]) - z

        return self._solve(excess, fleet)

    def after(self, last: State, fishery: Fishery, year: int) -> State:
        return advance(last, self.cohorts.year(fishery), strength(self.cohorts.life, year))

    def settled(self, fishery: Fishery | None) -> State:
        return settled(self.cohorts.year(fishery), np.ones((1, spin_up(self.cohorts.life))))

    def _solve(self, excess: Callable[[Fishery], float], fleet: Fishery) -> tuple[Fishery, str]:
        level, fault = root(lambda qz: excess(replace(fleet, level=qz, direct=False)), self.least)
        return replace(fleet, level=level, direct=False), fault


def make_plan(settings: StockAladymSettings, observed: Mapping[int, float], tuner: Tuner) -> Plan:
    """Without `observed` Z, the mortality of the `settings` is one number or a table of QZ or F."""
    given = settings.mortality if isinstance(settings.mortality, dict) and not observed else {}
    known = sorted(observed or given)
    years = range(known[0], known[-1] + settings.years + 1) if known else _from_one(settings)
    fleets, levels = _changes(settings, years, known)
    unsolved: dict[int, str] = {}
    unsteady: dict[int, str] = {}

    def lasting(value: float, measure: str, fleet: Fishery, year: int) -> Fishery:
        if measure != "z":
            return _stated(value, measure, fleet, tuner.cohorts)
        fishery, fault = tuner.for_steady(value, fleet)
        if fault:
            unsteady[year] = f"Z of {value:.3g} is {fault}"
        return fishery

    if observed:
        first, measure = fmean(observed[year] for year in known[:AVERAGED]), "z"
    else:
        assert settings.mortality is not None
        value = settings.mortality
        first, measure = value[known[0]] if isinstance(value, dict) else value, settings.measure
    start = now = lasting(first, measure, _fleet(settings), years[0] - 1)
    state, found = tuner.settled(start), {}
    if not state.numbers.any():
        raise InputError(
            "the stock cannot replace itself at the mortality with which it starts.",
            "Raise aladym.recruitment.slope, which is in recruits for each mature female.",
        )
    for year, fleet in fleets.items():
        if year in observed:
            now, fault = tuner.for_year(observed[year], fleet, state, year)
            unsolved |= {year: fault} if fault else {}
        elif year in (stated := given | levels):
            now = lasting(stated[year], settings.measure, fleet, year)
        elif year - 1 in observed:
            recent = [observed[each] for each in known if each < year][-AVERAGED:]
            now = lasting(fmean(recent), "z", now, year)
        found[year] = now = replace(fleet, level=now.level, direct=now.direct)
        state = tuner.after(state, now, year)
    return Plan(start, found, unsolved, unsteady)


def _from_one(settings: StockAladymSettings) -> range:
    return range(1, settings.years + 1)


def _stated(value: float, measure: str, fleet: Fishery, cohorts: Cohorts) -> Fishery:
    if measure == "qz" and value < (least := cohorts.least_natural.max()) - 1e-9:
        raise InputError(
            f"a QZ of {value:g} is below the least natural mortality, {least:.3g}.",
            "Raise the mortality in [aladym]. For no fishing, give activity = 0.",
        )
    return replace(fleet, level=value, direct=measure == "f")


def _changes(
    settings: StockAladymSettings, years: range, known: list[int]
) -> tuple[dict[int, Fishery], dict[int, float]]:
    """Each year's gear and activity, and the years in which a change gives the mortality."""
    for change in settings.changes:
        if change.year not in years:
            raise InputError(
                f"aladym.changes names the year {change.year}, which is not simulated.",
                f"Give a year from {years[0]} to {years[-1]}, or raise aladym.years.",
            )
        if change.mortality is not None and known and change.year <= known[-1]:
            raise InputError(
                f"aladym.changes sets the mortality in {change.year}, but it is known up to "
                f"{known[-1]}.",
                "Give a later year.",
            )
    now: FleetSettings = settings
    fleets, keys = {}, set(FleetSettings.model_fields)
    for year in years:
        for change in (each for each in settings.changes if each.year == year):
            now = now.model_copy(update=change.model_dump(include=keys, exclude_none=True))
        fleets[year] = _fleet(now)
    return fleets, {c.year: c.mortality for c in settings.changes if c.mortality is not None}


def _fleet(given: FleetSettings) -> Fishery:
    assert given.selection_cm
    if given.deselection_cm and given.deselection_cm <= given.selection_cm[0]:
        raise InputError(
            f"in [aladym], deselection_cm ({given.deselection_cm:g}) is not above the length at "
            f"selection ({given.selection_cm[0]:g}).",
            "Give the length at which half of the large fish escape.",
        )
    levels = np.broadcast_to(1.0 if given.activity is None else given.activity, 12)
    levels = levels * ~np.isin(range(1, 13), given.closed_months or ())
    return Fishery(Gear(*given.selection_cm, given.deselection_cm), activity=tuple(levels.tolist()))
