"""One year's density, followed from the rows in the files to the figure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.errors import InputError
from monitor.data.text import counted, year_ranges
from monitor.indicators.hauls import Record
from monitor.indicators.strata import weigh_strata
from monitor.readers.survey.read import Traced
from monitor.readers.tables.table import Table
from monitor.workflow.load import Measured

_EFFORT_COLUMNS = (
    "DataType", "HaulDur", "Distance", "WingSpread", "DoorSpread", "HAUL_DURATION", "DISTANCE",
    "WING_OPENING", "haul_dur", "area_swept", "duration_min", "swept_area_km2", "distance_m",
    "wing_spread_m", "door_spread_m",
)  # fmt: skip
_BEARING_ON_DENSITY = {
    "spread_filled", "distance_filled", "swept_area_filled", "count_filled", "no_oxygen",
    "no_count", "no_effort", "no_stratum", "no_depth", "not_valid", "catch_not_recorded",
    "species_not_recorded", "species_list_ignored", "invalid_record", "correction",
    "length_repeated", "records_repeated", "total_disagrees", "count_from_lengths", "zero_count",
    "no_catch_records", "no_catch_as_zero", "catch_blank", "haul_without_catch", "records_conflict",
    "catch_added_up", "catch_without_haul", "stratum_clash", "density_disagrees", "density_derived",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Step:
    heading: str
    words: tuple[str, ...]
    table: pd.DataFrame


def explain_density(measured: Measured, traced: Traced, year: int) -> Iterator[Step]:
    every = measured.computed.catch.hauls
    hauls = every[every["year"] == year]
    if hauls.empty and not (traced.survey.hauls["year"] == year).any():
        years = year_ranges(every["year"])
        raise InputError(f"There is no haul to use in {year}.", f"Give --explain one of {years}.")
    yield _selection(measured, traced, hauls, year)
    if hauls.empty:
        return
    yield from _catch_rows(traced, measured.species.code, set(hauls["haul_id"]))
    hauls = hauls.assign(density=hauls["count"] / hauls["effort"])
    yield _hauls(hauls, traced, measured.prepared.unit)
    strata = _strata(measured, hauls.dropna(subset="density"))
    words = "Each stratum's mean counts by its share of the weights of the strata with hauls."
    yield Step("Strata", (words,), strata)
    yield _figure(measured, year, float(strata["share × mean"].sum()))


def _selection(measured: Measured, traced: Traced, used: pd.DataFrame, year: int) -> Step:
    hauls = traced.survey.hauls
    of_year = hauls[hauls["year"] == year]
    others = of_year[~of_year["haul_id"].isin(used["haul_id"])]
    words = [
        f"The files hold {counted(len(of_year), 'haul')} of {year}, and {len(used):,} are used."
    ]
    words += [
        finding.message
        for finding in (*traced.survey.findings, *measured.findings)
        if year in finding.years
        and (not finding.species or measured.species.code in finding.species)
        and (finding.code in _BEARING_ON_DENSITY or finding.code.startswith("not_selected_"))
    ]
    if len(others):
        words.append("These are the hauls that are not used:")
    table = _cells(traced.hauls.take(others.index.to_numpy()), ())
    for name in ("haul_id", "validity", "quarter", "gear", "stratum"):
        table[name] = others[name].to_numpy()
    return Step("Hauls", tuple(words), table.dropna(axis=1, how="all"))


def _catch_rows(traced: Traced, species: str, hauls: set[str]) -> Iterator[Step]:
    for rows in traced.catches:
        own = rows.species.isin({species}) & rows.hauls.isin(hauls)
        if own.any():
            table = _cells(rows.table.keep(own), rows.columns)
            table.insert(2, "haul_id", rows.hauls[own].series(), allow_duplicates=True)
            yield Step("Rows of the species", (rows.rule,), table)


def _hauls(hauls: pd.DataFrame, traced: Traced, unit: str) -> Step:
    rows = pd.Index(traced.survey.hauls["haul_id"]).get_indexer(pd.Index(hauls["haul_id"]))
    table = _cells(traced.hauls.take(rows.astype(np.int64)), _EFFORT_COLUMNS)
    effort = "hours" if unit == "hour" else "km²"
    names = {"haul_id": "haul", "stratum": "stratum", "count": "fish", "effort": effort}
    figures = hauls[[*names, "density"]].rename(columns=names).reset_index(drop=True)
    words = (
        f"A haul's density is its fish over its {effort}. With no row for the species it is zero, "
        "and where the number is unknown it is left out."
    )
    return Step("Density in each haul", (words,), pd.concat([table, figures], axis=1))


def _strata(measured: Measured, hauls: pd.DataFrame) -> pd.DataFrame:
    prepared, every = measured.prepared, measured.computed.catch.hauls
    weighting = weigh_strata(
        prepared.strata, every, prepared.unit, measured.reference_years, Record()
    )
    strata = hauls.groupby("stratum")["density"].agg(hauls="size", mean="mean").reset_index()
    strata["weight"] = strata["stratum"].map(dict(weighting.weights)).astype(float)
    strata["share"] = strata["weight"] / strata["weight"].sum()
    strata["share × mean"] = strata["share"] * strata["mean"]
    return strata


def _figure(measured: Measured, year: int, total: float) -> Step:
    table = measured.indicators
    row = table[(table["year"] == year) & (table["indicator"] == "density")]
    row = row[row["group"] == "all"]
    words = f"The last column adds up to {total:.6g}. The table of indicators has:"
    if row["value"].isna().all():
        words = f"The table of indicators has no density by number for {year}."
    return Step("The figure", (words,), row.reset_index(drop=True))


def _cells(rows: Table, names: Sequence[str]) -> pd.DataFrame:
    """The place of each row, and its cells as the file has them, under the file's headings."""
    table = pd.DataFrame(rows.places(), columns=["file", "line"])
    for name in names:
        headings = (part.columns[name].heading for part in rows.parts if name in part.columns)
        if heading := next(headings, ""):
            table.insert(table.shape[1], heading, rows.text(name).series(), allow_duplicates=True)
    return table
