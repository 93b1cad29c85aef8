import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.indicators.sample import percentiles
from tests.support import hauls, of_tables, rows, value

SHARES = np.array([0.25, 0.5, 0.75])
LENGTHS = rows("haul_id length_cm count", ("2001-0", 10, 6), ("2001-0", 20, 2), ("2001-1", 40, 2))


@given(st.lists(st.integers(0, 9), min_size=1, max_size=12).filter(any))
def test_percentiles_follow_the_manuals_rule(counts):
    numbers, lower = np.array(counts, float), 10 + 2.0 * np.arange(len(counts))
    wanted = []
    for fish in SHARES * numbers.sum():
        at = np.flatnonzero(numbers.cumsum() >= fish)[0]
        wanted.append(lower[at] + 2 * (fish - numbers[:at].sum()) / numbers[at])
    assert percentiles(numbers, lower, np.full(len(lower), 2.0), SHARES) == pytest.approx(wanted)


@given(st.lists(st.integers(5, 60), min_size=1, max_size=12))
def test_percentiles_of_exact_lengths_are_numpys(lengths):
    lower, numbers = np.unique(np.array(lengths, float), return_counts=True)
    found = percentiles(numbers.astype(float), lower, np.zeros(len(lower)), SHARES)
    assert found == pytest.approx(np.quantile(lengths, SHARES, method="inverted_cdf"))


def test_d7_classes_of_mixed_widths_keep_their_own_midpoints():
    lengths = rows(
        "haul_id length_cm count", ("2001-0", 12.3, 5), ("2001-1", 60, 5), class_cm=[0.1, 5]
    )
    result = of_tables(hauls(2), None, lengths, indicators={"length_group_cm": 1})
    assert value(result, "mean_length") == pytest.approx((12.35 + 62.5) / 2)
    assert value(result, "length_p75") == pytest.approx(62.5)
    assert value(result, "density", "length_12") == pytest.approx(2.5)
    assert value(result, "density", "length_63") == pytest.approx(0.5)


def test_the_station_estimator_gives_each_haul_with_fish_the_same_say():
    result = of_tables(hauls(3), None, LENGTHS, indicators={"estimator": "station"})
    assert value(result, "mean_length") == pytest.approx((13 + 40.5) / 2)
    assert value(result, "density", "length_40") == pytest.approx(0.5 * 10 / 3)


def test_a_least_length_and_recruits_by_length():
    result = of_tables(
        hauls(2), None, LENGTHS, indicators={"min_length_cm": 15, "recruit_below_cm": 20}
    )
    assert (value(result, "mean_length"), value(result, "recruitment")) == pytest.approx((30.5, 3))


def test_each_haul_keeps_its_say_above_a_least_length():
    result = of_tables(
        hauls(2), None, LENGTHS, indicators={"min_length_cm": 15, "estimator": "station"}
    )
    assert (value(result, "mean_length"), value(result, "length_p25")) == pytest.approx(
        (30.5, 20.5)
    )


def test_a_least_length_does_not_redefine_recruits():
    result = of_tables(hauls(2), None, LENGTHS, indicators={"min_length_cm": 15})
    assert value(result, "recruitment") == pytest.approx(3)
