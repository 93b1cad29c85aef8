"""Deaths, births and numbers at age. Mortality rates are instantaneous and per year."""

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats


def survival(mortality: ArrayLike) -> Floats:
    """The share of fish that live through a year of total mortality Z."""
    return np.asarray(np.exp(-np.asarray(mortality, dtype=np.float64)))


def baranov_catch(numbers: ArrayLike, fishing: ArrayLike, natural: ArrayLike) -> Floats:
    """Fish caught in a year, of `numbers` alive at its start: N F / Z (1 − exp(−Z)).

    >>> round(float(baranov_catch(1000, fishing=np.log(2), natural=0)))
    500
    """
    total = np.add(fishing, natural)
    fished_share = np.divide(fishing, np.where(total == 0, 1.0, total))
    return np.asarray(np.multiply(numbers, fished_share * -np.expm1(-total)))


def lognormal_recruits(
    mean: ArrayLike, log_sd: float, autocorrelation: float, shocks: Floats
) -> Floats:
    """Recruits by year, from standard normal `shocks` with years along the last axis.

    `mean` is the arithmetic mean. The logarithm is a stationary first-order autoregression whose
    standard deviation is `log_sd` in every year, the first included.
    """
    deviations = np.array(shocks, dtype=np.float64)
    for year in range(1, deviations.shape[-1]):
        deviations[..., year] *= np.sqrt(1 - autocorrelation**2)
        deviations[..., year] += autocorrelation * deviations[..., year - 1]
    return np.asarray(np.multiply(mean, np.exp(log_sd * deviations - log_sd**2 / 2)))


def equilibrium_numbers(recruits: ArrayLike, mortality: Floats) -> Floats:
    """Numbers at age under constant recruitment and mortality. The last age is a plus group.

    >>> equilibrium_numbers(100, np.log([2, 2, 2])).round().tolist()
    [100.0, 50.0, 50.0]
    """
    reaching = survival(np.cumsum(mortality, axis=-1) - mortality)
    reaching[..., -1] /= 1 - survival(mortality[..., -1])
    return np.asarray(np.asarray(recruits)[..., None] * reaching)


def project(start: Floats, recruits: Floats, mortality: Floats) -> Floats:
    """Numbers at the start of each year (..., years + 1, ages), beginning with `start` (..., ages).

    `mortality` (..., years, ages) acts through each year, and `recruits` (..., years) enter the
    first age at its end. The last age is a plus group, which keeps its own survivors.

    >>> project(np.array([8.0, 4.0, 2.0]), np.array([10.0]), np.log([[2, 2, 2]])).round().tolist()
    [[8.0, 4.0, 2.0], [10.0, 4.0, 3.0]]
    """
    years, ages = mortality.shape[-2:]
    leading = np.broadcast_shapes(start.shape[:-1], recruits.shape[:-1], mortality.shape[:-2])
    surviving = survival(mortality)
    numbers = np.empty((*leading, years + 1, ages))
    numbers[..., 0, :] = start
    numbers[..., 1:, 0] = recruits
    for year in range(years):
        survivors = numbers[..., year, :] * surviving[..., year, :]
        numbers[..., year + 1, 1:] = survivors[..., :-1]
        numbers[..., year + 1, -1] += survivors[..., -1]
    return numbers
