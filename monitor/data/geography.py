"""What maps are drawn from."""

from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class Geography:
    """A stock's stations and centres. Shapes are shapely's, and positions are in degrees.

    Longitudes run on without a jump, so across the date line some exceed 180° or fall below
    -180°. `origin` is the longitude and latitude about which the survey is projected.

    `stations` has a row for each haul used: `year`, `haul_id`, `lon`, `lat`, `density` (in
    `unit`), `area_nm2` (of influence) and `cell` (that area's shape, or None if it was given).
    `centres` has a row for each group and year with fish: `group`, `year`, `lon`, `lat`, the
    half-axes of inertia `major_nm` and `minor_nm`, and the `bearing` of the major one in degrees
    clockwise from north. `young` and `old` name two of its groups, or are "" if there are none.
    """

    origin: tuple[float, float]
    boundary: Any
    stations: pd.DataFrame
    centres: pd.DataFrame
    unit: str
    young: str = ""
    old: str = ""
