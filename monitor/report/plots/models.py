"""Panels of models: estimates, residuals, reference points and fans."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.fitting.result import Fan, Quantity
from monitor.models.diagnostics import Drift
from monitor.models.reference_points.basis import Reference
from monitor.report import palette
from monitor.report.plots.canvas import (
    HALF,
    TALL,
    Axes,
    Panel,
    Size,
    image,
    limits,
    plain_axes,
    shade_reference,
    year_axes,
)
from monitor.report.plots.series import draw_interval, scale_of, value_range
from monitor.report.text import fixed, rounded, say, together

# Models' estimates over the years: one with its interval, or several as lines.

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


# A model's residuals: bubbles by year and class, or bars for a single series.

_POINTS_PER_MM = 72 / 25.4
_MANY_CLASSES = 9


def residual_panel(title: str, rows: pd.DataFrame, years: list[int]) -> Panel:
    """`rows` are those of `Fit.residuals` for one survey and kind."""
    worst = rows.iloc[int(np.argmax(rows["residual"].abs()))]
    largest = max(abs(float(rows["residual"].abs().max())), 0.01)
    if rows["class"].isna().all():
        size = HALF
        with year_axes(size, years, -1.1 * largest, 1.1 * largest) as axes:
            width = min(6.0, 0.6 * _POINTS_PER_MM * size.width / len(years))
            for colour, part in _by_sign(rows):
                axes.vlines(part["year"], 0, part["residual"], color=colour, lw=width)
            picture = image(axes)
    else:
        size = TALL if rows["class"].nunique() > _MANY_CLASSES else SIZE
        picture = _bubbles(size, rows, years, largest)
    words = {"largest": fixed(largest, 2), "year": worst["year"]}
    subtitle, alt = say("model.largest", **words), say("model.alt_residuals", name=title, **words)
    return Panel(title, subtitle, size, alt, picture)


def _by_sign(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    above = rows["residual"] > 0
    return [(palette.NAVY, rows[above]), (palette.ACCENT, rows[~above])]


def _bubbles(size: Size, rows: pd.DataFrame, years: list[int], largest: float) -> str:
    classes = np.unique(rows["class"])
    step = float(np.median(np.diff(classes))) if len(classes) > 1 else 1.0
    low, high = classes[0] - 0.8 * step, classes[-1] + 0.8 * step
    room = min((size.width - 10) / len(years), (size.height - 7) * step / (high - low))
    largest_area = (1.5 * room * _POINTS_PER_MM) ** 2
    with year_axes(size, years, low, high, grid=False, whole=step >= 1) as axes:
        for colour, part in _by_sign(rows):
            areas, filled = largest_area * part["residual"].abs() / largest, colour == palette.NAVY
            axes.bubbles(part["year"], part["class"], areas, color=colour, lw=0.6, fill=filled)
        return image(axes)


# A survey against an assessment: over the years, and one against the other.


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


# Yield and spawners per recruit against F, and recruits against spawners.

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


# A fan chart of replicates over the years, and lines against any other quantity.


class Trace(NamedTuple):
    """With a `label`, its last point is named on the plot."""

    stroke: palette.Stroke
    across: Floats
    up: Floats
    label: str = ""


def fan_panel(
    title: str,
    unit: str,
    fan: Fan,
    past: "pd.Series[float] | None" = None,
    limit: float | None = None,
    top: float = 0.0,
) -> Panel:
    """`limit` is drawn as a line. Panels that are to be compared share a `top`."""
    past = pd.Series(dtype=np.float64) if past is None else past.dropna()
    years = list(range(min([*past.index, fan.years[0]]), fan.years[-1] + 1))
    highest = float(np.nanmax([*fan.points.ravel(), *past, limit or 0, top])) or 1.0
    scale, word = scale_of(highest)
    points = fan.points / scale
    with year_axes(SIZE, years, 0, 1.04 * highest / scale) as axes:
        at = fan.years if len(fan.years) > 1 else fan.years[0] + np.array([-0.3, 0.3])
        for lower, upper, alpha in ((0, 4, 0.45), (1, 3, 1.0)):
            axes.fill_between(at, points[lower], points[upper], color=palette.RIBBON, alpha=alpha)
        axes.plot(at, np.broadcast_to(points[2], len(at)), color=palette.NAVY, lw=1.2)
        axes.plot(years, past.reindex(years) / scale, color=palette.INK, lw=0.9, dots=1.8)
        if limit:
            axes.hlines(limit / scale, color=palette.ACCENT, lw=0.9, ls=(4, 2))
        picture = image(axes)
    low, _, middle, _, high = map(rounded, fan.points[:, -1])
    alt = say("fan.alt", name=title, year=fan.years[-1], median=middle, lower=low, upper=high)
    return Panel(title, together(word, unit), SIZE, alt, picture)


def trace_panel(title: str, subtitle: str, traces: Sequence[Trace]) -> Panel:
    """Both axes start at zero, or below. The subtitle should say what they are, and their units."""
    spans = []
    for values in ([t.across for t in traces], [t.up for t in traces]):
        low, high = limits(0.0, *values, margin=0.05)
        spans.append((low if any((each < 0).any() for each in values) else 0.0, high))
    with plain_axes(SIZE, spans[0], spans[1]) as axes:
        for (colour, style, width), across, up, label in traces:
            if style == "dots":
                axes.mark(across, up, color=colour, ms=3.4, clip_on=False)
            else:
                axes.plot(across, up, color=colour, ls=style, lw=width)
            if label:
                side = "left" if across[-1] < 0.7 * spans[0][1] else "right"
                axes.text(across[-1], up[-1], f" {label} ", ha=side, va="bottom", color=palette.INK)
        picture = image(axes)
    return Panel(title, subtitle, SIZE, f"{title}: {subtitle}.", picture)
