"""How far apart a survey's stations are, and the ground that they cover. All in miles."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.geo.land import land, polygons_of
from monitor.geo.projection import Projection

_NEIGHBOUR = 3
_REPEAT_MILES = 2.0


def neighbour_distances(x: Floats, y: Floats) -> Floats:
    """The distance from each station to its third nearest, or to the farthest of fewer.

    That is the step of a square grid, and about the root of the area per station of a random
    design. Hauls within two miles (or 1% of the survey's width, if less) are one station.

    >>> x, y = np.mgrid[0:100:10.0, 0:100:10.0].reshape(2, -1)
    >>> float(np.median(neighbour_distances(x, y)))
    10.0
    """
    places = np.unique(x + 1j * y)
    apart = np.abs(places[:, None] - places)
    repeats = np.triu(apart <= min(_REPEAT_MILES, apart.max() / 100), 1)
    kept = np.ones(len(places), dtype=bool)
    for index in np.flatnonzero(repeats.any(axis=1)):
        if kept[index]:
            kept &= ~repeats[index]
    if kept.sum() < 2:
        return np.empty(0)
    return np.asarray(np.sort(apart[kept][:, kept])[:, min(_NEIGHBOUR, kept.sum() - 1)])


def isolated(x: Floats, y: Floats, distance: float) -> Bools:
    """The positions that have no other within `distance`."""
    import shapely

    points = shapely.points(x, y)
    pairs = shapely.STRtree(points).query_nearest(points, distance, exclusive=True)
    return ~np.isin(np.arange(len(x)), pairs[0])


def diameter(x: Floats, y: Floats) -> float:
    """The distance between the two positions that are farthest apart."""
    import shapely

    hull = shapely.multipoints(np.column_stack([x, y])).convex_hull
    corners = shapely.get_coordinates(hull) @ np.array([1, 1j])
    return float(np.abs(corners[:, None] - corners).max())


def outline(x: Floats, y: Floats, margin: float, reach: float) -> Any:
    """The ground within `margin` of the stations, and the gaps between them.

    A gap stays open if a disc with a radius of about `reach` fits into it, so the outline follows
    bays and may have holes or several parts.
    """
    import shapely

    centres = shapely.points(np.unique(np.column_stack([x, y]), axis=0))
    grown = shapely.union_all(shapely.buffer(centres, reach, quad_segs=8))
    return grown.buffer(margin - reach, quad_segs=8).simplify(margin / 50)


def projected_boundary(shapes: Iterable[Any], projection: Projection) -> Any:
    """Polygons in degrees as one shape in miles, however they are written at the date line."""
    import shapely
    from shapely.affinity import translate

    globe = shapely.box(projection.lon0 - 180, -90, projection.lon0 + 180, 90)
    turned = [translate(shape, turn) for shape in shapes for turn in (-360, 0, 360)]
    whole = polygons_of(shapely.union_all(shapely.intersection(turned, globe)))
    return _valid(projection.shape_to_miles(whole))


def land_around(shape: Any, margin: float, projection: Projection, detail: float) -> Any:
    """The land on and about a shape, without bends and islets smaller than `detail`."""
    import shapely

    west, south, east, north = shape.bounds
    frame = shapely.box(west - margin, south - margin, east + margin, north + margin)
    west, south, east, north = projection.shape_to_degrees(frame).bounds
    for pole in (-90, 90):
        if projection.equal_area and shapely.intersects_xy(frame, *projection.to_miles(0, pole)):
            west, east = projection.lon0 - 180, projection.lon0 + 180
            south, north = min(south, pole), max(north, pole)
    parts = shapely.get_parts(projection.shape_to_miles(land(west, south, east, north)))
    parts = parts[shapely.area(parts) > (2 * detail) ** 2]
    return _valid(shapely.MultiPolygon(list(parts)).simplify(detail))


def _valid(shape: Any) -> Any:
    import shapely

    if shape.is_valid:
        return shape
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)
