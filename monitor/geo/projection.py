"""Distances on the globe, map projections and ICES rectangles."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats

# Distances on the globe.

EARTH_RADIUS_KM = 6371.0088


def great_circle_km(lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike) -> Floats:
    """Distance between positions in decimal degrees, by the haversine formula.

    >>> round(float(great_circle_km(0, 50, 0, 51)), 1)
    111.2
    """
    x1, y1, x2, y2 = (np.radians(np.asarray(a, dtype=np.float64)) for a in (lon1, lat1, lon2, lat2))
    half = np.sin((y2 - y1) / 2) ** 2 + np.cos(y1) * np.cos(y2) * np.sin((x2 - x1) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(half, 1))))


# Positions as nautical miles east and north of an origin. A mile is a minute of latitude.

MILES_PER_DEGREE = 60.0
MOST_STRETCH = 0.05
"""How far the flat projection's east-west scale may be from true at any station."""
_RADIUS = MILES_PER_DEGREE * 180 / np.pi
_SEGMENT_DEGREES = 0.25


def near_longitude(lon: ArrayLike, lon0: float) -> Floats:
    """The same longitudes, written within 180° of `lon0`.

    >>> near_longitude([179.0, -179.0], 175).tolist()
    [179.0, 181.0]
    """
    given = np.asarray(lon, dtype=np.float64)
    return np.asarray(given - 360 * np.round((given - lon0) / 360))


def mean_longitude(lon: ArrayLike) -> float:
    """The mean of longitudes that may lie on both sides of the date line, from -180 to 180.

    >>> mean_longitude([178.0, -176.0])
    -179.0
    """
    angles = np.radians(np.asarray(lon, dtype=np.float64))
    middle = np.degrees(np.arctan2(np.sin(angles).mean(), np.cos(angles).mean()))
    return float(near_longitude(near_longitude(lon, middle).mean(), 0))


@dataclass(frozen=True)
class Projection:
    """The flat projection of the FISBOAT manual, or Lambert's azimuthal `equal_area` one.

    The flat one multiplies longitude by the cosine of `lat0`, so it is true only near that
    latitude. Either returns longitudes within 180° of `lon0`, with no jump at the date line.

    >>> [round(float(miles)) for miles in Projection(179, 60).to_miles(-179, 61)]
    [60, 60]
    """

    lon0: float
    lat0: float
    equal_area: bool = False

    @classmethod
    def suiting(cls, lon: ArrayLike, lat: ArrayLike) -> Self:
        """The projection about the mean position: flat, unless that would distort the survey."""
        latitudes = np.asarray(lat, dtype=np.float64)
        lon0, lat0 = mean_longitude(lon), float(latitudes.mean())
        stretch = np.abs(np.cos(np.radians(latitudes)) / np.cos(np.radians(lat0)) - 1).max()
        turn = np.abs(np.radians(near_longitude(lon, lon0) - lon0) * np.sin(np.radians(lat0))).max()
        return cls(lon0, lat0, bool(stretch > MOST_STRETCH or turn > 2 * MOST_STRETCH))

    def to_miles(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        east = np.radians(near_longitude(lon, self.lon0) - self.lon0)
        north, origin = np.radians(np.asarray(lat, dtype=np.float64)), np.radians(self.lat0)
        if not self.equal_area:
            return _RADIUS * east * np.cos(origin), _RADIUS * (north - origin)
        along = np.cos(north) * np.cos(east)
        nearness = 1 + np.sin(origin) * np.sin(north) + np.cos(origin) * along
        scale = _RADIUS * np.sqrt(2 / np.maximum(nearness, 1e-12))
        return (
            scale * np.cos(north) * np.sin(east),
            scale * (np.cos(origin) * np.sin(north) - np.sin(origin) * along),
        )

    def to_degrees(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        east, north = (np.asarray(miles, dtype=np.float64) / _RADIUS for miles in (x, y))
        origin = np.radians(self.lat0)
        if not self.equal_area:
            return self.lon0 + np.degrees(east / np.cos(origin)), self.lat0 + np.degrees(north)
        squared = np.minimum(east**2 + north**2, 4)
        up, out = 1 - squared / 2, np.sqrt(1 - squared / 4)
        polar = up * np.sin(origin) + north * out * np.cos(origin)
        along = up * np.cos(origin) - north * out * np.sin(origin)
        return (
            self.lon0 + np.degrees(np.arctan2(east * out, along)),
            np.degrees(np.arctan2(polar, np.hypot(east * out, along))),
        )

    def shape_to_miles(self, shape: Any) -> Any:
        """A shapely shape in degrees, or an array of them, in miles."""
        return self._redrawn(shape, self.to_miles, _SEGMENT_DEGREES)

    def shape_to_degrees(self, shape: Any) -> Any:
        """A shapely shape in miles, or an array of them, in degrees."""
        return self._redrawn(shape, self.to_degrees, _SEGMENT_DEGREES * MILES_PER_DEGREE)

    def _redrawn(
        self, shape: Any, convert: Callable[[Floats, Floats], tuple[Floats, Floats]], longest: float
    ) -> Any:
        import shapely

        if self.equal_area:  # straight edges become curves
            shape = shapely.segmentize(shape, longest)
        return shapely.transform(shape, lambda points: np.column_stack(convert(*points.T)))


# ICES statistical rectangles: half a degree of latitude by one of longitude.

_LETTERS = "BCDEFGHJKLM"
_NAME = re.compile(r"(0[1-9]|[1-9]\d)(A[0-3]|[B-HJ-M]\d)")


def rectangle_names(lon: ArrayLike, lat: ArrayLike) -> list[str]:
    """The rectangle of each position, or "" off the grid. South and west edges are inside.

    >>> rectangle_names([-0.5, -170.0], [54.2, 57.0])
    ['37E9', '']
    """
    columns = np.floor(np.asarray(lon, dtype=np.float64))
    rows = np.floor((np.asarray(lat, dtype=np.float64) - 36) * 2) + 1
    on_grid = (rows >= 1) & (rows <= 99) & (columns >= -44) & (columns < 70)
    return [
        f"{int(row):02d}{_column_name(int(column))}" if inside else ""
        for row, column, inside in zip(rows, columns, on_grid, strict=True)
    ]


def is_rectangle(name: str) -> bool:
    return _NAME.fullmatch(name) is not None


def rectangle_centres(names: Iterable[str]) -> tuple[Floats, Floats]:
    """Longitude and latitude of the middle of each rectangle; NaN for any other text.

    >>> [part.tolist() for part in rectangle_centres(["37E9"])]
    [[-0.5], [54.25]]
    """
    centres = np.array([_centre(name) for name in names], dtype=np.float64).reshape(-1, 2)
    return centres[:, 0], centres[:, 1]


def rectangle_area_km2(centre_lat: Floats) -> Floats:
    """Area of the whole rectangle around each latitude, land included, on a sphere."""
    band = np.sin(np.radians(centre_lat + 0.25)) - np.sin(np.radians(centre_lat - 0.25))
    return np.asarray(EARTH_RADIUS_KM**2 * np.radians(1.0) * band)


def _column_name(west: int) -> str:
    return f"A{west + 44}" if west < -40 else f"{_LETTERS[(west + 40) // 10]}{west % 10}"


def _centre(name: str) -> tuple[float, float]:
    if not is_rectangle(name):
        return np.nan, np.nan
    start = -44 if name[2] == "A" else _LETTERS.index(name[2]) * 10 - 40
    return start + int(name[3]) + 0.5, 35.75 + int(name[:2]) / 2
