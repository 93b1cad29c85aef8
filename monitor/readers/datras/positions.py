"""Where DATRAS hauls were made, and how far they went."""

import numpy as np

from monitor.data.arrays import Floats
from monitor.geo.rectangles import is_rectangle, rectangle_centres, rectangle_names
from monitor.geo.sphere import great_circle_km
from monitor.readers.datras.values import MISSING, code, positive
from monitor.readers.log import Log
from monitor.readers.marks import DISTANCE_M, SPEED_KNOTS, unmarked_degrees
from monitor.readers.tables.labels import Labels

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
