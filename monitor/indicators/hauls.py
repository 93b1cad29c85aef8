"""A species' hauls as a plain record array, which a loop over years reads faster than a frame."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monitor.indicators.grouping import as_records

Hauls = NDArray[np.void]
"""Beside the columns of `Catch.hauls` that indicators use they have `row`, the label there."""

_COLUMNS = (
    "haul_id", "year", "stratum", "lon", "lat", "depth_m", "influence_area_nm2", "effort", "count",
    "weight_kg", "weighed_kg", "key_area", "present",
)  # fmt: skip


def as_hauls(hauls: pd.DataFrame) -> Hauls:
    columns = {name: hauls[name].to_numpy() for name in _COLUMNS if name in hauls}
    return as_records(columns | {"row": hauls.index.to_numpy()})


def by_year(hauls: Hauls) -> dict[int, Hauls]:
    return {year: hauls[hauls["year"] == year] for year in np.unique(hauls["year"]).tolist()}


def has_key_areas(hauls: Hauls) -> bool:
    return "key_area" in (hauls.dtype.names or ())
