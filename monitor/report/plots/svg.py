"""SVG that is quick to print: few elements, and every coordinate a whole number of `UNITS`."""

import base64
from html import escape

import numpy as np

from monitor.data.arrays import Floats, Ints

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
