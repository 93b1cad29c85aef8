"""The operating model, and what is observed of it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.data.errors import InputError
from monitor.models.catch.result import spawning_biomass
from monitor.models.catch.settings import ReferenceSettings
from monitor.population.biology import age_at_length, length_key
from monitor.simulation.mse.conditioning import from_assessment
from monitor.simulation.mse.loop import run
from monitor.simulation.mse.operating_model import Draws, Population, with_ageing_error
from monitor.simulation.mse.settings import StrategySettings
from tests.simulated.fishery import Fishery, simulate_fishery
from tests.simulation.mse.support import CALM, scenario, trial_of, watched


@st.composite
def stocks(draw):
    first, count = draw(st.integers(0, 3)), draw(st.integers(2, 8))
    shares = np.array(draw(st.lists(st.floats(0.01, 1), min_size=1, max_size=4)))
    spawning = draw(st.integers(1, len(shares)))

    def by_age(low, high):
        return draw(st.lists(st.floats(low, high), min_size=count, max_size=count))

    stock = {
        "ages": [first, first + count - 1],
        "weight_kg": by_age(0.1, 5),
        "natural_mortality": by_age(0.05, 1),
        "maturity": [0, *by_age(0.1, 1)[1:]],
        "selectivity": by_age(0.05, 1),
        "seasons": (shares / shares.sum()).tolist(),
        "spawning_season": spawning,
        "recruit_season": draw(st.integers(1 if first else spawning, len(shares))),
        "start_harvest_rate": draw(st.floats(0, 0.15)),
    }
    curve = draw(st.sampled_from(["ricker", "beverton-holt", "hockey-stick", "constant"]))
    steep = {"ricker": {"steepness": 0.95}, "beverton-holt": {"steepness": 0.95}}.get(curve, {})
    recruitment = {"curve": curve, "recruits": 1000, "log_sd": 0} | steep
    return {"stock": stock, "recruitment": recruitment, "rules": {"constant": {}}}


@settings(max_examples=25)
@given(stocks())
def test_an_equilibrium_lasts(given):
    model = trial_of(given).model
    population = Population(model, Draws(1, 0, 1, 12))
    usual = population.usual_catch()
    for year in range(12):
        truth = population.fish(year, None)
    np.testing.assert_allclose(population.numbers[0, 1:], model.start[0, 1:], rtol=1e-9)
    np.testing.assert_allclose(
        [truth.recruits, truth.catch], [model.start[:, 0], usual], 1e-9, 1e-9
    )


@settings(max_examples=25)
@given(stocks())
def test_with_no_chance_a_rule_keeps_the_stock_as_it_was(given):
    """The TAC is split as the catch was, and Z's limits are what the survey saw."""
    stock = given["stock"] | {"start_harvest_rate": max(given["stock"]["start_harvest_rate"], 0.01)}
    first, last = stock["ages"]
    rules = {"z" if last - first > 2 else "ratio": {}}
    given |= {"stock": stock, "rules": rules, "survey": {"cv": 0}, "years": 4, "past_years": 2}
    trial = trial_of(given)
    values = run(trial, 0, 1).values
    catches = trial.model.life.equilibrium(stock["start_harvest_rate"]).catches
    np.testing.assert_allclose(catches / catches.sum(), stock["seasons"])
    np.testing.assert_allclose(values["harvest_rate"], stock["start_harvest_rate"], rtol=1e-6)
    np.testing.assert_allclose(values["ssb"], values["ssb"][0, 0], rtol=1e-6)


def test_a_season_with_no_fish_cannot_have_a_catch():
    stock = {"ages": [1, 2], "selectivity": [1, 0], "selection_length_cm": None}
    stock |= {"seasons": [0.5, 0.5], "recruit_season": 2, "maturity_length_cm": [15, 5]}
    with pytest.raises(InputError, match="no fish to supply it"):
        trial_of(scenario(stock=stock))


@settings(max_examples=25)
@given(stocks(), st.floats(0, 5000))
def test_every_fish_is_caught_or_survives_and_the_catch_is_the_tac(given, tac):
    model = trial_of(given).model
    model = replace(model, life=replace(model.life, natural=0 * model.life.natural))
    population = Population(model, Draws(1, 0, 1, 1))
    truth = population.fish(0, np.array([tac]))
    left = population.numbers[0, 1:]
    assert (left > 0).all()
    assert left.sum() + truth.caught.sum() == pytest.approx(model.start.sum())
    assert truth.catch[0] <= tac * (1 + 1e-12)
    if truth.harvest[0] < 0.9 - 1e-9:
        assert truth.catch[0] == pytest.approx(tac)


@pytest.mark.parametrize("curve", ["beverton-holt", "ricker"])
def test_steepness_is_the_recruitment_left_at_a_fifth_of_the_spawners(curve):
    given = scenario(
        stock={"start_harvest_rate": 0}, recruitment={"curve": curve, "steepness": 0.7}
    )
    model = trial_of(given).model
    ssb = model.parents[0, 0] * np.array([0.2, 1])
    np.testing.assert_allclose(model.recruitment.mean(ssb), [7e4, 1e5])
    assert model.blim == pytest.approx(ssb[0])


def test_recruits_come_from_the_spawners_of_their_year_of_birth():
    for first in (0, 1, 3):
        stock = {"ages": [first, 8], "start_fraction": 0.1}
        given = scenario(stock=stock, past_years=0, recruitment={"log_sd": 0, "break_t": 1e6})
        given["stock"]["start_numbers"] = 1e5
        _, truth, _ = watched(given | {"first_tac_t": 100})
        ssb, recruits = truth["ssb"][0], truth["recruits"][0]
        np.testing.assert_allclose(recruits[first + 1 :], ssb[1 : len(ssb) - first] / 10)


def test_recruitment_has_its_spread_its_memory_and_its_shift():
    born = {"curve": "constant", "log_sd": 0.6, "autocorrelation": 0.5, "average": "median"}
    given = scenario(iterations=3000, years=8, recruitment=born | {"multiplier": [1, 1, 0.5]})
    logs = np.log(watched(given)[1]["recruits"] / 1e5)
    np.testing.assert_allclose(logs.mean(axis=0), np.log([1, 1, *[0.5] * 6]), atol=0.035)
    np.testing.assert_allclose(logs.std(axis=0), 0.6, atol=0.03)
    assert np.corrcoef(logs.T).diagonal(1).mean() == pytest.approx(0.5, abs=0.02)
    drawn = scenario(recruitment={"curve": "resample", "recruits": None, "series": [1e4, 5e4]})
    assert set(watched(drawn)[1]["recruits"].round().ravel()) == {1e4, 5e4}


@pytest.mark.parametrize(("law", "rho"), [("lognormal", 0.6), ("normal", 0.6), ("gamma", 0)])
def test_errors_have_a_mean_of_one_and_their_cv(law, rho):
    errors = Draws(1, 0, 20_000, 2).errors("index", 0.2, law=law, rho=rho)
    np.testing.assert_allclose([errors.mean(), errors.std()], [1, 0.2], atol=0.004)
    assert np.corrcoef(errors.T)[0, 1] == pytest.approx(rho, abs=0.025)


def test_bias_hyperstability_and_misreporting():
    survey = {"cv": 0, "power": 0.5, "bias": [1, 2]}
    given = scenario(past_years=0, survey=survey, fishery={"misreporting": 1.5}, first_tac_t=5000)
    seen, truth, _ = watched(given)
    ssb = truth["ssb"][:, :-1]
    np.testing.assert_allclose(seen.index, np.sqrt(ssb * ssb[0, 0]) * [1, 2, 2, 2, 2, 2, 2])
    np.testing.assert_allclose([seen.catch[:, 0], truth["catch"][:, 0] / 1.5], 5000)


def test_an_exact_survey_gives_the_true_z_and_a_year_effect_is_shared():
    seen, _, trial = watched(scenario(**CALM))
    z = 0.3 - np.log(1 - 0.15 * trial.model.life.selectivity)
    np.testing.assert_allclose(seen.z[0, -1], [*z[:-2], np.nan, np.nan])
    shaken = watched(scenario(scenario(**CALM), survey={"year_cv": 0.3}))[0]
    factors = shaken.index / seen.index
    assert factors.std() > 0.2
    np.testing.assert_allclose(shaken.at_age, seen.at_age * factors[..., None])


def test_the_fixed_alarm_has_its_two_chances():
    seen, truth, _ = watched(scenario(iterations=1500, past_years=0, stock={"blim_t": 70_000}))
    below = truth["ssb"][:, :-1] < 70_000
    assert seen.alarm[below].mean() == pytest.approx(0.9, abs=0.025)
    assert seen.alarm[~below].mean() == pytest.approx(0.05, abs=0.015)


def test_errors_of_ageing_keep_the_total():
    shares, shifts = np.array([0.2, 0, 0.8]), np.array([np.log(4), 1, 0])
    np.testing.assert_allclose(with_ageing_error(13 * shares, shifts), [5, 0, 8])
    exact = watched(scenario(**CALM))[0].at_age
    for survey in ({"ageing_sd": 0.3}, {"ages_from_lengths": True}):
        read = watched(scenario(scenario(**CALM), survey=survey))[0].at_age
        np.testing.assert_allclose(read.sum(axis=-1), exact.sum(axis=-1))
        assert np.abs(read / exact - 1).max() > 0.05
    sharp = scenario(scenario(**CALM), stock={"length_cv": 0}, survey={"ages_from_lengths": True})
    np.testing.assert_allclose(watched(sharp)[0].at_age, exact)


def test_lengths_and_ages_convert():
    key = length_key(np.array([20.0]), np.array([0, 18, 22.0]), 0.1)
    np.testing.assert_allclose(key, [[0.1587, 0.6827, 0.1587]], atol=1e-4)
    # The inverse curve is convex, so an uncertain length makes an older fish.
    length, growth = np.array([100 * (1 - np.exp(-0.2 * 7.4))]), (100, 0.2, 0)
    assert age_at_length(length, growth, (0, 30)) == 7
    assert age_at_length(length, growth, (0, 30), 7.0) == 8
    assert age_at_length(length, growth, (0, 30), 0.09, lognormal=True) == 8


@pytest.mark.parametrize(("first_age", "before"), [(1, 0), (1, 0.4), (0, 0.4)])
def test_an_assessed_stock_carries_on_as_it_was(first_age, before):
    stock = simulate_fishery(Fishery(fishing=0.3, fishing_swing=0, recruit_sd=0))[1]
    old = stock.catch
    catch = replace(
        old, ages=old.ages - 1 + first_age, f_before=old.f_before + before,
        m_before=old.m_before + before, maturity=old.maturity * (old.ages > 1),
    )  # fmt: skip
    stock = replace(stock, catch=catch)
    stock.numbers[:, -1, 0] = np.nan
    model, _, found = from_assessment(StrategySettings(), stock, ReferenceSettings())
    assert {each.code for each in found} == {"recruitment_assured", "start_certain"}
    population = Population(model, Draws(1, 0, 2, 30))
    past = [population.past(year) for year in range(10)][-1]
    for year in range(10, 30):
        truth = population.fish(year, None)
    assert population.fish(29, truth.catch).harvest == pytest.approx(truth.harvest, rel=1e-3)
    np.testing.assert_allclose(truth.catch, past.catch, rtol=0.025)
    assert model.first_year == 2016
    np.testing.assert_allclose(truth.ssb, spawning_biomass(stock)[0, -1], rtol=0.025)
    np.testing.assert_allclose(truth.surveyed, past.surveyed, rtol=0.04)
