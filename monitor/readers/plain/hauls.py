"""The plain tables of hauls and of strata."""

from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monitor.data.arrays import Ints
from monitor.data.findings import Finding
from monitor.data.settings import EARLIEST_YEAR, LATEST_YEAR
from monitor.geo.rectangles import rectangle_names
from monitor.readers import marks
from monitor.readers.calendar import past_years, refuse_future, whole_cruises
from monitor.readers.datras.positions import mend_rectangle
from monitor.readers.datras.species_lists import species_list
from monitor.readers.log import Log
from monitor.readers.overlap import first_listings
from monitor.readers.plain.names import speller
from monitor.readers.plain.pooling import months, refuse_pooling, seasons, validities
from monitor.readers.plain.positions import read_position
from monitor.readers.plain.values import amount, effort, identifiers, quarters
from monitor.readers.tables.dates import read_dates
from monitor.readers.tables.labels import Labels
from monitor.readers.tables.table import Table

_TEXTS = ("survey", "stratum", "country", "vessel", "gear")
_EFFORTS = ("duration_min", "swept_area_km2", "distance_m")
_MEASURES = {
    "duration_min": marks.DURATION_MIN,
    "swept_area_km2": marks.SWEPT_AREA_KM2,
    "distance_m": marks.DISTANCE_M,
    "wing_spread_m": marks.WING_SPREAD_M,
    "door_spread_m": marks.DOOR_SPREAD_M,
}


def read_hauls(table: Table, findings: list[Finding]) -> tuple[pd.DataFrame, Table]:
    """The hauls, each once, and the rows of the table that they come from."""
    dates = read_dates(table, "date")
    log = Log(findings, table, _years(table, dates))
    lon, lat = read_position(log, "lon"), read_position(log, "lat")
    apart = np.abs(dates.astype("datetime64[Y]").astype(np.int64) + 1970 - log.years) > 1
    table.refuse(apart & ~np.isnat(dates), "date", "which is far from the year of the haul")
    season, validity = seasons(table), validities(log)
    refuse_pooling(log, season)
    towed = ~validity.isin({"invalid", "no_oxygen"})
    lists = table.text("species_list")
    unknown = lists.test(lambda name: name and species_list(name) is None)
    table.refuse(unknown, "species_list", 'not two DATRAS codes as in "standard 3 bycatch 0"')
    stated = table.text("rectangle").map(lambda name: mend_rectangle(name.upper()) or name)
    hauls = pd.DataFrame(
        {
            "haul_id": identifiers(table, "haul_id").series(),
            "year": log.years,
            "quarter": quarters(table),
            "season": season.series(),
            "date": dates,
            "lon": lon,
            "lat": lat,
            "rectangle": stated.replace(
                stated.blank, Labels.of(rectangle_names(lon, lat))
            ).series(),
            "depth_m": amount(log, "depth_m", marks.DEPTH_M),
            "influence_area_nm2": amount(log, "influence_area_nm2", marks.CATCH_SIZE),
            "validity": validity.series(),
            "species_list": lists.series(),
            **{name: table.text(name).series() for name in _TEXTS},
            **{name: effort(log, name, each, towed) for name, each in _MEASURES.items()},
        }
    )
    once = first_listings(table, table.text("haul_id"), "haul_id", hauls)
    message = "The files overlap in {count}. Each haul was counted once."
    log.add("haul_repeated", "dropped", ~once, "haul", message)
    message = "The position of {count} is missing."
    log.add("no_position", "doubted", once & np.isnan(lon + lat), "haul", message)
    effortless = hauls[list(_EFFORTS)].isna().all(axis=1).to_numpy()
    message = "No duration, distance or swept area is given for {count}."
    log.add("no_effort", "doubted", once & towed & effortless, "haul", message)
    for name in ("stratum", "vessel", "gear"):
        _log_spellings(log, name)
    hauls = hauls[once].reset_index(drop=True)
    return whole_cruises(log.keep(once), hauls, months(table.keep(once))), table.keep(once)


def read_strata(table: Table) -> pd.DataFrame:
    area = table.numbers("area_km2")
    table.refuse(~(area > 0), "area_km2", "but must be above zero")
    strata = pd.DataFrame({"stratum": identifiers(table, "stratum").series(), "area_km2": area})
    return strata[first_listings(table, table.text("stratum"), "stratum", strata)]


def respell_strata(log: Log, strata: Table) -> Labels:
    """Each haul's stratum as the table of strata spells it."""
    given = log.table.text("stratum")
    spelt = given.map(respell := speller(strata.text("stratum").stated()))
    message = (
        "The stratum of {count} was matched to the table of strata in another spelling: {values}."
    )
    changed = given.test(lambda name: respell(name) != name)
    log.add("stratum_respelt", "noted", changed, "haul", message, given)
    return spelt


def _years(table: Table, dates: NDArray[np.datetime64]) -> Ints:
    """The stated year or, in a table without that column, the year of the date."""
    stated = table.has("year")
    years = dates.astype("datetime64[Y]").astype(np.int64) + 1970
    unknown = ~stated & ~((years >= EARLIEST_YEAR) & (years <= LATEST_YEAR))
    table.refuse(unknown, "date", "which gives no year", "Give the date, or a column of years.")
    years[stated] = past_years(table.keep(stated), "year")
    refuse_future(table, "date", years)
    return years


def _log_spellings(log: Log, name: str) -> None:
    given = log.table.text(name)
    spellings = Counter(each.casefold() for each in given.present())
    log.add(
        "names_alike",
        "doubted",
        given.test(lambda each: spellings[each.casefold()] > 1),
        "haul",
        f"The {name} of {{count}} is written as {{values}}. Names that differ only in letter case "
        "were kept apart.",
        given,
    )
