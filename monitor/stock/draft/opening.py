"""A first look at files that no stock file describes yet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from monitor.data.survey import Source
from monitor.readers import ReadSettings
from monitor.readers.plain.suggest import Suggestion, suggest_columns
from monitor.readers.sources import open_files, survey_headings
from monitor.runtime.progress import silent

_PLAIN = "plain table"


@dataclass(frozen=True)
class Glance:
    """The files of a known format, and a mapping for tables with headings of the user's own."""

    sources: Sequence[Source]
    suggestion: Suggestion


def glance(patterns: Sequence[str]) -> Glance:
    """Tables beside an exchange format get no mapping: most are derived from it, or are notes."""
    sources = open_files(ReadSettings(files=tuple(patterns)), Path(), silent, go_on=True).sources
    if any(source.format != _PLAIN for source in sources):
        return Glance(sources, Suggestion({}))
    suggestion = suggest_columns(survey_headings(patterns, Path()))
    if suggestion.columns:
        # A heading can be understood in a table that is not read for it.
        mapped = ReadSettings.model_validate({"files": patterns, "columns": suggestion.mapping})
        idle = open_files(mapped, Path(), silent, go_on=True).idle
        columns = {name: own for name, own in suggestion.columns.items() if name not in idle}
        suggestion = replace(suggestion, columns=columns)
    return Glance((), suggestion)
