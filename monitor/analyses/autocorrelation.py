"""The long-term trend test, which allows for one year resembling the last."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from monitor.analyses.trend import (
    SCALED_DOWN,
    Trend,
    credible_errors,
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
SHIFT_YEARS = (1, 2, 3, 5)  # how long a shift of level may take
CLEAR_SHIFT = 12.0  # a fall in deviance that noise alone seldom gives
FEWEST_FOR_SHIFT = 7


@dataclass(frozen=True)
class Noise:
    """First-order autoregressive scatter about a line: lag-1 correlation and variance."""

    autocorrelation: float
    variance: float

    def correlations(self, time: Floats) -> Floats:
        """The correlation between each pair of years."""
        return np.asarray(self.autocorrelation ** np.abs(time[:, None] - time))


def fit_noise(time: Floats, series: Floats) -> Noise:
    """Restricted maximum likelihood, which allows for the fitted line and for gaps.

    A collapse leaves runs about the line that look like autocorrelation. Where one shift of level
    explains the series far better, the correlation is that of what the shift leaves. The variance
    is always that about the line alone.
    """
    residuals = line_residuals(time, series)
    if len(time) < 4 or np.abs(residuals).max() <= 1e-12 * np.abs(series).max():
        return Noise(0.0, float(residuals @ residuals) / (len(time) - 2))
    precisions, log_determinants, shifts, sizes = _candidates(tuple((time - time[0]).tolist()))
    count, weighted = len(time), precisions @ residuals
    squares = weighted @ residuals
    deviances = log_determinants + (count - 2) * np.log(squares)
    best = int(np.argmin(deviances))
    if count >= FEWEST_FOR_SHIFT:
        left = squares - ((weighted @ shifts) ** 2 / sizes).max(axis=1)
        if left[0] <= 1e-12 * squares[0]:
            best = 0
        else:
            shifted = log_determinants + (count - 2) * np.log(left)
            if deviances[best] - shifted.min() > CLEAR_SHIFT:
                best = min(best, int(np.argmin(shifted)))
    return Noise(round(float(CANDIDATES[best]), 3), float(squares[best]) / (count - 2))


def long_term_trend(
    years: ArrayLike, values: ArrayLike, *, alpha: float = 0.05, se: ArrayLike | None = None
) -> Trend:
    """The least-squares slope, tested against autocorrelated noise (method "linear_ar1").

    The slope is that of `linear_trend`. Its standard error is the exact one under the fitted
    first-order autoregression, or what the values' own errors `se` imply if that is larger.
    A clear shift of level is not taken for autocorrelation, and errors far above the series' own
    scatter are scaled down.

    >>> trend = long_term_trend(range(2001, 2011), [9, 9, 8, 6, 7, 5, 5, 3, 4, 2])
    >>> round(trend.slope, 2), trend.sign
    (-0.78, -1)
    """
    time, series = observed(years, values)
    errors = observed_errors(years, values, se)
    if answer := untestable("linear_ar1", time, series):
        return answer
    noise, weights = fit_noise(time, series), slope_weights(time)
    credible = credible_errors(time, series, errors)
    own = noise.variance * float(weights @ noise.correlations(time) @ weights)
    variance = max(own, float(weights**2 @ credible**2))
    slope = float(weights @ (series - series.mean()))
    level = float(series.mean() + slope * (time[0] - time.mean()))
    trend = t_trend("linear_ar1", time, slope, variance**0.5, level, len(time) - 2, alpha)
    note = SCALED_DOWN if (credible < errors).any() else ""
    return replace(trend, autocorrelation=noise.autocorrelation, note=note)


@lru_cache(maxsize=64)
def _candidates(years: tuple[float, ...]) -> tuple[Floats, Floats, Floats, Floats]:
    """For each candidate, the precision matrix and log determinant of what a line leaves.

    Then every shift of level as a column, and its squared length under each candidate.
    """
    time = np.array(years)
    contrasts = np.linalg.qr(np.vander(time, 2), mode="complete")[0][:, 2:]
    correlations = CANDIDATES[:, None, None] ** np.abs(time[:, None] - time)
    covariances = contrasts.T @ correlations @ contrasts
    precisions = contrasts @ np.linalg.inv(covariances) @ contrasts.T
    since = time[:, None] - time[:-1]
    shifts = np.hstack([np.clip(since / length, 0, 1) for length in SHIFT_YEARS])
    shifts = shifts[:, np.abs(contrasts.T @ shifts).max(axis=0) > 1e-9]  # not the line itself
    sizes = (precisions @ shifts * shifts).sum(axis=1)
    return precisions, np.linalg.slogdet(covariances)[1], shifts, sizes
