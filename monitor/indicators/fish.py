"""Measured and sampled fish as plain record arrays, which filter far faster than frames."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monitor.data.arrays import Floats
from monitor.indicators.grouping import as_records, places_in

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
    columns = {name: rows[name].to_numpy() for name in _COLUMNS if name in rows}
    columns["sex"] = columns["sex"].astype("U1")
    columns["middle"], columns["unit"] = midpoints(rows), np.full(len(rows), -1)
    columns["haul"] = np.append(hauls.index, -1)[places_in(rows["haul_id"], hauls["haul_id"])]
    if "rectangle" in rows and len(rows):
        columns["place"] = rows.groupby(["vessel", "rectangle", "area"]).ngroup().to_numpy()
    return as_records(columns)


def having(fish: Fish, *fields: str) -> Fish:
    """The fish for which these are all known."""
    return fish[~np.isnan(sum(fish[field] for field in fields))]


def count_units(fish: Fish) -> int:
    return len(np.unique(fish["unit"]))
