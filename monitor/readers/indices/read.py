"""Reading the files of the [indices] and [biology] sections."""

from dataclasses import dataclass, field
from pathlib import Path

from monitor.data.findings import Choice, Finding
from monitor.data.indices import Biology, Index
from monitor.data.survey import Source
from monitor.readers.indices.settings import BiologySettings, IndexSettings


@dataclass(frozen=True, eq=False)
class ReadIndices:
    indices: tuple[Index, ...] = ()
    sources: tuple[Source, ...] = ()
    findings: tuple[Finding, ...] = ()
    choices: tuple[Choice, ...] = ()


@dataclass(frozen=True, eq=False)
class ReadBiology:
    biology: Biology = field(default_factory=Biology)
    sources: tuple[Source, ...] = ()
    findings: tuple[Finding, ...] = ()


def read_indices(settings: IndexSettings, base: Path) -> ReadIndices:
    """One index for each survey in the files."""
    if not settings.files:
        return ReadIndices()
    raise NotImplementedError


def read_biology(settings: BiologySettings, base: Path) -> ReadBiology:
    """What the files and the settings say of the fish."""
    if settings == BiologySettings():
        return ReadBiology()
    raise NotImplementedError
