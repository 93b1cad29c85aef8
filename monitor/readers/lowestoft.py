"""Lowestoft VPA files: data files, tuning files, and the index file that lists them."""

import hashlib
import math
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Literal

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.settings import EARLIEST_YEAR, LATEST_YEAR, OLDEST_AGE
from monitor.data.survey import Source
from monitor.data.text import counted, listed, year_ranges
from monitor.readers.tables.files import read_bytes
from monitor.readers.tables.sheets import split_line
from monitor.readers.tables.unpacking import unpack
from monitor.readers.tables.values import (
    AmbiguousNumberError,
    decimal_marks,
    likely_damage,
    parse_number,
)

# The lines of a Lowestoft file, without its title and comments, and the numbers on them.

Kind = Literal["index", "data", "tuning"]

_LONGEST_LINE = 100_000
_MISSING = {"na", "n/a", "nan"}
_PADDING = ' \t,;"\xa0\u200b\x0c'
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]|#+[\t,;]).*")  # but not a spreadsheet's failed cell
_PARTED = re.compile(r'"?\d+"?\s*([,;])\s*"?\d+(?![\d.])')
_OPENINGS: dict[Kind, re.Pattern[str]] = {
    "data": re.compile(r"\d \d\d?( .*)?\n\d{4} \d"),
    "tuning": re.compile(r"[1-9]\d\d\n|\d{1,3}( \D.*)?\n.*\n\d{4} \d{4}\s"),
    "index": re.compile(r"\d\n([^\d\n]|.*\.[A-Za-z])"),
}


@dataclass(frozen=True)
class Line:
    """`text` has single spaces and no quotes, and `raw` is as typed, up to any comment."""

    number: int
    raw: str
    text: str
    cells: tuple[str, ...]

    @property
    def is_years(self) -> bool:
        return bool(re.fullmatch(r"\d{4}(\.0+)? \d{4}(\.0+)?( \D.*)?", " ".join(self.cells)))

    @property
    def is_numeric(self) -> bool:
        return all(
            re.fullmatch(r"[-+−\d.,eE]*%?", cell) or cell.casefold() in _MISSING
            for cell in self.cells[:2]
        )


@dataclass(frozen=True)
class Text:
    name: str
    sha256: str
    lines: tuple[Line, ...]

    @cached_property
    def kind(self) -> Kind | None:
        """What its first lines make it, if it is a Lowestoft file."""
        opening = "".join(" ".join(line.cells) + "\n" for line in self.lines[:3])
        opening = re.sub(r"(?<=\d)\.0+(?=\s)", "", opening)
        return next((kind for kind, form in _OPENINGS.items() if form.match(opening)), None)

    @property
    def has_years(self) -> bool:
        """Whether one of its first lines is a range of years, as in every data or tuning file."""
        return any(line.is_years for line in self.lines[:8])

    @cached_property
    def _mark(self) -> str:
        cells = {cell for line in self.lines if line.is_numeric for cell in line.cells}
        marks = decimal_marks(cells)
        if not marks and not any("," in cell for cell in cells):
            return "."
        return marks.pop() if len(marks) == 1 else ""

    def source(self, rows: int) -> Source:
        return Source(self.name, f"Lowestoft {self.kind} file", self.sha256, {"rows": rows})

    def place(self, line: Line) -> str:
        return f"{self.name}, line {line.number}"

    def error(self, line: Line, problem: str, remedy: str) -> InputError:
        return InputError(problem, remedy, self.name, line.number)

    def line(self, at: int, meaning: str) -> Line:
        if at >= len(self.lines):
            last = self.lines[-1].number if self.lines else None
            remedy = "Add what is lacking, or copy the file again."
            raise InputError(f"the file ends before {meaning}.", remedy, self.name, last)
        return self.lines[at]

    def number(self, line: Line, column: int) -> float:
        """NaN if it is marked as missing."""
        cell = line.cells[column]
        try:
            return math.nan if cell.casefold() in _MISSING else parse_number(cell, self._mark)
        except AmbiguousNumberError:
            problem = "and the file does not settle whether that mark is for decimals or thousands"
            remedy = "Write decimal points, no thousands marks, and spaces between values."
        except ValueError:
            problem = "not a number"
            remedy = f"{likely_damage(cell)} Correct it, or write NA if it is unknown.".lstrip()
        raise self.error(line, f'value {column + 1} is "{cell[:40]}", {problem}.', remedy)

    def whole(self, at: int, count: int, meaning: str, example: str) -> list[int]:
        """The whole numbers that open a line of the heading. Words may follow them."""
        line = self.line(at, meaning)
        found = [re.fullmatch(r"(-?\d{1,9})(?:[.,]0*)?", cell) for cell in line.cells[: count + 1]]
        numbers = [int(match[1]) for match in found[:count] if match]
        if len(numbers) < count or any(found[count:]):
            problem = f'"{" ".join(line.cells)[:40]}" stands where {meaning} should be.'
            remedy = f'Write a line such as "{example}", and check that none is lacking above.'
            raise self.error(line, problem, remedy)
        return numbers

    def years(self, at: int) -> range:
        first, last = self.whole(at, 2, "the first and last year", "1983 2012")
        if not EARLIEST_YEAR <= first <= last <= LATEST_YEAR:
            problem = f"the years run from {first} to {last}."
            raise self.error(self.lines[at], problem, "Give four digits each, the earlier first.")
        return range(first, last + 1)

    def ages(self, at: int, spawners: bool = False) -> range:
        """With `spawners`, "-1 -1" is allowed too."""
        first, last = self.whole(at, 2, "the first and last age", "1 8")
        if not (0 <= first <= last <= OLDEST_AGE or (spawners and first == last == -1)):
            remedy = "Give the youngest, then the oldest"
            remedy += ', or "-1 -1" for spawning biomass.' if spawners else "."
            raise self.error(self.lines[at], f"the ages run from {first} to {last}.", remedy)
        return range(first, last + 1)


def split_text(content: bytes, name: str) -> Text:
    """What is not one text has no lines. Commas part the values if they part the heading's."""
    documents = unpack(content, name)
    typed = documents[0].text.decode().split("\n") if len(documents) == 1 else []
    title = next((at for at, raw in enumerate(typed) if raw.strip(_PADDING)), 0)
    if title and re.fullmatch(r"[\d\s,;]+", _COMMENT.sub("", typed[title])):
        title -= 1
    raws = [(at + 1, _COMMENT.sub("", raw)) for at, raw in enumerate(typed) if at > title]
    raws = [(number, raw) for number, raw in raws if raw.strip(_PADDING)]
    parted = (_PARTED.match(raw.strip()) for _, raw in raws[:3])
    separator = next((match[1] for match in parted if match), "")
    lines = (_line(number, raw, separator) for number, raw in raws)
    return Text(name, hashlib.sha256(content).hexdigest(), tuple(lines))


def _line(number: int, raw: str, separator: str) -> Line:
    if separator and separator in raw:
        cells = [cell.strip(_PADDING) for cell in split_line(raw[:_LONGEST_LINE], separator)]
        while cells and not cells[-1]:
            cells.pop()
        text = " ".join(cells)
    else:
        text = raw.strip(_PADDING)
        cells = [cell.strip('"') for cell in re.split(r",?[ \t]+", text)]
    return Line(number, raw, " ".join(text.replace('"', " ").split()), tuple(cells))


# The block of numbers under a heading of a Lowestoft file.

_EMPTY_CELL = re.compile(r"(?:^|\t) *\t *\S")
_SPACED_THOUSANDS = re.compile(r"\t\d{1,3}(?: \d{3})+(?:[.,]\d*)?(?:\t|$)")


def read_rows(
    text: Text, at: int, count: int, width: int, owner: str, findings: list[Finding]
) -> Floats:
    """`count` rows of `width` values, from the line `at`. `owner` names them in messages."""
    lines = text.lines[at : at + count]
    given = next((n for n, line in enumerate(lines) if _is_name(line, width)), len(lines))
    if given < count:
        raise text.error(
            text.lines[min(at + given, len(text.lines) - 1)],
            f"{owner} has {counted(given, 'row')} of numbers, but its heading asks for {count}.",
            "Correct the years, or add the rows that are lacking, with NA where unknown.",
        )
    widest = max(len(line.cells) for line in lines)
    for line in lines:
        _check_width(text, line, width, widest)
    if long := [line for line in lines if len(line.cells) > width]:
        message = (
            f"In {text.name}, {owner} has {counted(len(long), 'row')} with more values than the "
            f"{width} that its heading asks for. Those on the right went unused."
        )
        findings.append(
            Finding("extra_columns", "doubted", message, len(long), text.place(long[0]))
        )
    return np.array([[text.number(line, column) for column in range(width)] for line in lines])


def refuse_years(text: Text, at: int, first: Floats, years: range, meaning: str) -> None:
    """The `first` values of the rows must not be their years."""
    if len(years) > 1 and first.tolist() == list(years):
        problem = f"each row starts with its year, where {meaning} should be."
        raise text.error(text.lines[at], problem, "Remove the column of years.")


def unread_rest(text: Text, at: int, owner: str) -> list[Finding]:
    """Notes may follow the last row, but more rows may not: the years could be out of step."""
    if not (rest := text.lines[at:]):
        return []
    if rest[0].is_numeric:
        problem = f"{owner} has more rows than its heading asks for."
        raise text.error(rest[0], problem, "Correct the heading, or remove the rows not wanted.")
    message = (
        f'In {text.name}, {counted(len(rest), "line")} from "{rest[0].text[:40]}" went unread.'
    )
    return [Finding("lines_unread", "dropped", message, len(rest), text.place(rest[0]))]


def missing_values(
    text: Text, at: int, missing: Bools, years: Sequence[int], owner: str
) -> list[Finding]:
    """`missing` is years × ages. A form with one row has it for every year."""
    if not (count := int(missing.sum())):
        return []
    rows = np.flatnonzero(missing.any(axis=1))
    own = tuple(years[row] for row in rows.tolist())
    message = f"In {text.name}, {owner} lacks {counted(count, 'value')} ({year_ranges(own)})."
    where = text.place(text.lines[at + rows[0]])
    return [Finding("values_missing", "noted", message, count, where, own)]


def _is_name(line: Line, width: int) -> bool:
    return not line.is_numeric and len(line.cells) != width and line.text[:1].isalpha()


def _check_width(text: Text, line: Line, width: int, widest: int) -> None:
    if len(line.cells) < width:
        problem = f"the row has {counted(len(line.cells), 'value')}, but should have {width}."
        raise text.error(line, problem, "Correct the ages above, or write NA for what is unknown.")
    if len(line.cells) < widest and _EMPTY_CELL.search(line.raw):
        problem = "the row has an empty cell, so the ages of its values are not clear."
        raise text.error(line, problem, "Write NA for what is unknown.")
    if len(line.cells) > width and (spaced := _SPACED_THOUSANDS.search("\t" + line.raw.strip())):
        problem = f'"{spaced[0].strip()}" may be one number or several.'
        raise text.error(line, problem, "Write numbers without spaces, with tabs between them.")


# A Lowestoft data file: one quantity of a stock, by year and age.

ROLES = {
    1: "landings",
    2: "catch_numbers",
    3: "catch_weights",
    4: "stock_weights",
    5: "natural_mortality",
    6: "maturity",
    7: "f_before_spawning",
    8: "m_before_spawning",
    21: "discards",
    22: "discard_numbers",
    23: "discard_weights",
    24: "catch",
    25: "catch_numbers",
    26: "catch_weights",
}
"""What a file of each type holds."""
LANDED = {2: "landed_numbers", 3: "landed_weights"}
"""What these types hold in a set that has any of the types from 21."""
SAM_NAMES = {
    "cn": "catch_numbers",
    "cw": "catch_weights",
    "lf": "landed_numbers",
    "lw": "landed_weights",
    "dw": "discard_weights",
    "sw": "stock_weights",
    "nm": "natural_mortality",
    "mo": "maturity",
    "mo_raw": "maturity",
    "pf": "f_before_spawning",
    "pm": "m_before_spawning",
}
TOTALS = ("landings", "discards", "catch")

_VALUES_AT = 4
_BY_YEAR_AND_AGE = {1: (True, True), 2: (False, True), 3: (False, False), 5: (True, False)}


@dataclass(frozen=True, eq=False)
class DataFile:
    """`table` is years × ages, or has the one column "total" for `TOTALS`. NaN is missing.

    `lines` gives the line of the file for each year.
    """

    role: str
    table: pd.DataFrame
    lines: dict[int, int]
    source: Source
    findings: tuple[Finding, ...]


def type_code(text: Text) -> int:
    return text.whole(0, 2, "the type of the file", "1 4")[1]


def named_role(file: str) -> str:
    """SAM tells files by their names, so its users leave any type in them."""
    return SAM_NAMES.get(PurePosixPath(file).stem.lower(), "")


def read_data(text: Text, role: str = "") -> DataFile:
    """A `role` that is given goes before the file's own type. Values are in the file's unit."""
    code = type_code(text)
    findings: list[Finding] = []
    role = role or ROLES.get(code, "")
    usual = (role, code) == ("discard_weights", 3)  # as SAM's files have it
    if role not in ("", ROLES.get(code), LANDED.get(code)) and not usual:
        message = f"{text.name} was read as {role.replace('_', ' ')}, though its type is {code}."
        findings.append(Finding("type_overruled", "doubted", message, 1, text.place(text.lines[0])))
    years = text.years(1)
    columns = pd.Index(["total"]) if role in TOTALS else pd.Index(list(text.ages(2)), name="age")
    by_year, by_age = _form(text, role)
    count, width = len(years) if by_year else 1, len(columns) if by_age else 1
    values = read_rows(text, _VALUES_AT, count, width, "the table", findings)
    refuse_years(text, _VALUES_AT, values[:, 0], years, "the first value")
    findings += unread_rest(text, _VALUES_AT + count, "the table")
    values = np.broadcast_to(np.where(values < 0, np.nan, values), (len(years), len(columns)))
    findings += missing_values(text, _VALUES_AT, np.isnan(values), years, "the table")
    table = pd.DataFrame(values.copy(), pd.Index(list(years), name="year"), columns)
    lines = {y: text.lines[_VALUES_AT + row * by_year].number for row, y in enumerate(years)}
    return DataFile(role, table, lines, text.source(count), tuple(findings))


def _form(text: Text, role: str) -> tuple[bool, bool]:
    """Whether the values differ by year, and whether by age."""
    (code,) = text.whole(3, 1, "the format code", "1")
    if code not in _BY_YEAR_AND_AGE:
        raise text.error(
            text.lines[3],
            f"format code {code} is not read, as it has no agreed meaning.",
            "Use 1 (years by ages), 2 (one row of ages), 3 (one value) or 5 (a value a year).",
        )
    by_year, by_age = _BY_YEAR_AND_AGE[code]
    if role in TOTALS and by_age and len(text.line(_VALUES_AT, "its values").cells) > 1:
        problem = f"the {role} should be one total a year, but format code {code} gives ages."
        raise text.error(text.lines[3], problem, "Give totals with code 5, or correct the type.")
    return by_year, by_age


# A Lowestoft tuning file: the effort and the catch at age of each fleet.

SPAWNERS = -1
"""The one "age" of a fleet that measures spawning biomass."""
_HEADING_LINES = 4
_LEAST_EFFORT = 1e-100


@dataclass(frozen=True, eq=False)
class Fleet:
    """`catch` is years × ages. NaN is missing, in it and in `effort`; a zero catch stays zero."""

    name: str
    period: tuple[float, float]
    effort: "pd.Series[float]"
    catch: pd.DataFrame

    @property
    def index(self) -> pd.DataFrame:
        return self.catch.div(self.effort, axis=0)


@dataclass(frozen=True, eq=False)
class TuningFile:
    fleets: tuple[Fleet, ...]
    source: Source
    findings: tuple[Finding, ...]


def read_tuning(text: Text) -> TuningFile:
    """Fleets are read to the end, or to a note that follows as many as the file declares."""
    (code,) = text.whole(0, 1, "100 plus the number of fleets", "102")
    declared = code % 100 if code < 200 else 0
    findings: list[Finding] = []
    fleets: dict[str, Fleet] = {}
    at = 1
    while True:
        line = text.line(at, "the first fleet")
        if line.text in fleets:
            problem = f'two fleets are named "{line.text}".'
            raise text.error(line, problem, "Give each its own name. Text after # is a comment.")
        fleet = fleets[line.text] = _fleet(text, at, findings)
        at += _HEADING_LINES + len(fleet.effort)
        if not _opens_fleet(text, at):
            rest = unread_rest(text, at, fleet.name)
            if not rest or 0 < declared <= len(fleets) or len(text.lines) - at <= _HEADING_LINES:
                break
    findings += rest
    if len(fleets) != declared:
        message = f"{text.name} gave {counted(len(fleets), 'fleet')}, though its count is {code}."
        if declared and (beyond := list(fleets)[declared:]):
            message += f" Remove {listed(beyond, limit=4)} from it if not meant to be used."
        where = text.place(text.lines[0])
        findings.append(Finding("fleet_count", "doubted", message, len(fleets), where))
    rows = sum(len(fleet.effort) for fleet in fleets.values())
    return TuningFile(tuple(fleets.values()), text.source(rows), tuple(findings))


def _opens_fleet(text: Text, at: int) -> bool:
    """Whether a name is followed by two years, and no more numbers."""
    return at + 1 < len(text.lines) and text.lines[at + 1].is_years


def _fleet(text: Text, at: int, findings: list[Finding]) -> Fleet:
    name, first = text.lines[at].text, at + _HEADING_LINES
    years, period, ages = text.years(at + 1), _period(text, at + 2), text.ages(at + 3, True)
    values = read_rows(text, first, len(years), 1 + len(ages), name, findings)
    refuse_years(text, first, values[:, 0], years, "the effort")
    index = pd.Index(list(years), name="year")
    effort = np.where(values[:, 0] > _LEAST_EFFORT, values[:, 0], np.nan)
    catch = np.where(values[:, 1:] >= 0, values[:, 1:], np.nan)
    findings += missing_values(text, first, np.isnan(catch + effort[:, None]), years, name)
    table = pd.DataFrame(catch, index, pd.Index(list(ages), name="age"))
    return Fleet(name, period, pd.Series(effort, index), table)


def _period(text: Text, at: int) -> tuple[float, float]:
    line = text.line(at, "the fishing period")
    if len(line.cells) == 4 or (len(line.cells) > 4 and not line.cells[4][:1].isdigit()):
        start, end = text.number(line, 2), text.number(line, 3)
        if 0 <= start <= end <= 1:
            return start, end
    raise text.error(
        line,
        f'"{" ".join(line.cells)[:40]}" stands where the fishing period should be.',
        'Write "1 1", then its start and end as fractions of the year, as in "1 1 0.5 0.75".',
    )


# A Lowestoft index file, which lists the other files of a stock.

_USUAL = range(1, 9)
_OPTIONAL = (9, 10)


@dataclass(frozen=True)
class Listing:
    """The files, opened but not yet read. `data` is by role, for `read_data`."""

    data: dict[str, Text]
    tuning: tuple[Text, ...]
    source: Source
    findings: tuple[Finding, ...]


def read_listing(index: Text, folder: Path) -> Listing:
    """`folder` is that of the index file."""
    findings: list[Finding] = []
    texts = {
        place: _opened(index, line, folder, findings)
        for place, line in enumerate(index.lines[1:], 1)
        if line.text.strip("*")
    }
    data = {place: text for place, text in texts.items() if text.kind == "data"}
    codes = _codes(index, {place: type_code(text) for place, text in data.items()})
    names = ROLES | LANDED if any(code > _USUAL[-1] for code in codes.values()) else ROLES
    tuning = tuple(text for text in texts.values() if text.kind == "tuning")
    for place, text in texts.items():
        if place not in codes and text.kind != "tuning":
            if place not in _OPTIONAL and text.kind != "data":
                problem = f"{text.name} does not begin as a Lowestoft data or tuning file does."
                raise index.error(index.lines[place], problem, "Correct its first lines.")
            message = f"The file {text.name} was skipped: it is of no type that is read."
            findings.append(Finding("file_skipped", "noted", message, 1, text.name))
    by_role = {names[code]: data[place] for place, code in codes.items()}
    return Listing(by_role, tuning, index.source(len(texts)), tuple(findings))


def _codes(index: Text, types: dict[int, int]) -> dict[int, int]:
    """The true type at each place: its own if these are sound, else that of the usual order."""
    known = {place: code for place, code in types.items() if code in ROLES}
    counts = Counter(known.values())
    unknown = [place for place in types if place in _USUAL and place not in known]
    doubtful = unknown + [place for place, code in known.items() if counts[code] > 1]
    if not doubtful:
        return known
    sound = {place: code for place, code in known.items() if place not in doubtful}
    in_order = all(code == place or place not in _USUAL for place, code in sound.items())
    if in_order and len(index.lines) > _USUAL[-1] and max(doubtful) <= _OPTIONAL[-1]:
        later = {place: code for place, code in sound.items() if code not in _USUAL}
        return {place: place for place in types if place in _USUAL} | later
    line = index.lines[doubtful[-1]]
    raise index.error(
        line,
        f"what {line.text} holds is not clear: its type, {types[doubtful[-1]]}, is unknown or is "
        "another file's too, and the files are not in the usual order.",
        "Give each file its own type, on its second line.",
    )


def _opened(index: Text, line: Line, folder: Path, findings: list[Finding]) -> Text:
    """Lists are mostly written on Windows, where case is free, and often with whole paths."""
    listed = PurePosixPath(line.text.replace("\\", "/"))
    if not os.path.isfile(folder / listed):  # noqa: PTH113 (Path.is_file fails on a long name)
        beside = [path for path in folder.iterdir() if path.name.lower() == listed.name.lower()]
        if len(beside) != 1:
            raise InputError(
                f'the file "{line.text[:80]}" is not there.',
                "Put it beside the index file, or correct its name. Asterisks mark an unused line.",
                index.name,
                line.number,
            )
        listed = PurePosixPath(beside[0].name)
        message = f"{index.name} lists {line.text}, for which {listed} beside it was read."
        findings.append(Finding("file_beside", "noted", message, 1, index.place(line)))
    name = str(PurePosixPath(index.name).parent / listed)
    return split_text(read_bytes(folder / listed, name), name)
