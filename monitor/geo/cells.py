"""Areas of influence: the ground that is nearer to a station than to any other. All in miles."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.data.arrays import Bools, Floats, Ints
from monitor.geo.land import polygons_of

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
