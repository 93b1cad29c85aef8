"""Yearly series as the forecasts take them: from hauls, in line with each other, and regressed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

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


def t_point(df: float, level: float = 0.95) -> float:
    """The multiple of a standard error that gives an interval."""
    from scipy.special import stdtrit

    return float(stdtrit(df, (1 + level) / 2))


# Whether an index would explain a series far better if it were moved by some years.

_FEWEST_YEARS, _LEVEL = 8, 0.998


def better_shift(target: Series, index: Series, shifts: Iterable[int], *, carried: bool) -> int:
    """The years to add to those of the `index`, or 0 if no shift is clearly better than none.

    A `carried` target, such as a catch, owes part of each value to the one before.
    """
    years, t_ratios = target.index.to_numpy(), {}
    for shift in {0, *shifts}:
        others = [np.ones(len(years)), *[along(target, years - 1)] * carried]
        rows = np.column_stack([target, along(index, years - shift), *others])
        rows = rows[np.isfinite(rows).all(axis=1)]
        if len(rows) >= _FEWEST_YEARS and np.ptp(rows[:, :2], axis=0).all():
            rows = rows / np.abs(rows).max(axis=0).clip(min=1e-300)
            y, x = (rows[:, :2] - rows[:, 2:] @ np.linalg.lstsq(rows[:, 2:], rows[:, :2])[0]).T
            r = x @ y / (np.sqrt((x @ x) * (y @ y)) + 1e-12)
            df = len(rows) - len(others) - 1
            t_ratios[shift] = r * np.sqrt(df / (1 - r**2)) / t_point(df, _LEVEL)
    best = max(t_ratios, key=t_ratios.__getitem__, default=0)
    return best if 0 in t_ratios and t_ratios[best] > max(1, 2 * t_ratios[0]) else 0


# Indices from hauls that one very large catch sways less than it does the mean.


def pennington_mean(catches: ArrayLike) -> float:
    """The mean of catches that are either zero or lognormal (Pennington 1983).

    >>> round(pennington_mean([0, 0, 2, 8]), 6)
    2.5
    """
    from scipy.special import hyp0f1

    values = np.asarray(catches, dtype=np.float64)
    if not values.size or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError("a catch is missing or negative.", "Give one of 0 or more for each haul.")
    logs = np.log(values[values > 0])
    if (count := len(logs)) <= 1:
        return float(values.mean())
    factor = hyp0f1((count - 1) / 2, (count - 1) ** 2 * logs.var(ddof=1) / (4 * count))
    return float(count / values.size * np.exp(logs.mean()) * factor)


def station_year_index(
    catches: ArrayLike, stations: ArrayLike, years: ArrayLike, *, added: float = 0.0
) -> Series:
    """By year, the catch at an average station, from ln(catch + `added`) = station + year."""
    values = np.asarray(catches, dtype=np.float64) + added
    if not values.size or not (np.isfinite(values) & (values > 0)).all():
        raise InputError("a catch has no logarithm.", "Give an amount to be added to every catch.")
    logs = np.log(values)
    place = np.unique(np.asarray(stations), return_inverse=True)[1]
    names, time = np.unique(np.asarray(years), return_inverse=True)
    hauls = np.zeros((place.max() + 1, len(names)))
    np.add.at(hauls, (place, time), 1)
    shares = hauls / hauls.sum(axis=1, keepdims=True)
    means = np.bincount(place, logs) / hauls.sum(axis=1)
    normal = np.diag(hauls.sum(axis=0)) - hauls.T @ shares
    effects, _, rank, _ = np.linalg.lstsq(normal, np.bincount(time, logs - means[place]), 1e-10)
    if rank < len(names) - 1:
        raise FitError("some years share no station with the others.", "Use the plain mean.")
    index = np.exp(effects + np.mean(means - shares @ effects)) - added
    return pd.Series(index.clip(min=0), names)
