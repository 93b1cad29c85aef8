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
from monitor.readers.indices.read import MID_YEAR, lowestoft_fleets, usable
from monitor.readers.log import detached


@dataclass(frozen=True, eq=False)
class ReadCatch:
    data: CatchData
    sources: tuple[Source, ...] = ()
    findings: tuple[Finding, ...] = ()
    choices: tuple[Choice, ...] = ()


def read_catch(settings: CatchFileSettings, base: Path, given: Biology) -> ReadCatch:
    """What is `given` replaces the files' stock weights, maturity and natural mortality.

    Tuning data keep all their years and ages: each model says which it cannot use.
    """
    files = sort_files(settings.files, base, "catch.files")
    choices: list[Choice] = []
    pieces, tables = lowestoft_pieces(files), read_tables(files)
    grid = line_up(with_shares(pieces + tables.pieces, choices), settings)
    caught = weighed(grid, removals(grid), given)
    catch = assemble(grid, caught, given, settings.fishing_season)
    doubted = doubts(grid, caught, catch, settings.ages is not None)
    data = CatchData(catch, _indices(files, tables, choices), tables.effort)
    findings = (*map(detached, files.findings), *grid.findings, *doubted)
    return ReadCatch(data, tuple(files.sources), findings, (*grid.choices, *choices))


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
