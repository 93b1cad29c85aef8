"""TA rows as hauls."""

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.geo.rectangles import rectangle_names
from monitor.geo.sphere import great_circle_km
from monitor.readers.calendar import calendar_dates, whole_cruises
from monitor.readers.log import Log
from monitor.readers.marks import DEPTH_M, DISTANCE_M, DURATION_MIN
from monitor.readers.medits.columns import ENDS
from monitor.readers.medits.values import area, code, measurement, positive
from monitor.readers.plain.positions import packed_degrees
from monitor.readers.tables.labels import Labels
from monitor.readers.tables.table import Table

_WEST, _SOUTH = {"5", "7"}, {"3", "5"}
_FARTHEST_KM = 30
_NARROWEST_DM, _WIDEST_DM = 50, 400
_SHORTEST_M = 50


def valid_hauls(table: Table) -> Bools:
    validity = code(table, "VALIDITY")
    table.refuse(~validity.isin({"V", "I"}), "VALIDITY", "not V or I")
    return validity.isin({"V"})


def read_hauls(log: Log, names: Labels) -> pd.DataFrame:
    """The hauls. Of an invalid one, no measurement is read."""
    table, valid = log.table, valid_hauls(log.table)
    hauls = pd.DataFrame(
        {
            "haul_id": names.series(),
            "survey": area(table).map(lambda gsa: f"MEDITS GSA {gsa}").series(),
            "year": log.years,
            "quarter": np.nan,
            "country": code(table, "COUNTRY").series(),
            "vessel": code(table, "VESSEL").series(),
            "gear": code(table, "GEAR").series(),
            "validity": np.where(valid, "valid", "invalid"),
        }
    )
    hauls = hauls.join(_measurements(log.keep(valid)).set_axis(np.flatnonzero(valid)))
    return whole_cruises(log, hauls)


def _measurements(log: Log) -> pd.DataFrame:
    table = log.table
    lon, lat = _mid_tow(log)
    distance, wings = _distance(log), _wing_opening(log) / 10
    recorded = code(table, "RECORDED_SPECIES")
    log.add(
        "species_partly_recorded",
        "doubted",
        ~recorded.isin({"", "3"}),
        "haul",
        "The code for recorded species is {values} instead of the usual 3 in {count}. A species "
        "that was not looked for there would pass for one that was not caught.",
        recorded,
    )
    return pd.DataFrame(
        {
            "date": calendar_dates(log, positive(table, "MONTH"), positive(table, "DAY")),
            "lon": lon,
            "lat": lat,
            "rectangle": rectangle_names(lon, lat),
            "depth_m": _mean(*(measurement(log, f"{end}_DEPTH", DEPTH_M) for end in ENDS)),
            "duration_min": measurement(log, "HAUL_DURATION", DURATION_MIN),
            "distance_m": distance,
            "wing_spread_m": wings,
            "swept_area_km2": distance * wings / 1e6,
        }
    )


def _mean(one: Floats, other: Floats) -> Floats:
    return np.asarray((np.fmin(one, other) + np.fmax(one, other)) / 2)


def _mid_tow(log: Log) -> tuple[Floats, Floats]:
    (lon, lat), (end_lon, end_lat) = (_position(log.table, end) for end in ENDS)
    apart = great_circle_km(lon, lat, end_lon, end_lat) > _FARTHEST_KM
    log.add(
        "tow_ends_apart",
        "doubted",
        apart,
        "haul",
        f"The two ends of {{count}} are over {_FARTHEST_KM} km apart, so a position or its "
        "quadrant is wrong. The shooting position was used.",
    )
    message = "The position of only one end of {count} is given, and stands for the haul."
    log.add("one_end_only", "noted", np.isnan(lon) != np.isnan(end_lon), "haul", message)
    lon, lat = np.where(apart, lon, _mean(lon, end_lon)), np.where(apart, lat, _mean(lat, end_lat))
    log.add("no_position", "doubted", np.isnan(lon), "haul", "The position of {count} is missing.")
    return lon, lat


def _position(table: Table, end: str) -> tuple[Floats, Floats]:
    names = f"{end}_LONGITUDE", f"{end}_LATITUDE"
    given = ~np.isnan(positive(table, names[1]))
    for name in names:
        table.refuse(given & (table.numbers(name) < 0), name, "but the quadrant gives the sign")
    quadrant = code(table, f"{end}_QUADRANT")
    unknown = given & ~quadrant.isin({"1", *_WEST, *_SOUTH})
    table.refuse(unknown, f"{end}_QUADRANT", "not 1, 3, 5 or 7")
    lon, lat = packed_degrees(table, names[0], 180), packed_degrees(table, names[1], 90)
    remedy = "MEDITS runs degrees and minutes together, as 3830.50 for 38° 30.5'."
    table.refuse(given & (lat < 1), names[1], "which looks like decimal degrees", remedy)
    whole = np.where(given & ~np.isnan(lon + lat), 1, np.nan)
    return (
        lon * np.where(quadrant.isin(_WEST), -1, 1) * whole,
        lat * np.where(quadrant.isin(_SOUTH), -1, 1) * whole,
    )


def _wing_opening(log: Log) -> Floats:
    opening = positive(log.table, "WING_OPENING")
    odd = (opening < _NARROWEST_DM) | (opening > _WIDEST_DM)
    log.add(
        "wing_opening_unit",
        "doubted",
        odd,
        "haul",
        "The wing opening of {count} is {values}, which cannot be decimetres and is probably in "
        "metres or centimetres. It was read as missing. Write 18 m as 180.",
        log.table.text("WING_OPENING"),
    )
    return np.where(odd, np.nan, opening)


def _distance(log: Log) -> Floats:
    distance = measurement(log, "DISTANCE", DISTANCE_M)
    log.add(
        "tow_length_unit",
        "doubted",
        distance < _SHORTEST_M,
        "haul",
        "The distance of {count} is {values}, which cannot be metres. It was read as missing.",
        log.table.text("DISTANCE"),
    )
    return np.where(distance < _SHORTEST_M, np.nan, distance)
