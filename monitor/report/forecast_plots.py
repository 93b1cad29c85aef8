"""A family's leading forecast, and its past ones beside what happened."""

from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.forecasts.result import Family
from monitor.report import palette
from monitor.report.plots.canvas import Panel
from monitor.report.plots.estimates import Curve, curves_panel, estimate_panel
from monitor.report.plots.fans import Trace, fan_panel, trace_panel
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
    if made.fan:
        past = family.past.iloc[-_YEARS_SHOWN:]
        top = _HIGHEST * max(past.max(), made.fan.points[2].max())
        panel = fan_panel(title, family.unit, made.fan, past)
        if np.nanmax(made.fan.points) > top:
            cut = fan_panel(
                title, family.unit, replace(made.fan, points=made.fan.points.clip(None, top)), past
            )
            panel = replace(cut, alt=panel.alt, note=say("plot.cut"))
        panels.append(panel)
    elif made.stock:
        panels.append(estimate_panel(title, family.unit, made.stock, []))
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
            curves = [Curve(stroke, pd.Series(values, track.years)) for stroke, values in series]
            panels.append(curves_panel(title, "index" if made.stock else family.unit, curves))
    return panels
