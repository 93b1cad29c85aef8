"""The logs of what BREM reports, and their variances when the parameters are known."""

from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.models.brem.model import Model, State
from monitor.models.brem.parameters import Parameters


@dataclass(frozen=True, eq=False)
class Report:
    """Its logs are biomass, recruits and g by year, and then the median of future recruits.

    The masks are the years that have an estimate, over which each size is relative to its mean.
    """

    biomass: Bools
    recruits: Bools

    def logs(self, p: Parameters, state: State) -> Floats:
        biomass = np.log(np.exp(state.biomass[:, self.biomass]).mean(axis=1, keepdims=True))
        recruits = np.log(np.exp(state.recruits[:, self.recruits]).mean(axis=1, keepdims=True))
        future = np.log(p.recruits)[:, None] - recruits
        return np.hstack([state.biomass - biomass, state.recruits - recruits, state.growth, future])

    def variances(self, model: Model, p: Parameters, state: State) -> Floats:
        """The last is that of one future year's recruits."""
        span, slopes = model.span, model.slopes(p, state)
        by_recruits = np.broadcast_to(np.eye(*slopes.shape[1:]), slopes.shape)
        by_growth = np.zeros_like(slopes)
        by_growth[..., span:] = np.sqrt(p.walk_variance)[:, None, None] * model.path
        mean_recruits = _shares(state.recruits, self.recruits) @ by_recruits
        parts = [slopes - _shares(state.biomass, self.biomass) @ slopes]
        parts += [by_recruits - mean_recruits, by_growth, -mean_recruits]
        by_effect = np.concatenate(parts, axis=1)
        covariance = np.linalg.inv(model.information(p, slopes))
        found = ((by_effect @ covariance) * by_effect).sum(axis=2)
        found[:, -1] += p.recruit_variance
        return np.asarray(found)


def _shares(logs: Floats, counted: Bools) -> Floats:
    sizes = np.exp(logs) * counted
    return np.asarray(sizes / sizes.sum(axis=1, keepdims=True))[:, None]
