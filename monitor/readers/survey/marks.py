"""Numbers that are no measurements: marks for "missing" such as -9 or 9999, and absurd sizes."""

import re
from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.settings import LONGEST_CM, OLDEST_AGE, WIDEST_CLASS_CM
from monitor.readers.species import known_species
from monitor.readers.survey.records import Log
from monitor.readers.tables.labels import Labels, group

_NINES = re.compile(r"[-−+]?(9{1,3}(?:[, ']999)+|9+)(?:[.,]9*0*)?")
_FEWEST_OTHERS = 5
_FEWEST_REPEATS = 3
_ASTRAY_DEGREES = 10


@dataclass(frozen=True)
class Measure:
    """Nines are a mark if they exceed `most`, or are `apart` times the largest other value.

    With `bounded`, no value above `most` is believed, whatever its digits.
    """

    apart: float
    most: float = np.inf
    bounded: bool = False


DEPTH_M = Measure(3, 8000)
DURATION_MIN = Measure(2, 600)
DISTANCE_M = Measure(2, 40_000)
WING_SPREAD_M = Measure(2, 90)
DOOR_SPREAD_M = Measure(2, 400)
SWEPT_AREA_KM2 = Measure(2, 5)
SPEED_KNOTS = Measure(2, 9)
LENGTH_CM = Measure(2, LONGEST_CM, bounded=True)
CLASS_CM = Measure(2, WIDEST_CLASS_CM)
AGE = Measure(2, OLDEST_AGE, bounded=True)
FISH_KG = Measure(3, 5000, bounded=True)
CATCH_SIZE = Measure(10)
"""A number or a weight caught, of which one haul can well hold several times any other."""


def unmarked(
    log: Log, name: str, values: Floats, measure: Measure, beside: Floats | None = None
) -> Floats:
    """The values of a column in the measure's unit, with NaN for marks, which are logged.

    A real 99 or 999 lies among other values, of its species if the rows have one. `beside` is the
    weight that goes with a number caught, or the reverse, and can bear out a large catch.
    """
    marked = (values > measure.most) & measure.bounded
    nines = _nines_in(log, name)
    if nines.any():
        marked |= (nines > 0) & ((values < 0) | (values > measure.most))
        suspect = (nines > 1) & (values > 0)
        if (suspect & ~marked).any():
            left = np.where(marked, np.nan, values)
            marked |= _outlying(log, left, nines * (suspect & ~marked), measure, beside)
            # A long mark that a year is known to use is one for the abundant species too.
            long = suspect & (nines > 3)
            for value in np.unique(values[long & marked]):
                same = long & (values == value)
                marked |= same & np.isin(log.years, log.years[same & marked])
    _log_marks(log, name, marked)
    return np.where(marked, np.nan, values) if marked.any() else values


def unmarked_catch(
    log: Log, names: tuple[str, str], count: Floats, weight: Floats
) -> tuple[Floats, Floats]:
    """The number and the weight caught, each judged with the help of the other."""
    real = [
        np.where(_nines_in(log, name) > 2, np.nan, values)
        for name, values in zip(names, (count, weight), strict=True)
    ]
    return (
        unmarked(log, names[0], count, CATCH_SIZE, real[1]),
        unmarked(log, names[1], weight, CATCH_SIZE, real[0]),
    )


def unmarked_degrees(log: Log, name: str, degrees: Floats, limit: float) -> Floats:
    """A longitude or latitude. Nines are a mark off the globe, or far from every other haul."""
    suspect = (_nines_in(log, name) > 0) & ~np.isnan(degrees)
    marked = suspect & (np.abs(degrees) > limit)
    others = degrees[~suspect & ~np.isnan(degrees)]
    if len(others) >= _FEWEST_OTHERS:
        for value in np.unique(degrees[suspect]):
            if np.abs(others - value).min() > _ASTRAY_DEGREES:
                marked |= suspect & (degrees == value)
    _log_marks(log, name, marked)
    return np.where(marked, np.nan, degrees)


def _nines_in(log: Log, name: str) -> Ints:
    """`_nines` of each row's cell. Few cells start with a nine, so most cost next to nothing."""
    table = log.table
    pieces = [table.part[:0]]
    for part in table.parts:
        cells = part.columns[name].cells if name in part.columns else Labels(part.lines[:0], [])
        nines = [_nines(text) if "9" in text[:2] else 0 for text in cells.names]
        pieces.append(np.array(nines)[cells.codes] if any(nines) else np.zeros_like(part.lines))
    every = np.concatenate(pieces)
    return every if table.rows is None else every[table.rows]


def _nines(text: str) -> int:
    """How many nines stand before the decimals of a number that has no other digit.

    >>> [_nines(text) for text in ("-9", "999.90", "99,999", "990", "19")]
    [1, 3, 5, 0, 0]
    """
    match = _NINES.fullmatch(text)
    return match[1].count("9") if match else 0


def _outlying(
    log: Log, values: Floats, nines: Ints, measure: Measure, beside: Floats | None
) -> Bools:
    """The suspects (`nines` > 0) that stand clear of all other values."""
    species = log.species or Labels(np.zeros(len(values), dtype=np.int64), [""])
    sound = (nines == 0) & (values > 0)
    codes, size = species.codes[sound], len(species.names)
    largest = np.zeros(size)
    np.maximum.at(largest, codes, values[sound])
    overall = largest.max() if len(codes) >= _FEWEST_OTHERS else np.inf
    largest[np.bincount(codes, minlength=size) < _FEWEST_OTHERS] = overall
    marked = np.zeros(len(values), dtype=np.bool_)
    rows = np.flatnonzero(nines)
    rows = rows[(values[rows] > largest[species.codes[rows]]) | (nines[rows] > 3)]
    alike = group(species.codes[rows], values[rows])
    for number, first in enumerate(rows[alike.first]):
        at, code, value = rows[alike.of_row == number], species.codes[first], values[first]
        top, digits = largest[code], nines[first]
        repeated = len(at) >= _FEWEST_REPEATS and value > 1.25 * top
        apart = value > measure.apart * top or (repeated and digits > 2)
        if measure is LENGTH_CM and (known := known_species(species.names[code])):
            apart = value > known.ceiling_cm or (apart and repeated)
        marked[at] = apart
        if measure is CATCH_SIZE:
            excess = _excess(values, beside, at, sound & (species.codes == code))
            doubtful = (apart or digits > 4) & ~(excess < 3)
            marked[at] = doubtful | (excess > 10) if digits > 2 else apart & (excess > 10)
    return marked


def _excess(values: Floats, beside: Floats | None, rows: Ints, peers: Bools) -> Floats:
    """How many times the rows exceed what the value beside them allows; NaN if there is none."""
    if beside is None or not (both := peers & (beside > 0)).any():
        return np.full(len(rows), np.nan)
    allowed = np.quantile(values[both] / beside[both], 0.9) * beside[rows]
    return np.asarray(values[rows] / np.where(allowed > 0, allowed, np.nan))


def _log_marks(log: Log, name: str, marked: Bools) -> None:
    if not marked.any():
        return
    message = (
        f"In {{count}}, {log.table.meanings.get(name, name)} is given as {{values}}, which is a "
        "mark for unknown or else impossible. It was read as missing."
    )
    log.add("missing_mark", "dropped", marked, "record", message, log.table.text(name))
