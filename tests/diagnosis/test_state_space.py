import numpy as np
import pytest

from monitor.diagnosis import state_space
from monitor.diagnosis.state_space import chance_low, stock_level


def test_the_worked_check_of_the_method_notes():
    index = np.array([100.0, 120, 90, 110, 105, 95, 130, 85, 100, 115, 90, 70, 60, 45, 50])
    level = stock_level(np.arange(2001, 2016), index, 0.2 * index, range(2001, 2011)).loc[:2015]
    assert list(level["p_survey"]) == pytest.approx([0.010, 0.078, 0.313, 0.802, 0.911], abs=5e-4)
    last = level.iloc[-1]
    p_stock = chance_low(last["log_ratio"], np.sqrt(last["error"] ** 2 + last["drift"]))
    found = [last["log_ratio"], last["error"], p_stock]
    assert found == pytest.approx([-0.605, 0.187, 0.657], abs=5e-4)


@pytest.mark.parametrize("point", [0, 17, 48])
def test_the_likelihood_and_the_states_are_those_of_statsmodels_filter(point):
    from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

    generator, time = np.random.default_rng(4), np.array([0, 1, 2, 5, 6, 7, 8, 11, 12])
    y, variance = generator.normal(0, 0.5, 9), generator.uniform(0.01, 0.3, 9)
    likelihood, gain, innovations = state_space._filter(time, y, variance, 13)

    observed, noise = np.full(13, np.nan), np.ones(13)
    observed[time], noise[time] = y, variance + state_space.EXTRA_SD[point] ** 2
    model = KalmanSmoother(k_endog=1, k_states=2, k_posdef=1)  # the walk, and a constant level
    model.bind(observed)
    model["design"], model["transition"], model["selection"] = [[1, 1]], np.eye(2), [[1], [0]]
    model["obs_cov"], model["state_cov"] = noise[None, None], [[state_space.PROCESS_SD[point] ** 2]]
    model.initialize_known(np.zeros(2), np.diag([0, state_space.LEVEL_VARIANCE]))
    wanted = model.smooth()
    assert likelihood[point] == pytest.approx(wanted.llf_obs.cumsum()[time])
    assert innovations[point] @ gain[point] == pytest.approx(wanted.smoothed_state[0], abs=1e-9)


def test_the_interval_holds_the_true_level_of_simulated_stocks():
    generator, held = np.random.default_rng(9), []
    for _ in range(300):
        true = np.exp(generator.normal(0, 0.15, 20).cumsum())
        index = true * np.exp(generator.normal(0, np.hypot(0.25, 0.15), 20))
        last = stock_level(np.arange(20), index, 0.25 * index, range(10)).loc[19]
        held.append(
            abs(np.log(true[-1] / true[:10].mean()) - last["log_ratio"]) < 1.96 * last["error"]
        )
    assert 0.91 < np.mean(held) < 0.99


def test_one_haul_that_makes_a_year_hardly_moves_the_level():
    index, cv = np.array([100.0] * 10 + [20] * 5), np.full(15, 0.2)
    index[13], cv[13] = 150, 0.85
    last = stock_level(np.arange(15), index, cv * index, range(10)).loc[14]
    assert np.exp(last["log_ratio"] + 1.96 * last["error"]) < 0.6
