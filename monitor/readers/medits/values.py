"""The values that the MEDITS tables share."""

import re
from collections.abc import Sequence

import numpy as np

from monitor.data.arrays import Floats
from monitor.readers.log import Log
from monitor.readers.marks import Measure, unmarked
from monitor.readers.medits.columns import KEY
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Table

_MISSING = (-1, -9, -99, -999, -9999)
_NUMBER = re.compile(r"\d{1,15}(?:[.,]\d+)?(?:[eE]\+\d\d?)?")


def code(table: Table, name: str) -> Labels:
    """A code in capitals, and a whole number without its leading zeros."""
    return table.text(name).map(_plain)


def _plain(text: str) -> str:
    if _NUMBER.fullmatch(text) and (number := float(text.replace(",", "."))).is_integer():
        return f"{number:.0f}"
    return text.upper().rstrip(".")


def area(table: Table, name: str = "AREA") -> Labels:
    return code(table, name).map(lambda text: text.removeprefix("GSA").lstrip(" _0"))


def amount(table: Table, name: str) -> Floats:
    """A quantity, for which extracts from databases write -1 where it is unknown."""
    values = table.numbers(name)
    values[np.isin(values, _MISSING)] = np.nan
    table.refuse(values < 0, name, "which is negative")
    return values


def positive(table: Table, name: str) -> Floats:
    values = amount(table, name)
    return np.where(values > 0, values, np.nan)


def measurement(log: Log, name: str, measure: Measure) -> Floats:
    return unmarked(log, name, positive(log.table, name), measure)


def joined(columns: Sequence[Labels], separator: str) -> Labels:
    rows = group(*columns)
    texts = [separator.join(column.at(row) for column in columns) for row in rows.first]
    return Labels.of(texts)[rows.of_row]


def haul_names(tables: Sequence[Table]) -> list[Labels]:
    """The haul of each row of TA and further tables, with the date where TA reuses a number."""
    names = [
        joined([area(table) if key == "AREA" else code(table, key) for key in KEY], ":")
        for table in tables
    ]
    dated = [
        joined([own, code(table, "MONTH"), code(table, "DAY")], ":")
        for table, own in zip(tables, names, strict=True)
    ]
    reused = set(names[0][group(dated[0]).leading & ~group(names[0]).leading].present())
    return [own.replace(own.isin(reused), full) for own, full in zip(names, dated, strict=True)]


def refuse_keyless(table: Table) -> None:
    for name in KEY:
        table.refuse(table.text(name).blank, name, "", "Fill it in, or remove the row.")
    table.refuse(~area(table).test(lambda gsa: gsa[:1].isdigit()), "AREA", "not its number")


def species_codes(table: Table) -> Labels:
    """The seven letters of the genus and the species."""
    for name in ("GENUS", "SPECIES"):
        table.refuse(table.text(name).blank, name, "", "Fill it in, or remove the row.")
    return joined([code(table, "GENUS"), code(table, "SPECIES")], "")
