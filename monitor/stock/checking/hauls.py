"""Hauls that can be read, but can hardly be true."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.data.survey import Survey
from monitor.geo.land import inland
from monitor.geo.sphere import EARTH_RADIUS_KM, great_circle_km
from monitor.indicators.gaps import positions
from monitor.readers.tables.table import Table
from monitor.stock.checking.problems import Problem, doubt

_ASTRAY_KM = 300
_FEWEST_HAULS = 10
_LONE_HAULS = 2
_KNOTS = (0.5, 10)
_METRES_PER_MINUTE = 1852 / 60
# The words, the unit, the range of any trawl, and the factor from its gear's usual value.
_MEASURES = {
    "duration_min": ("duration", "min", (1.5, 600), 8),
    "distance_m": ("distance", "m", (30, 40_000), 8),
    "wing_spread_m": ("wing spread", "m", (1, 100), 2.5),
    "door_spread_m": ("door spread", "m", (3, 400), 5),
    "swept_area_km2": ("swept area", "km²", (0.0001, 3), 8),
    "depth_m": ("depth", "m", (0, 4000), np.inf),
}
_POSITION = "Correct the position: west and south are negative, and degrees are decimal."
_UNIT = (
    "Correct the values. If the whole column is in another unit, say so under [survey.columns], "
    'as in distance_km = "YOUR COLUMN".'
)


def haul_problems(survey: Survey, rows: Table) -> Iterator[Problem]:
    hauls = survey.hauls[survey.hauls["validity"] != "invalid"]
    yield from _positions(hauls.dropna(subset=["lon", "lat"]), rows)
    yield from _units(hauls, rows)
    yield from _entered_twice(hauls, survey.catches, rows)
    yield from _lone_years(hauls, rows)


def _rows_of(hauls: pd.DataFrame, rows: Table) -> Table:
    return rows.take(hauls.index.to_numpy())


def _positions(hauls: pd.DataFrame, rows: Table) -> Iterator[Problem]:
    lon, lat = hauls["lon"].to_numpy(), hauls["lat"].to_numpy()
    ashore = inland(lon, lat)
    astray = _astray(hauls) & ~ashore
    sound = ~ashore & ~astray
    for code, wrong, message in (
        ("on_land", ashore, "the position of {} is on land."),
        ("position_astray", astray, f"the position of {{}} is over {_ASTRAY_KM} km from the rest."),
    ):
        details = (
            f"haul {name} at longitude {x:.4f}, latitude {y:.4f}"
            + _slip(x, y, lon[sound], lat[sound])
            for name, x, y in zip(hauls["haul_id"][wrong], lon[wrong], lat[wrong], strict=True)
        )
        yield from doubt(code, "haul", message, _POSITION, _rows_of(hauls[wrong], rows), details)


def _astray(hauls: pd.DataFrame) -> Bools:
    """Hauls with hardly a neighbour, in a survey whose other hauls have them."""
    from scipy.spatial import KDTree

    if len(hauls) < _FEWEST_HAULS:
        return np.zeros(len(hauls), dtype=np.bool_)
    points = positions(hauls)
    km = np.ravel(KDTree(points).query(points, [4])[0]) * EARTH_RADIUS_KM
    return np.asarray(km > max(_ASTRAY_KM, 5 * np.quantile(km, 0.8)))


def _slip(lon: float, lat: float, sound_lon: Floats, sound_lat: Floats) -> str:
    """The slip that would put a position among the others."""
    slips = {
        "the sign of the longitude": (-lon, lat),
        "the sign of the latitude": (lon, -lat),
        "whether the two are swapped": (lat, lon),
    }
    for words, position in slips.items():
        if great_circle_km(*position, sound_lon, sound_lat).min(initial=np.inf) < 50:
            return f"; check {words}"
    return ""


def _units(hauls: pd.DataFrame, rows: Table) -> Iterator[Problem]:
    flagged = pd.Series(False, hauls.index)
    for name, (words, unit, (least, most), factor) in _MEASURES.items():
        values = hauls[name]
        if name == "swept_area_km2":  # catches per km² stand as hauls of 1 km² and no duration
            values = values.mask((values == 1) & hauls["duration_min"].isna())
        usual = values.groupby(hauls["gear"]).transform("median")
        ratio = (values / usual).where(usual.between(least, most))
        odd = (values < least) | (values > most) | (ratio > factor) | (ratio < 1 / factor)
        flagged |= odd
        details = (
            f"haul {haul} has {value:g} {unit}"
            + (f", where {typical:g} is usual" if least <= typical <= most else "")
            for haul, value, typical in zip(
                hauls["haul_id"][odd], values[odd], usual[odd], strict=True
            )
        )
        message = f"the {words} of {{}} is so unusual that its unit may be wrong."
        yield from doubt("unit_slip", "haul", message, _UNIT, _rows_of(hauls[odd], rows), details)
    knots = hauls["distance_m"] / hauls["duration_min"] / _METRES_PER_MINUTE
    odd = ((knots < _KNOTS[0]) | (knots > _KNOTS[1])) & ~flagged
    speeds = map("haul {} at {:.2g} knots".format, hauls["haul_id"][odd], knots[odd])
    message = "the distance and duration of {} give a speed at which no trawl is towed."
    yield from doubt("towing_speed", "haul", message, _UNIT, _rows_of(hauls[odd], rows), speeds)


def _lone_years(hauls: pd.DataFrame, rows: Table) -> list[Problem]:
    sizes = hauls["year"].map(hauls["year"].value_counts())
    lone = hauls[(sizes <= _LONE_HAULS) & (sizes.median() >= _FEWEST_HAULS * sizes)]
    return doubt(
        "lone_year",
        "haul",
        "the year of {} may be mistyped, since it has hardly any hauls.",
        "Correct the year, or leave it out with survey.years.",
        _rows_of(lone, rows),
        map("haul {} in {}".format, lone["haul_id"], lone["year"]),
    )


def _entered_twice(hauls: pd.DataFrame, catches: pd.DataFrame, rows: Table) -> list[Problem]:
    totals = catches.groupby("haul_id")[["count", "weight_kg"]].sum()
    totals = totals[totals["count"] >= _FEWEST_HAULS]
    alike = hauls[hauls["haul_id"].isin(totals.index)].dropna(subset=["lon", "lat"])
    alike = alike.assign(**{name: alike["haul_id"].map(totals[name]) for name in totals.columns})
    keys = ["year", "date", "lon", "lat", "count", "weight_kg"]
    first = alike.groupby(keys, dropna=False)["haul_id"].transform("first")
    again = alike[first != alike["haul_id"]]
    return doubt(
        "haul_entered_twice",
        "haul",
        "the date, position and total catch of {} are those of another.",
        "If it is one haul under two names, remove one, or name it in survey.exclude_hauls.",
        _rows_of(again, rows),
        map("haul {} is like {}".format, again["haul_id"], first[again.index]),
    )
