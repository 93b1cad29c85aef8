"""Naming hauls, recognising the same haul in two downloads, and joining records to hauls."""

from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints
from monitor.readers.datras.values import MISSING, numbered, text, unpadded
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Table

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
