"""The years in which a model or an assessment finds a stock low."""

from collections.abc import Sequence

import pandas as pd

from monitor.data.assessment import share_of_reference
from monitor.data.catches import CatchData
from monitor.fitting.result import Fit
from monitor.models.methods import refits


def shares_at_the_time(
    fit: Fit, data: CatchData, name: str, reference: Sequence[int], years: Sequence[int]
) -> "pd.Series[float]":
    """Each year's share as the catches up to that year gave it. One whose fit fails is missing."""
    first, last = int(data.catch.years[0]), int(data.catch.years[-1])
    runs = {**refits(fit, data, [year for year in years if first < year < last]).runs, last: fit}
    shares = {
        y: share_of_reference(f.quantities[name].series, reference)[y] for y, f in runs.items()
    }
    return pd.Series(shares)
