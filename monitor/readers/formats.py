"""Telling which format, and which of its tables, a file holds."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.data.text import listed
from monitor.readers.datras import detect as datras
from monitor.readers.datras.fields import CREDIT, FIELDS, KNOWN
from monitor.readers.datras.values import text
from monitor.readers.datras.xml import read_xml
from monitor.readers.exclusion import with_where
from monitor.readers.fishglob import columns as fishglob
from monitor.readers.headings import skipped_titles
from monitor.readers.medits import columns as medits
from monitor.readers.plain import detect
from monitor.readers.plain.parts import FLAT, read_sheet
from monitor.readers.plain.vocabulary import Vocabulary
from monitor.readers.tables.files import Document
from monitor.readers.tables.sheets import Sheet, find_sheets
from monitor.readers.tables.table import Part, Table
from monitor.readers.tables.unpacking import unpack

_LAYOUTS = medits.LAYOUTS | fishglob.LAYOUTS
_KNOWN = KNOWN.union(*(layout.names for layout in _LAYOUTS.values()))
_NO_TABLE = "has the columns of no plain table, nor those of DATRAS, MEDITS or FishGlob"
_OF_HAULS = ("HH", "TA", *fishglob.LAYOUTS)
_WITH_ROWS = ("hauls", "catches", "lengths", *_LAYOUTS)


@dataclass
class Found:
    """What one file holds. `incomplete` are plain tables that lack a column, with their kinds."""

    origin: str
    parts: list[tuple[str, Part]] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    faults: list[InputError] = field(default_factory=list)
    incomplete: list[tuple[str, InputError]] = field(default_factory=list)
    headers: list[Sheet] = field(default_factory=list)
    skipped: list[tuple[str, str]] = field(default_factory=list)


@dataclass(frozen=True)
class Sorter:
    """Sorts a file's sheets into tables. With `go_on`, faults are listed instead of raised."""

    vocabulary: Vocabulary
    go_on: bool
    where: Collection[str] = ()

    def sort(self, content: bytes, origin: str, from_frame: bool) -> Found:
        found = Found(origin)
        documents = []
        try:
            frame = Document(origin, content, first_line=0)
            documents = [frame] if from_frame else unpack(content, origin)
        except InputError as error:
            self._fail(error, found)
        for document in documents:
            try:
                self._read_document(document, found)
            except InputError as error:
                self._fail(error, found)
        for name, reason in dict.fromkeys(found.skipped):
            # Every DATRAS download comes with a disclaimer and a sheet of units.
            if not (found.parts and name.lower().endswith((".txt)", ".pdf)"))):
                message = f"The file {name} was skipped: it {reason}."
                found.findings.append(Finding("file_skipped", "noted", message, 1, name))
        return found

    def plain_sheets(self, document: Document) -> list[Sheet]:
        if document.text.lstrip()[:1] in b"<" or datras.is_submission(document):
            return []
        return [sheet for sheet in self._sheets(document) if not _exchange_table(sheet)[0]]

    def _fail(self, error: InputError, found: Found) -> None:
        if not self.go_on:
            raise error
        found.faults.append(error)

    def _sheets(self, document: Document) -> list[Sheet]:
        return find_sheets(document, _KNOWN | self.vocabulary.known)

    def _read_document(self, document: Document, found: Found) -> None:
        faults = found.faults if self.go_on else None
        if document.unreadable:
            found.skipped.append((document.name, document.unreadable))
        elif not document.text or document.text.isspace():
            raise InputError(
                "the file is empty.",
                "Save or download it again, or take it out of survey.files.",
                document.name,
            )
        elif (records := read_xml(document, found.origin, found.findings)) is not None:
            found.parts += self._with_where(records, None)
        elif datras.is_submission(document):
            submitted = datras.read_submission(document, found.origin, found.findings, faults)
            found.parts += self._with_where(submitted, None)
        else:
            for sheet in self._sheets(document):
                found.headers.append(replace(sheet, body=b""))
                try:
                    self._read_sheet(replace(sheet, faults=faults), found)
                except InputError as error:
                    self._fail(error, found)

    def _read_sheet(self, sheet: Sheet, found: Found) -> None:
        kind, complete = _exchange_table(sheet)
        plain = "" if complete and kind in FIELDS else detect.kind_of(self.vocabulary, sheet)
        lack = detect.lack(self.vocabulary, sheet, plain) if plain else None
        if plain and not lack:
            kind = plain
            parts = read_sheet(
                self.vocabulary, sheet, kind, self.where, found.origin, found.findings
            )
            lack = None if FLAT in parts else detect.lack_beside_fish(self.vocabulary, sheet, kind)
            if lack:
                found.incomplete.append((FLAT, lack))
        elif kind in FIELDS:
            parts = {kind: datras.read_sheet(sheet, kind, found.origin, found.findings)}
        elif kind:
            if lack := _LAYOUTS[kind].lack(sheet):
                raise lack
            parts = {kind: _LAYOUTS[kind].part(sheet, found.origin, found.findings)}
        elif lack:
            return found.incomplete.append((plain, lack))
        else:
            return found.skipped.append((sheet.file, _NO_TABLE))
        if kind in _WITH_ROWS and not any(len(part.lines) for part in parts.values()):
            what = f"table of {kind}" if kind == plain else _LAYOUTS[kind].title
            raise InputError(
                f"the {what} has a header but no rows.",
                "Save it again, or take it out of survey.files.",
                sheet.file,
            )
        found.findings += skipped_titles(sheet)
        found.parts += parts.items() if kind == plain else self._with_where(parts, sheet)
        return None

    def _with_where(self, parts: dict[str, Part], sheet: Sheet | None) -> list[tuple[str, Part]]:
        return [
            (kind, with_where(part, sheet, self.where) if kind in _OF_HAULS else part)
            for kind, part in parts.items()
        ]


def _exchange_table(sheet: Sheet) -> tuple[str, bool]:
    """The table of an exchange format that the sheet is meant to be, and whether it is whole."""
    if record := datras.record_type(sheet):
        return record, datras.is_complete(sheet, record)
    kind = next((kind for kind, layout in _LAYOUTS.items() if layout.resembles(sheet)), "")
    return kind, bool(kind) and not _LAYOUTS[kind].lack(sheet)


def describe_source(name: str, digest: str, parts: Sequence[tuple[str, Part]]) -> Source:
    rows: dict[str, int] = {}
    for kind, part in parts:
        if kind != FLAT:
            rows[kind] = rows.get(kind, 0) + len(part.lines)
    if records := [part for kind, part in parts if kind in FIELDS]:
        surveys = listed(text(Table(records), "Survey").stated())
        credit = f"{CREDIT} ({surveys})" if surveys else CREDIT
        return Source(name, "DATRAS exchange data", digest, rows, credit)
    for words, module in (("MEDITS table", medits), ("FishGlob table", fishglob)):
        if rows.keys() & module.LAYOUTS.keys():
            return Source(name, words, digest, rows, module.CREDIT)
    return Source(name, "plain table", digest, rows)
