"""Reading a survey from its files, whatever their format, and reading on past faulty rows."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.data.arrays import Ints
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import (
    CATCHES,
    HAULS,
    LENGTHS,
    SPECIMENS,
    STRATA,
    Schema,
    Survey,
    conform,
    make_survey,
)
from monitor.readers.survey import fishglob
from monitor.readers.survey.columns import MEANINGS
from monitor.readers.survey.corrections import (
    apply_corrections,
    settle_empty_hauls,
    settle_exchange,
    settle_plain,
)
from monitor.readers.survey.datras.fields import FIELDS, species_list
from monitor.readers.survey.datras.read import read_datras
from monitor.readers.survey.exclusion import Exclusion
from monitor.readers.survey.fishglob import read_fishglob
from monitor.readers.survey.medits.read import read_medits
from monitor.readers.survey.plain.hauls import listed_names, read_strata
from monitor.readers.survey.plain.read import FISH_TABLES, read_plain
from monitor.readers.survey.records import CatchRows, Frames, Origins, detached
from monitor.readers.survey.settings import ReadSettings
from monitor.readers.survey.sources import NO_TABLES, Contents, Tables, open_files
from monitor.readers.tables.labels import Labels
from monitor.readers.tables.table import Part, RowsError, Table
from monitor.runtime.progress import Progress, silent

# Reading a survey from its files, whatever their format.

Parts = Mapping[str, Sequence[Part]]
_Reader = Callable[[Parts, ReadSettings, Exclusion, list[Finding]], Frames]
_READERS: dict[_Reader, set[str]] = {
    read_datras: set(FIELDS),
    read_medits: {"TA", "TB", "TC"},
    read_fishglob: set(fishglob.LAYOUTS),
    read_plain: {"hauls", *FISH_TABLES},
}


@dataclass(frozen=True, eq=False)
class Traced:
    """A survey whose findings know their rows, and the rows behind each of its tables."""

    survey: Survey
    origins: Sequence[Origins]

    @cached_property
    def hauls(self) -> Table:
        return Table.joined([each.hauls for each in self.origins])

    @cached_property
    def lengths(self) -> Table:
        return Table.joined([each.lengths for each in self.origins])

    @cached_property
    def specimens(self) -> Table:
        return Table.joined([each.specimens for each in self.origins])

    @property
    def catches(self) -> list[CatchRows]:
        return [rows for each in self.origins for rows in each.catches]


def read_survey(
    settings: ReadSettings, base: Path, progress: Progress = silent, tables: Tables = NO_TABLES
) -> Survey:
    """Every species and every haul, valid or not, in the files that `settings` names in `base`."""
    contents = open_files(settings, base, progress, tables)
    progress("Checking hauls and catches")
    survey = assemble(contents, settings).survey
    return replace(survey, findings=tuple(map(detached, survey.findings)))


def assemble(contents: Contents, settings: ReadSettings) -> Traced:
    """Join the tables of opened files, which are left as they are."""
    parts, findings = contents.parts, list(contents.findings)
    exclusion = Exclusion(settings.exclude_hauls, settings.where)
    try:
        read = _read_formats(parts, settings, exclusion, findings)
    except InputError as error:
        raise _with_skipped_files(error, findings) from None
    exclusion.refuse_unused()
    hauls = _joined((frames.hauls for frames in read), HAULS)
    _check_hauls(hauls)
    strata = [frames.strata for frames in read if frames.strata is not None]
    if "strata" in parts:
        strata.append(read_strata(Table(parts["strata"], MEANINGS)))
    lists = {name: species_list(name) for name in set(hauls.get("species_list", ()))}
    survey = make_survey(
        hauls,
        _joined((frames.catches for frames in read), CATCHES),
        _joined((frames.lengths for frames in read), LENGTHS),
        _joined((frames.specimens for frames in read), SPECIMENS),
        _joined(strata or [None], STRATA).drop_duplicates("stratum", keep="last"),
        species_lists={name: own for name, own in lists.items() if own},
        species_names={code: name for each in read for code, name in each.species_names.items()},
        findings=findings,
        sources=[replace(s, credit=settings.credit.strip() or s.credit) for s in contents.sources],
    )
    datras = np.arange(len(hauls)) < (len(read[0].hauls) if parts.keys() & FIELDS.keys() else 0)
    survey = replace(survey, read_as={a: b for each in read for a, b in each.read_as.items()})
    survey = apply_corrections(_named(survey, parts), settings.corrections, datras)
    return Traced(survey, [frames.origins for frames in read])


def _read_formats(
    parts: Parts, settings: ReadSettings, exclusion: Exclusion, findings: list[Finding]
) -> list[Frames]:
    read = []
    for reader, kinds in _READERS.items():
        if parts.keys() & kinds:
            read.append(frames := reader(parts, settings, exclusion, findings))
            settle = settle_plain if reader is read_plain else settle_exchange
            frames.hauls["catch_recorded"] = settle(frames, settings.no_catch_rows, findings)
            frames.hauls["catch_recorded"] = settle_empty_hauls(
                frames, settings.no_catch_rows, findings
            )
    if not read:
        raise InputError(
            "The files hold no hauls.",
            "Name DATRAS, MEDITS or FishGlob files, or plain tables, in survey.files. Columns with "
            "names of your own are mapped under [survey.columns].",
        )
    return read


def _named(survey: Survey, parts: Parts) -> Survey:
    """The survey with the names that tables of species, or of fish, give to its codes."""
    naming = [
        part
        for kind in ("names", *FISH_TABLES)
        for part in parts.get(kind, ())
        if part.columns.keys() & {"scientific_name", "common_name"}
    ]
    if not naming:
        return survey
    present = (*survey.catches["species"].unique(), *survey.specimens["species"].unique())
    codes = {**{code: code for code in present}, **survey.read_as}
    return replace(
        survey,
        species_names={**listed_names(naming, "scientific_name", codes), **survey.species_names},
        common_names=listed_names(naming, "common_name", codes),
    )


def _joined(frames: Iterable[pd.DataFrame | None], schema: Schema) -> pd.DataFrame:
    first, *others = frames
    if first is not None and not others:
        return first
    return pd.concat([conform(frame, schema) for frame in (first, *others)], ignore_index=True)


def _check_hauls(hauls: pd.DataFrame) -> None:
    if hauls.empty:
        raise InputError("survey.exclude_hauls leaves out every haul.", "Narrow its patterns.")
    if len(twice := hauls["haul_id"][hauls["haul_id"].duplicated()]):
        raise InputError(
            f'The haul "{twice.iloc[0]}" is in the files of two formats.',
            "Keep one of the two in survey.files.",
        )


def _with_skipped_files(error: InputError, findings: list[Finding]) -> InputError:
    """Where a whole table is wanting, a skipped file is the likely cause."""
    skipped = [finding.message for finding in findings if finding.code == "file_skipped"]
    if error.line or not skipped:
        return error
    return InputError(error.problem, " ".join([*skipped[:3], error.remedy]), error.file)


# Reading on past faulty rows, so that all of them can be listed at once.
#
# Each fault is noted and patched over, and the tables are joined again. The survey that comes out
# serves only to look for further faults.

_KEYS = {"haul_id", "species", "stratum", "HAUL_NUMBER", "AREA", "GENUS", "SPECIES", "STRATUM"}
_COMPARED = {"date", "WEIGHT_OF_THE_SAMPLE_MEASURED", *_KEYS}
"""Columns in which a patch elsewhere in the row can itself cause a fault."""
_MOST_ROUNDS = 200
Place = tuple[str, int]


@dataclass
class Recovered:
    """The `faults`, in groups of one kind, and the lines that were `patched`."""

    faults: list[list[InputError]] = field(default_factory=list)
    patched: dict[Place, Counter[str]] = field(default_factory=dict)
    traced: Traced | None = None

    def tainted(self) -> set[Place]:
        """The patched lines, and the others of the same catches, of which no doubt can hold."""
        rows = [
            (place, (each.hauls.at(row), each.species.at(row)))
            for each in (self.traced.catches if self.traced and self.patched else ())
            for row, place in enumerate(each.table.places())
        ]
        catches = {catch for place, catch in rows if place in self.patched}
        return {*self.patched, *(place for place, catch in rows if catch in catches)}


def read_past_faults(settings: ReadSettings, base: Path, progress: Progress) -> Recovered:
    found = Recovered()
    try:
        contents = open_files(settings, base, progress, go_on=True)
    except InputError as error:
        return Recovered([[error]])
    by_kind: dict[tuple[str | None, str], list[InputError]] = {}
    for fault in contents.faults:
        by_kind.setdefault((fault.file, fault.remedy), []).append(fault)
    found.faults += by_kind.values()
    progress("Checking hauls and catches")
    for _ in range(_MOST_ROUNDS):
        try:
            found.traced = assemble(contents, settings)
        except RowsError as error:
            _note(error, found)
            _patch(error, contents, found.patched)
            continue
        except InputError as error:
            # A table that is wanting now is one whose own fault has been listed.
            if error.line or not found.faults:
                found.faults.append([error])
        break
    return found


def _note(error: RowsError, found: Recovered) -> None:
    faults = []
    for row, place in enumerate(error.table.places()):
        patches = found.patched.get(place, Counter())
        invented = any(times > 1 for times in patches.values())
        if error.column not in patches and not (invented and error.column in _COMPARED):
            faults.append(error.describe(row))
    if faults:
        found.faults.append(faults)


def _patch(error: RowsError, contents: Contents, patched: dict[Place, Counter[str]]) -> None:
    """A faulty cell is emptied; failing that, given a usual value; failing that, its row goes."""
    table, column = error.table, error.column
    rounds = []
    for place in table.places():
        patched.setdefault(place, Counter())[column] += 1
        rounds.append(patched[place][column])
    for index in np.unique(table.part).tolist():
        own = table.part == index
        old = table.parts[index]
        new = _patched(old, column, table.positions[own], np.array(rounds)[own])
        for parts in contents.parts.values():
            parts[:] = [new if part is old else part for part in parts]


def _patched(part: Part, name: str, rows: Ints, rounds: Ints) -> Part:
    stage = np.zeros(len(part.lines), dtype=np.int64)
    stage[rows] = rounds
    if name in _KEYS or name not in part.columns:
        return part.keep(stage == 0)
    cells = part.columns[name].cells
    sound = cells.codes[(stage == 0) & ~cells.isin({"", "0"})]
    usual = cells.names[int(np.bincount(sound).argmax())] if len(sound) else "1"
    for step, text in enumerate(("", usual), start=1):
        cells = cells.replace(stage == step, Labels(np.zeros_like(stage), [text]))
    columns = {**part.columns, name: replace(part.columns[name], cells=cells)}
    return replace(part, columns=columns).keep(stage < 3)
