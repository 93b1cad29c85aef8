"""Maps of the hauls: all of them with the boundary, and each year's densities on one scale."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.geography import Geography
from monitor.data.text import counted
from monitor.report import palette
from monitor.report.plots.canvas import Panel, Size
from monitor.report.plots.map_canvas import (
    LABEL_MARGINS,
    Frame,
    Region,
    crosses,
    dots,
    latitude_name,
    longitude_name,
)
from monitor.report.reading import brief_years
from monitor.report.rounding import rounded
from monitor.report.wording import say

SHADES = ("#9fd8bd", "#45b1c0", "#2878b8", "#283c94", "#120b30")
"""From low to high density; each is darker than the last, so that they survive greyscale."""
ZERO = "#b5651d"
BOUNDARY = palette.INK
_MAP_WIDTH, _MAP_HEIGHTS = 88 - LABEL_MARGINS[0], (42.0, 64.0)
_SHEET_MM = (181.0, 175.0)
_GAP_MM, _CAPTION_MM = 1.0, 5.0
_LADDERS = ((1, 2, 5), (1, 3), (1,))
_SHARES_BELOW = (0.25, 0.55, 0.8, 0.95)
"""Of the hauls with fish, the share that should lie below each limit between shades."""


@dataclass(frozen=True)
class YearlyMaps:
    """A small map for each surveyed year, after an empty one that gives the degrees and scale.

    A panel's `note` is "reference", "left_out" or "". `key` pairs each shade with its densities.
    """

    panels: list[Panel]
    columns: int
    key: list[tuple[str, str]]


def survey_region(geography: Geography) -> Region:
    """The stations and the boundary, unless that is so much larger that it would hide them."""
    import shapely

    stations = geography.stations[["lon", "lat"]].to_numpy(dtype=np.float64)
    region = Region.around(stations[:, 0], stations[:, 1], geography.origin)
    points = np.vstack([stations, shapely.get_coordinates(geography.boundary)])
    whole = Region.around(points[:, 0], points[:, 1], geography.origin)
    return (
        whole if max(whole.width, whole.height) < 3 * max(region.width, region.height) else region
    )


def large_frame(region: Region) -> Frame:
    """Half the page's width, with margins for the degrees."""
    height = round(float(np.clip(_MAP_WIDTH * region.height / region.width, *_MAP_HEIGHTS)))
    return Frame(region, Size("half", 88, height + LABEL_MARGINS[1]), LABEL_MARGINS)


def station_map(geography: Geography, region: Region) -> Panel:
    """Every haul, with those of the last survey picked out."""
    frame, stations = large_frame(region), geography.stations
    points = frame.place(stations["lon"], stations["lat"])
    years = stations["year"].unique()
    last = (stations["year"] == years.max()).to_numpy()
    picture = frame.image(
        frame.graticule(),
        dots(np.round(points[~last] * 4) / 4, palette.RIBBON, 0.6),
        frame.outline(geography.boundary, BOUNDARY, 0.2),
        dots(points[last], palette.NAVY, 0.8),
        frame.scale_bar(points),
    )
    hauls = counted(len(stations), "haul")
    alt = say(
        "map.alt.stations",
        hauls=hauls,
        years=brief_years(years),
        west=longitude_name(stations["lon"].min(), 1),
        east=longitude_name(stations["lon"].max(), 1),
        south=latitude_name(stations["lat"].min(), 1),
        north=latitude_name(stations["lat"].max(), 1),
    )
    return Panel(say("map.stations"), hauls, frame.size, alt, picture)


def yearly_maps(
    geography: Geography,
    region: Region,
    reference_years: Sequence[int],
    left_out: Mapping[int, str],
) -> YearlyMaps:
    """The maps are smaller the more years there are, so that they never fill more than a page."""
    stations = geography.stations.dropna(subset="density")
    tallness = float(np.clip(region.height / region.width, 0.6, 1.5))
    columns, size = _sheet(stations["year"].nunique() + 1, tallness)
    frame = Frame(region, size)
    breaks = density_breaks(stations["density"].to_numpy(dtype=np.float64))
    diameter = _dot_diameter(frame, stations)
    empty = frame.image(frame.graticule(), frame.scale_bar(np.empty((0, 2))))
    panels = [Panel(say("map.locator"), "", size, say("map.alt.locator"), empty)]
    for year in sorted(stations["year"].unique().tolist()):
        hauls = stations[stations["year"] == year]
        points = frame.place(hauls["lon"], hauls["lat"])
        density = hauls["density"].to_numpy(dtype=np.float64)
        level = np.where(density > 0, np.digitize(density, breaks), -1)
        layers = [crosses(points[level < 0], ZERO, min(0.7 * diameter, 0.9))] + [
            dots(points[level == index], shade, diameter * (0.8 + 0.1 * index))
            for index, shade in enumerate(SHADES)
        ]
        kind = "left_out" if year in left_out else "reference" if year in reference_years else ""
        alt = _year_alt(year, hauls, geography.unit)
        subtitle = say(f"map.{kind}") if kind else ""
        panels.append(Panel(str(year), subtitle, size, alt, frame.image(*layers), kind))
    return YearlyMaps(panels, columns, list(zip(SHADES, class_names(breaks), strict=False)))


def density_breaks(density: Floats) -> list[float]:
    """Round limits between the shades. They follow the bulk of the catches and not the largest.

    >>> density_breaks(np.array([0, *np.geomspace(1, 100, 50), 1e9]))
    [3.0, 10.0, 30.0, 100.0]
    """
    if not (density > 0).any():
        return []
    caught = np.sort(density[density > 0])
    power = int(np.floor(np.log10(np.median(caught))))
    choices = []
    for digits in _LADDERS:
        ladder = [float(f"{digit}e{at}") for at in range(power - 3, power + 4) for digit in digits]
        choices.append(np.lib.stride_tricks.sliding_window_view(ladder, len(_SHARES_BELOW)))
    breaks = np.vstack(choices)
    misfit = (np.searchsorted(caught, breaks) / len(caught) - _SHARES_BELOW) ** 2
    return [float(limit) for limit in breaks[misfit.sum(axis=1).argmin()]]


def class_names(breaks: list[float]) -> list[str]:
    limits = [f"{n:,.0f}" if n >= 1 else np.format_float_positional(n) for n in breaks]
    between = [f"{a}–{b}" for a, b in pairwise(limits)]
    return [f"<{limits[0]}", *between, f"≥{limits[-1]}"] if limits else []


def _sheet(count: int, tallness: float) -> tuple[int, Size]:
    for columns in range(5, 9):
        width = np.floor(10 * (_SHEET_MM[0] / columns - _GAP_MM) - 0.5) / 10
        if ceil(count / columns) * (width * tallness + _CAPTION_MM) <= _SHEET_MM[1]:
            break
    return columns, Size("yearly", float(width), round(width * tallness, 1))


def _dot_diameter(frame: Frame, stations: pd.DataFrame) -> float:
    """About the distance between hauls, taking them to cover a third of the map."""
    hauls = float(stations.groupby("year").size().median()) if len(stations) else 1.0
    return float(np.clip(0.8 * np.sqrt(frame.width * frame.height / 3 / hauls), 0.6, 1.5))


def _year_alt(year: int, hauls: pd.DataFrame, unit: str) -> str:
    caught = int((hauls["density"] > 0).sum())
    if not caught:
        return say("map.alt.no_fish", year=year, hauls=counted(len(hauls), "haul"))
    best = hauls.iloc[int(hauls["density"].argmax())]
    return say(
        "map.alt.year",
        year=year,
        caught=caught,
        hauls=counted(len(hauls), "haul"),
        highest=rounded(best["density"]),
        unit=unit,
        place=f"{latitude_name(best['lat'], 1)} {longitude_name(best['lon'], 1)}",
    )
