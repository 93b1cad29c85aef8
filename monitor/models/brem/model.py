"""BREM's equations, and its marginal likelihood by Laplace's approximation.

The random effects are each year's ln R less its mean, then the steps of ln g in units of their SD.
Arrays have replicates of the parameters as their first axis.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.models.brem.parameters import Layout, Parameters

_MOST_STEPS, _MOST_HALVINGS = 100, 25
_CLOSE = 1e-4
"""After a Newton step this short, the error is about its square."""
_LONGEST_STEP = 3.0


@dataclass(frozen=True, eq=False)
class State:
    """Logs by year. The first year's `growth` acts on nothing.

    `shares` is years × years of entry: the part of B that came in then. `residuals` is surveys ×
    2 × years, 0 where there is no value. `cost` is half the sum of standardised squares.
    """

    effects: Floats
    biomass: Floats
    recruits: Floats
    growth: Floats
    shares: Floats
    residuals: Floats
    cost: Floats


@dataclass(frozen=True, eq=False)
class Model:
    """`logs` is surveys × (biomass, recruits) × years, near 0 on average and NaN where missing."""

    logs: Floats
    walk: bool

    @cached_property
    def seen(self) -> Bools:
        return ~np.isnan(self.logs)

    @cached_property
    def layout(self) -> Layout:
        return Layout(np.asarray(self.seen.any(axis=2)), self.walk)

    @property
    def span(self) -> int:
        return int(self.logs.shape[2])

    @cached_property
    def path(self) -> Floats:
        """Years × steps: how each step moves ln g about its mean."""
        moved = np.tri(self.span, (self.span - 2) * self.walk, -2)
        return np.asarray(moved - moved[1:].mean(axis=0))

    @cached_property
    def _carried(self) -> Floats:
        return np.cumsum(self.path, axis=0)

    @cached_property
    def _entered(self) -> Floats:
        return np.tri(self.span)

    def cost(self, points: Floats) -> Floats:
        """The negative log marginal likelihood at `points` that lie close to the first."""
        p = self.layout.unpack(points)
        start = self.mode(p.rows(np.arange(1))).effects.repeat(len(points), axis=0)
        state = self.mode(p, start)
        return self.marginal(p, state, self.information(p, self.slopes(p, state)))

    def marginal(self, p: Parameters, state: State, information: Floats) -> Floats:
        scales = (np.log(2 * np.pi * p.errors) * self.seen.sum(axis=2)).sum(axis=(1, 2))
        scales += self.span * np.log(p.recruit_variance)
        return np.asarray(state.cost + (scales + np.linalg.slogdet(information)[1]) / 2)

    def mode(self, p: Parameters, start: Floats | None = None) -> State:
        """The likeliest random effects, or NaN where they cannot be found."""
        effects = self._start(p) if start is None else start.copy()
        moving = np.arange(len(effects))
        for _ in range(_MOST_STEPS):
            effects[moving], distance = self._improve(p.rows(moving), effects[moving])
            if not len(moving := moving[distance > _CLOSE]):
                break
        effects[moving] = np.nan
        return self.state(p, effects)

    def state(self, p: Parameters, effects: Floats) -> State:
        luck, steps = effects[:, : self.span], effects[:, self.span :]
        recruits = np.log(p.recruits)[:, None] + luck
        growth = np.log(p.growth)[:, None] + np.sqrt(p.walk_variance)[:, None] * steps @ self.path.T
        grown = np.cumsum(growth, axis=1)
        entries = np.column_stack([np.log(p.first), recruits[:, 1:]]) - grown
        totals = np.logaddexp.accumulate(entries, axis=1)
        shares = np.exp(np.minimum(entries[:, None] - totals[:, :, None], 0)) * self._entered
        biomass = totals + grown
        fitted = np.stack([biomass, luck], axis=1)[:, None] + np.log(p.levels)[..., None]
        residuals = np.where(self.seen, self.logs - fitted, 0.0)
        squares = ((residuals**2).sum(axis=3) / p.errors).sum(axis=(1, 2))
        squares += (luck**2).sum(axis=1) / p.recruit_variance + (steps**2).sum(axis=1)
        return State(effects, biomass, recruits, growth, shares, residuals, squares / 2)

    def slopes(self, p: Parameters, state: State) -> Floats:
        """Years × effects: the derivatives of ln B."""
        by_step = self._carried - state.shares @ self._carried
        by_step *= np.sqrt(p.walk_variance)[:, None, None]
        slopes = np.concatenate([state.shares, by_step], axis=2)
        slopes[:, :, 0] = 0  # the first year's biomass is a parameter, whatever its recruits
        return slopes

    def information(self, p: Parameters, slopes: Floats) -> Floats:
        """The Gauss-Newton curvature of the cost in the effects, which is always positive."""
        weights = np.einsum("nsk,sky->kny", 1 / p.errors, self.seen)
        found = slopes.transpose(0, 2, 1) @ (weights[0][..., None] * slopes)
        diagonal = np.einsum("nii->ni", found)
        diagonal[:, : self.span] += weights[1] + 1 / p.recruit_variance[:, None]
        diagonal[:, self.span :] += 1
        return np.asarray(found)

    def _bend(self, p: Parameters, state: State, slopes: Floats, pull: Floats) -> Floats:
        """The second derivatives of ln B, summed over years with the weights `pull`."""
        span, carried = self.span, self._carried
        sd = np.sqrt(p.walk_variance)[:, None, None]
        flows = pull[..., None] * state.shares
        entering, leaving = flows.sum(axis=1), flows.transpose(0, 2, 1) @ carried
        across = sd * (leaving - entering[..., None] * carried)
        across[:, 0] = 0
        mixed = carried.T @ leaving
        steps = carried.T @ ((pull + entering)[..., None] * carried)
        bend = -slopes.transpose(0, 2, 1) @ (pull[..., None] * slopes)
        np.einsum("nii->ni", bend)[:, 1:span] += entering[:, 1:]
        bend[:, :span, span:] += across
        bend[:, span:, :span] += across.transpose(0, 2, 1)
        bend[:, span:, span:] += sd**2 * (steps - mixed - mixed.transpose(0, 2, 1))
        return np.asarray(bend)

    def _step(self, p: Parameters, state: State) -> Floats:
        """Newton's, or Gauss-Newton's where the cost does not curve up all round."""
        slopes = self.slopes(p, state)
        pulls = np.einsum("nsk,nsky->kny", 1 / p.errors, state.residuals)
        downhill = (pulls[0][:, None] @ slopes)[:, 0] - state.effects
        luck = state.effects[:, : self.span]
        downhill[:, : self.span] += pulls[1] + luck - luck / p.recruit_variance[:, None]
        safe = self.information(p, slopes)
        exact = safe - self._bend(p, state, slopes, pulls[0])
        steps = [_solved(*each) for each in zip(downhill, exact, safe, strict=True)]
        return np.array(steps)

    def _start(self, p: Parameters) -> Floats:
        """Recruits as their own indices have them, and a constant g."""
        weights = self.seen[:, 1] / p.errors[..., 1:]
        excess = np.nan_to_num(self.logs[:, 1] - np.log(p.levels[..., 1:]))
        luck = (weights * excess).sum(1) / (weights.sum(1) + 1 / p.recruit_variance[:, None])
        return np.hstack([luck, np.zeros((len(luck), self.path.shape[1]))])

    def _improve(self, p: Parameters, effects: Floats) -> tuple[Floats, Floats]:
        """Better effects, and how far from the best the old ones seemed."""
        state = self.state(p, effects)
        step = self._step(p, state)
        distance = np.abs(step).max(axis=1)
        step /= np.maximum(distance / _LONGEST_STEP, 1)[:, None]
        for _ in range(_MOST_HALVINGS if (distance > _CLOSE).any() else 0):
            if not (worse := self.state(p, effects + step).cost > state.cost + 1e-9).any():
                break
            step[worse] /= 2
        return effects + step, distance


def _solved(slope: Floats, *curvatures: Floats) -> Floats:
    """By the first of the curvatures that is positive definite."""
    from scipy.linalg.lapack import dposv

    for curvature in curvatures:
        _, step, failed = dposv(curvature, slope)
        if not failed:
            return np.asarray(step)
    return slope * np.nan
