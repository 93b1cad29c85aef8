"""A family's leading forecast, and its past ones beside what happened."""

from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.fitting.intervals import Fan
from monitor.forecasts.result import Family
from monitor.forecasts.series import Series
from monitor.report import palette
from monitor.report.plots.canvas import Panel
from monitor.report.plots.estimates import Curve, curves_panel, estimate_panel
from monitor.report.plots.fans import Trace, fan_panel, trace_panel
from monitor.report.rounding import rounded
from monitor.report.wording import say

_SEEN, _SAID = (
    palette.Stroke(palette.INK, "dots", 1.0),
    palette.Stroke(palette.ACCENT, "solid", 0.9),
)
KEY = {"what happened": _SEEN, "forecast made before it": _SAID}
_YEARS_SHOWN, _HIGHEST = 30, 3


def family_panels(name: str, family: Family) -> list[Panel]:
    made, panels = family.made[family.lead], []
    title, track = say(f"forecast.{name}.plot"), made.track
    fish = family.unit.startswith("thousand")
    scale, unit = (1e3, family.unit.replace("thousand", "fish")) if fish else (1.0, family.unit)
    if made.fan:
        fan = replace(made.fan, points=made.fan.points * scale)
        panels.append(_fan(title, unit, fan, family.past.iloc[-_YEARS_SHOWN:] * scale))
    elif made.stock:
        panels.append(estimate_panel(title, unit, made.stock.times(scale), []))
    elif name == "depletion":
        rates = Trace(_SEEN, family.past.index.to_numpy(float), np.asarray(family.past))
        panels.append(trace_panel(title, say("forecast.by_period"), [rates]))
    if len(track):
        title, series = (
            say("forecast.past", method=family.lead),
            ((_SAID, track.forecasts), (_SEEN, track.outcomes)),
        )
        if name == "depletion":
            traces = [Trace(stroke, track.years.astype(float), values) for stroke, values in series]
            panels.append(trace_panel(title, say("forecast.catch_by_period"), traces))
        else:
            scale, unit = (1.0, "index") if made.stock else (scale, unit)
            curves = [Curve(s, pd.Series(values * scale, track.years)) for s, values in series]
            panels.append(curves_panel(title, unit, curves))
    return panels


def _fan(title: str, unit: str, fan: Fan, past: Series) -> Panel:
    """A very wide fan is cut, or it would flatten all else."""
    top = _HIGHEST * max(past.max(), fan.points[2].max())
    panel = fan_panel(title, unit, replace(fan, points=fan.points.clip(None, top)), past)
    lower, _, value, _, upper = map(rounded, fan.points[:, -1])
    limits = say("forecast.limits", lower=lower, upper=upper) * bool(fan.points[0, -1] >= 0)
    alt = say("forecast.alt", name=title, year=fan.years[-1], amount=value + limits)
    return replace(panel, alt=alt, note=say("plot.cut") * bool(np.nanmax(fan.points) > top))
