"""Joining plain tables into the tables of a survey."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Ints
from monitor.data.errors import InputError, near_matches
from monitor.data.findings import Finding
from monitor.readers.survey.columns import MEANINGS
from monitor.readers.survey.corrections import doubt_absent_hauls
from monitor.readers.survey.exclusion import VALUE_REMEDY, Exclusion, lenient_log
from monitor.readers.survey.plain.catches import (
    read_catches,
    read_lengths,
    read_specimens,
    species_of,
    with_weights,
)
from monitor.readers.survey.plain.detect import FLAT, each_haul_once
from monitor.readers.survey.plain.hauls import (
    flags,
    identifiers,
    is_total,
    read_hauls,
    respell_strata,
    speller,
)
from monitor.readers.survey.records import CatchRows, Frames, Log, Origins
from monitor.readers.survey.settings import ReadSettings
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Part, Table

FISH_TABLES = ("catches", "lengths", "specimens")
_LIST_ALL = "Add a table of all hauls, or a row with a zero for each empty one."
_RULES = (
    (("sex", "count", "weight_kg"), "The rows of a species in a haul are added up."),
    (
        ("sex", "length_cm", "count"),
        "The sum of the numbers at length is the catch only where the catches give no number.",
    ),
)


def read_plain(
    parts: Mapping[str, Sequence[Part]],
    settings: ReadSettings,
    exclusion: Exclusion,
    findings: list[Finding],
) -> Frames:
    """The tables. `catch_recorded` is left empty in years for which no row or mark settles it."""
    listing = "hauls" if "hauls" in parts else FLAT
    every = [Table(parts.get(kind, ()), MEANINGS, VALUE_REMEDY) for kind in (listing, *FISH_TABLES)]
    _require(*every)
    listed = every[0].text("haul_id")
    names = [listed, *(_haul_names(table, listed, findings) for table in every[1:])]
    excluded = [exclusion.leave_out(lenient_log(findings, every[0], "year"), listed)]
    excluded += [exclusion.matches(own) for own in names[1:]]
    excluded[3] |= exclusion.unchosen(every[3]) & ~names[3].isin(set(listed.names))
    for at in (1, 2):
        excluded[at] |= _of_all_species(every[at], findings)
    haul_table, *tables = (table.keep(~out) for table, out in zip(every, excluded, strict=True))
    _, *names = (own[~out] for own, out in zip(names, excluded, strict=True))
    if listing == FLAT:
        haul_table = each_haul_once(haul_table)
    hauls, haul_table = read_hauls(haul_table, findings)
    if "strata" in parts:
        log = Log(findings, haul_table, hauls["year"].to_numpy())
        hauls["stratum"] = respell_strata(log, Table(parts["strata"])).series()

    species, read_as = species_of(tables, names, Table(parts.get("names", ()), MEANINGS), findings)
    rows = {name: row for row, name in enumerate(hauls["haul_id"].tolist())}
    haul_at = [
        _find_hauls(table, own, rows, orphans=kind == "specimens")
        for kind, table, own in zip(FISH_TABLES, tables, names, strict=True)
    ]
    logs = [
        Log(findings, table, _years(table, hauls, at), own)
        for table, at, own in zip(tables, haul_at, species, strict=True)
    ]
    measured = read_lengths(logs[1], species[1], names[1], settings)
    catches = read_catches(logs[0], species[0], names[0], measured)
    if not tables[0].has("weight_kg").any() and tables[1].has("weight_kg").any():
        catches = with_weights(catches, logs[1], species[1], names[1], settings)
    specimens, specimen_rows = read_specimens(logs[2], species[2], hauls, haul_at[2], settings)
    if listing == FLAT:
        findings += doubt_absent_hauls(hauls, catches, _LIST_ALL)

    with_rows = np.isin(np.arange(len(hauls)), np.concatenate(haul_at[:2]))
    hauls["catch_recorded"] = _recorded(haul_table, hauls, with_rows | (listing == FLAT))
    caught = [
        CatchRows(tables[at], names[at], species[at], *rule) for at, rule in enumerate(_RULES)
    ]
    origins = Origins(haul_table, caught, measured.rows, specimen_rows)
    scientific = _scientific_names(tables, species)
    return Frames(hauls, catches, measured.lengths, specimens, scientific, origins, read_as=read_as)


def _of_all_species(table: Table, findings: list[Finding]) -> Bools:
    """The rows that sum a haul's species. A short name such as "ALL" or "SUM" may be a code."""
    species = table.text("species")
    total = species.test(lambda name: len(name) > 3 and is_total(name))
    total &= not total.all()
    message = "The species {values}, in {count}, is a total of the others and went unused."
    log = Log(findings, table, np.zeros(len(table), np.int64))
    log.add("total_rows", "dropped", total, "row", message, species)
    return total


def _haul_names(table: Table, listed: Labels, findings: list[Finding]) -> Labels:
    """Each row's haul as the table of hauls spells it."""
    given, respell = table.text("haul_id"), speller(listed.names)
    Log(findings, table, np.zeros(len(table), np.int64)).add(
        "haul_respelt",
        "noted",
        given.test(lambda name: respell(name) != name),
        "row",
        "The haul of {count} was matched to the table of hauls in another spelling: {values}.",
        given,
    )
    return given.map(respell)


def _require(hauls: Table, catches: Table, lengths: Table, specimens: Table) -> None:
    first = [*hauls.parts, *catches.parts, *lengths.parts, *specimens.parts][0].file
    if not len(hauls):
        raise InputError(
            "there is no table of hauls to go with this file.",
            "Add one to survey.files, with the columns haul_id, year, lon, lat, and duration_min "
            "or swept_area_km2. It must list every haul, also those that caught nothing.",
            first,
        )
    if not len(catches) and not len(lengths):
        raise InputError(
            "there is no table of catches or of lengths to go with these hauls.",
            "Add one to survey.files, with the columns haul_id, species, and count or weight_kg; "
            "or haul_id, species, length_cm and count.",
            first,
        )


def _find_hauls(table: Table, names: Labels, rows: Mapping[str, int], orphans: bool) -> Ints:
    """The row of each record's haul. With `orphans`, one that states its year may have -1."""
    found = names.floats(lambda name: rows.get(name, -1)).astype(np.int64)
    lost = (found < 0) & (table.text("year").blank if orphans else True)
    identifiers(table.keep(lost), "haul_id")

    def remedy(row: int) -> str:
        near = near_matches(names.at(row), rows, limit=1) if row == lost.argmax() else []
        return (f'The nearest name there is "{near[0]}". ' if near else "") + (
            "Correct the name, add the haul, or leave it out with survey.exclude_hauls."
        )

    table.refuse(lost, "haul_id", "which is not in the table of hauls", remedy)
    return found


def _years(table: Table, hauls: pd.DataFrame, haul_at: Ints) -> Ints:
    years = np.append(hauls["year"].to_numpy(), 0)[haul_at]
    years[haul_at < 0] = table.keep(haul_at < 0).years("year")
    return np.asarray(years)


def _recorded(table: Table, hauls: pd.DataFrame, with_rows: Bools) -> "pd.Series[bool]":
    cruises = group(table.text("survey"), hauls["year"].to_numpy(), hauls["quarter"].to_numpy())
    settled = cruises.any(with_rows)[cruises.of_row] | ~table.text("catch_recorded").blank
    return pd.Series(flags(table, "catch_recorded", True), dtype="boolean").where(settled)


def _scientific_names(tables: Sequence[Table], species: Sequence[Labels]) -> dict[str, str]:
    names: dict[str, str] = {}
    for table, codes in zip(tables, species, strict=True):
        given = table.text("scientific_name")
        names |= {
            codes.at(row): given.at(row) for row in group(codes, given).first if given.at(row)
        }
    return names
