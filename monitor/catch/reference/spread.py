"""Intervals from replicates, of which some may have no finite value."""

import numpy as np

from monitor.data.arrays import Floats
from monitor.fitting.intervals import TAILS

_ENDLESS = 1e200


def limits(replicates: Floats, name: str = "") -> dict[str, float]:
    """The columns of the 95% interval. Row 0 is the estimate. A limit among infinities is NaN.

    >>> limits(np.r_[50, np.arange(150.0), [np.inf] * 51, np.nan], "f")
    {'f_lower': 5.0, 'f_upper': nan}
    """
    others = replicates[1:][~np.isnan(replicates[1:])]
    ends = np.full(2, np.nan)
    if len(others) and np.isfinite(replicates[0]):
        ends = np.quantile(others.clip(max=_ENDLESS), TAILS)
    lower, upper = np.where(ends > np.sqrt(_ENDLESS), np.nan, ends).tolist()
    prefix = f"{name}_" if name else ""
    return {f"{prefix}lower": lower, f"{prefix}upper": upper}


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))
