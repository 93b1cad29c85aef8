"""The projection, boundary and distances that all years share, fitted on the reference years."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.geo.cells import Region
from monitor.geo.grid import Grid
from monitor.geo.outline import (
    diameter,
    isolated,
    land_around,
    neighbour_distances,
    outline,
    projected_boundary,
)
from monitor.geo.polygons import read_polygons
from monitor.geo.projection import Projection
from monitor.indicators.hauls import Hauls
from monitor.indicators.record import Record
from monitor.indicators.spatial.settings import SpatialSettings
from monitor.indicators.survey import PreparedSurvey, polygon_content

PATCH_MILES = 100.0
LONE_STATION_MILES = 10.0
NODES_PER_SPACING = 10
_STRAY_REACHES = 5
_FEWEST_TO_TELL_STRAYS = 20


@dataclass(frozen=True, eq=False)
class Ground:
    """Distances are in nautical miles. `extent` is west, south, east and north in degrees.

    `reach` spans the usual gaps between stations: ground beyond it was not really sampled.
    """

    projection: Projection
    region: Region
    grid: Grid
    spacing: float
    reach: float
    patch_distance: float
    extent: tuple[float, float, float, float]


def fit_ground(
    placed: Hauls,
    prepared: PreparedSurvey,
    settings: SpatialSettings,
    reference_years: Sequence[int],
    record: Record,
) -> Ground:
    """The ground of the hauls that have a position, with every setting put on record."""
    usual, years = placed[np.isin(placed["year"], reference_years)], "the reference years"
    if not len(usual):
        first = placed["year"].min()
        usual, years = placed[placed["year"] == first], f"{first}, the first year with positions"
    file = prepared.settings.boundary
    positions = [usual[name] for name in ("year", "lon", "lat")]
    ground, noted = prepared.memo.get(
        (_fit, positions, years, settings, file, polygon_content(prepared.base, file)),
        lambda: _fit(usual, years, prepared, settings),
    )
    record.extend(noted)
    return ground


def _fit(
    usual: Hauls, years: str, prepared: PreparedSurvey, settings: SpatialSettings
) -> tuple[Ground, Record]:
    record = Record()
    usual = _without_strays(usual)
    projection = _projection(usual, settings, record)
    x, y = projection.to_miles(usual["lon"], usual["lat"])

    spacing, reach = map(_rounded, _spacing(x, y, usual))
    reason = f"it is the usual distance to the third nearest station in {years}"
    if np.isnan(spacing):
        spacing, reason = LONE_STATION_MILES, f"there is only one station a year in {years}"
    if settings.spacing_nm:
        spacing, reason = settings.spacing_nm, ""
    reach = float(np.fmax(reach, 2 * spacing))
    record.chose("spatial.spacing_nm", "Station spacing", _miles(spacing), reason, spacing)

    limit, file = settings.limit_nm, prepared.settings.boundary
    if file:
        boundary = _read_boundary(prepared, file, projection, x, y)
        record.chose("survey.boundary", "Boundary", file)
        reason = "the boundary is used as given"
    else:
        boundary, limit = outline(x, y, spacing / 2, reach), limit or reach
        value = f"{_miles(spacing / 2)} around the stations of {years}"
        record.chose("survey.boundary", "Boundary", value, "no polygon file is given")
        reason = "it spans the usual gaps between stations"
    value = _miles(limit) if limit else "none"
    reason = "" if settings.limit_nm else reason
    record.chose("spatial.limit_nm", "Limit of a station's influence", value, reason, limit)

    land = None
    if settings.cut_land or (settings.cut_land is None and not file):
        land = land_around(boundary, reach, projection, min(spacing / 50, 0.5))
    region = Region(boundary, limit, _land_to_cut(land, x, y, settings, record))
    if region.sea.is_empty:
        raise InputError(
            "the whole boundary is land by the built-in coastline.",
            "Check the positions, or set cut_land = false under [spatial].",
        )
    ground = Ground(
        projection,
        region,
        Grid.over(boundary, spacing / NODES_PER_SPACING),
        spacing,
        reach,
        _patch_distance(diameter(x, y), settings, record),
        projection.shape_to_degrees(boundary).bounds,
    )
    return ground, record


def _spacing(x: Floats, y: Floats, hauls: Hauls) -> tuple[float, float]:
    """The distance between stations in a usual year: its median, and where they are sparse."""
    years = hauls["year"]
    gaps = [neighbour_distances(x[years == year], y[years == year]) for year in np.unique(years)]
    yearly = [np.quantile(each, [0.5, 0.95]) for each in gaps if len(each)]
    usual, sparse = np.median(yearly, axis=0) if yearly else (np.nan, np.nan)
    return float(usual), float(sparse)


def _without_strays(hauls: Hauls) -> Hauls:
    """A position far from all others is probably mistyped, and must not shape the ground."""
    if len(hauls) < _FEWEST_TO_TELL_STRAYS:
        return hauls
    x, y = Projection.suiting(hauls["lon"], hauls["lat"]).to_miles(hauls["lon"], hauls["lat"])
    _, sparse = _spacing(x, y, hauls)
    return hauls if np.isnan(sparse) else hauls[~isolated(x, y, _STRAY_REACHES * sparse)]


def _projection(hauls: Hauls, settings: SpatialSettings, record: Record) -> Projection:
    projection = Projection.suiting(hauls["lon"], hauls["lat"])
    reason = (
        "a flat one would distort so wide a survey"
        if projection.equal_area
        else "it is the FISBOAT manual's, and distorts this survey little"
    )
    if settings.projection:
        projection, reason = replace(projection, equal_area=settings.projection != "flat"), ""
    lon, lat = projection.lon0, projection.lat0
    origin = f"{abs(lat):.2f}°{'S' if lat < 0 else 'N'} {abs(lon):.2f}°{'W' if lon < 0 else 'E'}"
    kind = "equal-area" if projection.equal_area else "flat"
    record.chose("spatial.projection", "Projection", f"{kind}, about {origin}", reason)
    return projection


def _read_boundary(
    prepared: PreparedSurvey, file: str, projection: Projection, x: Floats, y: Floats
) -> Any:
    import shapely

    polygons = read_polygons(prepared.base / file)
    boundary = projected_boundary(polygons.shapes, projection)
    if not shapely.intersects_xy(boundary, x, y).any():
        raise InputError(
            "this boundary holds no station of the reference years.",
            "Check that it is this survey's, and that longitude comes before latitude in it.",
            polygons.path,
        )
    return boundary


def _land_to_cut(land: Any, x: Floats, y: Floats, settings: SpatialSettings, record: Record) -> Any:
    import shapely

    if settings.cut_land is not None:
        reason = ""
    elif land is None:
        reason = "the boundary is used as given"
    elif shapely.intersects_xy(land, x, y).mean() > 0.5:
        land, reason = None, "most stations are in water that the built-in coastline does not show"
    else:
        reason = "the boundary is drawn from the stations"
    value = "not cut out" if land is None else "cut out"
    record.chose("spatial.cut_land", "Land in the areas of influence", value, reason)
    return None if land is None or land.is_empty else land


def _patch_distance(width: float, settings: SpatialSettings, record: Record) -> float:
    distance, reason = PATCH_MILES, "it is the FISBOAT manual's"
    if settings.patch_distance_nm:
        distance, reason = settings.patch_distance_nm, ""
    elif 0 < width < 2 * PATCH_MILES:
        distance, reason = _rounded(width / 2), "it is half the width of the survey"
    label = "Distance between patches"
    record.chose("spatial.patch_distance_nm", label, _miles(distance), reason, distance)
    return distance


def _rounded(distance: float) -> float:
    """A fitted distance is used as it is printed, so that writing it down changes nothing."""
    return float(f"{distance:.3g}")


def _miles(distance: float) -> str:
    return f"{_rounded(distance):,g} nautical miles"
