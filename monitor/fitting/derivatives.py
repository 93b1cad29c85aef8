"""Derivatives by finite differences, for the models and forecasts that have no formula for them."""

from collections.abc import Callable

import numpy as np

from monitor.data.arrays import Bools, Floats

Batched = Callable[[Floats], Floats]
"""A function of points × parameters, with a row of results for each point."""


def derivative(shifted: Callable[[float], Floats], step: float, at: Floats | None = None) -> Floats:
    """The derivative of each element of `shifted(h)` at h = 0.

    The difference is central, over ± `step`. Given `at`, the value of `shifted(0)`, it is forward,
    which takes half the work and is less exact.

    >>> derivative(lambda h: (np.array([1.0, 3.0]) + h) ** 2, 0.5).tolist()
    [2.0, 6.0]
    """
    if at is None:
        return (shifted(step) - shifted(-step)) / (2 * step)
    return (shifted(step) - at) / step


def value_and_jacobian(
    function: Batched, point: Floats, step: float, *, central: bool = True
) -> tuple[Floats, Floats]:
    """A function's values at the `point`, and their derivatives, from one call of it.

    The Jacobian has the shape of the values and a last axis of parameters, so that of a function
    with one value is its gradient.

    >>> value, gradient = value_and_jacobian(lambda p: p[:, 0] * p[:, 1], np.array([2.0, 3.0]), 0.5)
    >>> float(value), gradient.tolist()
    (6.0, [3.0, 2.0])
    """
    count = len(point)
    steps = step * np.eye(count)
    values = function(np.vstack([point, point + steps, *[point - steps] * central]))
    value, above, below = values[0], values[1 : count + 1], values[count + 1 :]
    jacobian = (above - below) / (2 * step) if central else (above - value) / step
    return value, np.moveaxis(jacobian, 0, -1)


def hessian(function: Batched, point: Floats, step: float, free: Bools) -> Floats:
    """The second derivatives of a function with one value, among the `free` parameters.

    >>> hessian(lambda p: p[:, 0] ** 2 * p[:, 1], np.array([2.0, 3.0]), 0.5, np.ones(2, bool))
    array([[6., 4.],
           [4., 0.]])
    """
    steps = step * np.eye(len(point))[free]
    second = np.zeros((len(steps), len(steps)))
    if len(steps):
        i, j = np.triu_indices(len(steps))
        along, across = steps[i] + steps[j], steps[i] - steps[j]
        corners = function(point + np.vstack([along, -along, across, -across])).reshape(4, -1)
        second[i, j] = second[j, i] = np.array([1, 1, -1, -1]) @ corners / (4 * step**2)
    return second
