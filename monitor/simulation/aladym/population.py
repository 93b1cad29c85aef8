"""ALADYM's monthly cohorts, their years, and the fishing that a given Z implies."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from statistics import fmean

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan
from monitor.data.errors import InputError
from monitor.data.text import counted
from monitor.population.biology import logistic_ogive, mean_length, weight_at_length
from monitor.population.per_recruit import HIGHEST_F
from monitor.simulation.aladym.life_history import MONTH, Ages, Fishery, Gear, LifeHistory
from monitor.simulation.aladym.settings import FleetSettings, StockAladymSettings

# The monthly cohorts of a batch of runs, and what a year of fishing does to them.
#
# Arrays are runs × months × cohorts. A cohort is a sex, a year class and a month of birth, in that
# order. Its numbers are those on 1 January, or at birth for the year's own recruits.

Factors = Mapping[str, Floats]
"""By trait, what its value is multiplied by: runs × sexes."""
SUMS = ("numbers", "grams", "cm", "years", "females", "ssb", "female_cm", "female_years")
"""What is summed over the fish. The last four are of the mature females."""


class Cohorts:
    def __init__(self, life: LifeHistory, factors: Factors | None = None, runs: int = 1) -> None:
        self.life, self.runs, self._factors = life, runs, factors or {}
        self.births = np.flatnonzero(life.months)
        self.shares = np.take(life.months, self.births) / sum(life.months)
        sizes = [(sex.life_span + 1) * len(self.births) for sex in life.sexes]
        self.sex = np.repeat(range(len(sizes)), sizes)
        self.year_class, self.birth = np.divmod(
            np.concatenate([np.arange(size) for size in sizes]), len(self.births)
        )
        self.newborn = np.flatnonzero(self.year_class == 0).reshape(len(sizes), -1)
        female = life.female_share
        self.sex_shares = np.array([female, 1 - female] if len(sizes) > 1 else [1.0])
        self.fertility = self._factor("recruits", 0)[:, 0]

        months = 12 * self.year_class + np.arange(12)[:, None] - self.births[self.birth]
        ends = 12 * np.array([sex.life_span for sex in life.sexes])
        self.born = months >= 0
        self.present = self.born & (months < ends[self.sex])
        age = months.clip(0, ends[self.sex] - 1)
        # Whatever depends on age alone is worked out once for each age, and then spread.
        self._place = age + (np.cumsum(ends) - ends)[self.sex]
        each = [self._at_age(number) for number in range(len(sizes))]
        self._length, self._traits = (np.concatenate(p, axis=-1) for p in zip(*each, strict=True))
        natural = [self._natural(number, age[:, self.sex == number]) for number in range(len(ends))]
        self.least_natural = np.column_stack([rates.min(axis=(1, 2)) for rates in natural])
        self.natural = np.concatenate(natural, axis=-1) * self.born
        self._gear: tuple[Gear, Floats] | None = None

    def _factor(self, trait: str, sex: int) -> Floats:
        return self._factors.get(trait, np.ones((self.runs, 2)))[:, sex, None]

    def _growth(self, number: int) -> tuple[Floats, Floats]:
        sex = self.life.sexes[number]
        return sex.k * self._factor("k", number), sex.t0 * self._factor("t0", number)

    def _at_age(self, number: int) -> tuple[Floats, Floats]:
        life, sex = self.life, self.life.sexes[number]
        age = np.arange(12 * sex.life_span) * MONTH
        linf = sex.linf_cm * self._factor("linf_cm", number)
        length = mean_length(age, MONTH, linf, *self._growth(number))
        half = life.maturity_cm[0] * self._factor("maturity_length", 0)
        quartile_range = life.maturity_cm[1] * self._factor("maturity_range", 0)
        females = life.female_share / self.sex_shares[0] * (number == 0)
        mature = females * logistic_ogive(length, half, quartile_range)
        each = np.broadcast_arrays(1.0, weight_at_length(length, *sex.length_weight), length, age)
        return length, np.stack([*each, *(mature * trait for trait in each)], axis=1)

    def _natural(self, number: int, months: Floats) -> Floats:
        k, t0 = (value[:, None] for value in self._growth(number))
        sex = self.life.sexes[number]
        rates = sex.mortality(months * MONTH, self.year_class[self.sex == number], k, t0)
        if np.isinf(rates).any():
            raise InputError(
                f"Chen and Watanabe's M has no value at the end of a life of "
                f"{counted(sex.life_span, 'year')} when K is {k.max():.3g}.",
                "Shorten aladym.life_span, narrow the spread of k, or give M as numbers.",
            )
        rates = rates * self._factor("natural_mortality", number)[:, None]
        return np.broadcast_to(rates, (self.runs, *months.shape))

    @cached_property
    def traits(self) -> Floats:
        """Runs × months × `SUMS` × cohorts: what one fish adds to each."""
        return np.ascontiguousarray((self._traits[..., self._place] * self.present).swapaxes(1, 2))

    def fishing(self, fishery: Fishery) -> Floats:
        if self._gear is None or self._gear[0] != fishery.gear:
            selected = np.take(fishery.gear.selection(self._length), self._place, axis=1)
            self._gear = fishery.gear, selected * self.born
        rates = self._gear[1] * fishery.full_f(self.least_natural)[:, None, self.sex]
        rates *= np.array(fishery.activity)[:, None]
        return np.asarray(rates)

    def year(self, fishery: Fishery | None) -> "Year":
        fishing = self.fishing(fishery) if fishery else np.zeros_like(self.natural)
        surviving = np.exp((fishing + self.natural) * -MONTH)
        alive = np.ones((self.runs, 13, len(self.sex)))
        for month in range(12):
            np.multiply(alive[:, month], surviving[:, month], out=alive[:, month + 1])
        return Year(self, fishing, surviving, alive[:, :12], alive[:, 12])


@dataclass(frozen=True, eq=False)
class Year:
    """Each cohort's share that is `alive` at the start of each month, and `left` at the end."""

    cohorts: Cohorts
    fishing: Floats
    surviving: Floats
    alive: Floats
    left: Floats

    @cached_property
    def caught(self) -> Floats:
        """The share of the fish at the start of each month that are caught in it."""
        total = np.maximum(self.fishing + self.cohorts.natural, 1e-300)
        return np.asarray((1 - self.surviving) * self.fishing / total)

    @cached_property
    def spawning(self) -> Floats:
        """The mature females in each month, from one fish of each female cohort."""
        own = int((self.cohorts.sex == 0).sum())
        return self.alive[..., :own] * self.cohorts.traits[:, :, SUMS.index("females"), :own]


# A population from one year to the next, and what can be measured in it.

GRAMS_IN_TONNE = 1e6
Sums = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class State:
    """A year's `numbers` (runs × cohorts), the `rules` under which they live, and with a
    stock-recruit curve the mature `females` of each month."""

    rules: Year
    numbers: Floats
    females: Floats | None = None


def equilibrium(rules: Year) -> State:
    """The equilibrium. With a curve it is close to it, since spawners differ between months."""
    cohorts, life = rules.cohorts, rules.cohorts.life
    by_sex = []
    for sex, share in enumerate(cohorts.sex_shares):
        left = rules.left[:, cohorts.sex == sex].reshape(cohorts.runs, -1, len(cohorts.births))
        survivorship = np.cumprod(np.concatenate([np.ones_like(left[:, :1]), left[:, :-1]], 1), 1)
        by_sex.append((survivorship * share * cohorts.shares).reshape(cohorts.runs, -1))
    numbers = np.concatenate(by_sex, axis=1) * cohorts.fertility[:, None]
    if life.curve is None:
        return State(rules, numbers * life.recruits)
    females = _females(rules, numbers)
    each = females[:, cohorts.births - life.delay] @ cohorts.shares
    recruits = life.curve.recruits(life.curve.equilibrium(each))[:, None]
    return State(rules, numbers * recruits, females * recruits)


def advance(last: State, rules: Year, strength: Floats | float = 1.0) -> State:
    """The next year: each cohort's survivors move up a year class, and new cohorts are born.

    There is no plus group: fish leave at the end of their life span.

    Parameters
    ----------
    last : the year before.
    rules : each cohort's monthly survival in the new year.
    strength : by run, the factor on its recruits.
    """
    cohorts, life = rules.cohorts, rules.cohorts.life
    numbers, months = np.empty_like(last.numbers), len(cohorts.births)
    np.multiply(last.numbers[:, :-months], last.rules.left[:, :-months], out=numbers[:, months:])
    shares = (cohorts.fertility * strength)[:, None, None] * np.outer(
        cohorts.sex_shares, cohorts.shares
    )
    if last.females is None:
        numbers[:, cohorts.newborn] = life.recruits * shares
        return State(rules, numbers)
    numbers[:, :months] = 0
    females, born = _females(rules, numbers), np.empty((cohorts.runs, 1, months))
    for at, month in enumerate(cohorts.births - life.delay):
        born[:, 0, at] = life.offspring((last.females if month < 0 else females)[:, month])
        females += rules.spawning[:, :, at] * (born[:, 0, at] * shares[:, 0, at])[:, None]
    numbers[:, cohorts.newborn] = born * shares
    return State(rules, numbers, females)


def spun_up(rules: Year, strengths: Floats) -> State:
    """The equilibrium, run on through as many years as `strengths` (runs × years) has."""
    state = equilibrium(rules)
    for strength in strengths.T:
        state = advance(state, rules, strength)
    return state


def _females(rules: Year, numbers: Floats) -> Floats:
    return np.asarray((rules.spawning @ numbers[:, : rules.spawning.shape[-1], None])[..., 0])


def spawning_biomass(state: State) -> Floats:
    """The year's mean, in tonnes."""
    weights = state.rules.cohorts.traits[:, :, SUMS.index("ssb")]
    grams = np.einsum("rmc,rmc,rc->r", state.rules.alive, weights, state.numbers)
    return np.asarray(grams * MONTH / GRAMS_IN_TONNE)


def total_mortality(state: State, ages: Ages | None) -> Floats:
    """The year's Z as a survey would measure it. With no `ages`, the mean of the months' Z."""
    rules, cohorts = state.rules, state.rules.cohorts
    if ages is None:
        return np.asarray(monthly_rate(state, rules.surviving).mean(axis=1))
    inside = (cohorts.year_class >= ages.first) & (ages.plus | (cohorts.year_class < ages.last))
    counted = state.numbers * (inside & cohorts.present[0])
    left = (counted * rules.left).sum(axis=1)
    return np.asarray(np.log(divide_or_nan(counted.sum(axis=1), left)))


def monthly_rate(state: State, surviving: Floats) -> Floats:
    """Runs × months: the rate at which all fish die, if these shares survive."""
    alive = state.rules.alive * state.rules.cohorts.present
    before, after = (
        (part @ state.numbers[..., None])[..., 0] for part in (alive, alive * surviving)
    )
    return np.asarray(np.log(divide_or_nan(before, after)) / MONTH)


def sums(state: State, *, catch: bool = False) -> Sums:
    """Runs × months: the `SUMS` at the start of each, and those of its catch as `caught_`."""
    fish, traits = state.rules.alive * state.numbers[:, None], state.rules.cohorts.traits
    found = dict(zip(SUMS, np.moveaxis((traits @ fish[..., None])[..., 0], 2, 0), strict=True))
    if catch:
        taken = (traits[:, :, :4] @ (fish * state.rules.caught)[..., None])[..., 0]
        found |= {f"caught_{name}": taken[..., at] for at, name in enumerate(SUMS[:4])}
    return found


def over_year(monthly: Sums) -> Sums:
    """Catches add up, and the rest are averaged."""
    return {
        name: values.sum(axis=1) if name.startswith("caught") else values.mean(axis=1)
        for name, values in monthly.items()
    }


def indicators(fished: Sums, unfished: Sums) -> Sums:
    """The output columns. A stock that would die out even unfished has a ratio of 0."""
    found = {
        "ssb_ratio": np.nan_to_num(divide_or_nan(fished["ssb"], unfished["ssb"])),
        "ssb_over_biomass": divide_or_nan(fished["ssb"], fished["grams"]),
        "ssb_over_yield": divide_or_nan(fished["ssb"], fished["caught_grams"]),
        "yield_t": fished["caught_grams"] / GRAMS_IN_TONNE,
        "catch_numbers": fished["caught_numbers"],
        "catch_length_cm": divide_or_nan(fished["caught_cm"], fished["caught_numbers"]),
        "catch_age": divide_or_nan(fished["caught_years"], fished["caught_numbers"]),
    }
    for prefix, its in (("", fished), ("unfished_", unfished)):
        own = {
            "ssb_t": its["ssb"] / GRAMS_IN_TONNE,
            "biomass_t": its["grams"] / GRAMS_IN_TONNE,
            "numbers": its["numbers"],
            "length_cm": divide_or_nan(its["cm"], its["numbers"]),
            "age": divide_or_nan(its["years"], its["numbers"]),
            "spawner_length_cm": divide_or_nan(its["female_cm"], its["females"]),
            "spawner_age": divide_or_nan(its["female_years"], its["females"]),
        }
        found |= {prefix + name: values for name, values in own.items()}
    return found


# ALADYM-z: the fishing in each year, found from Z where that is what is given.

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


def spin_up(life: LifeHistory) -> int:
    """The years before the first: enough for every cohort to have its own recruitment."""
    return max(life.span + 1, 20 if life.curve else 0)


def strength(life: LifeHistory, year: int) -> float:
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

    def __init__(self, life: LifeHistory, ages: Ages | None) -> None:
        self.cohorts, self.ages = Cohorts(life), ages
        self.least = float(self.cohorts.least_natural.min())
        self._per_recruit = Cohorts(replace(life, curve=None))

    def steady_z(self, fishery: Fishery) -> float:
        return float(total_mortality(equilibrium(self._per_recruit.year(fishery)), self.ages)[0])

    def for_steady(self, z: float, fleet: Fishery) -> tuple[Fishery, str]:
        """The fishery that gives this Z in the long run."""
        return self._solve(lambda fishery: self.steady_z(fishery) - z, fleet)

    def for_year(self, z: float, fleet: Fishery, last: State, year: int) -> tuple[Fishery, str]:
        def excess(fishery: Fishery) -> float:
            return float(total_mortality(self.after(last, fishery, year), self.ages)[0]) - z

        return self._solve(excess, fleet)

    def after(self, last: State, fishery: Fishery, year: int) -> State:
        return advance(last, self.cohorts.year(fishery), strength(self.cohorts.life, year))

    def spun_up(self, fishery: Fishery | None) -> State:
        return spun_up(self.cohorts.year(fishery), np.ones((1, spin_up(self.cohorts.life))))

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
    state, found = tuner.spun_up(start), {}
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
