"""Maximum likelihood within bounds, with a check that the answer is a maximum.

A cost is the negative log-likelihood. It takes replicates × parameters, so that all the points of
a gradient are one call. Parameters should be on scales, such as logs, on which 1 is a large step.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.fitting.result import FitError

Cost = Callable[[Floats], Floats]
_STEP, _WIDE_STEP = 1e-5, 1e-3
_FLAT = 1e-3
_LEFT_TO_GAIN = 0.01
_FAILED = 1e10


@dataclass(frozen=True, eq=False)
class Optimum:
    """`held` marks the parameters that lie at a bound. They have no variance."""

    parameters: Floats
    cost: float
    covariance: Floats
    held: Bools

    @property
    def aic(self) -> float:
        return 2 * (self.cost + len(self.parameters))


def maximum_likelihood(
    cost: Cost, starts: Iterable[Floats], lower: Floats, upper: Floats, remedy: str
) -> Optimum:
    """The best of the maxima reached from the `starts`, or a `FitError` with the `remedy`."""
    with np.errstate(all="ignore"):
        ends = [_descend(cost, start.clip(lower, upper), lower, upper) for start in starts]
        best, least = min(ends, key=lambda end: end[1])
        if least >= _FAILED:
            raise FitError("the model cannot be worked out at its starting values.", remedy)
        for _ in range(3):
            if found := _checked(cost, best, lower, upper):
                return found
            best, _ = _descend(cost, best, lower, upper)
    raise FitError("the fit did not converge on one best set of parameters.", remedy)


def _slope(point: Floats, cost: Cost) -> tuple[float, Floats]:
    steps = _STEP * np.eye(len(point))
    values = cost(np.vstack([point, point + steps, point - steps]))
    if not np.isfinite(values).all():
        return _FAILED, np.zeros(len(point))
    above, below = values[1:].reshape(2, -1)
    return float(values[0]), (above - below) / (2 * _STEP)


def _descend(cost: Cost, start: Floats, lower: Floats, upper: Floats) -> tuple[Floats, float]:
    from scipy.optimize import Bounds, minimize

    def objective(point: Floats) -> tuple[float, Floats]:
        return _slope(point, cost)

    found = minimize(
        objective, start, jac=True, method="L-BFGS-B",
        bounds=Bounds(lower, upper), options={"maxfun": 400, "maxcor": 30, "ftol": 1e-11},
    )  # fmt: skip
    return found.x, float(found.fun)


def _checked(cost: Cost, point: Floats, lower: Floats, upper: Floats) -> Optimum | None:
    """The optimum, if the cost curves up all round and a Newton step would gain next to nothing."""
    value, slope = _slope(point, cost)
    held = ((point < lower + _WIDE_STEP) & (slope > -_FLAT)) | (
        (point > upper - _WIDE_STEP) & (slope < _FLAT)
    )
    curvature = _curvature(cost, point, ~held)
    if value >= _FAILED or not np.isfinite(curvature).all():
        return None
    covariance = np.zeros((len(point), len(point)))
    if (np.linalg.eigvalsh(curvature) <= 0).any():
        return None
    covariance[np.ix_(~held, ~held)] = np.linalg.inv(curvature)
    if slope @ covariance @ slope / 2 > _LEFT_TO_GAIN:
        return None
    return Optimum(point, value, covariance, held)


def _curvature(cost: Cost, point: Floats, free: Bools) -> Floats:
    steps = _WIDE_STEP * np.eye(len(point))[free]
    second = np.zeros((len(steps), len(steps)))
    if len(steps):
        i, j = np.triu_indices(len(steps))
        along, across = steps[i] + steps[j], steps[i] - steps[j]
        corners = cost(point + np.vstack([along, -along, across, -across])).reshape(4, -1)
        second[i, j] = second[j, i] = np.array([1, 1, -1, -1]) @ corners / (4 * _WIDE_STEP**2)
    return second
