"""A whole simulated survey: stations, the true stock, the catches, and the truth behind them."""

from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints
from monitor.data.survey import Survey, make_survey
from monitor.geo.projection import rectangle_names
from monitor.population.biology import logistic_ogive, von_bertalanffy, weight_at_length
from monitor.population.dynamics import (
    baranov_catch,
    equilibrium_numbers,
    lognormal_deviations,
    project,
)
from monitor.simulation.scenario import (
    GROUND,
    MILES_PER_DEGREE,
    Biology,
    Box,
    Scenario,
    Spread,
    Stream,
    gamma_noise,
    generator,
    lognormal_noise,
    multiplier,
    progress,
)

# The survey's design: strata, and a year's stratified random stations.

STRATA = {
    "SW": Box(GROUND.west, GROUND.south, 3.0, 56.0),
    "SE": Box(3.0, GROUND.south, GROUND.east, 56.0),
    "NW": Box(GROUND.west, 56.0, 3.0, GROUND.north),
    "NE": Box(3.0, 56.0, GROUND.east, GROUND.north),
}
_SHARE_OF_HAULS = (0.175, 0.35, 0.25, 0.225)
_SWEPT_KM2_PER_MINUTE = 4 * 1.852 / 60 * 0.018  # four knots, and 18 m between the wings
_FIRST_DAY, _CRUISE_DAYS = 14, 30


@dataclass(frozen=True, eq=False)
class Stations:
    """One year's hauls, in the order in which they are towed."""

    year: int
    number: Ints
    stratum: Ints
    day: Ints
    """Days since the first of January."""
    lon: Floats
    lat: Floats
    depth_m: Floats
    duration_min: Floats
    swept_area_km2: Floats


def _draw_stations(scenario: Scenario, seed: int, year: int) -> Stations:
    """New positions every year, uniform by area within each stratum."""
    random, hauls = generator(seed, year, Stream.STATIONS), scenario.hauls
    allocation = np.diff(np.rint(np.cumsum(_SHARE_OF_HAULS) * hauls).astype(np.int64), prepend=0)
    boxes = list(zip(STRATA.values(), allocation, strict=True))
    lon = np.concatenate([random.uniform(box.west, box.east, count) for box, count in boxes])
    lat = np.concatenate([box.latitude_above(random.random(count)) for box, count in boxes])
    # Rounding down keeps a station off the northern and eastern edge, which is the next stratum's.
    lon, lat = np.floor(lon * 1e4) / 1e4, np.floor(lat * 1e4) / 1e4
    day = _FIRST_DAY + random.integers(7) + np.arange(hauls) * _CRUISE_DAYS // hauls
    depth = (45 + 17 * (lat - 55) - 4 * (lon - 2)) * lognormal_noise(random, 0.08, hauls)
    duration = np.rint(random.normal(30, 1.2, hauls))
    swept = duration * _SWEPT_KM2_PER_MINUTE * lognormal_noise(random, 0.07, hauls)

    towed = np.ones(hauls, dtype=np.bool_)
    if (lost := scenario.lost_ground) and year >= lost.year:
        towed = lat <= GROUND.latitude_above(1 - lost.share)
    return Stations(
        year=year,
        number=np.arange(1, hauls + 1)[towed],
        stratum=np.repeat(np.arange(len(STRATA)), allocation)[towed],
        day=day[towed],
        lon=lon[towed],
        lat=lat[towed],
        depth_m=np.rint(depth[towed]),
        duration_min=duration[towed],
        swept_area_km2=swept[towed].round(5),
    )


def _haul_table(cruises: list[Stations]) -> pd.DataFrame:
    def joined(name: str) -> np.ndarray:
        return np.concatenate([getattr(cruise, name) for cruise in cruises])

    years = np.concatenate([np.full(len(cruise.number), cruise.year) for cruise in cruises])
    new_year = (years - 1970).astype("datetime64[Y]")
    measured = ("lon", "lat", "depth_m", "duration_min", "swept_area_km2")
    return pd.DataFrame(
        {
            "haul_id": [f"{c.year}-{number:03d}" for c in cruises for number in c.number.tolist()],
            "year": years,
            "quarter": 1.0,
            "date": new_year + joined("day").astype("timedelta64[D]"),
            "rectangle": rectangle_names(joined("lon"), joined("lat")),
            "stratum": np.array(list(STRATA))[joined("stratum")],
            "vessel": "Simulated vessel",
            "gear": "Simulated trawl",
            **{name: joined(name) for name in measured},
        }
    )


def _strata_table() -> pd.DataFrame:
    areas = [box.area_km2 for box in STRATA.values()]
    return pd.DataFrame({"stratum": list(STRATA), "area_km2": areas})


# The true stock in each survey year: its numbers, sizes and whereabouts.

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


def _simulate_stock(scenario: Scenario, seed: int) -> Stock:
    """Run the stock from an equilibrium long enough ago that every year class has its own size."""
    biology, sampling = scenario.biology, scenario.sampling
    lead = 2 * biology.plus_age
    years = np.arange(scenario.first_year - lead, scenario.first_year + scenario.years)

    fished = logistic_ogive(biology.ages, biology.fished_age, biology.fished_age_range)
    usual_fishing = biology.fishing_mortality * fished
    fishing = multiplier(scenario.fishing, years)[:, None] * usual_fishing
    shocks = [generator(seed, year, Stream.RECRUITS).standard_normal() for year in years.tolist()]
    deviations = lognormal_deviations(
        biology.recruit_log_sd, biology.recruit_autocorrelation, np.array(shocks)
    )
    recruits = biology.mean_recruits * multiplier(scenario.recruitment, years) * deviations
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


# What a year's hauls catch, and what is recorded of it on deck.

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


def _sample_stock(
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


def _sample_other_species(scenario: Scenario, stations: Stations, seed: int) -> Columns:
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


# What a survey of the whole ground would find with endless hauls, and what the stock really is.

_Series = dict[tuple[str, str], Floats]
"""Values by year, for each indicator and group."""


def mortality_ages(biology: Biology) -> tuple[int, int]:
    """The first and last age of total mortality: fully selected, common, and not the plus group."""
    return 2, min(6, biology.plus_age - 1)


def _true_indicators(stock: Stock, biology: Biology) -> pd.DataFrame:
    """The indicators of the catchable fish. Total mortality has no row for the first year."""
    catchable = stock.numbers[..., None] * stock.caught_shares
    at_age, at_length = catchable.sum(axis=2), catchable.sum(axis=1)
    total, kg = at_age.sum(axis=1), (at_length * stock.weight_kg).sum(axis=1)
    overall = {
        "density": total / GROUND.area_km2,
        "biomass_density": kg / GROUND.area_km2,
        "abundance": total,
        "biomass": kg / 1000,
        "recruitment": at_age[:, 0] / GROUND.area_km2,
        "mean_length": (at_length * stock.midpoints).sum(axis=1) / total,
        "length_p25": _length_percentile(at_length, 0.25),
        "length_median": _length_percentile(at_length, 0.5),
        "length_p75": _length_percentile(at_length, 0.75),
        "maturity_length": np.full(len(total), biology.maturity_length_cm),
        "total_mortality": _pooled_mortality(at_age, *mortality_ages(biology)),
    }
    series: _Series = {(name, "all"): values for name, values in overall.items()}
    series |= _position_of_all(stock, at_age / total[:, None])
    centre, inertia = stock.spread.centre, stock.spread.inertia
    for index, age in enumerate(stock.ages):
        series["density", f"age_{age}"] = at_age[:, index] / GROUND.area_km2
        series |= _position(f"age_{age}", centre[:, index], inertia[:, index])

    indicator, group = np.repeat(list(series), len(stock.years), axis=0).T
    years, values = np.tile(stock.years, len(series)), np.concatenate(list(series.values()))
    table = pd.DataFrame({"indicator": indicator, "group": group, "year": years, "value": values})
    return table.dropna(ignore_index=True)


def _true_history(stock: Stock, biology: Biology) -> pd.DataFrame:
    """The stock itself and its fishery, whatever the survey's gear makes of them."""
    tonnes = stock.numbers[..., None] * stock.length_shares * stock.weight_kg / 1000
    catch = baranov_catch(tonnes.sum(axis=2), stock.fishing, biology.natural_mortality)
    return pd.DataFrame(
        {
            "year": stock.years,
            "recruits": stock.numbers[:, 0],
            "biomass_t": tonnes.sum(axis=(1, 2)),
            "spawning_biomass_t": (tonnes * stock.mature).sum(axis=(1, 2)),
            "fishing_mortality": stock.fishing[:, -1],
            "catch_t": catch.sum(axis=1),
        }
    )


def _length_percentile(at_length: Floats, share: float) -> Floats:
    """Fish are taken to be spread evenly within a class."""
    edges = CLASS_CM * np.arange(1, at_length.shape[1] + 1)
    return np.array([np.interp(share * row[-1], row, edges) for row in at_length.cumsum(axis=1)])


def _pooled_mortality(at_age: Floats, first: int, last: int) -> Floats:
    before, after = at_age[:-1, first - 1 : last - 1], at_age[1:, first:last]
    return np.append(np.nan, np.log(before.sum(axis=1) / after.sum(axis=1)))


def _position_of_all(stock: Stock, age_shares: Floats) -> _Series:
    centre = (age_shares[..., None] * stock.spread.centre).sum(axis=1)
    apart = (((stock.spread.centre - centre[:, None]) * MILES_PER_DEGREE) ** 2).sum(axis=-1)
    return _position("all", centre, (age_shares * (stock.spread.inertia + apart)).sum(axis=1))


def _position(group: str, centre: Floats, inertia: Floats) -> _Series:
    named = {"cg_lon": centre[:, 0], "cg_lat": centre[:, 1], "inertia": inertia}
    return {(name, group): values for name, values in named.items()}


# The survey and its truth together.

_SPECIES = "SIM"
_SURVEY = "Simulated survey"


@dataclass(frozen=True, eq=False)
class SimulatedSurvey:
    """The hauls that a scenario gave, and what is true of its stock."""

    survey: Survey
    species: str
    truth: pd.DataFrame
    """`indicator, group, year, value`: the stock as the gear sees it, over the whole ground."""
    history: pd.DataFrame
    """`year, recruits, biomass_t, spawning_biomass_t, fishing_mortality, catch_t`: as it is."""
    mortality_ages: tuple[int, int]
    """The first and last age in the truth's `total_mortality`."""
    recruit_age: int
    bounds: tuple[float, float, float, float]
    """West, south, east and north of the ground."""


def simulate_survey(scenario: Scenario, seed: int) -> SimulatedSurvey:
    """Simulate a stock and survey it. Later years have no bearing on earlier ones.

    >>> simulated = simulate_survey(Scenario(years=2), seed=1)
    >>> len(simulated.survey.hauls), simulated.species
    (160, 'SIM')
    """
    stock = _simulate_stock(scenario, seed)
    cruises = [_draw_stations(scenario, seed, year) for year in stock.years.tolist()]
    hauls = _haul_table(cruises).assign(survey=_SURVEY)
    names = {_SPECIES: "Simulated cod-like fish"} | {
        f"{_SPECIES}{number}": f"Simulated species {number}"
        for number in range(2, scenario.other_species + 2)
    }

    catches, lengths, specimens, first_haul = [], [], [], 0
    for stations in cruises:
        caught, measured, aged = _sample_stock(scenario, stock, stations, seed)
        of_the_year = [caught]
        if scenario.other_species:
            of_the_year.append(_sample_other_species(scenario, stations, seed))
        for columns in (*of_the_year, measured, aged):
            columns["haul"] = columns["haul"] + first_haul
        catches += of_the_year
        lengths.append(measured)
        specimens.append(aged)
        first_haul += len(stations.number)

    codes = list(names)
    of_the_haul = ["haul_id", "survey", "year", "quarter", "vessel", "gear", "rectangle"]
    survey = make_survey(
        hauls,
        _table(catches, hauls[["haul_id"]], codes),
        _table(lengths, hauls[["haul_id"]], codes).assign(class_cm=CLASS_CM),
        _table(specimens, hauls[of_the_haul], codes).assign(class_cm=CLASS_CM),
        _strata_table(),
        species_names=names,
    )
    return SimulatedSurvey(
        survey=survey,
        species=_SPECIES,
        truth=_true_indicators(stock, scenario.biology),
        history=_true_history(stock, scenario.biology),
        mortality_ages=mortality_ages(scenario.biology),
        recruit_age=int(stock.ages[0]),
        bounds=astuple(GROUND),
    )


def _table(parts: list[Columns], hauls: pd.DataFrame, codes: list[str]) -> pd.DataFrame:
    """The years' rows in one frame, with the columns of their hauls and their species' codes."""
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    haul, species = columns.pop("haul"), columns.pop("species")
    labels = {name: hauls[name].array.take(haul) for name in hauls.columns}
    return pd.DataFrame({**labels, "species": pd.array(codes, "str").take(species), **columns})
