"""ICES statistical rectangles: half a degree of latitude by one of longitude."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats
from monitor.geo.sphere import EARTH_RADIUS_KM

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
