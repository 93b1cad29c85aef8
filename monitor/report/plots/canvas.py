"""What all panels share: size, type, the year axis, and the way to SVG."""

import base64
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from monitor.report import palette
from monitor.report.rounding import fixed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TYPE_POINTS = 8
_MM_PER_INCH = 25.4
_MM_PER_DIGIT = 1.6
_FONTS = "'Liberation Sans', Arial, Helvetica, sans-serif"
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "monitor",
    "font.size": TYPE_POINTS,
    "text.parse_math": False,
    "axes.edgecolor": palette.MUTED,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "lines.solid_capstyle": "butt",
}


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

    `key` pairs colours with what they stand for.
    """

    title: str
    subtitle: str
    size: Size
    alt: str
    image: str = ""
    note: str = ""
    key: tuple[tuple[palette.Shade, str], ...] = ()


@contextmanager
def year_axes(
    size: Size,
    years: Sequence[int],
    low: float,
    high: float,
    *,
    grid: bool = True,
    whole: bool = False,
) -> Iterator["Axes"]:
    """Axes over all the years and from `low` to `high`, whatever the user's own plot style is."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]):
        ticks, labels = _value_ticks(low, high, round(size.height / 6), whole)
        left = max(size.width / 11, 7, 1.5 + _MM_PER_DIGIT * max(map(len, labels), default=0))
        width, height = size.width - left - 2.5, size.height - 6.5
        figure = Figure((size.width / _MM_PER_INCH, size.height / _MM_PER_INCH))
        axes = figure.add_axes(
            (left / size.width, 4.8 / size.height, width / size.width, height / size.height)
        )
        start, end = years[0] - 0.5, years[-1] + 0.5
        axes.set(xlim=(start, end), ylim=(low, high), autoscale_on=False)
        # Matplotlib's own ticks take most of the time of a small plot, so these are plain marks.
        axes.xaxis.set_visible(False)
        axes.yaxis.set_visible(False)
        per_mm = (high - low) / height
        marked = _year_ticks(years, most=max(2, int((size.width - 11) / 9)))
        axes.vlines(marked, low - 0.8 * per_mm, low, color=palette.MUTED, lw=0.5, clip_on=False)
        for year in marked:
            axes.text(year, low - 3.8 * per_mm, str(year), ha="center", color=palette.MUTED)
        edge = start - (end - start) / width
        for tick, label in zip(ticks, labels, strict=True):
            axes.text(edge, tick - per_mm, label, ha="right", color=palette.MUTED)
        if grid:
            axes.hlines(ticks, start, end, color=palette.GRID, lw=0.5, zorder=0.5)
        yield axes


def shade_reference(axes: "Axes", reference_years: Sequence[int]) -> None:
    """A band behind each run of reference years."""
    for first, last in runs(reference_years):
        axes.axvspan(first - 0.5, last + 0.5, color=palette.REFERENCE, lw=0, zorder=0)


def runs(years: Sequence[int]) -> list[tuple[int, int]]:
    """The first and last year of each unbroken run.

    >>> runs([1990, 1991, 1995])
    [(1990, 1991), (1995, 1995)]
    """
    given = set(years)
    firsts = sorted(year for year in given if year - 1 not in given)
    return list(zip(firsts, sorted(year for year in given if year + 1 not in given), strict=True))


def image(axes: "Axes") -> str:
    """The finished figure as a data URI."""
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    text = io.StringIO()
    figure = axes.get_figure(root=True)
    assert figure is not None
    figure.patch.set_visible(False)
    axes.patch.set_visible(False)
    blank = dict.fromkeys(["Date", "Creator", "Format", "Type"])
    FigureCanvasSVG(figure).print_svg(text, metadata=blank)  # type: ignore[no-untyped-call]
    svg = "<svg" + text.getvalue().partition("<svg")[2]
    svg = re.sub(r'font-family: [^;"]+', f"font-family: {_FONTS}", svg)
    svg = re.sub(r"\s+", " ", svg)
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def _value_ticks(low: float, high: float, most: int, whole: bool) -> tuple[list[float], list[str]]:
    from matplotlib.ticker import MaxNLocator

    locator = MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 2)
    ticks = np.asarray(locator.tick_values(low, high))
    step = ticks[1] - ticks[0]
    decimals = max(0, -int(np.floor(np.log10(step) + 1e-6)))
    inside = [float(tick) for tick in ticks if low - step * 1e-6 <= tick <= high + step * 1e-6]
    return inside, ["0" if abs(tick) < step / 2 else fixed(tick, decimals) for tick in inside]


def _year_ticks(years: Sequence[int], most: int) -> list[int]:
    steps = (1, 2, 5, 10, 20, 50, 100, 200)
    step = next((step for step in steps if len(years) / step <= most), steps[-1])
    round_years = [year for year in years if year % step == 0]
    return round_years if len(round_years) > 1 else sorted({years[0], years[-1]})
