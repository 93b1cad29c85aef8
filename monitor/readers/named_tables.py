"""Small tables whose columns are known by their headings, in text files, archives or workbooks."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.readers.headings import (
    missing_column,
    misspelling,
    only_place,
    passed_over,
    skipped_titles,
)
from monitor.readers.tables.files import named_files, read_bytes, unpack
from monitor.readers.tables.sheets import Sheet, find_sheets, name_key
from monitor.readers.tables.table import Part, Table, sheet_part
from monitor.readers.tables.workbooks import is_workbook, workbook_sheets

_UNIT = re.compile(
    r"(.+?)(?:\s*[(\[]([^()\[\]]+)[)\]]|[\s_.]+(t|tonnes|kt|kg|mm|cm)\.?)", re.IGNORECASE
)


@dataclass(frozen=True)
class Layout:
    """A kind of table. `columns` gives each column's meaning and the name keys of its headings.

    A sheet is such a table if, for one of the `needs`, it has a column of every group. Headings
    whose keys are `unused` are known to mean something else, however like one of ours they look.
    """

    title: str
    columns: Mapping[str, tuple[str, str]]
    needs: Sequence[Sequence[Sequence[str]]]
    unused: Sequence[str] = ()

    @property
    def names(self) -> dict[str, str]:
        return {key: name for name, (_, keys) in self.columns.items() for key in keys.split()}

    def table(self, parts: Sequence[Part]) -> Table:
        meanings = {name: meaning for name, (meaning, _) in self.columns.items()}
        return Table(parts, meanings, "Correct the value, or remove the row.")


@dataclass
class Opened:
    parts: list[Part] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def split_unit(heading: str) -> tuple[str, str]:
    """A heading's name key, and the unit or remark that follows it.

    >>> split_unit("SSB (tonnes)"), split_unit("length_mm"), split_unit("Low_F")
    (('ssb', 'tonnes'), ('length', 'mm'), ('lowf', ''))
    """
    match = _UNIT.fullmatch(heading.strip())
    return (name_key(match[1]), match[2] or match[3]) if match else (name_key(heading), "")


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
            places = _places(sheet, layout)
            if fault := _lack(sheet, places, layout):
                own.append(fault)
            else:
                parts.append(_part(sheet, places, name, layout, opened.findings))
        if rows := sum(len(part.lines) for part in parts):
            digest = hashlib.sha256(content).hexdigest()
            opened.parts += parts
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
    workbook = is_workbook(content)
    for document in workbook_sheets(content, name).values() if workbook else unpack(content, name):
        if document.text.strip(b" \n,;\t"):
            yield from find_sheets(document, layout.names)


def _places(sheet: Sheet, layout: Layout) -> dict[str, list[int]]:
    names = layout.names
    places: dict[str, list[int]] = {}
    for place, heading in enumerate(sheet.header):
        if name := names.get(name_key(heading)) or names.get(split_unit(heading)[0]):
            places.setdefault(name, []).append(place)
    return places


def _lack(sheet: Sheet, places: Mapping[str, list[int]], layout: Layout) -> InputError | None:
    lacking = [[group for group in need if not places.keys() & group] for need in layout.needs]
    if not all(lacking):
        return None
    names = lacking[0][0]
    near = misspelling(sheet, names[0], layout.names)
    return missing_column(sheet, f"a {layout.title}", names, near, "Add or rename it.")


def _part(
    sheet: Sheet,
    places: Mapping[str, list[int]],
    origin: str,
    layout: Layout,
    findings: list[Finding],
) -> Part:
    chosen = {name: only_place(sheet, at, layout.columns[name][0]) for name, at in places.items()}
    part = sheet_part(sheet, origin, chosen)
    unread = tuple(
        "" if at in chosen.values() or name_key(text) in layout.unused else text
        for at, text in enumerate(sheet.header)
    )
    rest = replace(sheet, header=unread)
    near = {
        name: misspelling(rest, name, (), 0.85) for name in layout.columns if name not in chosen
    }
    findings += passed_over(sheet, near) + skipped_titles(sheet)
    return part
