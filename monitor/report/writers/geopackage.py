"""The maps' layers as a GeoPackage, for a GIS."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from monitor.data.geography import Geography
from monitor.geo.land import polygons_of
from monitor.geo.projection import near_longitude
from monitor.report.plots.maps import ELLIPSE_COLUMNS, ellipse

_DATE_OPTION, _FIXED_DATE = "OGR_CURRENT_DATE", "2000-01-01T00:00:00.000Z"


def geopackage_bytes(geography: Geography, left_out: Mapping[int, str] = {}) -> bytes:
    """Five layers in EPSG:4326. Longitudes lie within ±180°, so shapes are cut at the date line."""
    import geopandas
    import pyogrio

    earlier = pyogrio.get_gdal_config_option(_DATE_OPTION)
    pyogrio.set_gdal_config_options({_DATE_OPTION: _FIXED_DATE})
    try:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "maps.gpkg")
            for name, (table, shapes, kind) in _layers(geography, left_out).items():
                geopandas.GeoDataFrame(table, geometry=shapes, crs="EPSG:4326").to_file(
                    file,
                    layer=name,
                    engine="pyogrio",
                    index=False,
                    geometry_type=kind,
                    promote_to_multi=kind == "MultiPolygon",
                    VERSION="1.2",  # older GIS programs warn of later ones, and none is needed
                )
            return file.read_bytes()
    finally:
        pyogrio.set_gdal_config_options({_DATE_OPTION: earlier})


def _layers(
    geography: Geography, left_out: Mapping[int, str]
) -> dict[str, tuple[pd.DataFrame, Any, str]]:
    import shapely

    stations, centres = (
        table.assign(lon=near_longitude(table["lon"], 0), left_out=table["year"].isin(left_out))
        for table in (geography.stations, geography.centres.dropna(subset=["lon", "lat"]))
    )
    cells = stations["cell"].to_numpy(dtype=object)
    stations = stations.drop(columns="cell").assign(unit=geography.unit)
    drawn = shapely.is_geometry(cells)
    drawn[drawn] = shapely.area(cells[drawn]) > 0
    spread = centres[centres["minor_nm"] > 0].fillna({"bearing": 0.0})
    ellipses = [
        shapely.Polygon(ellipse(*row)) for row in spread[ELLIPSE_COLUMNS].to_numpy(dtype=np.float64)
    ]
    boundary = [] if geography.boundary is None else [geography.boundary]
    return {
        "boundary": (pd.DataFrame(index=range(len(boundary))), _cut(boundary), "MultiPolygon"),
        "stations": (stations, _points(stations), "Point"),
        "areas_of_influence": (stations[drawn], _cut(cells[drawn]), "MultiPolygon"),
        "centres": (centres, _points(centres), "Point"),
        "ellipses": (spread, _cut(ellipses), "MultiPolygon"),
    }


def _points(table: pd.DataFrame) -> Any:
    import shapely

    return shapely.points(table[["lon", "lat"]].to_numpy(dtype=np.float64))


def _cut(given: Any) -> Any:
    """Valid polygons, with whatever lies beyond the date line moved to its other side."""
    import shapely
    from shapely.affinity import translate

    shapes = np.array(given, dtype=object)
    faulty = ~shapely.is_valid(shapes)
    shapes[faulty] = shapely.make_valid(shapes[faulty], method="structure", keep_collapsed=False)
    beyond = (np.abs(shapely.bounds(shapes)[:, ::2]) > 180).any(axis=1)
    mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    globe = shapely.box(-180, -90, 180, 90)
    for index in np.flatnonzero(beyond | mixed):
        shape = polygons_of(shapes[index])
        parts = [translate(shape, turn).intersection(globe) for turn in (-360, 0, 360)]
        shapes[index] = polygons_of(shapely.union_all(parts))
    return shapes
