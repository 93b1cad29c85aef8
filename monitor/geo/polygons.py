"""Polygon files in any format and reference system that geopandas reads."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.data import limits
from monitor.data.arrays import Floats, Ints
from monitor.data.errors import InputError
from monitor.data.text import listed

_NAME_COLUMNS = ("stratum", "name", "strata", "area", "id")
_POLYGONS = ("Polygon", "MultiPolygon")
_REMEDY = "Give a GeoJSON, GeoPackage or shapefile that holds polygons."


@dataclass(frozen=True, eq=False)
class Polygons:
    """Shapely polygons in longitude and latitude, and the file's other columns."""

    path: Path
    shapes: tuple[Any, ...]
    attributes: pd.DataFrame

    def locate(self, lon: ArrayLike, lat: ArrayLike) -> Ints:
        """For each position the first polygon that holds it, edges included, or -1."""
        import shapely

        x, y = np.asarray(lon, dtype=np.float64), np.asarray(lat, dtype=np.float64)
        found = np.full(len(x), -1)
        for index, shape in enumerate(self.shapes):
            for turn in (0, 360, -360):  # a polygon across the date line may run past 180°
                found[(found < 0) & shapely.intersects_xy(shape, x + turn, y)] = index
        return found

    def names(self, column: str | None = None) -> list[str]:
        """The polygons' names, from `column` or a column with a usual name, else their numbers."""
        columns = {str(name).casefold(): name for name in self.attributes}
        if column is not None and column.casefold() not in columns:
            raise InputError(
                f'there is no column "{column}".',
                f"Choose one of its columns: {listed(map(str, self.attributes), 'or') or 'none'}.",
                self.path,
            )
        wanted = [column.casefold()] if column else [n for n in _NAME_COLUMNS if n in columns]
        values = self.attributes[columns[wanted[0]]] if wanted else [None] * len(self.shapes)
        return [
            f"polygon {index + 1}" if pd.isna(value) else str(value).strip().removesuffix(".0")
            for index, value in enumerate(values)
        ]

    def areas_km2(self) -> Floats:
        """The area of each polygon on the WGS 84 ellipsoid."""
        import shapely
        from pyproj import Geod

        # Short segments keep an edge along its parallel, where a geodesic would bow poleward.
        outlines = shapely.orient_polygons(shapely.segmentize(list(self.shapes), 0.05))
        globe = Geod(ellps="WGS84")
        return np.array([globe.geometry_area_perimeter(shape)[0] / 1e6 for shape in outlines])


@dataclass(frozen=True, eq=False)
class PolygonFiles:
    """Polygon files, by their paths from `base`. Any that are `known` are not read again."""

    base: Path = Path()
    known: dict[Path, Polygons] = field(default_factory=dict)

    def read(self, name: str) -> Polygons:
        if (path := self.base / name) not in self.known:
            self.known[path] = read_polygons(path)
        return self.known[path]


def read_polygons(path: Path) -> Polygons:
    """Read a polygon file, repair outlines that cross themselves, and convert it to degrees."""
    import shapely
    from pyproj.exceptions import ProjError

    frame = _polygon_layer(path)
    if frame.crs is not None:
        if frame.crs.is_projected:
            west, south, east, north = frame.total_bounds
            # Dividing the edges of a faulty outline fails, or silently loses a part of it.
            frame.geometry = frame.make_valid(method="structure", keep_collapsed=False)
            frame.geometry = frame.segmentize(max(east - west, north - south) / 200)
        with suppress(ProjError):  # a reference system that is not tied to the globe is none
            frame = frame.to_crs(4326)
    if not (np.abs(frame.total_bounds) <= [360, 90, 360, 90]).all():
        raise InputError(
            "its coordinates are not degrees, and it does not say what they are.",
            "Save it with its reference system (for a shapefile, keep the .prj file beside it).",
            path,
        )
    outlines = [_unwrapped(shape) for shape in frame.geometry]
    shapes = shapely.make_valid(outlines, method="structure", keep_collapsed=False)
    shapely.prepare(shapes)
    return Polygons(path, tuple(shapes), pd.DataFrame(frame.drop(columns=frame.geometry.name)))


def _polygon_layer(path: Path) -> Any:
    """The file's one layer of polygons, as a GeoDataFrame."""
    import geopandas
    import shapely

    if not path.exists():
        raise InputError("this file does not exist.", "Check its path in the stock file.", path)
    try:
        if path.is_file():
            limits.check_size(path.stat().st_size, path)
            with path.open("rb") as file:
                limits.refuse_entities(file.read(limits.MEGABYTE), path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            names = geopandas.list_layers(path)["name"]
            read = {name: geopandas.read_file(path, layer=name) for name in names}
    except (RuntimeError, ValueError, OSError, shapely.errors.ShapelyError) as error:
        raise InputError("this is not a polygon file that can be read.", _REMEDY, path) from error
    layers = {
        name: frame
        for name, frame in read.items()
        if isinstance(frame, geopandas.GeoDataFrame) and frame.geom_type.isin(_POLYGONS).any()
    }
    if not layers:
        raise InputError("this file holds no polygon.", _REMEDY, path)
    if len(layers) > 1:
        titles = listed((f'"{name}"' for name in layers), limit=6)
        raise InputError(
            f"this file holds several layers of polygons: {titles}.",
            "Save the one that you mean as a file of its own.",
            path,
        )
    (frame,) = layers.values()
    other = ~frame.geom_type.isin(_POLYGONS) | frame.is_empty
    if other.any():
        raise InputError(f"feature {other.argmax() + 1} is not a polygon.", _REMEDY, path)
    return frame


def _unwrapped(shape: Any) -> Any:
    """A shape whose outline jumps across the date line, redrawn with longitudes from 0 to 360."""
    import shapely

    if shape.is_empty:
        return shape
    rings = shapely.get_rings(shapely.get_parts(shape))
    steps = np.concatenate([np.abs(np.diff(shapely.get_coordinates(r)[:, 0])) for r in rings])
    if not ((steps > 180) & (steps < 360)).any():
        return shape
    return shapely.transform(
        shape, lambda points: np.column_stack([points[:, 0] % 360, points[:, 1]])
    )
