"""The shape that every nonparametric test returns."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from monitor.analyses.trend import FEWEST_VALUES, is_constant, too_short
from monitor.data.arrays import Floats

Direction = Literal["either", "fall", "rise"]


@dataclass(frozen=True)
class Outcome:
    """A test on `count` values. Where there is no p-value, `note` says why.

    Each test adds its own figures to these.
    """

    method: str
    count: int
    statistic: float = np.nan
    p_value: float = np.nan
    note: str = ""


def series_fault(series: Floats, fewest: int = FEWEST_VALUES) -> str:
    """Why these values cannot be tested, or nothing."""
    if len(series) < fewest:
        return too_short(fewest)
    return "constant" if is_constant(series) else ""


def directed(fall: Floats | float, rise: Floats | float, direction: Direction) -> Floats:
    """The p-value for a direction, from the two one-sided ones. Either way is twice the smaller."""
    if direction not in get_args(Direction):
        raise ValueError(f'direction must be "either", "fall" or "rise", not {direction!r}')
    either = 2 * np.minimum(fall, rise)
    return np.asarray(np.minimum({"fall": fall, "rise": rise, "either": either}[direction], 1.0))


def normal_p(z: float, direction: Direction) -> float:
    """The p-value of a standard normal score that is positive for a rise."""
    from scipy.special import ndtr

    return float(directed(float(ndtr(z)), float(ndtr(-z)), direction))


def midranks(values: Floats) -> Floats:
    """Ranks from 1 along the last axis, ties sharing their mean.

    >>> midranks(np.array([5.0, 1.0, 5.0])).tolist()
    [2.5, 1.0, 2.5]
    """
    signs = np.sign(values[..., :, None] - values[..., None, :])
    return np.asarray((signs.sum(axis=-1) + values.shape[-1] + 1) / 2)
