from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from monitor.forecasts.hindcast import calibration, fractile
from monitor.forecasts.projection import (
    Harvest,
    Paths,
    Recruitment,
    Start,
    project,
    schedules,
)
from monitor.forecasts.risk import medium_term
from monitor.forecasts.settings import RiskSettings, Zone
from monitor.models.catch.result import spawning_biomass
from monitor.models.catch.settings import ReferenceSettings
from monitor.models.reference_points.basis import find_basis
from monitor.models.reference_points.recruitment import Pairs, Relation, find_relation
from monitor.population.biology import Curve
from tests.simulated.fishery import Fishery, simulate_fishery

REFERENCE = ReferenceSettings()


def known(truth, years):
    """The first years of a true stock, as an assessment with no error would give them."""
    numbers = truth.numbers[[0, 0], : years + 1]
    numbers[:, -1, 0] = np.nan
    catch = truth.catch.until(truth.catch.years[years - 1])
    return replace(truth, catch=catch, numbers=numbers, fishing=truth.fishing[[0, 0], :years])


def started(stock, **settings):
    basis = find_basis(stock, REFERENCE)
    settings = RiskSettings(**{"recruitment": "mean", "replicates": 200} | settings)
    return Start.of(basis, find_relation(basis, REFERENCE), settings)


@pytest.fixture(scope="module")
def steady():
    return simulate_fishery(Fishery(recruit_sd=0))[1]


@pytest.mark.parametrize("season", [1.0, 0.3])
@pytest.mark.parametrize("style", ["wgmterm", "icp", "stpr"])
def test_each_style_follows_a_stock_with_no_noise(style, season):
    truth = simulate_fishery(Fishery(recruit_sd=0, season=season))[1]
    plan = [Harvest(f) for f in truth.mean(truth.fishing)[0, 15:]]
    paths = project(started(known(truth, 15), style=style), plan)
    assert paths.years.tolist() == truth.catch.years[15:].tolist()
    assert_allclose(paths.ssb / spawning_biomass(truth)[0, 15:], 1, rtol=1e-6)
    assert_allclose(paths.catch / truth.catch.tonnes[15:], 1, rtol=1e-6)


def test_projections_of_100_stocks_are_calibrated_and_fail_with_half_the_spread():
    """The forecasts are told the true distribution of recruits, and so are exactly right."""
    right, halved = [], []
    recruits = 1e5 * np.exp(0.5 * stats.norm.ppf((np.arange(1000) + 0.5) / 1000))
    pairs = Pairs(np.arange(1000), np.ones(1000), recruits)
    for seed in range(100):
        truth = simulate_fishery(Fishery(years=15), seed)[1]
        basis = find_basis(known(truth, 10), REFERENCE)
        relation = Relation(pairs, "", {})
        start = Start.of(basis, relation, RiskSettings(recruitment="mean", seed=seed))
        plan = [Harvest(f) for f in truth.mean(truth.fishing)[0, 10:]]
        logs = np.log(project(start, plan).ssb[:, -1] / spawning_biomass(truth)[0, -1])
        right.append(fractile(logs, 0))
        halved.append(fractile((logs + np.median(logs)) / 2, 0))
    assert calibration(np.array(right)).verdict == "consistent"
    assert calibration(np.array(halved)).verdict == "too narrow"


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_recruits_come_from_the_right_years_spawners_and_settle_at_equilibrium(steady, first_age):
    stock = known(steady, 25)
    ones = np.ones_like(stock.catch.maturity)
    catch = replace(
        stock.catch,
        ages=first_age + np.arange(9),
        maturity=ones * (np.arange(9) > 1),
        f_before=0.4 * ones,
    )
    start = started(replace(stock, catch=catch))
    curve, ssb = Curve("beverton-holt", 3.0, 4e4), np.array([1e4, 9e4])
    model = Recruitment(Pairs(np.arange(2), ssb, curve.recruits(ssb)), curve, "")
    paths = project(replace(start, recruitment=model), [Harvest(0.3)] * 120)
    parents = np.append(start.ssb[0], paths.ssb[0])[25 - first_age :][:120]
    assert_allclose(paths.recruits[0], curve.recruits(parents))
    per_recruit = start.basis.caught.spawners_per_recruit(0.3)
    assert_allclose(paths.ssb[:, -1], 4e4 * (3 * per_recruit - 1), rtol=1e-6)


def test_a_zone_keeps_to_the_stricter_of_its_limits(steady):
    start = started(known(steady, 25))
    free = project(start, [Harvest(0.4)])
    ssb, catch = free.ssb[0, 0], free.catch[0, 0]

    def under(*zones):
        return project(start, [Harvest(rule=[Zone(**zone) for zone in zones])])

    assert_allclose(under({"f": 0.4, "catch": catch / 2}).catch, catch / 2, rtol=1e-6)
    assert_allclose(under({"f": 0.4, "catch": catch * 2}).f, 0.4)
    assert_allclose(under({"f": 0.1}, {"from_ssb": 1.01 * ssb, "catch": catch}).f, 0.1)
    assert_allclose(under({"f": 0.1}, {"from_ssb": 0.99 * ssb, "catch": catch}).f, 0.4, rtol=1e-6)
    assert under({"catch": 100 * catch}).capped.all()
    assert not under({"f": 0.4, "catch": 100 * catch}).capped.any()


def test_errors_of_management_have_the_given_size(steady):
    stock, plan = known(steady, 25), [Harvest(0.2), Harvest(0.2, managed=True)]
    exact = project(started(stock), plan)
    misjudged = project(started(stock, assessment_error=0.3, replicates=2000), plan)
    assert_allclose(np.log(misjudged.f / 0.2).std(axis=0), [0, 0.3], atol=0.015)
    overrun = project(started(stock, implementation_error=0.1, replicates=2000), plan)
    assert_allclose(np.log(overrun.catch / exact.catch[0]).std(axis=0), [0, 0.1], atol=0.005)


@pytest.mark.parametrize("normal", [False, True])
def test_noise_has_the_residuals_spread_and_the_given_autocorrelation(normal):
    residuals = 0.5 * stats.norm.ppf((np.arange(500) + 0.5) / 500)
    pairs = Pairs(np.arange(500), np.ones(500), np.exp(residuals))
    model = Recruitment(pairs, Curve("hockey-stick", 1, 1), "", 0, normal, (0.6,), (-1.0,))
    noise = model.noise(20, 5000, np.random.default_rng(1))
    assert noise[0].mean() == pytest.approx(-0.6, abs=0.02)
    assert noise[-1].std() == pytest.approx(0.5, abs=0.02)
    assert np.corrcoef(noise[-2:])[0, 1] == pytest.approx(0.6, abs=0.03)
    assert (np.abs(noise).max() <= residuals.max()) == normal


def test_noise_has_the_autocorrelation_of_each_lag(steady):
    """With slopes of 0.5 and −0.4, the correlations are 0.5 / 1.4 and 0.5² / 1.4 − 0.4."""
    lags = (0.5 / 1.4, 0.25 / 1.4 - 0.4)
    residuals = 0.5 * stats.norm.ppf((np.arange(500) + 0.5) / 500)
    pairs = Pairs(np.arange(500), np.ones(500), np.exp(residuals))
    model = Recruitment(pairs, Curve("hockey-stick", 1, 1), "", 0, False, lags, (-1.0, 0.5))
    noise = model.noise(20, 5000, np.random.default_rng(1))
    assert noise[0].mean() == pytest.approx(-0.5 - 0.2, abs=0.02)
    assert noise[-1].std() == pytest.approx(0.5, abs=0.02)
    assert np.corrcoef(noise[:-4:-1])[0, 1:] == pytest.approx(lags, abs=0.03)
    stock = known(steady, 25)
    stock.numbers[:, -3:-1, 0] *= [2, 3]
    latest = started(stock, autocorrelation=lags).recruitment.latest
    assert latest == pytest.approx(np.log([3, 2]))


def test_the_transition_matrix_draws_from_the_same_third_of_ssb(steady):
    model = started(known(steady, 25), recruitment="transition").recruitment
    model = replace(model, pairs=Pairs(np.arange(9), np.arange(9.0, 0, -1), np.arange(1.0, 10)))
    noise = model.noise(1, 3000, np.random.default_rng(1))[0]
    for ssb, alike in ((0.1, [7, 8, 9]), (5, [4, 5, 6]), (99, [1, 2, 3])):
        drawn, counts = np.unique(model.recruits(np.full(3000, ssb), noise), return_counts=True)
        assert drawn.tolist() == alike
        assert_allclose(counts, 1000, rtol=0.1)


def test_two_fleets_each_keep_to_their_own_rule(steady):
    share = np.array([1, 0.8, 0.3, 0, 0, 0, 0, 0, 0])

    def under(first, second):
        rule = [Zone(**first), Zone(fleet=2, **second)]
        start = started(known(steady, 25), rule=rule, second_fleet_share=share.tolist())
        return start, project(start, [Harvest(rule=rule)])

    start, paths = under({"f": 0.2}, {"f": 0.9})
    own = start.selectivity * np.array([0.2 * (1 - share), 0.9 * share])
    z, numbers = own.sum(axis=0) + 0.2, np.append(1e5, start.numbers[0, 1:])
    first, second = own / z * (1 - np.exp(-z)) @ (numbers * steady.catch.catch_weights[-1])
    for each in (paths, under({"catch": first}, {"catch": second})[1]):
        assert_allclose(each.second_catch, second, rtol=1e-4)
        assert_allclose(each.catch, first + second, rtol=1e-4)
        assert_allclose(each.f, steady.mean(own.sum(axis=0)), rtol=1e-4)
    assert_allclose(under({"f": 0.4}, {"f": 0.4})[1].catch, project(start, [Harvest(0.4)]).catch)
    assert under({"f": 0.2}, {"catch": 100 * second})[1].capped.all()


def test_the_kernel_draws_past_recruits_by_their_nearness():
    pairs = Pairs(np.arange(2), np.array([1.0, 3.0]), np.array([10.0, 20.0]))
    model = Recruitment(pairs, Curve("hockey-stick", 1, 1), "", width=2.0)
    drawn = model.recruits(np.ones(9000), model.noise(1, 9000, np.random.default_rng(1))[0])
    assert (drawn == 10).mean() == pytest.approx(2 / 3, abs=0.015)
    ssb = np.linspace(1, 2, 40)
    assert Pairs(np.arange(40), ssb, ssb**3).kernel_width < 0.05
    assert Pairs(np.arange(40), ssb, np.resize([1.0, 2.0], 40)).kernel_width > 1


def test_ockhams_recruits_fall_below_the_lowest_ssb_seen(steady):
    model = started(known(steady, 25), recruitment="ockham").recruitment
    assert_allclose(
        model.curve.recruits(model.pairs.ssb.min() * np.array([0.5, 1, 9])), [5e4, 1e5, 1e5]
    )


def test_icp_draws_each_age_alone_and_stpr_whole_years(steady):
    generator, recent = np.random.default_rng(1), started(known(steady, 25)).basis.caught
    weights = steady.catch.catch_weights * generator.lognormal(0, 0.2, (25, 1))
    catch = replace(steady.catch, catch_weights=weights)
    apart = np.log(next(schedules(recent, catch, "icp", 5000, generator)).yield_weights)
    assert_allclose(apart.mean(axis=0), np.log(weights).mean(axis=0), atol=0.01)
    assert_allclose(apart.std(axis=0), np.log(weights).std(axis=0, ddof=1), rtol=0.04)
    assert abs(np.corrcoef(apart.T)[0, 1]) < 0.05
    whole = next(schedules(recent, catch, "stpr", 5000, generator)).yield_weights
    assert set(map(tuple, whole)) == set(map(tuple, weights))


def test_the_medium_term_figures_by_hand():
    ssb = np.array([[1.0, 1, 9, 9], [9, 9, 1, 9], [9, 9, 9, 1], [9, 9, 9, 9]])
    catch = np.tile([99.0, 10, 15, 10], (4, 1))
    found = medium_term(Paths(np.arange(4), ssb, catch, ssb, ssb, np.zeros(4, bool)), limit=5)
    wanted = {"total_catch": 35, "catch_change_pct": 40, "last_below_pct": 25, "ever_below_pct": 50}
    assert {name: found[name] for name in wanted} == wanted
