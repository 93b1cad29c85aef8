"""Reading a survey from its files, whatever their format."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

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
from monitor.readers.corrections import apply_corrections
from monitor.readers.datras.fields import FIELDS
from monitor.readers.datras.read import read_datras
from monitor.readers.datras.species_lists import species_list
from monitor.readers.empty_cruises import settle_empty_hauls, settle_exchange, settle_plain
from monitor.readers.exclusion import Exclusion
from monitor.readers.fishglob import columns as fishglob
from monitor.readers.fishglob.read import read_fishglob
from monitor.readers.frames import CatchRows, Frames, Origins
from monitor.readers.log import detached
from monitor.readers.medits.read import read_medits
from monitor.readers.plain.columns import MEANINGS
from monitor.readers.plain.hauls import read_strata
from monitor.readers.plain.names import listed_names
from monitor.readers.plain.read import FISH_TABLES, read_plain
from monitor.readers.settings import ReadSettings
from monitor.readers.sources import NO_TABLES, Contents, Tables, open_files
from monitor.readers.tables.table import Part, Table
from monitor.runtime.progress import Progress, silent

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
