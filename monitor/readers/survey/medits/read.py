"""TA, TB and TC rows as hauls, catches and lengths, joined into the tables of a survey."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.geo.projection import great_circle_km, rectangle_names
from monitor.readers.survey.calendar import calendar_dates, past_years, whole_cruises
from monitor.readers.survey.exclusion import VALUE_REMEDY, Exclusion, lenient_log
from monitor.readers.survey.marks import (
    CATCH_SIZE,
    DEPTH_M,
    DISTANCE_M,
    DURATION_MIN,
    LENGTH_CM,
    unmarked,
    unmarked_catch,
)
from monitor.readers.survey.medits.columns import (
    BANDS,
    ENDS,
    LAYOUTS,
    NUMBER,
    STRATA,
    amount,
    area,
    code,
    haul_names,
    joined,
    measurement,
    positive,
    refuse_keyless,
    species_codes,
    stated_strata,
    stratify,
)
from monitor.readers.survey.plain.hauls import packed_degrees
from monitor.readers.survey.records import (
    CATCH,
    CatchRows,
    Frames,
    Log,
    Origins,
    chosen_stages,
    first_listings,
    in_earlier_file,
    log_undecided,
    with_lengths,
)
from monitor.readers.survey.settings import MaturityStages, ReadSettings
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Part, Table

# TA rows as hauls.

_WEST, _SOUTH = {"5", "7"}, {"3", "5"}
_FARTHEST_KM = 30
_NARROWEST_DM, _WIDEST_DM = 50, 400
_SHORTEST_M = 50


def valid_hauls(table: Table) -> Bools:
    validity = code(table, "VALIDITY")
    table.refuse(~validity.isin({"V", "I"}), "VALIDITY", "not V or I")
    return validity.isin({"V"})


def read_hauls(log: Log, names: Labels) -> pd.DataFrame:
    """The hauls. Of an invalid one, no measurement is read."""
    table, valid = log.table, valid_hauls(log.table)
    hauls = pd.DataFrame(
        {
            "haul_id": names.series(),
            "survey": area(table).map(lambda gsa: f"MEDITS GSA {gsa}").series(),
            "year": log.years,
            "quarter": np.nan,
            "country": code(table, "COUNTRY").series(),
            "vessel": code(table, "VESSEL").series(),
            "gear": code(table, "GEAR").series(),
            "validity": np.where(valid, "valid", "invalid"),
        }
    )
    hauls = hauls.join(_measurements(log.keep(valid)).set_axis(np.flatnonzero(valid)))
    return whole_cruises(log, hauls)


def _measurements(log: Log) -> pd.DataFrame:
    table = log.table
    lon, lat = _mid_tow(log)
    distance, wings = _distance(log), _wing_opening(log) / 10
    recorded = code(table, "RECORDED_SPECIES")
    log.add(
        "species_partly_recorded",
        "doubted",
        ~recorded.isin({"", "3"}),
        "haul",
        "The code for recorded species is {values} instead of the usual 3 in {count}. A species "
        "that was not looked for there would pass for one that was not caught.",
        recorded,
    )
    return pd.DataFrame(
        {
            "date": calendar_dates(log, positive(table, "MONTH"), positive(table, "DAY")),
            "lon": lon,
            "lat": lat,
            "rectangle": rectangle_names(lon, lat),
            "depth_m": _mean(*(measurement(log, f"{end}_DEPTH", DEPTH_M) for end in ENDS)),
            "duration_min": measurement(log, "HAUL_DURATION", DURATION_MIN),
            "distance_m": distance,
            "wing_spread_m": wings,
            "swept_area_km2": distance * wings / 1e6,
        }
    )


def _mean(one: Floats, other: Floats) -> Floats:
    return np.asarray((np.fmin(one, other) + np.fmax(one, other)) / 2)


def _mid_tow(log: Log) -> tuple[Floats, Floats]:
    (lon, lat), (end_lon, end_lat) = (_position(log.table, end) for end in ENDS)
    apart = great_circle_km(lon, lat, end_lon, end_lat) > _FARTHEST_KM
    log.add(
        "tow_ends_apart",
        "doubted",
        apart,
        "haul",
        f"The two ends of {{count}} are over {_FARTHEST_KM} km apart, so a position or its "
        "quadrant is wrong. The shooting position was used.",
    )
    message = "The position of only one end of {count} is given, and stands for the haul."
    log.add("one_end_only", "noted", np.isnan(lon) != np.isnan(end_lon), "haul", message)
    lon, lat = np.where(apart, lon, _mean(lon, end_lon)), np.where(apart, lat, _mean(lat, end_lat))
    log.add("no_position", "doubted", np.isnan(lon), "haul", "The position of {count} is missing.")
    return lon, lat


def _position(table: Table, end: str) -> tuple[Floats, Floats]:
    names = f"{end}_LONGITUDE", f"{end}_LATITUDE"
    given = ~np.isnan(positive(table, names[1]))
    for name in names:
        table.refuse(given & (table.numbers(name) < 0), name, "but the quadrant gives the sign")
    quadrant = code(table, f"{end}_QUADRANT")
    unknown = given & ~quadrant.isin({"1", *_WEST, *_SOUTH})
    table.refuse(unknown, f"{end}_QUADRANT", "not 1, 3, 5 or 7")
    lon, lat = packed_degrees(table, names[0], 180), packed_degrees(table, names[1], 90)
    remedy = "MEDITS runs degrees and minutes together, as 3830.50 for 38° 30.5'."
    table.refuse(given & (lat < 1), names[1], "which looks like decimal degrees", remedy)
    whole = np.where(given & ~np.isnan(lon + lat), 1, np.nan)
    return (
        lon * np.where(quadrant.isin(_WEST), -1, 1) * whole,
        lat * np.where(quadrant.isin(_SOUTH), -1, 1) * whole,
    )


def _wing_opening(log: Log) -> Floats:
    opening = positive(log.table, "WING_OPENING")
    odd = (opening < _NARROWEST_DM) | (opening > _WIDEST_DM)
    log.add(
        "wing_opening_unit",
        "doubted",
        odd,
        "haul",
        "The wing opening of {count} is {values}, which cannot be decimetres and is probably in "
        "metres or centimetres. It was read as missing. Write 18 m as 180.",
        log.table.text("WING_OPENING"),
    )
    return np.where(odd, np.nan, opening)


def _distance(log: Log) -> Floats:
    distance = measurement(log, "DISTANCE", DISTANCE_M)
    log.add(
        "tow_length_unit",
        "doubted",
        distance < _SHORTEST_M,
        "haul",
        "The distance of {count} is {values}, which cannot be metres. It was read as missing.",
        log.table.text("DISTANCE"),
    )
    return np.where(distance < _SHORTEST_M, np.nan, distance)


# TB rows as catches.

COUNT, WEIGHT = "TOTAL_NUMBER_IN_THE_HAUL", "TOTAL_WEIGHT_IN_THE_HAUL"
_SEXES = ("NB_OF_FEMALES", "NB_OF_MALES", "NB_OF_UNDETERMINED")


def read_catches(log: Log, species: Labels, hauls: Labels, lengths: pd.DataFrame) -> pd.DataFrame:
    table = log.table
    count, grams = unmarked_catch(log, (COUNT, WEIGHT), amount(table, COUNT), amount(table, WEIGHT))
    part = code(table, "PART_OF_THE_CODEND")
    earlier = in_earlier_file(log, [hauls, species], [count, grams])
    again = ~earlier & ~group(hauls, species, part, count, grams).leading
    message = "The files repeat {count} word for word. Each was counted once."
    log.add("records_repeated", "dropped", again, "catch record", message)
    again |= earlier
    catch, whole = group(hauls, species), part.isin({"S"}) & ~earlier
    pieces = ~again & ~whole & catch.any(whole)[catch.of_row]
    message = "The catch of the whole codend (S) was used instead of its parts, in {count}."
    log.add("codend_parts", "dropped", pieces, "catch record", message)
    by_sex = np.sum([amount(table, name) for name in _SEXES], axis=0)
    message = "The sexes do not add up to the number caught in {count}. The total was used."
    apart = (by_sex > 0) & (np.abs(by_sex - count) > np.maximum(1, count / 100))
    log.add("sexes_disagree", "doubted", apart, CATCH, message)

    kept = ~again & ~pieces
    log, hauls, species = log.keep(kept), hauls[kept], species[kept]
    message = "A haul lists this species again with other figures, in {count}. They were added up."
    twice = ~group(hauls, species, part[kept]).leading
    log.add("catch_added_up", "doubted", twice, "catch record", message)
    unweighed = (grams[kept] == 0) & (count[kept] > 0)
    message = "In {count} the weight is zero although there were fish, and was read as missing."
    log.add("zero_weight", "noted", unweighed, CATCH, message)
    catch = group(hauls, species)
    catches = pd.DataFrame(
        {
            "haul_id": hauls[catch.first].series(),
            "species": species[catch.first].series(),
            "count": catch.sum(count[kept]),
            "weight_kg": catch.sum(np.where(unweighed, np.nan, grams[kept])) / 1000,
            "valid": True,
        }
    )
    return with_lengths(log.keep(catch.leading), catches, lengths)


# TC rows as numbers at length, raised to the whole haul, and as staged fish.

FRACTION, SAMPLE = "WEIGHT_OF_THE_FRACTION", "WEIGHT_OF_THE_SAMPLE_MEASURED"
_WIDTHS_MM = {"M": 1.0, "0": 5.0, "1": 10.0}
_NEW_SCALE_FROM = 2006
_HEAVIEST = 0.5  # grams per cubic centimetre of length; a stout fish has 0.02


@dataclass(frozen=True, eq=False)
class Measured:
    """Numbers at length and staged fish, with the rows of TC that each comes from."""

    lengths: pd.DataFrame
    length_rows: Table
    specimens: pd.DataFrame
    specimen_rows: Table


def read_lengths(
    log: Log, species: Labels, hauls: Labels, category: Labels, stages: MaturityStages
) -> Measured:
    """`category` is the faunistic category of each row's species."""
    table = log.table
    number, length = amount(table, NUMBER), amount(table, "LENGTH_CLASS")
    number = unmarked(log, NUMBER, number, CATCH_SIZE)
    length_cm = unmarked(log, "LENGTH_CLASS", length / 10, LENGTH_CM)
    for name, values in ((NUMBER, number), ("LENGTH_CLASS", length_cm)):
        table.refuse(
            np.isnan(values), name, "which stands for unknown", "Give it, or remove the row."
        )
    width = code(table, "LENGTH_CLASSES_CODE").floats(lambda text: _WIDTHS_MM.get(text, math.nan))
    table.refuse(np.isnan(width), "LENGTH_CLASSES_CODE", "not m, 0 or 1")
    fraction, sample = amount(table, FRACTION), amount(table, SAMPLE)
    for name, values in ((FRACTION, fraction), (SAMPLE, sample)):
        table.refuse(~(values > 0), name, "but must be above zero")
    table.refuse(sample > fraction, SAMPLE, "which is more than the fraction that it comes from")
    sex = code(table, "SEX")
    table.refuse(~sex.isin({"F", "M", "I", "N", "ND", ""}), "SEX", "not F, M, I or N")
    stage = joined([code(table, name).map(_stated) for name in ("MATURITY", "MATSUB")], "")

    part = code(table, "PART_OF_THE_CODEND")
    samples = group(hauls, species, part, fraction, sample)
    earlier = in_earlier_file(log, [hauls, species], [length, number, fraction, sample])
    again = ~earlier & ~group(samples.of_row, sex, length, stage, number).leading
    message = "The files repeat {count} word for word. Each was counted once."
    log.add("length_repeated", "dropped", again, "length record", message)
    catch, whole = group(hauls, species), part.isin({"S"}) & ~earlier
    pieces = ~earlier & ~again & ~whole & ~part.blank & catch.any(whole)[catch.of_row]
    message = "The lengths of the whole codend (S) were used instead of its parts, in {count}."
    log.add("codend_parts", "dropped", pieces, "length record", message)
    kept = ~earlier & ~again & ~pieces & (number > 0)
    cubes = samples.sum(kept * number * ((length + width / 2) / 10) ** 3)[samples.of_row]
    in_cm = category.test(lambda each: each.startswith("A")) & (sample > _HEAVIEST * cubes)
    _log_units(log, kept & in_cm, kept & ~in_cm & (length % width > 0))

    fish = pd.DataFrame(
        {
            "haul_id": hauls.series(),
            "species": species.series(),
            "sex": sex.map(lambda each: each if each in ("F", "M") else "").series(),
            "length_cm": length_cm,
            "class_cm": width / 10,
            "count": number,
        }
    )
    mature, undecided = _mature(log, stage, sex, category, stages)
    staged = kept & (length > 0) & (undecided | ~np.isnan(mature))
    return Measured(
        fish.assign(count=number * fraction / sample)[kept],
        table.keep(kept),
        fish.assign(mature=mature, stage_undecided=undecided)[staged],
        table.keep(staged),
    )


def _stated(text: str) -> str:
    return "" if text in ("ND", "-1") else text


def _log_units(log: Log, in_cm: Bools, off_class: Bools) -> None:
    log.add(
        "length_unit",
        "doubted",
        in_cm,
        "length record",
        "The fish in {count} weigh far too much for their lengths, which are probably in "
        "centimetres. They were read as millimetres, which MEDITS uses whatever the length code.",
    )
    log.add(
        "length_off_class",
        "doubted",
        off_class,
        "length record",
        "The length in {count} is no multiple of its class width. It was read as millimetres. "
        "Check its unit and its length code.",
    )


def _mature(
    log: Log, stage: Labels, sex: Labels, category: Labels, stages: MaturityStages
) -> tuple[Floats, Bools]:
    """1, 0 or NaN, and whether a NaN is a stage that neither custom nor the user has placed."""
    chosen = chosen_stages(stages)
    old = log.years < _NEW_SCALE_FROM
    cases = group(stage, sex, category, old)
    meanings = [
        chosen.get(stage.at(row), _usual(stage.at(row), sex.at(row), category.at(row), old[row]))
        for row in cases.first
    ]
    mature = np.array(meanings, dtype=np.float64)[cases.of_row]
    # Stage 0 means too young to sex, but is also written for animals that nobody looked at.
    unexamined = stage.isin({"0"}) & (sex.isin({"N"}) | (sex.isin({"M"}) & _crustacean(category)))
    mature[unexamined] = np.nan
    left_out = ~stage.blank & ~unexamined & np.isnan(mature)
    log_undecided(log, left_out, "length record", stage)
    return mature, left_out & ~stage.isin(chosen)


def _crustacean(category: Labels) -> Bools:
    return category.test(lambda each: each.startswith("B"))


def _usual(stage: str, sex: str, category: str, old_scale: bool) -> float:
    main, sub = stage[:1], stage[1:]
    if sub not in ("", *"ABCDE"):
        return math.nan
    if main != "2":
        return {"0": 0.0, "1": 0.0, "3": 1.0, "4": 1.0}.get(main, math.nan)
    if category == "AE" or sub == "A":
        return 0.0
    if sub:
        return 1.0
    if old_scale and category[:1] in ("A", "C"):
        return 0.0
    return 1.0 if old_scale and category[:1] == "B" and sex == "F" else math.nan


# Joining the MEDITS tables into the tables of a survey.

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
