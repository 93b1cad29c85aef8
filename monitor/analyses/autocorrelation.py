"""The long-term trend test, which allows for one year resembling the last."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from monitor.analyses.trend import (
    Trend,
    line_residuals,
    observed,
    observed_errors,
    slope_weights,
    t_trend,
    untestable,
)
from monitor.data.arrays import Floats

# A negative estimate would make the test bolder than least squares. Above 0.7 a real collapse,
# which leaves long runs about any straight line, would be explained away as noise.
CANDIDATES = np.linspace(0, 0.7, 29)


@dataclass(frozen=True)
class Noise:
    """First-order autoregressive scatter about a line: lag-1 correlation and variance."""

    autocorrelation: float
    variance: float

    def correlations(self, time: Floats) -> Floats:
        """The correlation between each pair of years."""
        return np.asarray(self.autocorrelation ** np.abs(time[:, None] - time))


def fit_noise(time: Floats, series: Floats) -> Noise:
    """Restricted maximum likelihood, which allows for the fitted line and for gaps."""
    residuals = line_residuals(time, series)
    if len(time) < 4 or not residuals.any():
        return Noise(0.0, float(residuals @ residuals) / (len(time) - 2))
    precisions, log_determinants = _candidates(tuple((time - time[0]).tolist()))
    squares = precisions @ residuals @ residuals
    best = int(np.argmin(log_determinants + (len(time) - 2) * np.log(squares)))
    return Noise(round(float(CANDIDATES[best]), 3), float(squares[best]) / (len(time) - 2))


def long_term_trend(
    years: ArrayLike, values: ArrayLike, alpha: float = 0.05, se: ArrayLike | None = None
) -> Trend:
    """The least-squares slope, tested against autocorrelated noise (method "linear_ar1").

    The slope is that of `linear_trend`. Its standard error is the exact one under the fitted
    first-order autoregression, or what the values' own errors `se` imply if that is larger.

    >>> trend = long_term_trend(range(2001, 2011), [9, 9, 8, 6, 7, 5, 5, 3, 4, 2])
    >>> round(trend.slope, 2), trend.sign
    (-0.78, -1)
    """
    time, series = observed(years, values)
    errors = observed_errors(years, values, se)
    if answer := untestable("linear_ar1", time, series):
        return answer
    noise, weights = fit_noise(time, series), slope_weights(time)
    variance = max(
        noise.variance * float(weights @ noise.correlations(time) @ weights),
        float(weights**2 @ errors**2),
    )
    slope = float(weights @ (series - series.mean()))
    level = float(series.mean() + slope * (time[0] - time.mean()))
    trend = t_trend("linear_ar1", time, slope, variance**0.5, level, len(time) - 2, alpha)
    return replace(trend, autocorrelation=noise.autocorrelation)


@lru_cache(maxsize=64)
def _candidates(years: tuple[float, ...]) -> tuple[Floats, Floats]:
    """For each candidate, the precision matrix and log determinant of what a line leaves."""
    time = np.array(years)
    contrasts = np.linalg.qr(np.vander(time, 2), mode="complete")[0][:, 2:]
    correlations = CANDIDATES[:, None, None] ** np.abs(time[:, None] - time)
    covariances = contrasts.T @ correlations @ contrasts
    return contrasts @ np.linalg.inv(covariances) @ contrasts.T, np.linalg.slogdet(covariances)[1]
