"""A fan chart of replicates over the years, and lines against any other quantity."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.fitting.intervals import Fan
from monitor.report import palette
from monitor.report.plots.canvas import Panel, image, limits, plain_axes, year_axes
from monitor.report.plots.estimates import SIZE
from monitor.report.plots.series import scale_of
from monitor.report.rounding import rounded
from monitor.report.wording import say, together


class Trace(NamedTuple):
    """With a `label`, its last point is named on the plot."""

    stroke: palette.Stroke
    across: Floats
    up: Floats
    label: str = ""


def fan_panel(
    title: str,
    unit: str,
    fan: Fan,
    past: "pd.Series[float] | None" = None,
    limit: float | None = None,
    top: float = 0.0,
) -> Panel:
    """`limit` is drawn as a line. Panels that are to be compared share a `top`."""
    past = pd.Series(dtype=np.float64) if past is None else past.dropna()
    years = list(range(min([*past.index, fan.years[0]]), fan.years[-1] + 1))
    highest = float(np.nanmax([*fan.points.ravel(), *past, limit or 0, top])) or 1.0
    scale, word = scale_of(highest)
    points = fan.points / scale
    with year_axes(SIZE, years, 0, 1.04 * highest / scale) as axes:
        at = fan.years if len(fan.years) > 1 else fan.years[0] + np.array([-0.3, 0.3])
        for lower, upper, alpha in ((0, 4, 0.45), (1, 3, 1.0)):
            axes.fill_between(at, points[lower], points[upper], color=palette.RIBBON, alpha=alpha)
        axes.plot(at, np.broadcast_to(points[2], len(at)), color=palette.NAVY, lw=1.2)
        axes.plot(years, past.reindex(years) / scale, color=palette.INK, lw=0.9, dots=1.8)
        if limit:
            axes.hlines(limit / scale, color=palette.ACCENT, lw=0.9, ls=(4, 2))
        picture = image(axes)
    low, _, middle, _, high = map(rounded, fan.points[:, -1])
    alt = say("fan.alt", name=title, year=fan.years[-1], median=middle, lower=low, upper=high)
    return Panel(title, together(word, unit), SIZE, alt, picture)


def trace_panel(title: str, subtitle: str, traces: Sequence[Trace]) -> Panel:
    """Both axes start at zero, or below. The subtitle should say what they are, and their units."""
    spans = []
    for values in ([t.across for t in traces], [t.up for t in traces]):
        low, high = limits(0.0, *values, margin=0.05)
        spans.append((low if any((each < 0).any() for each in values) else 0.0, high))
    with plain_axes(SIZE, spans[0], spans[1]) as axes:
        for (colour, style, width), across, up, label in traces:
            if style == "dots":
                axes.mark(across, up, color=colour, ms=3.4, clip_on=False)
            else:
                axes.plot(across, up, color=colour, ls=style, lw=width)
            if label:
                side = "left" if across[-1] < 0.7 * spans[0][1] else "right"
                axes.text(across[-1], up[-1], f" {label} ", ha=side, va="bottom", color=palette.INK)
        picture = image(axes)
    return Panel(title, subtitle, SIZE, f"{title}: {subtitle}.", picture)
