"""Factorial plots of the two distances, and the smoothest factors with their lags."""

from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager
from itertools import product

import numpy as np
import pandas as pd

from monitor.analyses.distance import Distance
from monitor.data.arrays import Floats
from monitor.data.catalogue import group_label
from monitor.report import palette
from monitor.report.plots.canvas import (
    QUARTER,
    TALL,
    Axes,
    Panel,
    image,
    limits,
    plain_axes,
    shade_reference,
    year_axes,
)
from monitor.report.text import fixed, percent, rounded, say

_PLANE = TALL._replace(height=58)
_PLANE_MM = np.array([77.5, 51.5])
_MM_PER_LETTER, _LINE_MM, _MARK_MM = 1.75, 3.2, 0.7
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def year_plane(distance: Distance, reference_years: Collection[int]) -> Panel:
    """The years on the first two axes, joined in their order."""
    points, years = distance.scores.to_numpy(), distance.scores.index
    with _plane(points) as axes:
        axes.plot(*points.T, color=palette.RULE, lw=0.6)
        _draw_years(axes, points, years, reference_years)
        order = np.argsort(-np.hypot(*points.T), kind="stable")
        order = np.array([len(points) - 1, *order[order != len(points) - 1]])
        _label(axes, points[order], [str(year) for year in years[order]], (0.1, 2.5))
        picture = image(axes)
    return _panel(distance, say("combined.years"), picture)


def group_plane(distance: Distance, reference_years: Collection[int]) -> Panel:
    """Each group in each year, and a line from its place in the reference years to its latest."""
    points, years = distance.scores.to_numpy(), distance.scores.index.get_level_values(0)
    centres = distance.centres.to_numpy()
    with _plane(points) as axes:
        for centre, latest in zip(centres, points[years == years[-1]], strict=True):
            axes.plot(*np.array([centre, latest]).T, color=palette.ACCENT, lw=0.7)
        _draw_years(axes, points, years, reference_years, size=2.2)
        axes.mark(*centres.T, marker="s", color=palette.INK, ms=4)
        names = [group_label(str(group)) for group in distance.centres.index]
        _label(axes, centres, names, (0.1, 3, 6, 9))
        picture = image(axes)
    return _panel(distance, say("combined.groups"), picture)


def factor_panel(
    title: str, scores: "pd.Series[float]", years: list[int], reference_years: Sequence[int]
) -> Panel:
    """One of the smoothest factors, year by year."""
    with year_axes(QUARTER, years, *limits(scores)) as axes:
        shade_reference(axes, reference_years)
        axes.plot(years, scores.reindex(years), color=palette.NAVY, lw=0.9, dots=2)
        picture = image(axes)
    first, last = (f"{fixed(scores.iloc[at], 1)} in {scores.index[at]}" for at in (0, -1))
    alt = say("combined.alt.factor", name=title, first=first, last=last)
    return Panel(title, say("combined.score"), QUARTER, alt, picture)


def lag_panel(title: str, lags: pd.DataFrame, alpha: float) -> Panel:
    """A factor's correlation with abundance so many years later; dark where it is significant."""
    known, subtitle = lags.dropna(subset="correlation"), say("combined.lag")
    if known.empty:
        return Panel(title, subtitle, QUARTER, say("combined.no_lags"))
    marks = {float(lag): fixed(lag) for lag in lags.index}
    across = (lags.index.min() - 0.6, lags.index.max() + 0.6)
    with plain_axes(QUARTER, across, (-1.05, 1.05), marks) as axes:
        significant = known["p_value"] <= alpha
        for bars, colour in (
            (known[significant], palette.NAVY),
            (known[~significant], palette.RIBBON),
        ):
            axes.vlines(bars.index, 0, bars["correlation"], color=colour, lw=7)
        picture = image(axes)
    values = ", ".join(f"{fixed(r, 2)} at lag {lag}" for lag, r in known["correlation"].items())
    alt = say("combined.alt.lags", name=title, values=values)
    return Panel(title, subtitle, QUARTER, alt, picture)


def _plane(points: Floats) -> AbstractContextManager[Axes]:
    """Axes on which a unit is as long across as up, so that distances look as they are."""
    low, high = np.array([limits(column, 0.0, margin=0.1) for column in points.T]).T
    reach = ((high - low) / _PLANE_MM).max() * _PLANE_MM / 2
    (left, bottom), (right, top) = (high + low) / 2 - reach, (high + low) / 2 + reach
    return plain_axes(_PLANE, (left, right), (bottom, top), grid=False)


def _draw_years(
    axes: Axes,
    points: Floats,
    years: "pd.Index[int]",
    reference_years: Collection[int],
    size: float = 3.2,
) -> None:
    axes.hlines(0, color=palette.GRID, lw=0.6, zorder=0)
    axes.vlines(0, *axes.up, color=palette.GRID, lw=0.6, zorder=0)
    reference = years.isin(list(reference_years))
    axes.mark(*points[reference].T, color=palette.REFERENCE_LINE, ms=size, ring=0.7)
    axes.mark(*points[~reference].T, color=palette.NAVY, ms=size)
    axes.mark(*points[years == years[-1]].T, marker="D", color=palette.ACCENT, ms=size + 1)


def _label(axes: Axes, points: Floats, names: Sequence[str], gaps: Sequence[float]) -> None:
    """Name the points in their order, passing over any whose name would cover a point or a name.

    A name lies at the first of the `gaps` (mm) that has room. Beyond the first, a line leads to it.
    """
    low, high = np.array([axes.across, axes.up]).T
    places = (points - low) / (high - low) * _PLANE_MM
    taken, reaches = places, np.full(places.shape, _MARK_MM)
    for place, name in zip(places, names, strict=True):
        half = np.array([_MM_PER_LETTER * len(name), _LINE_MM]) / 2
        for gap, side in product(gaps, _SIDES):
            at = place + side * (half + _MARK_MM + gap)
            inside = (at >= half).all() and (at <= _PLANE_MM - half).all()
            if inside and (np.abs(at - taken) >= half + reaches).any(axis=1).all():
                taken, reaches = np.vstack([taken, at]), np.vstack([reaches, half])
                mark, edge, middle = low + [place, at - side * half, at] / _PLANE_MM * (high - low)
                if gap > gaps[0]:
                    axes.plot(*np.array([mark, edge]).T, color=palette.INK, lw=0.4)
                x, y = middle
                axes.text(x, y, name, ha="center", va="center", color=palette.INK, backed=True)
                break


def _panel(distance: Distance, title: str, picture: str) -> Panel:
    across, up = (percent(share) for share in (*distance.explained, 0.0)[:2])
    far = distance.years["distance"].dropna()
    alt = say(
        "combined.alt.plane",
        name=title,
        year=far.index[-1],
        distance=rounded(far.iloc[-1]),
        usual=rounded(far[distance.years["reference"]].mean()),
    )
    return Panel(title, say("combined.axes", across=across, up=up), _PLANE, alt, picture)
