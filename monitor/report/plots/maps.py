"""Maps of the hauls and of the centres of gravity, by year and by period."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import ceil

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.catalogue import group_label
from monitor.data.geography import Geography
from monitor.data.text import counted
from monitor.diagnosis.evidence import LATEST_SURVEYS
from monitor.geo.projection import Projection, near_longitude
from monitor.report import palette
from monitor.report.plots.canvas import TALL, Panel, Size, image, plain_axes
from monitor.report.plots.map_canvas import (
    LABEL_MARGINS,
    MM_PER_LETTER,
    TYPE_MM,
    Frame,
    Region,
    backing,
    crosses,
    dots,
    latitude_name,
    longitude_name,
    path,
    stroke,
    text,
)
from monitor.report.plots.series import pool_classes
from monitor.report.reading import brief_years
from monitor.report.text import rounded, say, together

# Maps of the hauls: all of them with the boundary, and each year's densities on one scale.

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


# Maps of the centre of gravity from year to year, with ellipses of inertia.

COLOURS = {"between": "#8b949c", "reference": "#c08a12", "latest": palette.NAVY}
ELLIPSE_COLUMNS = ["lon", "lat", "major_nm", "minor_nm", "bearing"]


def centre_maps(
    geography: Geography,
    reference_years: Sequence[int],
    left_out: Mapping[int, str],
    beside: Region,
    name_of: Callable[[str], str] = group_label,
) -> list[Panel]:
    """All fish, the young and the old, in one frame that is as tall as the map of `beside`."""
    centres = geography.centres.dropna(subset=["lon", "lat"]).sort_values("year")
    centres = centres[~centres["year"].isin(list(left_out))].fillna(
        dict.fromkeys(ELLIPSE_COLUMNS, 0.0)
    )
    surveyed = sorted(set(geography.stations["year"]) - set(left_out))
    period = pd.Series("between", centres.index)
    period[centres["year"].isin(surveyed[-LATEST_SURVEYS:])] = "latest"
    period[centres["year"].isin(reference_years)] = "reference"
    centres = centres.assign(period=period)
    groups = dict.fromkeys(filter(None, ["all", geography.young, geography.old]))
    tracks = {group: centres[centres["group"] == group] for group in groups}
    points = [track[["lon", "lat"]].to_numpy(dtype=np.float64) for track in tracks.values()]
    points += [ellipse(*mean) for track in tracks.values() for mean in _means(track).values()]
    size, (lon, lat) = large_frame(beside), np.vstack(points).T
    region = Region.around(lon, lat, geography.origin) if len(lon) else beside
    frame = Frame(region, size.size, (size.left, size.size.height - size.height))
    last = max(surveyed, default=0)
    return [_track_map(frame, name_of(group), track, last) for group, track in tracks.items()]


def ellipse(lon: float, lat: float, major: float, minor: float, bearing: float) -> Floats:
    """A closed ring of longitudes and latitudes, from half-axes in nautical miles.

    >>> ellipse(179, 0, 120, 30, 90).max(axis=0).round(2).tolist()
    [181.0, 0.5]
    """
    angles, turn = np.radians(np.arange(0, 361, 5) % 360), np.radians(bearing)
    along, across = major * np.cos(angles), minor * np.sin(angles)
    east = along * np.sin(turn) - across * np.cos(turn)
    north = along * np.cos(turn) + across * np.sin(turn)
    return np.column_stack(Projection(lon, lat, equal_area=True).to_degrees(east, north))


def mean_ellipse(centres: pd.DataFrame) -> tuple[float, float, float, float, float]:
    """The mean centre of some years, and the half-axes and bearing of their mean inertia."""
    lon, lat, major, minor, bearing = centres[ELLIPSE_COLUMNS].to_numpy(dtype=np.float64).T
    sin, cos = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
    axes = np.hstack([major * np.array([sin, cos]), minor * np.array([-cos, sin])])
    variances, directions = np.linalg.eigh(axes @ axes.T / len(centres))
    short, long = np.sqrt(variances.clip(0))
    turn = np.degrees(np.arctan2(*directions[:, 1])) % 180
    return near_longitude(lon, lon[0]).mean(), lat.mean(), long, short, turn


def _means(track: pd.DataFrame) -> dict[str, tuple[float, float, float, float, float]]:
    periods = {name: track[track["period"] == name] for name in ("reference", "latest")}
    return {name: mean_ellipse(rows) for name, rows in periods.items() if len(rows)}


def _track_map(frame: Frame, group: str, track: pd.DataFrame, last: int) -> Panel:
    title = say("map.centre", group=group)
    if track.empty:
        return Panel(title, "", frame.size, say("map.no_centre"))
    points, means = frame.place(track["lon"], track["lat"]), _means(track)
    rings = {name: frame.place(*ellipse(*mean).T) for name, mean in means.items()}
    layers = [frame.graticule(), stroke(path(points), COLOURS["between"], 0.15)]
    for name, ring in rings.items():
        layers.append(stroke(path(ring), COLOURS[name], 0.4, dash=1 if name == "reference" else 0))
    for (name, colour), diameter in zip(COLOURS.items(), (0.9, 1.4, 1.8), strict=True):
        layers.append(dots(points[(track["period"] == name).to_numpy()], colour, diameter))
        if name == "reference":
            layers.append(dots(points[(track["period"] == name).to_numpy()], "#fff", 0.6))
    layers.append(frame.scale_bar(np.vstack([points, *rings.values()])))
    layers.append(_last_year(frame, points, str(track["year"].iloc[-1])))
    sentences = [
        say(
            "map.alt.period",
            years=brief_years(track["year"][track["period"] == name]),
            place=f"{latitude_name(lat, 1)} {longitude_name(lon, 1)}",
            major=rounded(major, 2),
            minor=rounded(minor, 2),
        )
        for name, (lon, lat, major, minor, _) in means.items()
    ]
    alt = together(say("map.alt.track", name=title, years=brief_years(track["year"])), *sentences)
    subtitle = (
        "" if track["year"].iloc[-1] == last else say("map.ends", year=track["year"].iloc[-1])
    )
    return Panel(title, subtitle, frame.size, alt, frame.image(*layers))


def _last_year(frame: Frame, points: Floats, year: str) -> str:
    """The year's name, on a short leader to wherever there is most room."""
    half = np.array([len(year) * MM_PER_LETTER, TYPE_MM]) / 2 + 0.3
    angles = np.radians(np.arange(0, 360, 30))
    ways = np.column_stack([np.cos(angles), np.sin(angles)])
    places = points[-1] + ways * (half + 4)
    room = (np.abs(places[:, None] - points) - half).max(axis=2).min(axis=1)
    low, high = half + np.array([frame.left, 0]), np.array([frame.size.width, frame.height]) - half
    best = np.where(((places > low) & (places < high)).all(axis=1), room, -np.inf).argmax()
    leader = path(np.array([points[-1], points[-1] + 3.6 * ways[best]]))
    x, y = places[best]
    name = backing(places[best] - half, 2 * half) + text(x, y + 1, year, "middle")
    return stroke(leader, palette.INK, 0.15) + name


# The reference years against the latest surveys: their lengths, and their maps.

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
