"""What a year's hauls catch, and what is recorded of it on deck."""

from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Floats, Ints
from monitor.simulation.chance import Stream, gamma_noise, generator, lognormal_noise
from monitor.simulation.ground import GROUND, Spread
from monitor.simulation.scenario import Scenario, multiplier
from monitor.simulation.stations import Stations
from monitor.simulation.stock import CLASS_CM, Stock

Columns = dict[str, np.ndarray]
"""Rows of a survey table. `haul` is a position among the year's stations, and `species` is 0 for
the stock and counts up through the other species."""

_WEIGHT_LOG_SD = 0.09
_GONAD_LOG_SD = 0.3
_GONAD_SHARE_IMMATURE, _GONAD_SHARE_MALE, _GONAD_SHARE_FEMALE = 0.004, 0.05, 0.08


@dataclass(frozen=True, eq=False)
class _Fish:
    """Every fish caught, haul by haul, and in random order within a haul."""

    haul: Ints
    age: Ints
    length_class: Ints
    weight_kg: Floats


def sample_stock(
    scenario: Scenario, stock: Stock, stations: Stations, seed: int
) -> tuple[Columns, Columns, Columns]:
    """The stock's catches, lengths and specimens."""
    random = generator(seed, stations.year, Stream.FISH)
    fish = _catch_fish(scenario, stock, stations, random)
    hauls, counts = np.unique(fish.haul, return_counts=True)
    catches = {
        "haul": hauls,
        "species": np.zeros_like(hauls),
        "count": counts,
        "weight_kg": np.bincount(fish.haul, fish.weight_kg)[hauls].round(3),
    }

    limit = scenario.sampling.measured_per_haul
    measured = np.flatnonzero(_place_in_run(fish.haul) < limit)
    cell = fish.haul[measured] * len(stock.midpoints) + fish.length_class[measured]
    cells, in_cell = np.unique(cell, return_counts=True)
    haul, length_class = np.divmod(cells, len(stock.midpoints))
    lengths = {
        "haul": haul,
        "species": np.zeros_like(haul),
        "length_cm": length_class * CLASS_CM,
        "count": in_cell * np.maximum(np.bincount(fish.haul)[haul] / limit, 1),
    }

    by_cell = np.argsort(cell, kind="stable")
    aged = measured[by_cell][_place_in_run(cell[by_cell]) < scenario.sampling.aged_per_class]
    return catches, lengths, _dissect(stock, fish, aged, random)


def sample_other_species(scenario: Scenario, stations: Stations, seed: int) -> Columns:
    """Counts and weights of species that vary from year to year, each alone, with no trend."""
    random, kinds = generator(seed, stations.year, Stream.OTHER_SPECIES), scenario.other_species
    # Irrational steps scatter any number of species over the ranges, the same for every seed.
    traits = np.asarray(np.outer(np.arange(1, kinds + 1), np.sqrt([2, 3, 5, 7])) % 1, np.float64)
    spread = Spread(1.2 + traits[:, :2], 2.2 - traits[:, :2])
    per_km2, fish_kg = 100 * 30 ** traits[:, 2], 0.05 * 10 ** traits[:, 3]

    numbers = per_km2 * GROUND.area_km2 * lognormal_noise(random, 0.2, kinds)
    expected = numbers * spread.share_per_km2(stations.lon, stations.lat)
    expected *= stations.swept_area_km2[:, None]
    expected *= multiplier(scenario.catchability, np.array([stations.year]))
    patches = gamma_noise(random, scenario.sampling.patchiness_cv, (len(expected), kinds))
    counts = random.poisson(expected * patches)
    haul, kind = np.nonzero(counts)
    weights = counts[haul, kind] * fish_kg[kind] * lognormal_noise(random, 0.2, len(haul))
    return {
        "haul": haul,
        "species": kind + 1,
        "count": counts[haul, kind],
        "weight_kg": weights.round(3),
    }


def _catch_fish(
    scenario: Scenario, stock: Stock, stations: Stations, random: np.random.Generator
) -> _Fish:
    sampling, at, hauls = scenario.sampling, stations.year - scenario.first_year, len(stations.lon)
    cumulative = stock.caught_shares[at].cumsum(axis=-1)
    per_km2 = stock.numbers[at] * stock.spread[at].share_per_km2(stations.lon, stations.lat)
    expected = per_km2 * cumulative[:, -1] * stations.swept_area_km2[:, None]

    # One normal draw per haul favours the ages on one side of a middling size, with a mean of 1.
    size = stock.length_at_age[at] / scenario.biology.asymptotic_length_cm
    lean = sampling.size_patchiness * 2 * (size - 0.4)
    leaning = np.exp(random.standard_normal((hauls, 1)) * lean - lean**2 / 2)
    patches = gamma_noise(random, sampling.patchiness_cv, (hauls, 1))
    counts = random.poisson(expected * patches * leaning)

    haul, age = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(stock.ages))
    age = age[np.lexsort((random.random(len(haul)), haul))]
    # Stacking the ages' cumulative shares end to end lets one search draw every fish's length.
    stacked = cumulative / cumulative[:, -1:] + np.arange(len(stock.ages))[:, None]
    length_class = np.searchsorted(stacked.ravel(), age + random.random(len(age)))
    length_class %= len(stock.midpoints)
    weight = stock.weight_kg[length_class] * lognormal_noise(random, _WEIGHT_LOG_SD, len(age))
    return _Fish(haul, stock.ages[age], length_class, weight)


def _dissect(stock: Stock, fish: _Fish, chosen: Ints, random: np.random.Generator) -> Columns:
    length_class, weight = fish.length_class[chosen], fish.weight_kg[chosen]
    female = random.random(len(chosen)) < 0.5
    mature = random.random(len(chosen)) < stock.mature[length_class]
    ripe = np.where(female, _GONAD_SHARE_FEMALE, _GONAD_SHARE_MALE)
    gonad = weight * np.where(mature, ripe, _GONAD_SHARE_IMMATURE)
    return {
        "haul": fish.haul[chosen],
        "species": np.zeros_like(chosen),
        "sex": np.where(female, "F", "M"),
        "length_cm": length_class * CLASS_CM,
        "age": fish.age[chosen],
        "plus_group": fish.age[chosen] == stock.ages[-1],
        "mature": mature,
        "weight_kg": weight.round(4),
        "gonad_kg": (gonad * lognormal_noise(random, _GONAD_LOG_SD, len(chosen))).round(6),
    }


def _place_in_run(ordered: Ints) -> Ints:
    """How many equal values come before each one.

    >>> _place_in_run(np.array([3, 3, 3, 7, 8, 8])).tolist()
    [0, 1, 2, 0, 0, 1]
    """
    return np.arange(len(ordered)) - np.searchsorted(ordered, ordered)
