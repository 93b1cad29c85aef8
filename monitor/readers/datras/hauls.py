"""HH records as hauls."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.readers.calendar import calendar_dates
from monitor.readers.corrections import matching_hauls
from monitor.readers.datras.positions import distances, shooting_positions
from monitor.readers.datras.species_lists import BYCATCH_CODES, STANDARD_CODES, list_name
from monitor.readers.datras.values import code, positive, text
from monitor.readers.log import Log
from monitor.readers.marks import DEPTH_M, DOOR_SPREAD_M, DURATION_MIN, WING_SPREAD_M
from monitor.readers.settings import Correction
from monitor.readers.tables.labels import Labels
from monitor.readers.tables.table import Table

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
