"""The Mann-Kendall test and the Theil-Sen slope, which both look at every pair of years."""

from dataclasses import dataclass
from math import factorial

import numpy as np
from numpy.typing import ArrayLike

from monitor.analyses.outcome import Direction, Outcome, directed, midranks, series_fault
from monitor.analyses.trend import (
    FEWEST_VALUES,
    Trend,
    check_share,
    fit_noise,
    observed,
    slope_weights,
    too_short,
    untestable,
)
from monitor.data.arrays import Floats, Ints, divide_or_nan

EXACT_BELOW = 10


@dataclass(frozen=True)
class MannKendall(Outcome):
    """`statistic` is K, rising pairs less falling pairs, and `tau` is its share of all pairs."""

    variance: float = np.nan
    z: float = np.nan
    tau: float = np.nan
    autocorrelation: float = np.nan


def mann_kendall(
    years: ArrayLike,
    values: ArrayLike,
    *,
    direction: Direction = "either",
    exact: bool | None = None,
    autocorrelated: bool = False,
) -> MannKendall:
    """Whether later values tend to be higher or lower than earlier ones.

    The variance is corrected for ties, with no continuity correction. The p-value is `exact`, ties
    included, by default below 10 values. With `autocorrelated`, the variance is widened for the
    first-order autoregression that the ranks show about their trend.

    >>> test = mann_kendall(range(2001, 2006), [9.0, 7.0, 8.0, 4.0, 1.0], direction="fall")
    >>> test.statistic, round(test.p_value, 4)
    (-8.0, 0.0417)
    """
    time, series = observed(years, values)
    method, count = "mann_kendall_ar1" if autocorrelated else "mann_kendall", len(time)
    if fault := series_fault(series):
        return MannKendall(method, count, note=fault)
    rows = series[None]
    k, variance = _k(_slopes(time, rows)), _variance(rows)
    widening, autocorrelation = _widening(time, series) if autocorrelated else (1.0, np.nan)
    p_value = _p_values(rows, k, variance * widening, direction, exact)
    if widening > 1:  # An exact p-value knows nothing of the widening.
        normal = _p_values(rows, k, variance * widening, direction, exact=False)
        p_value = np.maximum(p_value, normal)
    score, spread = float(k[0]), float(variance[0]) * widening
    z, tau = score / spread**0.5, score / (count * (count - 1) / 2)
    return MannKendall(method, count, score, float(p_value[0]), "", spread, z, tau, autocorrelation)


def theil_sen(years: ArrayLike, values: ArrayLike, *, alpha: float = 0.05) -> Trend:
    """The median slope between pairs of years, with Sen's interval and Mann-Kendall's test.

    The line passes through the median year and the median value. There is no standard error.
    With too few values for any order to be significant, `sign` is None.

    >>> trend = theil_sen(range(2001, 2008), [7.0, 6.0, 5.0, 4.0, 30.0, 2.0, 1.0])
    >>> trend.slope
    -1.0
    """
    time, series = observed(years, values)
    if answer := untestable("theil_sen", time, series):
        return answer
    row = {name: float(cells[0]) for name, cells in _columns(time, series[None], alpha).items()}
    note = _note(len(time), row["slope"], row["lower"], row["upper"], row["sign"], alpha)
    return Trend(
        *("theil_sen", len(time), int(time[0]), int(time[-1])),
        slope=row["slope"],
        level=float(np.median(series) + row["slope"] * (time[0] - np.median(time))),
        p_value=row["p_value"],
        sign=None if np.isnan(row["sign"]) else int(row["sign"]),
        note=note,
        lower=row["lower"],
        upper=row["upper"],
    )


def _note(count: int, slope: float, lower: float, upper: float, sign: float, alpha: float) -> str:
    if count < FEWEST_VALUES:
        return too_short(FEWEST_VALUES)
    if sign != sign:
        return f"too short: no order of {count} values is significant at {alpha:g}"
    if sign and not slope:
        return "most pairs of years are tied"
    if bool(sign) != (lower > 0 or upper < 0):
        return "the interval and the test differ, through ties or rounded ranks: go by the test"
    return ""


def _columns(time: Floats, rows: Floats, alpha: float) -> dict[str, Floats]:
    from scipy.special import ndtri

    check_share("alpha", alpha)
    slopes = _slopes(time, rows)
    k, variance = _k(slopes), _variance(rows)
    count = np.isfinite(rows).sum(axis=1)
    pairs = count * (count - 1) / 2
    slopes.sort(axis=1)  # NaN goes last

    def ranked(place: Floats) -> Floats:
        inside = np.clip(place, 0, np.maximum(pairs - 1, 0)).astype(int)
        return np.asarray(slopes[np.arange(len(rows)), inside])

    p_value = _p_values(rows, k, variance, "either", None)
    reach = ndtri(1 - alpha / 2) * np.sqrt(variance)
    testable = count >= next(n for n in range(1, 200) if 2 / factorial(n) <= alpha)
    return {
        "count": count.astype(np.float64),
        "statistic": k,
        "variance": variance,
        "z": divide_or_nan(k, np.sqrt(variance)),
        "tau": divide_or_nan(k, pairs),
        "p_value": p_value,
        "slope": (ranked((pairs - 1) // 2) + ranked(pairs // 2)) / 2,
        "lower": np.where(testable, ranked(np.round((pairs - reach) / 2) - 1), np.nan),
        "upper": np.where(testable, ranked(np.round((pairs + reach) / 2)), np.nan),
        "sign": np.where(testable, np.where(p_value <= alpha, np.sign(k), 0.0), np.nan),
    }


def _slopes(time: Floats, rows: Floats) -> Floats:
    early, late = np.triu_indices(len(time), 1)
    slopes = rows.take(late, axis=1)
    slopes -= rows.take(early, axis=1)
    slopes /= time[late] - time[early]
    return slopes


def _k(slopes: Floats) -> Floats:
    return np.asarray((slopes > 0).sum(axis=1) - (slopes < 0).sum(axis=1), dtype=np.float64)


def _variance(rows: Floats) -> Floats:
    ordered, places = np.sort(rows, axis=1), np.arange(1, rows.shape[1])
    starts = np.where(ordered[:, 1:] == ordered[:, :-1], 0, places)
    # With e equal values before each, a group of t adds up to t (t - 1)(2t + 5) by 6 e (e + 2).
    equal = places - np.maximum.accumulate(starts, axis=1)
    ties, count = (6 * equal * (equal + 2)).sum(axis=1), np.isfinite(rows).sum(axis=1)
    return np.asarray((count * (count - 1) * (2 * count + 5) - ties) / 18)


def _p_values(
    rows: Floats, k: Floats, variance: Floats, direction: Direction, exact: bool | None
) -> Floats:
    from scipy.special import ndtr

    z = divide_or_nan(k, np.sqrt(variance))
    fall, rise = ndtr(z), ndtr(-z)
    wanted = np.isfinite(rows).sum(axis=1) < EXACT_BELOW if exact is None else exact
    for row in np.flatnonzero((variance > 0) & wanted):
        groups = np.unique(rows[row, np.isfinite(rows[row])], return_counts=True)[1]
        scores, chances = _exact_distribution(tuple(sorted(groups.tolist())))
        fall[row], rise[row] = chances[scores <= k[row]].sum(), chances[scores >= k[row]].sum()
    return directed(fall, rise, direction)


def _exact_distribution(groups: tuple[int, ...]) -> tuple[Ints, Floats]:
    """K over all orders of values with these tie groups.

    The orders with so many falling pairs are counted by the coefficients of the q-multinomial.
    """
    count = sum(groups)
    untied = (count**2 - sum(size**2 for size in groups)) // 2
    orders = np.array([1] + [0] * untied, dtype=object)  # whole numbers beyond 64 bits
    for power in range(1, count + 1):
        orders[power:] = orders[power:] - orders[:-power]
    for power in (power for size in groups for power in range(1, size + 1)):
        for start in range(power):
            orders[start::power] = orders[start::power].cumsum()
    return untied - 2 * np.arange(untied + 1), (orders / orders.sum()).astype(np.float64)


def _widening(time: Floats, series: Floats) -> tuple[float, float]:
    """How much autocorrelation widens the variance of a trend in ranks, and that correlation."""
    noise, weights = fit_noise(time, midranks(series)), slope_weights(time)
    if not noise.autocorrelation:
        return 1.0, 0.0
    correlations = noise.correlations(time)
    # Ranks have a fixed spread, so the share of variance that the mean takes is given back.
    spread = (len(time) - correlations.sum() / len(time)) / (len(time) - 1)
    widening = weights @ correlations @ weights / (weights @ weights) / spread
    return max(float(widening), 1.0), noise.autocorrelation
