"""Years and hauls without catch rows: not entered yet, or truly empty."""

import pandas as pd
import pytest

import monitor
from tests.support import finding, hauls, series

TOWED = hauls(20, range(2001, 2009))
PLACE = TOWED.groupby("year").cumcount()


def run(catches, **keys):
    stock = {"species": "ling", "survey": keys, "spatial": {"enabled": False}}
    tables = {"hauls": TOWED, "catches": catches[["haul_id", "species", "count"]]}
    return monitor.run(stock | {"indicators": {"replicates": 50}}, tables=tables)


def ling(hauls_by_year):
    held = TOWED["year"].map(dict(zip(range(2001, 2009), hauls_by_year, strict=True))) > PLACE
    return TOWED[held].assign(species="ling", count=4)


def test_a_common_species_does_not_vanish_in_a_year_that_is_not_entered():
    result = run(ling([12, 14, 11, 12, 15, 12, 0, 0]))
    assert result.year == 2006
    assert "2007–2008" in result.doubts[0]
    assert run(ling([12, 14, 11, 12, 15, 12, 0, 0]), no_catch_rows="zero").year == 2008


def test_a_species_that_dwindled_first_is_believed_to_be_gone():
    result = run(ling([12, 14, 11, 12, 6, 2, 0, 0]))
    assert series(result, "density")["value"].loc[2007:].tolist() == [0, 0]


def test_half_a_cruise_that_is_not_entered_halves_no_density():
    entered = TOWED[(TOWED["year"] < 2008) | (PLACE % 2 == 0)]
    names = ["ling", *(f"species {letter}" for letter in "abcdefgh")]
    result = run(pd.concat(entered.assign(species=name, count=4) for name in names))
    assert series(result, "density")["value"].to_numpy() == pytest.approx(4)
    assert finding(result, "catches_not_entered").count == 10


def test_rows_that_stop_short_in_a_table_of_one_species_are_not_zeros():
    result = run(ling([20, 19, 20, 20, 19, 20, 20, 8]))
    assert series(result, "density")["value"][2008] == pytest.approx(4)
    assert finding(result, "catches_not_entered").count == 12


def test_empty_hauls_are_believed_beside_smaller_catches_or_once_they_last():
    fewer = ling([20] * 7 + [8])
    smaller = run(fewer.assign(count=fewer["year"].map({2008: 1}).fillna(4)))
    assert series(smaller, "density")["value"][2008] == pytest.approx(0.4)
    assert series(run(ling([20] * 5 + [8] * 3)), "density")["value"][2008] == pytest.approx(1.6)
