"""Nonparametric tests of one series: ranks, signs, runs, a step, permutations and the bootstrap."""

from dataclasses import dataclass, replace
from itertools import permutations
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from monitor.analyses.outcome import Direction, Outcome, directed, midranks, normal_p, series_fault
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

# Whether values above the median come early or late.


@dataclass(frozen=True)
class Binomial(Outcome):
    """The four quadrants. `statistic` counts those that speak for a fall: early above, late not."""

    early_above: int = 0
    early_not_above: int = 0
    late_above: int = 0
    late_not_above: int = 0


def binomial_test(
    years: ArrayLike,
    values: ArrayLike,
    *,
    direction: Direction = "either",
    last_early_year: float | None = None,
    form: Literal["fisher", "binomial", "published"] = "fisher",
) -> Binomial:
    """Split the series at its median and its median year (or `last_early_year`, for a step).

    The default is Fisher's exact test. "binomial" is P(B >= x), and "published" the manual's
    P(B > x), which overstates significance.

    >>> round(binomial_test(range(8), [9, 7, 8, 6, 2, 4, 3, 1], direction="fall").p_value, 4)
    0.0143
    """
    from scipy import stats

    if form not in ("fisher", "binomial", "published"):
        raise ValueError(f'form must be "fisher", "binomial" or "published", not {form!r}')
    time, series = observed(years, values)
    count = len(time)
    if fault := series_fault(series):
        return Binomial("binomial", count, note=fault)
    early = time <= (np.median(time) if last_early_year is None else last_early_year)
    above = series > np.median(series)
    if early.all() or not early.any():
        return Binomial("binomial", count, note="no values on one side of the split")
    if not above.any():
        return Binomial("binomial", count, note="no value lies above the median")
    cells = [int((when & side).sum()) for when in (early, ~early) for side in (above, ~above)]
    falling = cells[0] + cells[3]
    if form == "fisher":
        margins = count, int(above.sum()), int(early.sum())
        fall = stats.hypergeom.sf(cells[0] - 1, *margins)
        rise = stats.hypergeom.cdf(cells[0], *margins)
    else:
        own = int(form == "binomial")
        fall = stats.binom.sf(falling - own, count, 0.5)
        rise = stats.binom.sf(count - falling - own, count, 0.5)
    return Binomial("binomial", count, falling, float(directed(fall, rise, direction)), "", *cells)


# Jonckheere's test for a trend in years that each have several values.


@dataclass(frozen=True)
class Jonckheere(Outcome):
    """`statistic` is J, the rising pairs from different years. `sizes` are the years' counts."""

    z: float = np.nan
    sizes: tuple[int, ...] = ()


def jonckheere_test(
    years: ArrayLike, values: ArrayLike, *, direction: Direction = "either"
) -> Jonckheere:
    """Whether values, such as those of single hauls, rise or fall. A year may be repeated.

    A tied pair counts a half, and the variance is corrected for ties.

    >>> jonckheere_test([1, 1, 2, 2, 3, 3], [1, 2, 2, 4, 5, 6]).statistic
    11.5
    """
    time, series = as_floats(years), as_floats(values)
    if time.ndim != 1 or time.shape != series.shape or not np.isfinite(time).all():
        raise ValueError("there must be one year for each value")
    time, series = time[np.isfinite(series)], series[np.isfinite(series)]
    (distinct, sizes), count = np.unique(time, return_counts=True), len(series)
    if fault := series_fault(series) or ("only one year" if len(distinct) < 2 else ""):
        return Jonckheere("jonckheere", count, note=fault)
    rising = 0.0
    for year in distinct[1:]:
        earlier, now = np.sort(series[time < year]), series[time == year]
        rising += (earlier.searchsorted(now, "left") + earlier.searchsorted(now, "right")).sum() / 2
    whole, by_year, tied = map(
        _tie_sums, (np.array([count]), sizes, np.unique(series, return_counts=True)[1])
    )
    variance = (
        (whole[0] - by_year[0] - tied[0]) / 72
        + by_year[1] * tied[1] / (36 * whole[1])
        + by_year[2] * tied[2] / (8 * whole[2])
    )
    z = float((rising - (whole[2] - by_year[2]) / 4) / np.sqrt(variance))
    p_value = normal_p(z, direction)
    return Jonckheere("jonckheere", count, float(rising), p_value, "", z, tuple(sizes.tolist()))


def _tie_sums(sizes: Ints) -> tuple[float, float, float]:
    pairs = sizes * (sizes - 1.0)
    return float(pairs @ (2 * sizes + 5)), float(pairs @ (sizes - 2)), float(pairs.sum())


# A distribution-free interval for the median.


@dataclass(frozen=True)
class MedianInterval:
    """The median, the values at two `ranks`, and the chance that those enclose the true median."""

    count: int
    median: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    ranks: tuple[int, int] | None = None
    coverage: float = np.nan
    note: str = ""


def median_interval(
    values: ArrayLike, *, alpha: float = 0.05, ranks: tuple[int, int] | None = None
) -> MedianInterval:
    """The narrowest symmetric pair of ranks with confidence 1 - `alpha`, or the `ranks` given.

    If even the whole range falls short, it is returned with its real coverage and a note.

    >>> interval = median_interval(range(1, 11))
    >>> interval.lower, interval.upper, round(interval.coverage, 3)
    (2.0, 9.0, 0.979)
    """
    from scipy.special import bdtr

    check_share("alpha", alpha)
    confidence = 1 - alpha
    given = as_floats(values)
    ordered = np.sort(given[np.isfinite(given)])
    count, note = len(ordered), ""
    if not count:
        return MedianInterval(0, note="no values")
    cumulative = bdtr(np.arange(count + 1), count, 0.5)
    if ranks is None:
        low = int((1 - 2 * cumulative >= confidence).sum())
        note = "" if low else f"too short for {100 * confidence:g}% confidence"
        ranks = max(low, 1), count + 1 - max(low, 1)
    elif not 1 <= ranks[0] <= ranks[1] <= count:
        raise ValueError(f"ranks must be in order, from 1 to {count}")
    low, high = ranks[0] - 1, ranks[1] - 1
    coverage = float(cumulative[high] - cumulative[low])
    limits = float(ordered[low]), float(ordered[high])
    return MedianInterval(count, float(np.median(ordered)), *limits, ranks, coverage, note)


# Trend tests by permutation and by the bootstrap. The same seed gives the same answer.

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


def reordered(count: int, draws: int, seed: int) -> Ints:
    """Orders of so many values, one in each row. The first is the order as observed."""
    if draws < 1:
        raise ValueError("draws must be at least 1")
    if count <= ALL_ORDERS_UP_TO:
        orders = np.array(list(permutations(range(count))))
    else:
        orders = np.tile(np.arange(count), (draws + 1, 1))
        orders[1:] = np.random.default_rng(seed).permuted(orders[1:], axis=1)
    return orders


def share_reaching(others: Floats, own: float) -> float:
    """The share of `others` that are at least `own`, allowing for rounding."""
    return float(np.mean(others >= own - 1e-10 * np.abs(others).max()))


# Pettitt's (1979) test for one step at an unknown time.


@dataclass(frozen=True)
class Pettitt(Outcome):
    """The likeliest step lies between two surveyed years. The medians are those on each side."""

    last_year_before: int | None = None
    first_year_after: int | None = None
    median_before: float = np.nan
    median_after: float = np.nan


def pettitt_test(
    years: ArrayLike, values: ArrayLike, *, draws: int = 1999, seed: int = 0
) -> Pettitt:
    """Find the split at which earlier and later ranks differ most, and test it both ways.

    The p-value comes from permutations, because Pettitt's approximation is far too cautious for
    series as short as a survey's. A steady trend is significant too.

    >>> step = pettitt_test(range(2001, 2011), [8, 9, 7, 9, 8, 3, 2, 4, 2, 3])
    >>> step.first_year_after, step.p_value < 0.05
    (2006, True)
    """
    time, series = observed(years, values)
    count = len(time)
    if fault := series_fault(series, 4):
        return Pettitt("pettitt", count, note=fault)
    scores = 2 * midranks(series) - (count + 1)
    sums = np.abs(scores.cumsum())
    split = int(sums.argmax()) + 1
    others = np.abs(scores[reordered(count, draws, seed)].cumsum(axis=1)).max(axis=1)
    return Pettitt(
        *("pettitt", count, float(sums.max()), share_reaching(others, float(sums.max())), ""),
        *(int(time[split - 1]), int(time[split])),
        *(float(np.median(series[:split])), float(np.median(series[split:]))),
    )


# The runs test for serial correlation.


@dataclass(frozen=True)
class Runs(Outcome):
    """`statistic` is the number of runs; `expected` and `variance` are those of random order."""

    above: int = 0
    below: int = 0
    expected: float = np.nan
    variance: float = np.nan
    z: float = np.nan


def runs_test(years: ArrayLike, values: ArrayLike) -> Runs:
    """Whether there are too few runs above and below the median for a random order (one-sided).

    Values equal to the median are skipped. As in the manual, the smaller of the two counts stands
    for both, which is cautious where ties make them unequal.

    >>> runs = runs_test(range(10), [1, 2, 1, 2, 3, 7, 8, 9, 8, 7])
    >>> runs.statistic, round(runs.p_value, 3)
    (2, 0.009)
    """
    series = observed(years, values)[1]
    if fault := series_fault(series, 4):
        return Runs("runs", len(series), note=fault)
    sides = np.sign(series - np.median(series))
    sides = sides[sides != 0]
    above, below = int((sides > 0).sum()), int((sides < 0).sum())
    fewer = min(above, below)
    if fewer < 2:
        note = "fewer than 2 values on one side of the median"
        return Runs("runs", len(series), note=note, above=above, below=below)
    runs = 1 + int(np.count_nonzero(np.diff(sides)))
    expected, variance = fewer + 1.0, fewer * (fewer - 1) / (2 * fewer - 1)
    z = (runs + 0.5 - expected) / variance**0.5
    p_value = normal_p(z, "fall")
    return Runs("runs", len(series), runs, p_value, "", above, below, expected, variance, z)


# Spearman's rank correlation with time.


@dataclass(frozen=True)
class Spearman(Outcome):
    """`statistic` is T, the summed squared difference between ranks of value and of year."""

    rho: float = np.nan
    z: float = np.nan


def spearman_test(
    years: ArrayLike, values: ArrayLike, *, direction: Direction = "either"
) -> Spearman:
    """The correlation of midranks with time. The p-value is exact up to 8 values.

    >>> round(spearman_test(range(5), [9.0, 7.0, 8.0, 4.0, 1.0]).rho, 2)
    -0.9
    """
    series = observed(years, values)[1]
    count = len(series)
    if fault := series_fault(series):
        return Spearman("spearman", count, note=fault)
    ranks, order = midranks(series), np.arange(1, count + 1)
    rho = float(np.corrcoef(ranks, order)[0, 1])
    z = rho * (count - 1) ** 0.5
    exact = count <= ALL_ORDERS_UP_TO
    p_value = (
        permutation_test(order, ranks, direction=direction).p_value
        if exact
        else normal_p(z, direction)
    )
    return Spearman("spearman", count, float(((ranks - order) ** 2).sum()), p_value, "", rho, z)
