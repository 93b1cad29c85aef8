"""Catches, biology and effort from long tables."""

from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.text import counted, listed, year_ranges
from monitor.readers.catch.layout import BY_AGE, BY_YEAR, TABLES, is_tuning
from monitor.readers.catch.quantities import LIMITS, NUMBERS, WORDS, Piece
from monitor.readers.indices import columns
from monitor.readers.indices.biology import EVERY_YEAR
from monitor.readers.indices.files import Files
from monitor.readers.indices.tables import Found, table_indices
from monitor.readers.log import Log
from monitor.readers.tables.table import Part, Table

_UNNAMED = "effort"


@dataclass
class Tables:
    pieces: list[Piece] = field(default_factory=list)
    fleets: list[Found] = field(default_factory=list)
    effort: dict[str, "pd.Series[float]"] = field(default_factory=dict)


def read_tables(files: Files) -> Tables:
    """Every file must hold a table: one passed over could be the discards."""
    parts = [p for text in files.tables for p in replace(files, tables=[text]).open_tables(TABLES)]
    parts = [part for part in parts if len(part.lines)]
    own, tuning = [p for p in parts if not is_tuning(p)], [p for p in parts if is_tuning(p)]
    tables = Tables(fleets=table_indices(tuning, files.findings) if tuning else [])
    if own:
        TABLES.of_one_stock(own)
    for part in own:
        tables.pieces += _pieces(part, files.findings)
    if efforts := [part for part in own if "effort" in part.columns]:
        tables.effort = _effort(BY_YEAR.table(efforts), files.findings)
    return tables


def _pieces(part: Part, findings: list[Finding]) -> list[Piece]:
    aged = "age" in part.columns
    rows = (BY_AGE if aged else BY_YEAR).table([part])
    if not (roles := [role for role in part.columns if role in WORDS]):
        return []
    _refuse_fleets(rows, part)
    dated = not aged or set(roles) & set(NUMBERS) or not rows.text("year").blank.all()
    years = rows.years("year") if dated else np.full(len(rows), EVERY_YEAR)
    ages, plus = _ages(rows, years) if aged else (np.zeros_like(years), {})
    cells = []
    for role in roles:
        values = _amounts(rows, role)
        if np.isnan(values).all():
            message = f'The column "{part.columns[role].heading}" of {part.file} has no values.'
            findings.append(Finding("column_empty", "doubted", message, len(rows), part.file))
        highest, remedy = LIMITS.get(role, (np.inf, ""))
        rows.refuse(values > highest, role, "which is too high", remedy)
        place = {"row": np.arange(len(rows)), "column": role, "year": years, "age": ages}
        cells.append(pd.DataFrame(place | {"value": values}))
    every = pd.concat(cells, ignore_index=True)
    once = columns.without_repeats(every, ["column", "year", "age"], Log(findings, rows, years))
    return [
        Piece(str(role), part.file, own.pivot_table("value", "year", "age", dropna=False), plus)
        for role, own in once.groupby("column")
        if own["value"].notna().any()
    ]


def _amounts(rows: Table, role: str) -> Floats:
    """The codes for a missing value are those of the file, whatever its unit."""
    (part,) = rows.parts
    unscaled = replace(
        part, columns={**part.columns, role: replace(part.columns[role], scale=Fraction(1))}
    )
    return rows.scaled(role, columns.amounts(replace(rows, parts=[unscaled]), role))


def _refuse_fleets(rows: Table, part: Part) -> None:
    fleets = rows.text("fleet").stated()
    if len(fleets) > 1 or (fleets and {"age", "effort"} <= part.columns.keys()):
        raise InputError(
            f"the table is by fleet ({listed(fleets, limit=4)}), but has no column index.",
            "For tuning data, add a column index: the catch divided by the effort. For the whole "
            "fishery, add the fleets together and remove their column.",
            part.file,
        )


def _ages(rows: Table, years: Ints) -> tuple[Ints, dict[int, int]]:
    """The age of each row, and the plus group of each year that marks one."""
    given, marked = columns.read_ages(rows)
    rows.refuse(np.isnan(given), "age", "")
    ages = given.astype(np.int64)
    oldest = pd.Series(ages).groupby(years).transform("max").to_numpy()
    rows.refuse(
        np.isin(years, years[marked]) & (marked != (ages == oldest)),
        "age",
        "but a plus group must be the oldest age of its year, and that alone",
        "Add the older fish to the plus group, or remove the +.",
    )
    return ages, dict(zip(years[marked].tolist(), ages[marked].tolist(), strict=True))


def _effort(rows: Table, findings: list[Finding]) -> dict[str, "pd.Series[float]"]:
    names, years, values = rows.text("fleet"), rows.years("year"), columns.amounts(rows, "effort")
    named = np.isin(rows.part, rows.part[~names.blank])
    rows.refuse(named & names.blank, "fleet", "", "Name the series in every row.")
    cells = pd.DataFrame({"row": np.arange(len(rows)), "column": "effort", "value": values})
    cells = cells.assign(year=years, name=[names.at(row) or _UNNAMED for row in range(len(rows))])
    by_age = rows.has("age") & cells.duplicated(["name", "year", "value"]).to_numpy()
    once = columns.without_repeats(cells[~by_age], ["name", "year"], Log(findings, rows, years))
    found = {}
    for name, own in once.sort_values("row").groupby("name", sort=False):
        series = own.set_index("year")["value"].sort_index().rename(None)
        if lacking := tuple(series.index[~(series > 0)].tolist()):
            message = (
                f'The effort "{name}" is missing or 0 in {counted(len(lacking), "year")} '
                f"({year_ranges(lacking)}), which it cannot tune."
            )
            where = rows.place(int(own["row"].iloc[0]))
            findings.append(
                Finding("effort_missing", "dropped", message, len(lacking), where, lacking)
            )
        if (series > 0).any():
            found[str(name)] = series[series > 0]
    return found
