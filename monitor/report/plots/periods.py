"""The reference years against the latest surveys: their lengths, and their maps."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.geography import Geography
from monitor.data.text import counted
from monitor.report import palette
from monitor.report.plots.canvas import TALL, Panel, Size, image, plain_axes
from monitor.report.plots.composition import pool_classes
from monitor.report.plots.map_canvas import LABEL_MARGINS, Frame, crosses, dots
from monitor.report.plots.map_stations import (
    SHADES,
    ZERO,
    class_names,
    density_breaks,
    survey_region,
)
from monitor.report.reading import brief_years
from monitor.report.wording import say

MAP = Size("half", 88, 61)
_THEN = palette.Shade("#e0d3a8", palette.INK)
_NOW = palette.Shade(palette.NAVY, "#ffffff")
_CELL_MM = (1.4, 2.6)
_PERIODS = ("reference", "latest")


@dataclass(frozen=True)
class PeriodMaps:
    """The two maps. `key` pairs each shade with its densities, in `unit`."""

    panels: list[Panel]
    unit: str = ""
    key: list[tuple[str, str]] = field(default_factory=list)
    zero: str = ZERO


def length_comparison(
    numbers: pd.DataFrame, unit: str, reference: Sequence[int], latest: Sequence[int]
) -> Panel:
    """Mean numbers at length in each period. `numbers` is as for `length_panel`."""
    pooled, width = pool_classes(numbers)
    empty = Panel(say("synopsis.lengths"), "", TALL, "")
    periods = [pooled[pooled.index.isin(years)].dropna(how="all") for years in (reference, latest)]
    for name, period in zip(_PERIODS, periods, strict=True):
        if period.empty:
            return replace(empty, alt=say(f"synopsis.no_{name}_lengths"))
    given = pooled.columns.to_numpy(dtype=np.float64)
    places = np.rint((given - given[0]) / width).astype(int)
    means = np.zeros((2, places[-1] + 1))
    means[:, places] = [period.mean().fillna(0) for period in periods]
    if not means.any():
        return replace(empty, alt=say("empty.no_fish"))
    edges = given[0] + width * np.arange(means.shape[1] + 1)
    with plain_axes(TALL, (edges[0], edges[-1]), (0, 1.05 * means.max())) as axes:
        corners, (before, after) = (
            edges.repeat(2),
            np.pad(means.repeat(2, axis=1), [(0, 0), (1, 1)]),
        )
        axes.fill_between(corners, 0, before, color=_THEN.fill)
        axes.plot(corners, after, color=_NOW.fill, lw=1.2)
        picture = image(axes)
    then, now = (brief_years(period.index) for period in periods)
    was, peak = (f"{edges[at]:g}" for at in means.argmax(axis=1))
    return replace(
        empty,
        subtitle=say("synopsis.mean_by_length", unit=unit, width=f"{width:g}"),
        alt=say("synopsis.alt.lengths", then=then, now=now, was=was, peak=peak),
        image=picture,
        key=((_THEN, say("synopsis.then")), (_NOW, now)),
    )


def period_maps(
    geography: Geography | None, reference: Sequence[int], latest: Sequence[int]
) -> PeriodMaps:
    """Mean densities on one grid and one scale, so that more years do not look like more fish."""
    if geography is None or geography.stations["density"].isna().all():
        reason = say("synopsis.no_positions")
        return PeriodMaps([Panel(say(f"synopsis.{name}"), "", MAP, reason) for name in _PERIODS])
    stations = geography.stations.dropna(subset="density")
    frame = Frame(survey_region(geography), MAP, LABEL_MARGINS)
    points = frame.place(stations["lon"], stations["lat"])
    cell = _cell_size(points, float(stations.groupby("year").size().median()))
    x, y = ((np.floor(points / cell) + 0.5) * cell).T
    placed = stations[["year", "density"]].assign(x=x, y=y)
    periods = [placed[placed["year"].isin(years)] for years in (reference, latest)]
    means = [hauls.groupby(["x", "y"], as_index=False)["density"].mean() for hauls in periods]
    breaks = density_breaks(np.concatenate([mean["density"] for mean in means]))
    graticule, bar, panels = frame.graticule(), frame.scale_bar(points), []
    for name, hauls, mean in zip(_PERIODS, periods, means, strict=True):
        title = say(f"synopsis.{name}")
        if hauls.empty:
            panels.append(Panel(title, "", MAP, say(f"synopsis.no_{name}")))
            continue
        at, density = mean[["x", "y"]].to_numpy(), mean["density"].to_numpy()
        level = np.where(density > 0, np.digitize(density, breaks), -1)
        layers = [crosses(at[level < 0], ZERO, 0.8)] + [
            dots(at[level == index], shade, cell * (0.7 + 0.08 * index))
            for index, shade in enumerate(SHADES)
        ]
        words = {
            "years": brief_years(hauls["year"].unique().tolist()),
            "caught": f"{(hauls['density'] > 0).sum():,}",
            "hauls": counted(len(hauls), "haul"),
        }
        subtitle, alt = say("synopsis.period", **words), say("synopsis.alt.map", **words)
        panels.append(Panel(title, subtitle, MAP, alt, frame.image(graticule, *layers, bar)))
    return PeriodMaps(panels, geography.unit, list(zip(SHADES, class_names(breaks), strict=False)))


def _cell_size(points: Floats, hauls_a_year: float) -> float:
    """About the distance between one year's hauls, taking them to cover half of their extent."""
    return float(np.clip(np.sqrt(np.ptp(points, axis=0).prod() / 2 / hauls_a_year), *_CELL_MM))
