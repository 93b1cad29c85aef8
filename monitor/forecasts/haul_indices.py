"""Indices from hauls that one very large catch sways less than it does the mean."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.data.errors import InputError
from monitor.fitting.result import FitError
from monitor.forecasts.series import Series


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
