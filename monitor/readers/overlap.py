"""Records that more than one file holds."""

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints
from monitor.readers.log import Log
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

    Files agree on a key when they have the same rows of `values` for it, in any order. The first
    key is the haul.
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
    differing = digests[copies.of_row] != digests[copies.of_row[first]]
    if differing.any():
        further = _continued(table, group(keys[0]).of_row, differing)
        return repeated & ~further, differing & ~further
    return repeated, differing


def _continued(table: Table, hauls: Ints, differing: Bools) -> Bools:
    """The rest of each haul that a repeated header cuts in two, as at the top of a page."""
    files = Labels.of([part.file for part in table.parts]).codes[table.part]
    cuts = (np.diff(table.part) != 0) & (np.diff(files) == 0) & (np.diff(hauls) == 0)
    pieces = group(hauls, table.part)
    resumed = pieces.any(np.append(False, cuts)) & pieces.any(differing)
    return resumed[pieces.of_row]


def in_earlier_file(
    log: Log, keys: list[Labels | Floats], values: list[Floats], among: Bools | bool = True
) -> Bools:
    """The records of a catch that an earlier file has too. That file's are the ones to use.

    Only those `among` the rows that are still in use are told of.
    """
    repeated, differing = repeated_records(log.table, keys, values)
    log_repeated(log, among & repeated & ~differing)
    message = (
        "The files overlap and disagree on {count} of this species. The earlier file was used, so "
        "put the one that you trust first in survey.files."
    )
    log.add("records_conflict", "doubted", among & differing, "record", message)
    return repeated


def log_repeated(log: Log, rows: Bools) -> None:
    message = "The files overlap in {count} of this species. The fish were counted once."
    log.add("records_repeated", "dropped", rows, "record", message)
