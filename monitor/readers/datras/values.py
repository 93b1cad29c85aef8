"""The values that DATRAS records share: missing marks, lengths, sexes and species."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from monitor.data.arrays import Floats
from monitor.data.text import listed
from monitor.readers.log import Log
from monitor.readers.marks import LENGTH_CM, Measure, unmarked
from monitor.readers.species_table import BY_TSN
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Table

MISSING = -9
_MISSING_TEXT = re.compile(r"[-−]9(?:[.,]0*)?")
_WHOLE = re.compile(r"(\d+)[.,]0+")
_SCIENTIFIC = re.compile(r"\d[.,]?(\d*)E\+(\d\d)")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[., ]\d{3})+")
# Length code: units in a centimetre, and class width in centimetres. 9 is a plus group.
_LENGTH_CODES = {".": (10, 0.1), "0": (10, 0.5), "1": (1, 1), "2": (1, 2), "5": (1, 5)}


def text(table: Table, name: str) -> Labels:
    return table.text(name).map(lambda cell: "" if _MISSING_TEXT.fullmatch(cell) else cell)


def code(table: Table, name: str, allowed: Collection[str] = ()) -> Labels:
    """A column of codes in capitals; one that is not `allowed` is an error."""
    codes = text(table, name).map(lambda cell: _whole(cell.upper()))
    if allowed:
        choices = listed((f'"{each}"' for each in allowed), "or")
        table.refuse(~codes.isin({*allowed, ""}), name, f"not one of {choices}")
    return codes


def numbered(table: Table, name: str) -> Labels:
    """A column of whole numbers that serve as names, without thousands marks or leading zeros."""
    return code(table, name).map(
        lambda each: unpadded(re.sub(r"\D", "", each) if _GROUPED.fullmatch(each) else each)
    )


def unpadded(number: str) -> str:
    return number.lstrip("0") or number[:1]


def _whole(cell: str) -> str:
    """A numeric code without a number's formatting, unless that has cost it digits."""
    if match := _WHOLE.fullmatch(cell):
        return match[1]
    if (match := _SCIENTIFIC.fullmatch(cell)) and len(match[1]) >= int(match[2]):
        number = float(cell.replace(",", "."))
        return f"{number:.0f}" if number.is_integer() else cell
    return cell


def amount(log: Log, name: str, measure: Measure | None = None) -> Floats:
    """A column that cannot be negative. Exports scale the missing mark -9 like any number."""
    values = log.table.numbers(name)
    negative = values < 0
    log.add(
        "negative_value",
        "dropped",
        negative & (values != MISSING),
        "record",
        f"In {{count}}, {log.table.meanings[name]} is negative and was read as missing.",
    )
    values[negative] = np.nan
    return unmarked(log, name, values, measure) if measure else values


def positive(log: Log, name: str, measure: Measure | None = None) -> Floats:
    values = amount(log, name, measure)
    return np.where(values > 0, values, np.nan)


def length_classes(log: Log) -> tuple[Floats, Floats]:
    """Lower edge and width of each row's length class in centimetres; NaN without a unit."""
    codes = code(log.table, "LngtCode", [*_LENGTH_CODES, "9"])
    given = amount(log, "LngtClass")
    units = codes.floats(lambda each: _LENGTH_CODES.get(each, (np.nan, np.nan))[0])
    log.add(
        "length_without_unit",
        "dropped",
        ~np.isnan(given) & np.isnan(units),
        "record",
        "The length in {count} was not used, because its length code gives no unit.",
    )
    lengths = unmarked(log, "LngtClass", given / units, LENGTH_CM)
    return lengths, codes.floats(lambda each: _LENGTH_CODES.get(each, (np.nan, np.nan))[1])


def sexes(codes: Labels) -> Labels:
    """F, M or "". Berried animals are females."""
    return codes.map(lambda each: {"F": "F", "B": "F", "M": "M"}.get(each, ""))


def species_codes(tables: Sequence[Table]) -> tuple[list[Labels], dict[str, str]]:
    """The species of each row of each table, and the scientific names that the files give.

    A species is its accepted AphiaID, taken from the row, from another row with the same code, or
    from the built-in table. Failing that it is its type and code, such as "T:171645".
    """
    distinct = []
    accepted: dict[tuple[str, str], str] = {}
    for table in tables:
        columns = [
            code(table, "SpecCodeType"),
            _serial_numbers(table, "SpecCode"),
            _serial_numbers(table, "Valid_Aphia"),
            text(table, "ScientificName_WoRMS"),
        ]
        groups = group(*columns)
        rows = [[column.at(row) for column in columns] for row in groups.first]
        accepted |= {(kind, given): aphia for kind, given, aphia, _ in rows if given and aphia}
        distinct.append((groups, rows))
    labels = []
    names: dict[str, str] = {}
    for groups, rows in distinct:
        codes = [row[2] or accepted.get((row[0], row[1])) or _fallback(*row[:2]) for row in rows]
        names |= {own: row[3] for own, row in zip(codes, rows, strict=True) if own and row[3]}
        labels.append(Labels.of(codes)[groups.of_row])
    return labels, names


def _serial_numbers(table: Table, name: str) -> Labels:
    codes = numbered(table, name)
    table.refuse(codes.test(lambda each: each and not each.isdigit()), name, "not a code")
    return codes


def _fallback(kind: str, given: str) -> str:
    if kind in ("T", "") and given in BY_TSN:
        return BY_TSN[given].aphia
    return given if kind in ("W", "") or not given else f"{kind}:{given}"
