"""`monitor.stock_alarm` against simulated truths."""

import numpy as np
import pandas as pd
import pytest

from monitor import InputError, stock_alarm

YEARS, REFERENCE, RUNS = range(2001, 2021), range(2001, 2011), 500


def tables(rho, shift=0.0, series=7):
    """Drawn from the full covariance, and not by the product's own generator."""
    in_time = rho ** np.abs(np.subtract.outer(YEARS, YEARS))
    across = 0.3 + 0.7 * np.eye(series)
    normal = np.random.default_rng(7).normal(size=(RUNS, len(YEARS), series))
    values = np.linalg.cholesky(in_time) @ normal @ np.linalg.cholesky(across).T
    values[:, 13:, :3] += shift
    return [pd.DataFrame(run, YEARS).add_prefix("series ") for run in values]


@pytest.mark.parametrize(("rho", "most"), [(0, 0.12), (0.3, 0.15), (0.6, 0.27)])
def test_false_alarms_are_within_their_limits(rho, most):
    assert 0.03 < np.mean([stock_alarm(table, REFERENCE).any() for table in tables(rho)]) <= most


@pytest.mark.parametrize(("rho", "least"), [(0, 0.73), (0.3, 0.58)])
def test_a_shift_in_three_of_seven_is_found(rho, least):
    found = [stock_alarm(table, REFERENCE).loc[2014:2018].any() for table in tables(rho, 2.0)]
    assert np.mean(found) >= least


@pytest.mark.long
def test_a_stricter_chance_gives_fewer_alarms():
    assert (
        np.mean([stock_alarm(table, REFERENCE, false_alarm=0.02).any() for table in tables(0)])
        < 0.04
    )


def stock(*later, name="density"):
    usual = [9, 12, 10, 8, 11, 10, 13, 9, 10, 11]
    return pd.DataFrame({name: [*usual, *later]}, range(2001, 2011 + len(later)), dtype=float)


def later(table):
    return stock_alarm(table, "2001-2010").loc[2011:].tolist()


@pytest.mark.parametrize(
    ("name", "fall", "rise"),
    [("density", True, False), ("total_mortality", False, True), ("eggs", True, True)],
)
def test_only_harmful_directions_count(name, fall, rise):
    assert (later(stock(2, 2, name=name))[1], later(stock(40, 40, name=name))[1]) == (fall, rise)


def test_an_alarm_clears_within_two_surveys_of_the_stocks_return():
    found = later(stock(*[1] * 8, 10, 10, 10))
    assert (found[:8], found[9:]) == ([True] * 8, [False, False])


def test_a_stock_that_disappears_is_in_alarm_and_a_missing_year_is_not():
    assert later(stock(0, np.nan, 0)) == [True, False, True]


def test_later_years_change_no_earlier_answer():
    for table in tables(0.3, 1.5)[:20]:
        whole = stock_alarm(table, REFERENCE)
        assert stock_alarm(table.loc[:2016], REFERENCE).equals(whole.loc[:2016])


def test_order_units_and_the_kind_of_index_change_nothing():
    table = tables(0, 3.0)[0]
    wanted = stock_alarm(table, REFERENCE)
    assert wanted.any()
    other = (table * [1, -1e6, 1e-6, 2, 3, 4, 5] + 50).iloc[::-1, ::-1].rename(index=str)
    assert stock_alarm(other, list(REFERENCE)).tolist() == wanted.tolist()[::-1]


def test_a_column_that_cannot_be_watched_is_named():
    with pytest.warns(UserWarning, match=r'"flat" \(constant.*"cg_lat" \(no harmful'):
        assert later(stock(2, 2).assign(flat=1.0, cg_lat=range(12)))[1]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (stock(5).reset_index(names="year"), "indexed by year"),
        (stock(5).iloc[[0, *range(11)]], "each year once"),
        (stock(-1), "negative amount"),
        (stock(5).assign(remark="late"), "not a number"),
        (stock(5).iloc[8:], "no column can be watched"),
    ],
)
def test_a_faulty_table_gets_a_clear_error(table, words):
    with pytest.raises(InputError, match=words):
        later(table)


def test_an_error_column_is_no_indicator_and_one_series_is_a_table():
    steady = [9, 12, 10, 8, 11, 10, 10, 9, 11]
    table = pd.DataFrame({"density": steady, "density_se": [*steady[:6], 90, 90, 90]})
    table.index += 2001
    with pytest.warns(UserWarning, match="density_se"):
        assert not stock_alarm(table, "2001-2006").any()
    assert stock_alarm(table["density_se"].rename("eggs"), "2001-2006")[2009]
    with pytest.warns(UserWarning, match="none is tested"):
        stock_alarm(table["density"], "2001-2009")
