"""Opening the files of a survey and sorting what they hold into tables."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType

import pandas as pd

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.readers.formats import Found, Sorter, describe_source
from monitor.readers.plain.parts import AREAS_UNREAD, FLAT
from monitor.readers.plain.read import FISH_TABLES
from monitor.readers.plain.vocabulary import Vocabulary
from monitor.readers.settings import ReadSettings
from monitor.readers.tables.data_frames import frame_document
from monitor.readers.tables.files import named_files, read_bytes
from monitor.readers.tables.sheets import Sheet
from monitor.readers.tables.table import Part
from monitor.readers.tables.unpacking import unpack
from monitor.runtime.progress import Progress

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
