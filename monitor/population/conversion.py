"""From ages to lengths, and back."""

import numpy as np

from monitor.data.arrays import Floats, Ints

_POINTS, _REACH = 100, 2.0


def length_key(mean_lengths: Floats, edges: Floats, cv: float) -> Floats:
    """The share of each age in each class, as ages × classes. Lengths at an age are normal.

    `edges` are the classes' lower edges. The outer classes collect what lies beyond them.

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
    """The expected age at each length, rounded, and within the first and last of the `ages`.

    `growth` is L∞, K and t0. The inverse curve is averaged over lengths within two `sd`, which
    with `lognormal` is that of the logarithm. A length above L∞ has the last age.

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
    misses = np.log(grid / centre) if lognormal else grid - centre
    weights = np.exp(-((misses / (sd or 1)) ** 2) / 2) / (grid if lognormal else 1)
    short = grid < asymptote
    inverse = age_at_zero - np.log1p(-np.where(short, grid, 0) / asymptote) / rate
    mean = np.average(np.where(short, inverse, ages[1]), axis=1, weights=weights)
    whole = np.where(lengths > asymptote, ages[1], np.floor(mean + 0.5))
    return whole.clip(*ages).astype(np.int64)
