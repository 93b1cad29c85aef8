"""A fishery's yearly catches and advice, and the lengths of its catch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.data.text import listed
from monitor.readers.columns import CM, Layout, Opened, open_tables, split_unit
from monitor.readers.series.headings import YEAR
from monitor.readers.survey.records import Log, detached
from monitor.readers.tables.table import Table

WEIGHTS = ("advice", "advice_landings", "advice_discards", "catch", "landings", "discards")
_SHARED = {
    "year": ("the year", " ".join(YEAR)),
    "stock": ("the stock", "stock stockkeylabel fishstock species"),
}
_CATCHES = Layout(
    "table of catches",
    _SHARED
    | {
        "advice": ("the advice", "advice advisedcatch catchadvice"),
        "advice_landings": ("the advised weight landed", "advicelandings"),
        "advice_discards": ("the advised weight discarded", "advicediscards"),
        "catch": ("the catch", "catch catches totalcatch"),
        "landings": ("the weight landed", "landings"),
        "discards": ("the weight discarded", "discards"),
    },
    needs=[[["year"], ["catch", "landings", "advice"]]],
)
_LENGTHS = Layout(
    "table of catch lengths",
    _SHARED
    | {
        "length": ("the length", "length lengthclass"),
        "numbers": ("the number of fish", "numbers number count n frequency canum"),
    },
    needs=[[["year"], ["length"], ["numbers"]]],
)
TONNES = {"": 1.0, "t": 1.0, "tonnes": 1.0, "kg": 1e-3, "kt": 1e3}


@dataclass(frozen=True, eq=False)
class FisheryTable:
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    sources: tuple[Source, ...] = ()
    findings: tuple[Finding, ...] = ()


def read_catches(patterns: Sequence[str], base: Path, as_of: int | None = None) -> FisheryTable:
    """The `WEIGHTS` in tonnes, by year. Without files, the table has no rows."""
    if not patterns:
        return FisheryTable(pd.DataFrame(columns=list(WEIGHTS), dtype=float))
    opened = open_tables(patterns, base, "advice.catch_files", _CATCHES)
    rows = _rows(opened, _CATCHES, as_of)
    years = rows.years("year")
    table = pd.DataFrame({name: in_unit(rows, name, TONNES) for name in WEIGHTS}, years)
    for name in WEIGHTS:
        first = table[name].groupby(level=0).transform("first")
        differs = (table[name].notna() & (table[name] != first)).to_numpy()
        rows.refuse(differs, name, "unlike in an earlier row of that year", "Keep one row a year.")
    table = table.groupby(level=0).first().rename_axis("year")
    alone = table.index[
        table["catch"].isna() & table["landings"].notna() & table["discards"].isna()
    ]
    message = "Landings stand for the catch in {count} with no figure for discards."
    flagged = np.isin(years, alone) & ~pd.Index(years).duplicated()
    Log(opened.findings, rows, years).add("landings_as_catch", "filled", flagged, "year", message)
    table["catch"] = table["catch"].fillna(table["landings"] + table["discards"].fillna(0))
    return FisheryTable(table, tuple(opened.sources), tuple(map(detached, opened.findings)))


def read_catch_lengths(
    patterns: Sequence[str], base: Path, as_of: int | None = None
) -> FisheryTable:
    """Numbers as years × lower class edges in cm, summed over catch categories and fleets."""
    if not patterns:
        return FisheryTable()
    opened = open_tables(patterns, base, "advice.length_files", _LENGTHS)
    rows = _rows(opened, _LENGTHS, as_of)
    years, numbers = rows.years("year"), rows.amounts("numbers")
    lengths = in_unit(rows, "length", CM).round(6)
    empty = np.isnan(lengths) | np.isnan(numbers)
    message = "The catch lengths have {count} without a length or a number, which went unused."
    Log(opened.findings, rows, years).add("catch_length_empty", "dropped", empty, "row", message)
    fish = pd.DataFrame({"year": years, "length": lengths, "numbers": numbers})
    fish = fish[~empty & (numbers > 0)]
    table = fish.pivot_table("numbers", "year", "length", "sum", fill_value=0.0)
    return FisheryTable(table, tuple(opened.sources), tuple(map(detached, opened.findings)))


def _rows(opened: Opened, layout: Layout, as_of: int | None) -> Table:
    rows = layout.table(opened.parts)
    if len(stocks := rows.text("stock").stated()) > 1:
        raise InputError(
            f"the {layout.title} holds several stocks or species: {listed(stocks, limit=4)}.",
            "Keep the rows of this stock only.",
            opened.parts[0].file,
        )
    return rows if as_of is None else rows.keep(rows.years("year") <= as_of)


def in_unit(rows: Table, name: str, scales: Mapping[str, float]) -> Floats:
    factors = []
    for part in rows.parts:
        column = part.columns.get(name)
        unit = split_unit(column.heading)[1].casefold() if column else next(iter(scales))
        if column and unit not in scales:
            headings = listed((f"{name}_{each}" for each in scales if each), "or")
            raise InputError(
                f'the unit of the column "{column.heading}" is not clear.',
                f"Name it {headings}, whichever it holds.",
                part.file,
            )
        factors.append(scales[unit])
    return rows.amounts(name) * np.array(factors, dtype=np.float64)[rows.part]
