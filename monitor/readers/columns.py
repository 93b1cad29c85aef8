"""Tables whose columns are known by their headings."""

import hashlib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.data.text import counted, listed
from monitor.readers.tables.files import named_files, read_bytes
from monitor.readers.tables.sheets import Sheet, find_sheets, name_key
from monitor.readers.tables.table import Part, Table, sheet_part
from monitor.readers.tables.unpacking import unpack

# Matching the headings of a sheet to the columns of a format.


def misspelling(sheet: Sheet, name: str, known: Collection[str], cutoff: float = 0.75) -> str:
    """The unknown heading that is most like `name`, or ""."""
    unknown = {name_key(each): each for each in sheet.header if name_key(each) not in known}
    near = get_close_matches(name_key(name), unknown, n=1, cutoff=cutoff)
    return unknown[near[0]] if near else ""


def missing_column(
    sheet: Sheet, table: str, names: Sequence[str], near: str, remedy: str
) -> InputError:
    """The error for a table that has none of `names`; `near` is a heading that may be meant."""
    found = listed(filter(None, sheet.header), limit=12)
    return InputError(
        f"this looks like {table}, but it has no column {listed(names, 'or')}.",
        (f'Is "{near}" meant? ' if near else f"Its columns are {found}. ") + remedy,
        sheet.file,
        sheet.header_line,
    )


def only_place(sheet: Sheet, places: Sequence[int], meaning: str) -> int:
    """The one column that holds something, where a sheet may offer several."""
    if len(places) > 1:
        headings = listed(f'"{sheet.header[place]}" (column {place + 1})' for place in places)
        raise InputError(
            f"{headings} each stand for {meaning}.",
            "Remove or rename all but one.",
            sheet.file,
            sheet.header_line,
        )
    return places[0]


def passed_over(sheet: Sheet, near: Mapping[str, str]) -> list[Finding]:
    """Findings for headings that were not read although they are like one of our names."""
    return [
        Finding(
            "column_not_read",
            "doubted",
            f'The column "{heading}" of {sheet.file} was not read. If it is meant to be {name}, '
            "give it that name.",
            1,
            f"{sheet.file}, line {sheet.header_line}",
        )
        for name, heading in near.items()
        if heading
    ]


def skipped_titles(sheet: Sheet) -> list[Finding]:
    lines = sheet.title_lines
    message = f"In {sheet.file}, {counted(lines, 'line')} above the table went unread."
    return [Finding("title_skipped", "noted", message, lines, sheet.file)] if lines else []


# Tables whose columns are known by their headings.

CM = {"cm": 1.0, "mm": 0.1}
"""The centimetres in each unit of length."""
_UNIT = re.compile(
    r"(.+?)(?:\s*[(\[]([^()\[\]]+)[)\]]|[\s_.]+(t|tonnes|tons|kt|kg|lbs?|mm|cm)\.?)", re.IGNORECASE
)


def split_unit(heading: str) -> tuple[str, str]:
    """A heading's name key, and the unit or remark that follows it.

    >>> split_unit("SSB (tonnes)"), split_unit("length_mm"), split_unit("Low_F")
    (('ssb', 'tonnes'), ('length', 'mm'), ('lowf', ''))
    """
    match = _UNIT.fullmatch(heading.strip())
    return (name_key(match[1]), match[2] or match[3]) if match else (name_key(heading), "")


@dataclass(frozen=True)
class Layout:
    """A kind of table. `columns` gives each column's meaning and the name keys of its headings.

    A sheet is such a table if, for one of the `needs`, it has a column of every group. Headings
    whose keys are `unused` are known to mean something else, however like one of ours they look.
    With `fixed_units`, a heading that adds a unit is not one of ours. `signs` are columns that
    tables of other kinds seldom have.
    """

    title: str
    columns: Mapping[str, tuple[str, str]]
    needs: Sequence[Sequence[Sequence[str]]]
    unused: Sequence[str] = ()
    fixed_units: bool = False
    signs: Sequence[str] = ()

    @cached_property
    def names(self) -> dict[str, str]:
        return {key: name for name, (_, keys) in self.columns.items() for key in keys.split()}

    def table(self, parts: Sequence[Part], remedy: str = "") -> Table:
        meanings = {name: meaning for name, (meaning, _) in self.columns.items()}
        return Table(parts, meanings, remedy or "Correct the value, or remove the row.")

    def of_one_stock(self, parts: Sequence[Part]) -> Table:
        """The table, refused if its rows are those of several stocks."""
        rows = self.table(parts)
        if len(stocks := rows.text("stock").stated()) > 1:
            held = listed(stocks, limit=4)
            problem = f"the {self.title} holds several stocks or species: {held}."
            raise InputError(problem, "Keep the rows of this stock only.", parts[0].file)
        return rows

    def places(self, sheet: Sheet) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for place, heading in enumerate(sheet.header):
            name = self.names.get(name_key(heading))
            if not name and not self.fixed_units:
                name = self.names.get(split_unit(heading)[0])
            if name:
                places.setdefault(name, []).append(place)
        return places

    def resembles(self, sheet: Sheet) -> bool:
        return len(self.places(sheet).keys() & self.signs) >= 2

    def lack(self, sheet: Sheet) -> InputError | None:
        """Why the sheet is not such a table."""
        found = self.places(sheet).keys()
        lacking = [[group for group in need if not found & group] for need in self.needs]
        if not all(lacking):
            return None
        names = lacking[0][0]
        near = misspelling(sheet, names[0], {*self.names, *self.unused})
        return missing_column(sheet, f"a {self.title}", names, near, "Add or rename it.")

    def part(self, sheet: Sheet, origin: str, findings: list[Finding]) -> Part:
        chosen = {
            name: only_place(sheet, at, self.columns[name][0])
            for name, at in self.places(sheet).items()
        }
        part = sheet_part(sheet, origin, chosen)
        unread = tuple(
            "" if at in chosen.values() or name_key(text) in self.unused else text
            for at, text in enumerate(sheet.header)
        )
        rest = replace(sheet, header=unread)
        near = {
            name: misspelling(rest, name, (), 0.85) for name in self.columns if name not in chosen
        }
        findings += passed_over(sheet, near)
        return part


# Small tables whose columns are known by their headings, in text files, archives or workbooks.


@dataclass
class Opened:
    parts: list[Part] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def open_tables(patterns: Sequence[str], base: Path, key: str, layout: Layout) -> Opened:
    """Every table of the layout in the files that the stock file's `key` names."""
    try:
        return _open_tables(patterns, base, layout)
    except InputError as error:
        remedy = error.remedy.replace("survey.files", key)
        raise InputError(error.problem, remedy, error.file, error.line) from error


def _open_tables(patterns: Sequence[str], base: Path, layout: Layout) -> Opened:
    opened = Opened()
    faults: list[InputError] = []
    for path, name in named_files(patterns, base).items():
        content = read_bytes(path, name)
        parts: list[Part] = []
        own: list[InputError] = []
        for sheet in _sheets(content, name, layout):
            if fault := layout.lack(sheet):
                own.append(fault)
            else:
                parts.append(layout.part(sheet, name, opened.findings))
                opened.findings += skipped_titles(sheet)
        if rows := sum(len(part.lines) for part in parts):
            digest = hashlib.sha256(content).hexdigest()
            opened.parts += parts
            # A download's zip holds its terms of use too, which nobody misses.
            sheets = () if name.casefold().endswith(".zip") else own
            skipped = (f"Part of {name} was skipped: {fault.problem}" for fault in sheets)
            opened.findings += [Finding("sheet_skipped", "noted", m, 1, name) for m in skipped]
            opened.sources.append(Source(name, layout.title, digest, {"rows": rows}))
        else:
            empty = InputError("the file holds no rows.", "Save it again, as CSV or XLSX.", name)
            faults += own or [empty]
            message = f"The file {name} was skipped: it holds no {layout.title}."
            opened.findings.append(Finding("file_skipped", "noted", message, 1, name))
    if not opened.parts:
        raise faults[0]
    return opened


def _sheets(content: bytes, name: str, layout: Layout) -> Iterator[Sheet]:
    for document in unpack(content, name):
        if document.text.strip(b" \n,;\t"):
            yield from find_sheets(document, layout.names)
