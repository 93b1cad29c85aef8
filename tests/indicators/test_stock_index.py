"""Every haul holds 500 fish of 10 cm, 20 of 40 cm and 5 of 60 cm: 5, 12.8 and 10.8 kg."""

import numpy as np
import pandas as pd
import pytest

from monitor.data.survey import make_survey
from tests.support import choice, hauls, measured, series

TOWED = hauls(6, range(2001, 2007))
LENGTHS = pd.concat(
    TOWED.assign(species="X", class_cm=0.0, length_cm=cm, count=count)
    for cm, count in ((10, 500.0), (40, 20.0), (60, 5.0))
)
CATCHES = TOWED.assign(species="X", count=525.0, weight_kg=28.6)


def index_of(catches=CATCHES, lengths=LENGTHS, **index):
    given = {} if catches is None else {"length_weight": [0.01, 3]}
    found = measured(make_survey(TOWED, catches, lengths), indicators=given, index=index)
    return series(found, "stock_index"), found


def test_the_classes_below_a_quarter_of_the_biomass_are_left_out():
    index, found = index_of()
    assert index["value"].to_numpy() == pytest.approx(23.6)
    assert choice(found, "index.min_length_cm").value == "biomass of fish of 40 cm or more"


@pytest.mark.parametrize(("shortest", "kg"), [(0, 28.6), (50, 10.8)])
def test_the_size_can_be_set(shortest, kg):
    assert index_of(min_length_cm=shortest)[0]["value"].to_numpy() == pytest.approx(kg)


def test_without_lengths_it_is_the_biomass_density_with_its_error():
    index, found = index_of(CATCHES.assign(weight_kg=np.arange(36.0) + 1), None)
    columns = ["value", "se", "lower", "upper"]
    pd.testing.assert_frame_equal(index[columns], series(found, "biomass_density")[columns])


def test_without_weights_fish_are_of_ordinary_shape():
    assert index_of(None)[0]["value"].to_numpy() == pytest.approx(23.6)


def test_a_year_that_was_weighed_but_not_measured_has_the_usual_share():
    index, _ = index_of(lengths=LENGTHS[LENGTHS["year"] < 2006])
    assert index["value"][2006] == pytest.approx(23.6)
    assert "usual share" in index["note"][2006]


def test_a_flood_of_recruits_moves_the_biomass_and_not_the_index():
    flood = (LENGTHS["year"] == 2006) & (LENGTHS["length_cm"] == 10)
    index, _ = index_of(None, LENGTHS.assign(count=LENGTHS["count"] * np.where(flood, 30, 1)))
    assert index["value"][2006] == pytest.approx(23.6)
