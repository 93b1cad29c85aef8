import numpy as np
import pytest

from monitor.data.errors import InputError
from monitor.data.survey import SpeciesList
from tests.support import finding, hauls, of_tables, rows, series, value

LISTS = {"short": SpeciesList("roundfish only", only=frozenset({"cod"}))}


def test_d11_empty_hauls_count():
    assert value(of_tables(hauls(3), rows("haul_id count", ("2001-1", 30))), "density") == 10


def test_d12_unrecorded_unsurveyed_and_empty_years_are_three_things():
    towed = hauls(2, (2001, 2002, 2004, 2005))
    towed["catch_recorded"] = towed["year"] != 2002
    found = series(of_tables(towed, rows("haul_id count", ("2001-0", 4), ("2005-0", 2))), "density")
    assert list(found["value"]) == pytest.approx([2, np.nan, np.nan, 0, 1], nan_ok=True)
    notes = ["the catch of this species was not recorded", "no survey", "none caught"]
    assert list(found.loc[2002:2004, "note"]) == notes


def test_d13_hauls_that_did_not_record_the_species_all_go_even_one_that_holds_it():
    towed = hauls(8, species_list=["", ""] + 6 * ["short"])
    catches = rows("haul_id count", ("2001-0", 4), ("2001-1", 2), ("2001-2", 90))
    result = of_tables(towed, catches, species_lists=LISTS)
    assert value(result, "density") == 3
    assert finding(result, "species_not_recorded").count == 6


def test_d13_a_code_whose_hauls_commonly_hold_the_species_keeps_them_all_even_empty_ones():
    towed = hauls(6, species_list=["", ""] + 4 * ["short"])
    catches = rows("haul_id count", *[(f"2001-{haul}", 6) for haul in range(5)])
    result = of_tables(towed, catches, species_lists=LISTS)
    assert value(result, "density") == pytest.approx(5)
    assert finding(result, "species_list_ignored").count == 4


def test_a_species_that_no_haul_recorded_is_an_error_and_not_a_zero():
    with pytest.raises(InputError, match="none of the selected hauls recorded"):
        of_tables(
            hauls(3, species_list="short"),
            rows("haul_id count", ("2001-0", 1)),
            species_lists=LISTS,
        )


def test_d14_a_catch_that_was_only_counted_is_in_density_but_not_in_mean_length():
    catches = rows("haul_id count", ("2001-0", 12), ("2001-1", 4))
    result = of_tables(hauls(2), catches, rows("haul_id length_cm count", ("2001-1", 30, 4)))
    assert (value(result, "density"), value(result, "mean_length")) == (8, 30.5)
    assert "75% of the fish" in series(result, "mean_length").loc[2001, "note"]
    assert finding(result, "not_measured").count == 1


def test_d14_an_invalid_record_and_a_mere_presence_are_not_zeros():
    catches = rows(
        "haul_id count valid", ("2001-0", 6, True), ("2001-1", 50, False), ("2001-2", np.nan, True)
    )
    result = of_tables(hauls(4), catches)
    assert value(result, "density") == 3
    assert value(result, "occurrence") == pytest.approx(2 / 3)
    assert finding(result, "invalid_record").count == finding(result, "no_count").count == 1


def test_a_year_whose_catches_were_never_counted_is_missing_not_zero():
    catches = rows("haul_id count weight_kg", ("2001-0", 6, 3), ("2002-0", np.nan, 9))
    result = of_tables(hauls(3, (2001, 2002)), catches)
    assert np.isnan(value(result, "density", year=2002))
    assert value(result, "biomass_density", year=2002) == 3


def test_a_400_cm_cod_is_set_aside_and_still_counted():
    sizes = [(f"2001-{haul}", length, 1) for haul in range(5) for length in range(20, 80)]
    result = of_tables(hauls(5), None, rows("haul_id length_cm count", *sizes, ("2001-0", 400, 1)))
    assert value(result, "mean_length") == pytest.approx(50)
    assert value(result, "density") == pytest.approx(301 / 5)
    assert "400 cm" in finding(result, "implausible_length").message


def test_a_species_that_disappears_reads_as_zero_in_every_amount():
    lengths = rows("haul_id length_cm count", ("2001-0", 20, 4), ("2001-1", 40, 2))
    fish = rows("haul_id length_cm age mature", ("2001-0", 20, 1, 0), ("2001-1", 40, 2, 1))
    settings = {"length_weight": [0.01, 3], "recruit_age": 1}
    result = of_tables(hauls(3, (2001, 2002)), None, lengths, fish, indicators=settings)
    gone = [(name, "all") for name in ("density", "biomass_density", "recruitment", "occurrence")]
    for name, group in [*gone, ("density", "age_2"), ("density", "mature")]:
        assert value(result, name, group, 2002) == 0, (name, group)
    assert series(result, "mean_length").loc[2002, "note"] == "no fish was caught"
