"""A year whose lengths and weights disagree, with the fault planted in each of them in turn."""

import numpy as np
import pytest

from tests.support import choice, finding, hauls, of_tables, series

TOWED = hauls(15, range(2001, 2011))
CM = np.tile(np.arange(22.0, 52, 2), 10)
LENGTHS = TOWED.assign(species="X", class_cm=0.0, count=6.0, length_cm=CM)
KG = 6 * 0.01 * CM**3 / 1000
ODD = (TOWED["year"] == 2008).to_numpy()


def result(numbers=1.0, weights=1.0, lengths=1.0, counted=np.nan, **settings):
    measured = LENGTHS.assign(count=6 * numbers, length_cm=CM * lengths)
    catches = LENGTHS.assign(count=counted, weight_kg=KG * weights)
    return of_tables(TOWED, catches, measured, indicators=settings)


def assert_true_in_every_year(found):
    assert series(found, "density")["value"].to_numpy() == pytest.approx(np.full(10, 6))
    assert series(found, "biomass_density")["value"].to_numpy() == pytest.approx(KG.mean())


@pytest.mark.parametrize("factor", [0.2, 2, 6, 40])
def test_numbers_that_were_raised_wrongly_are_scaled_to_the_weights(factor):
    found = result(numbers=np.where(ODD, factor, 1))
    assert_true_in_every_year(found)
    assert finding(found, "numbers_rescaled").years == (2008,)
    assert choice(found, "indicators.biomass").value == "catch weights"


def test_one_bad_raising_factor_changes_that_haul_alone():
    found = result(numbers=np.where(TOWED["haul_id"] == "2008-9", 120, 1))
    assert_true_in_every_year(found)
    assert finding(found, "numbers_rescaled").count == 1


@pytest.mark.parametrize("factor", [0.001, 0.15, 7])
def test_a_later_years_faulty_weights_are_replaced_in_that_year_alone(factor):
    fat = np.where(TOWED["year"] == 2007, 1.2, 1)
    found = result(weights=np.where(ODD, factor, fat))
    assert series(found, "biomass_density")["value"].to_numpy() == pytest.approx(
        KG.mean() * fat[::15]
    )
    assert series(found, "density")["value"].to_numpy() == pytest.approx(6)


def test_a_year_that_nothing_decides_is_missing_until_the_user_chooses():
    faults = {"numbers": np.where(ODD, 2.5, 1), "weights": np.where(ODD, 0.4, 1)}
    found = result(**faults)
    assert np.isnan(series(found, "density")["value"][2008])
    assert "indicators.biomass" in finding(found, "sources_disagree").message
    assert series(result(**faults, biomass="lengths"), "density")["value"][2008] == pytest.approx(
        15
    )


def test_the_measured_fish_side_with_the_weight_against_the_count():
    weak = np.where(ODD, 0.4, 1)
    found = result(numbers=weak, weights=weak, counted=6 * np.where(ODD, 2.5, 1))
    assert series(found, "density")["value"][2008] == pytest.approx(2.4)


def test_fish_that_were_counted_one_by_one_are_never_scaled_away():
    found = result(numbers=1 / 6, weights=np.where(ODD, 1 / 6, 1) / 6)
    assert series(found, "density")["value"].to_numpy() == pytest.approx(1)


@pytest.mark.parametrize("factor", [0.1, 0.25, 10])
def test_lengths_in_another_unit_or_to_the_vent_are_set_aside(factor):
    found = result(lengths=np.where(ODD, factor, 1))
    assert_true_in_every_year(found)
    assert series(found, "mean_length")["value"].dropna().to_numpy() == pytest.approx([36] * 9)


def test_the_least_counts_show_a_raising_factor_that_hides_a_true_fall():
    few = np.where(ODD, 2, 8)
    lengths = LENGTHS.loc[LENGTHS.index.repeat(few)].assign(
        count=np.repeat(np.where(ODD, 4, 1), few)
    )
    found = of_tables(TOWED, LENGTHS.assign(count=np.nan, weight_kg=KG * few / 6), lengths)
    assert series(found, "density")["value"][2008] == pytest.approx(2)


def test_numbers_are_not_multiplied_to_make_up_for_lengths_that_are_too_short():
    young = np.where(TOWED["haul_id"].str.endswith("-0"), 0.2, 1)  # widens the sound range
    found = result(numbers=5, weights=5 * young**3, lengths=np.where(ODD, 0.3, young))
    assert series(found, "density")["value"].dropna().to_numpy() == pytest.approx(30)
