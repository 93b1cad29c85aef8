"""Yearly series as the forecasts take them, and the plain regressions that they share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints
from monitor.data.errors import InputError
from monitor.fitting.result import FitError

if TYPE_CHECKING:
    Series = pd.Series[float]
else:
    Series = pd.Series

_SPARE_YEARS = 3
_LONGEST = 1000


@dataclass(frozen=True, eq=False)
class Prediction:
    """`values` are by year. `doubts` are phrases on what makes them suspect."""

    values: Series
    coefficients: Mapping[str, float] = field(default_factory=dict)
    doubts: tuple[str, ...] = ()


def no_series() -> Series:
    return pd.Series(index=np.array([], dtype=np.int64), dtype=np.float64)


def known(series: Series, name: str) -> Series:
    """The values that are not NaN, in order of year."""
    if not isinstance(series, pd.Series):
        raise InputError(f"the {name} is not a pandas Series.", "Give one, indexed by year.")
    series = series.dropna()
    if series.empty:
        raise FitError(f"there is no {name}.")
    years = series.index
    if years.dtype.kind not in "iu" or not years.is_unique or np.ptp(years) > _LONGEST:
        raise InputError(f"the {name} is not indexed by year.", "Give each year once, as an int.")
    if series.dtype.kind not in "iuf" or not 0 <= series.min() <= series.max() < np.inf:
        raise InputError(f"the {name} has a value that is negative or no number.", "Write NaN.")
    return series.sort_index().astype(np.float64)


def unbroken(series: Series, name: str) -> tuple[Ints, Floats]:
    """Every year from the first value to the last, with NaN in any gap."""
    series = known(series, name)
    years = np.arange(series.index[0], series.index[-1] + 1)
    return years, along(series, years)


def along(series: Series, years: Ints) -> Floats:
    return np.asarray(series.reindex(years), dtype=np.float64)


def regress(target: Floats, *terms: Floats) -> Floats:
    """The coefficients of the `terms`, from the years in which all is known."""
    rows = np.column_stack([target, *terms])
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) < (fewest := len(terms) + _SPARE_YEARS):
        raise FitError(f"it needs {fewest} years to fit to, and has {len(rows)}.")
    sizes = np.abs(rows[:, 1:]).max(axis=0).clip(min=1e-300)
    found, _, rank, _ = np.linalg.lstsq(rows[:, 1:] / sizes, rows[:, 0], rcond=1e-10)
    if rank < len(terms):
        raise FitError("the series vary too little to fit it.")
    return np.asarray(found / sizes)


def positive_logs(values: Floats) -> Floats:
    """NaN where there is no logarithm."""
    return np.log(np.where(values > 0, values, np.nan))


def t_point(freedom: float, level: float = 0.95) -> float:
    """The multiple of a standard error that gives an interval."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + level) / 2))
