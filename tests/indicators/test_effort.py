import numpy as np
import pytest

from monitor.data.errors import InputError
from tests.support import finding, hauls, of_tables, rows, series, value


def one_each(towed):
    return towed, towed.assign(species="X", count=1.0)


def test_d23_swept_area_is_distance_times_the_chosen_spread():
    tables = one_each(hauls(2, distance_m=3704, wing_spread_m=20, door_spread_m=80))
    assert value(of_tables(*tables, effort="km2"), "density") == pytest.approx(1 / 0.07408)
    doors = of_tables(*tables, effort="km2", spread="door")
    assert value(doors, "density") == pytest.approx(1 / 0.29632)


def test_d23_a_haul_with_no_duration_is_left_out_and_counted():
    result = of_tables(
        hauls(3, duration_min=[30, 30, np.nan]), rows("haul_id count", ("2001-0", 5))
    )
    assert value(result, "density") == 5
    assert finding(result, "no_effort").count == 1


def test_a_missing_spread_follows_depth_among_like_hauls():
    depth = np.geomspace(20, 200, 12)
    spread = 5 + 3 * np.log(depth)
    towed = hauls(12, depth_m=depth, distance_m=1000, wing_spread_m=spread)
    towed.loc[3, "wing_spread_m"] = np.nan
    result = of_tables(*one_each(towed), effort="km2")
    assert value(result, "density") == pytest.approx(np.mean(1000 / spread))
    assert finding(result, "spread_filled").count == 1


def test_a_missing_spread_comes_from_an_earlier_year_and_never_from_another_gear():
    towed = hauls(2, (2001, 2002, 2003), distance_m=1000, gear=["GOV", "BT"])
    towed["wing_spread_m"] = [10, np.nan, np.nan, np.nan, 40, np.nan]
    result = of_tables(*one_each(towed), effort="km2")
    assert list(series(result, "density")["value"]) == pytest.approx([100, 100, 25])
    assert finding(result, "no_effort").count == 3


def test_with_no_spread_at_all_the_stock_file_must_give_one():
    tables = one_each(hauls(2, distance_m=1000))
    with pytest.raises(InputError, match="spread_m"):
        of_tables(*tables, effort="km2")
    assert value(of_tables(*tables, effort="km2", spread_m=20), "density") == pytest.approx(50)
