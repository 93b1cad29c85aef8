import numpy as np
import pytest
from scipy.integrate import solve_ivp

from monitor.population.biology import logistic_ogive, von_bertalanffy, weight_at_length


def test_growth_solves_its_differential_equation():
    ages = np.arange(1.0, 9.0)
    solved = solve_ivp(lambda _, cm: 0.3 * (90 - cm), (-0.5, 8), [0], t_eval=ages, rtol=1e-10)
    assert von_bertalanffy(ages, 90, 0.3, -0.5) == pytest.approx(solved.y[0], rel=1e-6)


def test_growth_takes_a_curve_for_each_replicate():
    lengths = von_bertalanffy([1, 2], [[100], [40]], np.log([[2], [4]]))
    np.testing.assert_allclose(lengths, [[50, 75], [30, 37.5]])


def test_weight_follows_the_power_of_length():
    np.testing.assert_allclose(
        weight_at_length([4, 9], 0.5, [[2.5], [3]]), [[16, 121.5], [32, 364.5]]
    )


def test_ogive_multiplies_the_odds_by_nine_over_its_range():
    assert logistic_ogive([24, 27, 30, 33, 36], 30, 6) == pytest.approx([0.1, 0.25, 0.5, 0.75, 0.9])


def test_steep_ogive_does_not_overflow():
    assert logistic_ogive([0, 200], 100, 0.01).tolist() == [0, 1]
