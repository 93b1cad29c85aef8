import json

import numpy as np
import pandas as pd
import pytest

from monitor.data.errors import InputError
from tests.support import choice, finding, hauls, of_tables, rows, value

TOWED = hauls(
    4,
    quarter=[1, 1, 1, 4],
    gear=["GOV", "GOV", "ABD", "GOV"],
    vessel=list("ABBA"),
    depth_m=[30, 100, 250, 60],
    rectangle=["41F1", "41F2", "41F2", "41F1"],
)
CATCHES = TOWED.assign(species="X", count=[1, 10, 100, 1000])


@pytest.mark.parametrize(
    ("keys", "counts"),
    [
        ({"quarter": 4}, [1000]),
        ({"quarter": [1, 4]}, [1, 10, 100, 1000]),
        ({"gear": "gov"}, [1, 10]),
        ({"vessel": ["B"]}, [10, 100]),
        ({"depth_m": [100, 300]}, [10, 100]),
        ({"rectangles": ["41F1"]}, [1]),
    ],
)
def test_each_key_picks_its_hauls(keys, counts):
    assert value(of_tables(TOWED, CATCHES, **keys), "density") == pytest.approx(np.mean(counts))


def test_quarters_are_not_pooled_unasked():
    result = of_tables(TOWED, CATCHES)
    assert value(result, "density") == pytest.approx(37)
    assert choice(result, "survey.quarter").assumed
    assert finding(result, "not_selected_quarter").count == 1


def test_the_quarter_can_come_from_the_date():
    towed = hauls(2, date=pd.to_datetime(["2001-02-01", "2001-11-01"]))
    assert value(of_tables(towed, rows("haul_id count", ("2001-1", 7)), quarter=4), "density") == 7


def test_surveys_are_not_pooled_unasked():
    towed = TOWED.assign(survey=list("PPQQ"))
    with pytest.raises(InputError, match="more than one survey: P and Q"):
        of_tables(towed, CATCHES)
    assert value(of_tables(towed, CATCHES, name="P"), "density") == 5.5


def test_an_area_polygon(tmp_path):
    ring = [[1.05, 56], [1.25, 56], [1.25, 57], [1.05, 57], [1.05, 56]]
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    assert value(of_tables(TOWED, CATCHES, area="a.geojson", base=tmp_path), "density") == 55


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"quarter": 2}, "quarter 1 and 4"),
        ({"gear": ["GOV", "GVO"]}, "ABD and GOV"),
        ({"years": "1990-1995"}, "cover 2001"),
        ({"depth_m": [500, 900]}, "leaves no haul"),
    ],
)
def test_a_choice_that_leaves_nothing_says_what_there_is(keys, words):
    with pytest.raises(InputError, match=words):
        of_tables(TOWED, CATCHES, **keys)


def test_d15_a_haul_without_oxygen_is_left_out_or_counted_as_empty():
    towed = hauls(3, validity=["valid", "no_oxygen", "invalid"], duration_min=[60, np.nan, 60])
    catches = rows("haul_id count", ("2001-0", 8), ("2001-2", 100))
    assert value(of_tables(towed, catches), "density") == 4
    assert value(of_tables(towed, catches, no_oxygen_as_zero=False), "density") == 8


def test_two_seasons_that_only_the_dates_show_are_not_pooled_unasked():
    days = [
        f"{year}-{day}" for year in (2001, 2002) for day in ("04-02", "04-09", "10-20", "10-25")
    ]
    towed = hauls(8, date=pd.to_datetime(days)).assign(year=[2001] * 4 + [2002] * 4)
    catches = towed.assign(species="X", count=[2, 4, 50, 70] * 2)
    with pytest.raises(InputError, match=r"(?s)two seasons.*survey\.quarter"):
        of_tables(towed, catches)
    assert value(of_tables(towed, catches, quarter=2), "density") == 3
