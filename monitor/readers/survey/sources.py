"""Opening the files of a survey, and telling which format and table each holds."""

import hashlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import MappingProxyType

import pandas as pd

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.data.text import listed
from monitor.readers.columns import skipped_titles
from monitor.readers.survey import fishglob
from monitor.readers.survey.datras import fields as datras
from monitor.readers.survey.datras.fields import CREDIT, FIELDS, KNOWN, text
from monitor.readers.survey.datras.xml import read_xml
from monitor.readers.survey.exclusion import with_where
from monitor.readers.survey.medits import columns as medits
from monitor.readers.survey.plain import detect
from monitor.readers.survey.plain.detect import AREAS_UNREAD, FLAT, read_sheet
from monitor.readers.survey.plain.headings import Vocabulary
from monitor.readers.survey.plain.read import FISH_TABLES
from monitor.readers.survey.settings import ReadSettings
from monitor.readers.tables.files import Document, named_files, read_bytes
from monitor.readers.tables.sheets import Sheet, find_sheets
from monitor.readers.tables.table import Part, Table
from monitor.readers.tables.unpacking import frame_document, unpack
from monitor.runtime.progress import Progress

# Telling which format, and which of its tables, a file holds.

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


# Opening the files of a survey and sorting what they hold into tables.

Tables = Mapping[str, pd.DataFrame]
"""Data frames that stand in for the files of the same names."""
NO_TABLES: Tables = MappingProxyType({})

_PLAIN = {"hauls", FLAT, *FISH_TABLES}
_BESIDE = {*_PLAIN, "strata", "names"}


@dataclass
class Contents:
    """The parts of each kind of table (HH, hauls, catches...), in the order of the files.

    `idle` are the keys of `[survey.columns]` that have no effect.
    """

    parts: dict[str, list[Part]] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    faults: list[InputError] = field(default_factory=list)
    idle: list[str] = field(default_factory=list)


def open_files(
    settings: ReadSettings,
    base: Path,
    progress: Progress,
    tables: Tables = NO_TABLES,
    go_on: bool = False,
) -> Contents:
    """With `go_on`, a file or row that cannot be read joins `faults`, and the rest are read."""
    vocabulary = Vocabulary(settings.columns)
    sorter = Sorter(vocabulary, go_on, settings.where)
    contents = Contents()
    names_by_digest: dict[str, str] = {}
    jobs = {}
    # Unpacking and parsing release the interpreter, so two files can be read at once.
    with ThreadPoolExecutor(max_workers=2) as pool:
        for name, content in _contents(settings.files, base, tables):
            digest = hashlib.sha256(content).hexdigest()
            if digest in names_by_digest:
                message = f"The file {name} was skipped: it is a copy of {names_by_digest[digest]}."
                contents.findings.append(Finding("file_repeated", "dropped", message, 1, name))
            else:
                names_by_digest[digest] = name
                jobs[digest] = pool.submit(sorter.sort, content, name, name in tables)
        files = []
        for digest, name in names_by_digest.items():
            progress(f"Reading {name}")
            files.append(found := jobs[digest].result())
            contents.findings += found.findings
            contents.faults += found.faults
            for kind, part in found.parts:
                contents.parts.setdefault(kind, []).append(part)
            if found.parts:
                contents.sources.append(describe_source(name, digest, found.parts))
    _settle_incomplete(contents, files, go_on)
    if not contents.faults:
        _refuse_idle_mappings(contents, vocabulary, files, go_on)
    if "strata" in contents.parts:
        contents.findings = [each for each in contents.findings if each.code != AREAS_UNREAD]
    return contents


def survey_headings(patterns: Sequence[str], base: Path) -> list[Sheet]:
    """The tables in the files that are in no exchange format."""
    sorter = Sorter(Vocabulary({}), go_on=False)
    return [
        sheet
        for name, content in _contents(patterns, base, {})
        for document in unpack(content, name)
        for sheet in sorter.plain_sheets(document)
    ]


def _contents(patterns: Sequence[str], base: Path, tables: Tables) -> Iterator[tuple[str, bytes]]:
    seen: set[Path] = set()
    for pattern in dict.fromkeys(patterns):
        if pattern in tables:
            yield pattern, frame_document(tables[pattern], pattern).text
            continue
        for path, name in named_files([pattern], base).items():
            if path not in seen:
                seen.add(path)
                yield name, read_bytes(path, name)


def _refuse_idle_mappings(
    contents: Contents, vocabulary: Vocabulary, files: Sequence[Found], go_on: bool
) -> None:
    kinds = _BESIDE - ({FLAT} if "hauls" in contents.parts else set())
    weighed = any("weight_kg" in part.columns for part in contents.parts.get("catches", ()))
    read = [
        (name, column)
        for kind in kinds
        for part in contents.parts.get(kind, ())
        for name, column in part.columns.items()
        if not (weighed and (kind, name) == ("lengths", "weight_kg"))
    ]
    sheets = [sheet for found in files for sheet in found.headers]
    for name, reason in vocabulary.idle(read, sheets) if contents.parts else ():
        error = InputError(
            f"the entry {name} under [survey.columns] has no effect: {reason}.",
            "Correct the entry, or remove it. A [[series]] with other files needs its own "
            "survey.columns, which may be {}.",
        )
        if not go_on:
            raise error
        contents.faults.append(error)
        contents.idle.append(name)


def _settle_incomplete(contents: Contents, files: Sequence[Found], go_on: bool) -> None:
    """A download's folder may hold tables derived from it, which only look like plain tables."""
    derived = contents.parts.keys() - _BESIDE and not contents.parts.keys() & _PLAIN
    for kind, error in (each for found in files for each in found.incomplete):
        if kind == FLAT and contents.parts.keys() & {"hauls", FLAT}:
            continue
        if derived and kind in _PLAIN:
            message = f"The file {error.file} was skipped: {error.problem}"
            contents.findings.append(Finding("file_skipped", "noted", message, 1, error.file or ""))
        elif go_on:
            contents.faults.append(error)
        else:
            raise error
