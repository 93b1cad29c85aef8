"""Rows from one or more sheets as typed columns, each value traced to its line; and dates."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.errors import InputError
from monitor.data.settings import EARLIEST_YEAR, LATEST_YEAR
from monitor.readers.tables.labels import Labels
from monitor.readers.tables.sheets import Sheet
from monitor.readers.tables.values import (
    AmbiguousNumberError,
    decimal_marks,
    likely_damage,
    parse_number,
)

# Rows from one or more sheets as typed columns, each value traceable to its file and line.

_MISSING = {"na", "n/a", "#n/a", "nan", "null", "<na>", "\\n"}
_WHOLE_FLOAT = re.compile(r"(-?\d+)\.0")
_UNSEEN = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\u200b\u200e\u200f\u2060\ufeff]")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
Wording = str | Callable[[int], str]
"""The same words for every row, or a function of the row."""


@dataclass(frozen=True)
class Column:
    """A column's cells, its heading in the file, and the factor to the unit that we use.

    A `constant` is in no file: the stock file gives its one value.
    """

    heading: str
    cells: Labels
    scale: Fraction = Fraction(1)
    constant: bool = False


@dataclass(frozen=True)
class Part:
    """The columns read from one sheet, under our names. `origin` is the path of its file."""

    file: str
    origin: str
    separator: str
    lines: Ints
    columns: Mapping[str, Column]

    @cached_property
    def _marks(self) -> set[str]:
        return decimal_marks(text for each in self.columns.values() for text in each.cells.names)

    def keep(self, wanted: Bools) -> "Part":
        kept = {
            name: replace(each, cells=each.cells[wanted]) for name, each in self.columns.items()
        }
        return replace(self, lines=self.lines[wanted], columns=kept)

    def decimal_mark(self, name: str) -> str:
        """The mark that settles numbers such as 1,234 in a column; "" if nothing does."""
        texts = self.columns[name].cells.names
        commas = any("," in text for text in texts)
        if not commas and (self.separator == "," or not any("." in text for text in texts)):
            return "."
        if own := decimal_marks(texts):
            return own.pop() if len(own) == 1 else ""
        if commas:
            return next(iter(self._marks)) if len(self._marks) == 1 else ""
        unclear = "," in self._marks or (self.separator != "," and not self._marks)
        return "" if unclear else "."


def make_part(
    file: str, origin: str, separator: str, lines: Ints, columns: Mapping[str, Column]
) -> Part:
    """A part with its cells trimmed, each spelling of "missing" made "", and no empty rows."""
    filled = np.zeros(len(lines), dtype=np.bool_)
    tidy = {name: replace(each, cells=each.cells.map(_tidy)) for name, each in columns.items()}
    for column in tidy.values():
        filled |= ~column.cells.blank
        if filled.all():
            return Part(file, origin, separator, lines, tidy)
    return Part(file, origin, separator, lines, tidy).keep(filled)


def sheet_part(
    sheet: Sheet, origin: str, places: Mapping[str, int], scales: Mapping[str, Fraction] = {}
) -> Part:
    """The columns at the given places of a sheet, under our names."""
    cells, lines = sheet.cells(list(places.values()))
    columns = {
        name: Column(sheet.header[place], own, scales.get(name, Fraction(1)))
        for (name, place), own in zip(places.items(), cells, strict=True)
    }
    return make_part(sheet.file, origin, sheet.separator, lines, columns)


def columns_beside(part: Part, sheet: Sheet, places: Mapping[str, int]) -> dict[str, Column]:
    """Further columns of the sheet that a part was made from, for the rows that the part has."""
    if not places:
        return {}
    cells, lines = replace(sheet, faults=[]).cells(list(places.values()))
    rows = np.searchsorted(lines, part.lines)
    return {
        name: Column(sheet.header[place], own[rows].map(_tidy))
        for (name, place), own in zip(places.items(), cells, strict=True)
    }


def _tidy(text: str) -> str:
    if text.isdigit():
        return text
    if not (text.isascii() and text.isprintable()):
        text = _UNSEEN.sub("", unicodedata.normalize("NFC", text)).translate(_FULL_WIDTH)
    text = " ".join(text.split()).removeprefix('="').strip("\"' ")
    return "" if text.casefold() in _MISSING else text


def _identifier(text: str) -> str:
    """A code without the ".0" that it gains in a column of decimals."""
    return match[1] if (match := _WHOLE_FLOAT.fullmatch(text)) else text


@dataclass(frozen=True)
class Table:
    """Some rows of parts of one kind. A column that a part lacks is missing in its rows.

    `meanings` words each column for messages, and `remedy` ends a message about a bad value.
    """

    parts: Sequence[Part]
    meanings: Mapping[str, str] = field(default_factory=dict)
    remedy: str = "Correct the value."
    rows: Ints | None = None

    @classmethod
    def joined(cls, tables: Sequence["Table"]) -> "Table":
        """The rows of several tables, one after the other."""
        parts = {id(part): part for table in tables for part in table.parts}
        sizes = np.array([len(part.lines) for part in parts.values()], dtype=np.int64)
        starts = dict(zip(parts, (sizes.cumsum() - sizes).tolist(), strict=True))
        rows = [
            np.array([starts[id(part)] for part in table.parts], np.int64)[table.part]
            + table.positions
            for table in tables
        ]
        return cls(list(parts.values()), rows=np.concatenate([sizes[:0], *rows]))

    def __len__(self) -> int:
        return len(self.part)

    @cached_property
    def part(self) -> Ints:
        """The part that each row comes from."""
        sizes = [len(part.lines) for part in self.parts]
        if self.rows is None:
            return np.repeat(np.arange(len(sizes)), sizes)
        return np.searchsorted(np.cumsum(sizes), self.rows, side="right")

    def keep(self, wanted: Bools) -> "Table":
        if wanted.all():
            return self
        return replace(
            self, rows=np.flatnonzero(wanted) if self.rows is None else self.rows[wanted]
        )

    def take(self, rows: Ints) -> "Table":
        return replace(self, rows=rows if self.rows is None else self.rows[rows])

    def has(self, name: str) -> Bools:
        """Whether the file of each row has the column."""
        return np.array([name in part.columns for part in self.parts], dtype=np.bool_)[self.part]

    def text(self, name: str) -> Labels:
        texts, codes = self._cells(name)
        return Labels.merged(codes, [_identifier(text) for _, text in texts])

    def numbers(self, name: str, strict: bool = True) -> Floats:
        """A column in our unit. What is no number is an error, or else NaN."""
        texts, codes = self._cells(name)
        marks = [part.decimal_mark(name) if name in part.columns else "" for part in self.parts]
        values = np.full(len(texts), np.nan)
        faults = np.zeros(len(texts), dtype=np.int64)
        for index, (part, text) in enumerate(texts):
            try:
                values[index] = parse_number(text, marks[part])
            except ValueError as error:
                faults[index] = 2 if isinstance(error, AmbiguousNumberError) else 1
        if strict and faults.any():
            self.refuse(faults[codes] == 1, name, "not a number")
            self.refuse(
                faults[codes] == 2,
                name,
                "and the file does not settle whether that mark stands for decimals or thousands",
                "Save the file with commas between columns, decimal points and no thousands marks.",
            )
        return self.scaled(name, values[codes])

    def scaled(self, name: str, numbers: Floats) -> Floats:
        """The numbers of a column, changed in place to our unit."""
        for index, each in enumerate(self.parts):
            if name in each.columns and (scale := each.columns[name].scale) != 1:
                rows = self.part == index
                numbers[rows] = numbers[rows] * scale.numerator / scale.denominator
        return numbers

    def amounts(self, name: str, remedy: str = "") -> Floats:
        """A column that cannot be negative."""
        values = self.numbers(name)
        self.refuse(values < 0, name, "which is negative", remedy)
        return values

    def years(self, name: str) -> Ints:
        years = self.numbers(name)
        sound = (years >= EARLIEST_YEAR) & (years <= LATEST_YEAR) & (years == np.floor(years))
        self.refuse(~sound, name, "not a year of four digits")
        return years.astype(np.int64)

    def place(self, row: int) -> str:
        part, index = self._locate(row)
        return f"{part.file}, line {part.lines[index]}"

    def error(self, row: int, problem: str, remedy: str = "") -> InputError:
        part, index = self._locate(row)
        return InputError(problem, remedy or self.remedy, part.file, int(part.lines[index]))

    def refuse(self, faulty: Bools, name: str, problem: Wording, remedy: Wording = "") -> None:
        """Stop at the first faulty row: '<meaning> is "<value>", <problem> (column <heading>).'"""
        if not faulty.any():
            return
        rows = np.flatnonzero(faulty)

        def describe(row: int) -> InputError:
            part, index = self._locate(row)
            column = part.columns.get(name)
            value = column.cells.at(index) if column else ""
            wrong, cure = (each(row) if callable(each) else each for each in (problem, remedy))
            state = f'"{value[:60]}", {wrong}' if value else "missing"
            heading = column.heading if column else name
            cause = "" if name == "date" else likely_damage(value)
            meaning = self.meanings.get(name, "the value")
            cure = f"{cause} {cure or self.remedy}".lstrip()
            return self.error(row, f"{meaning} is {state} (column {heading}).", cure)

        raise RowsError(self.keep(faulty), name, lambda row: describe(int(rows[row])))

    @cached_property
    def positions(self) -> Ints:
        """The place of each row in its part."""
        starts = np.cumsum([0, *(len(part.lines) for part in self.parts)])
        rows = np.arange(len(self)) if self.rows is None else self.rows
        return np.asarray(rows - starts[self.part])

    def places(self) -> list[tuple[str, int]]:
        """The file and line of each row."""
        return [
            (self.parts[part].file, int(self.parts[part].lines[index]))
            for part, index in zip(self.part.tolist(), self.positions.tolist(), strict=True)
        ]

    def _locate(self, row: int) -> tuple[Part, int]:
        part = int(self.part[row])
        before = sum(len(each.lines) for each in self.parts[:part])
        return self.parts[part], int(row if self.rows is None else self.rows[row]) - before

    def _cells(self, name: str) -> tuple[list[tuple[int, str]], Ints]:
        """The distinct texts of each part with that part's number, and each row's place in them."""
        texts: list[tuple[int, str]] = []
        pieces = []
        for index, part in enumerate(self.parts):
            column = part.columns.get(name)
            cells = column.cells if column else Labels(np.zeros_like(part.lines), [""])
            pieces.append(cells.codes + len(texts) if texts else cells.codes)
            texts += [(index, text) for text in cells.names]
        codes = pieces[0] if len(pieces) == 1 else np.concatenate([*pieces, self.part[:0]])
        return texts, codes if self.rows is None else codes[self.rows]


class RowsError(InputError):
    """A fault in one `column` of the rows of `table`. `describe` gives each row's own error."""

    def __init__(self, table: Table, column: str, describe: Callable[[int], InputError]) -> None:
        first, others = describe(0), len(table) - 1
        more = {0: "", 1: " One more row has this fault."}.get(
            others, f" {others:,} more rows have this fault."
        )
        super().__init__(first.problem + more, first.remedy, first.file, first.line)
        self.table, self.column, self.describe = table, column, describe

    def __reduce__(self) -> tuple[type[InputError], tuple[object, ...]]:
        return InputError, self.args


# Dates as people write them, without guessing between day and month.

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_TIME = re.compile(r"(?:t|,?\s+)\d{1,2}:\d\d.*$")
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)
_REMEDY = "Write dates as year-month-day, such as 2020-04-03."


def read_dates(table: Table, name: str) -> NDArray[np.datetime64]:
    """A column of dates. In each file, the dates that are clear settle the order of the others."""
    dates = np.full(len(table), np.datetime64("NaT", "s"), dtype="datetime64[s]")
    for part in np.unique(table.part):
        rows = table.part == part
        dates[rows] = _dates_of_one_file(table.keep(rows), name)
    return dates


def _dates_of_one_file(table: Table, name: str) -> NDArray[np.datetime64]:
    texts = table.text(name)
    readings = {text: _readings(text) for text in texts.present() if text}
    unreadable = {text for text, pair in readings.items() if not any(pair)}
    table.refuse(texts.isin(unreadable), name, "not a date", _REMEDY)
    orders = [order for order in (0, 1) if all(pair[order] for pair in readings.values())]
    if len(orders) != 1:
        unclear = {text for text, pair in readings.items() if pair[0] != pair[1]}
        problem = "and the file does not settle whether the day or the month comes first"
        table.refuse(texts.isin(unclear), name, problem, _REMEDY)
    days = [readings[text][orders[0]] if text in readings else None for text in texts.names]
    return np.array(days, dtype="datetime64[s]")[texts.codes]


def _readings(text: str) -> tuple[date | None, date | None]:
    """The date if the day comes before the month, and if it comes after."""
    text = _TIME.sub("", text.casefold())
    if re.fullmatch(r"\d{5}(?:[.,]\d+)?", text):
        day = _SPREADSHEET_DAY_ZERO + timedelta(days=int(text[:5]))
        return day, day
    numbers = re.findall(r"\d+", text)
    if re.fullmatch(r"\d{8}", text):
        numbers = [text[:4], text[4:6], text[6:]]
    words = re.findall(r"[a-z]{3,}", text)
    months = [str(_MONTHS.index(word[:3]) + 1) for word in words if word[:3] in _MONTHS]
    if len(months) == 1 and len(numbers) == 2:
        year, day_number = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return (_date(year, months[0], day_number),) * 2
    if len(numbers) != 3 or words:
        return None, None
    if len(numbers[0]) == 4:
        return (_date(*numbers),) * 2
    first, second, year = numbers
    day_first = _date(year, second, first)
    # Nobody who writes dots puts the month first.
    return day_first, day_first if "." in text else _date(year, first, second)


def _date(year: str, month: str, day: str) -> date | None:
    century = {2: 1900 if year >= "50" else 2000, 4: 0}.get(len(year))
    with suppress(ValueError, OverflowError):
        return None if century is None else date(century + int(year), int(month), int(day))
    return None
