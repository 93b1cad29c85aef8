"""Measured and sampled fish as plain record arrays, which filter far faster than frames."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monitor.data.arrays import Floats

Fish = NDArray[np.void]
"""Rows of lengths or specimens. Beside the survey's columns they have `middle`, the midpoint of
the length class; `haul`, the label of the haul's row or -1; and `unit`, which a sample sets."""

_COLUMNS = (
    "year", "sex", "length_cm", "class_cm", "count", "age", "mature", "weight_kg", "gonad_kg",
    "stage_undecided", "key_area",
)  # fmt: skip


def midpoints(rows: pd.DataFrame) -> Floats:
    return np.asarray(rows["length_cm"].to_numpy() + rows["class_cm"].to_numpy() / 2)


def as_fish(rows: pd.DataFrame, hauls: pd.DataFrame) -> Fish:
    """The records of `rows`. Specimens also get `place`, a number for where they were taken."""
    found = pd.Index(hauls["haul_id"]).get_indexer(pd.Index(rows["haul_id"]))
    table = rows.filter(_COLUMNS).assign(
        middle=midpoints(rows), haul=np.where(found < 0, -1, hauls.index[found]), unit=-1
    )
    if "rectangle" in rows:
        table["place"] = rows.groupby(["vessel", "rectangle", "area"]).ngroup()
    records = table.to_records(index=False, column_dtypes={"sex": "U1"})
    return records.view(records.dtype, np.ndarray)


def having(fish: Fish, *fields: str) -> Fish:
    """The fish for which these are all known."""
    return fish[~np.isnan(sum(fish[field] for field in fields))]


def count_units(fish: Fish) -> int:
    return len(np.unique(fish["unit"]))
