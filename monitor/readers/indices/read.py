"""Reading the files of the [indices] and [biology] sections."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Biology, Growth, Index
from monitor.data.survey import Source
from monitor.data.text import year_ranges
from monitor.readers.indices.biology import EVERY_YEAR, QUANTITIES, tables_at_age
from monitor.readers.indices.files import Files, sort_files
from monitor.readers.indices.layout import INDICES
from monitor.readers.indices.settings import BiologySettings, IndexSettings
from monitor.readers.indices.tables import Found, table_indices
from monitor.readers.log import detached
from monitor.readers.lowestoft.tuning import SPAWNERS, Fleet, read_tuning

MID_YEAR = 0.5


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
    files = sort_files(settings.files, base, "indices.files")
    _check_fleets(files)
    found = lowestoft_fleets(files)
    if files.tables:
        found += table_indices(files.open_tables(INDICES), files.findings)
    choices: list[Choice] = []
    indices = tuple(_settled(each, settings, choices) for each in usable(found, files))
    findings = tuple(map(detached, files.findings))
    return ReadIndices(indices, tuple(files.sources), findings, tuple(choices))


def read_biology(settings: BiologySettings, base: Path) -> ReadBiology:
    """What the files and the settings say of the fish."""
    if settings == BiologySettings():
        return ReadBiology()
    files = sort_files(settings.files, base, "biology.files")
    given = {name: getattr(settings, name) for name in QUANTITIES}
    tables = {name: _constant(value) for name, value in given.items() if value is not None}
    if settings.files:
        tables |= tables_at_age(files, [name for name in given if name not in tables])
    linf, k = settings.linf_cm, settings.k
    biology = Biology(
        **tables,
        growth=Growth(linf, k, settings.t0 or 0.0) if linf and k else None,
        length_weight=settings.length_weight,
        maturity_length=settings.maturity_length_cm,
    )
    return ReadBiology(biology, tuple(files.sources), tuple(map(detached, files.findings)))


def carried(given: Biology, years: list[int]) -> list[Finding]:
    """Where a table by year stops short of these years. One of a single row holds for all years."""
    found = []
    for name in ("weight_kg", "maturity", "natural_mortality"):
        held = getattr(given, name).dropna(how="all").index
        if len(held) > 1 and (lacking := tuple(year for year in years if year not in held)):
            message = (
                f"The table of {name} has no row for {year_ranges(lacking)}. The last year before "
                "stands in, or else the first."
            )
            found.append(Finding("biology_carried", "filled", message, len(lacking), "", lacking))
    return found


def _constant(given: float | dict[int, float]) -> pd.DataFrame:
    by_age = given if isinstance(given, dict) else {0: given}
    table = pd.DataFrame(by_age, [EVERY_YEAR], dtype=float).sort_index(axis=1)
    return table.rename_axis(index="year", columns="age")


def _check_fleets(files: Files) -> None:
    unfit = [listing.source.path for listing in files.listings if not listing.tuning]
    for name in unfit + [text.name for text in files.loose if text.kind != "tuning"]:
        if not files.tuning and not files.tables:
            problem = "this Lowestoft file is not a tuning file, and lists none."
            raise InputError(problem, "Name a tuning file or a table in indices.files.", name)
        files.skip(name, "survey index")


def lowestoft_fleets(files: Files) -> list[Found]:
    found = []
    for text in files.tuning:
        tuning = read_tuning(text)
        files.sources.append(tuning.source)
        files.findings += tuning.findings
        found += [Found(_as_index(fleet), text.name) for fleet in tuning.fleets]
    return found


def _as_index(fleet: Fleet) -> Index:
    if SPAWNERS in fleet.catch.columns:
        return Index(fleet.name, fleet.period, ssb=fleet.index[SPAWNERS].rename(None))
    return Index(fleet.name, fleet.period, fleet.index)


def usable(found: list[Found], files: Files) -> list[Found]:
    """Those that have a value. No two may share a name."""
    first: dict[str, Found] = {}
    for each in found:
        name = each.index.name
        if (other := first.setdefault(name, each)) is not each:
            problem = f'the survey "{name}" is in {other.file} too.'
            raise InputError(problem, f"Rename one, or keep one file in {files.key}.", each.file)
        if not each.index.years:
            message = f"{name} was left out: it has no value in {each.file}."
            files.findings.append(Finding("index_empty", "dropped", message, 1, each.file))
    if not (kept := [each for each in found if each.index.years]):
        raise InputError("every value is missing.", "Fill in the indices.", found[0].file)
    return kept


def _settled(found: Found, settings: IndexSettings, choices: list[Choice]) -> Index:
    """The index with the timing and the plus group that the stock file or a default gives it."""
    index, name = found.index, found.index.name
    time = settings.timing.get(name) if isinstance(settings.timing, dict) else settings.timing
    if time is not None or not found.timed:
        reason = f"{found.file} does not give it" if time is None else ""
        time = MID_YEAR if time is None else time
        index = replace(index, period=(time, time))
        words = f"{time:g} of the year"
        choices.append(Choice("indices.timing", f"Time of {name}", words, bool(reason), reason))
    if not index.at_age.empty and not index.plus:
        index = replace(index, plus=settings.plus_group)
        stated = "plus_group" in settings.model_fields_set
        reason = "" if stated else f"{found.file} marks no plus group"
        words = f"{index.at_age.columns[-1]} {'and older' if index.plus else 'alone'}"
        choices.append(
            Choice("indices.plus_group", f"Last age of {name}", words, not stated, reason)
        )
    return index
