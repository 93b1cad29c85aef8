"""A series' smooth, and its first and second derivatives."""

from collections.abc import Sequence

from monitor.diagnosis.chart import Chart
from monitor.report import palette
from monitor.report.plots.canvas import THIRD, Panel, image, limits, shade_reference, year_axes
from monitor.report.reading import analysed_unit, brief_years, label
from monitor.report.rounding import rounded
from monitor.report.wording import say

_SIZE = THIRD._replace(height=22)


def smooth_panels(chart: Chart, reference_years: Sequence[int]) -> list[Panel]:
    """Three panels in a row, for a series that has a smooth."""
    return [
        _fit(chart, reference_years),
        *(_derivative(chart, name, reference_years) for name in ("slope", "curvature")),
    ]


def _fit(chart: Chart, reference_years: Sequence[int]) -> Panel:
    table = chart.smooth.table
    span = limits(table["value"], table["lower"], table["upper"])
    with year_axes(_SIZE, chart.table.index.tolist(), *span) as axes:
        shade_reference(axes, reference_years)
        axes.fill_between(
            table.index, table["lower"], table["upper"], color=palette.RIBBON, alpha=0.6
        )
        axes.plot(table.index, table["fitted"], color=palette.NAVY, lw=1.1)
        axes.mark(table.index, table["value"], color=palette.INK, ms=2)
        picture = image(axes)
    first, last = (f"{rounded(table['fitted'].iloc[at])} in {table.index[at]}" for at in (0, -1))
    alt = say("smooth.alt.fit", name=label(chart), first=first, last=last)
    return Panel(label(chart), analysed_unit(chart), _SIZE, alt, picture)


def _derivative(chart: Chart, name: str, reference_years: Sequence[int]) -> Panel:
    table = chart.smooth.table.dropna(subset=name)
    lower, upper, sign = (table[f"{name}_{part}"] for part in ("lower", "upper", "sign"))
    with year_axes(_SIZE, chart.table.index.tolist(), *limits(lower, upper, 0.0)) as axes:
        shade_reference(axes, reference_years)
        axes.hlines(0, color=palette.MUTED, lw=0.6)
        axes.fill_between(table.index, lower, upper, color=palette.RIBBON, alpha=0.6)
        axes.plot(table.index, table[name], color=palette.NAVY, lw=0.9)
        for marker, side in (("^", 1), ("v", -1)):
            if len(found := table[name][sign == side]):
                axes.mark(found.index, found, marker=marker, color=palette.ACCENT, ms=3.4)
        picture = image(axes)
    above, below = (
        brief_years(table.index[sign == side]) or say("alt.no_year") for side in (1, -1)
    )
    title = say(f"smooth.{name}")
    alt = say("smooth.alt.derivative", title=title, name=label(chart), above=above, below=below)
    return Panel(title, say(f"smooth.{name}_unit"), _SIZE, alt, picture)
