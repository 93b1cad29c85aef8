"""Models' estimates over the years: one with its interval, or several as lines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.fitting.result import Quantity
from monitor.report import palette
from monitor.report.plots.axes import Axes
from monitor.report.plots.canvas import Panel, Size, image, shade_reference, year_axes
from monitor.report.plots.series import draw_interval, scale_of, value_range
from monitor.report.rounding import rounded
from monitor.report.wording import say, together

SIZE = Size("half", 88, 46)


class Curve(NamedTuple):
    """`values` are by year. With `end`, the last of them has a dot."""

    stroke: palette.Stroke
    values: "pd.Series[float]"
    end: bool = False


def estimate_panel(title: str, subtitle: str, quantity: Quantity, beside: Sequence[Curve]) -> Panel:
    scale, word = scale_of(float(np.nanmax(np.abs(quantity.value))))
    years = _span([quantity.series])
    columns = {"value": quantity.value, "lower": quantity.lower, "upper": quantity.upper}
    value, lower, upper = pd.DataFrame(columns, quantity.years).reindex(years).to_numpy().T / scale
    others = [c._replace(values=c.values.reindex(years) / scale) for c in beside]
    low, high = _range([pd.Series(value), *(c.values for c in others)], lower, upper)
    with year_axes(SIZE, years, low, high) as axes:
        reach = high - low
        draw_interval(axes, years, lower.clip(low - reach), upper.clip(None, high + reach))
        for curve in (*others, Curve(palette.ESTIMATE, pd.Series(value, years))):
            _draw(axes, curve, years)
        picture = image(axes)
    last = quantity.series.dropna()
    alt = say("model.alt", name=title, year=last.index[-1], value=rounded(last.iloc[-1]))
    cut = (upper > high).any() or (lower < low).any()
    return Panel(title, together(word, subtitle), SIZE, alt, picture, say("plot.cut") * int(cut))


def curves_panel(
    title: str, subtitle: str, curves: Sequence[Curve], reference: Sequence[int] = ()
) -> Panel:
    years = _span([curve.values for curve in curves])
    scale, word = scale_of(max(curve.values.abs().max() for curve in curves))
    curves = [curve._replace(values=curve.values / scale) for curve in curves]
    with year_axes(SIZE, years, *_range([curve.values for curve in curves])) as axes:
        shade_reference(axes, reference)
        for curve in curves:
            _draw(axes, curve, years)
        picture = image(axes)
    alt = say("model.alt_lines", name=title, count=len(curves), first=years[0], last=years[-1])
    return Panel(title, together(word, subtitle), SIZE, alt, picture)


def _span(series: Sequence["pd.Series[float]"]) -> list[int]:
    years = [year for each in series for year in each.dropna().index]
    return list(range(min(years), max(years) + 1))


def _range(series: Sequence["pd.Series[float]"], *bounds: Floats) -> tuple[float, float]:
    values: Floats = np.concatenate([each.to_numpy(dtype=np.float64) for each in series])
    lower, upper = bounds or (values, values)
    return value_range(values, lower, upper, from_zero=True)


def _draw(axes: Axes, curve: Curve, years: list[int]) -> None:
    """A value with no neighbour has a dot too, or it would not show."""
    values, (colour, style, width) = curve.values.reindex(years), curve.stroke
    dotted = values.notna() & values.shift(1).isna() & values.shift(-1).isna()
    if style == "dots":
        dotted = values.notna()
    else:
        axes.plot(years, values.to_numpy(), color=colour, ls=style, lw=width)
        dotted |= curve.end & (values.index == values.last_valid_index())
    if dotted.any():
        at = values[dotted]
        axes.mark(at.index, at.to_numpy(), color=colour, ms=2.8, clip_on=False)
