"""The stock's level behind a noisy survey index, from a random walk observed with error.

    x[t] = x[t - 1] + N(0, p²)        ln index[t] = x[t] + N(0, s²[t] + e²)

s is the survey's own error. The process error p and the extra error e are averaged over a grid,
since a few years cannot fix them.
Each year's figures use nothing later: the leading block of one Cholesky factor is the factor of
the shorter series.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr, softmax

from monitor.data.arrays import Bools, Floats, Ints, divide_or_nan

LOW = 0.7
"""The share of the reference level under which a stock is low, or to which it has fallen."""
FALL_YEARS = 10
DRIFT = 0.19
"""The yearly standard deviation by which the logarithms of surveys and assessments drift apart."""
YEARS_AHEAD = 2
GONE, NEARLY_GONE, EASILY_FOUND = 0.01, 0.05, np.log1p(0.5**2)
UNSTATED_VARIANCE, ZERO_VARIANCE, LEVEL_VARIANCE = 0.1, np.log(2), 25.0
COLUMNS = ("log_ratio", "error", "p_survey", "drift", "log_fall", "fall_error", "from_peak")

_Z = np.array(np.meshgrid(*[np.linspace(-2, 2, 7)] * 2)).reshape(2, -1)
PROCESS_SD, EXTRA_SD = 0.15 * np.exp(0.6 * _Z)
_LOG_PRIOR = -(_Z**2).sum(axis=0) / 2


def stock_level(
    years: Ints, index: Floats, se: Floats, reference_years: Sequence[int]
) -> pd.DataFrame:
    """The level in each calendar year after the reference years, up to two past the last survey.

    Parameters
    ----------
    years, index, se : each survey's year, in order, its index and the standard error (or NaN).
        Some reference year must have an index above zero.

    Returns
    -------
    `log_ratio` is the log of the level over its mean in the reference years, with its standard
    `error`, and `p_survey` the chance that this ratio is low. `drift` is the further variance
    between that and an assessed stock. `log_fall` and `fall_error` are of the change in ten years,
    or since the first survey. `from_peak` is the log change since the highest of those years.
    """
    reference = np.isin(years, reference_years)
    y, variance = observations(index, se, reference)
    calendar = np.arange(years[0], years[-1] + YEARS_AHEAD + 1)
    log_likelihood, gain, innovations = _filter(years - years[0], y, variance, len(calendar))
    now = np.flatnonzero(calendar > years[reference][-1])
    seen = np.searchsorted(years, calendar[now], side="right") - 1
    weights = softmax(_LOG_PRIOR[:, None] + log_likelihood[:, seen], axis=0)
    states = (gain * innovations[..., None]).cumsum(axis=1)[:, seen]  # grid × now × calendar
    walk = np.minimum.outer(calendar, calendar) - years[0]
    known = np.arange(len(years))[:, None] <= seen

    def error_of(contrasts: Floats) -> Floats:
        prior = PROCESS_SD[:, None] ** 2 * ((contrasts @ walk) * contrasts).sum(axis=1)
        return np.asarray(np.sqrt(prior - ((gain @ contrasts.T) ** 2 * known).sum(axis=1)))

    unit, usual = np.eye(len(calendar)), years[reference] - years[0]
    latest = states[:, np.arange(len(now)), now]
    ratio = latest - np.log(np.exp(states[..., usual]).mean(axis=-1))
    error = error_of(unit[now] - unit[usual].mean(axis=0))
    decade = unit[now] - unit[np.maximum(now - FALL_YEARS, 0)]
    ago = now[:, None] - np.arange(len(calendar))
    smoothed, recent = (weights[..., None] * states).sum(axis=0), (ago >= 0) & (ago <= FALL_YEARS)
    figures = (
        *_mixture(ratio, error, weights),
        (weights * chance_low(ratio, error)).sum(axis=0),
        DRIFT**2 * (calendar[now] - years[reference].mean()),
        *_mixture((states * decade).sum(axis=-1), error_of(decade), weights),
        (weights * latest).sum(axis=0) - np.where(recent, smoothed, -np.inf).max(axis=1),
    )
    return pd.DataFrame(dict(zip(COLUMNS, figures, strict=True)), calendar[now])


def chance_low(
    log_ratio: "Floats | pd.Series[float]", error: "Floats | pd.Series[float]"
) -> Floats:
    return np.asarray(ndtr((np.log(LOW) - log_ratio) / error))


def observations(index: Floats, se: Floats, reference: Bools) -> tuple[Floats, Floats]:
    """The logarithms, less their reference mean, and their variances.

    A year's stated error is itself unsure, so it is drawn halfway to the mean of those so far. A
    zero counts as half the least positive index so far, and is unsure. But where the survey had
    always found the stock with ease, it is a collapse, and as sure as any other year. Up to the end
    of the reference years, "so far" takes in all of them.
    """
    so_far = np.maximum(np.arange(len(index)), np.flatnonzero(reference)[-1])
    caught, usual = index > 0, index[reference].mean()
    stated = np.nan_to_num(np.log1p(divide_or_nan(se, index) ** 2), nan=UNSTATED_VARIANCE)
    zero, zero_variance = np.inf, ZERO_VARIANCE
    if caught[reference].all() and stated[reference].mean() < EASILY_FOUND:
        zero, zero_variance = GONE * usual, stated[reference].mean()
    elif caught[reference].mean() > 0.5:
        zero = NEARLY_GONE * usual
    least = np.minimum.accumulate(np.where(caught, index, np.inf))[so_far]
    raised = np.where(caught, index, np.minimum(least / 2, zero))
    stated = np.where(caught, stated, zero_variance)
    mean = (stated.cumsum() / np.arange(1, len(index) + 1))[so_far]
    logs = np.log(raised)
    return logs - logs[reference].mean(), (stated + mean) / 2


def _filter(time: Ints, y: Floats, variance: Floats, span: int) -> tuple[Floats, Floats, Floats]:
    """For each grid point and survey: the log likelihood so far, the gain, and the innovation.

    The gain is what one standardised innovation adds to the state of each of `span` years.
    """
    process = PROCESS_SD[:, None, None] ** 2 * np.minimum.outer(time, np.arange(span))
    noise = (variance + EXTRA_SD[:, None] ** 2)[..., None] * np.eye(len(time))
    factor = np.linalg.cholesky(process[..., time] + LEVEL_VARIANCE + noise)
    inverse = np.linalg.inv(factor)
    innovations = inverse @ y
    steps = np.log(2 * np.pi * factor.diagonal(axis1=1, axis2=2) ** 2) + innovations**2
    return -steps.cumsum(axis=1) / 2, inverse @ process, innovations


def _mixture(means: Floats, errors: Floats, weights: Floats) -> tuple[Floats, Floats]:
    mean = (weights * means).sum(axis=0)
    return mean, np.sqrt((weights * (errors**2 + (means - mean) ** 2)).sum(axis=0))
