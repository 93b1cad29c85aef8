import numpy as np
import pytest
from scipy import stats

from monitor.fitting.result import FitError
from monitor.fitting.solvers import least_squares, maximum_likelihood

SAMPLE = np.random.default_rng(0).normal(3, 2, 50)
WIDE = np.full(2, -10.0), np.full(2, 10.0)


def normal_cost(points):
    return -stats.norm.logpdf(SAMPLE, points[:, :1], np.exp(points[:, 1:])).sum(axis=1)


def linear(design, values):
    start = np.zeros(design.shape[1])
    return least_squares(lambda b: design @ b - values, lambda _: design, start, "Try this.")


def test_a_line_and_its_errors_are_those_of_scipy():
    x = np.arange(50.0)
    found, wanted = linear(np.column_stack([x, x**0]), SAMPLE), stats.linregress(x, SAMPLE)
    np.testing.assert_allclose(found.parameters, [wanted.slope, wanted.intercept])
    errors = np.sqrt(np.diag(found.covariance))
    np.testing.assert_allclose(errors, [wanted.stderr, wanted.intercept_stderr])


def test_shared_errors_are_those_of_a_balanced_analysis_of_variance():
    groups = np.repeat(np.eye(10), 5, axis=0)
    values = SAMPLE + groups @ np.random.default_rng(1).normal(0, 3, 10)
    found = linear(np.ones((50, 1)), values).shared_errors(groups)
    cells = values.reshape(10, 5)
    within, of_means = cells.var(axis=1, ddof=1).mean(), cells.mean(axis=1).var(ddof=1)
    assert (found.own, found.shared) == pytest.approx((within, of_means - within / 5))
    assert found.covariance.item() == pytest.approx(of_means / 10)


@pytest.mark.parametrize(
    ("design", "words"), [(np.ones((50, 2)), "do not determine"), (np.eye(50), "too few")]
)
def test_squares_with_no_one_answer_fail(design, words):
    with pytest.raises(FitError, match=words) as failure:
        linear(design, SAMPLE)
    assert failure.value.remedy == "Try this."


def test_the_maximum_and_its_errors_are_the_closed_forms():
    found = maximum_likelihood(normal_cost, [np.zeros(2)], *WIDE, "")
    np.testing.assert_allclose(found.parameters, [SAMPLE.mean(), np.log(SAMPLE.std())], atol=1e-5)
    np.testing.assert_allclose(np.diag(found.covariance), [SAMPLE.var() / 50, 1 / 100], rtol=1e-3)


def test_a_parameter_at_its_bound_is_held():
    found = maximum_likelihood(normal_cost, [np.zeros(2)], WIDE[0], np.array([1.0, 10.0]), "")
    assert found.held.tolist() == [True, False]
    assert found.covariance[0, 0] == 0


@pytest.mark.parametrize(
    "cost", [lambda p: p[:, 0] ** 2 - p[:, 1] ** 2, lambda p: np.full(len(p), np.nan)]
)
def test_a_saddle_or_an_impossible_model_is_no_maximum(cost):
    with pytest.raises(FitError):
        maximum_likelihood(cost, [np.zeros(2)], *WIDE, "")
