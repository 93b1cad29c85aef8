"""Numbers at age or at length in every year, as a heat map."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.data.text import year_runs
from monitor.report import palette
from monitor.report.plots.axes import Axes
from monitor.report.plots.canvas import TALL, Panel, image, year_axes
from monitor.report.rounding import rounded
from monitor.report.wording import say

MOST_ROWS = 36


def age_panel(title: str, unit: str, numbers: pd.DataFrame) -> Panel:
    """`numbers` has a row for each calendar year and a column for each age."""
    return _heat_map(title, say("plot.by_age", unit=unit), "alt.age", numbers, 1.0, -0.5)


def length_panel(title: str, unit: str, numbers: pd.DataFrame) -> Panel:
    """`numbers` has a row for each calendar year and a column for each class's lower edge."""
    pooled, width = pool_classes(numbers)
    subtitle = say("plot.by_length", unit=unit, width=f"{width:g}")
    return _heat_map(title, subtitle, "alt.length", pooled, width, 0.0)


def pool_classes(numbers: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """Length classes summed into few enough to draw, each a whole number of the given ones.

    >>> pooled, width = pool_classes(pd.DataFrame([[1.0] * 100], columns=range(12, 112)))
    >>> width, pooled.iloc[0, :2].to_dict()
    (5.0, {10.0: 3.0, 15.0: 5.0})
    """
    edges = np.sort(numbers.columns.to_numpy(dtype=np.float64))
    step = round(float(np.diff(edges).min()), 6) if len(edges) > 1 else 1.0
    widths = (step * factor * 10**power for power in range(9) for factor in (1, 2, 5))
    width = next(width for width in widths if np.ptp(edges) / width < MOST_ROWS)
    offset = round(float(edges[0]) - step * np.floor(edges[0] / step + 1e-6), 6)
    given = numbers.columns.to_numpy(dtype=np.float64)
    pooled_edges = offset + width * np.floor((given - offset) / width + 1e-6)
    return numbers.T.groupby(pooled_edges).sum(min_count=1).T, width


def _heat_map(
    title: str, subtitle: str, alt_key: str, numbers: pd.DataFrame, height: float, shift: float
) -> Panel:
    values = numbers.to_numpy(dtype=np.float64)
    if not (values > 0).any():
        return Panel(title, subtitle, TALL, say("empty.no_fish"))
    years, edges = numbers.index.tolist(), numbers.columns.to_numpy(dtype=np.float64) + shift
    breaks = _breaks(float(np.nanmax(values)))
    level = np.digitize(values, breaks)
    low, high = edges.min(), edges.max() + height
    with year_axes(TALL, years, low, high, grid=False, whole=height >= 1) as axes:
        unseen = np.isnan(values).all(axis=1, keepdims=True)
        _fill(axes, years, np.array([low]), high - low, unseen, palette.NO_DATA.fill)
        _fill(axes, years, edges, height, np.isnan(values) & ~unseen, palette.NO_DATA.fill)
        for index, shade in enumerate(palette.HEAT):
            _fill(axes, years, edges, height, (values > 0) & (level == index), shade.fill)
        # In grey, a fill alone would pass for one of the shades.
        for first, last in year_runs(numbers.index[unseen[:, 0]]):
            for ends in ((low, high), (high, low)):
                axes.plot([first - 0.5, last + 0.5], ends, color=palette.MUTED, lw=0.4)
        picture = image(axes)
    limits = [np.format_float_positional(limit, trim="-") for limit in breaks]
    names = [f"<{limits[0]}", *(f"{a}–{b}" for a, b in pairwise(limits)), f"≥{limits[-1]}"]
    key = ((palette.SHADES["plain"], "0"), *zip(palette.HEAT, names, strict=True))
    if np.isnan(values).any():
        key = (*key, (palette.NO_DATA, say("plot.no_data")))
    row, column = np.unravel_index(np.nanargmax(values), values.shape)
    alt = say(
        alt_key,
        name=title,
        first=years[0],
        last=years[-1],
        highest=rounded(values[row, column]),
        year=years[row],
        at=f"{edges[column] - shift:g}",
    )
    return Panel(title, subtitle, TALL, alt, picture, key=key)


def _breaks(largest: float) -> list[float]:
    """Round limits about threefold apart, the last of them below the largest value."""
    power = int(np.floor(np.log10(largest)))
    ladder = [float(f"{digit}e{at}") for at in range(power - 4, power + 1) for digit in (1, 3)]
    return [limit for limit in ladder if limit <= largest / 2][1 - len(palette.HEAT) :]


def _fill(
    axes: Axes, years: Sequence[int], edges: Floats, height: float, cells: Bools, colour: str
) -> None:
    """All the cells of one colour as a single path, which keeps the file small and quick."""
    rows, columns = np.nonzero(cells)
    axes.boxes(np.asarray(years)[rows] - 0.5, edges[columns], 1, height, color=colour)
