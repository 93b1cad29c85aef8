"""The chance that future surveys show a trend, and how many years that takes."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.analyses.trend import (
    FEWEST_VALUES,
    check_share,
    fit_noise,
    line_residuals,
    observed,
    observed_errors,
    slope_weights,
    too_short,
)
from monitor.data.arrays import Floats

FEWEST_FOR_SCATTER = 5
NOTABLE_AUTOCORRELATION = 0.3


def _no_curve() -> pd.DataFrame:
    return pd.DataFrame({"one_sided": [], "two_sided": []}, index=pd.Index([], int, name="years"))


@dataclass(frozen=True)
class Power:
    """The power to show a `change` of slope, given the `scatter` of `first_year` to `last_year`.

    `curve` has the `one_sided` and `two_sided` power by number of future `years`. `years_needed`
    is the first to reach the power asked for. Where it is None, `note` says why.
    """

    change: float = np.nan
    scatter: float = np.nan
    first_year: int | None = None
    last_year: int | None = None
    years_needed: int | None = None
    curve: pd.DataFrame = field(default_factory=_no_curve)
    note: str = ""


def trend_power(
    change: float, scatter: float, surveys: ArrayLike, *, alpha: float = 0.05, sides: int = 2
) -> Floats:
    """The chance that a t test on so many evenly spaced `surveys` shows a slope of `change`.

    `change` is per interval between surveys, and `scatter` the standard deviation about the line.
    A one-sided test looks in the direction of the change.

    >>> trend_power(-0.1, 0.3, [5, 10, 15]).round(2).tolist()
    [0.12, 0.76, 1.0]
    """
    from scipy import stats

    check_share("alpha", alpha)
    count = np.asarray(surveys, dtype=np.float64)
    if (count < FEWEST_VALUES).any() or not scatter > 0 or sides not in (1, 2):
        raise ValueError("power needs at least 3 surveys, a scatter above 0, and 1 or 2 sides")
    # Power is 1 long before this bound, and far beyond it the distribution cannot be evaluated.
    shift = np.minimum(abs(change) / scatter * np.sqrt(count * (count**2 - 1) / 12), 1e4)
    critical = stats.t.isf(alpha / sides, count - 2)
    power = stats.nct.sf(critical, count - 2, shift)
    if sides == 2:
        power = power + stats.nct.sf(critical, count - 2, -shift)
    return np.asarray(np.minimum(power, 1.0))


def power_to_show_halt(
    years: ArrayLike,
    values: ArrayLike,
    *,
    alpha: float = 0.05,
    new_slope: float = 0.0,
    power: float = 0.8,
    horizon: int = 25,
) -> Power:
    """The manual's question: when could new surveys show that the present trend has stopped?

    The present slope and the scatter come from the longest run of consecutive years (the latest,
    if two tie). `new_slope` is the slope that takes its place. The test is one-sided.

    >>> power_to_show_halt(range(2001, 2009), [9, 9, 6, 7, 4, 5, 2, 2]).years_needed
    5
    """
    time, series = observed(years, values)
    runs = np.split(np.arange(len(time)), np.flatnonzero(np.diff(time) > 1) + 1)
    run = max(reversed(runs), key=len)
    if len(run) < FEWEST_VALUES:
        return Power(note=f"{too_short(FEWEST_VALUES)} in consecutive years")
    time, series = time[run], series[run]
    change = new_slope - float(slope_weights(time) @ series)
    return _power(time, series, change, 0.0, 1, alpha, power, horizon, sides=1)


def years_to_detect(
    years: ArrayLike,
    values: ArrayLike,
    slope: float,
    *,
    alpha: float = 0.05,
    se: ArrayLike | None = None,
    power: float = 0.8,
    horizon: int = 50,
) -> Power:
    """How many years of new surveys it takes to show a steady `slope` a year, two-sided.

    The scatter is that about the series' own line, or the root mean square of `se` if that is
    larger. Surveys go on at their usual interval. For logarithms, a fall of 10% a year is a slope
    of ln 0.9.

    >>> logs = [0.3, -0.2, 0.1, 0.4, -0.4, 0.0, -0.3, 0.2, 0.3, -0.2]
    >>> years_to_detect(range(2001, 2011), logs, slope=np.log(0.9)).years_needed
    10
    """
    time, series = observed(years, values)
    errors = observed_errors(years, values, se)
    if len(time) < FEWEST_FOR_SCATTER:
        return Power(slope, note=too_short(FEWEST_FOR_SCATTER))
    least = float(np.sqrt(np.mean(errors[errors > 0] ** 2))) if errors.any() else 0.0
    interval = int(np.median(np.diff(time)))
    return _power(time, series, slope, least, interval, alpha, power, horizon, sides=2)


def _power(
    time: Floats,
    series: Floats,
    change: float,
    least_scatter: float,
    interval: int,
    alpha: float,
    power: float,
    horizon: int,
    sides: int,
) -> Power:
    check_share("power", power)
    if not np.isfinite(change):
        raise ValueError("the slope must be a number")
    span = int(time[0]), int(time[-1])
    own = float(np.linalg.norm(line_residuals(time, series)) / np.sqrt(len(time) - 2))
    scatter, rounding = max(own, least_scatter), 1e-12 * np.abs(series).max()
    if scatter <= rounding:
        return Power(change, 0.0, *span, note="no scatter to judge from")
    surveys = np.arange(FEWEST_VALUES, horizon // interval + 1)
    one, two = (
        trend_power(change * interval, scatter, surveys, alpha=alpha, sides=n) for n in (1, 2)
    )
    index = pd.Index(surveys * interval, name="years")
    curve = pd.DataFrame({"one_sided": one, "two_sided": two}, index=index)
    reached = index[(one if sides == 1 else two) >= power]
    if not len(reached):
        return Power(change, scatter, *span, None, curve, f"more than {horizon} years")
    notes = [f"with a survey every {interval} years"] if interval > 1 else []
    if own > rounding and fit_noise(time, series).autocorrelation >= NOTABLE_AUTOCORRELATION:
        notes.append("likely longer, because successive years are alike")
    return Power(change, scatter, *span, int(reached[0]), curve, "; ".join(notes))
