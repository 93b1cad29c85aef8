import numpy as np
import pytest
from scipy.integrate import quad

from monitor.population.dynamics import (
    baranov_catch,
    equilibrium_numbers,
    lognormal_deviations,
    project,
    survival,
)


def test_survival():
    assert survival([0, np.log(4)]) == pytest.approx([1, 0.25])


@pytest.mark.parametrize(("fishing", "natural"), [(0.6, 0.2), (0, 0.2), (3, 0), (0, 0)])
def test_catch_is_the_integral_of_fishing_deaths(fishing, natural):
    deaths, _ = quad(lambda t: fishing * 500 * np.exp(-(fishing + natural) * t), 0, 1)
    assert baranov_catch(500, fishing, natural) == pytest.approx(deaths)


def test_recruits_have_the_stated_moments_from_the_first_year():
    shocks = np.random.default_rng(1).standard_normal((100_000, 4))
    recruits = [10, 10, 5, 5] * lognormal_deviations(0.5, 0.6, shocks)
    assert recruits.mean(axis=0) == pytest.approx([10, 10, 5, 5], rel=0.01)
    assert np.log(recruits).std(axis=0) == pytest.approx(0.5, rel=0.01)
    assert np.corrcoef(np.log(recruits).T)[0] == pytest.approx([1, 0.6, 0.36, 0.216], abs=0.01)


def test_recruits_leave_the_shocks_alone():
    shocks = np.ones(3)
    lognormal_deviations(0.5, 0.6, shocks)
    assert shocks.tolist() == [1, 1, 1]


def test_plus_group_at_equilibrium_is_the_sum_of_all_older_ages():
    endless = np.append(1000, 1000 * np.exp(-0.8 - 0.3 * np.arange(200)))
    numbers = equilibrium_numbers([1000, 2000], np.array([0.8, 0.3, 0.3, 0.3]))
    assert numbers[0] == pytest.approx([*endless[:3], endless[3:].sum()])
    assert numbers[1] == pytest.approx(2 * numbers[0])


def test_projection_from_nothing_reaches_the_equilibrium():
    mortality = np.array([0.8, 0.5, 0.4, 0.3])
    numbers = project(np.zeros(4), np.full(100, 70.0), np.tile(mortality, (100, 1)))
    assert numbers[-1] == pytest.approx(equilibrium_numbers(70, mortality))


def test_a_cohort_meets_the_mortality_of_each_age_and_year():
    mortality = np.arange(1, 10).reshape(3, 3) / 10
    numbers = project(np.array([100.0, 0, 0]), np.zeros(3), mortality)
    expected = np.zeros((4, 3))
    expected[[0, 1, 2, 3], [0, 1, 2, 2]] = 100 * np.exp([0, -0.1, -0.6, -1.5])
    np.testing.assert_allclose(numbers, expected)


def test_replicates_are_projected_apart():
    random = np.random.default_rng(2)
    start, recruits = random.random(4), random.random((2, 1, 6))
    mortality = random.random((3, 6, 4))
    together = project(start, recruits, mortality)
    for i, j in np.ndindex(2, 3):
        np.testing.assert_allclose(together[i, j], project(start, recruits[i, 0], mortality[j]))
