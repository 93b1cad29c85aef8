"""Yield and spawners per recruit against F, and recruits against spawners."""

import numpy as np

from monitor.catch.reference.result import Reference
from monitor.report import palette
from monitor.report.plots.canvas import Panel, image, plain_axes
from monitor.report.plots.estimates import SIZE
from monitor.report.plots.series import scale_of
from monitor.report.wording import say, together

_MARKED = ("F0.1", "Fmax", "Fmed", "Status quo")
CURVES = {
    "ricker": palette.SOURCES["brem"],
    "beverton-holt": palette.SOURCES["surba"],
    "shepherd": palette.SOURCES["tsa"],
    "hockey-stick": palette.SOURCES["ycc"],
}


def reference_panels(reference: Reference) -> list[Panel]:
    found = [_per_recruit(reference, name) for name in ("yield_per_recruit", "ssb_per_recruit")]
    return [panel for panel in (*found, _recruits(reference)) if panel]


def _per_recruit(reference: Reference, name: str) -> Panel | None:
    curve, points = (reference.tables[t].rows for t in ("per_recruit", "reference_points"))
    if not (curve[name] > 0).any():
        return None
    right, top = float(curve["f"].max()), 1.2 * float(curve[name].max())
    marked = points[points["name"].isin(_MARKED) & (points["f"] <= right)].sort_values("f")
    with plain_axes(SIZE, (0, right), (0, top)) as axes:
        axes.plot(curve["f"], curve[name], color=palette.NAVY, lw=1.2)
        for row, (label, f) in enumerate(zip(marked["name"], marked["f"], strict=True)):
            height = top * (0.97 - 0.1 * row)
            axes.vlines(f, 0, height, color=palette.MUTED, lw=0.5, ls="dashed")
            side = "left" if f < 0.75 * right else "right"
            axes.text(f, height, f" {label} ", ha=side, va="top", color=palette.INK)
        picture = image(axes)
    title, subtitle = say(f"points.{name}"), say("points.against_f")
    return Panel(title, subtitle, SIZE, f"{title}, {subtitle}.", picture)


def _recruits(reference: Reference) -> Panel | None:
    pairs, curves = (reference.tables[f"stock_recruit_{t}"].rows for t in ("pairs", "curves"))
    if pairs.empty:
        return None
    right, top = 1.08 * float(pairs["ssb"].max()), 1080 * float(pairs["recruits"].max())
    (across, tonnes), (up, fish) = scale_of(right), scale_of(top)
    with plain_axes(SIZE, (0, right / across), (0, top / up)) as axes:
        for name, rows in curves.groupby("curve"):
            colour, style, width = CURVES[str(name)]
            line = rows["ssb"] / across, 1000 * rows["recruits"] / up
            axes.plot(*line, color=colour, ls=style, lw=width)
        dots = np.asarray(pairs["ssb"] / across), np.asarray(1000 * pairs["recruits"] / up)
        axes.mark(*dots, color=palette.INK, ms=2.6)
        picture = image(axes)
    title = say("points.recruits")
    subtitle = say("points.against_ssb", fish=together(fish, "fish"), t=together(tonnes, "t"))
    drawn = [name for name in CURVES if name in set(curves["curve"])]
    key = tuple((palette.Shade(CURVES[name].colour, "#ffffff"), name.title()) for name in drawn)
    return Panel(title, subtitle, SIZE, f"{title}, {subtitle}.", picture, key=key)
