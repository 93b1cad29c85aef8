"""Joining the MEDITS tables into the tables of a survey."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Ints
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.readers.calendar import past_years
from monitor.readers.exclusion import VALUE_REMEDY, Exclusion, lenient_log
from monitor.readers.frames import CatchRows, Frames, Origins
from monitor.readers.log import Log
from monitor.readers.medits.catches import COUNT, WEIGHT, read_catches
from monitor.readers.medits.columns import BANDS, LAYOUTS, NUMBER, STRATA
from monitor.readers.medits.hauls import read_hauls
from monitor.readers.medits.lengths import FRACTION, SAMPLE, read_lengths
from monitor.readers.medits.strata import stated_strata, stratify
from monitor.readers.medits.values import code, haul_names, refuse_keyless, species_codes
from monitor.readers.overlap import first_listings
from monitor.readers.settings import ReadSettings
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Part, Table

_NO_STRATA = (
    "MEDITS is stratified by depth, and no file gives the areas of its strata. Add the table of "
    "strata (GSA, COUNTRY, STRATUM, CODE, SURF) to survey.files."
)
_TB_RULE = "The number and the weight (in grams) are those of the whole haul."
_TC_RULE = (
    "Each number measured is raised by the weight of its fraction over that of its sample. Their "
    "sum is the catch only where TB gives no number."
)


def read_medits(
    parts: Mapping[str, Sequence[Part]],
    settings: ReadSettings,
    exclusion: Exclusion,
    findings: list[Finding],
) -> Frames:
    every = [LAYOUTS[kind].table(parts.get(kind, ()), VALUE_REMEDY) for kind in ("TA", "TB", "TC")]
    _require(*every)
    names = haul_names(every)
    excluded = [exclusion.leave_out(lenient_log(findings, every[0], "YEAR"), names[0])]
    excluded += [exclusion.matches(own) for own in names[1:]]
    log, hauls = _hauls(every[0].keep(~excluded[0]), names[0][~excluded[0]], findings)
    strata = _stratify(log, hauls, parts)

    (tb, tb_at), (tc, tc_at) = (
        _of_valid_hauls(table.keep(~out), own[~out], hauls, findings)
        for table, own, out in zip(every[1:], names[1:], excluded[1:], strict=True)
    )
    caught, measured = tb.species or Labels.of([]), tc.species or Labels.of([])
    ids = Labels.of(hauls["haul_id"].tolist())
    category = _categories(tc.table, measured, tb.table, caught)
    fish = read_lengths(tc, measured, ids[tc_at], category, settings.maturity_stages)
    catches = read_catches(tb, caught, ids[tb_at], fish.lengths)
    cruise = hauls[["haul_id", "survey", "year", "vessel", "gear", "rectangle"]]

    cruises = group(
        *(Labels.of(hauls[n].tolist()) for n in ("survey", "country", "vessel")), log.years
    )
    with_rows = np.isin(np.arange(len(hauls)), tb_at if len(every[1]) else tc_at)
    valid = (hauls["validity"] == "valid").to_numpy()
    hauls["catch_recorded"] = cruises.any(with_rows)[cruises.of_row]
    rows = [
        CatchRows(tb.table, ids[tb_at], caught, (COUNT, WEIGHT), _TB_RULE),
        CatchRows(
            tc.table, ids[tc_at], measured, ("LENGTH_CLASS", NUMBER, FRACTION, SAMPLE), _TC_RULE
        ),
    ]
    origins = Origins(log.table, rows, fish.length_rows, fish.specimen_rows)
    specimens = fish.specimens.merge(cruise, on="haul_id", how="left")
    return Frames(hauls, catches, fish.lengths, specimens, {}, origins, strata, unread=~valid)


def _require(ta: Table, tb: Table, tc: Table) -> None:
    if not len(ta) or not (len(tb) or len(tc)):
        raise InputError(
            f"there is no MEDITS table of {'catches (TB)' if len(ta) else 'hauls (TA)'} to go "
            "with this file.",
            "Both TA and TB are needed, and TC for lengths. Add them to survey.files.",
            [*ta.parts, *tb.parts, *tc.parts][0].file,
        )


def _hauls(table: Table, names: Labels, findings: list[Finding]) -> tuple[Log, pd.DataFrame]:
    refuse_keyless(table)
    log = Log(findings, table, past_years(table, "YEAR"))
    once = first_listings(table, names, "HAUL_NUMBER")
    message = "The files repeat {count} word for word. Each haul was counted once."
    log.add("haul_repeated", "dropped", ~once, "haul", message)
    return log.keep(once), read_hauls(log.keep(once), names[once])


def _stratify(
    log: Log, hauls: pd.DataFrame, parts: Mapping[str, Sequence[Part]]
) -> pd.DataFrame | None:
    """Give each haul its stratum, and return the areas of the strata if a table has them."""
    hauls["stratum"] = stated_strata(log.table).series()
    valid = (hauls["validity"] == "valid").to_numpy()
    if STRATA not in parts or not valid.any():
        if not parts.keys() & {"strata", STRATA}:
            log.findings.append(Finding("no_strata_table", "doubted", _NO_STRATA, 1))
        return None
    tables = (LAYOUTS[kind].table(parts.get(kind, ())) for kind in (STRATA, BANDS))
    names, strata = stratify(log.keep(valid), hauls["depth_m"].to_numpy()[valid], *tables)
    hauls.loc[valid, "stratum"] = names.series().to_numpy()
    return strata


def _of_valid_hauls(
    table: Table, names: Labels, hauls: pd.DataFrame, findings: list[Finding]
) -> tuple[Log, Ints]:
    """The rows that belong to a valid haul, with their species, and the row of that haul."""
    refuse_keyless(table)
    rows = {name: row for row, name in enumerate(hauls["haul_id"].tolist())}
    at = names.floats(lambda name: rows.get(name, -1)).astype(np.int64)
    if len(at) and len(hauls) and (at < 0).all():
        raise table.error(
            0,
            f'no row belongs to a haul in TA; the first is of "{names.at(0)}".',
            f'Take the tables from the same source. TA starts with "{next(iter(rows))}".',
        )
    kept = np.append(hauls["validity"] == "valid", True)[at]
    table, at = table.keep(kept), at[kept]
    log = replace(lenient_log(findings, table, "YEAR"), species=species_codes(table))
    message = "No haul in TA matches {count}, which could not be used: {values}."
    log.add("catch_without_haul", "dropped", at < 0, "record", message, names[kept])
    return log.keep(at >= 0), at[at >= 0]


def _categories(tc: Table, measured: Labels, tb: Table, caught: Labels) -> Labels:
    """The faunistic category of each TC row, from TB where TC has none."""
    own, in_tb = code(tc, "FAUNISTIC_CATEGORY"), code(tb, "FAUNISTIC_CATEGORY")
    known = {caught.at(row): in_tb.at(row) for row in group(caught).first}
    return own.replace(own.blank, measured.map(lambda species: known.get(species, "")))
