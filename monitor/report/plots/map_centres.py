"""Maps of the centre of gravity from year to year, with ellipses of inertia."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.catalogue import group_label
from monitor.data.geography import Geography
from monitor.diagnosis.evidence import LATEST_SURVEYS
from monitor.geo.projection import Projection, near_longitude
from monitor.report import palette
from monitor.report.plots.canvas import Panel
from monitor.report.plots.map_canvas import (
    MM_PER_LETTER,
    TYPE_MM,
    Frame,
    Region,
    backing,
    dots,
    latitude_name,
    longitude_name,
    path,
    stroke,
    text,
)
from monitor.report.plots.map_stations import large_frame
from monitor.report.reading import brief_years
from monitor.report.rounding import rounded
from monitor.report.wording import say, together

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
