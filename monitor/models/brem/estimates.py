"""The logs of what BREM reports, and their standard errors."""

from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.models.brem.model import Model, State
from monitor.models.brem.solve import Solved

_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class Shown:
    """The years that have an estimate, over which each size is relative to its mean."""

    biomass: Bools
    recruits: Bools


def reported(state: State, median_recruits: Floats, shown: Shown) -> Floats:
    """Replicates × logs: biomass, recruits and g by year, then the median of future recruits."""
    biomass = np.log(np.exp(state.biomass[:, shown.biomass]).mean(axis=1, keepdims=True))
    recruits = np.log(np.exp(state.recruits[:, shown.recruits]).mean(axis=1, keepdims=True))
    future = np.log(median_recruits)[:, None] - recruits
    return np.hstack([state.biomass - biomass, state.recruits - recruits, state.growth, future])


def at_points(model: Model, points: Floats, shown: Shown) -> Floats:
    return reported(model.mode(points), model.layout.unpack(points).recruits, shown)


def variances(solved: Solved, shown: Shown) -> Floats:
    """That left by the random effects, plus that of the parameters (Kass and Steffey 1989)."""
    model, point = solved.model, solved.optimum.parameters
    p, state = solved.parameters, model.mode(point[None])
    nudged = state.effects + _STEP * np.eye(state.effects.shape[1] + 1, state.effects.shape[1], -1)
    same = model.layout.unpack(np.tile(point, (len(nudged), 1)))
    by_effect = _slopes(reported(model.state(same, nudged), same.recruits, shown))
    information = model.information(p, model.slopes(p, state))[0]
    own = np.sum(by_effect * np.linalg.solve(information, by_effect), axis=0)
    points = point + _STEP * np.eye(len(point) + 1, len(point), -1)
    by_parameter = _slopes(at_points(model, points, shown))
    return np.asarray(own + np.sum(by_parameter * (solved.optimum.covariance @ by_parameter), axis=0))


def _slopes(values: Floats) -> Floats:
    return np.asarray((values[1:] - values[0]) / _STEP)
