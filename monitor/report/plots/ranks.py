"""A series with what its ranks show: the median, the Theil-Sen line and any step."""

import numpy as np

from monitor.diagnosis.nonparametric import SeriesTests
from monitor.report import palette
from monitor.report.cells import slope_text
from monitor.report.plots.canvas import THIRD, Panel, image, limits, year_axes
from monitor.report.reading import analysed_unit, label
from monitor.report.rounding import rounded
from monitor.report.wording import say

_SIZE = THIRD._replace(height=24)


def rank_panel(tests: SeriesTests) -> Panel:
    """The line and the step are drawn only where they are significant."""
    chart, median, step = tests.chart, tests.median, tests.step
    values, line = chart.table["analysed"].dropna(), chart.trends["theil_sen", "all"]
    if values.empty:
        return Panel(label(chart), analysed_unit(chart), _SIZE, say("tests.unjudged"))
    ends = np.array([values.index[0], values.index[-1]])
    with year_axes(_SIZE, chart.table.index.tolist(), *limits(values)) as axes:
        if np.isfinite(median.lower):
            axes.fill_between(
                axes.across, median.lower, median.upper, color=palette.RIBBON, alpha=0.5
            )
        if line.sign:
            axes.plot(ends, line.level + line.slope * (ends - ends[0]), color=palette.TREND, lw=1)
        if (year := tests.step_year) is not None:
            at = [ends[0], year - 0.5, year - 0.5, ends[1]]
            levels = np.repeat([step.median_before, step.median_after], 2)
            axes.plot(at, levels, color=palette.ACCENT, lw=1.2)
        axes.mark(values.index, values, color=palette.NAVY, ms=2.4)
        picture = image(axes)
    slope = slope_text(chart, line.slope)
    alt = say("tests.alt", name=label(chart), median=rounded(median.median), slope=slope)
    return Panel(label(chart), analysed_unit(chart), _SIZE, alt, picture)
