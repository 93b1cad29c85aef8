"""A survey against an assessment: over the years, and one against the other."""

import numpy as np

from monitor.models.drift import Drift
from monitor.report import palette
from monitor.report.plots.canvas import Panel, image, plain_axes
from monitor.report.plots.estimates import SIZE, Curve, curves_panel
from monitor.report.rounding import rounded
from monitor.report.wording import say


def drift_panels(drift: Drift, against: str) -> list[Panel]:
    trend = palette.Stroke(palette.ACCENT if drift.flagged else palette.MUTED, "dashed", 1.0)
    curves = [Curve(trend, drift.line), Curve(palette.ESTIMATE, drift.ratio)]
    words = {name: rounded(getattr(drift, name), 2) for name in ("factor", "lower", "upper")}
    ratio = curves_panel(say("drift.ratio", name=against), say("drift.trend", **words), curves)
    return [ratio.of(drift.survey), _scatter(drift).of(drift.survey)]


def _scatter(drift: Drift) -> Panel:
    """Without drift, early and late years lie alike about the diagonal."""
    size, survey = drift.size.to_numpy(), (drift.size * drift.ratio).to_numpy()
    years, half = drift.ratio.index, len(size) // 2
    across, up = 1.08 * float(np.max(size)), 1.08 * float(np.max(survey))
    with plain_axes(SIZE, (0, across), (0, up)) as axes:
        axes.plot([0, across], [0, across], color=palette.MUTED, lw=0.7)
        axes.mark(size[:half], survey[:half], color=palette.NAVY, ms=3.6, ring=0.8)
        axes.mark(size[half:], survey[half:], color=palette.ACCENT, ms=3.8)
        picture = image(axes)
    subtitle = say("drift.halves", middle=years[half])
    title = say("drift.scatter")
    return Panel(title, subtitle, SIZE, f"{title}. {subtitle}.", picture)
