"""The stations, cells and centres in degrees, for maps."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from monitor.geo.projection import Projection, near_longitude
from monitor.indicators.spatial.layout import Layout

CENTRE_COLUMNS = ("group", "year", "lon", "lat", "major_nm", "minor_nm", "bearing")
Centre = tuple[str, int, float, float, float, float, float]


def station_layer(layout: Layout, projection: Projection, given: bool) -> Mapping[str, np.ndarray]:
    """The columns of `Geography.stations`."""
    cells, hauls = layout.cells, layout.hauls
    shapes = projection.shape_to_degrees(cells.shapes)[cells.site]
    return {
        "year": hauls["year"],
        "haul_id": hauls["haul_id"],
        "lon": near_longitude(hauls["lon"], projection.lon0),
        "lat": hauls["lat"],
        "density": layout.density[0],
        "area_nm2": layout.areas[0].copy(),
        "cell": np.full(len(hauls), None) if given else shapes,
    }


def joined(years: Sequence[Mapping[str, np.ndarray]]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([year[name] for year in years]) for name in years[0]})


def centre_layer(layout: Layout, groups: Sequence[str], projection: Projection) -> list[Centre]:
    spread = layout.spread
    x, y = spread.x[:, 0], spread.y[:, 0]
    lon, lat = projection.to_degrees(x, y)
    # Away from the origin of an equal-area projection, north is not straight up.
    ahead_x, ahead_y = projection.to_miles(lon, lat + 1e-4)
    bearing = np.degrees(np.arctan2(ahead_y - y, ahead_x - x) - spread.angle[:, 0]) % 180
    major, minor = np.sqrt(spread.major[:, 0]), np.sqrt(spread.minor[:, 0])
    return [
        (group, layout.year, lon[index], lat[index], major[index], minor[index], bearing[index])
        for index, group in enumerate(groups)
        if not layout.fault(index)
    ]
