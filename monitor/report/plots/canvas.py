"""What all panels share, drawn straight to SVG: size, type, axes, lines and marks."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from html import escape
from math import ceil, floor, log10
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.text import year_runs
from monitor.report import palette
from monitor.report.text import fixed

# SVG that is quick to print: few elements, and every coordinate a whole number of `UNITS`.

UNITS = 20
"""To a point."""
TYPE_POINTS = 8
FONTS = "Liberation Sans, Arial, Helvetica, sans-serif"
# In ems; the three named fonts share these widths.
_WIDTHS = {
    **dict.fromkeys("0123456789", 0.556),
    **dict.fromkeys("., ", 0.278),
    **dict.fromkeys("+−", 0.584),
}
_FARTHEST = 1e8
_BEND = 0.5523  # of a cubic curve that follows a quarter circle
_CIRCLE = np.array([
    (1, 0), (1, _BEND), (_BEND, 1), (0, 1), (-_BEND, 1), (-1, _BEND), (-1, 0),
    (-1, -_BEND), (-_BEND, -1), (0, -1), (_BEND, -1), (1, -_BEND), (1, 0),
])  # fmt: skip


def data_uri(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def element(tag: str, **attributes: str | float | None) -> str:
    """An empty element. Attributes that are None are left out.

    >>> element("path", d="M0 0h1", stroke_width=2.5, fill=None)
    '<path d="M0 0h1" stroke-width="2.5"/>'
    """
    pairs = (
        f' {name.replace("_", "-")}="{value if isinstance(value, str) else format(value, "g")}"'
        for name, value in attributes.items()
        if value is not None
    )
    return f"<{tag}{''.join(pairs)}/>"


def text(x: float, y: float, words: str, anchor: str, colour: str, size: float) -> str:
    """Numbers are placed by their start, as an anchor costs a PDF an object."""
    placing = ""
    if all(letter in _WIDTHS for letter in words):
        x -= {"start": 0, "middle": 0.5, "end": 1}[anchor] * size * width(words)
    elif anchor != "start":
        placing = f' text-anchor="{anchor}"'
    return f'<text x="{x:.0f}" y="{y:.0f}"{placing} fill="{colour}">{escape(words)}</text>'


def width(words: str) -> float:
    """In ems: exact for numbers, and a little generous for other words."""
    return sum(_WIDTHS.get(letter, 0.58) for letter in words)


def line(points: Floats) -> str:
    """Path data through the points.

    >>> line(np.array([[0, 0], [5.2, 0], [5, 3], [9, 9]]))
    'M0 0H5V3L9 9'
    """
    (x, y), *rest = _whole(points).tolist()
    steps = [f"M{x} {y}"]
    for to_x, to_y in rest:
        steps.append(f"H{to_x}" if to_y == y else f"V{to_y}" if to_x == x else f"L{to_x} {to_y}")
        x, y = to_x, to_y
    return "".join(steps)


def polygons(corners: Floats) -> str:
    """Path data for shapes × corners × 2."""
    return "".join(line(shape) + "Z" for shape in corners)


def dots(centres: Floats) -> str:
    """Path data for very short lines, whose round ends make discs."""
    return "".join(f"M{x} {y}h1" for x, y in _whole(centres - (0.5, 0)).tolist())


def circle(centre: Floats, radius: float) -> str:
    return ("M{} {}" + "C{} {} {} {} {} {}" * 4 + "Z").format(
        *_whole(centre + radius * _CIRCLE).ravel().tolist()
    )


def _whole(points: Floats) -> Ints:
    return np.asarray(np.rint(points.clip(-_FARTHEST, _FARTHEST)), dtype=np.int64)


# The lines, marks, areas and words of one panel, drawn straight to SVG.
#
# Widths (`lw`) and sizes (`ms`) are in points, marks of a higher `zorder` lie on top, and what
# leaves the axes is cut off unless `clip_on` is false.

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
                data = circle(point, size / 2)
                self._add(_LINES, data, clip, fill="#fff", stroke=color, stroke_width=ring * UNITS)
        elif marker == "o":
            data = dots(points)
            self._add(_LINES, data, clip, stroke=color, stroke_width=size, stroke_linecap="round")
        else:
            data = polygons(points[:, None] + size * _MARKERS[marker])
            self._add(_LINES, data, clip, fill=color)

    def bubbles(
        self, x: ArrayLike, y: ArrayLike, areas: ArrayLike, *, color: str, lw: float, fill: bool
    ) -> None:
        """Circles whose diameters are the roots of `areas`."""
        points, radii = self._place(x, y), np.sqrt(np.asarray(areas)) * UNITS / 2
        known = _known(points) & np.isfinite(radii)
        data = "".join(map(circle, points[known], radii[known]))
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
        data = "".join(line(outline) + "Z" for outline in outlines)
        clip = self._clip(np.concatenate([below[known], above[known]]))
        self._add(zorder, data, clip, fill=color, fill_opacity=alpha)

    def boxes(self, x: ArrayLike, y: ArrayLike, width: float, height: float, *, color: str) -> None:
        """Rectangles of one size, by their lower left corners."""
        corners = self._place(x, y)[:, None] + _SQUARE * (width, height) * self._scale
        self._add(_AREAS, polygons(corners), self._clip(corners.reshape(-1, 2)), fill=color)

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
        at[0] += (before * (1 - share) - after * share) * width(" ") * _EM
        words = words.strip()
        if backed:
            size = np.array([width(words) + 0.1, _ASCENT + _DESCENT]) * _EM
            corners = at - (share * size[0], _ASCENT * _EM) + _SQUARE * size
            self._add(_WORDS, polygons(corners[None]), None, fill="#fff", fill_opacity=0.75)
        self._marks.append((_WORDS, text(at[0], at[1], words, anchor, color, _EM)))

    def svg(self) -> str:
        width, height = self.paper
        clip = ""
        if self._clipped:
            (x, y), (across, up) = self._corner, self._extent
            box = element("rect", x=x, y=y, width=across, height=up)
            clip = f'<defs><clipPath id="box">{box}</clipPath></defs>'
        marks = "".join(mark for _, mark in sorted(self._marks, key=lambda pair: pair[0]))
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}mm" height="{height:g}mm" '
            f'viewBox="0 0 {width * _PER_MM:g} {height * _PER_MM:g}" fill="none" '
            f'stroke-linejoin="round" font-size="{_EM}" font-family="{FONTS}">'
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
            "".join(map(line, parts)),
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
            self._marks.append((zorder, element("path", d=data, clip_path=clip, **style)))


def _known(points: Floats) -> Bools:
    return np.asarray(np.isfinite(points).all(axis=1))


def _runs(known: Bools) -> list[slice]:
    """The stretches that are true.

    >>> [(run.start, run.stop) for run in _runs(np.array([True, True, False, True]))]
    [(0, 2), (3, 4)]
    """
    edges = np.flatnonzero(np.diff(known, prepend=False, append=False))
    return [slice(*pair) for pair in edges.reshape(-1, 2).tolist()]


# What all panels share: size, type, the year axis, and the way to SVG.

_MM_PER_DIGIT = 1.6
_TICK_MM = 0.8


class Size(NamedTuple):
    """A figure's size in mm. The page shows it at just this size, so its type stays 8 pt."""

    name: str
    width: float
    height: float


HALF = Size("half", 88, 36)
TALL = Size("half", 88, 62)
THIRD = Size("third", 57, 30)
QUARTER = Size("quarter", 42, 23)


@dataclass(frozen=True)
class Panel:
    """A figure with its words. With no `image` it is shown greyed, and `alt` gives the reason.

    `key` pairs colours with what they stand for. `source` names the survey, if need be.
    """

    title: str
    subtitle: str
    size: Size
    alt: str
    image: str = ""
    note: str = ""
    key: tuple[tuple[palette.Shade, str], ...] = ()
    source: str = ""

    def of(self, source: str) -> "Panel":
        return replace(self, source=source)


def year_axes(
    size: Size,
    years: Sequence[int],
    low: float,
    high: float,
    *,
    grid: bool = True,
    whole: bool = False,
) -> AbstractContextManager[Axes]:
    """Axes over all the years and from `low` to `high`."""
    marked = _year_ticks(years, most=max(2, int((size.width - 11) / 9)))
    span, marks = (years[0] - 0.5, years[-1] + 0.5), {float(year): str(year) for year in marked}
    return plain_axes(size, span, (low, high), marks, grid=grid, whole=whole)


@contextmanager
def plain_axes(
    size: Size,
    across: tuple[float, float],
    up: tuple[float, float],
    marks: Mapping[float, str] | None = None,
    *,
    grid: bool = True,
    whole: bool = False,
) -> Iterator[Axes]:
    """Axes with these limits and `marks` along the foot."""
    (start, end), (low, high) = across, up = _apart(*across), _apart(*up)
    ticks = _value_ticks(low, high, round(size.height / 6), whole)
    marks = marks or _value_ticks(start, end, round(size.width / 12), whole)
    digits = max(map(len, ticks.values()), default=0)
    left = max(size.width / 11, 7, 1.5 + _MM_PER_DIGIT * digits)
    width, height = size.width - left - 2.5, size.height - 6.5
    axes = Axes((size.width, size.height), (left, 1.7, width, height), across, up)
    per_mm, muted = (high - low) / height, palette.MUTED
    axes.vlines([*marks], low - _TICK_MM * per_mm, low, color=muted, lw=0.5, clip_on=False)
    axes.hlines(low, color=muted, lw=0.5, zorder=2.5)
    for mark, label in marks.items():
        axes.text(mark, low - 3.8 * per_mm, label, ha="center", color=muted)
    edge = start - (end - start) / width
    for tick, label in ticks.items():
        axes.text(edge, tick - per_mm, label, ha="right", color=muted)
    if grid:
        axes.hlines([*ticks], color=palette.GRID, lw=0.5, zorder=0.5)
    yield axes


def limits(*values: ArrayLike, margin: float = 0.06) -> tuple[float, float]:
    """A range that holds all the values that are known, with a margin.

    >>> limits([0.0, np.nan], 10.0, margin=0.1), limits(0.0)
    ((-1.0, 11.0), (-1.0, 1.0))
    """
    every = np.concatenate([np.ravel(part) for part in values]).astype(float)
    low, high = float(np.nanmin(every)), float(np.nanmax(every))
    room = margin * (high - low) if high - low > 1e-9 * abs(high) else abs(high) / 10 or 1.0
    return low - room, high + room


def shade_reference(axes: Axes, reference_years: Sequence[int]) -> None:
    """A band behind each run of reference years."""
    for first, last in year_runs(reference_years):
        axes.fill_between([first - 0.5, last + 0.5], *axes.up, color=palette.REFERENCE, zorder=0)


def image(axes: Axes) -> str:
    """The finished figure as a data URI."""
    return data_uri(axes.svg())


def _apart(low: float, high: float) -> tuple[float, float]:
    """Limits that coincide are moved apart."""
    room = 0.0 if high != low else abs(low) / 20 or 0.05
    return low - room, high + room


def _value_ticks(low: float, high: float, most: int, whole: bool) -> dict[float, str]:
    """Round values that cut the range into `most` parts at most, unless that leaves too few.

    >>> list(_value_ticks(-0.1, 0.52, 4, False).values())
    ['0', '0.2', '0.4']
    """
    least = (high - low) / most
    power = floor(log10(least))
    steps = [digit * 10.0**at for at in range(power - 1, power + 2) for digit in (1, 2, 5)]
    widest = next(at for at, step in enumerate(steps) if step >= least * (1 - 1e-12))
    for step in steps[widest::-1]:
        step = max(step, 1.0) if whole and floor(high) >= ceil(low) else step
        counts = range(ceil(low / step - 1e-6), floor(high / step + 1e-6) + 1)
        if len(counts) >= (1 if whole else 2):
            break
    decimals = max(0, -floor(log10(step) + 1e-6))
    return {count * step: fixed(count * step, decimals) if count else "0" for count in counts}


def _year_ticks(years: Sequence[int], most: int) -> list[int]:
    steps = (1, 2, 5, 10, 20, 50, 100, 200)
    step = next((step for step in steps if len(years) / step <= most), steps[-1])
    round_years = [year for year in years if year % step == 0]
    return round_years if len(round_years) > 1 else sorted({years[0], years[-1]})
