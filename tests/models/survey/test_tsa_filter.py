"""The Kalman filter against dense normal algebra, and the smoother against a general optimiser."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.stats import multivariate_normal

from monitor.models.survey.tsa.model import (
    SD_UNITS,
    Series,
    TsaModel,
    negative_log_likelihood,
    relinearise,
    sample,
    smooth,
)

YEARS, AGES, TIMING, SURVEY_SD = 7, 4, 0.6, 0.2
MU, LOG_Q, FIRST_F = 0.3, np.array([0, 0.4, 0.5, 0.5]), np.log([0.2, 0.4, 0.6])
NATURAL = np.linspace(0.35, 0.1, YEARS * AGES).reshape(YEARS, AGES)
ERRORS = np.random.default_rng(1).uniform(1, 2, (YEARS, AGES))
SHOCKS = YEARS * 12 + AGES


def made_up_logs():
    logs = np.random.default_rng(2).normal(0, 0.35, (YEARS, AGES)) - 0.4 * np.arange(AGES)
    logs[3], logs[1, 2], logs[0, 1] = np.nan, np.nan, np.nan
    return logs


LOGS = made_up_logs()
SEEN = np.isfinite(LOGS)


def by_hand(shocks, sd):
    """Log numbers, log F and expected log indices, from standard normal shocks."""
    first, shocks = shocks[:AGES], shocks[AGES:].reshape(YEARS, 12)
    n = np.nanmean(LOGS, axis=0) - LOG_Q + np.sqrt(10) * first
    mu, level, pattern, rows = MU, 0.0, FIRST_F, []
    for year, e in enumerate(shocks):
        if year:
            mu, level = mu + sd["drift"] * e[0], level + sd["Y"] * e[1]
            pattern = pattern + sd["U"] * (e[2:5] - e[2:5].mean())
        n[0] = mu + sd["recruit"] * e[5]
        log_f = pattern[[0, 1, 2, 2]] + level + sd["V"] * e[6] + sd["F"] * e[7:11]
        z = np.exp(log_f) + NATURAL[year]
        rows.append((n + LOG_Q, log_f, n + LOG_Q - TIMING * z + sd["year"] * e[11]))
        n = np.r_[0, (n - z)[:-1]]
    return np.array(rows).transpose(1, 0, 2)


def jacobian(function, at):
    steps = 1e-5 * np.eye(len(at))
    return np.array([function(at + step) - function(at - step) for step in steps]).T / 2e-5


def ours(*sds):
    model = TsaModel(Series(LOGS, ERRORS, NATURAL, TIMING), np.eye(2, 3), 3, tuple(SD_UNITS))
    known = np.r_[MU, np.diff(LOG_Q)[:2], FIRST_F, np.log(SURVEY_SD)]
    rows = [[*known, *(sd[name] / unit for name, unit in SD_UNITS.items())] for sd in sds]
    return model.system(np.array(rows)), model.series


RESTLESS = {"recruit": 0.5, "drift": 0.2, "year": 0.15, "Y": 0.2, "U": 0.15, "V": 0.3, "F": 0.1}
STEADY = RESTLESS | dict.fromkeys("YUVF", 0.0)


def test_the_likelihood_is_that_of_one_large_normal_distribution():
    """It is so when F is fixed, or when the data follow the path that has no shocks."""
    zero, (system, series) = np.zeros(SHOCKS), ours(STEADY, RESTLESS)
    path = np.where(SEEN, by_hand(zero, STEADY)[2], np.nan)
    for row, (sd, logs) in enumerate([(STEADY, LOGS), (RESTLESS, path)]):
        design = jacobian(lambda shocks, sd=sd: by_hand(shocks, sd)[2][SEEN], zero)
        covariance = design @ design.T + np.diag((SURVEY_SD * ERRORS[SEEN]) ** 2)
        expected = -multivariate_normal(path[SEEN], covariance).logpdf(logs[SEEN])
        found = negative_log_likelihood(system, replace(series, logs=logs))[row]
        assert found == pytest.approx(expected, abs=1e-6)


def test_the_smoother_finds_the_most_probable_history_and_draws_around_it():
    def misfit(shocks):
        return np.r_[shocks, ((by_hand(shocks, RESTLESS)[2] - LOGS) / SURVEY_SD / ERRORS)[SEEN]]

    best = least_squares(misfit, np.zeros(SHOCKS), xtol=1e-12, ftol=1e-12)
    design = jacobian(lambda shocks: by_hand(shocks, RESTLESS)[:2].ravel(), best.x)
    covariance = design @ np.linalg.inv(best.jac.T @ best.jac) @ design.T

    system, series = ours(RESTLESS)
    steps, settled = relinearise(system, series, 100)

    def flat(states):
        parts = states[..., :AGES], states @ system.loadings.T
        return np.stack(parts, axis=-3).reshape(len(states), -1)

    assert settled.all()
    assert flat(smooth(steps))[0] == pytest.approx(by_hand(best.x, RESTLESS)[:2].ravel(), abs=2e-3)
    draws = flat(sample(system, series, steps, 20_000, np.random.default_rng(3))[:, 0])
    sd = np.sqrt(covariance.diagonal())
    assert np.abs((np.cov(draws.T) - covariance) / np.outer(sd, sd)).max() < 0.04
    assert np.abs((draws.mean(axis=0) - flat(smooth(steps))[0]) / sd).max() < 0.04
