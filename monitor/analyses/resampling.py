"""Trend tests by permutation and by the bootstrap. The same seed gives the same answer."""

from dataclasses import replace
from functools import lru_cache
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike

from monitor.analyses.outcome import Direction, Outcome, directed, series_fault
from monitor.analyses.trend import (
    Trend,
    as_floats,
    check_share,
    line_residuals,
    observed,
    slope_weights,
    too_short,
    untestable,
)
from monitor.data.arrays import Floats, Ints

ALL_ORDERS_UP_TO = 8
FEWEST_TO_RESAMPLE = 5


def permutation_test(
    years: ArrayLike,
    values: ArrayLike,
    *,
    direction: Direction = "either",
    draws: int = 9999,
    seed: int = 0,
) -> Outcome:
    """Set the least-squares slope (`statistic`) against those of the values in other orders.

    Every order is tried up to 8 values, and `draws` random ones beyond.

    >>> round(permutation_test(range(4), [1.0, 2.0, 3.0, 5.0], direction="rise").p_value * 24)
    1
    """
    time, series = observed(years, values)
    if fault := series_fault(series):
        return Outcome("permutation", len(time), note=fault)
    weights, centred = slope_weights(time), series - series.mean()
    slope, others = float(centred @ weights), centred[reordered(len(time), draws, seed)] @ weights
    p_value = directed(share_reaching(-others, -slope), share_reaching(others, slope), direction)
    return Outcome("permutation", len(time), slope, float(p_value))


def bootstrap_trend(
    years: ArrayLike,
    values: ArrayLike,
    *,
    alpha: float = 0.05,
    replicates: ArrayLike | None = None,
    draws: int = 1999,
    seed: int = 0,
) -> Trend:
    """The least-squares slope with a bootstrap interval and test (method "bootstrap").

    By default the residuals are resampled, and the slope is studentised. `replicates` (replicates
    × years) are instead series rebuilt from resampled hauls, as in the manual. Those know only
    sampling error, so the note warns when the series scatters much more than they do.

    >>> bootstrap_trend(range(2001, 2011), [9, 9, 8, 6, 7, 5, 5, 3, 4, 2]).sign
    -1
    """
    check_share("alpha", alpha)
    time, series = observed(years, values)
    if answer := untestable("bootstrap", time, series):
        return answer
    weights, residuals = slope_weights(time), line_residuals(time, series)
    slope = float(weights @ (series - series.mean()))
    level = float(series.mean() + slope * (time[0] - time.mean()))
    line = Trend("bootstrap", len(time), int(time[0]), int(time[-1]), slope, level=level)
    if replicates is not None:
        rebuilt = as_floats(replicates)
        if rebuilt.ndim != 2 or rebuilt.shape[1:] != np.shape(values):
            raise ValueError("replicates must have a row each, and a column for each year")
        given = rebuilt[:, np.argsort(years)][:, np.isin(np.sort(years), time)]
        whole = given[np.isfinite(given).all(axis=1)]
        slopes, notes = whole @ weights, []
        if len(whole) < len(given):
            notes.append(f"{len(given) - len(whole)} replicates with a missing year left out")
        if len(whole) and residuals.var(ddof=2) > 2 * whole.var(axis=0).mean():
            notes.append("overconfident: the series scatters more than its replicates")
    elif len(time) < FEWEST_TO_RESAMPLE:
        return replace(line, note=too_short(FEWEST_TO_RESAMPLE))
    else:
        drawn = np.random.default_rng(seed).choice(residuals, (draws, len(time)))
        spread, own = np.linalg.norm(line_residuals(time, drawn), axis=1), np.linalg.norm(residuals)
        scale = own / np.maximum(spread, 1e-6 * own) if own else 0.0
        slopes, notes = slope - (drawn @ weights) * scale, []
    if 2 / (len(slopes) + 1) > alpha:
        return replace(line, note=f"too few replicates for a test at {alpha:g}")
    fall, rise = ((1 + side.sum()) / (1 + len(slopes)) for side in (slopes >= 0, slopes <= 0))
    p_value = float(directed(fall, rise, "either"))
    lower, upper = map(float, np.quantile(slopes, [alpha / 2, 1 - alpha / 2], method="weibull"))
    sign = (-1 if fall < rise else 1) if p_value <= alpha else 0
    se = float(np.subtract(*np.quantile(slopes, [0.8413, 0.1587])) / 2)
    return replace(
        line, se=se, p_value=p_value, sign=sign, lower=lower, upper=upper, note="; ".join(notes)
    )


@lru_cache(maxsize=8)
def reordered(count: int, draws: int, seed: int) -> Ints:
    """Orders of so many values, one in each row. The first is the order as observed."""
    if draws < 1:
        raise ValueError("draws must be at least 1")
    if count <= ALL_ORDERS_UP_TO:
        orders = np.array(list(permutations(range(count))))
    else:
        orders = np.tile(np.arange(count), (draws + 1, 1))
        orders[1:] = np.random.default_rng(seed).permuted(orders[1:], axis=1)
    orders.flags.writeable = False  # shared through the cache
    return orders


def share_reaching(others: Floats, own: float) -> float:
    """The share of `others` that are at least `own`, allowing for rounding."""
    return float(np.mean(others >= own - 1e-10 * np.abs(others).max()))
