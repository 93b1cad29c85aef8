"""Nonlinear least squares, with a check that the answer is one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Floats
from monitor.fitting.result import FitError

MOST_STEPS = 500
_SINGULAR = 1e-7


@dataclass(frozen=True, eq=False)
class SharedErrors:
    """The variances of a residual's `own` error and of its group's, and of the parameters."""

    own: float
    shared: float
    covariance: Floats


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

    def shared_errors(self, loadings: Floats) -> "SharedErrors":
        """The errors, if groups of residuals share one besides their own, as a survey's year does.

        `loadings` is residuals × groups: the weight with which each residual carries its group's
        error. Both variances come from equating sums of squares to their expectations (Henderson's
        method 3). Where nothing is shared, the covariance is the plain one.
        """
        inverse = np.linalg.pinv(self.jacobian)
        absorbed = inverse @ loadings
        left = loadings - self.jacobian @ absorbed
        axes, sizes, _ = np.linalg.svd(left, full_matrices=False)
        axes = axes[:, sizes > _SINGULAR * np.abs(loadings).max()]
        own, shared = self.squares / self.freedom, 0.0
        if 0 < (rank := axes.shape[1]) < self.freedom:
            between = float(np.sum((self.residuals @ axes) ** 2))
            within = max(self.squares - between, 0.0) / (self.freedom - rank)
            if within < own:
                own, shared = within, (between - rank * within) / float(np.sum(left**2))
        covariance = own * inverse @ inverse.T + shared * absorbed @ absorbed.T
        return SharedErrors(own, shared, covariance)


def least_squares(
    residuals: Callable[[Floats], Floats],
    jacobian: Callable[[Floats], Floats],
    start: Floats,
    remedy: str,
) -> Solution:
    """The parameters with the least sum of squared `residuals`, or a `FitError` with the `remedy`.

    >>> x = np.arange(3.0)
    >>> found = least_squares(lambda b: np.exp(b * x) - 2**x,
    ...                       lambda b: (x * np.exp(b * x))[:, None], np.zeros(1), "")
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
