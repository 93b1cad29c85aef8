"""What all maps share: the region, its coast, degrees and scale, and the way to SVG.

A report can hold twenty thousand hauls, so the SVG is written directly, with all the marks of one
kind in a single path and every coordinate a whole number.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats
from monitor.geo.land import land
from monitor.geo.projection import MILES_PER_DEGREE, Projection, near_longitude
from monitor.report import palette
from monitor.report.plots import canvas
from monitor.report.plots.canvas import Size
from monitor.report.text import say

LAND, SHORE = "#e2e2df", "#9aa0a4"
LABEL_MARGINS = (11.0, 4.5)
"""The mm at the left and at the foot of a map that its degrees take."""
TYPE_MM = canvas.TYPE_POINTS * 25.4 / 72
MM_PER_LETTER = 1.6
_UNITS_PER_MM = 20
_TYPE_UNITS = round(TYPE_MM * _UNITS_PER_MM + 0.05, 1)
_SMALLEST_MILES = 10.0
_DETAIL_MM = 0.12
_MOST_SHORE_POINTS_PER_MM = 20
_DEGREE_STEPS = (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 90)


@dataclass(frozen=True)
class Region:
    """A rectangle, in nautical miles, about the centre of an equal-area projection."""

    projection: Projection
    width: float
    height: float

    @classmethod
    def around(cls, lon: Floats, lat: Floats, origin: tuple[float, float]) -> Self:
        """The region that holds some positions, with a little room to spare."""
        projection = Projection(*origin, equal_area=True)
        x, y = projection.to_miles(lon, lat)
        middle = projection.to_degrees((x.min() + x.max()) / 2, (y.min() + y.max()) / 2)
        projection = Projection(float(middle[0]), float(middle[1]), equal_area=True)
        spans = [2 * float(np.abs(miles).max()) for miles in projection.to_miles(lon, lat)]
        room = 0.07 * max(spans)
        return cls(projection, *(max(span + room, _SMALLEST_MILES) for span in spans))

    def shaped(self, tallness: float) -> Self:
        """The region widened or heightened until its height is `tallness` times its width."""
        width = max(self.width, self.height / tallness)
        return type(self)(self.projection, width, width * tallness)

    @cached_property
    def degrees(self) -> tuple[float, float, float, float]:
        """West, south, east and north limits that hold the whole region."""
        steps = np.linspace(-0.51, 0.51, 41)
        lon, lat = self.projection.to_degrees(*np.meshgrid(steps * self.width, steps * self.height))
        limits = [lon.min(), lat.min(), lon.max(), lat.max()]
        for pole, side in ((-90.0, 1), (90.0, 3)):
            if abs(self.projection.to_miles(self.projection.lon0, pole)[1]) < 0.51 * self.height:
                limits[side] = pole
                limits[0::2] = self.projection.lon0 - 180, self.projection.lon0 + 180
        west, south, east, north = map(float, limits)
        return west, south, east, north

    @cached_property
    def land(self) -> Any:
        """The land's polygons, in miles."""
        import shapely

        parts = shapely.get_parts(land(*self.degrees))
        return self.projection.shape_to_miles(parts)


class Frame:
    """A region on paper. Positions are mm from the top left, and drawing methods return SVG."""

    def __init__(self, region: Region, size: Size, margins: tuple[float, float] = (0, 0)) -> None:
        self.size, self.left = size, margins[0]
        self.width, self.height = size.width - margins[0], size.height - margins[1]
        fits = np.isclose(region.height / region.width, self.height / self.width)
        self.region = region if fits else region.shaped(self.height / self.width)
        self.mm_per_mile = self.width / self.region.width

    def place(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        """Positions on the paper, a row for each."""
        return self._on_paper(np.column_stack(self.region.projection.to_miles(lon, lat)))

    def outline(self, shape: Any, colour: str, width: float) -> str:
        """The edges of a shape that is given in degrees."""
        import shapely

        parts = self.region.projection.shape_to_miles(shapely.get_parts(shapely.get_parts(shape)))
        return stroke(self._rings(parts, _MOST_SHORE_POINTS_PER_MM / 2), colour, width)

    @cached_property
    def coast(self) -> str:
        """The land, in no more detail than the paper can show."""
        rings = self._rings(self.region.land, _MOST_SHORE_POINTS_PER_MM)
        return stroke(rings, SHORE, 0.1, fill=LAND)

    def graticule(self) -> str:
        """Meridians and parallels, named at the foot and the left: in the margins, if any."""
        drawn = []
        taken = [-np.inf, np.inf]
        for meridian, degrees, line in self._grid_lines():
            drawn += [stroke(path(part), palette.RULE, 0.1) for part in self._inside(line)]
            name = longitude_name(degrees) if meridian else latitude_name(degrees)
            if meridian:
                x, half = _crossing(line, 1, self.height), len(name) * MM_PER_LETTER / 2 + 0.5
                if max(taken[0], self.left) <= x and half <= x <= self.size.width - half:
                    y = self.height + (3.4 if self.left else -0.8)
                    drawn.append(text(x, y, name, "middle", palette.MUTED))
                    taken[0] = x + 2 * half + MM_PER_LETTER
            else:
                y = _crossing(line, 0, self.left)
                if TYPE_MM / 2 < y < min(taken[1], self.height - (1 if self.left else 5)):
                    x, anchor = (self.left - 0.8, "end") if self.left else (0.6, "start")
                    drawn.append(text(x, y + 1, name, anchor, palette.MUTED))
                    taken[1] = y - 1.2 * TYPE_MM
        return "".join(drawn)

    def scale_bar(self, avoid: Floats) -> str:
        """A bar of a round length, in the corner that hides the fewest of some positions."""
        longest = self.width / 3 / self.mm_per_mile
        power = 10.0 ** np.floor(np.log10(longest))
        miles = max(digit * power for digit in (1, 2, 5) if digit * power <= longest * 1.001)
        name, length = say("map.scale", miles=f"{miles:,g}"), miles * self.mm_per_mile
        box = np.array([max(length, len(name) * MM_PER_LETTER * 0.9) + 2, 5.5])
        right, foot = self.size.width - box[0] - 0.5, self.height - box[1] - 0.5
        corners = np.array([(x, y) for y in (0.5, foot) for x in (right, self.left + 0.5)])
        hidden = (np.abs(avoid - (corners + box / 2)[:, None]) < box / 2 + 1).all(axis=2)
        corner = corners[hidden.sum(axis=1).argmin()]
        x, y = corner[0] + box[0] / 2, corner[1] + 4.6
        ends = np.array([[-0.5, -1], [-0.5, 0], [0.5, 0], [0.5, -1]]) * [length, 0.9] + [x, y]
        return (
            backing(corner, box)
            + stroke(path(ends), palette.INK, 0.25)
            + text(x, y - 1.6, name, "middle")
        )

    def image(self, *layers: str) -> str:
        """The coast with some layers over it, as a data URI."""
        width, height = self.size.width, self.size.height
        inner = np.array([self.width, self.height]) - 0.2
        border = stroke(_rectangle(np.array([self.left, 0]) + 0.1, inner), SHORE, 0.2)
        return canvas.data_uri(
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}mm" height="{height:g}mm" '
            f'viewBox="0 0 {width * _UNITS_PER_MM:g} {height * _UNITS_PER_MM:g}" '
            'stroke-linecap="round" stroke-linejoin="round" fill-rule="evenodd" '
            f'font-size="{_TYPE_UNITS}" font-family="{canvas.FONTS}">'
            f"{self.coast}{''.join(layers)}{border}</svg>"
        )

    def _on_paper(self, miles: Floats) -> Floats:
        centre = np.array([self.left + self.width / 2, self.height / 2])
        return np.asarray(miles * np.array([self.mm_per_mile, -self.mm_per_mile]) + centre)

    def _rings(self, polygons: Any, points_per_mm: float) -> str:
        """Polygons in miles as path data, coarser where fjords and islets would make it long."""
        import shapely

        shapes, detail = shapely.transform(polygons, self._on_paper), _DETAIL_MM
        while True:
            shapes = shapes[shapely.area(shapes) > (2 * detail) ** 2]
            shapes = shapely.simplify(shapes, detail, preserve_topology=False)
            shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
            shapes = shapely.get_parts(shapely.intersection(shapes, self._box()))
            if shapely.get_num_coordinates(shapes).sum() <= points_per_mm * self.width:
                rings = shapely.get_rings(shapes)
                return "".join(path(shapely.get_coordinates(ring)) + "z" for ring in rings)
            detail *= 1.4

    def _box(self) -> Any:
        import shapely

        return shapely.box(self.left + 0.1, 0.1, self.size.width - 0.1, self.height - 0.1)

    def _inside(self, line: Floats) -> list[Floats]:
        import shapely

        inside = shapely.LineString(line).simplify(0.03).intersection(self._box())
        return [shapely.get_coordinates(part) for part in shapely.get_parts(inside) if part.length]

    def _grid_lines(self) -> Iterator[tuple[bool, float, Floats]]:
        """Whether each line is a meridian, its degrees, and its course on the paper."""
        west, south, east, north = self.region.degrees
        mm_per_degree = MILES_PER_DEGREE * self.mm_per_mile
        narrowing = np.cos(np.radians(min(abs(south), abs(north)) if south * north > 0 else 0))
        lon, lat = np.linspace(west, east, 91), np.linspace(south, north, 91)
        for degrees in _round_degrees(west, east, 12 / (mm_per_degree * narrowing)):
            yield True, degrees, self.place(np.full_like(lat, degrees), lat)
        for degrees in _round_degrees(south, north, 9 / mm_per_degree):
            yield False, degrees, self.place(lon, np.full_like(lon, degrees))


def longitude_name(lon: float, decimals: int = 2) -> str:
    """A longitude as it is written on a chart.

    >>> [longitude_name(lon) for lon in (-7.5, 0, 180, 185)]
    ['7.5°W', '0°', '180°', '175°W']
    """
    east = round(float(near_longitude(lon, 0)), decimals)
    return f"{abs(east):g}°" + ("" if abs(east) in (0, 180) else "E" if east > 0 else "W")


def latitude_name(lat: float, decimals: int = 2) -> str:
    north = round(float(lat), decimals)
    return f"{abs(north):g}°" + ("" if north == 0 else "N" if north > 0 else "S")


def path(points: Floats) -> str:
    """Path data for a line through positions in mm."""
    whole = _whole(points)
    steps = "".join(f"l{x} {y}" for x, y in np.diff(whole, axis=0).tolist() if x or y)
    return f"M{whole[0, 0]} {whole[0, 1]}{steps}"


def stroke(data: str, colour: str, width: float, *, fill: str = "none", dash: float = 0) -> str:
    """A path element, or nothing if there are no data."""
    dashes = f' stroke-dasharray="{dash * _UNITS_PER_MM:g}"' if dash else ""
    style = f'fill="{fill}" stroke="{colour}" stroke-width="{width * _UNITS_PER_MM:.3g}"{dashes}'
    return f'<path d="{data}" {style}/>' if data else ""


def dots(points: Floats, colour: str, diameter: float) -> str:
    """Discs, as the round ends of very short lines."""
    return stroke("".join(f"M{x} {y}h1" for x, y in _distinct(points)), colour, diameter)


def crosses(points: Floats, colour: str, width: float) -> str:
    arm = max(round(width * _UNITS_PER_MM / 2), 2)
    marks = (f"M{x - arm} {y}h{2 * arm}M{x} {y - arm}v{2 * arm}" for x, y in _distinct(points))
    return stroke("".join(marks), colour, 0.1)


def backing(corner: Floats, size: Floats) -> str:
    """A white rectangle, on which words can be read."""
    return stroke(_rectangle(corner, size), "#fff", 0.1, fill="#fff")


def text(x: float, y: float, words: str, anchor: str, colour: str = palette.INK) -> str:
    return canvas.text(x * _UNITS_PER_MM, y * _UNITS_PER_MM, words, anchor, colour, _TYPE_UNITS)


def _whole(points: Floats) -> Any:
    return np.rint(points * _UNITS_PER_MM).astype(np.int64)


def _distinct(points: Floats) -> Any:
    return np.unique(_whole(points), axis=0).tolist()


def _rectangle(corner: Floats, size: Floats) -> str:
    return path(corner + size * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])) + "z"


def _round_degrees(low: float, high: float, least_step: float) -> list[float]:
    step = next((step for step in _DEGREE_STEPS if step >= least_step), _DEGREE_STEPS[-1])
    return [count * step for count in range(int(np.ceil(low / step)), int(np.ceil(high / step)))]


def _crossing(line: Floats, axis: int, level: float) -> float:
    """Where a line first meets an edge of the map, or NaN if it does not."""
    beyond = line[:, axis] - level
    for at in np.flatnonzero(beyond[:-1] * beyond[1:] < 0):
        share = beyond[at] / (beyond[at] - beyond[at + 1])
        return float(line[at, 1 - axis] + share * (line[at + 1, 1 - axis] - line[at, 1 - axis]))
    return np.nan
