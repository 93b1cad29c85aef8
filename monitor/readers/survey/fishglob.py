"""The tables of the FishGlob compilation: one row for each haul and taxon."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.data.findings import Finding
from monitor.geo.projection import rectangle_names
from monitor.readers.columns import Layout
from monitor.readers.species import bare_name, known_species, without_authority
from monitor.readers.survey.calendar import calendar_dates, past_years, whole_cruises
from monitor.readers.survey.corrections import doubt_absent_hauls
from monitor.readers.survey.exclusion import (
    VALUE_REMEDY,
    WHERE,
    Exclusion,
    lenient_log,
    where_entry,
)
from monitor.readers.survey.marks import (
    DEPTH_M,
    SWEPT_AREA_KM2,
    Measure,
    unmarked,
    unmarked_catch,
    unmarked_degrees,
)
from monitor.readers.survey.plain.hauls import flags, identifiers
from monitor.readers.survey.records import (
    CATCH,
    CatchRows,
    Frames,
    Log,
    Origins,
    in_earlier_file,
    settled_counts,
    settled_weights,
)
from monitor.readers.survey.settings import ReadSettings
from monitor.readers.tables.labels import Groups, Labels, group
from monitor.readers.tables.sheets import name_key
from monitor.readers.tables.table import Part, Table

# The columns of a FishGlob table.

CREDIT = "FishGlob (Maureaud et al. 2024), and the institutes that collected the surveys"
TRIMMING = tuple(f"flag_trimming_{end}" for end in ("hex7_0", "hex7_2", "hex8_0", "hex8_2", "2"))
_MEANINGS = {
    "survey": "the survey",
    "survey_unit": "the survey unit",
    "haul_id": "the haul",
    "country": "the country",
    "stratum": "the stratum",
    "year": "the year",
    "month": "the month",
    "day": "the day",
    "quarter": "the quarter",
    "season": "the season",
    "latitude": "the latitude",
    "longitude": "the longitude",
    "gear": "the gear",
    "depth": "the depth",
    "haul_dur": "haul duration",
    "area_swept": "the swept area",
    "num": "the number of fish",
    "num_cpue": "the number per hour",
    "num_cpua": "the number per km²",
    "wgt": "the weight",
    "wgt_cpue": "the weight per hour",
    "wgt_cpua": "the weight per km²",
    "num_h": "the number per hour",
    "wgt_h": "the weight per hour",
    "verbatim_name": "the name as recorded",
    "accepted_name": "the accepted name",
    "aphia_id": "the AphiaID",
    **dict.fromkeys(("flag_taxa", *TRIMMING), "the flag"),
}
LAYOUT = Layout(
    "FishGlob table",
    {name: (meaning, name_key(name)) for name, meaning in _MEANINGS.items()},
    [
        [
            ["haul_id"],
            ["year"],
            ["latitude"],
            ["longitude"],
            ["accepted_name", "aphia_id"],
            ["num", "wgt", "num_cpua", "wgt_cpua", "num_cpue", "wgt_cpue"],
        ]
    ],
    ["verbatimaphiaid"],
    fixed_units=True,
    signs=[
        *("survey_unit", "area_swept", "accepted_name", "verbatim_name"),
        *("num_cpua", "wgt_cpua", "num_cpue", "wgt_cpue"),
    ],
)
LAYOUTS = {"FishGlob": LAYOUT}


# What each FishGlob row caught, from its amounts and its rates.

_NOUNS = {"num": "number", "wgt": "weight"}
_TOLERANCE = 0.05
_FAR = 3
_BEYOND_ANY_UNIT = 1e7


@dataclass(frozen=True)
class Amounts:
    """A number or a weight as FishGlob gives it: in the haul, per hour and per km²."""

    name: str
    caught: Floats
    per_hour: Floats
    per_km2: Floats


def quantity(log: Log, name: str, noun: str = "record") -> Floats:
    """A column in which R's infinity, and any negative number, stands for missing."""
    table = log.table
    finite = ~table.text(name).test(lambda text: text.lstrip("+-").lower() in ("inf", "infinity"))
    values = np.full(len(table), -1.0)
    values[finite] = table.keep(finite).numbers(name)
    message = f"The column {name} holds {{values}} in {{count}}, which was read as missing."
    log.add("value_impossible", "dropped", values < 0, noun, message, table.text(name))
    return np.where(values < 0, np.nan, values)


def read_amounts(log: Log) -> tuple[Amounts, Amounts]:
    """The numbers and the weights."""
    early = _early_names(log.table)
    caught, cpue, cpua, hourly = (
        unmarked_catch(log, names, quantity(log, names[0]), quantity(log, names[1]))
        for names in ((f"num{end}", f"wgt{end}") for end in ("", "_cpue", "_cpua", "_h"))
    )
    number, weight = (
        Amounts(name, caught[at], *np.where(early, (hourly[at], cpue[at]), (cpue[at], cpua[at])))
        for at, name in enumerate(_NOUNS)
    )
    return number, weight


def far_apart(one: Floats, other: Floats) -> Bools:
    """Whether two positive values differ by more than any calibration explains."""
    return (one > 0) & (other > 0) & ((one > _FAR * other) | (other > _FAR * one))


def _early_names(table: Table) -> Bools:
    """Early files have num_h for the rate per hour, and num_cpue for that per km²."""
    hourly = table.has("num_h") | table.has("wgt_h")
    return hourly & ~table.has("num_cpua") & ~table.has("wgt_cpua")


def in_haul(log: Log, given: Amounts, hours: Floats, area: Floats) -> Floats:
    """The amount that gives FishGlob's own density, else the one stated, else from the hourly."""
    noun = _NOUNS[given.name]
    by_area, by_time = given.per_km2 * area, given.per_hour * hours
    stated = np.where(given.caught > 0, given.caught, np.nan)
    unrated = (stated > 0) & (area > 0) & ~(by_area > 0)
    by_area, stated, by_time = _reconciled(log, noun, by_area, stated, by_time)
    log.add(
        "density_disagrees",
        "doubted",
        (by_area > 0) & (np.abs(by_area - stated) > _TOLERANCE * stated),
        "record",
        f"In {{count}}, the {noun} per km² is more than 5% away from the {noun} caught over the "
        f"swept area. The {noun} per km² was used.",
    )
    log.add(
        "density_derived",
        "filled",
        unrated,
        "record",
        f"In {{count}}, the {noun} per km² is zero or missing although there was a catch. It was "
        f"derived from the {noun} caught and the swept area.",
    )
    by_area = np.where(np.isclose(by_area, stated, rtol=1e-9, atol=0), stated, by_area)
    choices = [by_area, stated, by_time]
    rates = np.array([given.caught, given.per_hour, given.per_km2])
    nothing = (rates == 0).any(axis=0) & ~(rates > 0).any(axis=0)
    return np.select([each > 0 for each in choices], choices, np.where(nothing, 0, np.nan))


def _reconciled(
    log: Log, noun: str, by_area: Floats, stated: Floats, by_time: Floats
) -> tuple[Floats, Floats, Floats]:
    """The three measures of a catch, less the one that is off scale, or all if that is unclear."""
    own = np.where(stated > 0, stated, by_time)
    far = far_apart(by_area, own)
    if not far.any():
        return by_area, stated, by_time
    # Where most rates that can be checked are off scale, so are those that cannot.
    checked = (by_area > 0) & (own > 0)
    unchecked = (by_area > 0) & ~checked & (2 * far.sum() > checked.sum())
    timed = by_time > 0
    slip = far & timed & ~far_apart(by_area, by_time)
    absurd = (by_area * _BEYOND_ANY_UNIT < own) | (own * _BEYOND_ANY_UNIT < by_area)
    off_scale = far & ~slip & (absurd | (timed & ~far_apart(own, by_time)))
    unknown = unchecked | (far & ~slip & ~off_scale)
    start = f"In {{count}}, the {noun} per km² is far from the {noun} caught over the swept area."
    for code, rows, outcome in (
        ("rate_off_scale", off_scale, f"The {noun} caught was used."),
        ("catch_off_scale", slip, "The rate per hour bears it out, so it was used."),
        ("rate_unsettled", unknown, "Nothing says which is right, so both were read as missing."),
    ):
        log.add(code, "dropped", rows, "record", f"{start} {outcome}", grave=rows is unknown)
    return (
        np.where(off_scale | unknown, np.nan, by_area),
        np.where(slip | unknown, np.nan, stated),
        np.where(unknown, np.nan, by_time),
    )


# The hauls of a FishGlob table, which repeats each of them on all its rows.

_LONGEST_TOW_H = 4
_HOURS = Measure(2, 600)  # some surveys give minutes
_SMALLEST_KM2 = 1e-4
_SAME_IN_A_HAUL = ("year", "latitude", "longitude", "haul_dur", "area_swept")


def surveys_of(table: Table) -> Labels:
    unit = table.text("survey_unit")
    return unit.replace(unit.blank, table.text("survey"))


def haul_names(table: Table) -> Labels:
    """Each row's haul_id, after its survey's name where two surveys use the same."""
    names, surveys = table.text("haul_id"), surveys_of(table)
    pairs = group(surveys, names)
    shared = set(names[pairs.leading & ~group(names).leading].present())
    full = Labels.of([f"{surveys.at(row)}:{names.at(row)}" for row in pairs.first])
    return names.replace(names.isin(shared), full[pairs.of_row])


def read_hauls(log: Log, names: Labels, hauls: Groups, given: Sequence[Amounts]) -> pd.DataFrame:
    """`log` has every row of the table, and `hauls` groups them."""
    _refuse_mixed(log.table, hauls)
    log = Log(log.findings, log.table, log.years).keep(hauls.leading)
    table, surveys = log.table, surveys_of(log.table)
    lon = unmarked_degrees(log, "longitude", table.numbers("longitude"), 360)
    lat = unmarked_degrees(log, "latitude", table.numbers("latitude"), 90)
    table.refuse(np.abs(lat) > 90, "latitude", "not between -90 and 90")
    table.refuse(np.abs(lon) > 360, "longitude", "not between -360 and 360")
    lon = np.where(np.abs(lon) > 180, lon - 360 * np.sign(lon), lon)
    message = "The position of {count} is missing."
    log.add("no_position", "doubted", np.isnan(lon + lat), "haul", message)
    trimmed = np.any([flags(table, name, False) for name in TRIMMING], axis=0)
    message = (
        "FishGlob flags {count} as outside the ground that was sampled steadily. They were kept; "
        'the setting survey.footprint = "fixed" does a like trimming.'
    )
    log.add("trimming_flagged", "noted", trimmed, "haul", message)
    hours, area = _effort(log, surveys, hauls, given)
    season = table.text("season").map(lambda name: name and where_entry("season", [name.lower()]))
    settled = ~table.text("survey_unit").blank | table.has(f"{WHERE}season")
    frame = pd.DataFrame(
        {
            "haul_id": names[hauls.first].series(),
            "survey": surveys.series(),
            "year": log.years,
            "quarter": _quarters(table, surveys),
            "season": season.series().mask(settled & ~season.blank, where_entry("season", ["*"])),
            "date": calendar_dates(log, table.numbers("month"), table.numbers("day")),
            "lon": lon,
            "lat": lat,
            "rectangle": rectangle_names(lon, lat),
            **{name: table.text(name).series() for name in ("stratum", "country", "gear")},
            "vessel": "",
            "depth_m": unmarked(log, "depth", quantity(log, "depth", "haul"), DEPTH_M),
            "duration_min": hours * 60,
            "swept_area_km2": area,
            "catch_recorded": True,
        }
    )
    return whole_cruises(log, frame, table.numbers("month"))


def _refuse_mixed(table: Table, hauls: Groups) -> None:
    identifiers(table, "haul_id")
    for name in _SAME_IN_A_HAUL:
        values = np.nan_to_num(table.numbers(name, strict=False), nan=-1)
        table.refuse(
            ~np.isclose(values, values[hauls.first][hauls.of_row], rtol=1e-4),
            name,
            lambda row: (
                f"unlike that of the same haul in "
                f"{table.place(int(hauls.first[hauls.of_row[row]]))}"
            ),
            "Give each haul a haul_id of its own. A spreadsheet may have rounded long ones.",
        )


def _quarters(table: Table, surveys: Labels) -> Floats:
    """A survey unit is one season, which may span two quarters unless its name ends in one."""
    named = surveys.floats(lambda unit: float(unit[-1]) if re.search("-[1-4]$", unit) else np.nan)
    stated = table.numbers("quarter")
    stated = np.where(np.isin(stated, (1, 2, 3, 4)), stated, np.nan)
    return np.where(table.text("survey_unit").blank, stated, named)


def _effort(
    log: Log, surveys: Labels, hauls: Groups, given: Sequence[Amounts]
) -> tuple[Floats, Floats]:
    """Hours and km² of each haul."""
    hours, area = quantity(log, "haul_dur", "haul"), quantity(log, "area_swept", "haul")
    hours = unmarked(log, "haul_dur", hours, _HOURS)
    area = unmarked(log, "area_swept", area, SWEPT_AREA_KM2)
    message = "The swept area of {count} is zero, and was read as missing."
    log.add("no_swept_area", "doubted", area == 0, "haul", message)
    log.add(
        "duration_unit",
        "doubted",
        hours > _LONGEST_TOW_H,
        "haul",
        "The duration of {count} is {values}, which cannot be hours. It was read as minutes.",
        log.table.text("haul_dur"),
    )
    calibrated = surveys.test(lambda name: name.upper().startswith("NEUS"))
    message = "NEUS calibrates its catches but not its durations, so those of {count} went unused."
    log.add("duration_uncalibrated", "dropped", calibrated & (hours > 0), "haul", message)
    hours = np.where(hours > _LONGEST_TOW_H, hours / 60, hours)
    hours = np.where((hours > 0) & ~calibrated, hours, np.nan)

    implied = _implied_area(hauls, given, hours)
    off_scale = (implied > 0) & ~_possible(implied)
    implied[off_scale] = np.nan
    usual = pd.Series(np.where(_possible(area), area, np.nan)).groupby(surveys.codes)
    typical = usual.transform("median").to_numpy()
    odd = ~_possible(area) | (far_apart(area, typical) & ~far_apart(implied, typical))
    wrong = far_apart(area, implied) & odd
    message = "The swept area of {count} is far from what the catches and their rates imply."
    log.add("swept_area_off_scale", "dropped", wrong, "haul", message)
    unstated = ~(area > 0) | wrong
    message = "The swept area of {count} was worked back from the catch per km²."
    log.add("swept_area_implied", "filled", unstated & (implied > 0), "haul", message)
    area = np.where(unstated, implied, area)
    dense = np.any([hauls.any(each.per_km2 > 0) for each in given], axis=0)
    # Rates that are off scale wherever they can be checked cannot stand alone.
    nominal = np.isnan(area) & dense & ~off_scale & (off_scale.sum() <= (implied > 0).sum())
    if nominal.any() and np.isnan(area).all():
        nominal[:] = True
    log.add(
        "densities_only",
        "doubted",
        nominal,
        "haul",
        "For {count} there are only catches per km². Each counts as a haul of 1 km², so the "
        "densities hold, but not the numbers of fish caught.",
    )
    return np.where(nominal, np.nan, hours), np.where(nominal, 1.0, area)


def _possible(area: Floats) -> Bools:
    return (area > _SMALLEST_KM2) & (area < SWEPT_AREA_KM2.most)


def _implied_area(hauls: Groups, given: Sequence[Amounts], hours: Floats) -> Floats:
    area = np.full(len(hours), np.nan)
    for each in given:
        caught = np.where(each.caught > 0, each.caught, each.per_hour * hours[hauls.of_row])
        both = (caught > 0) & (each.per_km2 > 0)
        densities = hauls.sum(np.where(both, each.per_km2, 0))
        wanted = np.isnan(area) & (densities > 0)
        area[wanted] = hauls.sum(np.where(both, caught, 0))[wanted] / densities[wanted]
    return area


# A FishGlob table as the tables of a survey.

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
