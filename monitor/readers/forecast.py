"""The yearly series of a forecast, and a season's catch and effort."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.readers.fishery import TONNES, FisheryTable, in_unit
from monitor.readers.layout import Layout, split_unit
from monitor.readers.log import Log
from monitor.readers.named_tables import open_tables
from monitor.readers.series.headings import YEAR
from monitor.readers.tables.table import Table

YEARLY = (
    "catch", "catch_numbers", "effort", "recruit_index", "adult_index", "biomass_index", "spawners",
)  # fmt: skip
STOCK = {"stock": ("the stock", "stock stockkeylabel fishstock species")}
_WEIGHTS = ("catch", "landings", "discards", "spawners")
_LARGEST, _MOST_PERIODS = 1e30, 400
_YEARLY = Layout(
    "table of yearly series",
    STOCK
    | {
        "year": ("the year", " ".join(YEAR)),
        "catch": ("the catch", "catch catches totalcatch yield"),
        "landings": ("the weight landed", "landings"),
        "discards": ("the weight discarded", "discards"),
        "catch_numbers": ("the number caught", "catchnumbers"),
        "effort": ("the effort", "effort"),
        "recruit_index": ("the recruit index", "recruitindex"),
        "adult_index": ("the index of adults", "adultindex"),
        "biomass_index": ("the biomass index", "biomassindex index cpue"),
        "spawners": ("the weight of spawners", "spawners"),
    },
    needs=[[["year"], [*YEARLY, "landings"]]],
)
_SEASON = Layout(
    "table of a season's catch and effort",
    STOCK
    | {
        "year": ("the year", " ".join(YEAR)),
        "period": ("the period", "period day week month pass"),
        "catch": ("the catch", "catch catches catchnumbers"),
        "effort": ("the effort", "effort"),
    },
    needs=[[["period"], ["catch"], ["effort"]]],
)


def read_yearly(patterns: Sequence[str], base: Path, as_of: int | None = None) -> FisheryTable:
    """The `YEARLY` series by year, with weights in tonnes and `catch_numbers` in thousands."""
    if not patterns:
        return FisheryTable(pd.DataFrame(index=np.empty(0, int), columns=list(YEARLY), dtype=float))
    opened = open_tables(patterns, base, "forecast.files", _YEARLY)
    rows = _YEARLY.of_one_stock(opened.parts)
    rows = rows if as_of is None else rows.keep(rows.years("year") <= as_of)
    years = rows.years("year")
    _check_thousands(rows)
    columns = {name: sized(rows, name) for name in (*YEARLY, "landings", "discards")}
    columns |= {name: in_unit(rows, name, TONNES) for name in _WEIGHTS}
    table = by_key(rows, pd.DataFrame(columns, years), "year")
    alone = table["catch"].isna() & table["landings"].notna() & table["discards"].isna()
    flagged = np.isin(years, table.index[alone]) & ~pd.Index(years).duplicated()
    message = "Landings stand for the catch in {count} with no figure for discards."
    Log(opened.findings, rows, years).add("landings_as_catch", "filled", flagged, "year", message)
    table["catch"] = table["catch"].fillna(table["landings"] + table["discards"].fillna(0))
    return FisheryTable(table[list(YEARLY)], tuple(opened.sources), tuple(opened.findings))


def read_seasons(patterns: Sequence[str], base: Path, as_of: int | None = None) -> FisheryTable:
    """`year` (0 if there is none), `period`, `catch` and `effort`, in order of time."""
    if not patterns:
        return FisheryTable()
    opened = open_tables(patterns, base, "forecast.depletion.files", _SEASON)
    rows = _SEASON.of_one_stock(opened.parts)
    years = rows.years("year") if rows.has("year").any() else np.zeros(len(rows), dtype=np.int64)
    periods = rows.numbers("period")
    whole = (periods == np.floor(periods)) & (periods >= 0) & (periods <= _MOST_PERIODS)
    rows.refuse(
        ~whole, "period", f"not a whole number up to {_MOST_PERIODS}", "Number them from 1."
    )
    table = pd.DataFrame({"year": years, "period": periods.astype(np.int64)})
    rows.refuse(table.duplicated().to_numpy(), "period", "as in an earlier row", "Add them up.")
    back = (table.groupby("year")["period"].diff() < -_MOST_PERIODS / 40).to_numpy()
    remedy = "List the periods in order, and number them on past the end of the year."
    rows.refuse(back, "period", "far below that of the row before", remedy)
    for name in ("catch", "effort"):
        table[name] = values = sized(rows, name)
        rows.refuse(np.isnan(values), name, "not a number", "Give it: every catch depletes.")
    table = table[years <= (np.inf if as_of is None else as_of)].sort_values(["year", "period"])
    return FisheryTable(table, tuple(opened.sources), tuple(opened.findings))


def sized(rows: Table, name: str) -> Floats:
    values = rows.amounts(name)
    rows.refuse(values > _LARGEST, name, "which is too large to be real")
    return values


def by_key(rows: Table, table: pd.DataFrame, key: str) -> pd.DataFrame:
    """One row for each value of the index, from rows that must not disagree."""
    first = table.groupby(level=0).transform("first")
    for name in table:
        differs = (table[name].notna() & (table[name] != first[name])).to_numpy()
        rows.refuse(differs, str(name), f"unlike in an earlier row of that {key}", "Keep one.")
    return table.groupby(level=0).first()


def _check_thousands(rows: Table) -> None:
    for part in rows.parts:
        column = part.columns.get("catch_numbers")
        if column and split_unit(column.heading)[1].casefold() not in ("", "thousands"):
            problem = f'the column "{column.heading}" may not be in thousands.'
            raise InputError(problem, "Give thousands of fish, as catch_numbers.", part.file)
