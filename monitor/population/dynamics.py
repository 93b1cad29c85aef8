"""Deaths, catches and numbers at age, which lie along the last axis. All arguments broadcast.

`fishing` is F, `natural` is M and `mortality` is Z = F + M: instantaneous rates [per year].
Numbers and catches may be in any one unit; the models use thousands of fish.
"""

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats, divide_or_nan


def survival(mortality: ArrayLike) -> Floats:
    """The share of fish that live through a year of total mortality Z."""
    return np.asarray(np.exp(-np.asarray(mortality, dtype=np.float64)))


def baranov_catch(numbers: ArrayLike, fishing: ArrayLike, natural: ArrayLike) -> Floats:
    """Fish caught in a year, of `numbers` alive at its start, by Baranov: N F / Z (1 − exp(−Z)).

    >>> round(float(baranov_catch(1000, fishing=np.log(2), natural=0)))
    500
    """
    total = np.add(fishing, natural)
    fished_share = np.divide(fishing, np.where(total == 0, 1.0, total))
    return np.asarray(np.multiply(numbers, fished_share * -np.expm1(-total)))


def autocorrelated(shocks: Floats, autocorrelation: float) -> Floats:
    """A stationary AR(1) series of unit variance, from standard normal `shocks` (..., years)."""
    series = np.array(shocks, dtype=np.float64)
    for year in range(1, series.shape[-1]):
        series[..., year] *= np.sqrt(1 - autocorrelation**2)
        series[..., year] += autocorrelation * series[..., year - 1]
    return series


def lognormal_deviations(log_sd: float, autocorrelation: float, shocks: Floats) -> Floats:
    """Yearly factors with a mean of 1, such as recruitment deviations: exp(s ε − s² / 2).

    Parameters
    ----------
    log_sd : s, the standard deviation of the logarithm in every year, the first included.
    autocorrelation : of ε, at a lag of one year.
    shocks : independent standard normal draws (..., years).
    """
    return np.asarray(np.exp(log_sd * autocorrelated(shocks, autocorrelation) - log_sd**2 / 2))


def next_year(
    numbers: Floats, mortality: ArrayLike, recruits: ArrayLike = np.nan, plus: bool = True
) -> Floats:
    """The annual step: N[a + 1] on the next 1 January is N[a] exp(−Z[a]).

    Parameters
    ----------
    numbers : fish on 1 January (..., ages), in any unit.
    mortality : Z through the year [per year], which broadcasts against `numbers`.
    recruits : next year's first age (...), in the unit of `numbers`. NaN if it is not yet known.
    plus : whether the last age keeps its own survivors. Otherwise they leave the stock.

    >>> next_year(np.array([8.0, 4.0, 2.0]), np.log(2), recruits=10).round().tolist()
    [10.0, 4.0, 3.0]
    >>> next_year(np.array([8.0, 4.0, 2.0]), np.log(2), plus=False).round().tolist()
    [nan, 4.0, 2.0]
    """
    survivors = numbers * survival(mortality)
    *leading, ages = survivors.shape
    older = np.empty((*np.broadcast_shapes(tuple(leading), np.shape(recruits)), ages))
    older[..., 0], older[..., 1:] = recruits, survivors[..., :-1]
    if plus:
        older[..., -1] += survivors[..., -1]
    return older


def equilibrium_numbers(recruits: ArrayLike, mortality: Floats, plus: bool = True) -> Floats:
    """The numbers at age that `next_year` leaves unchanged, with the same arguments.

    >>> equilibrium_numbers(100, np.log([2, 2, 2])).round().tolist()
    [100.0, 50.0, 50.0]
    """
    survivorship = survival(np.cumsum(mortality, axis=-1) - mortality)
    if plus:
        survivorship[..., -1] /= 1 - survival(mortality[..., -1])
    return np.asarray(np.asarray(recruits)[..., None] * survivorship)


def project(start: Floats, recruits: Floats, mortality: Floats) -> Floats:
    """Numbers on each 1 January (..., years + 1, ages), of a stock with a plus group.

    Parameters
    ----------
    start : numbers on the first 1 January (..., ages).
    recruits : the fish that enter the first age at the end of each year (..., years).
    mortality : Z (..., years, ages) [per year].

    >>> project(np.array([8.0, 4.0, 2.0]), np.array([10.0]), np.log([[2, 2, 2]])).round().tolist()
    [[8.0, 4.0, 2.0], [10.0, 4.0, 3.0]]
    """
    numbers = [start]
    for year in range(mortality.shape[-2]):
        numbers.append(next_year(numbers[-1], mortality[..., year, :], recruits[..., year]))
    return np.stack(np.broadcast_arrays(*numbers), axis=-2)


# The catch equation and its inverses, with fishing in the last `season` of the year

_MOST_STEPS, _CLOSE = 100, 1e-13


def caught_share(fishing: ArrayLike, natural: ArrayLike, season: float = 1.0) -> Floats:
    """The share of the fish alive on 1 January that are caught in the year (Punt 1994).

    C / N = exp(−(1 − d) M) F / (F + d M) (1 − exp(−F − d M)), which is Baranov's if d is 1.

    Parameters
    ----------
    fishing, natural : F and M [per year].
    season : d, the last part of the year, in which the fishery takes place [years].
    """
    alive = np.exp(np.multiply(natural, season - 1))
    return baranov_catch(alive, fishing, np.multiply(natural, season))


def numbers_from_catch(
    catch: ArrayLike, fishing: ArrayLike, natural: ArrayLike, season: float = 1.0
) -> Floats:
    """Numbers on 1 January, from the catch and its F. They are 0 where there is no catch."""
    share = caught_share(fishing, natural, season)
    return np.where(np.greater(catch, 0), divide_or_nan(catch, share), 0.0)


def fishing_from_survivors(
    catch: ArrayLike, survivors: ArrayLike, natural: ArrayLike, season: float = 1.0
) -> Floats:
    """F [per year], by solving `caught_share`'s equation. It is 0 with no catch, or no survivor.

    Parameters
    ----------
    catch, survivors : the fish caught in the year and those left at its end, in the same unit.
    natural, season : as for `caught_share`.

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
    """F [per year], by solving `caught_share`'s equation. It is NaN if the fish are too few.

    Parameters
    ----------
    catch, numbers : the fish caught in the year and those alive on 1 January, in the same unit.
    natural, season : as for `caught_share`.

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


def previous_year(
    catch: Floats, survivors: Floats, natural: Floats, season: float = 1.0, *, exact: bool = True
) -> tuple[Floats, Floats]:
    """One step back along each year class: its numbers on 1 January, and its F [per year].

    Both are 0 for a year class with no survivors.

    Parameters
    ----------
    catch, survivors : the fish caught in the year and those left at its end, in the same unit.
    natural : M [per year].
    season : the last part of the year, in which the fishery takes place [years].
    exact : whether to solve the catch equation. Otherwise the whole catch is taken in the middle
        of the season, which is cohort analysis (Pope 1972).

    >>> numbers, _ = previous_year(np.array(10), np.array(100), np.log(4), exact=False)
    >>> round(float(numbers), 9)
    420.0
    """
    if exact:
        fishing = fishing_from_survivors(catch, survivors, natural, season)
        return survivors * np.exp(fishing + natural), fishing
    numbers = survivors * np.exp(natural) + catch * np.exp(natural * (1 - season / 2))
    numbers = np.where(survivors == 0, 0.0, numbers)
    fishing = np.log(divide_or_nan(numbers, survivors)) - natural
    return numbers, np.where((catch > 0) & (survivors != 0), fishing, 0.0)


def share_present(
    fishing: ArrayLike, natural: ArrayLike, period: tuple[float, float], season: float = 1.0
) -> Floats:
    """The mean share of the fish of 1 January that are alive during a survey or a fishery.

    Parameters
    ----------
    fishing, natural, season : as for `caught_share`.
    period : its start and end [years since 1 January], which may be the same.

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
    """The share of the fish of 1 January that live until spawning.

    Parameters
    ----------
    fishing, natural : F and M [per year].
    f_before, m_before : the shares of each that act before spawning, from 0 to 1.
    """
    return np.asarray(np.exp(-np.multiply(fishing, f_before) - np.multiply(natural, m_before)))


# Fishing as a pulse that takes a share of the fish

HIGHEST_HARVEST = 0.9


def harvest_rate(catch: Floats, exploitable: Floats) -> Floats:
    """The share of the exploitable biomass that a catch takes, which is at most 0.9.

    >>> harvest_rate(np.array([10.0, 500.0, 0.0]), np.array([100.0, 100.0, 0.0])).tolist()
    [0.1, 0.9, 0.0]
    """
    enough = np.maximum(exploitable, catch / HIGHEST_HARVEST)
    return np.asarray(np.minimum(catch / np.where(enough > 0, enough, 1), HIGHEST_HARVEST))
