import numpy as np
import pandas as pd
import pytest

from tests.support import finding, hauls, of_tables, series

TOWED = hauls(24, range(2001, 2007), duration_min=30.0)
CAUGHT = TOWED.assign(species="X", count=5.0)


def test_a_duration_in_hours_among_minutes_is_no_effort():
    towed = TOWED.assign(duration_min=np.where(TOWED["haul_id"] == "2004-3", 0.5, 30))
    found = of_tables(towed, CAUGHT)
    assert series(found, "density")["value"].to_numpy() == pytest.approx(10)
    assert finding(found, "unit_slip").years == (2004,)


def test_a_position_with_the_wrong_sign_moves_no_centre():
    towed = TOWED.assign(lat=np.where(TOWED["haul_id"] == "2002-5", -56.2, 56.2))
    found = of_tables(towed, CAUGHT, spatial={})
    assert series(found, "cg_lat")["value"].to_numpy() == pytest.approx(56.2, abs=0.02)
    assert finding(found, "position_astray").count == 1


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("year", [2003, 2006])
def test_a_stub_of_a_year_is_missing_and_not_empty(year, count):
    stub = TOWED[TOWED["year"] == year].head(count)
    towed = pd.concat([TOWED[TOWED["year"] != year], stub])
    found = of_tables(towed, CAUGHT[CAUGHT["year"] != year])
    assert series(found, "density")["value"].dropna().to_dict() == pytest.approx(
        dict.fromkeys({*range(2001, 2007)} - {year}, 10)
    )
    assert finding(found, "stub_year").years == (year,)


def test_a_survey_that_is_always_small_has_no_stub():
    towed = hauls(3, range(2001, 2007))
    assert series(of_tables(towed, towed.assign(species="X", count=1)), "density")["value"].all()


@pytest.mark.parametrize("factor", [0.1, 10])
def test_a_year_of_lengths_in_another_unit_is_set_aside_without_any_weights(factor):
    cm = np.tile(np.arange(20.0, 44), 6) * np.where(TOWED["year"] == 2005, factor, 1)
    found = of_tables(TOWED, CAUGHT, CAUGHT.assign(length_cm=cm, class_cm=0.0))
    assert series(found, "mean_length")["value"].dropna().to_numpy() == pytest.approx([31.5] * 5)
    assert series(found, "density")["value"][2005] == pytest.approx(10)


def test_a_thousandfold_mean_weight_is_set_aside_without_any_lengths():
    found = of_tables(TOWED, CAUGHT.assign(weight_kg=np.where(TOWED["year"] == 2006, 2000, 2)))
    assert series(found, "biomass_density")["value"].to_numpy() == pytest.approx(
        [4] * 5 + [np.nan], nan_ok=True
    )


def test_millimetres_beyond_the_species_take_the_shorter_fish_of_their_haul_along():
    odd = TOWED["haul_id"] == "2003-1"
    lengths = pd.concat(
        CAUGHT.assign(
            species="whiting", class_cm=0.0, count=1.0, length_cm=np.where(odd, 10 * cm, cm)
        )
        for cm in (8, 20, 32)
    )
    found = of_tables(TOWED, None, lengths, species="whiting")
    assert series(found, "mean_length")["value"].to_numpy() == pytest.approx(20)
    assert finding(found, "implausible_length").count == 3
