"""The true stock in each survey year: its numbers, sizes and whereabouts."""

from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Floats, Ints
from monitor.population.biology import logistic_ogive, von_bertalanffy, weight_at_length
from monitor.population.dynamics import equilibrium_numbers, lognormal_recruits, project
from monitor.simulation.chance import Stream, generator
from monitor.simulation.ground import MILES_PER_DEGREE, Spread
from monitor.simulation.scenario import Biology, Scenario, multiplier, progress

CLASS_CM = 1.0

_NURSERY = np.array([4.4, 55.65])
_ADULT_GROUND = np.array([2.9, 56.25])
_SPREAD_MILES = np.array([42.0, 32.0])


@dataclass(frozen=True, eq=False)
class Stock:
    """The stock at the start of each year. Axes run years, ages, length classes."""

    years: Ints
    ages: Ints
    numbers: Floats
    fishing: Floats
    """Fishing mortality through the year."""
    length_at_age: Floats
    length_shares: Floats
    """How each age divides among the length classes."""
    midpoints: Floats
    weight_kg: Floats
    """Of one fish in each length class."""
    mature: Floats
    """The share of each length class."""
    caught_shares: Floats
    """The share of an age's fish in the swept area that is caught, by length class."""
    spread: Spread


def simulate_stock(scenario: Scenario, seed: int) -> Stock:
    """Run the stock from an equilibrium long enough ago that every year class has its own luck."""
    biology, sampling = scenario.biology, scenario.sampling
    lead = 2 * biology.plus_age
    years = np.arange(scenario.first_year - lead, scenario.first_year + scenario.years)

    fished = logistic_ogive(biology.ages, biology.fished_age, biology.fished_age_range)
    usual_fishing = biology.fishing_mortality * fished
    fishing = multiplier(scenario.fishing, years)[:, None] * usual_fishing
    shocks = [generator(seed, year, Stream.RECRUITS).standard_normal() for year in years.tolist()]
    recruits = lognormal_recruits(
        biology.mean_recruits * multiplier(scenario.recruitment, years),
        biology.recruit_log_sd,
        biology.recruit_autocorrelation,
        np.array(shocks),
    )
    steady = equilibrium_numbers(biology.mean_recruits, usual_fishing + biology.natural_mortality)
    numbers = project(steady, recruits[1:], fishing[:-1] + biology.natural_mortality)
    lengths = _length_at_age(biology, multiplier(scenario.growth, years))

    longest = biology.asymptotic_length_cm * (1 + 4 * biology.length_cv)
    midpoints = np.arange(0, longest, CLASS_CM) + CLASS_CM / 2
    shares = _length_shares(lengths, biology.length_cv, midpoints)
    weight = weight_at_length(midpoints, biology.weight_coefficient_kg, biology.weight_exponent)
    biomass = (numbers * (shares * weight).sum(axis=-1)).sum(axis=-1)
    selected = logistic_ogive(midpoints, sampling.selection_length_cm, sampling.selection_range_cm)
    catchability = sampling.catchability * multiplier(scenario.catchability, years)
    return Stock(
        years=years[lead:],
        ages=biology.ages,
        numbers=numbers[lead:],
        fishing=fishing[lead:],
        length_at_age=lengths[lead:],
        length_shares=shares[lead:],
        midpoints=midpoints,
        weight_kg=weight,
        mature=logistic_ogive(midpoints, biology.maturity_length_cm, biology.maturity_range_cm),
        caught_shares=catchability[lead:, None, None] * shares[lead:] * selected,
        spread=_spread(scenario, biomass[lead:] / biomass[0]),
    )


def _length_at_age(biology: Biology, pace: Floats) -> Floats:
    """A year at half the pace counts as half a year along the growth curve."""
    first_year = 1 - biology.age_at_zero_length
    grown = np.empty((len(pace), biology.plus_age))
    grown[0] = biology.ages - biology.age_at_zero_length
    for year in range(1, len(pace)):
        grown[year, 0] = first_year * pace[year - 1]
        grown[year, 1:] = grown[year - 1, :-1] + pace[year - 1]
    return von_bertalanffy(grown, biology.asymptotic_length_cm, biology.growth_rate)


def _length_shares(mean: Floats, cv: float, midpoints: Floats) -> Floats:
    exponent = -0.5 * ((midpoints / mean[..., None] - 1) / cv) ** 2
    density = np.exp(exponent - exponent.max(axis=-1, keepdims=True))
    return np.asarray(density / density.sum(axis=-1, keepdims=True))


def _spread(scenario: Scenario, relative_biomass: Floats) -> Spread:
    """Each year of age halves what is left of the way from the nursery to the adult ground."""
    way_left = 0.5 ** (scenario.biology.ages[:, None] - 1)
    centres = _ADULT_GROUND + way_left * (_NURSERY - _ADULT_GROUND)
    shift = np.zeros((scenario.years, 2))
    if move := scenario.move:
        bearing = np.radians(move.bearing)
        miles = move.nautical_miles * np.array([np.sin(bearing), np.cos(bearing)])
        shift = progress(move, scenario.survey_years)[:, None] * miles / MILES_PER_DEGREE
    width = relative_biomass ** (scenario.contraction / 2)
    return Spread.around(centres + shift[:, None], width[:, None, None] * _SPREAD_MILES)
