"""Random numbers that belong to one seed, year and purpose."""

from enum import IntEnum

import numpy as np

from monitor.data.arrays import Floats


class Stream(IntEnum):
    """Each purpose draws apart, so that a change to one leaves the draws of the others alone."""

    RECRUITS = 0
    STATIONS = 1
    FISH = 2
    OTHER_SPECIES = 3


def generator(seed: int, year: int, stream: Stream) -> np.random.Generator:
    return np.random.default_rng([seed, year, int(stream)])


def lognormal_noise(random: np.random.Generator, log_sd: float, size: int) -> Floats:
    """Multipliers with a mean of 1."""
    return random.lognormal(-(log_sd**2) / 2, log_sd, size)


def gamma_noise(random: np.random.Generator, cv: float, size: int | tuple[int, int]) -> Floats:
    """Multipliers with a mean of 1."""
    return random.gamma(1 / cv**2, cv**2, size)
