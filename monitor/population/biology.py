"""The size and maturity of a fish. All arguments broadcast."""

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats


def von_bertalanffy(
    age: ArrayLike, asymptote: ArrayLike, rate: ArrayLike, age_at_zero: ArrayLike = 0.0
) -> Floats:
    """Length at an age in years, L∞ (1 − exp(−K (age − t0))), in the unit of `asymptote`.

    >>> float(von_bertalanffy(2, asymptote=100, rate=np.log(2)))
    75.0
    """
    elapsed = np.subtract(age, age_at_zero)
    return np.asarray(np.multiply(asymptote, -np.expm1(-np.multiply(rate, elapsed))))


def weight_at_length(length: ArrayLike, coefficient: ArrayLike, exponent: ArrayLike) -> Floats:
    """The weight a L^b, in the unit of `coefficient`.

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
