"""Joining DATRAS records into the tables of a survey."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.readers.calendar import past_years
from monitor.readers.datras.catches import read_catches
from monitor.readers.datras.fields import FIELDS
from monitor.readers.datras.hauls import data_types, read_hauls
from monitor.readers.datras.keys import find_hauls, first_listings, haul_keys
from monitor.readers.datras.specimens import read_specimens
from monitor.readers.datras.values import code, positive, species_codes, text
from monitor.readers.exclusion import VALUE_REMEDY, Exclusion, lenient_log
from monitor.readers.frames import CatchRows, Frames, Origins
from monitor.readers.log import Log
from monitor.readers.marks import DURATION_MIN
from monitor.readers.overlap import in_earlier_file
from monitor.readers.settings import ReadSettings
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Part, Table

_FIGURES = (
    "SpecVal", "Sex", "CatIdentifier", "LngtCode", "LngtClass", "HLNoAtLngt", "SubFactor",
    "TotalNo", "CatCatchWgt",
)  # fmt: skip
_RULE = (
    "The catch is the sum of HLNoAtLngt × SubFactor, or TotalNo where nothing was measured. With "
    "data type C these are per hour, and are multiplied by the hours fished."
)


@dataclass(frozen=True)
class _Listings:
    """What HL and CA rows need from each HH row. One more entry, at -1, stands for no haul."""

    haul: Labels
    data_type: Labels
    duration: Floats
    rectangle: Labels


def read_datras(
    parts: Mapping[str, Sequence[Part]],
    settings: ReadSettings,
    exclusion: Exclusion,
    findings: list[Finding],
) -> Frames:
    hh, hl, ca = (_table(parts, record) for record in FIELDS)
    _require(hh, hl, ca)
    keys = haul_keys(hh)
    first = first_listings(hh, keys.names)
    names = keys.names[first]
    listed = lenient_log(findings, hh, "Year")
    exclusion.choose(listed, names)
    excluded = np.isin(first, first[exclusion.matches(keys.names)])
    exclusion.tell(listed, names, excluded)

    tables, listed_at, with_rows = [], [], np.zeros(len(hh), dtype=np.bool_)
    for table in (hl, ca):
        own = haul_keys(table)
        found = find_hauls(own, keys, first)
        if table is hl:
            _require_a_match(hl, own.names, found)
            with_rows[first[found[found >= 0]]] = True
        kept = ~(np.append(excluded, False)[found] | exclusion.matches(own.names))
        tables.append(table.keep(kept))
        listed_at.append(np.append(np.cumsum(~excluded) - 1, -1)[found[kept]])

    cruises = group(*(text(hh, name)[first] for name in ("Survey", "Year", "Quarter", "Ship")))
    recorded = cruises.any(with_rows)[cruises.of_row]
    is_first = first == np.arange(len(hh))
    hh, names = hh.keep(~excluded), names[~excluded]
    hauls, listings = _hauls(hh, names, is_first[~excluded], settings, findings)
    hauls["catch_recorded"] = recorded[is_first & ~excluded]

    species, species_names = species_codes(tables)
    logs = [
        Log(findings, table, table.years("Year"), own)
        for table, own in zip(tables, species, strict=True)
    ]
    catches, lengths, length_rows = _catches(logs[0], species[0], listed_at[0], listings)
    specimens, specimen_rows = _specimens(logs[1], species[1], listed_at[1], listings, settings)
    rows = CatchRows(tables[0], listings.haul[listed_at[0]], species[0], _FIGURES, _RULE)
    origins = Origins(hh.keep(is_first[~excluded]), [rows], length_rows, specimen_rows)
    return Frames(hauls, catches, lengths, specimens, species_names, origins)


def _table(parts: Mapping[str, Sequence[Part]], record: str) -> Table:
    meanings = {name: field.meaning for name, field in FIELDS[record].items()}
    return Table(parts.get(record, ()), meanings, VALUE_REMEDY)


def _require(hh: Table, hl: Table, ca: Table) -> None:
    for table, records in ((hh, "haul records (HH)"), (hl, "length records (HL)")):
        if not len(table):
            raise InputError(
                f"the DATRAS files hold no {records}.",
                "Both HH and HL records are needed. Add them to survey.files.",
                [*table.parts, *hh.parts, *hl.parts, *ca.parts][0].file,
            )


def _require_a_match(hl: Table, names: Labels, found: Ints) -> None:
    if (found < 0).all():
        raise hl.error(
            0,
            f'no length record belongs to a haul in the HH records; the first is "{names.at(0)}".',
            "Take HH and HL from the same download.",
        )


def _hauls(
    table: Table, names: Labels, is_first: Bools, settings: ReadSettings, findings: list[Finding]
) -> tuple[pd.DataFrame, _Listings]:
    log = lenient_log(findings, table, "Year")
    log.add(
        "haul_repeated",
        "dropped",
        ~is_first,
        "haul record",
        "The files repeat a haul in {count}. Each haul was counted once, as first listed.",
    )
    past_years(table, "Year")
    types = data_types(table, settings.corrections)
    hauls = read_hauls(log.keep(is_first), names[is_first], types[is_first])
    duration = positive(Log([], table, log.years), "HaulDur", DURATION_MIN)
    rectangles = dict(zip(hauls["haul_id"].tolist(), hauls["rectangle"].tolist(), strict=True))
    names = _and_blank(names)
    return hauls, _Listings(
        names,
        _and_blank(types),
        np.append(duration, np.nan),
        names.map(lambda name: rectangles.get(name, "")),
    )


def _and_blank(labels: Labels) -> Labels:
    return Labels.of([*labels.names, ""])[np.append(labels.codes, len(labels.names))]


def _catches(
    log: Log, species: Labels, listed_at: Ints, listings: _Listings
) -> tuple[pd.DataFrame, pd.DataFrame, Table]:
    named = ~species.blank
    _log_species(log, species, ~named & (log.table.numbers("HLNoAtLngt") > 0))
    message = "No haul in the files matches {count}, which could not be used."
    log.add("length_without_haul", "dropped", named & (listed_at < 0), "length record", message)
    kept = named & (listed_at >= 0)
    kept &= ~_repeated(log, kept, [listings.haul[listed_at], species], "HLNoAtLngt")
    at = listed_at[kept]
    return read_catches(
        log.keep(kept),
        species[kept],
        listings.haul[at],
        listings.data_type[at],
        listings.duration[at],
    )


def _specimens(
    log: Log, species: Labels, listed_at: Ints, listings: _Listings, settings: ReadSettings
) -> tuple[pd.DataFrame, Table]:
    kept = ~species.blank
    _log_species(log, species, ~kept)
    if len(log.table.parts) > 1:
        # Fish without a haul are compared by cruise, and an unnamed survey may be the named one.
        surveys = code(log.table, "Survey")
        if len(surveys.stated()) < 2:
            surveys = surveys.map(lambda _: "")
        cruises = group(surveys, *(code(log.table, name) for name in ("Year", "Quarter", "Ship")))
        cruise = np.where(listed_at < 0, cruises.of_row, np.nan)
        keys: list[Labels | Floats] = [listings.haul[listed_at], species, cruise]
        kept &= ~_repeated(log, kept, keys, "CANoAtLngt")
    at = listed_at[kept]
    return read_specimens(
        log.keep(kept),
        species[kept],
        listings.haul[at],
        listings.rectangle[at],
        settings.maturity_stages,
    )


def _log_species(log: Log, species: Labels, nameless: Bools) -> None:
    message = "Fish with no species code, in {count}, could not be used."
    Log(log.findings, log.table, log.years).add(
        "no_species", "dropped", nameless, "record", message
    )
    log.add(
        "species_code_unmapped",
        "doubted",
        species.test(lambda each: ":" in each),
        "record",
        "The species code {values} in {count} has no known AphiaID. Records of the same species "
        "under its AphiaID count as another species.",
        species,
    )


def _repeated(log: Log, rows: Bools, keys: Sequence[Labels | Floats], number: str) -> Bools:
    if len(log.table.parts) < 2:
        return np.zeros_like(rows)
    values = [np.fmax(log.table.numbers(name), 0) for name in ("LngtClass", number)]
    return in_earlier_file(log, list(keys), values, rows)
