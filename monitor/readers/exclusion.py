"""The hauls that the stock file leaves out, which go before any of their values is read."""

import fnmatch
import re
from collections.abc import Sequence

import numpy as np

from monitor.data.arrays import Bools, Ints
from monitor.data.errors import InputError, near_matches
from monitor.data.findings import Finding
from monitor.data.settings import EARLIEST_YEAR, LATEST_YEAR
from monitor.data.text import listed
from monitor.readers.log import Log
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Table

VALUE_REMEDY = "Correct the value, or leave the haul out with survey.exclude_hauls."


class Exclusion:
    """Matches haul identifiers to names and glob patterns, and remembers which ones matched."""

    def __init__(self, patterns: Sequence[str]) -> None:
        self._patterns = {pattern: re.compile(fnmatch.translate(pattern)) for pattern in patterns}
        self._unused = set(patterns)
        self._seen: dict[str, None] = {}

    def matches(self, hauls: Labels) -> Bools:
        matched: set[str] = set()
        names = hauls.present() if self._patterns else []
        self._seen.update(dict.fromkeys(names))
        for pattern, form in self._patterns.items():
            if own := {name for name in names if name == pattern or form.match(name)}:
                self._unused.discard(pattern)
                matched |= own
        return hauls.isin(matched)

    def refuse_unused(self) -> None:
        for pattern in self._patterns:
            if pattern in self._unused:
                near = near_matches(pattern, self._seen, limit=1) or list(self._seen)[:1]
                raise InputError(
                    f'No haul matches "{pattern}" in survey.exclude_hauls.',
                    f'Hauls in these files have names such as "{listed(near)}", and * stands for '
                    "any text. Correct the entry or remove it.",
                )


def lenient_years(table: Table, name: str) -> Ints:
    """The years of rows whose faults must not stop the run, with 0 for what is no year."""
    years = table.numbers(name, strict=False)
    return np.where((years >= EARLIEST_YEAR) & (years <= LATEST_YEAR), years, 0).astype(np.int64)


def log_excluded(
    findings: list[Finding], hauls: Table, years: Ints, names: Labels, excluded: Bools
) -> None:
    Log(findings, hauls, years).add(
        "hauls_excluded",
        "dropped",
        excluded & group(names).leading,
        "haul",
        "The stock file leaves out {count}, with every record from them: {values}.",
        names,
    )
