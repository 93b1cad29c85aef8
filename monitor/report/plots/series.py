"""One series with its interval, its reference level and any significant trend."""

from collections.abc import Sequence

import numpy as np

from monitor.data.arrays import Floats
from monitor.data.text import year_runs
from monitor.diagnosis.chart import Chart, Window
from monitor.report import palette
from monitor.report.plots.axes import Axes
from monitor.report.plots.canvas import Panel, Size, image, shade_reference, year_axes
from monitor.report.reading import all_zero, brief_years, label, unit, why_empty
from monitor.report.rounding import rounded
from monitor.report.wording import say, together

_SCALES = ((1e9, 1e9, "billion"), (1e6, 1e6, "million"), (1e4, 1e3, "thousand"))
_WINDOWS: dict[Window, str] = {"all": "solid", "recent": "dotted"}


def series_panel(chart: Chart, reference_years: Sequence[int], size: Size) -> Panel:
    """The series' panel, greyed and with the reason if it has no value."""
    if not chart.has_values:
        return Panel(label(chart), unit(chart), size, why_empty(chart))
    table = chart.table[["value", "lower", "upper"]].astype(float)
    scale, word = scale_of(table["value"].abs().max())
    value, lower, upper = (table[column].to_numpy() / scale for column in table)
    low, high = value_range(value, lower, upper, from_zero=_is_amount(chart))
    years = chart.table.index.tolist()
    with year_axes(size, years, low, high) as axes:
        shade_reference(axes, reference_years)
        if chart.baseline.count:
            level = reference_level(chart, reference_years) / scale
            axes.hlines(level, color=palette.REFERENCE_LINE, lw=0.8, ls=(4, 2))
        reach = high - low
        draw_interval(axes, years, lower.clip(low - reach), upper.clip(None, high + reach))
        _draw_trends(axes, chart, scale)
        dot = 2.6 if size.width / len(years) > 2 else 1.9
        axes.plot(years, value, color=palette.NAVY, lw=0.9, dots=dot, clip_on=False)
        if (zero := value == 0).any():
            at = np.array(years)[zero]
            axes.mark(at, value[zero], color=palette.NAVY, ms=3.2, ring=0.8, clip_on=False)
        picture = image(axes)
    cut = bool((upper > high).any() or (lower < low).any())
    subtitle = " · ".join(filter(None, [together(word, unit(chart)), _sample_size(chart)]))
    alt = _alt(chart, reference_years)
    return Panel(label(chart), subtitle, size, alt, picture, say("plot.cut") if cut else "")


def scale_of(largest: float) -> tuple[float, str]:
    """What to divide an axis by, and the word for that."""
    return next(((by, word) for at, by, word in _SCALES if largest >= at), (1.0, ""))


def value_range(
    value: Floats, lower: Floats, upper: Floats, *, from_zero: bool
) -> tuple[float, float]:
    """Limits that hold every value, and as much of the intervals as leaves the series its shape.

    >>> value = np.array([1.0, 2.0, 1.0, 2.0])
    >>> value_range(value, value - 0.5, value + [0.5, 0.5, 0.5, 900], from_zero=True)
    (0.0, 3.12)
    """
    least, most = float(np.nanmin(value)), float(np.nanmax(value))
    if from_zero and least >= 0:
        least = 0.0
    span = most - least
    if np.isfinite(value).sum() < 4 or span == 0:
        span = max(span, abs(most))
    reaches = (upper - lower)[np.isfinite(upper - lower)] / 2
    room = float(np.clip(1.5 * np.median(reaches) if len(reaches) else 0, span / 2, 1.5 * span))
    low = max(float(np.nanmin([least, *lower])), least - room)
    high = min(float(np.nanmax([most, *upper])), most + room)
    margin = 0.04 * (high - low) if high - low > 1e-9 * abs(high) else abs(high) / 10 or 1.0
    return (0.0 if from_zero and least == 0 else low - margin), high + margin


def reference_level(chart: Chart, reference_years: Sequence[int]) -> float:
    """The baseline as drawn. Where every reference value is zero, it is not a detection limit."""
    values = chart.table["value"].reindex(list(reference_years)).dropna()
    return 0.0 if len(values) and not values.any() else chart.reference_level


def _is_amount(chart: Chart) -> bool:
    return chart.indicator.logged or chart.indicator.name == "occurrence"


def draw_interval(axes: Axes, years: list[int], lower: Floats, upper: Floats) -> None:
    """A ribbon over each run of years, and a bar for a year that stands alone."""
    known = np.array(years)[~np.isnan(lower + upper)]
    half_bar = min(0.25, len(years) / 80)
    for first, last in year_runs(known.tolist()):
        part = slice(first - years[0], last - years[0] + 1)
        at = years[part] if last > first else [first - half_bar, first + half_bar]
        axes.fill_between(at, lower[part], upper[part], color=palette.RIBBON, alpha=0.6)


def _draw_trends(axes: Axes, chart: Chart, scale: float) -> None:
    drawn = set()
    for window, style in _WINDOWS.items():
        trend = chart.trend(window)
        if not trend.sign or trend.first_year is None or trend.last_year is None:
            continue
        if (span := (trend.first_year, trend.last_year)) in drawn or all_zero(chart, window):
            continue
        drawn.add(span)
        years = np.linspace(*span, 30 if chart.indicator.logged else 2)
        line = trend.level + trend.slope * (years - trend.first_year)
        line = np.exp(line) if chart.indicator.logged else line
        width = 1.0 if style == "solid" else 1.5
        axes.plot(years, line / scale, color=palette.TREND, lw=width, ls=style)


def _sample_size(chart: Chart) -> str:
    hauls = chart.table["hauls"][chart.table["value"].notna()].dropna()
    if hauls.empty:
        return ""
    fewest, most = int(hauls.min()), int(hauls.max())
    if most == 1 == fewest:
        return say("plot.one_haul")
    return say("plot.hauls", count=most if fewest == most else f"{fewest}–{most}")


def _alt(chart: Chart, reference_years: Sequence[int]) -> str:
    values = chart.table["value"].dropna()
    trend = 0 if all_zero(chart, "all") else chart.trend("all").sign
    zeros = values.index[values == 0].tolist()

    def dated(year: object) -> str:
        return f"{rounded(values.to_dict()[year])} in {year}"

    name = ", ".join(filter(None, [label(chart), unit(chart)]))
    if len(values) == 1:
        return say("alt.one_value", name=name, value=dated(values.index[0]))
    level = rounded(reference_level(chart, reference_years))
    return together(
        say(
            "alt.series",
            name=name,
            first=dated(values.index[0]),
            last=dated(values.index[-1]),
            lowest=dated(values.idxmin()),
            highest=dated(values.idxmax()),
        ),
        say("alt.level", level=level) if chart.baseline.count else "",
        say("alt.zeros", years=brief_years(zeros)) if zeros else "",
        say("alt.rising" if trend > 0 else "alt.falling") if trend else "",
    )
