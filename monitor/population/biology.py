"""Growth, maturity, natural mortality and recruitment. All arguments broadcast."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats, Ints


def von_bertalanffy(
    age: ArrayLike, asymptote: ArrayLike, rate: ArrayLike, age_at_zero: ArrayLike = 0.0
) -> Floats:
    """Length at age on von Bertalanffy's curve, L∞ (1 − exp(−K (age − t0))).

    Parameters
    ----------
    age : [years].
    asymptote : L∞, in the unit that the result is to have.
    rate : K [per year].
    age_at_zero : t0, the age at which the curve has no length [years].

    >>> float(von_bertalanffy(2, asymptote=100, rate=np.log(2)))
    75.0
    """
    elapsed = np.subtract(age, age_at_zero)
    return np.asarray(np.multiply(asymptote, -np.expm1(-np.multiply(rate, elapsed))))


def weight_at_length(length: ArrayLike, coefficient: ArrayLike, exponent: ArrayLike) -> Floats:
    """The weight a L^b. The unit of the `coefficient` a sets those of length and weight.

    >>> float(weight_at_length(50, 0.01, 3))
    1250.0
    """
    return np.asarray(np.multiply(coefficient, np.float_power(length, exponent)))


def logistic_ogive(size: ArrayLike, midpoint: ArrayLike, quartile_range: ArrayLike) -> Floats:
    """The share that is mature, or selected, at a length or an age.

    It is a half at `midpoint`, and rises from a quarter to three quarters over `quartile_range`.

    >>> logistic_ogive([45, 50, 55], midpoint=50, quartile_range=10).round(2).tolist()
    [0.25, 0.5, 0.75]
    """
    logit = np.log(9) * np.divide(np.subtract(size, midpoint), quartile_range)
    return np.asarray(np.exp(-np.logaddexp(0, -logit)))


# From ages to lengths, and back.

_POINTS, _REACH = 100, 2.0


def length_key(mean_lengths: Floats, edges: Floats, cv: float) -> Floats:
    """The share of each age in each length class (ages × classes). Lengths at an age are normal.

    Parameters
    ----------
    mean_lengths : by age [cm].
    edges : the classes' lower edges [cm]. The outer classes collect what lies beyond them.
    cv : the coefficient of variation of length at an age.

    >>> length_key(np.array([5.0, 25.0, 90.0]), np.array([10.0, 20.0, 30.0]), 0).tolist()
    [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    """
    from scipy.special import ndtr

    apart = edges[1:] - mean_lengths[:, None]
    below = ndtr(apart / (cv * mean_lengths[:, None])) if cv else 1.0 * (apart > 0)
    return np.asarray(np.diff(below, axis=1, prepend=0, append=1))


def age_at_length(
    lengths: Floats,
    growth: tuple[float, float, float],
    ages: tuple[int, int],
    sd: float = 0.0,
    *,
    lognormal: bool = False,
) -> Ints:
    """Age slicing: the expected age at each length, rounded. A length above L∞ has the last age.

    Parameters
    ----------
    lengths : [cm].
    growth : von Bertalanffy's L∞ [cm], K [per year] and t0 [years].
    ages : the first and the last that may be given.
    sd : of a length [cm]. The inverse curve is averaged over lengths within twice this.
    lognormal : whether `sd` is that of the logarithm instead.

    >>> age_at_length(np.array([1.0, 50.0, 75.0, 120.0]), (100, np.log(2), 0), (1, 9)).tolist()
    [1, 1, 2, 9]
    """
    asymptote, rate, age_at_zero = growth
    centre = lengths[:, None]
    if lognormal:
        low, high = centre * np.exp(-_REACH * sd), centre * np.exp(_REACH * sd)
    else:
        low, high = np.maximum(centre - _REACH * sd, 0), centre + _REACH * sd
    grid = low + (high - low) * np.linspace(0, 1, _POINTS)
    residuals = np.log(grid / centre) if lognormal else grid - centre
    weights = np.exp(-((residuals / (sd or 1)) ** 2) / 2) / (grid if lognormal else 1)
    short = grid < asymptote
    inverse = age_at_zero - np.log1p(-np.where(short, grid, 0) / asymptote) / rate
    mean = np.average(np.where(short, inverse, ages[1]), axis=1, weights=weights)
    whole = np.where(lengths > asymptote, ages[1], np.floor(mean + 0.5))
    return whole.clip(*ages).astype(np.int64)


# Growth, death and recruitment as ALADYM has them (FISBOAT manual, 2007)


def mean_length(
    age: ArrayLike, step: float, asymptote: ArrayLike, rate: ArrayLike, age_at_zero: ArrayLike
) -> Floats:
    """The mean of von Bertalanffy's curve from `age` to `age + step`, and never below zero.

    >>> round(float(mean_length(0, 1, asymptote=100, rate=1, age_at_zero=0)), 2)
    36.79
    """
    to_grow = np.subtract(asymptote, von_bertalanffy(age, asymptote, rate, age_at_zero))
    spent = np.multiply(rate, step)
    return np.asarray(np.maximum(asymptote + to_grow * np.expm1(-spent) / spent, 0))


def chen_watanabe(age: ArrayLike, rate: ArrayLike, age_at_zero: ArrayLike) -> Floats:
    """M [per year] after Chen and Watanabe (1989). It is infinite where their curve ends.

    Parameters
    ----------
    age : [years].
    rate, age_at_zero : von Bertalanffy's K [per year] and t0 [years], which must be negative.

    >>> chen_watanabe([0, 7.6, 7.8], rate=0.6, age_at_zero=-0.5).round(1).tolist()
    [2.3, 11.1, inf]
    """
    left = -np.expm1(np.multiply(rate, age_at_zero))
    grown = np.multiply(rate, np.subtract(age, age_at_zero))
    ageing = grown + np.log(left)
    divisor = np.where(ageing < 0, -np.expm1(-grown), 1 - left * (1 - ageing + ageing**2 / 2))
    return np.where(divisor > 0, np.divide(rate, np.where(divisor > 0, divisor, 1)), np.inf)


def smooth_hockey_stick(spawners: ArrayLike, slope: float, scale: float, bend: float) -> Floats:
    """A hockey stick whose corner is a parabola, from `scale` (1 − `bend`) to `scale` (1 + `bend`).

    >>> smooth_hockey_stick([5, 10, 15, 50], slope=2, scale=10, bend=0.5).tolist()
    [10.0, 17.5, 20.0, 20.0]
    """
    x = np.minimum(np.divide(spawners, scale), 1 + bend)
    return np.asarray(slope * scale * (x - np.maximum(x - 1 + bend, 0) ** 2 / (4 * bend)))


# Recruits from spawners

CURVES = ("ricker", "beverton-holt", "shepherd", "hockey-stick")
LEVELS = {"Flow": 10, "Fmed": 50, "Fhigh": 90}
"""The percentile of recruits per spawner that defines each."""
_HALF_RICKER = 0.23196095298653443
"""The lesser root of x exp(−x) = exp(−1) / 2."""


@dataclass(frozen=True, eq=False)
class Curve:
    """R = `slope` S g(x), in which x is S over the `scale`, and g is by `name`:

    ricker          exp(−x)
    beverton-holt   1 / (1 + x)
    shepherd        1 / (1 + x^power)
    hockey-stick    min(1, 1 / x)
    depensatory     x^(power − 1) / (1 + x^power)

    The `slope` at the origin is in recruits per unit of S, and the `scale` in the unit of S. In the
    assessments S is SSB [t], and R is in thousands.

    >>> Curve("hockey-stick", slope=2, scale=10).recruits([0, 5, 50]).tolist()
    [0.0, 10.0, 20.0]
    """

    name: str
    slope: Floats | float
    scale: Floats | float
    power: Floats | float = 1.0

    def recruits(self, spawners: ArrayLike) -> Floats:
        x = np.divide(spawners, self.scale)
        match self.name:
            case "ricker":
                shape = x * np.exp(-x)
            case "beverton-holt":
                shape = x / (1 + x)
            case "shepherd":
                shape = x / (1 + x**self.power)
            case "hockey-stick":
                shape = np.minimum(x, 1)
            case "depensatory":
                shape = x**self.power / (1 + x**self.power)
            case _:
                raise ValueError(f"there is no curve called {self.name}")
        return np.asarray(self.slope * self.scale * shape)

    def equilibrium(self, spawners_per_recruit: ArrayLike) -> Floats:
        """The SSB that just replaces itself. It is 0 for a stock that dies out.

        >>> Curve("beverton-holt", slope=2, scale=10).equilibrium([0.25, 3]).tolist()
        [0.0, 50.0]
        """
        gain = np.maximum(np.multiply(self.slope, spawners_per_recruit), 1)
        match self.name:
            case "ricker":
                x = np.log(gain)
            case "beverton-holt":
                x = gain - 1
            case "shepherd":
                x = (gain - 1) ** (1 / self.power)
            case "hockey-stick":
                x = gain * (gain > 1)
            case _:
                raise ValueError(f"the {self.name} curve has no single equilibrium")
        return np.asarray(self.scale * x)

    def half_way(self) -> Floats:
        """The least SSB that gives half of the greatest recruitment, or NaN if it has no limit."""
        shares = {"ricker": _HALF_RICKER, "hockey-stick": 0.5}
        if self.name != "shepherd":
            return np.asarray(self.scale * shares.get(self.name, 1.0))
        power = np.where(np.less(self.power, 1), np.nan, self.power)
        half = (power - 1) ** (1 - 1 / power) / (2 * power)
        x = half
        for _ in range(60):  # each step at least halves the distance to the lesser root
            x = half * (1 + x**power)
        return np.asarray(self.scale * x)


def kernel_weights(spawners: ArrayLike, past: Floats, width: ArrayLike) -> Floats:
    """How much each `past` SSB, along the last axis, says about recruitment at `spawners`.

    >>> kernel_weights(1.0, np.array([1.0, 3.0]), width=2).round(2).tolist()
    [0.67, 0.33]
    """
    apart = (np.asarray(spawners)[..., None] - past) / np.asarray(width)[..., None]
    weights = 1 / (1 + apart**2)
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def best_width(spawners: Floats, recruits: Floats, widths: Floats) -> float:
    """Of the kernel's `widths`, that which best predicts each ln R from the other pairs."""
    logs = np.log(recruits)
    others = kernel_weights(spawners, spawners, widths[:, None]) * (1 - np.eye(len(logs)))
    residuals = others @ logs / others.sum(axis=-1) - logs
    return float(widths[(residuals**2).sum(axis=-1).argmin()])
