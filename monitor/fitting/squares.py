"""Nonlinear least squares, with a check that the answer is one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Floats
from monitor.fitting.result import FitError

MOST_STEPS = 500
_SINGULAR = 1e-7


@dataclass(frozen=True, eq=False)
class Solution:
    parameters: Floats
    residuals: Floats
    jacobian: Floats

    @property
    def squares(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def freedom(self) -> int:
        return len(self.residuals) - len(self.parameters)

    @property
    def covariance(self) -> Floats:
        """(J'J)⁻¹ SSQ / (n − p), in which penalties count as observations."""
        inverse = np.linalg.pinv(self.jacobian)
        return np.asarray(inverse @ inverse.T * self.squares / self.freedom)


def least_squares(
    residuals: Callable[[Floats], Floats],
    jacobian: Callable[[Floats], Floats],
    start: Floats,
    remedy: str,
) -> Solution:
    """The parameters with the least sum of squared `residuals`, or a `FitError` with the `remedy`.

    >>> x = np.arange(3.0)
    >>> found = least_squares(lambda b: np.exp(b * x) - 2**x, lambda b: (x * np.exp(b * x))[:, None],
    ...                       np.zeros(1), "")
    >>> round(float(np.exp(found.parameters[0])), 6)
    2.0
    """
    from scipy import optimize

    with np.errstate(all="ignore"):
        first = residuals(start)
        if len(first) <= len(start):
            problem = f"{len(first)} values are too few to estimate {len(start)} parameters."
            raise FitError(problem, remedy)
        if not np.isfinite(first).all():
            raise FitError("the model cannot be worked out at its starting values.", remedy)
        found = optimize.least_squares(
            residuals, start, jacobian, method="lm", ftol=1e-12, xtol=1e-12, max_nfev=MOST_STEPS
        )
    slopes = np.asarray(found.jac)
    if not (found.success and np.isfinite(found.fun).all() and np.isfinite(slopes).all()):
        raise FitError(f"the fit did not converge in {MOST_STEPS} steps.", remedy)
    if not is_determined(slopes):
        raise FitError("the data do not determine all of the model's parameters.", remedy)
    return Solution(found.x, found.fun, slopes)


def is_determined(jacobian: Floats) -> bool:
    """Whether no change in the parameters leaves all residuals as they are."""
    lengths = np.linalg.norm(jacobian, axis=0)
    if len(jacobian) < len(lengths) or (lengths <= 1e-12 * lengths.max()).any():
        return False
    return bool(np.linalg.svd(jacobian / lengths, compute_uv=False)[-1] > _SINGULAR)
