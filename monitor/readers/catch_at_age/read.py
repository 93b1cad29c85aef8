"""Reading the files of the [catch] section, and what a reader of the catches should know."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from monitor.data.arrays import Floats
from monitor.data.catches import CatchAtAge, CatchData
from monitor.data.errors import InputError
from monitor.data.findings import Action, Choice, Finding
from monitor.data.indices import Biology, Index
from monitor.data.survey import Source
from monitor.data.text import counted, plain, year_ranges
from monitor.readers.catch_at_age.assemble import (
    Grid,
    Removals,
    assemble,
    line_up,
    ratio,
    removals,
    weighed,
)
from monitor.readers.catch_at_age.settings import CatchFileSettings
from monitor.readers.catch_at_age.tables import (
    NUMBERS,
    WORDS,
    Tables,
    lowestoft_pieces,
    read_tables,
    with_shares,
)
from monitor.readers.indices.read import (
    MID_YEAR,
    Files,
    carried,
    lowestoft_fleets,
    sort_files,
    usable,
)
from monitor.readers.survey.records import detached

# What a reader of the catches should know: fish left out, thin old ages, and odd totals.

_LARGE_GAP = 0.1
_OTHER_UNIT = 30
_THIN_SHARE, _TINY_SHARE = 1e-3, 1e-4
_UNITS = "Numbers must be in thousands, weights in kg and totals in tonnes."


def doubts(grid: Grid, caught: Removals, catch: CatchAtAge, ages_set: bool) -> list[Finding]:
    groups = _unmarked_groups(grid)
    return [
        *_left_out(grid, caught.numbers),
        *_plus_as_true(grid, groups),
        *([] if ages_set else _sparse(grid, catch, min(groups, default=grid.last))),
        *_empty_years(grid, catch),
        *_totals(grid, caught),
        *_unlike_weights(grid, catch),
    ]


def _left_out(grid: Grid, numbers: Floats) -> list[Finding]:
    found, file = [], grid.file(*NUMBERS)
    for code, wanted, fate in (
        ("ages_left_out", ~grid.used, "left out"),
        ("ages_grouped", grid.used & ~grid.kept, f"added to the plus group, {grid.last}+"),
    ):
        if count := int(wanted.sum()):
            share = np.nansum(numbers[:, wanted]) / (np.nansum(numbers) or 1)
            message = (
                f"{counted(count, 'age')} ({year_ranges(grid.ages[wanted])}), with "
                f"{plain(100 * share, 2)}% of the fish caught, {'were' if count > 1 else 'was'} "
                f"{fate}."
            )
            action: Action = "dropped" if code == "ages_left_out" else "noted"
            found.append(Finding(code, action, message, count, file))
    return found


def _unmarked_groups(grid: Grid) -> dict[int, str]:
    """Ages that hold more fish than the one before, and after which a file has none at all."""
    found = {}
    for piece in (each for each in grid.pieces if each.role in NUMBERS and not each.plus):
        sums = np.nansum(grid.spread(piece), axis=0)
        end = int(np.flatnonzero(sums).max(initial=0))
        if sums.argmax() < end < len(sums) - 1 and sums[end] > sums[end - 1]:
            found[int(grid.ages[end])] = piece.file
    return found


def _plus_as_true(grid: Grid, groups: dict[int, str]) -> list[Finding]:
    found = []
    for age, file in groups.items():
        if grid.first <= age <= grid.last - grid.plus:
            message = (
                f"Age {age} of {file} looks like a plus group: it has more fish than age "
                f"{age - 1}, and no older age has any. It was used as a true age. If it is a plus "
                f"group, set catch.ages = [{grid.first}, {age - (not grid.plus)}]."
            )
            found.append(Finding("plus_as_true_age", "doubted", message, 1, file))
    if not grid.plus and grid.last == grid.ages[-1]:
        message = (
            f"Age {grid.last}, the last in the files, was used as a true age, as catch.plus_group "
            f"is false. If it holds older fish too, end catch.ages at {grid.last - 1}."
        )
        found.append(Finding("plus_as_true_age", "doubted", message, 1, grid.file(*NUMBERS)))
    return found


def _sparse(grid: Grid, catch: CatchAtAge, oldest: int) -> list[Finding]:
    """The plus group that is suggested begins at the first thin age past the one caught most."""
    numbers = catch.numbers[catch.numbers.any(axis=1)]
    if not len(numbers):
        return []
    shares = np.median(numbers / numbers.sum(axis=1, keepdims=True), axis=0)
    old, zeros = catch.ages > catch.ages[shares.argmax()], (numbers == 0).any(axis=0)
    if not (old & (zeros | (shares < _TINY_SHARE)))[-3:].any():
        return []
    last = min(int(catch.ages[old & (zeros | (shares < _THIN_SHARE))][0]), oldest)
    last = min(last, grid.last - 1)
    thin = numbers[:, catch.ages > last]
    message = (
        f"The oldest ages are sparse: fish over age {last} are "
        f"{plain(100 * thin.sum() / numbers.sum(), 2)}% of the catch, with "
        f"{counted((thin == 0).sum(), 'zero')}. All ages were kept, but a fit is likely to be "
        f"sounder with catch.ages = [{grid.first}, {last}]."
    )
    return [Finding("ages_sparse", "doubted", message, thin.shape[1], grid.file(*NUMBERS))]


def _empty_years(grid: Grid, catch: CatchAtAge) -> list[Finding]:
    if not (years := tuple(catch.years[~catch.numbers.any(axis=1)].tolist())):
        return []
    message = (
        f"The catch is 0 at every age in {year_ranges(years)}, which is taken for a closed "
        "fishery. If it is only unknown, narrow catch.years."
    )
    return [Finding("no_catch", "doubted", message, len(years), grid.file(*NUMBERS), years)]


def _totals(grid: Grid, caught: Removals) -> list[Finding]:
    """Over all the ages of the files, as the totals are. Discards are judged against the catch."""
    whole = np.nansum(caught.numbers * caught.weights, axis=1)
    landed = np.nansum(caught.landed * caught.landed_weights, axis=1)
    found = []
    for role, own in (("catch", whole), ("landings", landed), ("discards", whole - landed)):
        reported = grid.total(role)
        scale = np.fmax(reported, whole) if role == "discards" else reported
        if not (off := np.abs(own - reported) > _LARGE_GAP * scale).any():
            continue
        years, worst = tuple(grid.years[off].tolist()), np.nanargmax(off * np.abs(own - reported))
        message = (
            f"Numbers times weights are over {_LARGE_GAP:.0%} from the {WORDS[role]} in "
            f"{grid.file(role)} in {counted(len(years), 'year')} ({year_ranges(years)}): in "
            f"{grid.years[worst]} they give {plain(own[worst])} t against "
            f"{plain(reported[worst])} t. Nothing was rescaled."
        )
        message += f" {_UNITS}" * _other_unit(own[off], reported[off])
        found.append(
            Finding("totals_differ", "doubted", message, len(years), grid.file(role), years)
        )
    if not grid.file("catch", "landings"):
        words = f"thousands and kg, which give a mean catch of {plain(whole.mean())} t"
        grid.assume("Units", words, "there are no reported totals to check them against")
    return found


def _unlike_weights(grid: Grid, catch: CatchAtAge) -> list[Finding]:
    if not _other_unit(catch.stock_weights, catch.catch_weights):
        return []
    message = f"The stock weights and the catch weights seem to be in different units. {_UNITS}"
    return [Finding("weights_differ", "doubted", message, 1, grid.file("stock_weights"))]


def _other_unit(one: Floats, other: Floats) -> bool:
    ratios = ratio(one, other)
    ratios = ratios[ratios > 0]
    return bool(len(ratios)) and not 1 / _OTHER_UNIT < np.median(ratios) < _OTHER_UNIT


# Reading the files of the [catch] section.


@dataclass(frozen=True, eq=False)
class ReadCatch:
    """`of_files` and `timings` repeat the findings and choices that bear on the fleets too."""

    data: CatchData
    sources: tuple[Source, ...] = ()
    findings: tuple[Finding, ...] = ()
    choices: tuple[Choice, ...] = ()
    of_files: tuple[Finding, ...] = ()
    timings: tuple[Choice, ...] = ()


def read_catch(
    settings: CatchFileSettings, base: Path, given: Biology, as_of: int | None = None
) -> ReadCatch:
    """What is `given` replaces the files' stock weights, maturity and natural mortality.

    Only the catches end at `as_of`. Tuning data keep all their years and ages:
    each model says which it cannot use.
    """
    files = sort_files(settings.files, base, "catch.files")
    choices: list[Choice] = []
    pieces, tables = lowestoft_pieces(files), read_tables(files)
    grid = line_up(with_shares(pieces + tables.pieces, choices), settings, as_of)
    caught = weighed(grid, removals(grid), given)
    catch = assemble(grid, caught, given, settings.fishing_season)
    doubted = doubts(grid, caught, catch, settings.ages is not None)
    timings: list[Choice] = []
    data = CatchData(catch, _indices(files, tables, timings), tables.effort)
    of_files = tuple(map(detached, files.findings))
    return ReadCatch(
        data,
        tuple(files.sources),
        (*of_files, *grid.findings, *carried(given, catch.years.tolist()), *doubted),
        (*grid.choices, *choices, *timings),
        of_files,
        tuple(timings),
    )


def _indices(files: Files, tables: Tables, choices: list[Choice]) -> tuple[Index, ...]:
    found, indices = lowestoft_fleets(files) + tables.fleets, []
    for each in usable(found, files) if found else []:
        index = each.index
        if index.name in tables.effort:
            problem = f'"{index.name}" names both a tuning fleet and a series of effort.'
            raise InputError(problem, "Rename one of them.", each.file)
        if not each.timed:
            index = replace(index, period=(MID_YEAR, MID_YEAR))
            words, reason = f"{MID_YEAR:g} of the year", f"{each.file} does not give it"
            choices.append(Choice("catch.files", f"Time of {index.name}", words, True, reason))
        indices.append(index)
    return tuple(indices)
