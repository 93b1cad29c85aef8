"""The errors of a year's log indices, which are far from independent.

One error is shared by all classes. The rest is alike in neighbouring classes, and its size is a
smooth curve over them, since the smallest and largest fish are caught most erratically.
"""

import numpy as np

from monitor.data.arrays import Bools, Floats

LEAST_SD = 0.002
ROUGHNESS = 0.8
"""Each class is weighted as if it also erred alone, by this share of its SD. Smooth lengths would
otherwise count as exact, and a slight fault in growth or selection would outweigh the trend."""
START = np.array([np.log(0.3), np.log(0.4), 0.0, 0.0, 0.5])
"""ln SD of the shared error; ln SD of the rest, its tilt and its bend; neighbours' correlation."""
_LOWER = np.array([np.log(LEAST_SD), np.log(LEAST_SD), -1.0, -0.5, 0.0])
_UPPER = np.array([np.log(5.0), np.log(5.0), 1.0, 1.5, 0.9])
_STEP = 1e-5


def covariance(noise: Floats, classes: int) -> Floats:
    """Classes × classes, for parameters like `START` on the last axis.

    >>> covariance(np.array([0.0, 0.0, 0.0, 0.0, 0.5]), 3)[0].tolist()
    [2.0, 1.5, 1.25]
    """
    shared, level, tilt, bend, alike = np.moveaxis(noise, -1, 0)[..., None, None]
    place, order = np.linspace(-1, 1, classes), np.arange(classes)
    sd = np.exp(level + tilt * place + bend * (place**2 - 1 / 3))
    own = sd * sd.swapaxes(-1, -2) * alike ** np.abs(order[:, None] - order)
    return np.asarray(np.exp(2 * shared) + own)


def _cautious(noise: Floats, classes: int) -> Floats:
    """The covariance by which the data are weighted."""
    return covariance(noise, classes) * (1 + ROUGHNESS**2 * np.eye(classes))


def at_bounds(noise: Floats) -> dict[str, bool]:
    """Whether each part is held at a bound, other than that of being absent."""
    low, high = np.isclose(noise, _LOWER), np.isclose(noise, _UPPER)
    return {
        "the size of the errors": bool(high[:2].any()),
        "the change in the errors with length": bool((low | high)[2:4].any()),
        "the likeness of neighbouring classes' errors": bool(high[4]),
    }


def whitening(noise: Floats, known: Bools) -> Floats:
    """For each year, the matrix that makes its `known` errors independent and of variance 1."""
    patterns, which = np.unique(known, axis=0, return_inverse=True)
    both, classes = patterns[:, :, None] & patterns[:, None, :], known.shape[1]
    root = np.linalg.cholesky(np.where(both, _cautious(noise, classes), np.eye(classes)))
    return np.asarray((np.linalg.inv(root) * both)[which])


def refitted(noise: Floats, white: Floats, products: Floats) -> Floats:
    """The parameters that best explain each year's expected `products` of whitened residuals.

    `white` is the `whitening` by `noise`, under which missing cells take their expectations.
    """
    from scipy.optimize import Bounds, minimize

    classes = white.shape[-1]
    before = _cautious(noise, classes)
    back = before @ white.swapaxes(1, 2)
    seen = before + (back @ (products - np.eye(classes)) @ back.swapaxes(1, 2)).mean(axis=0)
    steps = _STEP * np.vstack([np.zeros(len(noise)), np.eye(len(noise)), -np.eye(len(noise))])

    def cost(point: Floats) -> tuple[float, Floats]:
        matrices = covariance(point + steps, classes)
        inverse = np.linalg.inv(matrices[0])
        above, below = matrices[1:].reshape(2, len(point), -1)
        slope = (above - below) @ (inverse - inverse @ seen @ inverse).ravel() / (2 * _STEP)
        return float(np.linalg.slogdet(matrices[0])[1] + (inverse * seen).sum()), slope

    found = minimize(
        cost, noise, jac=True, method="L-BFGS-B", bounds=Bounds(_LOWER, _UPPER),
        options={"ftol": 1e-8},
    )  # fmt: skip
    return np.asarray(found.x)
