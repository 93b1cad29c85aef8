"""Every public function answers an awkward series or says why not. Warnings are errors here."""

from dataclasses import asdict
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor import analyses as a
from monitor.analyses.gam import fit_splines

NAN = np.nan
WAVE = [3.0, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]
CASES = {
    "gaps": (range(2001, 2013), [NAN, 1, 4, NAN, NAN, 9, 2, 6, 5, 3, 5, NAN]),
    "unequal": ([1950, 1951, 1980, 1983, 1984, 1990, 1999, 2000, 2008, 2009, 2011, 2012], WAVE),
    "every third year": (range(1980, 2016, 3), WAVE),
    "ties": (range(2001, 2013), [1.0, 1, 2, 2, 1, 2, 2, 2, 2, 1, 2, 2]),
    "one catch": (range(2001, 2013), [0.0] * 11 + [3]),
    "gone": (range(2001, 2013), [8.0, 9, 7, 3, 1] + [0] * 7),
    "zeros": (range(2001, 2013), [0.0] * 12),
    "constant": (range(2001, 2013), [0.1 + 0.2, 0.3] * 6),
    "line": (range(2001, 2013), 0.7 + 0.1 * np.arange(12)),
    "huge": (range(2001, 2013), 1e15 * np.array(WAVE)),
    "tiny": (range(2001, 2013), 1e-15 * np.array(WAVE)),
    "logged zero": (range(2001, 2013), [*WAVE[:5], -np.inf, *WAVE[6:]]),
    "all missing": (range(2001, 2013), [NAN] * 12),
    **{f"{n} values": (range(2001, 2001 + n), WAVE[:n]) for n in range(8)},
}
EVERY_CASE = pytest.mark.parametrize(("years", "values"), CASES.values(), ids=CASES)


def with_errors(function):
    return lambda t, y, **how: function(t, y, se=np.resize([0.5, NAN, 0, 30], len(y)), **how)


def steady_errors(function):
    return lambda t, y: function(t, y, se=50.0)


TRENDS = [a.linear_trend, a.long_term_trend, a.recent_trend, a.theil_sen, a.bootstrap_trend]
TRENDS += [lambda t, y: a.smooth_series(t, y).whole, lambda t, y: a.smooth_series(t, y).recent]
TRENDS += [steady_errors(a.long_term_trend), steady_errors(a.recent_trend)]
TESTS = [
    *(a.binomial_test, a.jonckheere_test, a.mann_kendall, a.pettitt_test, a.runs_test),
    *(a.spearman_test, partial(a.mann_kendall, autocorrelated=True)),
    partial(a.permutation_test, draws=99),
    lambda t, y: a.regress_on(t, y, y, lag=1),
]
POWERS = [a.power_to_show_halt, partial(a.years_to_detect, slope=-0.5)]


def check_series(years, values):
    surveyed = [year for year, value in zip(years, values, strict=True) if np.isfinite(value)]
    for function in [*TRENDS, with_errors(a.long_term_trend), with_errors(a.recent_trend)]:
        trend = function(years, values)
        assert {trend.first_year, trend.last_year} <= {*surveyed, None}
        if trend.sign is None or np.isnan(trend.p_value):
            assert trend.note and not trend.sign
        else:
            assert 0 <= trend.p_value <= 1 and trend.lower <= trend.upper
            assert bool(trend.sign) == (trend.p_value <= 0.05)
            assert trend.note or trend.sign == (trend.lower > 0) - (trend.upper < 0)
    for function in TESTS:
        found = function(years, values)
        assert 0 <= found.p_value <= 1 or (np.isnan(found.p_value) and found.note)
    for function in [*POWERS, with_errors(POWERS[1])]:
        power = function(years, values)
        assert (power.years_needed or power.note) and power.curve.notna().all(axis=None)
    interval = a.median_interval(values)
    assert interval.lower <= interval.median <= interval.upper or interval.note == "no values"
    for smooth in (a.smooth_series(years, values), with_errors(a.smooth_series)(years, values)):
        if not smooth.fault:
            assert list(smooth.table["value"].dropna().index) == sorted(surveyed)
            assert smooth.table.iloc[1:-1, 2:].notna().all(axis=None)
    lags = a.lagged_correlation(years, values, values)
    assert (lags["p_value"].between(0, 1) | (lags["note"] != "")).all()


def check_table(table, reference):
    for test in (a.cochran_test(table), a.dietz_killeen_test(table)):
        assert 0 <= test.p_value <= 1 or (np.isnan(test.p_value) and test.note)
    factors = a.maf_factors(table, draws=10)
    assert bool(factors.fault) == factors.scores.empty
    for frame in (factors.scores, factors.loadings, factors.correlations):
        assert np.isfinite(frame.to_numpy(dtype=float)).all()
    distances = [a.pca_distance(table, reference, form=form) for form in ("passive", "weighted")]
    for ages in (1, 4):
        groups = {age: table.shift(age).fillna(table) * (1 + age) for age in range(ages)}
        distances.append(a.mfa_distance(pd.concat(groups).swaplevel(), reference))
    for found in distances:
        assert list(found.years.index) == sorted(table.index)
        assert (np.isfinite(found.years["distance"]) | (found.years["note"] != "")).all()
        for frame in (found.scores, found.loadings, found.correlations):
            assert np.isfinite(frame.to_numpy(dtype=float)).all()
        assert found.fault or 0 < sum(found.explained) <= 1 + 1e-9


@EVERY_CASE
def test_a_series_gets_an_answer_or_a_reason(years, values):
    check_series(years, values)


@EVERY_CASE
def test_a_table_gets_an_answer_or_a_reason(years, values):
    table = pd.DataFrame({"a": values, "copy": values, "b": np.sin(years)}, years, dtype=float)
    for columns in (["a", "copy", "b"], ["a", "copy"], ["a"], []):
        check_table(table[columns], years[:6])
    check_table(table, [1900])


CELLS = st.sampled_from([NAN, 0.0, 0.0, 0.1, 0.2, 0.3, 1.0, -2.5, 700.0])


@given(st.dictionaries(st.integers(2000, 2016), st.tuples(CELLS, CELLS, CELLS), min_size=4))
def test_any_mixture_of_gaps_ties_and_zeros(rows):
    table = pd.DataFrame.from_dict(rows, orient="index")
    check_series(list(table.index), list(table[0]))
    check_table(table, range(2000, 2012))


@pytest.mark.parametrize("function", TRENDS + TESTS + POWERS)
def test_neither_the_order_nor_the_form_of_a_gap_matters(function):
    def figures(years, values):
        found = asdict(function(years, values))
        return {name: value for name, value in found.items() if name != "curve"}

    years, values = np.arange(2001, 2013), np.array(WAVE)
    gap = np.isin(years, [2003, 2004, 2009])
    wanted = figures(years[~gap], values[~gap])
    np.testing.assert_equal(figures(years[::-1], np.where(gap, NAN, values)[::-1]), wanted)
    np.testing.assert_equal(figures(years, np.ma.masked_array(values, gap)), wanted)
    np.testing.assert_equal(figures(years, pd.Series(values, dtype="Float64").mask(gap)), wanted)


@pytest.mark.parametrize("function", TRENDS[:6])
def test_a_line_keeps_its_slope_and_level_across_unequal_gaps(function):
    years = np.array(CASES["unequal"][0])
    trend = function(years, 5 - 0.25 * (years - 2000))
    assert (trend.slope, trend.level) == pytest.approx((-0.25, 505 - 0.25 * trend.first_year))
    assert (trend.sign, trend.last_year) == (-1, 2012)


@pytest.mark.parametrize(
    ("years", "message"),
    [
        ([2001, 2002, 2002], "given twice"),
        ([2001, 2001.5, 2002], "whole numbers"),
        ([2001, NAN, 2003], "whole numbers"),
        ([2001, 2002], "one value for each year"),
        ([2001, 20022, 2003], "from 2001 to 20022"),
        (np.array(["2001", "2002", "2003"], dtype="datetime64[Y]"), "not dates"),
    ],
)
def test_years_that_cannot_be_right_are_refused(years, message):
    for function in TRENDS + POWERS:
        with pytest.raises(ValueError, match=message):
            function(years, [1, 3, 2])


def test_the_functions_that_need_whole_input_say_so():
    with pytest.raises(ValueError, match="a value for each year"):
        fit_splines(*CASES["gaps"])
    with pytest.raises(ValueError, match="at least 3 knots"):
        fit_splines(*CASES["4 values"])
    with pytest.raises(ValueError, match="at least 3 surveys, a scatter above 0"):
        a.trend_power(0.1, 0.0, 10)
    assert not fit_splines(*CASES["zeros"]).fitted.any()
    assert a.adjust_p_values([NAN]).tests == a.adjust_p_values([]).tests == 0


@pytest.mark.parametrize("analysis", [a.dietz_killeen_test, a.cochran_test, a.maf_factors])
def test_a_column_of_years_is_not_taken_for_a_rising_indicator(analysis):
    with pytest.raises(ValueError, match="set_index"):
        analysis(pd.DataFrame({"Year": range(2001, 2013), "a": WAVE, "b": WAVE[::-1]}))
