import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from monitor.population.dynamics import (
    caught_share,
    fishing_from_numbers,
    fishing_from_survivors,
    share_present,
)

FISHING, NATURAL, SEASON = st.floats(1e-8, 8), st.floats(0, 2), st.floats(0.01, 1)


def alive(time, fishing, natural, season):
    return np.exp(-natural * time - fishing * max(time - 1 + season, 0) / season)


@given(FISHING, NATURAL, SEASON)
def test_the_catch_is_the_integral_of_the_fishing_rate(fishing, natural, season):
    caught = fishing / season * quad(alive, 1 - season, 1, (fishing, natural, season))[0]
    assert caught_share(fishing, natural, season) == pytest.approx(caught)


@given(FISHING, NATURAL, SEASON)
def test_both_inverses_give_back_the_fishing(fishing, natural, season):
    catch, left = caught_share(fishing, natural, season), np.exp(-fishing - natural)
    assert fishing_from_survivors(catch, left, natural, season) == pytest.approx(fishing, rel=1e-9)
    assert fishing_from_numbers(catch, 1, natural, season) == pytest.approx(fishing, rel=1e-9)


@pytest.mark.parametrize("period", [(0, 1), (0.1, 0.3), (0.5, 0.9), (0.8, 0.9)])
@pytest.mark.parametrize("season", [1, 0.3])
def test_the_share_present_is_the_mean_over_the_period(period, season):
    mean = quad(alive, *period, (0.8, 0.3, season), points=[0.7])[0] / np.diff(period)[0]
    assert share_present(0.8, 0.3, period, season) == pytest.approx(mean)
    assert share_present(0.8, 0.3, period[:1] * 2, season) == pytest.approx(
        alive(period[0], 0.8, 0.3, season)
    )


def test_no_catch_or_no_survivor_gives_no_fishing():
    assert fishing_from_survivors([0, 5], [5, 0], 0.2).tolist() == [0, 0]
