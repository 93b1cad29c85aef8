from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from monitor.population.per_recruit import (
    Schedule,
    f_at_peak,
    f_at_slope,
    f_for_spawners,
    f_for_yield,
)

ONES = np.ones(6)
WEIGHTS = np.array([0.1, 0.5, 1.2, 2.2, 3.5, 5.0])
FLAT = Schedule(ONES, 0.2 * ONES, ONES, ONES)
COD = Schedule(
    np.array([0.2, 0.7, 1, 1.2, 1.2, 1.1]),
    np.array([0.6, 0.3, 0.2, 0.2, 0.2, 0.2]),
    WEIGHTS,
    WEIGHTS * [0, 0.1, 0.6, 1, 1, 1],
    f_before=0.2,
    m_before=0.3,
)


def one_life(schedule, f):
    """The yield and spawners of a recruit that is followed year by year."""
    alive, landed, spawned = 1.0, 0.0, 0.0
    for year in range(300 if schedule.plus else 6):
        age = min(year, 5)
        fishing, m, d = f * schedule.selectivity[age], schedule.natural[age], schedule.season
        spawned += alive * np.exp(-0.2 * fishing - 0.3 * m) * schedule.spawning_weights[age]
        alive *= np.exp(-m * (1 - d))
        dead = alive * (1 - np.exp(-fishing - m * d))
        landed += dead * fishing / (fishing + m * d) * WEIGHTS[age]
        alive -= dead
    return landed, spawned


@pytest.mark.parametrize("plus", [True, False])
@pytest.mark.parametrize("season", [1, 0.1])
def test_a_recruit_gives_what_it_does_when_followed_through_life(plus, season):
    schedule, f = replace(COD, plus=plus, season=season), np.array([0, 0.3, 1.5])
    found = np.c_[schedule.yield_per_recruit(f), schedule.spawners_per_recruit(f)]
    assert found == pytest.approx(np.array([one_life(schedule, each) for each in f]))


def test_fish_that_do_not_grow_have_closed_forms_and_no_peak():
    assert f_at_slope(FLAT.yield_per_recruit) == pytest.approx(0.2 * (np.sqrt(10) - 1))
    assert f_at_peak(FLAT.yield_per_recruit) == np.inf
    assert f_for_spawners(FLAT, 2.0) == pytest.approx(np.log(2) - 0.2)
    assert f_for_spawners(FLAT, np.array([6, 1.0001])).tolist() == [0, np.inf]


def test_each_replicate_has_the_peak_that_scipy_finds():
    patterns = COD.selectivity * np.random.default_rng(1).lognormal(0, 0.3, (4, 6))
    found = f_at_peak(replace(COD, selectivity=patterns).yield_per_recruit)
    for pattern, f in zip(patterns, found, strict=True):
        one = replace(COD, selectivity=pattern)
        best = optimize.minimize_scalar(lambda x, s=one: -one_life(s, x)[0], bounds=(0, 2))
        assert f == pytest.approx(best.x, abs=2e-5)


def test_the_f_for_a_catch_takes_it_or_is_infinite():
    found = f_for_yield(FLAT, 100 * ONES, np.array([0, 300 * (1 - np.exp(-0.4)), 601, np.nan]))
    assert found == pytest.approx([0, 0.2, np.inf, np.nan], nan_ok=True)


@pytest.mark.parametrize("plus", [True, False])
def test_a_stock_at_equilibrium_is_the_same_next_year(plus):
    schedule = replace(COD, plus=plus)
    numbers, fishing = schedule.per_recruit([0.1, 0.6])
    assert schedule.next_year(numbers, fishing, 1.0) == pytest.approx(numbers)
