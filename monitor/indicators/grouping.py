"""Look-ups and sums by group on plain arrays, where pandas would spend its time on overhead."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from monitor.data.arrays import Floats, Ints


def places_in(names: pd.Series, known: pd.Series) -> Ints:
    """The place of each name among the known ones, or -1.

    >>> places_in(pd.Series(["b", "x", "b"]), pd.Series(["a", "b"])).tolist()
    [1, -1, 1]
    """
    wanted, among = (pa.array(each, pa.large_string()) for each in (names, known))
    return np.asarray(pc.index_in(wanted, value_set=among).fill_null(-1), dtype=np.int64)


def group_totals(values: ArrayLike, groups: ArrayLike) -> Floats:
    """For each row, the sum of its group's known values.

    >>> group_totals([1.0, 2.0, np.nan, 4.0], [2001, 2002, 2002, 2001]).tolist()
    [5.0, 2.0, 2.0, 5.0]
    """
    numbers, codes = np.asarray(values, dtype=np.float64), pd.factorize(np.asarray(groups))[0]
    return np.asarray(np.bincount(codes, np.where(np.isnan(numbers), 0.0, numbers))[codes], float)


def group_sizes(groups: ArrayLike) -> Ints:
    """For each row, the number of rows in its group."""
    codes = pd.factorize(np.asarray(groups))[0]
    return np.bincount(codes)[codes]


def haul_totals(values: ArrayLike, rows: pd.DataFrame, hauls: pd.DataFrame) -> Floats:
    """For each haul, the sum of the values of its rows, or NaN if it has none."""
    place = places_in(rows["haul_id"], hauls["haul_id"])
    # Pandas compensates for rounding, so hauls with equal catches stay tied.
    sums = pd.Series(np.asarray(values, dtype=np.float64)).groupby(place).sum()
    return np.array(sums.reindex(range(len(hauls))), dtype=np.float64)


def as_records(columns: Mapping[str, np.ndarray]) -> NDArray[np.void]:
    fields = np.dtype([(name, column.dtype) for name, column in columns.items()], align=True)
    records = np.zeros(len(next(iter(columns.values()))), fields)
    for name, column in columns.items():
        records[name] = column
    return records
