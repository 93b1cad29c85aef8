"""The surveyed sea, a box of open water in the central North Sea, and how fish spread over it."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Floats
from monitor.geo.sphere import EARTH_RADIUS_KM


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
