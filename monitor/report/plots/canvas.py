"""What all panels share: size, type, the year axis, and the way to SVG."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from math import ceil, floor, log10
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.text import year_runs
from monitor.report import palette
from monitor.report.plots.axes import Axes
from monitor.report.plots.svg import data_uri
from monitor.report.rounding import fixed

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
