import numpy as np
import pytest
from scipy import linalg, signal, stats

from monitor.analyses import linear_trend, long_term_trend, mann_kendall
from monitor.analyses.trend import SCALED_DOWN, fit_noise

YEARS = np.arange(1991, 2021)


def noise(series, rho, count=30):
    shocks = np.random.default_rng(3).normal(0, np.sqrt(1 - rho**2), (series, count + 50))
    return signal.lfilter([1], [1, -rho], shocks)[:, 50:]


def test_the_correlation_maximises_scipys_likelihood_of_the_contrasts_across_gaps():
    time = np.delete(YEARS, [4, 5, 17]).astype(float)
    contrasts, grid = linalg.null_space(np.vander(time, 2).T), np.linspace(0, 0.7, 29)

    def likelihood(left, rho):
        shape = contrasts.T @ rho ** np.abs(time[:, None] - time) @ contrasts
        variance = left @ linalg.solve(shape, left) / len(left)
        return stats.multivariate_normal(cov=variance * shape).logpdf(left), variance, rho

    for values in np.delete(noise(4, 0.4), [4, 5, 17], axis=1):
        _, variance, rho = max(likelihood(values @ contrasts, rho) for rho in grid)
        found = fit_noise(time, values)
        assert (found.autocorrelation, found.variance) == pytest.approx((rho, variance))


def test_autocorrelated_noise_seldom_passes_for_a_trend():
    still = noise(600, 0.4)
    assert np.mean([stats.linregress(YEARS, row).pvalue <= 0.05 for row in still]) > 0.14
    assert np.mean([long_term_trend(YEARS, row).sign != 0 for row in still]) < 0.12
    ranks = [mann_kendall(YEARS, row, autocorrelated=True).p_value <= 0.05 for row in still]
    assert np.mean(ranks) < 0.12


@pytest.mark.parametrize("count", [7, 10, 16, 30, 45])
def test_no_clean_step_or_curve_that_least_squares_finds_is_lost(count):
    time = np.arange(count)
    steps = [1.0 * (time < year) for year in time[1:]]
    curves = [-0.1 * time, -(time**2), np.exp(-time / 2), -np.tanh(time - count / 2)]
    for values in steps + curves:
        assert long_term_trend(time, values).sign == linear_trend(time, values).sign


@pytest.mark.parametrize("shape", [[1, 1, 1], [0.33, 0.67, 1, 1, 1]])
def test_a_recent_collapse_is_not_taken_for_autocorrelation(shape):
    fallen = noise(100, 0) - 8 * np.pad(shape, (30 - len(shape), 0))
    assert np.mean([long_term_trend(YEARS, row).sign == -1 for row in fallen]) > 0.85


def test_stated_errors_set_the_least_error_of_the_slope():
    values = noise(1, 0)[0]
    se = 1.2 * linear_trend(YEARS, values).se * np.sqrt(30 * 899 / 12)
    trend = long_term_trend(YEARS, values, se=se)
    assert (trend.se, trend.note) == (pytest.approx(se / np.sqrt(30 * 899 / 12)), "")


def test_errors_that_the_scatter_refutes_are_scaled_to_its_upper_confidence_limit():
    values = 40 + 0.05 * np.arange(30) + 0.1 * noise(1, 0)[0]
    trend = long_term_trend(YEARS, values, se=4.0)
    limit = stats.linregress(YEARS, values).stderr * np.sqrt(28 / stats.chi2.ppf(0.01, 28))
    assert (trend.sign, trend.se, trend.note) == (1, pytest.approx(limit), SCALED_DOWN)


def test_a_few_values_in_line_cannot_refute_their_errors():
    assert long_term_trend(range(4), [0.1, 0.2, 0.3, 0.4], se=1.0).sign == 0
