"""Maximum likelihood and nonlinear least squares, each with a check that the answer is one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.fitting.derivatives import Batched, hessian, value_and_jacobian
from monitor.fitting.result import FitError

# Maximum likelihood within bounds, with a check that the answer is a maximum.
#
# A cost is the negative log-likelihood. It takes replicates × parameters, so that all the points of
# a gradient are one call. Parameters should be on scales, such as logs, on which 1 is a large step.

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
    cost: Batched, starts: Iterable[Floats], lower: Floats, upper: Floats, remedy: str
) -> Optimum:
    """The best of the maxima that L-BFGS-B reaches, with the inverse Hessian as its covariance.

    Parameters
    ----------
    cost : the negative log-likelihood of each row of parameters.
    starts : the parameters from which to search.
    lower, upper : the bounds of each parameter.
    remedy : what the `FitError` tells the user to try, if no maximum is found.
    """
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


def _cost_and_gradient(cost: Batched, point: Floats) -> tuple[float, Floats]:
    value, gradient = value_and_jacobian(cost, point, _STEP)
    if not (np.isfinite(value) and np.isfinite(gradient).all()):
        return _FAILED, np.zeros(len(point))
    return float(value), gradient


def _descend(cost: Batched, start: Floats, lower: Floats, upper: Floats) -> tuple[Floats, float]:
    from scipy.optimize import Bounds, minimize

    def objective(point: Floats) -> tuple[float, Floats]:
        return _cost_and_gradient(cost, point)

    found = minimize(
        objective, start, jac=True, method="L-BFGS-B",
        bounds=Bounds(lower, upper), options={"maxfun": 400, "maxcor": 30, "ftol": 1e-11},
    )  # fmt: skip
    return found.x, float(found.fun)


def _checked(cost: Batched, point: Floats, lower: Floats, upper: Floats) -> Optimum | None:
    """The optimum, if the cost curves up all round and a Newton step would gain next to nothing."""
    value, gradient = _cost_and_gradient(cost, point)
    held = ((point < lower + _WIDE_STEP) & (gradient > -_FLAT)) | (
        (point > upper - _WIDE_STEP) & (gradient < _FLAT)
    )
    information = hessian(cost, point, _WIDE_STEP, ~held)
    if value >= _FAILED or not np.isfinite(information).all():
        return None
    covariance = np.zeros((len(point), len(point)))
    if (np.linalg.eigvalsh(information) <= 0).any():
        return None
    covariance[np.ix_(~held, ~held)] = np.linalg.inv(information)
    if gradient @ covariance @ gradient / 2 > _LEFT_TO_GAIN:
        return None
    return Optimum(point, value, covariance, held)


# Nonlinear least squares, with a check that the answer is one.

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
    def degrees_of_freedom(self) -> int:
        return len(self.residuals) - len(self.parameters)

    @property
    def covariance(self) -> Floats:
        """(J'J)⁻¹ SSQ / (n − p), in which penalties count as observations."""
        inverse = np.linalg.pinv(self.jacobian)
        return np.asarray(inverse @ inverse.T * self.squares / self.degrees_of_freedom)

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
        own, shared = self.squares / self.degrees_of_freedom, 0.0
        if 0 < (rank := axes.shape[1]) < self.degrees_of_freedom:
            between = float(np.sum((self.residuals @ axes) ** 2))
            within = max(self.squares - between, 0.0) / (self.degrees_of_freedom - rank)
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
    derivatives = np.asarray(found.jac)
    if not (found.success and np.isfinite(found.fun).all() and np.isfinite(derivatives).all()):
        raise FitError(f"the fit did not converge in {MOST_STEPS} steps.", remedy)
    if not is_determined(derivatives):
        raise FitError("the data do not determine all of the model's parameters.", remedy)
    return Solution(found.x, found.fun, derivatives)


def is_determined(jacobian: Floats) -> bool:
    """Whether no change in the parameters leaves all residuals as they are."""
    lengths = np.linalg.norm(jacobian, axis=0)
    if len(jacobian) < len(lengths) or (lengths <= 1e-12 * lengths.max()).any():
        return False
    return bool(np.linalg.svd(jacobian / lengths, compute_uv=False)[-1] > _SINGULAR)
