"""The block of numbers under a heading of a Lowestoft file."""

import re
from collections.abc import Sequence

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.data.findings import Finding
from monitor.data.text import counted, year_ranges
from monitor.readers.lowestoft.lines import Line, Text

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
