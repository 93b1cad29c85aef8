"""Fitting a small population model to the logarithms of its indices."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.fitting.result import FitError
from monitor.fitting.squares import Solution, least_squares
from monitor.forecasts.series import t_point

Model = Callable[[Floats], Floats]
"""From trials × parameters to trials × values."""
_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Population:
    """Tables of `value`, with the `lower` and `upper` ends of its 95% interval.

    `stock` is at the start of each year, up to that after the last catch. `estimates` is by name.
    `next_index` is what the model expects the index to be in that year.
    """

    stock: pd.DataFrame = field(repr=False)
    estimates: pd.DataFrame
    next_index: float


def fit_logs(residuals: Model, starts: Floats, remedy: str) -> Solution:
    """Least squares from the best of the `starts`. A stock that dies out has NaN residuals."""

    def bounded(trials: Floats) -> Floats:
        return np.nan_to_num(residuals(trials), nan=1e3, posinf=1e3, neginf=1e3)

    with np.errstate(all="ignore"):
        start = starts[(bounded(starts) ** 2).sum(axis=1).argmin()]
        found = least_squares(
            lambda at: bounded(at[None])[0], lambda at: _slopes(bounded, at), start, remedy
        )
    if np.abs(found.residuals).max() >= 1e3:
        raise FitError("no stock of this kind could have yielded these catches.", remedy)
    return found


def with_limits(quantities: Model, found: Solution) -> pd.DataFrame:
    """Positive quantities, with limits from the standard errors of their logarithms."""
    with np.errstate(all="ignore"):
        value = quantities(found.parameters[None])[0]
        slopes = _slopes(lambda trials: np.log(quantities(trials)), found.parameters)
        error = np.sqrt(np.einsum("ij,jk,ik->i", slopes, found.covariance, slopes).clip(min=0))
    if not (np.isfinite(value) & (value > 0)).all():
        raise FitError("the fitted stock dies out.")
    factor = np.exp((t_point(found.freedom) * error).clip(max=50))
    return pd.DataFrame({"value": value, "lower": value / factor, "upper": value * factor})


def _slopes(model: Model, at: Floats) -> Floats:
    steps = _STEP * np.eye(len(at))
    up, down = np.split(model(at + np.vstack([steps, -steps])), 2)
    return np.asarray((up - down).T / (2 * _STEP))
