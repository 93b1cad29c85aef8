"""Growth, death and recruitment as ALADYM has them. All arguments broadcast."""

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats
from monitor.population.biology import von_bertalanffy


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
    """M after Chen and Watanabe (1989), for a negative t0. It is infinite where their curve ends.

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
