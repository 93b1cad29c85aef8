"""The limit of the departure score that gives a stated chance of a false alarm, by simulation."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from monitor.analyses.departure import departure
from monitor.data.arrays import Floats

HORIZON = 10
"""The number of monitored surveys that a chance of a false alarm refers to."""
AUTOCORRELATIONS = (0.0, 0.3, 0.6)
RUNS = 4000
_CASES = {(0.0, 0.3): 0.9, (0.3, 0.3): 1.2, (0.6, 0.3): 2.2, (0.3, 0.6): 1.6, (0.6, 0.6): 2.6}
"""By autocorrelation and cross-correlation, the multiple of the stated chance that is allowed."""
_CALIBRATION_SEED, _MEASURING_SEED = 1, 2
_VALUES_AT_ONCE = 50_000
_LEAST_LIMIT = 0.01


@dataclass(frozen=True)
class Design:
    """So many `series`, of which `two_sided` count either way, with so many reference years."""

    series: int
    two_sided: int
    reference_years: int
    chance: float

    @cached_property
    def limit(self) -> float:
        """The lowest at which no simulated case has more false alarms than it is allowed."""
        return _limit(self)

    @cached_property
    def false_alarms(self) -> dict[float, float]:
        """By autocorrelation, the share of fresh unchanged runs that alarm within the horizon."""
        return {
            rho: float((_scores(*self.shape, rho, 0.3, _MEASURING_SEED) > self.limit).mean())
            for rho in AUTOCORRELATIONS
        }

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.series, self.two_sided, self.reference_years


def correlated_noise(
    generator: np.random.Generator, shape: tuple[int, int, int], rho: float, cross: float
) -> Floats:
    """Runs × series × years of standard normal values, correlated in time and between series."""
    common = generator.normal(size=(shape[0], 1, shape[2]))
    values = np.sqrt(1 - cross) * generator.normal(size=shape) + np.sqrt(cross) * common
    for year in range(1, shape[2]):
        values[..., year] = rho * values[..., year - 1] + np.sqrt(1 - rho**2) * values[..., year]
    return np.asarray(values)


@lru_cache(maxsize=1024)
def _limit(design: Design) -> float:
    limits = (
        np.quantile(_scores(*design.shape, *case, _CALIBRATION_SEED), 1 - multiple * design.chance)
        for case, multiple in _CASES.items()
    )
    return float(max(*limits, _LEAST_LIMIT))


@lru_cache(maxsize=1024)
def _scores(series: int, two_sided: int, years: int, rho: float, cross: float, seed: int) -> Floats:
    """The highest score within the horizon, in each run in which nothing changes."""
    generator = np.random.default_rng([seed, series, years])
    reference = np.arange(years + HORIZON) < years
    sides = np.where(np.arange(series) < two_sided, 0.0, -1.0)
    runs = max(_VALUES_AT_ONCE // (series * len(reference)), 1)
    found = []
    for done in range(0, RUNS, runs):
        shape = (min(runs, RUNS - done), series, len(reference))
        noise = correlated_noise(generator, shape, rho, cross)
        found.append(departure(noise, reference, sides).score.max(axis=-1))
    return np.concatenate(found)
