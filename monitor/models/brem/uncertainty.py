"""Intervals that allow for every set of parameters that the data leave plausible.

The likelihood is nearly flat from few recruits with a high g to many with a low g, and often peaks
at a bound, where the delta method would claim a precision that is not there. So the parameters are
integrated out, by adaptive multiple importance sampling (Cornuet et al. 2012).

A draw is ln B₁, g, the median R, the SDs of ln R and of the steps in ln g, the log of how many
times noisier recruits are than the total, each survey's ln SD, and the log levels. On these scales
all values within the bounds are taken as equally likely.
"""

from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Floats
from monitor.data.findings import Finding
from monitor.fitting.intervals import TAILS
from monitor.fitting.result import FitError
from monitor.models.brem.estimates import Report
from monitor.models.brem.model import Model
from monitor.models.brem.parameters import Layout, Parameters
from monitor.models.brem.solve import REMEDY, Solved

NOISIEST_RECRUITS = 4.0
ROUNDS, MOST_ROUNDS, DRAWS = 3, 10, 128
_GROWTH, _RECRUITS, _RECRUIT_SD, _WALK_SD, _NOISIER = range(1, 6)
_FREEDOM = 8
_ENOUGH = 50.0
"""The weights must be as even as those of so many equal draws."""
_WIDEST = 0.7


@dataclass(frozen=True, eq=False)
class _Proposal:
    """A multivariate t."""

    centre: Floats
    root: Floats

    def draws(self, count: int, generator: np.random.Generator) -> Floats:
        shocks = generator.standard_normal((count // 2, len(self.centre)))
        shocks /= np.sqrt(generator.chisquare(_FREEDOM, (len(shocks), 1)) / _FREEDOM)
        return np.asarray(self.centre + np.vstack([shocks, -shocks]) @ self.root.T)

    def log_density(self, draws: Floats) -> Floats:
        squares = (np.linalg.solve(self.root, (draws - self.centre).T) ** 2).sum(axis=0)
        tail = (_FREEDOM + len(self.centre)) / 2 * np.log1p(squares / _FREEDOM)
        return np.asarray(-tail - np.log(np.diag(self.root)).sum())


def intervals(solved: Solved, report: Report) -> tuple[Floats, list[Finding]]:
    """The lower and the upper limits of the `report`'s logs, by importance sampling."""
    model, generator = solved.model, np.random.default_rng(1)
    proposals, rounds = [_first_proposal(solved)], []
    with np.errstate(all="ignore"):
        for done in range(1, MOST_ROUNDS + 1):
            rounds.append(_tried(model, proposals[-1].draws(DRAWS, generator)))
            draws, costs, effects = (np.concatenate(each) for each in zip(*rounds, strict=True))
            density = np.logaddexp.reduce([each.log_density(draws) for each in proposals], axis=0)
            weights, even = _weights(-costs - density)
            if even and done >= ROUNDS:
                break
            proposals.append(_adapted(proposals[-1], draws, weights))
        if len(draws) < _ENOUGH:
            raise FitError("the fit's uncertainty cannot be worked out.", REMEDY)
        kept = weights > 1e-3 * weights.max()
        p = _parameters(model.layout, draws[kept])
        state = model.state(p, effects[kept])
        means, sds = report.logs(p, state), np.sqrt(report.variances(model, p, state) + 1e-12)
    message = (
        "The intervals are rough: too few of the parameter values tried for them fit the data."
    )
    rough = [] if even else [Finding("intervals_rough", "doubted", message, 1)]
    return _tails(means, sds, weights[kept] / weights[kept].sum()), rough


def _tails(means: Floats, sds: Floats, weights: Floats) -> Floats:
    """For each column, those of the mixture of its normal distributions, by bisection."""
    from scipy.special import ndtr

    low, high = (means - 3 * sds).min(axis=0), (means + 3 * sds).max(axis=0)
    for _ in range(20):
        middle = np.broadcast_to((low + high) / 2, (2, means.shape[1]))
        short = weights @ ndtr((middle[:, None] - means) / sds) < np.array(TAILS)[:, None]
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.asarray((low + high) / 2)


def _tried(model: Model, draws: Floats) -> tuple[Floats, Floats, Floats]:
    """Those of the draws that are possible, with their costs and random effects."""
    lower, upper = (_draws(model.layout, bound[None])[0] for bound in model.layout.bounds)
    upper[_NOISIER] = np.log(NOISIEST_RECRUITS)
    if not model.walk:
        upper[_WALK_SD] = 1  # it then has no effect
    draws = draws[((draws >= lower) & (draws <= upper)).all(axis=1)]
    if not len(draws):
        return draws, np.empty(0), np.empty((0, model.span + model.path.shape[1]))
    p = _parameters(model.layout, draws)
    state = model.mode(p)
    costs = model.marginal(p, state, model.information(p, model.slopes(p, state)))
    known = np.isfinite(costs)
    return draws[known], costs[known], state.effects[known]


def _draws(layout: Layout, points: Floats) -> Floats:
    p = layout.unpack(points)
    columns = [np.log(p.first), p.growth, p.recruits, p.recruit_variance**0.5, p.walk_variance**0.5]
    columns += [0 * p.first, np.log(p.errors[..., 0]) / 2, np.log(p.levels[:, layout.free_levels])]
    return np.column_stack(columns)


def _parameters(layout: Layout, draws: Floats) -> Parameters:
    first, growth, recruits, recruit_sd, walk_sd, noisier = draws[:, : _NOISIER + 1].T
    sds, free = np.split(draws[:, _NOISIER + 1 :], [len(layout.present)], axis=1)
    errors = np.exp(2 * np.stack([sds, sds + noisier[:, None]], axis=2))
    levels = np.ones_like(errors)
    levels[:, layout.free_levels] = np.exp(free)
    return Parameters(np.exp(first), growth, recruits, recruit_sd**2, walk_sd**2, errors, levels)


def _first_proposal(solved: Solved) -> _Proposal:
    """The normal approximation, widened in the directions in which it is known to fail."""
    layout, point = solved.model.layout, solved.optimum.parameters
    moved = _draws(layout, point + 1e-6 * np.eye(len(point) + 1, len(point), -1))
    centre, slopes = moved[0], (moved[1:] - moved[0]) / 1e-6
    variances, axes = np.linalg.eigh(solved.optimum.covariance)
    covariance = slopes.T @ (axes * variances.clip(0, _WIDEST**2)) @ axes.T @ slopes
    error = min(float(np.sqrt(solved.parameters.errors.min())), 0.3)
    unit = np.eye(len(centre))
    wider = [error * (unit[_RECRUITS] - unit[_GROWTH]) / 2, 0.4 * unit[_NOISIER]]
    wider += [(error / 5 if layout.walk else 0.3) * unit[_WALK_SD], error / 4 * unit[_RECRUIT_SD]]
    wider += [error / 3 * unit[0], *(0.1 * unit[_NOISIER + 1 :][: len(layout.present)])]
    covariance += np.transpose(wider) @ wider + (error / 30) ** 2 * unit
    centre[_NOISIER] = np.log(NOISIEST_RECRUITS) / 3
    centre[_WALK_SD] = max(centre[_WALK_SD], error / 8) if layout.walk else 0.5
    return _Proposal(centre, np.linalg.cholesky(covariance))


def _weights(logs: Floats) -> tuple[Floats, bool]:
    """The weights, flattened until they are even enough, and whether they already were."""
    for power in 0.8 ** np.arange(60):
        weights = np.exp(power * (logs - logs.max(initial=-np.inf)))
        if weights.sum() ** 2 > _ENOUGH * (weights @ weights):
            break
    return weights / weights.sum(), bool(power == 1)


def _adapted(last: _Proposal, draws: Floats, weights: Floats) -> _Proposal:
    if len(draws) < _ENOUGH:
        return last
    centre = weights @ draws
    spread = (draws - centre).T * weights @ (draws - centre)
    covariance = 0.85 * spread + 0.15 * last.root @ last.root.T
    return _Proposal(centre, np.asarray(np.linalg.cholesky(covariance), dtype=np.float64))
