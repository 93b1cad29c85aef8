"""Sorting the files that a section names into Lowestoft files and tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.readers.layout import Layout
from monitor.readers.lowestoft.lines import Text, split_text
from monitor.readers.lowestoft.listing import Listing, read_listing
from monitor.readers.named_tables import open_tables
from monitor.readers.tables.files import named_files, read_bytes
from monitor.readers.tables.table import Part

_LOWESTOFT = (
    'If it is a Lowestoft file, it must have one line of title, then its type, such as "1 4", or '
    "100 plus its number of fleets."
)


@dataclass
class Files:
    """`loose` are data and tuning files that no index file lists; `tables` are the rest."""

    key: str
    base: Path
    listings: list[Listing] = field(default_factory=list)
    loose: list[Text] = field(default_factory=list)
    tables: list[Text] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def tuning(self) -> list[Text]:
        texts = [text for listing in self.listings for text in listing.tuning]
        texts += [text for text in self.loose if text.kind == "tuning"]
        return list({text.name: text for text in texts}.values())

    def open_tables(self, layout: Layout) -> list[Part]:
        try:
            opened = open_tables([text.name for text in self.tables], self.base, self.key, layout)
        except InputError as error:
            if not any(text.name == error.file and text.has_years for text in self.tables):
                raise
            remedy = f"{error.remedy} {_LOWESTOFT}"
            raise InputError(error.problem, remedy, error.file, error.line) from error
        self.sources += opened.sources
        self.findings += opened.findings
        return opened.parts

    def skip(self, name: str, lacking: str) -> None:
        message = f"The file {name} was skipped: it gives no {lacking}."
        self.findings.append(Finding("file_skipped", "noted", message, 1, name))


def sort_files(patterns: Sequence[str], base: Path, key: str) -> Files:
    files = Files(key, base)
    try:
        for path, name in named_files(patterns, base).items():
            text = split_text(read_bytes(path, name), name)
            if text.kind == "index":
                files.listings.append(listing := read_listing(text, path.parent))
                files.sources.append(listing.source)
                files.findings += listing.findings
            elif text.kind:
                files.loose.append(text)
            else:
                files.tables.append(text)
    except InputError as error:
        remedy = error.remedy.replace("survey.files", key)
        raise InputError(error.problem, remedy, error.file, error.line) from error
    listed = {t.name for each in files.listings for t in (*each.data.values(), *each.tuning)}
    files.loose = [text for text in files.loose if text.name not in listed]
    return files
