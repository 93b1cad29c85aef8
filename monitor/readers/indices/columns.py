"""What tables of indices and of biology have in common."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.data.findings import Finding
from monitor.data.settings import OLDEST_AGE
from monitor.data.text import listed
from monitor.readers.layout import Layout
from monitor.readers.log import Log
from monitor.readers.series.headings import YEAR
from monitor.readers.tables.sheets import Sheet
from monitor.readers.tables.table import Part, Table

SHARED = {
    "year": ("the year", " ".join(YEAR)),
    "age": ("the age", "age ages ageclass agegroup"),
    "stock": ("the stock", "stock stockkeylabel fishstock species"),
}
MISSING_CODES = (-1, -9, -99, -999, -9999)
_AGE = re.compile(r"(\d{1,3})(?:[.,]0+)? ?(\+|plus)?", re.IGNORECASE)


class ListingLayout(Layout):
    """A layout that says which columns it leaves unread."""

    def part(self, sheet: Sheet, origin: str, findings: list[Finding]) -> Part:
        part = super().part(sheet, origin, findings)
        read = {column.heading for column in part.columns.values()}
        unread = [f'"{each}"' for each in sheet.header if each and each not in read]
        if bare := [at for at, each in enumerate(sheet.header) if at and not each]:
            filled = zip(bare, sheet.cells(bare)[0], strict=True)
            unread += [f"column {at + 1}" for at, cells in filled if cells.stated()]
        if unread:
            message = f"Columns of {sheet.file} that went unused: {listed(unread, limit=8)}."
            where = f"{sheet.file}, line {sheet.header_line}"
            findings.append(Finding("columns_unused", "noted", message, len(unread), where))
        return part


def read_ages(rows: Table) -> tuple[Floats, Bools]:
    """The age of each row, NaN if it has none, and whether it is marked as a plus group."""
    texts = rows.text("age")
    ages = texts.floats(lambda text: int(m[1]) if (m := _AGE.fullmatch(text)) else np.nan)
    rows.refuse(~texts.blank & ~(ages <= OLDEST_AGE), "age", 'not an age such as "3" or "8+"')
    return ages, texts.test(lambda text: (m := _AGE.fullmatch(text)) and m[2])


def amounts(rows: Table, name: str) -> Floats:
    """A column with its `MISSING_CODES` as NaN. Other negative values are refused."""
    values = rows.numbers(name)
    values[np.isin(values, MISSING_CODES)] = np.nan
    rows.refuse(values < 0, name, "which is negative", "Correct it, or leave it empty if unknown.")
    return values


def without_repeats(cells: pd.DataFrame, keys: list[str], log: Log) -> pd.DataFrame:
    """One of the cells that agree in `keys`. Each has a "value", and its "row" and "column"."""
    cells = cells.sort_values("value", key=pd.isna, kind="stable")
    repeats = cells.duplicated(keys)
    groups = cells.groupby(keys, dropna=False)
    unlike = cells["value"].notna() & (cells["value"] != groups["value"].transform("first"))
    if unlike.any():
        row, column = cells[unlike].iloc[0][["row", "column"]]
        earlier = log.table.place(int(groups["row"].transform("first")[unlike].iloc[0]))
        one = replace(log.table.take(np.array([row])), remedy="Keep one value of the two.")
        one.refuse(np.array([True]), column, f"but {earlier} gives another for the same")
    again = np.unique(cells.loc[repeats, "row"].to_numpy(dtype=np.int64))
    log.add("row_repeated", "dropped", again, "row", "Values given again in {count} counted once.")
    return cells[~repeats]
