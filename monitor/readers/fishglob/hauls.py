"""The hauls of a FishGlob table, which repeats each of them on all its rows."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.geo.rectangles import rectangle_names
from monitor.readers.calendar import calendar_dates, whole_cruises
from monitor.readers.exclusion import WHERE, where_entry
from monitor.readers.fishglob.catches import Amounts, far_apart, quantity
from monitor.readers.fishglob.columns import TRIMMING
from monitor.readers.log import Log
from monitor.readers.marks import DEPTH_M, SWEPT_AREA_KM2, Measure, unmarked, unmarked_degrees
from monitor.readers.plain.values import flags, identifiers
from monitor.readers.tables.labels import Groups, Labels, group
from monitor.readers.tables.table import Table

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
