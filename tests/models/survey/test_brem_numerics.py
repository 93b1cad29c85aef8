"""BREM's approximations, against brute force on equations written anew."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special, stats

from monitor.models.survey.brem.fit import Reported
from monitor.models.survey.brem.model import BremModel, Parameters

LOGS = np.array([[[0.3, 0.1, np.nan, -0.2, 0.1, -0.3], [0.4, -0.5, 0.2, np.nan, 0.6, -0.7]]])
FIRST, GROWTH, RECRUITS, RECRUIT_SD, WALK_SD, SD, LEVEL = 1.3, 0.6, 0.3, 0.5, 0.15, 0.15, 1.1
SCALARS = np.array([FIRST, GROWTH, RECRUITS, RECRUIT_SD**2, WALK_SD**2])[:, None]
P = Parameters(*SCALARS, np.full((1, 1, 2), SD**2), np.array([[[1, LEVEL]]]))
MODEL = BremModel(LOGS, walk=True)


def joint(effects, logs=LOGS, scale=1):
    """The log density of data and effects, and the biomass, for each row of effects."""
    deviations, steps = effects[:, :6], effects[:, 6:]
    walk = np.column_stack([0 * steps[:, 0], scale * WALK_SD * steps.cumsum(axis=1)])
    growth = GROWTH * np.exp(walk - walk.mean(axis=1, keepdims=True))
    biomass = [np.full(len(effects), FIRST)]
    for year in range(1, 6):
        biomass.append(RECRUITS * np.exp(deviations[:, year]) + growth[:, year - 1] * biomass[-1])
    biomass = np.column_stack(biomass)
    terms = [
        stats.norm.logpdf(logs[0, 0], np.log(biomass), scale * SD),
        stats.norm.logpdf(logs[0, 1], np.log(LEVEL) + deviations, scale * SD),
        stats.norm.logpdf(deviations, 0, scale * RECRUIT_SD),
        stats.norm.logpdf(steps),
    ]
    return np.nansum(np.hstack(terms), axis=1), biomass


def sample(logs, scale):
    peak = optimize.minimize(lambda u: -joint(u[None], logs, scale)[0][0], np.zeros(10))
    proposal = stats.multivariate_t(peak.x, 1.2 * peak.hess_inv, df=10, seed=1)
    draws = proposal.rvs(100_000)
    density, biomass = joint(draws, logs, scale)
    return peak.x, density - proposal.logpdf(draws), biomass


@pytest.fixture(scope="module")
def sampled():
    return sample(LOGS, 1)


def test_the_mode_is_that_of_a_general_optimiser(sampled):
    assert MODEL.mode(P).effects[0] == pytest.approx(sampled[0], abs=1e-4)


def test_the_cost_is_laplaces_formula_with_numerical_derivatives(sampled):
    mode = sampled[0]
    jacobian = optimize.approx_fprime(mode, lambda u: np.log(joint(u[None])[1][0]))
    rows = np.vstack([jacobian, np.eye(6, 10)])[~np.isnan(LOGS.ravel())] / SD
    hessian = rows.T @ rows + np.diag([RECRUIT_SD**-2] * 6 + [1] * 4)
    expected = joint(mode[None])[0][0] - np.linalg.slogdet(hessian / (2 * np.pi))[1] / 2
    assert -MODEL.cost(MODEL.layout.pack(P))[0] == pytest.approx(expected, abs=1e-4)


def test_the_marginal_likelihood_becomes_the_integral_as_noise_shrinks():
    """Laplace's approximation is exact only in that limit."""
    scale = 0.1
    exact = np.log([joint(np.zeros((1, 10)))[1][0], np.full(6, LEVEL)])
    logs = exact + scale * (LOGS - exact)
    weights = sample(logs, scale)[1]
    integral = special.logsumexp(weights) - np.log(len(weights))
    p = replace(
        P,
        recruit_variance=P.recruit_variance * scale**2,
        walk_variance=P.walk_variance * scale**2,
        errors=P.errors * scale**2,
    )
    assert -BremModel(logs, True).cost(MODEL.layout.pack(p))[0] == pytest.approx(integral, abs=0.02)


def test_the_variance_of_relative_biomass_is_near_the_sampled_one(sampled):
    _, weights, biomass = sampled
    logs = np.log(biomass / biomass.mean(axis=1, keepdims=True))
    expected = np.diag(np.cov(logs.T, aweights=special.softmax(weights)))
    every = np.ones(6, bool)
    found = Reported(every, every).variances(MODEL, P, MODEL.mode(P))[0, :6]
    assert np.sqrt(found) == pytest.approx(np.sqrt(expected), rel=0.1)


def test_points_cost_the_same_together_as_alone():
    points = MODEL.layout.pack(P) + 0.01 * np.random.default_rng(1).standard_normal((4, 7))
    alone = [MODEL.cost(point[None])[0] for point in points]
    assert MODEL.cost(points) == pytest.approx(alone, abs=1e-7)
