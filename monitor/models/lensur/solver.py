"""Penalised least squares, with weights that are estimated on the way.

Damped Gauss-Newton steps alternate with EM updates of the variances. The weights change between
steps and the problem has many parameters, so the general solver would take ten times as long.
"""

from dataclasses import dataclass, replace

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.fitting.result import FitError
from monitor.models.lensur import noise
from monitor.models.lensur.model import Model, Spreads

MOST_ROUNDS, MOST_STEPS = 100, 200
_SETTLED, _LEFT_TO_GAIN, _ROUGHLY = 0.01, 1e-4, 0.5
RECRUIT_SD, CLASS_SD, MOST_PERSISTENCE = (0.2, 2.0), (0.1, 0.5), 0.9
REMEDY = (
    "Check growth and natural mortality under [biology], raise models.lensur.smoothing, or give "
    "wider classes in models.lensur.class_limits_cm."
)


@dataclass(frozen=True, eq=False)
class Estimate:
    """`deviance` is −2 ln of the marginal likelihood, but for a constant."""

    parameters: Floats
    covariance: Floats
    noise: Floats
    spreads: Spreads
    deviance: float


def estimate(model: Model, logs: Floats, recruit_sd: float | None) -> Estimate:
    """From log indices, years × classes, which are NaN where missing."""
    with np.errstate(all="ignore"):
        try:
            return _estimate(model, logs, recruit_sd)
        except np.linalg.LinAlgError:
            raise FitError(
                "the data do not determine all of the model's parameters.", REMEDY
            ) from None


def _estimate(model: Model, logs: Floats, recruit_sd: float | None) -> Estimate:
    known, parameters = ~np.isnan(logs), model.centre.copy()
    surveyed = np.asarray(known.any(axis=1))
    level = np.nanmedian(logs - model.predicted(parameters))
    parameters[model.places["recruits"]] = parameters[model.places["mean"]] = level
    errors, spreads = noise.START, Spreads(recruit_sd or Spreads.recruits)
    settled = False
    for _ in range(MOST_ROUNDS):
        white, penalties = noise.whitening(errors, known), model.penalties(spreads)
        parameters, residuals, slopes = _descend(
            model, logs, white, penalties, parameters, _LEFT_TO_GAIN if settled else _ROUGHLY
        )
        flat = slopes.reshape(-1, len(parameters))
        root = np.linalg.cholesky(flat.T @ flat + penalties.T @ penalties)
        inverse = np.linalg.inv(root)
        covariance = inverse.T @ inverse
        if settled:
            break
        # The fit follows part of each error, which the residuals alone would leave out. The
        # weights overstate the errors, and that must not feed back into them.
        followed = (flat @ covariance).reshape(slopes.shape) @ slopes.swapaxes(1, 2)
        followed /= 1 + noise.ROUGHNESS**2
        products = residuals[:, :, None] * residuals[:, None, :] + followed
        before = _sizes(errors, spreads, logs.shape[1])
        errors = noise.refitted(errors, white[surveyed], products[surveyed])
        spreads = _spreads(model, parameters, covariance, spreads, surveyed)
        spreads = replace(spreads, recruits=recruit_sd or spreads.recruits)
        settled = np.abs(_sizes(errors, spreads, logs.shape[1]) - before).max() < _SETTLED
    else:
        raise FitError("the sizes of the errors did not converge.", REMEDY)
    away = penalties @ (parameters - model.centre)
    singular = np.linalg.svd(penalties, compute_uv=False)
    deviance = (residuals**2).sum() + away @ away + 2 * np.log(np.diag(root)).sum()
    deviance -= 2 * np.log(np.diagonal(white, axis1=1, axis2=2)[known]).sum()
    deviance -= 2 * np.log(singular[singular > 1e-9]).sum()
    return Estimate(parameters, covariance, errors, spreads, float(deviance))


def _sizes(errors: Floats, spreads: Spreads, classes: int) -> Floats:
    """What must stop changing: ln SDs, of each class's error given those below it among them."""
    given = np.diag(np.linalg.cholesky(noise.covariance(errors, classes)))
    return np.append(np.log([*given, spreads.recruits, spreads.classes]), spreads.persistence)


def _descend(
    model: Model, logs: Floats, white: Floats, penalties: Floats, point: Floats, enough: float
) -> tuple[Floats, Floats, Floats]:
    """The parameters from which a step would gain under `enough`, whitened residuals and slopes."""
    known, stiffness = ~np.isnan(logs), penalties.T @ penalties

    def squares(parameters: Floats) -> tuple[float, Floats]:
        misses = np.where(known, logs - model.predicted(parameters), 0)
        whitened, away = (white @ misses[:, :, None])[:, :, 0], parameters - model.centre
        return float((whitened**2).sum() + away @ stiffness @ away), whitened

    (least, residuals), damping = squares(point), 1.0
    for _ in range(MOST_STEPS):
        slopes = white @ model.jacobian(point)
        flat = slopes.reshape(-1, len(point))
        curvature = flat.T @ flat + stiffness
        pull = flat.T @ residuals.ravel() - stiffness @ (point - model.centre)
        if 0 <= pull @ np.linalg.solve(curvature, pull) < enough:
            return point, residuals, slopes
        while damping < 1e12:
            step = np.linalg.solve(curvature + damping * np.eye(len(point)), pull)
            tried, left = squares(point + step)
            gain = (least - tried) / (step @ pull + damping * step @ step)
            if gain > 0 and np.abs(step).max() < 2:
                point, least, residuals = point + step, tried, left
                damping *= max(0.1, 1 - (2 * gain - 1) ** 3)
                break
            damping = max(4 * damping, 0.1)
        else:
            break
    raise FitError("the fit did not converge.", REMEDY)


def _spreads(
    model: Model, parameters: Floats, covariance: Floats, old: Spreads, surveyed: Bools
) -> Spreads:
    """From the expected squares of the year classes that a survey saw arrive, and of classes."""
    each = np.eye(len(parameters))
    luck = (each[model.places["recruits"]] - each[model.places["mean"]])[-len(surveyed) :]
    moments = np.outer(luck @ parameters, luck @ parameters) + luck @ covariance @ luck.T
    variance, pairs = np.diag(moments)[surveyed].mean(), surveyed[1:] & surveyed[:-1]
    persistence = np.diag(moments, 1)[pairs].mean() / variance if pairs.any() else old.persistence
    own = (parameters**2 + np.diag(covariance))[model.places["classes"]]
    return Spreads(
        float(np.clip(np.sqrt(variance), *RECRUIT_SD)),
        float(np.clip(persistence, 0, MOST_PERSISTENCE)),
        float(np.clip(np.sqrt(own.mean()), *CLASS_SD)) if len(own) else old.classes,
    )
