"""The two cumulative sums of a series against their limits."""

from collections.abc import Sequence

import numpy as np

from monitor.diagnosis.chart import Chart
from monitor.report import palette
from monitor.report.plots.canvas import THIRD, Panel, image, shade_reference, year_axes
from monitor.report.reading import brief_years, label, why_empty
from monitor.report.rounding import fixed
from monitor.report.wording import as_sentence, say


def cusum_panel(chart: Chart, reference_years: Sequence[int], h: float, title: str = "") -> Panel:
    """The sums as lines, with each signal marked in the colour of its light."""
    title, subtitle = title or label(chart), say(f"harmful.{chart.indicator.harmful}")
    if not chart.has_values:
        return Panel(title, subtitle, THIRD, why_empty(chart))
    if not chart.has_lights:
        return Panel(title, subtitle, THIRD, as_sentence(chart.baseline.fault))
    table, years = chart.table, chart.table.index.tolist()
    low, high = min(table["lower_sum"].min(), -2 * h), max(table["upper_sum"].max(), 2 * h)
    margin = 0.06 * (high - low)
    with year_axes(THIRD, years, low - margin, high + margin) as axes:
        shade_reference(axes, reference_years)
        axes.hlines([-h, h], color=palette.INK, lw=0.5, ls=(4, 2))
        for side in ("upper_sum", "lower_sum"):
            sums = table[side]
            alone = sums[sums.shift(1).isna() & sums.shift(-1).isna()]
            axes.plot(years, sums, color=palette.NAVY, lw=0.9)
            axes.mark(alone.index, alone, color=palette.NAVY, ms=2)
        for light in ("amber", "red"):
            for marker, sign in (("^", 1), ("v", -1)):
                found = table[(table["light"] == light) & (np.sign(table["cusum"]) == sign)]
                if len(found):
                    colour = palette.LIGHTS[light].fill
                    axes.mark(found.index, found["cusum"], marker=marker, color=colour, ms=4)
        picture = image(axes)
    signalling = table.index[table["light"].isin(["red", "amber"])].tolist()
    alt = say(
        "alt.cusum",
        name=label(chart),
        lowest=fixed(table["lower_sum"].min(), 1),
        highest=fixed(table["upper_sum"].max(), 1),
        h=fixed(h, 1),
        signals=brief_years(signalling) or say("alt.no_year"),
    )
    return Panel(title, subtitle, THIRD, alt, picture)
