"""Reading the files of the [catch] section."""

from dataclasses import dataclass, replace
from pathlib import Path

from monitor.data.catches import CatchData
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Biology, Index
from monitor.data.survey import Source
from monitor.readers.catch.assemble import assemble, weighed
from monitor.readers.catch.doubts import doubts
from monitor.readers.catch.grid import line_up
from monitor.readers.catch.lowestoft import lowestoft_pieces, with_shares
from monitor.readers.catch.removals import removals
from monitor.readers.catch.settings import CatchFileSettings
from monitor.readers.catch.tables import Tables, read_tables
from monitor.readers.indices.files import Files, sort_files
from monitor.readers.indices.read import MID_YEAR, carried, lowestoft_fleets, usable
from monitor.readers.log import detached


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
