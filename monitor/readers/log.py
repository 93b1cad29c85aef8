"""Wording findings about rows, with their counts, years and first place."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields

import numpy as np

from monitor.data.arrays import Bools, Ints
from monitor.data.findings import Action, Finding
from monitor.data.text import counted, listed, year_ranges
from monitor.readers.tables.labels import Labels
from monitor.readers.tables.table import Table


@dataclass(frozen=True)
class RowFinding(Finding):
    """A finding that still knows its rows, and so holds their files in memory."""

    rows: Table = field(default_factory=lambda: Table(()), compare=False, repr=False)


def detached(finding: Finding) -> Finding:
    return Finding(**{each.name: getattr(finding, each.name) for each in fields(Finding)})


@dataclass(frozen=True)
class Log:
    """Adds findings about the rows of a table; one for each species, if the rows have species.

    A year of 0 is unknown.
    """

    findings: list[Finding]
    table: Table
    years: Ints
    species: Labels | None = None

    def keep(self, wanted: Bools) -> "Log":
        species = None if self.species is None else self.species[wanted]
        return Log(self.findings, self.table.keep(wanted), self.years[wanted], species)

    def add(
        self,
        code: str,
        action: Action,
        rows: Bools | Ints,
        noun: str,
        message: str,
        values: Labels | None = None,
        grave: bool = False,
    ) -> None:
        """Record a finding about the rows, if there are any.

        In `message`, {count} becomes "3 hauls (1985–1986)" for the noun "haul" (or "catch/catches"
        for an irregular one), and {values} lists what `values` holds in those rows.
        """
        found = np.flatnonzero(rows) if rows.dtype == np.bool_ else rows.astype(np.int64)
        for species, own in self._by_species(found):
            years = tuple(int(year) for year in np.unique(self.years[own]) if year)
            count = counted(len(own), *noun.split("/"))
            text = message.format(
                count=f"{count} ({year_ranges(years)})" if years else count,
                values=listed(sorted(values[own].present()), limit=6) if values else "",
            )
            where = self.table.place(int(own[0]))
            table = self.table.take(own)
            self.findings.append(
                RowFinding(code, action, text, len(own), where, years, species, table, grave=grave)
            )

    def _by_species(self, rows: Ints) -> Iterable[tuple[frozenset[str], Ints]]:
        if not len(rows):
            return []
        if self.species is None:
            return [(frozenset(), rows)]
        rows = rows[np.argsort(self.species.codes[rows], kind="stable")]
        runs = np.split(rows, np.flatnonzero(np.diff(self.species.codes[rows])) + 1)
        return [(frozenset({self.species.at(int(run[0]))}), run) for run in runs]
