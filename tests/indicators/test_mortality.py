import numpy as np
import pytest
from scipy import stats

from tests.support import hauls, of_tables, rows, series, value


def survey(numbers, **settings):
    """Two like hauls a year; `numbers` maps years to catches at ages from 1, a class to each."""
    records = [
        (f"{year}-{haul}", 10 * age, age, count)
        for year, counts in numbers.items()
        for age, count in enumerate(counts, start=1)
        for haul in (0, 1)
    ]
    lengths = rows("haul_id length_cm age count", *records)
    return of_tables(hauls(2, numbers), None, lengths, lengths.assign(count=1), indicators=settings)


def test_all_three_forms_find_a_constant_mortality_despite_uneven_year_classes():
    strength = dict(zip(range(1997, 2005), [5, 1, 9, 2, 7, 3, 1, 8], strict=True))
    numbers = {
        year: [1000 * strength[year - age] * np.exp(-0.7 * age) for age in range(1, 5)]
        for year in range(2001, 2006)
    }
    result = survey(numbers, mortality_ages=[1, 4])
    for name in ("total_mortality", "mortality_by_age", "mortality_by_cohort"):
        assert value(result, name, year=2005) == pytest.approx(0.7)
    assert series(result, "total_mortality").loc[2001, "note"] == "no survey the year before"


def test_the_pooled_and_the_averaged_form_differ_as_their_formulas_do():
    result = survey({2001: [100, 50, 9], 2002: [70, 20, 40]}, mortality_ages=[1, 3])
    assert value(result, "total_mortality", year=2002) == pytest.approx(np.log(150 / 60))
    assert value(result, "mortality_by_age", "age_3", 2002) == pytest.approx(np.log(50 / 40))
    assert value(result, "mortality_by_age", year=2002) == pytest.approx(np.log(5 * 1.25) / 2)


def test_a_plus_group_holds_its_own_survivors():
    result = survey({2001: [80, 40, 40], 2002: [80, 40, 40]}, mortality_ages=[1, 3], plus_age=3)
    assert value(result, "total_mortality", year=2002) == pytest.approx(np.log(2))


def test_no_mortality_is_computed_across_a_gap_and_a_negative_one_is_flagged():
    result = survey({2001: [10, 5], 2003: [10, 5], 2004: [10, 20]}, mortality_ages=[1, 2])
    found = series(result, "total_mortality")
    assert list(found["value"]) == pytest.approx([np.nan] * 3 + [-np.log(2)], nan_ok=True)
    assert found.loc[2004, "note"].startswith("negative")


def test_the_growth_rate_is_the_regression_on_calendar_years():
    counts = {2000: 900, 2001: 50, 2002: 45, 2004: 20, 2005: 22}
    found = series(survey({year: [n] for year, n in counts.items()}), "population_growth").loc[2005]
    wanted = stats.linregress(list(counts)[1:], np.log(list(counts.values())[1:]))
    assert [found["value"], found["se"]] == pytest.approx([wanted.slope, wanted.stderr])
