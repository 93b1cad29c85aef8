"""Lining the files up by year and age, and choosing the years and ages to assess."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.errors import InputError
from monitor.data.findings import Action, Choice, Finding
from monitor.data.text import counted, listed, year_ranges
from monitor.readers.catch.quantities import NUMBERS, WEIGHTS, WORDS, Piece
from monitor.readers.catch.settings import CatchFileSettings
from monitor.readers.indices.biology import EVERY_YEAR


@dataclass
class Grid:
    """The years to assess × every age of the catch files, of which `first` to `last` are kept.

    With `plus`, older ones join the last.
    """

    pieces: list[Piece]
    years: Ints
    ages: Ints
    first: int
    last: int
    plus: bool
    findings: list[Finding] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)

    @property
    def kept(self) -> Bools:
        return (self.ages >= self.first) & (self.ages <= self.last)

    @property
    def used(self) -> Bools:
        """The ages that are kept or that join the plus group."""
        return self.kept | (self.plus & (self.ages > self.last))

    def has(self, role: str) -> bool:
        return bool(self.file(role))

    def file(self, *roles: str) -> str:
        """The first file to give one of these, in their order."""
        return next((p.file for role in roles for p in self.pieces if p.role == role), "")

    def values(self, role: str) -> Floats:
        """NaN where no file has a value. Files may share out the cells, but must not disagree."""
        whole = self._joined(role, len(self.ages))
        if role not in WEIGHTS or not self.has(role):
            return whole
        oldest = max(int(p.table.columns.max()) for p in self.pieces if p.role == role)
        if self.plus and self.last <= oldest < self.ages[-1]:
            whole[:, self.ages > oldest] = whole[:, self.ages == oldest]
        return whole

    def total(self, role: str) -> Floats:
        return self._joined(role, 0)[:, 0]

    def cells(self, wanted: Bools) -> str:
        """Years and ages in words, such as "ages 1–2 in 1990; age 5 in 1992–1993"."""
        years: dict[str, list[int]] = {}
        for year, row in zip(self.years.tolist(), wanted, strict=True):
            if row.any():
                ages = f"{'ages' if row.sum() > 1 else 'age'} {year_ranges(self.ages[row])}"
                years.setdefault(ages, []).append(year)
        if len(years) > 4:
            ages, every = year_ranges(self.ages[wanted.any(axis=0)]), self.years[wanted.any(axis=1)]
            return f"some of ages {ages} in {year_ranges(every)}"
        return "; ".join(f"{ages} in {year_ranges(own)}" for ages, own in years.items())

    def refuse(self, faulty: Bools, problem: str, remedy: str, *roles: str) -> None:
        """`problem` is followed by the years and ages."""
        if faulty.any():
            raise InputError(
                f"{problem} at {self.cells(faulty)}.", remedy, self.file(*roles) or None
            )

    def note(self, code: str, action: Action, cells: Bools, message: str, *roles: str) -> None:
        """In `message`, {cells} becomes their count, years and ages."""
        if count := int(cells.sum()):
            text = message.replace("{cells}", f"{counted(count, 'case')} ({self.cells(cells)})")
            years = tuple(self.years[cells.any(axis=1)].tolist())
            self.findings.append(Finding(code, action, text, count, self.file(*roles), years))

    def assume(self, label: str, value: str, reason: str) -> None:
        self.choices.append(Choice("catch.files", label, value, True, reason))

    def _joined(self, role: str, width: int) -> Floats:
        whole, earlier = np.full((len(self.years), width or 1), np.nan), list[str]()
        for piece in (each for each in self.pieces if each.role == role):
            own = self.spread(piece) if width else piece.table.reindex(self.years).to_numpy()
            if (unlike := np.abs(own - whole) > 1e-9 * own).any():
                years = f"in {year_ranges(self.years[unlike.any(axis=1)])}"
                raise InputError(
                    f"the {WORDS[role]} differs from that of {listed(earlier, 'or')} "
                    f"{f'at {self.cells(unlike)}' if width else years}.",
                    "Keep one of them in catch.files. Lowestoft files of discards need the types "
                    "21 to 23.",
                    piece.file,
                )
            whole = np.where(np.isnan(whole), own, whole)
            earlier.append(piece.file)
        return whole

    def spread(self, piece: Piece) -> Floats:
        """Beyond a marked plus group there are no more fish, and the other values hold."""
        years = np.where(EVERY_YEAR in piece.table.index, EVERY_YEAR, self.years)
        values = piece.table.reindex(years, columns=self.ages).to_numpy(np.float64, copy=True)
        for row, year in enumerate(years.tolist()):
            if (age := piece.plus.get(year)) is not None:
                beyond = 0 if piece.role in NUMBERS else piece.table[age].get(year, np.nan)
                values[row, self.ages > age] = beyond
        return values


def line_up(pieces: list[Piece], settings: CatchFileSettings, as_of: int | None = None) -> Grid:
    counts = [each for each in pieces if each.role in NUMBERS and each.table.count().any()]
    if not any(each.role != "discard_numbers" for each in counts):
        raise InputError(
            "there are no catches in numbers at age in catch.files.",
            "Name a Lowestoft index file, a data file of type 2, or a table with the columns year, "
            "age and catch_numbers.",
            pieces[0].file if pieces else None,
        )
    findings: list[Finding] = []
    choices: list[Choice] = []
    years = _years(counts, settings, findings)
    if as_of is not None:
        if as_of < years[0]:
            problem = f"the catches, of {year_ranges(years)}, begin after {as_of}."
            raise InputError(problem, "Give a later --as-of, or remove [catch].")
        years = years[years <= as_of]
    reason = "" if settings.years else "those of the catch files"
    choices.append(Choice("catch.years", "Years", year_ranges(years), bool(reason), reason))
    ages = _span([each.table.dropna(axis=1, how="all").columns for each in counts])
    first, last = _ages(counts, years, ages, settings)
    plus = settings.plus_group
    reason = "" if settings.ages else "those of the catch files"
    words = f"{year_ranges(range(first, last + 1))}{'+' * plus}"
    choices.append(Choice("catch.ages", "Ages", words, bool(reason), reason, (first, last)))
    reason = "" if "plus_group" in settings.model_fields_set else "the last age usually is one"
    words = f"{last} {'and older' if plus else 'alone'}"
    choices.append(Choice("catch.plus_group", "Plus group", words, bool(reason), reason))
    return Grid(pieces, years, ages, first, last, plus, findings, choices)


def _span(axes: "list[pd.Index[Any]]") -> Ints:
    return np.arange(min(axis.min() for axis in axes), max(axis.max() for axis in axes) + 1)


def _years(counts: list[Piece], settings: CatchFileSettings, findings: list[Finding]) -> Ints:
    held = _span([each.table.dropna(how="all").index for each in counts])
    years, file = np.array(settings.years) if settings.years else held, counts[0].file
    if (np.diff(years) > 1).any():
        problem = f"catch.years is {year_ranges(years)}, but cohorts cannot be followed over a gap."
        raise InputError(problem, "Give one run of years.")
    if len(beyond := np.setdiff1d(years, held)):
        problem = f"there are no catches for {year_ranges(beyond)}."
        raise InputError(problem, f"Keep catch.years within {year_ranges(held)}.", file)
    every = _span([each.table.index for each in counts])
    for left, why in (
        (np.setdiff1d(held, years), "outside catch.years"),
        (np.setdiff1d(every, held), "with no values"),
    ):
        if own := tuple(left.tolist()):
            message = (
                f"Left out of the catches: {counted(len(own), 'year')} {why} ({year_ranges(own)})."
            )
            findings.append(Finding("years_left_out", "dropped", message, len(own), file, own))
    return years


def _ages(
    counts: list[Piece], years: Ints, ages: Ints, settings: CatchFileSettings
) -> tuple[int, int]:
    """No age kept as a true one may be a file's plus group, in any year."""
    marks = [(age, p.file) for p in counts for year, age in p.plus.items() if year in years]
    mark, file = min(marks, default=(None, counts[0].file))
    oldest = int(ages[-1]) if mark is None else min(mark - (not settings.plus_group), int(ages[-1]))
    first, last = settings.ages or (int(ages[0]), oldest)
    if ages[0] <= first <= last <= oldest:
        return first, last
    if first > last and settings.ages:
        raise InputError(f"catch.ages runs from {first} to {last}.", "Give the youngest first.")
    problem = f"the catches are of ages {year_ranges(ages)}"
    problem += "" if mark is None else f", with a plus group at {mark}"
    remedy = f"Keep catch.ages within [{ages[0]}, {oldest}]."
    remedy = remedy if oldest >= ages[0] else "Give the catches by age."
    raise InputError(f"{problem}, so ages {first} to {last} cannot be assessed.", remedy, file)
