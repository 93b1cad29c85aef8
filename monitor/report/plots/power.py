"""The chance of showing a change, by the number of years that the survey goes on."""

from monitor.diagnosis.nonparametric import SeriesTests
from monitor.report import palette
from monitor.report.plots.canvas import QUARTER, Panel, image, plain_axes
from monitor.report.reading import label
from monitor.report.rounding import fixed
from monitor.report.wording import say

YEARS_SHOWN = 30
_STYLES = ("dotted", "dashed", "solid")


def change_text(change: float) -> str:
    """A yearly change as a signed percentage.

    >>> change_text(-0.1)
    '−10%'
    """
    return fixed(100 * change, signed=True) + "%"


def power_panel(tests: SeriesTests) -> Panel:
    """One curve for each size of change, from the smallest."""
    marks = {float(year): str(year) for year in range(0, YEARS_SHOWN + 1, 10)}
    with plain_axes(QUARTER, (0, YEARS_SHOWN), (0, 103), marks) as axes:
        axes.hlines(80, color=palette.ACCENT, lw=0.6)
        for power, style in zip(tests.power.values(), _STYLES, strict=True):
            curve = 100 * power.curve["two_sided"]
            axes.plot(curve.index, curve, color=palette.NAVY, lw=1, ls=style)
        picture = image(axes)
    needed = "; ".join(
        f"{change_text(change)}, {power.years_needed or power.note}"
        for change, power in tests.power.items()
    )
    name, changes = label(tests.chart), ", ".join(map(change_text, tests.power))
    return Panel(name, changes, QUARTER, say("power.alt", name=name, needed=needed), picture)
