import numpy as np
import pytest

from monitor import InputError
from tests.support import choice, finding, hauls, of_tables, rows, series, value

YEARS = range(2001, 2007)
TOWED = hauls(12, YEARS)
LENGTHS = TOWED.assign(
    species="X", class_cm=0.0, count=10.0, length_cm=np.tile(np.arange(20, 80, 5), 6)
)
TRUE_KG = 10 * 0.008 * LENGTHS["length_cm"] ** 3.1 / 1000


def weighed(weights, **settings):
    return of_tables(TOWED, LENGTHS.assign(weight_kg=weights), LENGTHS, indicators=settings)


def biomass(result):
    return series(result, "biomass_density")["value"].to_numpy()


def test_weights_that_agree_with_the_lengths_are_used_as_they_are():
    fat = np.where(TOWED["year"] == 2006, 1.2, 1.0)
    result = weighed(TRUE_KG * fat)
    assert biomass(result) == pytest.approx(TRUE_KG.mean() * fat[::12])
    assert choice(result, "indicators.biomass").value == "catch weights"


@pytest.mark.parametrize("factor", [0.01, 0.1, 10, 100])
def test_d24_faulty_weights_in_most_years_make_no_false_trend(factor):
    result = weighed(TRUE_KG * np.where(TOWED["year"] < 2005, factor, 1))
    assert biomass(result) == pytest.approx(TRUE_KG.mean())
    assert finding(result, "weight_disagrees").count == 48
    assert "disagree with the lengths in 2001–2004" in choice(result, "indicators.biomass").reason


def test_d24_weights_are_never_rescaled_when_the_user_insists_on_them():
    result = weighed(TRUE_KG * np.where(TOWED["year"] == 2001, 0.01, 1), biomass="weighed")
    assert biomass(result)[:2] == pytest.approx(TRUE_KG.mean() * np.array([0.01, 1]))
    assert finding(result, "faulty_weights_used").years == (2001,)


def test_one_source_serves_the_whole_series_when_early_weights_are_absent():
    fat = np.select([TOWED["year"] < 2003, TOWED["year"] == 2006], [np.nan, 1.2], 1.0)
    result = weighed(TRUE_KG * fat, length_weight=[0.008, 3.1])
    assert biomass(result) == pytest.approx(TRUE_KG.mean())


def test_the_relation_comes_from_weighed_fish_despite_one_in_the_wrong_unit():
    fish = LENGTHS.assign(count=1, weight_kg=TRUE_KG / 10)
    fish.loc[0, "weight_kg"] *= 1000
    result = of_tables(TOWED, None, LENGTHS, fish)
    assert biomass(result) == pytest.approx(TRUE_KG.mean())
    assert finding(result, "implausible_weight").count == 1


def test_without_any_weight_biomass_is_missing_with_its_reason():
    found = series(of_tables(TOWED, None, LENGTHS), "biomass_density")
    assert found["value"].isna().all()
    assert found["note"].str.contains("no catch weights").all()


def test_a_catch_that_was_only_weighed_gets_a_number_and_keeps_its_haul():
    catches = rows("haul_id count weight_kg", ("2001-0", 10, 5), ("2001-1", np.nan, 10))
    result = of_tables(hauls(3), catches)
    assert (value(result, "density"), value(result, "mean_weight")) == pytest.approx((10, 0.5))
    assert finding(result, "count_filled").count == 1


def test_a_few_sound_hauls_outweigh_faulty_ones_in_every_year():
    result = weighed(TRUE_KG * np.where(TOWED.index % 7, 0.01, 1))
    assert biomass(result) == pytest.approx(TRUE_KG.mean())


@pytest.mark.parametrize("factor", [0.01, 1000])
def test_weights_that_are_all_in_the_wrong_unit_are_doubted(factor):
    assert "unit is wrong" in finding(weighed(TRUE_KG * factor), "implausible_relation").message


def test_single_weights_in_grams_do_not_override_sound_catch_weights():
    fish = LENGTHS.assign(count=1, weight_kg=TRUE_KG * 100)
    result = of_tables(TOWED, LENGTHS.assign(weight_kg=TRUE_KG), LENGTHS, fish)
    assert biomass(result) == pytest.approx(TRUE_KG.mean())


def test_a_relation_given_for_kilograms_is_refused():
    with pytest.raises(InputError, match="for most fish"):
        weighed(TRUE_KG, length_weight=[0.00001, 3])


def test_faulty_weights_in_years_without_lengths_make_no_false_recovery():
    early = TOWED["year"] < 2004
    catches = LENGTHS.assign(weight_kg=TRUE_KG * np.where(early, 0.01, 1))
    result = of_tables(TOWED, catches, LENGTHS[~early])
    assert biomass(result) == pytest.approx([np.nan] * 3 + [TRUE_KG.mean()] * 3, nan_ok=True)
    assert finding(result, "weights_in_another_unit").years == (2001, 2002, 2003)
