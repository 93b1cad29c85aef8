"""Random draws that depend only on the seed, their purpose and the number of the iteration."""

from collections.abc import Callable
from dataclasses import dataclass
from zlib import crc32

import numpy as np

from monitor.data.arrays import Floats
from monitor.population.dynamics import lognormal_recruits

_BLOCK = 100
_LEAST_CV = 1e-12


@dataclass(frozen=True)
class Draws:
    """For the iterations from `first` up to `last`, which lie along the leading axis."""

    seed: int
    first: int
    last: int
    years: int

    def __len__(self) -> int:
        return self.last - self.first

    def uniform(self, purpose: str) -> Floats:
        return self._drawn(purpose, (), np.random.Generator.random)

    def normal(self, purpose: str, *shape: int) -> Floats:
        """Iterations × `shape` × years."""
        return self._drawn(purpose, shape, np.random.Generator.standard_normal)

    def errors(
        self, purpose: str, cv: float, *shape: int, law: str = "lognormal", rho: float = 0.0
    ) -> Floats:
        """Factors with a mean of 1, whose normal scores have the autocorrelation `rho`."""
        if cv < _LEAST_CV:
            return np.broadcast_to(1.0, (len(self), *shape, self.years))
        if law == "gamma":
            return self._drawn(purpose, shape, lambda g, size: g.gamma(cv**-2, cv**2, size))
        shocks = self.normal(purpose, *shape)
        if law == "normal":
            return np.maximum(1 + cv * correlated(shocks, rho), 0)
        return lognormal_recruits(1.0, float(np.sqrt(np.log1p(cv**2))), rho, shocks)

    def _drawn(
        self,
        purpose: str,
        shape: tuple[int, ...],
        draw: Callable[[np.random.Generator, tuple[int, ...]], Floats],
    ) -> Floats:
        parts = []
        for start in range(self.first - self.first % _BLOCK, self.last, _BLOCK):
            generator = np.random.default_rng([crc32(purpose.encode()), start, self.seed])
            block = draw(generator, (min(_BLOCK, self.last - start), *shape, self.years))
            parts.append(block[max(self.first - start, 0) :])
        return np.concatenate(parts)


def correlated(shocks: Floats, rho: float) -> Floats:
    """Standard normal values with an autocorrelation along their last axis."""
    return np.asarray(np.log(lognormal_recruits(1.0, 1.0, rho, shocks)) + 0.5)


def by_year(values: tuple[float, ...], past: int, years: int) -> Floats:
    """Factors for all the `years`: 1 in the `past`, and then the values, of which the last holds.

    >>> by_year((2.0, 3.0), 1, 5).tolist()
    [1.0, 2.0, 3.0, 3.0, 3.0]
    """
    return np.array([*[1.0] * past, *values, *[values[-1]] * years][:years])
