"""The methods that have no published case, on simulated stocks and against closed forms."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from monitor import InputError, forecasts
from monitor.forecasts import recruitment
from monitor.forecasts.catch import autoregression
from monitor.forecasts.result import Track, ranked
from monitor.forecasts.series import better_shift
from monitor.forecasts.settings import TwoStageSettings
from monitor.forecasts.small_models import recruit_driven
from monitor.forecasts.tac import tune_two_stage
from monitor.population.dynamics import baranov_catch

YEARS = np.arange(1990, 2021)


def yearly(values):
    return pd.Series(values, YEARS[: len(values)])


def lognormal(count, sd, seed=1):
    return np.exp(np.random.default_rng(seed).normal(0, sd, count))


def pool(production, ratio=0.35, start=400.0):
    """The biomass and catch of a stock whose growth cancels its natural mortality."""
    biomass = [start]
    for each in production[1:]:
        biomass.append(biomass[-1] * (1 - ratio) + each)
    return yearly(biomass), ratio * yearly(biomass)


def aged(recruits, f=0.5, m=0.3, rho=0.8, winf=5.0, ages=60):
    """Catches at age, and weights that would be zero a year before recruitment."""
    fishing = np.broadcast_to(f, len(recruits))
    numbers = [recruits[0] * np.exp(-(fishing[0] + m) * np.arange(ages))]
    for each, rate in zip(recruits[1:], fishing, strict=False):
        numbers.append(np.append(each, numbers[-1][:-1] * np.exp(-rate - m)))
    caught = pd.DataFrame(baranov_catch(np.array(numbers), fishing[:, None], m), YEARS)
    return caught, pd.Series(winf * (1 - rho ** np.arange(1, ages + 1)))


def test_shot_b_recovers_the_ratio_and_two_years_of_catch():
    production = 100 * lognormal(31, 0.6)
    _, catch = pool(production)
    found = forecasts.shot(catch[:-2], yearly(7 * production), ahead=2)
    assert found.coefficients["yield_biomass_ratio"] == pytest.approx(0.35)
    pd.testing.assert_series_equal(found.values, catch[-2:])


def test_shot_a_draws_the_catch_to_its_mean():
    found = forecasts.shot(yearly([10.0, 20, 30, 40, 50]), ratio=0.25, ahead=2)
    assert found.values.tolist() == pytest.approx([45, 41.25])
    catch = pool(100 * lognormal(31, 0.6))[1]
    slope = stats.linregress(catch[:-1], catch[1:]).slope
    assert forecasts.shot(catch).coefficients["yield_biomass_ratio"] == pytest.approx(1 - slope)


def test_shot_c_is_not_misled_by_a_stock_that_was_fished_down():
    production = np.full(31, 100.0)
    biomass, catch = pool(production, 0.1, 5000)
    plain = forecasts.shot(catch[:-1], yearly(production), ratio=0.1).values.iloc[0]
    found = forecasts.shot(catch[:-1], yearly(production), biomass, ratio=0.1).values.iloc[0]
    assert found == pytest.approx(catch.iloc[-1], rel=0.005)
    assert plain > 1.05 * catch.iloc[-1]


def test_shot_refuses_a_ratio_that_no_stock_could_have():
    with pytest.raises(InputError, match="not within 0–1"):
        forecasts.shot(yearly(1.2 ** np.arange(12.0)))


@pytest.mark.parametrize("biology", [{}, {"z": 0.8, "rho": 0.8}])
def test_drop_and_dope_are_exact_for_an_aged_stock(biology):
    recruits = 1000 * lognormal(31, 0.8)
    numbers, weights = aged(recruits)
    catch, index = numbers @ weights, yearly(recruits / 50)
    found = forecasts.drop(catch[:-2], index, ahead=2, **biology)
    np.testing.assert_allclose(found.values, catch[-2:], rtol=1e-9)
    found = forecasts.dope(catch[:-1], numbers.sum(axis=1), index, gain=1.0, **biology)
    assert found.values[2020] == pytest.approx(catch[2020], rel=1e-9)
    assert found.coefficients["numbers"] == pytest.approx(np.exp(-0.8))
    assert not found.doubts


def test_drop_follows_effort_and_takes_a_known_catch_per_recruit():
    recruits, effort = 1000 * lognormal(31, 0.8), yearly(lognormal(31, 0.4, 2))
    effort[2020] = effort[2019]
    numbers, weights = aged(recruits)
    catch = numbers @ weights * effort
    known = {"z": 0.8, "rho": 0.8, "effort": effort}
    for per_recruit in (None, numbers[0][2019] * weights[0] / recruits[29] * effort[2019]):
        found = forecasts.drop(catch[:-1], yearly(recruits), per_recruit=per_recruit, **known)
        assert found.values[2020] == pytest.approx(catch[2020], rel=1e-9)


def test_the_autoregression_recovers_its_coefficients():
    catch = [5.0, 30.0]
    for _ in range(10):
        catch.append(10 + 0.9 * catch[-1] - 0.5 * catch[-2])
    found = autoregression(yearly(catch[:-2]), 2, ahead=2)
    assert found.values.tolist() == pytest.approx(catch[-2:])


@pytest.mark.parametrize("plus", [False, True])
def test_anova_is_exact_at_steady_effort(plus):
    recruits = 1000 * lognormal(31, 0.8)
    numbers, weights = aged(recruits)
    numbers = numbers.loc[:, :5].assign(older=numbers.loc[:, 6 : 59 if plus else 6].sum(axis=1))
    numbers, weights = numbers.set_axis(range(7), axis=1), weights[:7]
    found = forecasts.anova_catch(
        numbers[:-2], weights, yearly(recruits).to_frame(), plus=plus, ahead=2
    )
    np.testing.assert_allclose(found.values, (numbers @ weights)[-2:], rtol=1e-9)


@pytest.mark.parametrize("fit_effort", [False, True])
def test_anova_allows_for_effort_in_any_unit(fit_effort):
    recruits, effort = 1000 * lognormal(31, 0.5), lognormal(31, 0.15, 2)
    effort[-2:] = 1.3
    numbers, weights = aged(recruits, f=effort, ages=7)
    weights[0] = 0  # the recruits' catch is taken to be in proportion to effort, which it is not
    one, other = (
        forecasts.anova_catch(
            numbers[:-1], weights, yearly(recruits).to_frame(), effort=yearly(effort * unit),
            plus=False, fit_effort=fit_effort,
        ).values[2020]
        for unit in (1, 1000)
    )  # fmt: skip
    assert one == pytest.approx(other)
    assert one == pytest.approx((numbers @ weights)[2020], rel=0.05)


def test_a_line_with_the_right_error_ratio_recovers_the_slope():
    true, x, y = np.random.default_rng(1).normal(size=(3, 20_000))
    x, y = true + 0.8 * x, 2 * true + 0.4 * y
    assert forecasts.fit_line(x, y, error_ratio=0.25).slope == pytest.approx(2, abs=0.03)
    assert forecasts.fit_line(x, -y, error_ratio=0.25).slope == pytest.approx(-2, abs=0.03)
    assert forecasts.fit_line(x, y, error_ratio="geometric").slope == pytest.approx(
        y.std() / x.std()
    )
    weights = np.abs(true)
    expected = np.polyfit(x, y, 1, w=weights**0.5)[0]
    assert forecasts.fit_line(x, y, weights=weights).slope == pytest.approx(expected)
    assert forecasts.fit_line(x, y + 3, through_origin=True).slope == pytest.approx(
        x @ (y + 3) / (x @ x)
    )


def test_calibration_limits_hold_the_truth_95_times_in_100():
    true, held = np.linspace(0, 4, 9), []
    for errors in np.random.default_rng(1).normal(0, 0.4, (1000, 10)):
        lower, upper = forecasts.calibration_limits(true + errors[1:], true, 3.5 + errors[0])
        held.append(lower <= 3.5 <= upper)
    assert np.mean(held) == pytest.approx(0.95, abs=0.02)
    assert forecasts.calibration_limits([1, 3, 2, 1, 2.5], range(5), 2) == (-np.inf, np.inf)


def test_shrinkage_is_by_the_slopes_t_statistic():
    x, y = np.arange(8.0), np.array([1.0, 0, 3, 1, 2, 5, 2, 4])
    line = stats.linregress(x, y)
    kept = 1 - (line.stderr / line.slope) ** 2
    expected = (1 - kept) * y.mean() + kept * (line.intercept + 10 * line.slope)
    assert forecasts.shrunk_prediction(x, y, 10) == pytest.approx(expected)


def test_calibration_keeps_a_power_only_where_it_is_shown():
    recruits, noise = 500 * lognormal(40, 0.8), lognormal(40, 0.1, 2)
    value, power = recruitment.by_calibration(recruits**2 * noise, recruits, 900.0**2)
    assert (value, power) == pytest.approx((900, 0.5), rel=0.03)
    assert recruitment.by_calibration(recruits * noise / 3, recruits, 300) == pytest.approx(
        (900, 1), rel=0.03
    )


def test_classes_and_the_kernel_find_the_recruits_of_like_years():
    spawners = np.linspace(10, 100, 90)
    recruits = np.where(spawners < 40, 100, 400) * lognormal(90, 0.1)
    for rule in (recruitment.by_kernel, recruitment.by_transition):
        assert [rule(spawners, recruits, at) for at in (20, 85)] == pytest.approx(
            [100, 400], rel=0.1
        )
    nine = np.arange(1.0, 10)
    assert [recruitment.by_index_class(nine, 10 * nine, at) for at in (1, 5, 20)] == [30, 50, 70]


def test_penningtons_mean_is_its_series_and_is_unbiased():
    logs, m = np.log([1, 4, 9, 150, 30]), 5
    v = logs.var(ddof=1) / 2
    series = 1 + (m - 1) * v / m
    for j in range(2, 30):
        below = m**j * math.prod(range(m + 1, m + 2 * j - 2, 2)) * math.factorial(j)
        series += (m - 1) ** (2 * j - 1) * v**j / below
    expected = 5 / 7 * np.exp(logs.mean()) * series
    assert forecasts.pennington_mean([0, 0, *np.exp(logs)]) == pytest.approx(expected)
    hauls = lognormal((1000, 40), 1.5) * (lognormal((1000, 40), 1, 2) > 1)
    found = [forecasts.pennington_mean(each) for each in hauls]
    assert np.mean(found) == pytest.approx(0.5 * np.exp(1.5**2 / 2), rel=0.04)
    assert np.std(found) < hauls.mean(axis=1).std()


def test_station_and_year_is_not_swayed_by_which_stations_were_fished():
    station, year = (each.ravel() for each in np.mgrid[:12, :5])
    catches, fished = 2.0**station * (year + 1), (year < 3) | (station < 6)
    index = forecasts.station_year_index(catches[fished], station[fished], year[fished])
    np.testing.assert_allclose(index, 2**5.5 * np.arange(1, 6))
    with pytest.raises(InputError, match="share no station"):
        forecasts.station_year_index([1, 2], ["a", "b"], [2001, 2002])


def test_depletion_with_mortality_recovers_the_stock():
    effort, alive, catch = 50 * lognormal(15, 0.3), 1e5, []
    for each in effort:
        catch.append(1e-3 * each * alive * np.exp(-0.03) / (1 + 1e-3 * each / 2))
        alive = alive * np.exp(-0.06) - catch[-1] * np.exp(-0.03)
    found = forecasts.depletion_with_mortality(catch, effort, 0.06)
    assert (found.initial, found.catchability, found.left) == pytest.approx((1e5, 1e-3, alive))
    assert forecasts.leslie(catch, effort).initial < 0.7e5


@pytest.mark.parametrize("method", ["leslie", "delury", "depletion_with_mortality"])
def test_depletion_refuses_a_catch_rate_that_rises(method):
    with pytest.raises(InputError, match="catch per effort"):
        getattr(forecasts, method)([5, 6, 8, 7, 9], [1] * 5, *[0.01] * (len(method) > 6))


@pytest.mark.parametrize(("sd", "tolerance"), [(0, 1e-6), (0.05, 0.15)])
def test_collie_sissenwine_recovers_the_adults(sd, tolerance):
    recruits, adults, catch = 1000 * lognormal(20, 0.6), [800.0], []
    for young, share in zip(recruits, 0.3 * lognormal(20, 0.3, 2), strict=True):
        catch.append(share * (adults[-1] + young))
        adults.append((adults[-1] + young) * np.exp(-0.4) - catch[-1] * np.exp(-0.2))
    young, old = (
        yearly(0.01 * recruits * lognormal(20, sd, 3)),
        yearly(0.02 * lognormal(20, sd, 4) * adults[:-1]),
    )
    found = forecasts.collie_sissenwine(yearly(catch), young, old, 0.4, selectivity=0.5)
    np.testing.assert_allclose(found.stock["value"], adults, rtol=tolerance)
    assert found.next_index == pytest.approx(0.02 * adults[-1], rel=tolerance)


@pytest.mark.parametrize(("sd", "share", "tolerance"), [(0, None, 1e-6), (0.05, 0.8, 0.1)])
def test_the_biomass_dynamic_model_recovers_its_parameters(sd, share, tolerance):
    biomass, catch = [8000.0], []
    for rate in 0.2 + 0.17 * np.sin(np.arange(30) / 4):
        catch.append(rate * biomass[-1])
        biomass.append(biomass[-1] * (1 + 0.5 * (1 - biomass[-1] / 1e4)) - catch[-1])
    index = yearly(0.003 * np.add(biomass[:-1], biomass[1:]) / 2 * lognormal(30, sd))
    found = forecasts.biomass_dynamic(yearly(catch), index, initial_share=share, timing=0.5)
    expected = [0.5, 1e4, 0.003, 1250, biomass[-1] / 5000]
    np.testing.assert_allclose(found.estimates["value"], expected, rtol=tolerance)
    np.testing.assert_allclose(found.stock["value"], biomass, rtol=tolerance)


@pytest.mark.parametrize(
    ("kept", "sd", "tolerance"), [(0.6, 0, 1e-6), (1, 0, 1e-6), (1.2, 0, 1e-6), (0.9, 0.05, 0.15)]
)
def test_the_recruit_driven_model_recovers_the_biomass(kept, sd, tolerance):
    recruits, biomass, catch, middle = 1000 * lognormal(31, 0.6), [3000.0], [], []
    for rate, young in zip(0.33 + 0.22 * np.sin(np.arange(30) / 3), recruits[1:], strict=True):
        catch.append(rate * biomass[-1])
        middle.append((biomass[-1] + kept * biomass[-1] - catch[-1]) / 2)
        biomass.append(kept * biomass[-1] - catch[-1] + young)
    index = yearly(0.003 * lognormal(30, sd, 2) * middle)
    found = recruit_driven(yearly(catch), index, yearly(recruits / 50), timing=0.5)
    np.testing.assert_allclose(found.stock["value"], biomass, rtol=tolerance)
    np.testing.assert_allclose(found.estimates["value"], [kept, 50, 0.003], rtol=tolerance)
    at_last_rate = 0.003 * biomass[-1] * middle[-1] / biomass[-2]
    assert found.next_index == pytest.approx(at_last_rate, rel=tolerance)


def test_the_tuned_two_stage_rule_keeps_its_risk_in_the_true_stock():
    recruits, spawners, catch = 100 * lognormal(31, 0.5), [500.0], [np.nan]
    for young, rate in zip(recruits[1:], np.linspace(0.7, 0.1, 30), strict=True):
        catch.append(rate * (there := 0.5 * spawners[-1] + 4 * young))
        spawners.append(there - catch[-1])
    rule = TwoStageSettings(limit_t=250, risk=0.1)
    tuned = tune_two_stage(yearly(spawners), yearly(recruits), yearly(catch), rule)

    def truly(per_spawner, per_recruit):
        stock, tac, years = spawners[-1], 0, []
        for drawn in np.random.default_rng(7).choice(recruits[1:], (20, 1000)):
            young = drawn * np.minimum(stock / min(spawners), 1)
            usual = np.maximum(per_spawner * stock + per_recruit * recruits[1:].mean(), 0.75 * tac)
            tac = np.maximum(per_spawner * stock + per_recruit * young, 0.75 * tac)
            tac = np.maximum(tac, 0.7 * usual)
            there = 0.5 * stock + 4 * young
            stock = np.maximum(there - tac, 0)
            years.append((stock < 250, there - stock))
        return np.mean(years, axis=(0, 2))

    risk, mean = truly(tuned.per_spawner, tuned.per_recruit)
    assert [risk, tuned.risk] == pytest.approx([0.1, 0.1], abs=0.015)
    assert tuned.mean_catch == pytest.approx(mean, rel=0.02)
    others = [truly(a, b) for a in np.linspace(0, 0.5, 11) for b in np.linspace(0, 2.5, 11)]
    assert mean > 0.98 * max(caught for chance, caught in others if chance <= 0.1)


def test_a_shift_is_found_where_there_is_one_and_seldom_otherwise():
    found = []
    for seed in range(30):
        young, errors = lognormal(25, 0.6, seed), lognormal((2, 25), 0.1, 100 + seed)
        catch, index = pool(100 * young)[1] * errors[0], yearly(young * errors[1])
        indices = index, index.shift(-2), yearly(lognormal(25, 0.6, 200 + seed))
        found.append([better_shift(catch, each, range(-1, 5), carried=True) for each in indices])
    assert ((np.array(found) == [0, 2, 0]).mean(axis=0) >= 0.9).all()


def test_the_escapement_tac_leaves_the_escapement():
    tac = forecasts.escapement_tac(1000, 400, 0.6, 0.5, fishery_to_spawning=0.2, growth=1.1)
    assert (1000 * 1.1 * np.exp(-0.6 * 0.3) - tac) * np.exp(-0.6 * 0.2) == pytest.approx(400)
    assert forecasts.escapement_tac(300, 400, 0.6, 0.5) == 0
    assert forecasts.two_stage_tac(100, 50, 0.2, 0.4, previous=60, taken=50) == 50


def test_a_track_record_gives_honest_intervals_or_none():
    held = []
    for outcomes in 100 * lognormal((2000, 7), 0.5):
        lower, upper = Track(YEARS[:6], np.full(6, 100.0), outcomes[:6]).interval(100)
        held.append(lower < outcomes[6] < upper)
    assert np.mean(held) == pytest.approx(0.95, abs=0.015)
    assert np.isnan(Track(YEARS[:4], np.ones(4), np.ones(4)).interval(1)).all()
    growing = np.exp(0.01 * (-1.6) ** np.arange(14))
    assert Track(YEARS[:14], np.ones(14), growing).too_narrow


def test_methods_are_ranked_on_the_years_that_they_share():
    seen = np.full(10, 10.0)
    tracks = {
        "late": Track(YEARS[4:10], seen[4:] + 2, seen[4:]),
        "long": Track(YEARS[:10], seen + np.repeat([50, 1], [4, 6]), seen),
        "short": Track(YEARS[7:10], seen[7:], seen[7:]),
    }
    assert list(ranked(tracks, by_ratio=False)) == ["long", "late"]
