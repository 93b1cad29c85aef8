"""A FishGlob table as the tables of a survey."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from monitor.data.findings import Finding
from monitor.readers.calendar import past_years
from monitor.readers.empty_cruises import doubt_absent_hauls
from monitor.readers.exclusion import VALUE_REMEDY, Exclusion, lenient_log
from monitor.readers.fishglob.catches import in_haul, read_amounts
from monitor.readers.fishglob.columns import LAYOUT
from monitor.readers.fishglob.hauls import haul_names, read_hauls
from monitor.readers.frames import CatchRows, Frames, Origins
from monitor.readers.log import Log
from monitor.readers.overlap import in_earlier_file
from monitor.readers.plain.values import flags
from monitor.readers.settings import ReadSettings
from monitor.readers.species import known_species
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Part, Table
from monitor.readers.taxon_names import bare_name, without_authority
from monitor.readers.totals import CATCH, settled_counts, settled_weights

_COLUMNS = ("verbatim_name", "num", "num_cpue", "num_cpua", "wgt", "wgt_cpue", "wgt_cpua")
_RULE = (
    "The catch is the rate per km² times the swept area, else the amount caught, else the rate "
    "per hour times the duration. The rows of one accepted name are added up."
)
_FROM_LENGTHS = (
    "For surveys from DATRAS, FishGlob computes weights from lengths. They will differ from the "
    "catch weights in DATRAS, and cannot show a change in condition."
)
_DATRAS = (
    "BITS", "EVHOE", "FR-CGFS", "IE-IGFS", "NIGFS", "NS-IBTS", "PT-IBTS", "ROCKALL", "SWC-IBTS",
    "SP-",
)  # fmt: skip


def read_fishglob(
    parts: Mapping[str, Sequence[Part]],
    settings: ReadSettings,
    exclusion: Exclusion,
    findings: list[Finding],
) -> Frames:
    table = LAYOUT.table(parts["FishGlob"], VALUE_REMEDY)
    names = haul_names(table)
    excluded = exclusion.leave_out(lenient_log(findings, table, "year"), names)
    table, names = table.keep(~excluded), names[~excluded]
    species, species_names = _species(table)
    log = Log(findings, table, past_years(table, "year"), species)
    of_haul = group(names)
    given = read_amounts(log)
    hauls = read_hauls(log, names, of_haul, given)
    if hauls["survey"].str.upper().str.startswith(_DATRAS).any():
        findings.append(Finding("weights_from_lengths", "noted", _FROM_LENGTHS, 1))

    hours = hauls["duration_min"].to_numpy()[of_haul.of_row] / 60
    area = hauls["swept_area_km2"].to_numpy()[of_haul.of_row]
    count, weight = (in_haul(log, each, hours, area) for each in given)
    message = "A catch with no name, in {count}, could not be used."
    nameless = species.blank & ((count > 0) | (weight > 0))
    Log(findings, table, log.years).add("no_species", "dropped", nameless, "record", message)
    earlier = in_earlier_file(log, [names, species], [count, weight])
    again = ~earlier & ~group(names, species, table.text("verbatim_name"), count, weight).leading
    message = "The files repeat {count} word for word. Each was counted once."
    log.add("records_repeated", "dropped", again & ~species.blank, "record", message)
    message = "FishGlob flags this taxon as not recorded alike in all years, in {count}."
    log.add("taxon_flagged", "doubted", flags(table, "flag_taxa", False), "record", message)

    kept = ~earlier & ~again & ~species.blank
    rows = CatchRows(table, names, species, _COLUMNS, _RULE)
    log, names, species = log.keep(kept), names[kept], species[kept]
    catch = group(names, species)
    message = "The rows of {count} were added up, because each has more than one."
    log.add("catch_added_up", "noted", catch.first[catch.any(~catch.leading)], CATCH, message)
    catches = pd.DataFrame(
        {
            "haul_id": names[catch.first].series(),
            "species": species[catch.first].series(),
            "count": catch.sum(count[kept]),
            "weight_kg": catch.sum(settled_weights(log, count[kept], weight[kept])),
            "valid": True,
        }
    )
    unmeasured = np.full(len(catches), np.nan)
    catches["count"] = settled_counts(log.keep(catch.leading), catches, unmeasured)
    findings += doubt_absent_hauls(hauls, catches, "Save FishGlob's table with all its taxa.")
    origins = Origins(table.keep(of_haul.leading), [rows])
    return Frames(hauls, catches, None, None, species_names, origins)


def _species(table: Table) -> tuple[Labels, dict[str, str]]:
    """Each row's AphiaID, or its name where no row gives one; and the names of those codes."""
    accepted, aphia = table.text("accepted_name"), table.text("aphia_id")
    pairs = [(accepted.at(row), aphia.at(row)) for row in group(accepted, aphia).first[::-1]]
    codes = {name: code for name, code in pairs if name and code}
    species = accepted.map(lambda name: codes.get(name, name))
    for other in (aphia, table.text("verbatim_name")):
        species = species.replace(species.blank, other)
    bare = {_taxon(name): code for name, code in codes.items()}
    for name in species.present():
        bare.setdefault(_taxon(name), without_authority(name))
    species = species.map(lambda name: name if name.isdigit() else bare.get(_taxon(name), name))
    return species, {code: name for name, code in codes.items()}


def _taxon(name: str) -> str:
    known = known_species(name)
    return bare_name(known.scientific_name if known else name)
