"""Positions in decimal degrees, or in degrees and minutes."""

import math
import re

import numpy as np

from monitor.data.arrays import Floats
from monitor.readers.log import Log
from monitor.readers.marks import unmarked_degrees
from monitor.readers.tables.table import Table

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_WRITTEN = re.compile(
    rf"([-+−NSEW]?) ?{_NUMBER}(?:[°º: ]+{_NUMBER}(?:['’′: ]+{_NUMBER})?)?[°º'’′\"″” ]*([NSEW]?)"  # noqa: RUF001
)
_PACKED_MARK = re.compile(r"-?9{2,}(?:[.,]9*0*)?")  # no minutes are 99
_DEGREES = "Give decimal degrees, with west and south negative"


def read_position(log: Log, name: str) -> Floats:
    """The column "lon" or "lat", in which a cell may also read like 54°12.5'N."""
    table = log.table
    limit, sides = (180, "EW") if name == "lon" else (90, "NS")
    degrees = table.text(name).floats(lambda text: spelt_degrees(text, sides))
    lettered = table.text(name).test(lambda text: set(text.upper()) & set(sides))
    degrees = np.where(lettered, degrees, table.scaled(name, degrees.copy()))
    plain = np.isnan(degrees)
    degrees[plain] = table.keep(plain).numbers(name)
    degrees = unmarked_degrees(log, name, degrees, limit)
    if (packed := table.has(f"{name}_ddmm") & ~table.has(name)).any():
        degrees[packed] = packed_degrees(table.keep(packed), f"{name}_ddmm", limit)
    remedy = f"{_DEGREES}{': 190 is -170' if name == 'lon' else ''}."
    remedy += f" If 5412.5 means 54° 12.5', map the column as {name}_ddmm."
    table.refuse(np.abs(degrees) > limit, name, f"not between -{limit} and {limit}", remedy)
    return degrees


def packed_degrees(table: Table, name: str, limit: int) -> Floats:
    """Decimal degrees from degrees and minutes run together, as 3830.00 for 38.5."""
    given = table.numbers(name)
    given[table.text(name).test(_PACKED_MARK.fullmatch)] = np.nan
    whole, minutes = np.divmod(np.abs(given), 100)
    remedy = "Write degrees and minutes together, as 3830.50 for 38° 30.5'."
    table.refuse(minutes >= 60, name, "whose minutes are 60 or more", remedy)
    table.refuse(whole + minutes / 60 > limit, name, f"which is over {limit} degrees", remedy)
    return np.asarray(np.sign(given) * (whole + minutes / 60))


def spelt_degrees(text: str, sides: str) -> float:
    """The degrees in a text with marks or a letter for the side; NaN for any other text.

    >>> spelt_degrees("2°15'W", "EW"), spelt_degrees("-0 30", "EW"), spelt_degrees("54 N", "EW")
    (-2.25, -0.5, nan)
    """
    match = _WRITTEN.fullmatch(text.upper())
    if not match or not re.search("[°º: NSEW]", match[0]) or (match[1] and match[5]):
        return math.nan
    side = match[1] or match[5]
    parts = [float(each.replace(",", ".")) for each in match.groups()[1:4] if each]
    if side not in ("", "+", "-", "−", *sides) or any(part >= 60 for part in parts[1:]):
        return math.nan
    if not all(part.is_integer() for part in parts[:-1]):
        return math.nan
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if side in ("-", "−", "S", "W") else degrees
