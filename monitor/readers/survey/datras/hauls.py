"""HH records as hauls: their names, positions and effort."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints
from monitor.geo.projection import great_circle_km, is_rectangle, rectangle_centres, rectangle_names
from monitor.readers.survey.calendar import calendar_dates
from monitor.readers.survey.corrections import matching_hauls
from monitor.readers.survey.datras.fields import (
    BYCATCH_CODES,
    MISSING,
    STANDARD_CODES,
    code,
    list_name,
    numbered,
    positive,
    text,
    unpadded,
)
from monitor.readers.survey.marks import (
    DEPTH_M,
    DISTANCE_M,
    DOOR_SPREAD_M,
    DURATION_MIN,
    SPEED_KNOTS,
    WING_SPREAD_M,
    unmarked_degrees,
)
from monitor.readers.survey.records import Log
from monitor.readers.survey.settings import Correction
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Table

# Naming hauls, recognising the same haul in two downloads, and joining records to hauls.

_KEY = ("Survey", "Year", "Quarter", "Country", "Ship", "Gear", "StNo", "HaulNo")
_COUNTED = ("Year", "Quarter", "HaulNo")
_SAME_PLACE_DEGREES = 0.04
_SAME_TIME_MIN = 5
Key = tuple[str, ...]


@dataclass(frozen=True)
class HaulKeys:
    """The distinct haul keys of each part of a table, and which of them each row has."""

    keys: list[Key]
    origins: list[str]
    of_row: Ints

    @property
    def names(self) -> Labels:
        return Labels.of([":".join(key) for key in self.keys])[self.of_row]


def haul_keys(table: Table) -> HaulKeys:
    columns = [numbered(table, name) if name in _COUNTED else text(table, name) for name in _KEY]
    groups = group(table.part, *columns)
    cells = ([column.names[at] for at in column.codes[groups.first].tolist()] for column in columns)
    origins = [table.parts[part].origin for part in table.part[groups.first].tolist()]
    return HaulKeys(list(zip(*cells, strict=True)), origins, groups.of_row)


def first_listings(table: Table, names: Labels) -> Ints:
    """For each HH row, the first row that lists the same haul."""
    by_name = group(names)
    first = by_name.first[by_name.of_row]
    if len(table.parts) < 2:
        return first
    earlier, later = _twins(table)
    np.minimum.at(first, first[later], first[earlier])
    while (first[first] != first).any():
        first = first[first]
    return first


def _twins(table: Table) -> tuple[Ints, Ints]:
    """Pairs of rows in different files that describe one haul, whatever their keys.

    Between downloads ICES renames ships and countries, and institutes revise dates, times and
    positions, so no one fact is enough and none can be required.
    """
    by_number = group(*(numbered(table, name) for name in _COUNTED))
    rows = pd.DataFrame({"number": by_number.of_row, "row": np.arange(len(table))})
    pairs = rows.merge(rows, on="number")
    one, other = pairs["row_x"].to_numpy(), pairs["row_y"].to_numpy()
    across = table.part[one] < table.part[other]
    one, other = one[across], other[across]

    def same(name: str) -> Bools:
        labels = numbered(table, name)
        return np.asarray((labels.codes[one] == labels.codes[other]) & ~labels.blank[one])

    def close(values: Floats, limit: float) -> Bools:
        return np.asarray((np.abs(values[one] - values[other]) <= limit) & (values[one] != MISSING))

    clock, lat, lon = (
        table.numbers(name, strict=False) for name in ("TimeShot", "ShootLat", "ShootLong")
    )
    minutes = np.where(clock >= 0, clock // 100 * 60 + clock % 100, np.nan)
    place = close(lat, _SAME_PLACE_DEGREES) & close(lon, _SAME_PLACE_DEGREES)
    ship, day = same("Ship") & same("Gear"), same("Month") & same("Day")
    clues = np.sum([place, ship, day, same("StNo"), close(minutes, _SAME_TIME_MIN)], axis=0)
    twins = (clues >= 3) & (place | (ship & day))
    return one[twins], other[twins]


def find_hauls(records: HaulKeys, hauls: HaulKeys, first: Ints) -> Ints:
    """The HH row of each HL or CA row, or -1.

    Downloads of one haul can differ in data type, so the row from the same file or folder wins.
    """
    listings: dict[Key, list[tuple[int, Key, str]]] = {}
    for row, at in enumerate(hauls.of_row.tolist()):
        key = hauls.keys[at]
        listings.setdefault(_core(key), []).append((row, key, hauls.origins[at]))
    found = []
    for key, origin in zip(records.keys, records.origins, strict=True):
        near = listings.get(_core(key), [])
        fitting = [each for each in near if each[1] == key]
        if not fitting:
            fitting = [each for each in near if _same_survey(each[1], key)]
            if len({first[each[0]] for each in fitting}) > 1:
                fitting = []
        if len(fitting) > 1:
            folder = PurePath(origin).parent
            fitting.sort(key=lambda each: (each[2] != origin, PurePath(each[2]).parent != folder))
        found.append(fitting[0][0] if fitting else -1)
    return np.array(found, dtype=np.int64)[records.of_row]


def _core(key: Key) -> Key:
    """The key without survey and country, and without the zeros that a spreadsheet drops."""
    _, year, quarter, _, ship, gear, station, number = key
    return year, quarter, unpadded(ship.upper()), gear.upper(), unpadded(station.upper()), number


def _same_survey(one: Key, other: Key) -> bool:
    return not one[0] or not other[0] or one[0].upper() == other[0].upper()


# Where DATRAS hauls were made, and how far they went.

_METRES_PER_MILE = 1852
_TOWING_KNOTS = (0.5, 10.0)
_EDGE = 0.02  # degrees by which a rounded position may miss its rectangle


def shooting_positions(log: Log) -> tuple[Floats, Floats, Labels]:
    """Longitude, latitude and rectangle. A longitude of -9 is real if the rectangle agrees."""
    lon, lat = _position(log, "ShootLong", "ShootLat")
    stated = code(log.table, "StatRec")
    centre_lon, centre_lat = (each[stated.codes] for each in rectangle_centres(stated.names))
    mended_lon = rectangle_centres(map(mend_rectangle, stated.names))[0][stated.codes]
    lon[(lon == MISSING) & ~(np.abs(mended_lon - MISSING) <= 0.5)] = np.nan
    lost = np.isnan(lon + lat)
    lon[lost] = lat[lost] = np.nan
    log.add("no_position", "doubted", lost, "haul", "The position of {count} is missing.")

    sound = stated.test(is_rectangle)
    computed = Labels.of(rectangle_names(lon, lat))
    computed = computed.replace(lost, stated.map(mend_rectangle))
    log.add(
        "rectangle_rebuilt",
        "filled",
        ~sound & ~computed.blank,
        "haul",
        "The rectangle of {count} was missing or damaged, as when a spreadsheet turns 37E9 into a "
        "number, and was rebuilt.",
    )
    log.add(
        "rectangle_disagrees",
        "doubted",
        (np.abs(lon - centre_lon) > 0.5 + _EDGE) | (np.abs(lat - centre_lat) > 0.25 + _EDGE),
        "haul",
        "The shooting position of {count} lies outside the stated rectangle. Both were kept.",
    )
    return lon, lat, stated.replace(~sound, computed)


def mend_rectangle(text: str) -> str:
    """A rectangle's name, also from the number that a spreadsheet made of it; or "".

    >>> [mend_rectangle(text) for text in ("37F1", "3.70E+10", "37000000000", "401")]
    ['37F1', '37E9', '37E9', '']
    """
    if is_rectangle(text):
        return text
    try:
        digits = f"{float(text.replace(',', '.')):.0f}"
    except ValueError:
        return ""
    name = f"{digits[:2]}E{len(digits) - 2}"
    return name if is_rectangle(name) and not digits[2:].strip("0") else ""


def distances(log: Log, lon: Floats, lat: Floats, duration: Floats) -> Floats:
    """Metres towed, in ICES's order: as stated, from speed and time, or between the positions."""
    stated = positive(log, "Distance", DISTANCE_M)
    one_knot = _METRES_PER_MILE * duration / 60
    by_speed = positive(log, "GroundSpeed", SPEED_KNOTS) * one_knot
    end_lon, end_lat = _position(log, "HaulLong", "HaulLat")
    end_lon[(end_lon == MISSING) & ~(np.abs(lon - MISSING) < 0.5)] = np.nan
    direct = 1000 * great_circle_km(lon, lat, end_lon, end_lat)
    slowest, fastest = (knots * one_knot for knots in _TOWING_KNOTS)
    direct[(direct == 0) | (direct < slowest) | (direct > fastest)] = np.nan
    distance = np.where(np.isnan(stated), np.where(np.isnan(by_speed), direct, by_speed), stated)

    absent = "No distance towed is stated for {count}"
    log.add(
        "distance_from_speed",
        "filled",
        np.isnan(stated) & ~np.isnan(by_speed),
        "haul",
        absent + "; it was worked out from ground speed and duration.",
    )
    log.add(
        "distance_from_positions",
        "filled",
        np.isnan(stated) & np.isnan(by_speed) & ~np.isnan(direct),
        "haul",
        absent + ", nor any speed; it was taken between the shooting and hauling positions.",
    )
    log.add(
        "no_distance",
        "noted",
        np.isnan(distance),
        "haul",
        absent + ", and neither speed nor positions give one. This matters only for swept area.",
    )
    log.add(
        "distance_implausible",
        "doubted",
        (distance < slowest) | (distance > fastest),
        "haul",
        "The distance and duration of {count} imply a towing speed under half a knot or over 10 "
        "knots. Both were kept.",
    )
    return distance


def _position(log: Log, lon_name: str, lat_name: str) -> tuple[Floats, Floats]:
    table = log.table
    lon, lat = table.numbers(lon_name), table.numbers(lat_name)
    for name, degrees, limit in ((lon_name, lon, 180), (lat_name, lat, 90)):
        own = degrees != MISSING
        degrees[own] = unmarked_degrees(log.keep(own), name, degrees[own], limit)
    table.refuse(np.abs(lon) > 180, lon_name, "not between -180 and 180 degrees")
    table.refuse(np.abs(lat) > 90, lat_name, "not between -90 and 90 degrees")
    return lon, np.where(lat == MISSING, np.nan, lat)


# HH records as hauls.

VALIDITIES = {
    "V": "valid",
    "I": "invalid",
    "A": "additional",
    "P": "partly_valid",
    "S": "standard",
    "N": "no_oxygen",
    "C": "calibration",
    "M": "midwater",
}
_LONGEST_TOW_MIN = 240


def cruise_columns(table: Table) -> pd.DataFrame:
    """The survey, year, quarter, vessel and gear, which every type of record states."""
    quarter = table.numbers("Quarter")
    table.refuse(~np.isin(quarter, (1, 2, 3, 4)), "Quarter", "not 1, 2, 3 or 4")
    return pd.DataFrame(
        {
            "survey": text(table, "Survey").series(),
            "year": table.years("Year"),
            "quarter": quarter,
            "vessel": text(table, "Ship").series(),
            "gear": text(table, "Gear").series(),
        }
    )


def data_types(table: Table, corrections: Sequence[Correction]) -> Labels:
    """How each haul's numbers are given, after the stock file's corrections."""
    types = code(table, "DataType")
    for correction in corrections:
        if correction.data_type:
            corrected = Labels(np.zeros(len(table), dtype=np.int64), [correction.data_type])
            types = types.replace(matching_hauls(correction, cruise_columns(table)), corrected)
    table.refuse(~types.isin({"R", "S", "P", "C", ""}), "DataType", "not one of R, S, P or C")
    return types


def read_hauls(log: Log, names: Labels, types: Labels) -> pd.DataFrame:
    table = log.table
    duration = positive(log, "HaulDur", DURATION_MIN)
    lon, lat, rectangles = shooting_positions(log)
    validity = _validity(log, types)
    usable = ~validity.isin({"invalid", "no_oxygen"})
    message = "The duration of {count} is missing or zero, so there is no catch per hour."
    log.add("no_duration", "doubted", usable & np.isnan(duration), "haul", message)
    message = "A tow of more than four hours is stated for {count}, and was taken as it is."
    log.add("long_tow", "doubted", usable & (duration > _LONGEST_TOW_MIN), "haul", message)
    lists = map(
        list_name,
        code(table, "StdSpecRecCode", STANDARD_CODES).series(),
        code(table, "BySpecRecCode", BYCATCH_CODES).series(),
    )
    return cruise_columns(table).assign(
        haul_id=names.series(),
        date=calendar_dates(log, positive(log, "Month"), positive(log, "Day")),
        lon=lon,
        lat=lat,
        rectangle=rectangles.series(),
        stratum=text(table, "DepthStratum").series(),
        depth_m=positive(log, "Depth", DEPTH_M),
        country=text(table, "Country").series(),
        duration_min=duration,
        distance_m=distances(log, lon, lat, duration),
        wing_spread_m=_wing_spread(log),
        door_spread_m=positive(log, "DoorSpread", DOOR_SPREAD_M),
        validity=validity.series(),
        species_list=list(lists),
    )


def _validity(log: Log, types: Labels) -> Labels:
    codes = code(log.table, "HaulVal", VALIDITIES)
    untyped = types.blank & ~codes.isin({"I", "N", ""})
    message = "No validity is stated for {count}. Such a haul counts as invalid."
    log.add("no_validity", "doubted", codes.blank, "haul", message)
    log.add(
        "no_data_type",
        "doubted",
        untyped,
        "haul",
        "The data type of {count} is missing, which in DATRAS marks an invalid haul, and was "
        "taken so. A correction in the stock file can supply the data type.",
    )
    validity = codes.map(lambda each: VALIDITIES.get(each, "invalid"))
    return validity.replace(untyped, codes.map(lambda _: "invalid"))


def _wing_spread(log: Log) -> Floats:
    """Wing spread, or the width of the beams, which the name of a beam trawl gives."""
    beam = code(log.table, "Gear").floats(
        lambda gear: float(match[1]) if (match := re.match(r"BT([1-9]\d?)", gear)) else np.nan
    )
    beam *= np.where(code(log.table, "GearEx").isin({"DB"}), 2, 1)
    return np.where(np.isnan(beam), positive(log, "WingSpread", WING_SPREAD_M), beam)
