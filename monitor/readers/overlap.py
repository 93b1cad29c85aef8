"""Records that more than one file holds."""

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Table


def first_listings(
    table: Table, names: Labels, key: str, values: pd.DataFrame | None = None
) -> Bools:
    """The rows to keep. A name may come again only with the same cells.

    Given the `values` read from the rows, those are compared, and only across files.
    """
    groups = group(names)
    if len(groups.first) == len(table):
        return groups.leading
    first = groups.first[groups.of_row]
    if values is None:
        columns = {name for part in table.parts for name in part.columns}
        same = group(names, *(table.text(name).map(str.casefold) for name in columns))
        clash = same.of_row != same.of_row[first]
    else:
        clash = ~group(names, table.part).leading
        clash |= ~groups.leading & ~values.duplicated().to_numpy()
    remedy = "Remove one of the two, or give each its own name."
    if key == "haul_id":
        remedy += ' If haul numbers restart each year, map haul_id.join = ["year", "YOUR COLUMN"].'
    table.refuse(clash, key, lambda row: f"which is also in {table.place(int(first[row]))}", remedy)
    return groups.leading


def repeated_records(
    table: Table, keys: list[Labels | Floats], values: list[Floats]
) -> tuple[Bools, Bools]:
    """The rows whose key an earlier file has too, and those of them where the files disagree.

    Files agree on a key when they have the same rows of `values` for it, in any order.
    """
    if len(table.parts) < 2:
        nothing = np.zeros(len(table), dtype=np.bool_)
        return nothing, nothing
    records = group(*keys)
    first = records.first[records.of_row]
    repeated = table.part != table.part[first]
    if not repeated.any():
        return repeated, repeated
    rounded = pd.DataFrame(np.nan_to_num(np.column_stack(values), nan=-1.0).round(6))
    copies = group(records.of_row, table.part)
    digests = np.zeros(len(copies.first), dtype=np.uint64)
    np.add.at(digests, copies.of_row, pd.util.hash_pandas_object(rounded, index=False).to_numpy())
    return repeated, digests[copies.of_row] != digests[copies.of_row[first]]
