"""One species' rows of a survey's table, at a cost that does not grow with the other species."""

import numpy as np
import pandas as pd

from monitor.data.arrays import Ints
from monitor.runtime.memo import memo_of


def species_rows(table: pd.DataFrame, species: str) -> pd.DataFrame:
    places = memo_of(table).get((_places,), lambda: _places(table["species"]))
    return table.take(places.get(species, np.empty(0, np.int64)))


def _places(species: pd.Series) -> dict[str, Ints]:
    codes, names = pd.factorize(species)
    ends = np.bincount(codes).cumsum()
    return dict(zip(names, np.split(np.argsort(codes, kind="stable"), ends)[:-1], strict=True))
