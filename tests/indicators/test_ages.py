import numpy as np
import pandas as pd
import pytest

from monitor.data.errors import InputError
from tests.support import finding, hauls, of_tables, rows, series, value


def at_age(result, *ages, sex=""):
    return [value(result, "density", f"{sex}age_{age}") for age in ages]


def caught(*sizes):
    return rows(
        "haul_id length_cm count", *[(f"2001-{h}", *size) for h in (0, 1) for size in sizes]
    )


def test_d19_a_key_weights_its_rows_skips_unaged_fish_and_knows_age_zero():
    fish = rows(
        "haul_id length_cm age count",
        ("2001-0", 30, 2, 3), ("2001-1", 30, 3, 1), ("2001-1", 30, np.nan, 2), ("2001-0", 9, 0, 1),
    )  # fmt: skip
    result = of_tables(hauls(2), None, caught((30, 100), (9, 7)), fish)
    assert at_age(result, 0, 1, 2, 3) == pytest.approx([7, 0, 75, 25])


def test_d18_fish_of_no_haul_serve_the_key_of_their_own_quarter():
    fish = rows("haul_id length_cm age quarter", ("", 30, 2, 1), ("", 30, 3, 4), year=2001)
    result = of_tables(hauls(2, quarter=1), None, caught((30, 10)), fish)
    assert at_age(result, 2) == [10]
    assert finding(result, "specimens_without_haul").count == 1


def test_fish_of_an_invalid_haul_serve_the_key_but_not_those_of_another_gear():
    towed = hauls(4, validity=["valid", "valid", "invalid", "valid"], gear=list("GGGB"))
    fish = rows("haul_id length_cm age", ("2001-2", 30, 2), ("2001-3", 30, 3))
    assert at_age(of_tables(towed, None, caught((30, 10)), fish, gear="G"), 2) == [10]


def test_d20_a_plus_group_in_the_data_caps_the_ages():
    fish = rows(
        "haul_id length_cm age plus_group", ("2001-0", 90, 6, True), ("2001-0", 91, 9, False)
    )
    tables = hauls(2), None, caught((90, 1), (91, 2)), fish
    result = of_tables(*tables)
    assert at_age(result, 6) == [3]
    assert series(result, "density", "age_9").empty
    with pytest.raises(InputError, match="6 or older"):
        of_tables(*tables, indicators={"plus_age": 8})


def test_an_unaged_length_takes_the_nearest_or_both_and_says_so():
    fish = rows("haul_id length_cm age", ("2001-0", 30, 1), ("2001-1", 34, 2))
    result = of_tables(hauls(2), None, caught((30, 1), (31, 8), (32, 10), (34, 1)), fish)
    assert at_age(result, 1, 2) == pytest.approx([14, 6])
    assert series(result, "density", "age_1").loc[2001, "note"].startswith("90% of the fish")


def test_a_key_of_large_fish_does_not_age_a_catch_of_small_ones():
    fish = rows("haul_id length_cm age", ("2001-0", 80, 5))
    found = series(of_tables(hauls(2), None, caught((15, 50), (80, 1)), fish), "density", "age_5")
    assert np.isnan(found.loc[2001, "value"])
    assert "too few fish were aged" in found.loc[2001, "note"]


def test_recruits_that_nobody_aged_are_missing_not_zero():
    lengths = pd.concat(
        [caught((15, 3), (40, 9)), rows("haul_id length_cm count", ("2002-0", 15, 1))]
    )
    fish = rows("haul_id length_cm age", ("2001-0", 40, 2), ("2002-0", 15, 1))
    result = of_tables(hauls(2, (2001, 2002)), None, lengths, fish, indicators={"recruit_age": 1})
    assert np.isnan(value(result, "recruitment"))


def test_the_error_carries_the_keys_uncertainty():
    """Every haul catches the same, so only the key can err: by the binomial formula."""
    towed = hauls(40)
    lengths = towed.assign(species="X", length_cm=30, class_cm=1, count=100)
    fish = lengths.assign(count=1, age=[1] * 10 + [2] * 30)
    found = series(of_tables(towed, None, lengths, fish), "density", "age_1").loc[2001]
    assert found["se"] == pytest.approx(100 * np.sqrt(0.25 * 0.75 / 39), rel=0.07)


def test_keys_by_area_borrow_only_what_they_lack():
    towed = hauls(4, stratum=list("nnss"))
    lengths = rows(
        "haul_id length_cm count", ("2001-0", 30, 36), ("2001-2", 30, 4), ("2001-2", 50, 8)
    )
    fish = rows("haul_id length_cm age", ("2001-0", 30, 1), ("2001-2", 30, 2), ("2001-1", 50, 3))
    tables = towed, None, lengths, fish, pd.DataFrame({"stratum": ["n", "s"], "area_km2": 1.0})
    assert at_age(of_tables(*tables), 1, 2, 3) == pytest.approx([5, 5, 2])
    by_area = of_tables(*tables, indicators={"key_areas": "strata"})
    assert at_age(by_area, 1, 2, 3) == pytest.approx([9, 1, 2])


def test_keys_by_sex():
    lengths = rows("haul_id length_cm sex count", ("2001-0", 30, "F", 6), ("2001-1", 30, "M", 2))
    fish = rows("haul_id length_cm sex age", ("2001-0", 30, "F", 2), ("2001-1", 30, "M", 4))
    result = of_tables(hauls(2), None, lengths, fish, indicators={"by_sex": True})
    assert at_age(result, 2, 4, sex="female_") == pytest.approx([3, 0])
    assert at_age(result, 2, 4, sex="male_") == pytest.approx([0, 1])
    assert value(result, "density", "female") == pytest.approx(3)
    assert value(result, "sex_ratio") == pytest.approx(0.75)


def test_a_pulse_of_unaged_fry_is_not_counted_as_the_youngest_aged():
    fish = rows("haul_id length_cm age", ("2001-0", 20, 1), ("2001-1", 40, 2))
    result = of_tables(hauls(2), None, caught((6, 9), (20, 10), (40, 5)), fish)
    assert at_age(result, 1, 2) == pytest.approx([np.nan, 5], nan_ok=True)
