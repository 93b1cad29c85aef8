import numpy as np
import pandas as pd
import pytest

from monitor import InputError
from monitor.stock.reference import default_reference, given_reference
from tests.support import hauls

TODAY = hauls(40, range(1990, 2015), gear="GOV")


@pytest.mark.parametrize(
    "early",
    [
        hauls(40, range(1985, 1990), gear="DHT"),
        hauls(8, range(1985, 1990), gear="GOV", lon=1 + 0.5 * np.arange(8)),
        hauls(40, range(1985, 1990), gear="GOV", lon=1.5),
    ],
    ids=["gear", "effort", "coverage"],
)
def test_the_default_skips_years_unlike_todays(early):
    years, choice = default_reference(pd.concat([early, TODAY], ignore_index=True))
    assert years == tuple(range(1990, 2000))
    assert choice.assumed


@pytest.mark.parametrize(("surveyed", "count"), [(1, 1), (3, 3), (5, 3), (12, 6)])
def test_a_short_series_keeps_half_its_years_for_monitoring(surveyed, count):
    assert len(default_reference(hauls(10, range(2000, 2000 + surveyed), gear=""))[0]) == count


def test_unsurveyed_years_in_a_given_range_are_skipped_and_named():
    years, choice = given_reference(range(2000, 2005), [2001, 2002, 2004, 2005])
    assert years == (2001, 2002, 2004)
    assert "no data in 2000, 2003" in choice.value


def test_too_few_given_years_with_data_are_an_error():
    with pytest.raises(InputError, match="only 2 years"):
        given_reference(range(1990, 2003), range(2001, 2020))
