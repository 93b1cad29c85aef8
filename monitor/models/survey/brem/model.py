"""BREM's parameters and equations, and the maximum of its marginal likelihood."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints
from monitor.fitting.solvers import Optimum, maximum_likelihood

# BREM's parameters, and the scales on which the optimiser moves them.

# Least, most, offset and stretch: the optimiser moves stretch × ln(value + offset). Without an
# offset the likelihood goes flat as a value nears 0, and the optimiser stops short of the bound.
_FIRST = (1e-6, 1e6, 0.0, 1.0)
_GROWTH = (0.02, 3.0, 1.0, 8.0)
_RECRUITS = (0.001, 100.0, 0.3, 3.0)
_RECRUIT_VARIANCE = (0.02**2, 5.0**2, 0.1**2, 1.0)
_WALK_VARIANCE = (0.002**2, 1.0, 0.02**2, 1.0)
_ERROR_VARIANCE = (0.01**2, 5.0**2, 0.05**2, 1.0)
_LEVEL = (1e-6, 1e6, 0.0, 1.0)


@dataclass(frozen=True, eq=False)
class Parameters:
    """Each has replicates as its first axis.

    `first` is B in the first year, `growth` the geometric mean of g, and `recruits` the median R.
    `errors` and `levels` are surveys × (biomass, recruits). Errors are variances. The levels are
    the catchability of biomass, and the index of a median recruitment, which the data fix far
    better than its catchability.
    """

    first: Floats
    growth: Floats
    recruits: Floats
    recruit_variance: Floats
    walk_variance: Floats
    errors: Floats
    levels: Floats

    def rows(self, rows: Ints) -> Self:
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))


@dataclass(frozen=True, eq=False)
class Layout:
    """`present` is surveys × 2: whether each has a biomass, and a recruit series."""

    present: Bools
    walk: bool

    @cached_property
    def free_levels(self) -> Bools:
        """All but the first survey's biomass, which sets the scale."""
        free = self.present.copy()
        free[0, 0] = False
        return free

    @cached_property
    def _limits(self) -> Floats:
        rows = [_FIRST, _GROWTH, _RECRUITS, _RECRUIT_VARIANCE] + [_WALK_VARIANCE] * self.walk
        rows += [_ERROR_VARIANCE] * len(self.present) + [_LEVEL] * int(self.free_levels.sum())
        return np.array(rows).T

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        return self._stretched(self._limits[0]), self._stretched(self._limits[1])

    def _stretched(self, values: Floats) -> Floats:
        return np.asarray(self._limits[3] * np.log(values + self._limits[2]))

    def pack(self, p: Parameters) -> Floats:
        columns = [p.first, p.growth, p.recruits, p.recruit_variance]
        columns += [p.walk_variance] * self.walk
        columns += [p.errors[..., 0], p.levels[:, self.free_levels]]
        return self._stretched(np.column_stack(columns))

    def unpack(self, points: Floats) -> Parameters:
        values = np.exp(points / self._limits[3]) - self._limits[2]
        errors, free = np.split(values[:, 4 + self.walk :], [len(self.present)], axis=1)
        levels = np.ones((len(points), *self.present.shape))
        levels[:, self.free_levels] = free
        first, growth, recruits, recruit_variance = values[:, :4].T
        walk = values[:, 4] if self.walk else np.zeros(len(points))
        shared = errors[..., None].repeat(2, axis=2)
        return Parameters(first, growth, recruits, recruit_variance, walk, shared, levels)


# BREM's equations, and its marginal likelihood by Laplace's approximation.
#
# The random effects are the recruitment deviations (each year's ln R less its mean), then the steps
# of ln g in units of their SD. Arrays have replicates of the parameters as their first axis.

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
class BremModel:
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
        return self.marginal(p, state, self.information(p, self.jacobian(p, state)))

    def marginal(self, p: Parameters, state: State, information: Floats) -> Floats:
        """The negative log marginal likelihood, by Laplace's approximation about the mode."""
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
        """The stock that the random `effects` give: B[t] = R[t] + g[t] B[t − 1], unrolled."""
        deviations, steps = effects[:, : self.span], effects[:, self.span :]
        recruits = np.log(p.recruits)[:, None] + deviations
        growth = np.log(p.growth)[:, None] + np.sqrt(p.walk_variance)[:, None] * steps @ self.path.T
        grown = np.cumsum(growth, axis=1)
        entries = np.column_stack([np.log(p.first), recruits[:, 1:]]) - grown
        totals = np.logaddexp.accumulate(entries, axis=1)
        shares = np.exp(np.minimum(entries[:, None] - totals[:, :, None], 0)) * self._entered
        biomass = totals + grown
        fitted = np.stack([biomass, deviations], axis=1)[:, None] + np.log(p.levels)[..., None]
        residuals = np.where(self.seen, self.logs - fitted, 0.0)
        squares = ((residuals**2).sum(axis=3) / p.errors).sum(axis=(1, 2))
        squares += (deviations**2).sum(axis=1) / p.recruit_variance + (steps**2).sum(axis=1)
        return State(effects, biomass, recruits, growth, shares, residuals, squares / 2)

    def jacobian(self, p: Parameters, state: State) -> Floats:
        """Years × effects: the derivatives of ln B."""
        by_step = self._carried - state.shares @ self._carried
        by_step *= np.sqrt(p.walk_variance)[:, None, None]
        jacobian = np.concatenate([state.shares, by_step], axis=2)
        jacobian[:, :, 0] = 0  # the first year's biomass is a parameter, whatever its recruits
        return jacobian

    def information(self, p: Parameters, jacobian: Floats) -> Floats:
        """The Gauss-Newton Hessian of the cost in the effects, which is always positive."""
        weights = np.einsum("nsk,sky->kny", 1 / p.errors, self.seen)
        found = jacobian.transpose(0, 2, 1) @ (weights[0][..., None] * jacobian)
        diagonal = np.einsum("nii->ni", found)
        diagonal[:, : self.span] += weights[1] + 1 / p.recruit_variance[:, None]
        diagonal[:, self.span :] += 1
        return np.asarray(found)

    def _second_order(
        self, p: Parameters, state: State, jacobian: Floats, scores: Floats
    ) -> Floats:
        """The second derivatives of ln B, summed over years with the `scores` as weights."""
        span, carried = self.span, self._carried
        sd = np.sqrt(p.walk_variance)[:, None, None]
        flows = scores[..., None] * state.shares
        entering, leaving = flows.sum(axis=1), flows.transpose(0, 2, 1) @ carried
        across = sd * (leaving - entering[..., None] * carried)
        across[:, 0] = 0
        mixed = carried.T @ leaving
        steps = carried.T @ ((scores + entering)[..., None] * carried)
        second = -jacobian.transpose(0, 2, 1) @ (scores[..., None] * jacobian)
        np.einsum("nii->ni", second)[:, 1:span] += entering[:, 1:]
        second[:, :span, span:] += across
        second[:, span:, :span] += across.transpose(0, 2, 1)
        second[:, span:, span:] += sd**2 * (steps - mixed - mixed.transpose(0, 2, 1))
        return np.asarray(second)

    def _step(self, p: Parameters, state: State) -> Floats:
        """Newton's, or Gauss-Newton's where the cost does not curve up all round."""
        jacobian = self.jacobian(p, state)
        scores = np.einsum("nsk,nsky->kny", 1 / p.errors, state.residuals)
        downhill = (scores[0][:, None] @ jacobian)[:, 0] - state.effects
        deviations = state.effects[:, : self.span]
        downhill[:, : self.span] += (
            scores[1] + deviations - deviations / p.recruit_variance[:, None]
        )
        safe = self.information(p, jacobian)
        exact = safe - self._second_order(p, state, jacobian, scores[0])
        steps = [_newton_step(*each) for each in zip(downhill, exact, safe, strict=True)]
        return np.array(steps)

    def _start(self, p: Parameters) -> Floats:
        """Recruits as their own indices have them, and a constant g."""
        weights = self.seen[:, 1] / p.errors[..., 1:]
        excess = np.nan_to_num(self.logs[:, 1] - np.log(p.levels[..., 1:]))
        deviations = (weights * excess).sum(1) / (weights.sum(1) + 1 / p.recruit_variance[:, None])
        return np.hstack([deviations, np.zeros((len(deviations), self.path.shape[1]))])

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


def _newton_step(downhill: Floats, *hessians: Floats) -> Floats:
    """By the first of the `hessians` that is positive definite."""
    from scipy.linalg.lapack import dposv

    for hessian in hessians:
        _, step, failed = dposv(hessian, downhill)
        if not failed:
            return np.asarray(step)
    return downhill * np.nan


# Finding BREM's parameters, from several starting values.

REMEDY = (
    'Set models.brem.net_growth = "constant", fit one survey alone with models.surveys, or leave '
    "out doubtful years with models.years."
)
_RECRUIT_SHARES = (0.04, 0.7)
_WALK_SDS = (0.005, 0.2)


@dataclass(frozen=True, eq=False)
class BremSolution:
    model: BremModel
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


def solve(logs: Floats, walk: bool) -> BremSolution:
    """The maximum of the marginal likelihood, from a start with few recruits and one with many.

    Parameters
    ----------
    logs : centred log indices, surveys × (biomass, recruits) × years, NaN where missing.
    walk : whether ln g is a random walk, and not constant.
    """
    model = BremModel(logs, walk)
    guesses = [_guess(logs, share) for share in _RECRUIT_SHARES]
    starts = [
        model.layout.pack(replace(guess, walk_variance=np.array([sd**2])))[0]
        for guess, sd in zip(guesses, _WALK_SDS, strict=True)
    ]
    return BremSolution(model, maximum_likelihood(model.cost, starts, *model.layout.bounds, REMEDY))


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
