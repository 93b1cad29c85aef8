"""What all panels share: size, type, the year axis, and the way to SVG."""

import base64
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.text import year_runs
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
) -> AbstractContextManager["Axes"]:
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
) -> Iterator["Axes"]:
    """Axes with these limits and `marks` along the foot, whatever the user's own plot style is."""
    from matplotlib import style
    from matplotlib.figure import Figure

    (start, end), (low, high) = across, up
    with style.context(["default", _STYLE]):
        ticks = _value_ticks(low, high, round(size.height / 6), whole)
        marks = marks or _value_ticks(start, end, round(size.width / 12), whole)
        digits = max(map(len, ticks.values()), default=0)
        left = max(size.width / 11, 7, 1.5 + _MM_PER_DIGIT * digits)
        width, height = size.width - left - 2.5, size.height - 6.5
        figure = Figure((size.width / _MM_PER_INCH, size.height / _MM_PER_INCH))
        axes = figure.add_axes(
            (left / size.width, 4.8 / size.height, width / size.width, height / size.height)
        )
        axes.set(xlim=(start, end), ylim=(low, high), autoscale_on=False)
        # Matplotlib's own ticks take most of the time of a small plot, so these are plain marks.
        axes.xaxis.set_visible(False)
        axes.yaxis.set_visible(False)
        per_mm = (high - low) / height
        axes.vlines([*marks], low - 0.8 * per_mm, low, color=palette.MUTED, lw=0.5, clip_on=False)
        for mark, label in marks.items():
            axes.text(mark, low - 3.8 * per_mm, label, ha="center", color=palette.MUTED)
        edge = start - (end - start) / width
        for tick, label in ticks.items():
            axes.text(edge, tick - per_mm, label, ha="right", color=palette.MUTED)
        if grid:
            axes.hlines([*ticks], start, end, color=palette.GRID, lw=0.5, zorder=0.5)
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


def shade_reference(axes: "Axes", reference_years: Sequence[int]) -> None:
    """A band behind each run of reference years."""
    for first, last in year_runs(reference_years):
        axes.axvspan(first - 0.5, last + 0.5, color=palette.REFERENCE, lw=0, zorder=0)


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


def _value_ticks(low: float, high: float, most: int, whole: bool) -> dict[float, str]:
    from matplotlib.ticker import MaxNLocator

    locator = MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 2)
    ticks = np.asarray(locator.tick_values(low, high))
    step = ticks[1] - ticks[0]
    decimals = max(0, -int(np.floor(np.log10(step) + 1e-6)))
    inside = [float(tick) for tick in ticks if low - step * 1e-6 <= tick <= high + step * 1e-6]
    return {tick: "0" if abs(tick) < step / 2 else fixed(tick, decimals) for tick in inside}


def _year_ticks(years: Sequence[int], most: int) -> list[int]:
    steps = (1, 2, 5, 10, 20, 50, 100, 200)
    step = next((step for step in steps if len(years) / step <= most), steps[-1])
    round_years = [year for year in years if year % step == 0]
    return round_years if len(round_years) > 1 else sorted({years[0], years[-1]})
