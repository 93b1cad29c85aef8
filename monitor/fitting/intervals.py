"""A model's estimates with their 95% intervals."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.data.arrays import Floats, Ints
from monitor.fitting.result import Quantity

TAILS = (0.025, 0.975)
FAN = (0.05, 0.25, 0.5, 0.75, 0.95)
NORMAL = 1.959964


def parameter_draws(parameters: Floats, covariance: Floats, count: int, seed: int = 1) -> Floats:
    """Replicates × parameters: row 0 is the estimate, and `count` normal draws follow it."""
    variances, axes = np.linalg.eigh(covariance)
    # The symmetric root, unlike the axes, is the same on every machine.
    root = (axes * np.sqrt(variances.clip(min=0))) @ axes.T
    shocks = np.random.default_rng(seed).standard_normal((count, len(parameters)))
    return np.vstack([parameters, parameters + shocks @ root])


def from_replicates(meaning: str, years: Ints, replicates: Floats) -> Quantity:
    """From replicates × years, whose row 0 is the estimate. With no other row, no interval.

    >>> found = from_replicates("Z", np.array([2001]), np.arange(-1.0, 201.0)[:, None])
    >>> found.value.tolist(), found.lower.tolist(), found.upper.tolist()
    ([-1.0], [5.0], [195.0])
    """
    lower = upper = np.full(len(years), np.nan)
    if len(replicates) > 1:
        lower, upper = np.quantile(replicates[1:], TAILS, axis=0)
    return Quantity(meaning, years, replicates[0], lower, upper)


def from_logs(meaning: str, years: Ints, logs: Floats, se: Floats | float = np.nan) -> Quantity:
    """From the logarithm of the estimate, and the standard error of that."""
    reach = NORMAL * se
    return Quantity(meaning, years, np.exp(logs), np.exp(logs - reach), np.exp(logs + reach))


@dataclass(frozen=True, eq=False)
class Fan:
    """`points` are the `FAN` quantiles × years."""

    years: Ints
    points: Floats

    @classmethod
    def of(cls, years: Ints, replicates: Floats) -> Self:
        return cls(years, np.quantile(replicates, FAN, axis=0))
