"""The lines of a Lowestoft file, without its title and comments, and the numbers on them."""

import hashlib
import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from monitor.data.errors import InputError
from monitor.data.settings import EARLIEST_YEAR, LATEST_YEAR, OLDEST_AGE
from monitor.data.survey import Source
from monitor.readers.tables.damage import likely_damage
from monitor.readers.tables.numbers import AmbiguousNumberError, decimal_marks, parse_number
from monitor.readers.tables.sheets import split_line
from monitor.readers.tables.unpacking import unpack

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
