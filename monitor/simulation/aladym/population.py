"""A population from one year to the next, and what can be measured in it."""

from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan
from monitor.simulation.aladym.cohorts import SUMS, Year
from monitor.simulation.aladym.life import MONTH, Ages

GRAMS_IN_TONNE = 1e6
Sums = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class State:
    """A year's `numbers` (runs × cohorts), the `rules` under which they live, and with a
    stock-recruit curve the mature `females` of each month."""

    rules: Year
    numbers: Floats
    females: Floats | None = None


def steady(rules: Year) -> State:
    """The equilibrium. With a curve it is close to it, since spawners differ between months."""
    cohorts, life = rules.cohorts, rules.cohorts.life
    by_sex = []
    for sex, share in enumerate(cohorts.sex_shares):
        left = rules.left[:, cohorts.sex == sex].reshape(cohorts.runs, -1, len(cohorts.births))
        reaching = np.cumprod(np.concatenate([np.ones_like(left[:, :1]), left[:, :-1]], 1), 1)
        by_sex.append((reaching * share * cohorts.shares).reshape(cohorts.runs, -1))
    numbers = np.concatenate(by_sex, axis=1) * cohorts.fertility[:, None]
    if life.curve is None:
        return State(rules, numbers * life.recruits)
    females = _females(rules, numbers)
    each = females[:, cohorts.births - life.delay] @ cohorts.shares
    recruits = life.curve.recruits(life.curve.equilibrium(each))[:, None]
    return State(rules, numbers * recruits, females * recruits)


def advance(last: State, rules: Year, strength: Floats | float = 1.0) -> State:
    """The next year, whose recruits are multiplied by `strength`."""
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


def settled(rules: Year, strengths: Floats) -> State:
    """The equilibrium, run on through as many years as `strengths` (runs × years) has."""
    state = steady(rules)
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
