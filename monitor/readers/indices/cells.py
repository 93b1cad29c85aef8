"""The values of tables of indices, long or wide, as one list."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.data.errors import InputError
from monitor.readers.indices.columns import amounts, read_ages
from monitor.readers.indices.layout import YEARLY
from monitor.readers.indices.settings import LONGEST_CM
from monitor.readers.layout import CM, split_unit
from monitor.readers.tables.sheets import name_key
from monitor.readers.tables.table import Table

_PER_EFFORT = ("index", "cpue")


def list_cells(rows: Table) -> pd.DataFrame:
    """A line for each value, blank or not, with its "row" and "column" in the table.

    "kind" is "age", "length" or one of `YEARLY`, and "class" is the age or the length in cm.
    """
    _refuse_effort(rows)
    return pd.concat([*_long(rows), *_wide(rows)], ignore_index=True)


def _cells(
    rows: Table, column: str, kind: str, classes: Floats | float, plus: Bools | bool, wanted: Bools
) -> pd.DataFrame:
    units = [
        split_unit(part.columns[column].heading)[1].casefold() if column in part.columns else ""
        for part in rows.parts
    ]
    cells = {"row": np.arange(len(rows)), "column": column, "kind": kind, "class": classes}
    values = {"plus": plus, "value": amounts(rows, column), "unit": np.array(units)[rows.part]}
    return pd.DataFrame(cells | values)[wanted]


def _long(rows: Table) -> Iterator[pd.DataFrame]:
    (ages, plus), lengths = read_ages(rows), _lengths(rows)
    aged, sized = ~np.isnan(ages), ~np.isnan(lengths)
    rows.refuse(aged & sized, "length", "but the row has an age too", "Give one of the two.")
    classed = rows.has("age") | rows.has("length")
    loose = classed & ~aged & ~sized & ~rows.text("index").blank
    rows.refuse(loose, "index", "but the row has no age or length", "Give one, or remove the row.")
    yield _cells(rows, "index", "age", ages, plus, aged & rows.has("index"))
    yield _cells(rows, "index", "length", lengths, False, sized & rows.has("index"))
    for name in YEARLY:
        cells = _cells(rows, name, name, 0.0, False, rows.has(name))
        yield cells[cells["value"].notna() | ~classed[cells["row"]]]


def _wide(rows: Table) -> Iterator[pd.DataFrame]:
    for column in sorted({name for part in rows.parts for name in part.columns if " " in name}):
        kind, size, *plus = column.split()
        yield _cells(rows, column, kind, float(size), bool(plus), rows.has(column))


def _lengths(rows: Table) -> Floats:
    factors = []
    for part in rows.parts:
        heading = part.columns["length"].heading if "length" in part.columns else "cm"
        if (unit := name_key(heading)[-2:]) not in CM:
            problem = f'the unit of the column "{heading}" is not clear.'
            raise InputError(problem, "Name it length_cm or length_mm.", part.file)
        factors.append(CM[unit])
    lengths = (rows.amounts("length") * np.array(factors)[rows.part]).round(4)
    rows.refuse(lengths > LONGEST_CM, "length", f"over {LONGEST_CM} cm")
    return np.asarray(lengths)


def _refuse_effort(rows: Table) -> None:
    """Beside a column of effort, values may be catches that are yet to be divided by it."""
    clear = [
        "index" in part.columns and split_unit(part.columns["index"].heading)[0] in _PER_EFFORT
        for part in rows.parts
    ]
    unclear = rows.keep(~np.array(clear)[rows.part])
    effort = unclear.numbers("effort")
    unclear.refuse(
        ~np.isnan(effort) & (effort != 1),
        "effort",
        "and it is not clear whether the values are already divided by it",
        "Give values per unit of effort, and remove this column.",
    )
