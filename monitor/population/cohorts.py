"""The catch equation and its inverses. All arguments broadcast.

Fishing takes place in the last `season` of the year. With a season of 1, this is Baranov's.
"""

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats
from monitor.population.dynamics import baranov_catch

_MOST_STEPS, _CLOSE = 100, 1e-13


def caught_share(fishing: ArrayLike, natural: ArrayLike, season: float = 1.0) -> Floats:
    """The share of the fish alive on 1 January that are caught in the year."""
    alive = np.exp(np.multiply(natural, season - 1))
    return baranov_catch(alive, fishing, np.multiply(natural, season))


def fishing_from_survivors(
    catch: ArrayLike, survivors: ArrayLike, natural: ArrayLike, season: float = 1.0
) -> Floats:
    """F, from the fish left at the year's end. It is 0 if there is no catch, or no survivor.

    >>> round(float(fishing_from_survivors(1000 * caught_share(0.7, 0.3), 1000 / np.e, 0.3)), 12)
    0.7
    """
    fished, during = np.greater(catch, 0) & np.greater(survivors, 0), np.multiply(natural, season)
    ratio = np.where(fished, catch, 1.0) / np.where(fished, survivors, 1.0)
    fishing = np.log1p(ratio * np.exp(-during / 2))
    for _ in range(_MOST_STEPS):  # Newton's steps in ln F, on which the equation is convex
        total = fishing + during
        dying = -np.expm1(-total)
        step = (np.log(fishing * dying / (total * ratio)) + total) / (
            1 + fishing * (1 / dying - 1 / total)
        )
        fishing = fishing * np.exp(-step)
        if not (np.abs(step) > np.sqrt(_CLOSE)).any():
            break
    return np.where(np.isnan(np.add(catch, survivors)), np.nan, fishing * fished)


def fishing_from_numbers(
    catch: ArrayLike, numbers: ArrayLike, natural: ArrayLike, season: float = 1.0
) -> Floats:
    """F, from the fish alive on 1 January. It is NaN if they cannot supply the catch.

    >>> fishing_from_numbers([0, 1000 * caught_share(0.7, 0.3), 1000], 1000, 0.3).round(12).tolist()
    [0.0, 0.7, nan]
    """
    fished, during = np.not_equal(catch, 0), np.multiply(natural, season)
    with np.errstate(all="ignore"):
        share = np.divide(catch, numbers) * np.exp(np.subtract(natural, during))
    share = np.where(fished, np.where((share > 0) & (share < 1), share, np.nan), 0.5)
    fishing = -np.log1p(-share)
    for _ in range(_MOST_STEPS):  # the share is concave in F, so these steps rise to the root
        total = fishing + during
        dying = -np.expm1(-total) / total
        slope = (during * dying + fishing * np.exp(-total)) / total
        step = (share - fishing * dying) / slope
        fishing = fishing + step
        if not (np.abs(step) > _CLOSE * fishing).any():
            break
    return np.asarray(fishing * fished)


def pope_numbers(
    catch: ArrayLike, survivors: ArrayLike, natural: ArrayLike, season: float = 1.0
) -> Floats:
    """Numbers on 1 January, as if the whole catch were taken in the middle of the season.

    >>> float(pope_numbers(10, 100, np.log(4)))
    420.0
    """
    before = np.exp(np.multiply(natural, 1 - season / 2))
    return np.asarray(np.multiply(survivors, np.exp(natural)) + np.multiply(catch, before))


def share_present(
    fishing: ArrayLike, natural: ArrayLike, period: tuple[float, float], season: float = 1.0
) -> Floats:
    """The mean share of the fish of 1 January that are alive during a `period` of the year.

    >>> float(share_present(np.log(2), np.log(2), (0.5, 0.5)))
    0.5
    """
    start, end = period
    opening = min(max(1 - season, start), end)

    def mean(since: float, until: float, rate: ArrayLike) -> Floats:
        fished = max(since - (1 - season), 0.0) / season
        alive = np.exp(-np.multiply(natural, since) - np.multiply(fishing, fished))
        lost = np.maximum(np.multiply(rate, until - since), 1e-300)
        return np.asarray(alive * -np.expm1(-lost) / lost)

    closed = (opening - start) / (end - start) if end > start else 0.0
    during = mean(opening, end, np.add(natural, np.divide(fishing, season)))
    return during + closed * (mean(start, opening, natural) - during) if closed else during


def share_spawning(
    fishing: ArrayLike, natural: ArrayLike, f_before: ArrayLike, m_before: ArrayLike
) -> Floats:
    """The share of the fish of 1 January that live until spawning."""
    return np.asarray(np.exp(-np.multiply(fishing, f_before) - np.multiply(natural, m_before)))
