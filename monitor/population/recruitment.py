"""Recruits from spawners. All arguments broadcast."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats

CURVES = ("ricker", "beverton-holt", "shepherd", "hockey-stick")
LEVELS = {"Flow": 10, "Fmed": 50, "Fhigh": 90}
"""The percentile of recruits per spawner that defines each."""
_HALF_RICKER = 0.23196095298653443
"""The lesser root of x exp(−x) = exp(−1) / 2."""


@dataclass(frozen=True, eq=False)
class Curve:
    """R = `slope` S g(x), in which x is S over the `scale`, and g is by `name`:

    ricker          exp(−x)
    beverton-holt   1 / (1 + x)
    shepherd        1 / (1 + x^power)
    hockey-stick    min(1, 1 / x)
    depensatory     x^(power − 1) / (1 + x^power)

    >>> Curve("hockey-stick", slope=2, scale=10).recruits([0, 5, 50]).tolist()
    [0.0, 10.0, 20.0]
    """

    name: str
    slope: Floats | float
    scale: Floats | float
    power: Floats | float = 1.0

    def recruits(self, spawners: ArrayLike) -> Floats:
        x = np.divide(spawners, self.scale)
        match self.name:
            case "ricker":
                shape = x * np.exp(-x)
            case "beverton-holt":
                shape = x / (1 + x)
            case "shepherd":
                shape = x / (1 + x**self.power)
            case "hockey-stick":
                shape = np.minimum(x, 1)
            case "depensatory":
                shape = x**self.power / (1 + x**self.power)
            case _:
                raise ValueError(f"there is no curve called {self.name}")
        return np.asarray(self.slope * self.scale * shape)

    def equilibrium(self, spawners_per_recruit: ArrayLike) -> Floats:
        """The SSB that just replaces itself. It is 0 for a stock that dies out.

        >>> Curve("beverton-holt", slope=2, scale=10).equilibrium([0.25, 3]).tolist()
        [0.0, 50.0]
        """
        gain = np.maximum(np.multiply(self.slope, spawners_per_recruit), 1)
        match self.name:
            case "ricker":
                x = np.log(gain)
            case "beverton-holt":
                x = gain - 1
            case "shepherd":
                x = (gain - 1) ** (1 / self.power)
            case "hockey-stick":
                x = gain * (gain > 1)
            case _:
                raise ValueError(f"the {self.name} curve has no single equilibrium")
        return np.asarray(self.scale * x)

    def half_way(self) -> Floats:
        """The least SSB that gives half of the greatest recruitment, or NaN if it has no limit."""
        shares = {"ricker": _HALF_RICKER, "hockey-stick": 0.5}
        if self.name != "shepherd":
            return np.asarray(self.scale * shares.get(self.name, 1.0))
        power = np.where(np.less(self.power, 1), np.nan, self.power)
        half = (power - 1) ** (1 - 1 / power) / (2 * power)
        x = half
        for _ in range(60):  # each step at least halves the distance to the lesser root
            x = half * (1 + x**power)
        return np.asarray(self.scale * x)


def kernel_weights(spawners: ArrayLike, past: Floats, width: ArrayLike) -> Floats:
    """How much each `past` SSB, along the last axis, says about recruitment at `spawners`.

    >>> kernel_weights(1.0, np.array([1.0, 3.0]), width=2).round(2).tolist()
    [0.67, 0.33]
    """
    apart = (np.asarray(spawners)[..., None] - past) / np.asarray(width)[..., None]
    weights = 1 / (1 + apart**2)
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def best_width(spawners: Floats, recruits: Floats, widths: Floats) -> float:
    """Of the kernel's `widths`, that which best predicts each ln R from the other pairs."""
    logs = np.log(recruits)
    others = kernel_weights(spawners, spawners, widths[:, None]) * (1 - np.eye(len(logs)))
    misses = others @ logs / others.sum(axis=-1) - logs
    return float(widths[(misses**2).sum(axis=-1).argmin()])
