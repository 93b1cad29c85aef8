"""Hauls that can be read, but can hardly be true."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.survey import Survey
from monitor.geo.land import inland
from monitor.geo.sphere import great_circle_km
from monitor.indicators.plausibility import ASTRAY_KM, KNOTS, astray, odd_measures, towing_knots
from monitor.readers.tables.table import Table
from monitor.stock.checking.problems import Problem, doubt

_FEWEST_FISH = 10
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


def _rows_of(hauls: pd.DataFrame, rows: Table) -> Table:
    return rows.take(hauls.index.to_numpy())


def _positions(hauls: pd.DataFrame, rows: Table) -> Iterator[Problem]:
    lon, lat = hauls["lon"].to_numpy(), hauls["lat"].to_numpy()
    ashore = inland(lon, lat)
    lost = astray(hauls) & ~ashore
    sound = ~ashore & ~lost
    for code, wrong, message in (
        ("on_land", ashore, "the position of {} is on land."),
        ("position_astray", lost, f"the position of {{}} is over {ASTRAY_KM} km from the rest."),
    ):
        details = (
            f"haul {name} at longitude {x:.4f}, latitude {y:.4f}"
            + _slip(x, y, lon[sound], lat[sound])
            for name, x, y in zip(hauls["haul_id"][wrong], lon[wrong], lat[wrong], strict=True)
        )
        yield from doubt(code, "haul", message, _POSITION, _rows_of(hauls[wrong], rows), details)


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
    for measure, odd, usual in odd_measures(hauls):
        values = hauls[measure.column]
        flagged |= odd
        details = (
            f"haul {haul} has {value:g} {measure.unit}"
            + (f", where {typical:g} is usual" if typical > 0 else "")
            for haul, value, typical in zip(
                hauls["haul_id"][odd], values[odd], usual[odd], strict=True
            )
        )
        message = f"the {measure.words} of {{}} is so unusual that its unit may be wrong."
        yield from doubt("unit_slip", "haul", message, _UNIT, _rows_of(hauls[odd], rows), details)
    knots = towing_knots(hauls)
    odd = ((knots < KNOTS[0]) | (knots > KNOTS[1])) & ~flagged
    speeds = map("haul {} at {:.2g} knots".format, hauls["haul_id"][odd], knots[odd])
    message = "the distance and duration of {} give a speed at which no trawl is towed."
    yield from doubt("towing_speed", "haul", message, _UNIT, _rows_of(hauls[odd], rows), speeds)


def _entered_twice(hauls: pd.DataFrame, catches: pd.DataFrame, rows: Table) -> list[Problem]:
    totals = catches.groupby("haul_id")[["count", "weight_kg"]].sum()
    totals = totals[totals["count"] >= _FEWEST_FISH]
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
