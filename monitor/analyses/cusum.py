"""The decision-interval CUSUM of Hawkins and Olwell (1998), as the FISBOAT manual applies it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.analyses.trend import is_constant, observed
from monitor.data.arrays import Floats

FEWEST_REFERENCE_YEARS = 3


@dataclass(frozen=True)
class Baseline:
    """A series in its reference years: mean, standard deviation and lag-1 autocorrelation.

    Where no score can be computed from it, `fault` says why.
    """

    count: int
    mean: float = np.nan
    sd: float = np.nan
    autocorrelation: float = np.nan
    fault: str = ""

    def scores(self, values: ArrayLike) -> Floats:
        """Distances from the mean in standard deviations; all NaN if there is a fault."""
        spread = np.nan if self.fault else self.sd
        return (np.asarray(values, dtype=np.float64) - self.mean) / spread


def baseline(years: ArrayLike, values: ArrayLike, reference_years: ArrayLike) -> Baseline:
    """The baseline from those reference years that have a value, with divisor n - 1.

    >>> baseline([1, 2, 3, 4], [1.0, 3.0, 5.0, 9.0], [1, 2, 3]).scores([9.0]).tolist()
    [3.0]
    """
    time, series = observed(years, values)
    inside = np.isin(time, np.asarray(reference_years))
    time, series = time[inside], series[inside]
    if len(series) == 0:
        return Baseline(0, fault="no value in the reference years")
    mean = float(series.mean())
    if len(series) < FEWEST_REFERENCE_YEARS:
        fault = f"fewer than {FEWEST_REFERENCE_YEARS} values in the reference years"
        return Baseline(len(series), mean, fault=fault)
    if is_constant(series):
        return Baseline(len(series), mean, 0.0, fault="constant in the reference years")
    deviations = series - mean
    successive = np.diff(time) == 1
    lagged = (deviations[1:] * deviations[:-1])[successive].sum() / (deviations**2).sum()
    autocorrelation = float(lagged) if successive.sum() >= 2 else np.nan
    return Baseline(len(series), mean, float(series.std(ddof=1)), autocorrelation)


def cusum(scores: ArrayLike, k: float) -> tuple[Floats, Floats]:
    """The upper and the lower sum of standard scores, each year giving up the allowance `k`.

    Years lie along the last axis. The sums start at zero and are never reset. A missing year
    gives NaN and leaves them unchanged.

    >>> [side.tolist() for side in cusum([2.0, np.nan, 1.5, -3.0], k=1.0)]
    [[1.0, nan, 1.5, 0.0], [0.0, nan, 0.0, -2.0]]
    """
    z = np.asarray(scores, dtype=np.float64)
    missing = np.isnan(z)

    def climb(steps: Floats) -> Floats:
        # A sum that is held at zero equals the free sum less its lowest point so far.
        total = np.where(missing, 0.0, steps).cumsum(axis=-1)
        return np.where(missing, np.nan, total - np.minimum.accumulate(np.minimum(total, 0), -1))

    return climb(z - k), 0.0 - climb(-z - k)


def signals(upper: Floats, lower: Floats, h: float) -> Floats:
    """The manual's table cell: the larger sum that is beyond the limit `h`, else 0.

    >>> signals(np.array([0.5, 2.0, 1.2]), np.array([0.0, 0.0, -3.0]), h=1.0).tolist()
    [0.0, 2.0, -3.0]
    """
    larger = np.where(upper >= -lower, upper, lower)
    return np.where(np.abs(larger) <= h, 0.0, larger)
