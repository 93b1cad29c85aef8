"""Reading a survey from its files, whatever their format."""

from collections.abc import Iterable
from dataclasses import replace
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
    Schema,
    Survey,
    conform,
    make_survey,
)
from monitor.readers.corrections import apply_corrections
from monitor.readers.datras.fields import FIELDS
from monitor.readers.datras.read import read_datras
from monitor.readers.datras.species_lists import species_list
from monitor.readers.empty_cruises import settle_datras, settle_plain
from monitor.readers.exclusion import Exclusion
from monitor.readers.frames import Frames
from monitor.readers.plain.columns import MEANINGS
from monitor.readers.plain.hauls import read_strata
from monitor.readers.plain.read import FISH_TABLES, read_plain
from monitor.readers.settings import ReadSettings
from monitor.readers.sources import open_files
from monitor.readers.species import oversized_fish
from monitor.readers.tables.table import Table
from monitor.runtime.progress import Progress, silent


def read_survey(settings: ReadSettings, base: Path, progress: Progress = silent) -> Survey:
    """Every species and every haul, valid or not, in the files that `settings` names in `base`."""
    contents = open_files(settings, base, progress)
    parts, findings = contents.parts, contents.findings
    exclusion = Exclusion(settings.exclude_hauls)
    progress("Checking hauls and catches")
    read: list[Frames] = []
    try:
        if parts.keys() & FIELDS.keys():
            read.append(read_datras(parts, settings, exclusion, findings))
            read[-1].hauls["catch_recorded"] = settle_datras(
                read[-1], settings.no_catch_rows, findings
            )
        datras_hauls = sum(len(frames.hauls) for frames in read)
        if parts.keys() & {"hauls", *FISH_TABLES}:
            read.append(read_plain(parts, settings, exclusion, findings))
            read[-1].hauls["catch_recorded"] = settle_plain(
                read[-1], settings.no_catch_rows, findings
            )
        if not read:
            raise InputError(
                "The files hold no hauls.",
                "Name DATRAS exchange files or plain tables in survey.files. Columns with names of "
                "your own are mapped under [survey.columns].",
            )
    except InputError as error:
        raise _with_skipped_files(error, findings) from None
    exclusion.refuse_unused()
    hauls = _joined((frames.hauls for frames in read), HAULS)
    _check_hauls(hauls)
    lists = {name: species_list(name) for name in hauls["species_list"].unique()}
    survey = make_survey(
        hauls,
        _joined((frames.catches for frames in read), CATCHES),
        _joined((frames.lengths for frames in read), LENGTHS),
        _joined((frames.specimens for frames in read), SPECIMENS),
        read_strata(Table(parts["strata"], MEANINGS)) if "strata" in parts else None,
        species_lists={name: own for name, own in lists.items() if own},
        species_names={code: name for each in read for code, name in each.species_names.items()},
        findings=findings,
        sources=contents.sources,
    )
    survey = replace(survey, findings=(*survey.findings, *oversized_fish(survey)))
    return apply_corrections(survey, settings.corrections, np.arange(len(hauls)) < datras_hauls)


def _joined(frames: Iterable[pd.DataFrame], schema: Schema) -> pd.DataFrame:
    first, *others = frames
    if not others:
        return first
    return pd.concat([conform(frame, schema) for frame in (first, *others)], ignore_index=True)


def _check_hauls(hauls: pd.DataFrame) -> None:
    if hauls.empty:
        raise InputError("survey.exclude_hauls leaves out every haul.", "Narrow its patterns.")
    if len(twice := hauls["haul_id"][hauls["haul_id"].duplicated()]):
        raise InputError(
            f'The haul "{twice.iloc[0]}" is both in the DATRAS files and in the plain tables.',
            "Keep one of the two in survey.files.",
        )


def _with_skipped_files(error: InputError, findings: list[Finding]) -> InputError:
    """Where a whole table is wanting, a skipped file is the likely cause."""
    skipped = [finding.message for finding in findings if finding.code == "file_skipped"]
    if error.line or not skipped:
        return error
    return InputError(error.problem, " ".join([*skipped[:3], error.remedy]), error.file)
