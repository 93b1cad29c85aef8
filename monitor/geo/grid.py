"""A square grid, on which cells become a surface of density."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from monitor.data.arrays import Floats, Ints
from monitor.geo.cells import Shapes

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
