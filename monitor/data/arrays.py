"""Array types, and arithmetic that gives NaN where it is undefined."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def divide_or_nan(numerator: ArrayLike, denominator: ArrayLike) -> Floats:
    """The quotient, with NaN where the denominator is zero.

    >>> divide_or_nan([1.0, 1.0], [2.0, 0.0]).tolist()
    [0.5, nan]
    """
    below = np.asarray(denominator, dtype=np.float64)
    return np.asarray(np.asarray(numerator, dtype=np.float64) / np.where(below == 0, np.nan, below))


def log_or_nan(values: ArrayLike) -> Floats:
    """The natural logarithm, with NaN where the value is not positive."""
    numbers = np.asarray(values, dtype=np.float64)
    return np.asarray(np.log(np.where(numbers > 0, numbers, np.nan)))


def filled(values: Floats, instead: ArrayLike) -> Floats:
    """The values, with `instead` where they are NaN."""
    return np.where(np.isnan(values), instead, values)
