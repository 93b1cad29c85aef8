import numpy as np
import pytest
from numpy.testing import assert_allclose

from monitor.analyses import linear_trend, recent_trend, smooth_series
from monitor.analyses.gam import _derivatives, decision_rule, fit_splines

YEARS = np.arange(2001, 2021)
TIME = np.arange(20.0)


def noise(*shape):
    return np.random.default_rng(4).normal(size=shape)


def test_the_differences_are_exact_for_polynomials():
    first, second = _derivatives(20)
    assert_allclose(first @ TIME**2, 2 * TIME[1:-1])
    assert_allclose(second @ TIME**3, 6 * TIME[1:-1])
    assert_allclose((second @ TIME**7)[2:-2], 42 * TIME[3:-3] ** 5)


def test_the_derivatives_intervals_are_the_limit_of_the_manuals_bootstrap():
    values, se = np.sin(TIME / 3) + 0.2 * noise(20), np.linspace(0.1, 0.4, 20)
    table = smooth_series(YEARS, values, se=se, guard=False).table.iloc[1:-1]
    penalty = float(fit_splines(YEARS, values).penalty)
    refits = fit_splines(YEARS, values + se * noise(40_000, 20), penalty=penalty).fitted
    for name, weights in zip(["slope", "curvature"], _derivatives(20), strict=True):
        wanted = np.percentile(refits @ weights.T, [2.5, 97.5], axis=0)
        found = table[[f"{name}_lower", f"{name}_upper"]].to_numpy().T
        assert (np.abs(found - wanted) < 0.02 * np.ptp(wanted, axis=0)).all()


def test_a_bend_is_dated_in_calendar_years_across_a_gap():
    values = -np.maximum(YEARS - 2012.0, 0) + 0.1 * noise(20)
    values[[2, 3, 4]] = np.nan
    smooth = smooth_series(YEARS, values)
    (bend,) = [point for point in smooth.change_points if point.sign == -1]
    assert abs(bend.year - 2012) <= 1
    assert (smooth.recent.first_year, smooth.recent.sign) == (2016, -1)
    assert smooth.recent.slope == pytest.approx(-1, abs=0.1)


@pytest.mark.parametrize("way", [-1, 1])
@pytest.mark.parametrize(
    ("fitted", "slopes", "curvatures", "called"),
    [
        (TIME, [1, 1, 0, 1, 1], [0, 1, 0, 0, 0], True),
        (TIME, [1, 0, 0, 1, 1], [0] * 5, False),
        (TIME, [-1, 1, 1, 1, 1], [0] * 5, False),
        (TIME, [1] * 5, [0, 0, 0, 0, -1], False),
        (np.abs(TIME - 17), [1] * 5, [0] * 5, False),
    ],
)
def test_each_condition_of_the_decision_rule(way, fitted, slopes, curvatures, called):
    signs = way * np.array([slopes, curvatures])
    assert decision_rule(way * fitted, *signs, 3) == way * called


@pytest.mark.parametrize(("count", "se"), [(12, None), (12, 0.1), (20, 0.1), (20, 1.0)])
def test_the_recent_call_keeps_its_error_rate_and_its_figures_agree(count, se):
    trends = [recent_trend(YEARS[:count], row, se=se) for row in noise(400, count)]
    assert np.mean([trend.sign != 0 for trend in trends]) < 0.075
    for trend in trends:
        assert trend.lower < trend.slope < trend.upper
        assert trend.sign == (trend.lower > 0) - (trend.upper < 0)
        assert trend.sign == np.sign(trend.slope) * (trend.p_value <= 0.05)
        assert trend.note or trend.p_value < 1


def test_a_steady_fall_is_found_in_most_series():
    assert np.mean([recent_trend(YEARS, row - TIME).sign == -1 for row in noise(100, 20)]) > 0.7


def test_a_fall_that_has_ended_is_overruled_with_a_note():
    values = -np.minimum(TIME, 15) / 2 + (-1) ** TIME
    trend = recent_trend(YEARS, values)
    assert trend.slope < -2 * trend.se
    assert trend.sign == 0 and trend.lower < 0 < trend.upper and "recent values" in trend.note


def test_errors_that_the_scatter_refutes_do_not_hide_a_recent_rise():
    trend = recent_trend(YEARS, 40 + 0.25 * TIME + 0.05 * noise(20), se=4.0)
    assert (trend.sign, trend.note.split(":")[0]) == (1, "standard errors scaled down")


def test_the_window_does_not_slide_back_over_unsurveyed_years():
    smooth = smooth_series(YEARS, np.where(YEARS < 2018, TIME + noise(20), np.nan))
    assert (smooth.recent.sign, smooth.recent.count, smooth.decision) == (None, 2, None)


def test_a_series_too_short_to_smooth_gets_least_squares():
    values = [9, 1, 2, 3.5, 3.9, 5]
    assert repr(recent_trend(YEARS[:6], values)) == repr(linear_trend(YEARS[1:6], values[1:]))
