"""Areas of influence, and the outline and the grid that they lie in."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from monitor.data.arrays import Bools, Floats, Ints
from monitor.geo.land import land, polygons_of
from monitor.geo.projection import Projection

# Areas of influence: the ground that is nearer to a station than to any other. All in miles.

Shapes = NDArray[np.object_]

SHORE_MILES = 2.0
"""How far a tow's length and a coarse coastline together can put a true station inland."""
_DISC_SIDES = 64
_SAME_PLACE_DECIMALS = 5


@dataclass(frozen=True, eq=False)
class Cells:
    """A shape for each distinct position, which may be empty, and the `site` of each station.

    `outside` and `ashore` mark the stations beyond the boundary, and those within it but on land.
    """

    shapes: Shapes
    site: Ints
    outside: Bools
    ashore: Bools

    @property
    def shares(self) -> Floats:
        """Each station's part of its cell: those at one position share it equally."""
        return 1 / np.bincount(self.site)[self.site]

    @property
    def areas(self) -> Floats:
        import shapely

        return np.asarray(shapely.area(self.shapes)[self.site] * self.shares)


class Region:
    """The ground that stations share out: a `boundary`, less any `land`, within a `limit`.

    >>> import shapely
    >>> region = Region(shapely.box(0, 0, 10, 10))
    >>> region.cells(np.array([1.0, 5.0, 5.0]), np.full(3, 5.0)).areas.round(6).tolist()
    [30.0, 35.0, 35.0]
    """

    def __init__(self, boundary: Any, limit: float | None = None, land: Any = None) -> None:
        import shapely

        self.boundary, self.limit, self.land = boundary, limit, land
        self.sea = boundary if land is None else polygons_of(boundary.difference(land))
        shapely.prepare([self.boundary, self.sea, self.land])

    def cells(self, x: Floats, y: Floats) -> Cells:
        """The stations' cells. Where land divides one, the station keeps its own side only."""
        import shapely

        places, site = np.unique((x + 1j * y).round(_SAME_PLACE_DECIMALS), return_inverse=True)
        centres = np.column_stack([places.real, places.imag])
        whole = _voronoi(centres, self.boundary.bounds)
        if self.limit is not None:
            corners, cell = shapely.get_coordinates(whole, return_index=True)
            far = np.unique(cell[np.hypot(*(corners - centres[cell]).T) > self.limit])
            whole[far] = shapely.intersection(whole[far], _discs(centres[far], self.limit))
        shapes = whole.copy()
        cut = ~shapely.contains_properly(self.sea, whole)
        shapes[cut] = shapely.intersection(whole[cut], self.sea)

        outside = ~shapely.intersects_xy(self.boundary, centres)
        ashore = ~outside & ~shapely.intersects_xy(self.sea, centres)
        for index in np.flatnonzero(shapely.get_type_id(shapes) != shapely.GeometryType.POLYGON):
            shapes[index] = polygons_of(shapes[index])
        if self.land is not None:
            afloat = ~outside & ~ashore
            divided = np.flatnonzero(afloat & (shapely.get_num_geometries(shapes) > 1))
            parts, of_cell = shapely.get_parts(shapes[divided], return_index=True)
            own = shapely.intersects_xy(parts, centres[divided[of_cell]])
            shapes[divided[of_cell[own]]] = parts[own]
            for index in np.flatnonzero(~afloat & ~shapely.is_empty(shapes)):
                shapes[index] = self._within_reach(shapes[index], shapely.Point(centres[index]))
            water = shapely.intersection(whole[ashore], _discs(centres[ashore], SHORE_MILES))
            water = shapely.intersection(water, self.boundary)
            shapes[ashore] = shapely.union(shapes[ashore], water)
        return Cells(shapes, site, outside[site], ashore[site])

    def _within_reach(self, shape: Any, station: Any) -> Any:
        """The parts that a station off the sea gets to without crossing more than the shore."""
        import shapely

        parts = shapely.get_parts(shape)
        overland = shapely.intersection(shapely.shortest_line(station, parts), self.land)
        return shapely.MultiPolygon(list(parts[shapely.length(overland) <= SHORE_MILES]))


def overlaps(first: Shapes, second: Shapes) -> tuple[Ints, Ints, Floats]:
    """Each pair of shapes, one from either set, that meet, and the area that they share.

    >>> import shapely
    >>> halves = shapely.box([0, 2], 0, [2, 4], 1)
    >>> [part.tolist() for part in overlaps(halves, shapely.box([1], 0, 4, 1))]
    [[0, 1], [0, 0], [1.0, 2.0]]
    """
    import shapely

    one, other = shapely.STRtree(second).query(first, predicate="intersects")
    return one, other, shapely.area(shapely.intersection(first[one], second[other]))


def _voronoi(centres: Floats, bounds: tuple[float, float, float, float]) -> Shapes:
    import shapely

    # Four points too far off to own any ground close the cells of one, two or collinear stations.
    everything = np.vstack([centres, np.reshape(bounds, (2, 2))])
    middle, span = everything.mean(axis=0), np.ptp(everything, axis=0).max()
    guards = middle + 4 * span * np.array([[-1, -1.1], [1.2, -1], [1, 1.3], [-1.4, 1]])
    diagram = shapely.voronoi_polygons(shapely.multipoints([*centres, *guards]), ordered=True)
    # On a regular grid, rounding can twist the corner at which four cells meet.
    return np.asarray(shapely.convex_hull(shapely.get_parts(diagram)[: len(centres)]))


def _discs(centres: Floats, radius: float) -> Shapes:
    """Regular polygons with just the area of the circle."""
    import shapely

    step = 2 * np.pi / _DISC_SIDES
    angles = step * np.arange(_DISC_SIDES)
    ring = radius * np.sqrt(step / np.sin(step)) * np.column_stack([np.cos(angles), np.sin(angles)])
    return np.asarray(shapely.polygons(centres[:, None] + ring))


# A square grid, on which cells become a surface of density.

MOST_NODES = 1_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes at the middles of squares with sides of `step`. Arrays over it have x first."""

    x: Floats
    y: Floats
    step: float

    @classmethod
    def over(cls, shape: Any, step: float) -> Self:
        """A grid over a shape, with a longer step if this one would need too many nodes."""
        west, south, east, north = shape.bounds
        step = max(step, float(np.sqrt((east - west) * (north - south) / MOST_NODES)))
        x, y = np.arange(west, east, step), np.arange(south, north, step)
        return cls(x + step / 2, y + step / 2, step)

    def owners(self, shapes: Shapes) -> Ints:
        """For each node the number of the shape that holds it, or -1.

        >>> import shapely
        >>> halves = shapely.box([0, 2], 0, [1, 4], 1)
        >>> Grid.over(shapely.box(0, 0, 4, 1), 1.0).owners(halves).ravel().tolist()
        [0, -1, 1, 1]
        """
        import shapely

        owner = np.full((len(self.x), len(self.y)), -1)
        bounds = shapely.bounds(shapes)
        columns = np.searchsorted(self.x, bounds[:, ::2]) + np.array([0, 1])
        rows = np.searchsorted(self.y, bounds[:, 1::2]) + np.array([0, 1])
        for index in np.flatnonzero(~shapely.is_empty(shapes)):
            across, up = slice(*columns[index]), slice(*rows[index])
            inside = shapely.intersects_xy(shapes[index], self.x[across, None], self.y[up])
            owner[across, up][inside] = index
        shapely.destroy_prepared(shapes)
        return owner


# How far apart a survey's stations are, and the ground that they cover. All in miles.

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
