"""Lining the files of the [catch] section up into tables without gaps."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints, filled
from monitor.data.catches import CatchAtAge
from monitor.data.errors import InputError
from monitor.data.findings import Action, Choice, Finding
from monitor.data.indices import Biology, by_age
from monitor.data.text import capital, counted, listed, year_ranges
from monitor.readers.catch_at_age.settings import CatchFileSettings
from monitor.readers.catch_at_age.tables import NUMBERS, WEIGHTS, WORDS, Piece
from monitor.readers.indices.read import EVERY_YEAR

# Lining the files up by year and age, and choosing the years and ages to assess.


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


# The whole catch and its landed part, from whichever of catch, landings and discards is given.

_WRITE_ZERO = "Write 0 where there were none, or narrow catch.years or catch.ages."


@dataclass(frozen=True, eq=False)
class Removals:
    """Each is the grid's years × ages. A weight that is not known is NaN."""

    numbers: Floats
    weights: Floats
    landed: Floats
    landed_weights: Floats


def mass(numbers: Floats, weights: Floats) -> Floats:
    """No fish weigh nothing, even if their mean weight is unknown."""
    return np.where(numbers == 0, 0.0, numbers * weights)


def ratio(above: Floats, below: Floats) -> Floats:
    """NaN where there is nothing to divide by."""
    return above / np.where(below > 0, below, np.nan)


def removals(grid: Grid) -> Removals:
    numbers, landed = _numbers(grid)
    discarded = numbers - landed
    weights, of_landed, of_discards = (
        grid.values(f"{part}_weights") for part in ("catch", "landed", "discard")
    )
    for role, count, own in (("landed", landed, of_landed), ("discard", discarded, of_discards)):
        weightless = grid.used & np.isnan(weights) & (count > 0) & (own == 0)
        message = (
            f"The {role} weight is 0 in {{cells}} where there were such fish. They count in the "
            "numbers, but add nothing to the catch in tonnes."
        )
        grid.note("weights_zero", "doubted", weightless, message, f"{role}_weights")
    mixed = ratio(mass(landed, of_landed) + mass(discarded, of_discards), numbers)
    weights = filled(weights, np.where(discarded == 0, of_landed, mixed))
    rest = ratio(mass(numbers, weights) - mass(discarded, of_discards), landed)
    of_landed = filled(of_landed, np.where(discarded == 0, weights, rest))
    return Removals(numbers, weights, landed, of_landed)


def _numbers(grid: Grid) -> tuple[Floats, Floats]:
    """Those caught, and those landed."""
    caught, landed, discarded = (grid.values(role) for role in NUMBERS)
    if not grid.has("catch_numbers"):
        apart = grid.has("discard_numbers")
        words = "landings and discards together" if apart else "the landings alone"
        grid.assume("Catch", words, f"no file gives the {'whole catch' if apart else 'discards'}")
        discarded = discarded if apart else np.zeros_like(landed)
        for role, words, own in zip(
            NUMBERS[1:], ("landings", "discards"), (landed, discarded), strict=True
        ):
            grid.refuse(grid.used & np.isnan(own), f"the {words} are missing", _WRITE_ZERO, role)
    caught = filled(caught, landed + discarded)
    grid.refuse(grid.used & np.isnan(caught), "the catch is missing", _WRITE_ZERO, *NUMBERS)
    parts = ("landed_numbers", "landed_share", "discard_numbers")
    if not grid.file(*parts):
        return caught, caught
    rounding = 0.01 * caught + 1e-4 * np.nansum(caught, axis=1, keepdims=True)
    grid.note(
        "parts_differ",
        "doubted",
        grid.used & (np.abs(landed + discarded - caught) > rounding),
        "Landings and discards do not add up to the catch in {cells}. The catch and the landings "
        "were used as given.",
        *NUMBERS,
    )
    landed = filled(landed, mass(caught, grid.values("landed_share")))
    landed = filled(landed, np.where(caught == 0, 0, caught - discarded))
    problem = "the landed part of the catch is missing"
    grid.refuse(grid.used & np.isnan(landed), problem, _WRITE_ZERO, *parts)
    grid.refuse(
        grid.used & ((landed > caught + rounding) | (landed < -rounding)),
        "more fish are landed or discarded than caught",
        "Check that the catch includes both, and that all are in one unit.",
        *parts,
    )
    return caught, filled(landed, caught).clip(0, caught)


# From lined-up files to tables without gaps, at the ages to assess.

_NARROW = "or narrow catch.years or catch.ages."


def weighed(grid: Grid, caught: Removals, given: Biology) -> Removals:
    """With a weight for all fish that are used. A plain "weight" serves if no file has theirs."""
    weights = caught.weights
    if not grid.file("catch_weights", "landed_weights"):
        weights = grid.values("weights")
        source = grid.file("weights")
        if not source:
            weights, source = by_age(given.weight_kg, grid.years, grid.ages), "[biology]"
        if np.isnan(weights).all():
            raise InputError(
                "there are no mean weights for the years and ages of these catches.",
                "Add a Lowestoft file of type 3, or a column catch_weight_kg, to catch.files.",
                grid.file(*NUMBERS),
            )
        grid.assume("Catch weights", f"the weights of {source}", "no file gives catch weights")
    _refuse_unweighed(grid, weights, caught.numbers, "catch weight", *WEIGHTS)
    landed = np.where(caught.landed_weights > 0, caught.landed_weights, weights)
    lacking = grid.used & (caught.landed > 0) & (caught.landed < caught.numbers)
    message = "The catch weight stands for the landed weight, which is unknown, in {cells}."
    lacking &= ~(caught.landed_weights > 0) & (weights > 0)
    grid.note("landed_weights_filled", "filled", lacking, message, "landed_weights")
    return replace(caught, weights=weights, landed_weights=landed)


def assemble(grid: Grid, caught: Removals, given: Biology, season: float) -> CatchAtAge:
    """The plus group follows FLCore: weights are means by catch, and rates are of its first age."""
    _note_borrowed(grid, caught.numbers)
    numbers, landed = _summed(grid, caught.numbers), _summed(grid, caught.landed)
    weights = _complete_weights(grid, _mean(grid, caught.weights, caught.numbers), "catch_weights")
    of_landed = _mean(grid, caught.landed_weights, caught.landed)
    natural = _rates(grid, "natural_mortality", given.natural_mortality)
    if natural is None:
        raise InputError(
            "there is no natural mortality for these catches.",
            "Set biology.natural_mortality, or add a file that gives it to catch.files.",
            grid.file(*NUMBERS),
        )
    maturity = _rates(grid, "maturity", given.maturity)
    if maturity is not None and not maturity.any():
        grid.assume("Maturity", "unknown", "it is 0 at every age")
        maturity = None
    return CatchAtAge(
        years=grid.years,
        ages=grid.ages[grid.kept],
        numbers=numbers,
        catch_weights=weights,
        stock_weights=_stock_weights(grid, caught.numbers, weights, given),
        natural_mortality=natural,
        maturity=np.full_like(numbers, np.nan) if maturity is None else maturity,
        f_before=_before_spawning(grid, "f_before_spawning"),
        m_before=_before_spawning(grid, "m_before_spawning"),
        landed_share=filled(ratio(landed, numbers), 1.0),
        landed_weights=np.where(of_landed > 0, of_landed, weights),
        plus=grid.plus,
        season=season,
    )


def _summed(grid: Grid, numbers: Floats) -> Floats:
    kept = numbers[:, grid.kept]
    kept[:, -1] = numbers[:, grid.used & (grid.ages >= grid.last)].sum(axis=1)
    return kept


def _mean(grid: Grid, weights: Floats, numbers: Floats) -> Floats:
    kept = weights[:, grid.kept]
    if grid.used.sum() > grid.kept.sum():
        means = ratio(_summed(grid, mass(numbers, weights)), _summed(grid, numbers))
        kept[:, -1] = filled(means[:, -1], kept[:, -1])
    return kept


def _too_small(weights: Floats, ages: Ints) -> Bools:
    """Where a weight of 0 is meant: at age 0, and at the youngest ages if they never have more."""
    never = ~np.logical_or.accumulate((weights > 0).any(axis=0))
    return np.asarray((weights == 0) & ((never & ~never.all()) | (ages == 0)))


def _refuse_unweighed(
    grid: Grid, weights: Floats, numbers: Floats, words: str, *roles: str
) -> None:
    lacking = grid.used & (numbers > 0) & ~(weights > 0) & ~_too_small(weights, grid.ages)
    problem = f"fish were caught, but the {words} is missing or 0"
    grid.refuse(lacking, problem, f"Give the mean weights, {_NARROW}", *roles)


def _complete_weights(grid: Grid, weights: Floats, role: str) -> Floats:
    """No fish were caught where a weight is still unknown, but a model may have some there."""
    ages = grid.ages[grid.kept]
    known = np.where((weights > 0) | _too_small(weights, ages), weights, np.nan)
    complete = by_age(pd.DataFrame(known, grid.years, ages), grid.years, ages)
    gaps = np.zeros((len(grid.years), len(grid.ages)), dtype=np.bool_)
    gaps[:, grid.kept] = np.isnan(complete)
    grid.refuse(
        gaps, f"the {WORDS[role]} is missing", f"Give the mean weights, {_NARROW}", role, *NUMBERS
    )
    gaps[:, grid.kept] = np.isnan(known)
    message = (
        f"No fish were caught, and there is no {WORDS[role]}, in {{cells}}. Another year's weight "
        "stands for each, or a younger age's where no year has one."
    )
    grid.note("weights_filled", "filled", gaps, message, role)
    return complete


def _note_borrowed(grid: Grid, numbers: Floats) -> None:
    """Where a file's weights stop at a younger age than the catches."""
    for role in WEIGHTS:
        if tables := [piece for piece in grid.pieces if piece.role == role]:
            own = [~np.isnan(grid.spread(replace(piece, plus={}))) for piece in tables]
            borrowed = grid.used & (numbers > 0) & ~np.any(own, axis=0) & (grid.values(role) > 0)
            message = (
                f"The {WORDS[role]} of a file's oldest age stands for older fish in {{cells}}."
            )
            grid.note("weights_extended", "filled", borrowed, message, role)


def _stock_weights(grid: Grid, numbers: Floats, of_catch: Floats, given: Biology) -> Floats:
    plain = grid.file("catch_weights", "landed_weights") and not grid.has("stock_weights")
    role = "weights" if plain else "stock_weights"
    if given.weight_kg.empty and not grid.has(role):
        grid.assume("Stock weights", "the catch weights", "no file gives them")
        return of_catch.copy()
    weights = _replaced(grid, role, given.weight_kg, "weight_kg")
    _refuse_unweighed(grid, weights, numbers, "stock weight", role, *NUMBERS)
    return _complete_weights(grid, _mean(grid, weights, numbers), "stock_weights")


def _replaced(grid: Grid, role: str, given: pd.DataFrame, key: str) -> Floats:
    if grid.has(role) and not given.empty:
        words = f"from [biology], in place of {grid.file(role)}"
        grid.choices.append(Choice(f"biology.{key}", capital(WORDS[role]), words))
    values = by_age(given, grid.years, grid.ages)
    return filled(values, grid.values(role)) if np.isnan(values).any() else values


def _rates(grid: Grid, role: str, given: pd.DataFrame) -> Floats | None:
    """None if nothing gives any."""
    if given.empty and not any(p.table.count().any() for p in grid.pieces if p.role == role):
        return None
    values = _replaced(grid, role, given, role)
    problem = f"the {WORDS[role]} is missing"
    grid.refuse(grid.kept & np.isnan(values), problem, f"Give it, {_NARROW}", role, *NUMBERS)
    return values[:, grid.kept]


def _before_spawning(grid: Grid, role: str) -> Floats:
    if (shares := _rates(grid, role, pd.DataFrame())) is not None:
        return shares
    grid.assume(capital(WORDS[role]), "0", "no file gives it")
    return np.zeros((len(grid.years), int(grid.kept.sum())))
