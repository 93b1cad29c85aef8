from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from monitor import InputError
from monitor.workflow.reference_years import default_reference, earliest_reference, given_reference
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
    years, choice, _ = default_reference(pd.concat([early, TODAY], ignore_index=True))
    assert years == tuple(range(1990, 2000))
    assert choice.assumed


@pytest.mark.parametrize(("surveyed", "count"), [(1, 1), (3, 3), (5, 3), (12, 5), (20, 10)])
def test_a_short_series_keeps_years_for_monitoring(surveyed, count):
    assert len(default_reference(hauls(10, range(2000, 2000 + surveyed), gear=""))[0]) == count


def test_unsurveyed_years_in_a_given_range_are_skipped_and_named():
    years, choice, _ = given_reference(range(2000, 2005), [2001, 2002, 2004, 2005])
    assert years == (2001, 2002, 2004)
    assert "no data in 2000, 2003" in choice.value


def test_too_few_given_years_with_data_are_an_error():
    with pytest.raises(InputError, match="only 2 years"):
        given_reference(range(1990, 2003), range(2001, 2020))


def test_assumed_years_hold_still_and_the_two_steps_are_told():
    found = {last: default_reference(TODAY[TODAY["year"] <= last]) for last in range(1993, 2015)}
    assert {each.years for last, each in found.items() if 1995 <= last < 2009} == {
        tuple(range(1990, 1995))
    }
    assert [last for last, each in found.items() if each.findings] == [1995, 2009]
    assert "from 1990–1994 to 1990–1999" in found[2009].findings[0].message
    assert [earliest_reference(range(1990, last + 1)).years for last in found] == [
        each.years for each in found.values()
    ]


def test_assumed_years_stay_when_a_smaller_survey_makes_trial_years_comparable():
    trials = hauls(16, range(1985, 1990), gear="GOV", lon=1 + 0.25 * np.arange(16))
    smaller = hauls(25, range(2015, 2020), gear="GOV", lon=1 + 0.16 * np.arange(25))
    before = default_reference(pd.concat([trials, TODAY], ignore_index=True))
    after = default_reference(pd.concat([trials, TODAY, smaller], ignore_index=True))
    assert after.years == before.years == tuple(range(1990, 2000))


def test_a_new_gear_moves_the_assumed_years_once_and_says_so():
    towed = pd.concat([TODAY, hauls(40, range(2015, 2024), gear="BAK")], ignore_index=True)
    found = [default_reference(towed[towed["year"] <= last]) for last in range(2015, 2024)]
    moved = [now for before, now in pairwise(found) if now.years != before.years]
    assert moved
    assert all(each.findings[0].grave for each in moved)
    assert found[-1].years == tuple(range(2015, 2020))
