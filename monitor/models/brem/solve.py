"""Finding BREM's parameters, from several starting values."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from monitor.data.arrays import Floats
from monitor.fitting.likelihood import Optimum, maximum_likelihood
from monitor.models.brem.model import Model, State
from monitor.models.brem.parameters import Parameters

REMEDY = (
    'Set models.brem.net_growth = "constant", fit one survey alone with models.surveys, or leave '
    "out doubtful years with models.years."
)
_RECRUIT_SHARES = (0.04, 0.7)
_WALK_SDS = (0.005, 0.2)


@dataclass(frozen=True, eq=False)
class Solved:
    model: Model
    optimum: Optimum

    @property
    def parameters(self) -> Parameters:
        return self.model.layout.unpack(self.optimum.parameters[None])

    @cached_property
    def state(self) -> State:
        return self.model.mode(self.parameters)

    @property
    def form(self) -> str:
        return "random_walk" if self.model.walk else "constant"


def solve(logs: Floats, walk: bool) -> Solved:
    model = Model(logs, walk)
    guesses = [_guess(logs, share) for share in _RECRUIT_SHARES]
    starts = [
        model.layout.pack(replace(guess, walk_variance=np.array([sd**2])))[0]
        for guess, sd in zip(guesses, _WALK_SDS, strict=True)
    ]
    return Solved(model, maximum_likelihood(model.cost, starts, *model.layout.bounds, REMEDY))


def _guess(logs: Floats, share: float) -> Parameters:
    """For a stock of which recruits are this `share`."""
    biomass, biomass_levels = _joined(logs[:, 0])
    recruits, recruit_levels = _joined(logs[:, 1])
    biomass, biomass_levels = biomass + biomass_levels[0], biomass_levels - biomass_levels[0]
    levels = np.exp(np.column_stack([biomass_levels, recruit_levels + recruits.mean()]))
    error = max(np.diff(biomass).var() / 2, 0.05**2)
    return Parameters(
        first=np.exp(biomass[:2].mean(keepdims=True)),
        growth=(1 - share) * np.exp(np.diff(biomass).mean(keepdims=True)),
        recruits=share * np.exp(np.median(biomass, keepdims=True) - recruits.var() / 4),
        recruit_variance=np.array([max(recruits.var() - error, 0.3**2)]),
        walk_variance=np.zeros(1),
        errors=np.full((1, len(logs), 2), error),
        levels=levels[None],
    )


def _joined(logs: Floats) -> tuple[Floats, Floats]:
    """Surveys × years as one series without gaps, and each survey's level above it."""
    survey, year = np.nonzero(~np.isnan(logs))
    span, unknowns = logs.shape[1], np.eye(sum(logs.shape))
    steady = 0.1 * np.diff(unknowns[:span], axis=0)
    design = np.vstack([unknowns[year] + unknowns[span + survey], steady])
    found = np.linalg.lstsq(design, np.r_[logs[survey, year], np.zeros(span - 1)], rcond=None)[0]
    return found[:span], found[span:]
