"""Small tables whose columns are known by their headings, in text files, archives or workbooks."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.readers.headings import skipped_titles
from monitor.readers.layout import Layout
from monitor.readers.tables.files import named_files, read_bytes
from monitor.readers.tables.sheets import Sheet, find_sheets
from monitor.readers.tables.table import Part
from monitor.readers.tables.unpacking import unpack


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
