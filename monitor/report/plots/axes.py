"""The lines, marks, areas and words of one panel, drawn straight to SVG.

Widths (`lw`) and sizes (`ms`) are in points, marks of a higher `zorder` lie on top, and what leaves
the axes is cut off unless `clip_on` is false.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Bools, Floats
from monitor.report.plots import svg
from monitor.report.plots.svg import TYPE_POINTS, UNITS

_PER_MM = UNITS * 72 / 25.4
_EM = UNITS * TYPE_POINTS
_ASCENT, _DESCENT = 0.76, 0.21
_BASELINES = {
    "baseline": 0,
    "top": _ASCENT,
    "center": (_ASCENT - _DESCENT) / 2,
    "bottom": -_DESCENT,
}
_ANCHORS = {"left": ("start", 0), "center": ("middle", 0.5), "right": ("end", 1)}
_DASHES = {"solid": (), "dashed": (3.7, 1.6), "dotted": (1, 1.65), "dashdot": (6.4, 1.6, 1, 1.6)}
_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
_MARKERS = {
    "s": _SQUARE - 0.5,
    "D": np.array([(0, -1), (1, 0), (0, 1), (-1, 0)]) / np.sqrt(2),
    "^": np.array([(0, -1), (1, 1), (-1, 1)]) / 2,
    "v": np.array([(0, 1), (1, -1), (-1, -1)]) / 2,
}
_AREAS, _LINES, _WORDS = 1, 2, 3

Span = tuple[float, float]
Style = str | Sequence[float]
"""A line's style by name, or its dashes and gaps as multiples of its width."""


class Axes:
    """`paper` is a width and height in mm, and `box` the left, top, width and height within it."""

    def __init__(
        self, paper: Span, box: tuple[float, float, float, float], across: Span, up: Span
    ) -> None:
        self.paper, self.across, self.up = paper, across, up
        self._corner, self._extent = np.reshape(box, (2, 2)) * _PER_MM
        self._origin = np.array([across[0], up[1]], dtype=np.float64)
        self._scale = self._extent / (np.array([across[1], up[0]]) - self._origin)
        self._marks: list[tuple[float, str]] = []
        self._clipped = False

    def plot(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        color: str,
        lw: float,
        ls: Style = "solid",
        dots: float = 0,
        clip_on: bool = True,
    ) -> None:
        """A line, broken wherever a value is missing, with any `dots` of that size."""
        points = self._place(x, y)
        parts = [points[run] for run in _runs(_known(points)) if run.stop - run.start > 1]
        self._stroke(parts, color, lw, ls, clip_on, _LINES)
        if dots:
            self.mark(x, y, color=color, ms=dots, clip_on=clip_on)

    def mark(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        color: str,
        ms: float,
        marker: str = "o",
        ring: float = 0,
        clip_on: bool = True,
    ) -> None:
        """Marks `ms` wide. With a `ring` of some width, they are white circles."""
        points, size = self._place(x, y), ms * UNITS
        points = points[_known(points)]
        clip = self._clip(points, size / 2) if clip_on else None
        if ring:
            for point in points:
                data = svg.circle(point, size / 2)
                self._add(_LINES, data, clip, fill="#fff", stroke=color, stroke_width=ring * UNITS)
        elif marker == "o":
            data = svg.dots(points)
            self._add(_LINES, data, clip, stroke=color, stroke_width=size, stroke_linecap="round")
        else:
            data = svg.polygons(points[:, None] + size * _MARKERS[marker])
            self._add(_LINES, data, clip, fill=color)

    def bubbles(
        self, x: ArrayLike, y: ArrayLike, areas: ArrayLike, *, color: str, lw: float, fill: bool
    ) -> None:
        """Circles whose diameters are the roots of `areas`."""
        points, radii = self._place(x, y), np.sqrt(np.asarray(areas)) * UNITS / 2
        known = _known(points) & np.isfinite(radii)
        data = "".join(map(svg.circle, points[known], radii[known]))
        inside = color if fill else None
        self._add(_AREAS, data, None, fill=inside, stroke=color, stroke_width=lw * UNITS)

    def hlines(
        self,
        y: ArrayLike,
        *,
        color: str,
        lw: float,
        ls: Style = "solid",
        zorder: float = _LINES,
    ) -> None:
        """Lines right across."""
        ends = np.stack([self._place(x, y) for x in self.across], axis=1)
        self._stroke([*ends[_known(ends[:, 0])]], color, lw, ls, True, zorder)

    def vlines(
        self,
        x: ArrayLike,
        start: ArrayLike,
        end: ArrayLike,
        *,
        color: str,
        lw: float,
        ls: Style = "solid",
        clip_on: bool = True,
        zorder: float = _LINES,
    ) -> None:
        ends = np.stack([self._place(x, start), self._place(x, end)], axis=1)
        self._stroke([*ends[_known(ends.sum(axis=1))]], color, lw, ls, clip_on, zorder)

    def fill_between(
        self,
        x: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        color: str,
        alpha: float | None = None,
        zorder: float = _AREAS,
    ) -> None:
        """A ribbon, broken wherever a bound is missing."""
        below, above = self._place(x, lower), self._place(x, upper)
        known = _known(below + above)
        outlines = (np.concatenate([below[run], above[run][::-1]]) for run in _runs(known))
        data = "".join(svg.line(outline) + "Z" for outline in outlines)
        clip = self._clip(np.concatenate([below[known], above[known]]))
        self._add(zorder, data, clip, fill=color, fill_opacity=alpha)

    def boxes(self, x: ArrayLike, y: ArrayLike, width: float, height: float, *, color: str) -> None:
        """Rectangles of one size, by their lower left corners."""
        corners = self._place(x, y)[:, None] + _SQUARE * (width, height) * self._scale
        self._add(_AREAS, svg.polygons(corners), self._clip(corners.reshape(-1, 2)), fill=color)

    def text(
        self,
        x: float,
        y: float,
        words: str,
        *,
        color: str,
        ha: str = "left",
        va: str = "baseline",
        backed: bool = False,
    ) -> None:
        """Spaces at the ends keep words off their point. `backed` ones veil what lies behind."""
        at = self._corner + ((x, y) - self._origin) * self._scale + (0, _BASELINES[va] * _EM)
        if not np.isfinite(at).all():
            return
        anchor, share = _ANCHORS[ha]
        before, after = len(words) - len(words.lstrip()), len(words) - len(words.rstrip())
        at[0] += (before * (1 - share) - after * share) * svg.width(" ") * _EM
        words = words.strip()
        if backed:
            size = np.array([svg.width(words) + 0.1, _ASCENT + _DESCENT]) * _EM
            corners = at - (share * size[0], _ASCENT * _EM) + _SQUARE * size
            self._add(_WORDS, svg.polygons(corners[None]), None, fill="#fff", fill_opacity=0.75)
        self._marks.append((_WORDS, svg.text(at[0], at[1], words, anchor, color, _EM)))

    def svg(self) -> str:
        width, height = self.paper
        clip = ""
        if self._clipped:
            (x, y), (across, up) = self._corner, self._extent
            box = svg.element("rect", x=x, y=y, width=across, height=up)
            clip = f'<defs><clipPath id="box">{box}</clipPath></defs>'
        marks = "".join(mark for _, mark in sorted(self._marks, key=lambda pair: pair[0]))
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}mm" height="{height:g}mm" '
            f'viewBox="0 0 {width * _PER_MM:g} {height * _PER_MM:g}" fill="none" '
            f'stroke-linejoin="round" font-size="{_EM}" font-family="{svg.FONTS}">'
            f"{clip}{marks}</svg>"
        )

    def _place(self, x: ArrayLike, y: ArrayLike) -> Floats:
        columns = np.broadcast_arrays(*(np.asarray(each, dtype=np.float64) for each in (x, y)))
        return np.asarray(self._corner + (np.column_stack(columns) - self._origin) * self._scale)

    def _stroke(
        self, parts: list[Floats], colour: str, width: float, style: Style, clip: bool, z: float
    ) -> None:
        if not parts:
            return
        dashes = _DASHES[style] if isinstance(style, str) else style
        self._add(
            z,
            "".join(map(svg.line, parts)),
            self._clip(np.concatenate(parts)) if clip else None,
            stroke=colour,
            stroke_width=width * UNITS,
            stroke_dasharray=" ".join(f"{dash * width * UNITS:g}" for dash in dashes) or None,
        )

    def _clip(self, points: Floats, reach: float = 0) -> str | None:
        """Only what leaves the box is clipped."""
        inside = points - self._corner
        if ((inside > reach - 1) & (inside < self._extent - reach + 1)).all():
            return None
        self._clipped = True
        return "url(#box)"

    def _add(self, zorder: float, data: str, clip: str | None, **style: str | float | None) -> None:
        if data:
            self._marks.append((zorder, svg.element("path", d=data, clip_path=clip, **style)))


def _known(points: Floats) -> Bools:
    return np.asarray(np.isfinite(points).all(axis=1))


def _runs(known: Bools) -> list[slice]:
    """The stretches that are true.

    >>> [(run.start, run.stop) for run in _runs(np.array([True, True, False, True]))]
    [(0, 2), (3, 4)]
    """
    edges = np.flatnonzero(np.diff(known, prepend=False, append=False))
    return [slice(*pair) for pair in edges.reshape(-1, 2).tolist()]
