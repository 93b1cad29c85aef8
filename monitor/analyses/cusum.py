"""The decision-interval CUSUM of Hawkins and Olwell (1998), its run lengths and its design."""

from dataclasses import dataclass
from functools import cache
from itertools import count

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from monitor.analyses.trend import is_constant, observed
from monitor.data.arrays import Floats

# The decision-interval CUSUM of Hawkins and Olwell (1998), as the FISBOAT manual applies it.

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


# How long a CUSUM runs before it signals, and the choice of its limit from that.
#
# Run lengths are those of one side of the chart, for independent normal scores with known mean and
# spread and a start at zero. The integral equation of Page (1954) is solved by quadrature.

SHORTEST_MEAN_RUN = 20
SHORTEST_QUARTILE = 10


@dataclass(frozen=True)
class CusumDesign:
    """A chart's allowance `k` and limit `h`, in standard deviations, and its run lengths in years.

    `false_alarm_run` is the mean run when nothing changes and `false_alarm_quartile` its first
    quartile; `detection_run` is the mean run after a shift of 2k.
    """

    k: float
    h: float
    false_alarm_run: float
    false_alarm_quartile: int
    detection_run: float

    @property
    def two_sided_run(self) -> float:
        """The mean run to a false signal on either side."""
        return self.false_alarm_run / 2


def average_run_length(k: float, h: float, shift: float = 0.0) -> float:
    """Mean number of years to the first signal when the mean has moved by `shift`.

    >>> round(average_run_length(k=1, h=1), 1)
    35.3
    """
    moves = _transitions(k, h, shift)
    return float(np.linalg.solve(np.eye(len(moves)) - moves, np.ones(len(moves)))[0])


def signal_probability(k: float, h: float, years: int, shift: float = 0.0) -> float:
    """Chance of a signal within so many years."""
    return float(1 - np.linalg.matrix_power(_transitions(k, h, shift), years)[0].sum())


def run_length_quantile(k: float, h: float, share: float, *, nearest: bool = False) -> int:
    """The first year by which `share` of unchanged series have signalled.

    With `nearest`, the year whose share is nearest, which is what the manual's tables print.
    """
    before, after = 0, 1
    while signal_probability(k, h, after) < share:
        before, after = after, after * 2
    while after - before > 1:
        middle = (before + after) // 2
        before, after = (
            (middle, after) if signal_probability(k, h, middle) < share else (before, middle)
        )
    if nearest and before:
        return min(before, after, key=lambda year: abs(signal_probability(k, h, year) - share))
    return after


@cache  # every stock of a screening asks for the same
def design_cusum(k: float = 1.0, h: float | None = None) -> CusumDesign:
    """The run lengths of a chart. Without `h`, the limit is chosen by the manual's steps.

    That is the smallest from 1.0, in steps of 0.1, at which the mean run to a false signal exceeds
    20 years and its first quartile exceeds 10.

    >>> design_cusum(k=1.0).h, design_cusum(k=0.5).h
    (1.0, 1.9)
    """
    if h is not None:
        quartile = run_length_quantile(k, h, 0.25)
        return CusumDesign(
            k, h, average_run_length(k, h), quartile, average_run_length(k, h, 2 * k)
        )
    return next(
        design
        for design in (design_cusum(k, tenths / 10) for tenths in count(10))
        if design.false_alarm_run > SHORTEST_MEAN_RUN
        and design.false_alarm_quartile > SHORTEST_QUARTILE
    )


def _transitions(k: float, h: float, shift: float) -> Floats:
    """Chances of moving, without a signal, among a sum of zero and the quadrature nodes."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    nodes, weights = (nodes + 1) * h / 2, weights * h / 2
    start = np.concatenate([[0.0], nodes])[:, None]
    onward = weights * np.exp(-((nodes + k - start - shift) ** 2) / 2) / np.sqrt(2 * np.pi)
    return np.hstack([ndtr(k - start - shift), onward])
