"""Opening the files of a survey and sorting what they hold into tables."""

import hashlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.data.text import listed
from monitor.readers.datras import detect as datras
from monitor.readers.datras.fields import CREDIT, FIELDS, KNOWN
from monitor.readers.datras.values import text
from monitor.readers.headings import skipped_titles
from monitor.readers.plain.detect import Vocabulary
from monitor.readers.settings import ReadSettings
from monitor.readers.tables.files import named_files, read_bytes, unpack
from monitor.readers.tables.sheets import Sheet, find_sheets
from monitor.readers.tables.table import Part, Table
from monitor.runtime.progress import Progress

_NO_TABLE = "has the columns of no DATRAS record and no plain table"


@dataclass
class Contents:
    """The parts of each kind of table (HH, hauls, catches...), in the order of the files."""

    parts: dict[str, list[Part]] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def open_files(settings: ReadSettings, base: Path, progress: Progress) -> Contents:
    files = named_files(settings.files, base)
    vocabulary = Vocabulary(settings.columns)
    contents = Contents()
    names_by_digest: dict[str, str] = {}
    jobs = {}
    # Unpacking and parsing release the interpreter, so two files can be read at once.
    with ThreadPoolExecutor(max_workers=2) as pool:
        for path, name in files.items():
            content = read_bytes(path, name)
            digest = hashlib.sha256(content).hexdigest()
            if digest in names_by_digest:
                message = f"The file {name} was skipped: it is a copy of {names_by_digest[digest]}."
                contents.findings.append(Finding("file_repeated", "dropped", message, 1, name))
            else:
                names_by_digest[digest] = name
                jobs[digest] = pool.submit(_read_file, content, name, vocabulary)
        for digest, name in names_by_digest.items():
            progress(f"Reading {name}")
            found, findings = jobs[digest].result()
            contents.findings += findings
            for kind, part in found:
                contents.parts.setdefault(kind, []).append(part)
            if found:
                contents.sources.append(_source(name, digest, found))
    return contents


def _read_file(
    content: bytes, origin: str, vocabulary: Vocabulary
) -> tuple[list[tuple[str, Part]], list[Finding]]:
    findings: list[Finding] = []
    found: list[tuple[str, Part]] = []
    skipped = []
    for document in unpack(content, origin):
        if document.unreadable:
            skipped.append((document.name, document.unreadable))
        elif not document.text or document.text.isspace():
            raise InputError(
                "the file is empty.",
                "Save or download it again, or take it out of survey.files.",
                document.name,
            )
        elif submitted := datras.read_submission(document, origin, findings):
            found += submitted.items()
        else:
            for sheet in find_sheets(document, KNOWN | vocabulary.known):
                if table := _read_sheet(sheet, origin, vocabulary, findings):
                    found.append(table)
                else:
                    skipped.append((document.name, _NO_TABLE))
    for name, reason in dict.fromkeys(skipped):
        # Every DATRAS download comes with a disclaimer and a sheet of units.
        if not (found and name.lower().endswith((".txt)", ".pdf)"))):
            message = f"The file {name} was skipped: it {reason}."
            findings.append(Finding("file_skipped", "noted", message, 1, name))
    return found, findings


def _read_sheet(
    sheet: Sheet, origin: str, vocabulary: Vocabulary, findings: list[Finding]
) -> tuple[str, Part] | None:
    record = datras.record_type(sheet)
    kind = "" if record and datras.is_complete(sheet, record) else vocabulary.kind(sheet)
    if kind and (not record or vocabulary.is_complete(sheet, kind)):
        part = vocabulary.read_sheet(sheet, kind, origin, findings)
        if not len(part.lines) and kind in ("hauls", "catches", "lengths"):
            raise InputError(
                f"the table of {kind} has a header but no rows.",
                "Save it again, or take it out of survey.files.",
                sheet.file,
            )
    elif record:
        kind, part = record, datras.read_sheet(sheet, record, origin, findings)
    else:
        return None
    findings += skipped_titles(sheet)
    return kind, part


def _source(name: str, digest: str, found: list[tuple[str, Part]]) -> Source:
    rows: dict[str, int] = {}
    for kind, part in found:
        rows[kind] = rows.get(kind, 0) + len(part.lines)
    records = [part for kind, part in found if kind in FIELDS]
    if not records:
        return Source(name, "plain table", digest, rows)
    surveys = listed(text(Table(records), "Survey").stated())
    credit = f"{CREDIT} ({surveys})" if surveys else CREDIT
    return Source(name, "DATRAS exchange data", digest, rows, credit)
