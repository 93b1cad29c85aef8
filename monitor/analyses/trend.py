"""The least-squares trend, and the long-term test that allows for autocorrelation."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats

# The least-squares trend, and the shape that every trend test returns.

FEWEST_VALUES = 3
LONGEST_SPAN = 1000  # years
FEWEST_TO_DOUBT_ERRORS = 4  # degrees of freedom
SCALED_DOWN = "standard errors scaled down: the series varies far less than they imply"


@dataclass(frozen=True)
class Trend:
    """A slope per calendar year with its two-sided test.

    `sign` is -1 or +1 when the slope is significant, 0 when it is not, and None when there is no
    test; `note` then says why, and may also qualify a test that was made. `level` is the line's
    value at `first_year`. `count` is the number of values used. `lower` and `upper` bound the slope
    with confidence 1 - alpha.
    `autocorrelation` is the one that the test allowed for, if it estimated one.
    """

    method: str
    count: int
    first_year: int | None = None
    last_year: int | None = None
    slope: float = np.nan
    se: float = np.nan
    level: float = np.nan
    p_value: float = np.nan
    sign: int | None = None
    note: str = ""
    lower: float = np.nan
    upper: float = np.nan
    autocorrelation: float = np.nan


def as_floats(values: ArrayLike) -> Floats:
    """The values as an array, with NaN for any that are masked."""
    if isinstance(values, np.ma.MaskedArray):
        return np.asarray(np.ma.filled(values.astype(np.float64), np.nan))
    return np.asarray(values, dtype=np.float64)


def calendar_years(years: ArrayLike) -> Floats:
    """The years as numbers, checked to be whole and distinct."""
    if np.asarray(years).dtype.kind in "mM":  # as numbers, dates count from 1970
        raise ValueError("years must be whole numbers, not dates")
    time = as_floats(years)
    if time.ndim != 1 or not (np.isfinite(time) & (time == np.round(time))).all():
        raise ValueError("years must be a list of whole numbers")
    if len(np.unique(time)) < len(time):
        raise ValueError("a year is given twice")
    if len(time) and np.ptp(time) > LONGEST_SPAN:
        raise ValueError(f"the years run from {time.min():.0f} to {time.max():.0f}: check them")
    return time


def observed(years: ArrayLike, values: ArrayLike) -> tuple[Floats, Floats]:
    """The years that have a value, in order, and those values."""
    time, series = calendar_years(years), as_floats(values)
    if time.shape != series.shape:
        raise ValueError("there must be one value for each year")
    order = np.argsort(time)
    kept = order[np.isfinite(series[order])]
    return time[kept], series[kept]


def observed_errors(years: ArrayLike, values: ArrayLike, se: ArrayLike | None) -> Floats:
    """The standard errors that go with `observed`, with 0 where none is known."""
    series, errors = as_floats(values), as_floats(0.0 if se is None else se)
    if errors.ndim and errors.shape != series.shape:
        raise ValueError("there must be one standard error for each year")
    if (errors < 0).any():
        raise ValueError("a standard error cannot be negative")
    known = np.where(np.isfinite(errors), errors, 0.0)
    return observed(years, np.where(np.isfinite(series), known, np.nan))[1]


def is_constant(values: Floats) -> bool:
    """Whether the values differ by no more than rounding."""
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())


def too_short(fewest: int) -> str:
    return f"too short: fewer than {fewest} values"


def check_share(name: str, share: float) -> None:
    """Refuse a probability that was given as a percentage, or is otherwise impossible."""
    if not 0 < share < 1:
        raise ValueError(f"{name} must lie between 0 and 1, not {share}")


def untestable(method: str, time: Floats, series: Floats) -> Trend | None:
    """The answer for a series that is too short or constant, and None for any other."""
    if len(time) < FEWEST_VALUES:
        return Trend(method, len(time), note=too_short(FEWEST_VALUES))
    if is_constant(series):
        span = (len(time), int(time[0]), int(time[-1]))
        return Trend(method, *span, slope=0.0, level=float(series[0]), sign=0, note="constant")
    return None


def slope_weights(time: Floats) -> Floats:
    """The weights whose product with a series is its least-squares slope.

    >>> slope_weights(np.array([1.0, 2.0, 3.0])).tolist()
    [-0.5, 0.0, 0.5]
    """
    centred = time - time.mean()
    return np.asarray(centred / (centred @ centred))


def line_residuals(time: Floats, series: Floats) -> Floats:
    """What the least-squares line leaves of each series along the last axis."""
    centred = series - series.mean(axis=-1, keepdims=True)
    return np.asarray(centred - (centred @ slope_weights(time))[..., None] * (time - time.mean()))


def credible_errors(time: Floats, series: Floats, errors: Floats) -> Floats:
    """The stated errors, scaled down if the series is too steady for them to be independent.

    Fixed stations repeat much of their sampling error every year, and that part cannot blur a
    trend. The errors become the largest that would leave so little scatter one time in a hundred.
    """
    from scipy.special import chdtri

    if not errors.any():
        return errors
    covariance = errors[:, None] * line_residuals(time, np.eye(len(time))) * errors
    expected = float(np.trace(covariance))
    df = expected**2 / float((covariance**2).sum())  # Satterthwaite's
    if round(df, 6) < FEWEST_TO_DOUBT_ERRORS:
        return errors
    least = expected * float(chdtri(df, 0.99)) / df
    return errors * min(float(np.linalg.norm(line_residuals(time, series)) / least**0.5), 1.0)


def t_trend(
    method: str, time: Floats, slope: float, se: float, level: float, df: float, alpha: float
) -> Trend:
    """A slope and its standard error as a `Trend`, by Student's t."""
    from scipy.special import stdtr, stdtrit

    check_share("alpha", alpha)
    p_value = float(2 * stdtr(df, -abs(slope) / se)) if se > 0 else float(slope == 0)
    sign = int(np.sign(slope)) if p_value <= alpha else 0
    margin = float(stdtrit(df, 1 - alpha / 2)) * se
    span = (len(time), int(time[0]), int(time[-1]))
    return Trend(method, *span, slope, se, level, p_value, sign, "", slope - margin, slope + margin)


def linear_trend(years: ArrayLike, values: ArrayLike, *, alpha: float = 0.05) -> Trend:
    """Ordinary least squares on the calendar year, with a t test. Missing values are skipped.

    >>> trend = linear_trend([2001, 2002, 2004, 2005], [5.0, 4.1, 1.9, 1.0])
    >>> round(trend.slope, 2), trend.sign
    (-1.02, -1)
    """
    time, series = observed(years, values)
    if answer := untestable("linear", time, series):
        return answer
    from statsmodels.regression.linear_model import OLS

    # Centred, so that a level far from zero costs the slope no digits.
    fit = OLS(series - series.mean(), np.vander(time - time.mean(), 2), hasconst=True).fit()
    slope, se = float(fit.params[0]), float(fit.bse[0])
    level = float(series.mean() + slope * (time[0] - time.mean()))
    return t_trend("linear", time, slope, se, level, len(time) - 2, alpha)


# The long-term trend test, which allows for one year resembling the last.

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
    precisions, log_determinants, shifts, sizes = _candidates(time - time[0])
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


def _candidates(time: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """For each candidate, the precision matrix and log determinant of what a line leaves.

    Then every shift of level as a column, and its squared length under each candidate.
    """
    contrasts = np.linalg.qr(np.vander(time, 2), mode="complete")[0][:, 2:]
    correlations = CANDIDATES[:, None, None] ** np.abs(time[:, None] - time)
    covariances = contrasts.T @ correlations @ contrasts
    precisions = contrasts @ np.linalg.inv(covariances) @ contrasts.T
    since = time[:, None] - time[:-1]
    shifts = np.hstack([np.clip(since / length, 0, 1) for length in SHIFT_YEARS])
    shifts = shifts[:, np.abs(contrasts.T @ shifts).max(axis=0) > 1e-9]  # not the line itself
    sizes = (precisions @ shifts * shifts).sum(axis=1)
    return precisions, np.linalg.slogdet(covariances)[1], shifts, sizes
