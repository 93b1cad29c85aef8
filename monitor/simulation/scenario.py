"""What is simulated: the sea, a stock, its survey, and what happens to either."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from monitor.data.arrays import Floats, Ints
from monitor.geo.projection import EARTH_RADIUS_KM

# Random numbers that belong to one seed, year and purpose.


class Stream(IntEnum):
    """Each purpose draws apart, so that a change to one leaves the draws of the others alone."""

    RECRUITS = 0
    STATIONS = 1
    FISH = 2
    OTHER_SPECIES = 3


def generator(seed: int, year: int, stream: Stream) -> np.random.Generator:
    return np.random.default_rng([seed, year, int(stream)])


def lognormal_noise(random: np.random.Generator, log_sd: float, size: int) -> Floats:
    """Multipliers with a mean of 1."""
    return random.lognormal(-(log_sd**2) / 2, log_sd, size)


def gamma_noise(random: np.random.Generator, cv: float, size: int | tuple[int, int]) -> Floats:
    """Multipliers with a mean of 1."""
    return random.gamma(1 / cv**2, cv**2, size)


# The surveyed sea, a box of open water in the central North Sea, and how fish spread over it.


@dataclass(frozen=True)
class Box:
    """Ground between two meridians and two parallels, in decimal degrees."""

    west: float
    south: float
    east: float
    north: float

    @property
    def area_km2(self) -> float:
        band = math.sin(math.radians(self.north)) - math.sin(math.radians(self.south))
        return EARTH_RADIUS_KM**2 * math.radians(self.east - self.west) * band

    def latitude_above(self, share: Floats | float) -> Floats:
        """The parallel that has this share of the area to its south."""
        low, high = np.sin(np.radians([self.south, self.north]))
        return np.asarray(np.degrees(np.arcsin(low + share * (high - low))))


GROUND = Box(0.0, 54.5, 7.0, 57.5)
MILES_PER_DEGREE = 60 * np.array([math.cos(math.radians((GROUND.south + GROUND.north) / 2)), 1])
"""Nautical miles east and north, on a flat projection about the middle of the ground."""

_CORNER = np.array([GROUND.west, GROUND.south])
_SIDES = np.array([GROUND.east, GROUND.north]) - _CORNER
_EDGE = 0.02
_log_gamma = np.vectorize(math.lgamma, otypes=[np.float64])


@dataclass(frozen=True, eq=False)
class Spread:
    """Where groups of fish live. The last axis holds longitude and latitude.

    A fish's two coordinates are independent beta variables over the sides of the ground. No fish
    is outside it, so totals, centres and inertia have closed forms.
    """

    alpha: Floats
    beta: Floats

    @classmethod
    def around(cls, centre: Floats, sd_miles: Floats) -> "Spread":
        """Groups with exactly these centres; one that is pressed against an edge is narrowed."""
        mean = (centre - _CORNER) / _SIDES
        room = np.minimum(mean, 1 - mean)
        if (room < _EDGE).any():
            raise ValueError("not a valid scenario: the stock moves out of the surveyed area")
        variance = (sd_miles / MILES_PER_DEGREE / _SIDES) ** 2
        # A shape parameter below 1 would make the density infinite at the edge.
        concentration = np.maximum(mean * (1 - mean) / variance - 1, 1 / room)
        return cls(mean * concentration, (1 - mean) * concentration)

    def __getitem__(self, index: int) -> "Spread":
        return Spread(self.alpha[index], self.beta[index])

    @property
    def centre(self) -> Floats:
        return np.asarray(_CORNER + _SIDES * self.alpha / (self.alpha + self.beta))

    @property
    def inertia(self) -> Floats:
        """Mean squared distance from the centre, in square nautical miles."""
        total = self.alpha + self.beta
        variance = self.alpha * self.beta / (total**2 * (total + 1))
        return np.asarray((variance * (_SIDES * MILES_PER_DEGREE) ** 2).sum(axis=-1))

    def share_per_km2(self, lon: Floats, lat: Floats) -> Floats:
        """The share of each group in a square kilometre at each position (positions × groups)."""
        along = ((np.column_stack([lon, lat]) - _CORNER) / _SIDES).clip(1e-9, 1 - 1e-9)
        scale = _log_gamma(self.alpha + self.beta) - _log_gamma(self.alpha) - _log_gamma(self.beta)
        log_density = np.log(along) @ (self.alpha - 1).T + np.log1p(-along) @ (self.beta - 1).T
        km2 = EARTH_RADIUS_KM**2 * np.radians(_SIDES).prod() * np.cos(np.radians(lat))
        return np.asarray(np.exp(log_density + scale.sum(axis=-1)) / km2[:, None])


# What is simulated: a stock, its survey, and what happens to either.


def _require(condition: bool, rule: str) -> None:
    if not condition:
        raise ValueError(f"not a valid scenario: {rule}")


@dataclass(frozen=True)
class Change:
    """A quantity is multiplied by `factor` from `year`, in equal steps over `over_years`."""

    year: int
    factor: float
    over_years: int = 1

    def __post_init__(self) -> None:
        _require(self.factor > 0, "the factor of a change must be positive")
        _require(self.over_years >= 1, "a change takes at least one year")


@dataclass(frozen=True)
class Move:
    """Every age's centre moves from `year`, on a `bearing` in degrees clockwise from north."""

    year: int
    nautical_miles: float
    bearing: float = 0.0
    over_years: int = 1

    def __post_init__(self) -> None:
        _require(self.over_years >= 1, "a move takes at least one year")


@dataclass(frozen=True)
class LostGround:
    """From `year`, the stations in the northernmost `share` of the area are not towed."""

    year: int
    share: float

    def __post_init__(self) -> None:
        _require(0 <= self.share < 1, "the share of ground lost must be at least 0 and below 1")


@dataclass(frozen=True)
class Biology:
    """A cod-like stock that recruits at age 1. Mortality and growth rates are per year."""

    plus_age: int = 10
    mean_recruits: float = 60e6
    recruit_log_sd: float = 0.4
    recruit_autocorrelation: float = 0.0
    natural_mortality: float = 0.25
    fishing_mortality: float = 0.3
    """On fully fished ages, before any change."""
    fished_age: float = 1.5
    fished_age_range: float = 0.5
    asymptotic_length_cm: float = 120.0
    growth_rate: float = 0.22
    age_at_zero_length: float = 0.2
    length_cv: float = 0.11
    weight_coefficient_kg: float = 7e-6
    weight_exponent: float = 3.1
    maturity_length_cm: float = 50.0
    maturity_range_cm: float = 14.0

    def __post_init__(self) -> None:
        _require(self.plus_age >= 4, "total mortality needs a plus age of at least 4")
        _require(self.mean_recruits > 0, "the mean number of recruits must be positive")
        _require(abs(self.recruit_autocorrelation) < 1, "an autocorrelation lies between -1 and 1")
        _require(self.natural_mortality > 0, "natural mortality must be positive")
        _require(self.fishing_mortality >= 0, "fishing mortality cannot be negative")
        _require(self.age_at_zero_length < 1, "recruits must have a length at age 1")
        _require(self.length_cv > 0, "the CV of length at age must be positive")

    @property
    def ages(self) -> Ints:
        return np.arange(1, self.plus_age + 1)


@dataclass(frozen=True)
class Sampling:
    """How the trawl catches fish, and what is done with them on deck."""

    catchability: float = 0.3
    """The share of the large fish in the swept area that are caught, before any change."""
    selection_length_cm: float = 20.0
    selection_range_cm: float = 5.0
    patchiness_cv: float = 1.0
    """Of the gamma effect that all fish of a haul share."""
    size_patchiness: float = 1.0
    """How strongly a haul leans towards small or large fish; 0 for not at all."""
    measured_per_haul: int = 75
    aged_per_class: int = 1
    """Specimens taken from each centimetre class of each haul."""

    def __post_init__(self) -> None:
        _require(self.catchability > 0, "catchability must be positive")
        _require(self.patchiness_cv > 0, "the CV of patchiness must be positive")
        _require(self.measured_per_haul >= 1, "at least one fish per haul must be measured")


@dataclass(frozen=True)
class Scenario:
    """By default, a stock that varies only through its recruitment, and an unchanged survey.

    The survey sees the stock at the start of each year. A change in `fishing` or `growth` acts
    through its year, so the next survey is the first to show it; the others show in their year.
    """

    first_year: int = 2000
    years: int = 20
    hauls: int = 80
    biology: Biology = Biology()
    sampling: Sampling = Sampling()
    fishing: Change | None = None
    recruitment: Change | None = None
    growth: Change | None = None
    """Of the von Bertalanffy rate. Fish keep the length that they had already reached."""
    contraction: float = 0.0
    """Each age's area follows the stock's biomass to this power: 1 keeps local biomass steady."""
    move: Move | None = None
    lost_ground: LostGround | None = None
    catchability: Change | None = None
    """For every species alike, and with no trace in the haul records."""
    other_species: int = 0

    def __post_init__(self) -> None:
        _require(self.years >= 1, "a survey has at least one year")
        _require(self.hauls >= 12, "two hauls in every stratum need at least 12 a year")
        _require(self.other_species >= 0, "the number of other species cannot be negative")

    @property
    def survey_years(self) -> Ints:
        return np.arange(self.first_year, self.first_year + self.years)


def progress(event: Change | Move, years: Ints) -> Floats:
    """How much of a change has taken place in each year, from 0 to 1."""
    return np.asarray(np.clip((years - event.year + 1) / event.over_years, 0, 1))


def multiplier(change: Change | None, years: Ints) -> Floats:
    """The factor in force in each year.

    >>> multiplier(Change(2001, 3.0, over_years=2), np.arange(2000, 2004)).tolist()
    [1.0, 2.0, 3.0, 3.0]
    """
    if change is None:
        return np.ones(len(years))
    return 1 + (change.factor - 1) * progress(change, years)


DEMO = Scenario(
    first_year=2000,
    years=25,
    hauls=100,
    fishing=Change(2012, 3.5, over_years=3),
    contraction=0.5,
    other_species=5,
)
"""Steady until 2012, when fishing starts to rise; the stock then falls and contracts."""
