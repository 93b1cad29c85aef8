"""The parameters, the log indices that they predict, and the penalties on them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.data.arrays import Floats
from monitor.models.lensur.trajectories import Trajectories, totals
from monitor.population.biology import logistic_ogive

_TINY = 1e-200
EARLIER_F_SD, F_LEVEL_SD = 1.0, 1.5
"""How far ln F before the survey may lie from its first value, and its mean from ln M."""
ENTRY_SD = 0.2
DRIFT_SD = 0.15
"""Of the yearly change in mean ln recruitment. A fixed mean would flatten a real trend."""


@dataclass(frozen=True)
class Spreads:
    """Of ln recruitment, with its correlation from year to year, and of the classes' own ln q."""

    recruits: float = 0.7
    persistence: float = 0.3
    classes: float = 0.2


@dataclass(frozen=True, eq=False)
class Model:
    """`catchability` is that of each trajectory at each age.

    Where it is None it is estimated: a logistic curve whose middle is looked for near `rise_cm`,
    times a factor for each class.
    """

    stock: Trajectories
    limits: Floats
    catchability: Floats | None
    rise_cm: float
    smoothing: float

    @cached_property
    def places(self) -> dict[str, slice]:
        """Where each kind of parameter lies. All are logarithms, but for the curve's middle."""
        free = self.catchability is None
        sizes = {
            "recruits": self.stock.year_classes,
            "fishing": len(self.stock.natural),
            "entry": 1,
            "curve": 2 * free,
            "classes": (len(self.limits) + 1) * free,
            "mean": self.stock.year_classes,
        }
        ends = np.cumsum(list(sizes.values())).tolist()
        return {name: slice(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)}

    @cached_property
    def centre(self) -> Floats:
        """The parameters that no penalty objects to, for a mean recruitment of 1."""
        found = np.zeros(self.places["mean"].stop)
        found[self.places["fishing"]] = np.log(max(self.stock.natural.mean(), 0.05))
        found[self.places["entry"]] = np.log(ENTRY_SD)
        return found

    def fishing(self, parameters: Floats) -> Floats:
        return np.exp(parameters[self.places["fishing"]])

    def numbers(self, parameters: Floats) -> Floats:
        recruits = np.exp(parameters[self.places["recruits"]])
        return self.stock.numbers(recruits, self.fishing(parameters))

    def curve_cm(self, parameters: Floats) -> tuple[float, float]:
        """The length at which the survey's curve is a half, and the range between its quartiles."""
        shift, width = parameters[self.places["curve"]]
        return self.rise_cm * (1 + shift), self.rise_cm / 2 * np.exp(width)

    def predicted(self, parameters: Floats) -> Floats:
        """Log indices, years × classes."""
        seen, shares, _ = self._seen(parameters)
        logs = np.log(totals(self.numbers(parameters), seen[:, :, None] * shares) + _TINY)
        return logs + parameters[self.places["classes"]] if self.catchability is None else logs

    def jacobian(self, parameters: Floats) -> Floats:
        """Of `predicted`: years × classes × parameters."""
        at, numbers = self.places, self.numbers(parameters)
        seen, shares, widening = self._seen(parameters)
        parts = seen[:, :, None] * shares
        found = np.zeros((len(numbers), parts.shape[-1], len(parameters)))
        found[..., : at["fishing"].stop] = self.stock.slopes(
            numbers, self.fishing(parameters), parts
        )
        found[..., at["entry"].start] = totals(numbers, seen[:, :, None] * widening)
        if self.catchability is None:
            half, width = self.curve_cm(parameters)
            for n, reach in enumerate([self.rise_cm, self.stock.lengths - half]):
                change = -np.log(9) * (1 - seen) * reach / width
                found[..., at["curve"].start + n] = totals(numbers, change[:, :, None] * parts)
        found /= totals(numbers, parts)[:, :, None] + _TINY
        if self.catchability is None:
            found[..., at["classes"]] = np.eye(parts.shape[-1])
        return found

    def _seen(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        seen = self.catchability
        if seen is None:
            seen = logistic_ogive(self.stock.lengths, *self.curve_cm(parameters))
        entry_sd = np.exp(parameters[self.places["entry"].start])
        return seen, *self.stock.class_shares(self.limits, entry_sd)

    def penalties(self, spreads: Spreads) -> Floats:
        """The matrix that turns the parameters, less their `centre`, into further residuals."""
        of = {name: np.eye(len(self.centre))[place] for name, place in self.places.items()}
        luck = (of["recruits"] - of["mean"]) / spreads.recruits
        fresh = (luck[1:] - spreads.persistence * luck[:-1]) / np.sqrt(1 - spreads.persistence**2)
        changes = np.diff(of["fishing"], axis=0)
        return np.vstack(
            [
                np.sqrt(self.smoothing) * changes[1:],
                changes[0] / EARLIER_F_SD,
                of["fishing"][1:].mean(axis=0) / F_LEVEL_SD,
                luck[0],
                fresh,
                np.diff(of["mean"], axis=0) / DRIFT_SD,
                of["entry"],
                of["curve"] / 0.5,
                of["classes"] / spreads.classes,
            ]
        )
