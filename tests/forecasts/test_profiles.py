from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from monitor.fitting.result import FitError
from monitor.forecasts import profiles
from monitor.forecasts.profiles import (
    EVENTS,
    ShortTermForecast,
    bootstrap_data,
    covariance_profile,
    drawn_profile,
    elasticities,
    fast,
    monte_carlo_data,
    refitted,
    variance_shares,
)
from monitor.forecasts.settings import RiskSettings
from monitor.models.catch.settings import CatchSettings, ReferenceSettings
from monitor.models.reference_points.basis import find_basis
from monitor.models.registry import fit_model
from monitor.runtime.progress import silent
from tests.simulated.fishery import Fishery, simulate_fishery

REFERENCE = ReferenceSettings()
CATCH = CatchSettings(files="none", fleets=("spring", "autumn"), mean_ages=(3, 6))


def forecast_of(stock):
    return ShortTermForecast(find_basis(stock, REFERENCE), REFERENCE)


@pytest.fixture(scope="module")
def scaled():
    """A steady stock whose size alone is in doubt, by 0.2 in logs, and its true catch and SSB."""
    truth = simulate_fishery(Fishery(recruit_sd=0, fishing_swing=0))[1]
    factors = np.exp(0.2 * np.r_[0, stats.norm.ppf((np.arange(1000) + 0.5) / 1000)])
    numbers = factors[:, None, None] * truth.numbers
    stock = replace(truth, numbers=numbers, fishing=truth.fishing.repeat(1001, axis=0))
    ssb = truth.numbers[0, -1] @ (truth.catch.stock_weights * truth.catch.maturity)[-1]
    return forecast_of(stock), truth.catch.tonnes[-1], ssb


def test_the_profiles_are_lognormal_where_the_stock_is(scaled):
    forecast, catch, ssb = scaled
    catches, inputs = catch * np.exp([-0.2, 0, 0.4]), forecast.replicates(np.random.default_rng(1))
    for profile in (
        drawn_profile(forecast, inputs, catches, ssb),
        covariance_profile(forecast, catches, ssb),
    ):
        assert_allclose(profile["above_status_quo"], stats.norm.cdf([-1, 0, 2]), atol=0.002)
        assert profile["below_limit"][1] == pytest.approx(0.5, abs=0.002)
        assert (np.diff(profile[list(EVENTS)], axis=0) >= 0).all()
        assert (profile["above_f01"] > profile["above_status_quo"]).all()


def test_sensitivities_keep_the_identities_of_the_forecast(scaled):
    found = elasticities(scaled[0]).set_index("input")
    assert_allclose(found[found.index.str.contains(" in 20")].sum(), 1, atol=0.005)
    assert found.loc["Weights in the catch"].tolist() == [1, 0]
    assert found.loc["Weights × maturity"].tolist() == [0, 1]
    shares = variance_shares(scaled[0], natural_range=0).set_index("source")
    assert_allclose(shares.loc["The assessment"], 100, atol=1)
    natural = (found.loc["M", "ssb"] * 0.5) ** 2 / 3
    shares = variance_shares(scaled[0], natural_range=0.5).set_index("source")
    assert shares["ssb_linear_pct"]["M"] == pytest.approx(100 * natural / (natural + 0.04), abs=1)


def test_fast_gives_the_shares_of_a_sum_and_of_a_square():
    slopes = np.arange(7.0)
    assert_allclose(fast(lambda x: x @ slopes, 1), slopes**2 / 91, atol=0.002)
    variances = np.array([1 / 3, 4 / 45])  # of x and of x², for x even on −1 to 1
    found = fast(lambda x: x[:, 0] + x[:, 1] ** 2, 1)
    assert_allclose(found[:2], variances / variances.sum(), atol=0.005)


@pytest.fixture(scope="module")
def fitted():
    data, truth = simulate_fishery(Fishery(survey_error=0.1, recruit_sd=0, fishing_swing=0))
    return (
        fit_model("laurec-shepherd", data, CATCH.of("laurec-shepherd"), intervals=False),
        data,
        truth,
    )


@pytest.mark.parametrize("method", ["monte_carlo", "bootstrap"])
def test_refits_recover_the_true_catch(fitted, method):
    fit, data, truth = fitted
    settings = RiskSettings(refits=20, catch_error=0.02, natural_mortality_range=0)
    inputs = refitted(method, fit, data, REFERENCE, settings, silent).inputs
    ratios = forecast_of(fit.stock).at_status_quo(inputs)[:, 0] / truth.catch.tonnes[-1]
    low, high = np.quantile(ratios, [0.05, 0.95])
    assert 0.85 < low < 1 < high < 1.15


def test_new_data_have_the_errors_asked_for(fitted):
    (fit, data, _), generator = fitted, np.random.default_rng(1)
    clean = simulate_fishery(Fishery(recruit_sd=0, fishing_swing=0))[0].indices[0].at_age
    again = bootstrap_data(fit, data, RiskSettings(), generator).indices[0].at_age
    errors = [
        np.log(each / clean).to_numpy()[:-1, :7].ravel() for each in (again, data.indices[0].at_age)
    ]
    assert errors[0].std() == pytest.approx(0.1, rel=0.2)
    assert abs(np.corrcoef(errors)[0, 1]) < 0.2
    drawn = monte_carlo_data(fit, data, RiskSettings(catch_error=0.3), generator)
    assert np.log(drawn.catch.numbers / data.catch.numbers).std() == pytest.approx(0.3, rel=0.15)
    moved = np.log(drawn.indices[0].at_age / data.indices[0].at_age).to_numpy()[:-1, :7]
    assert moved.std() == pytest.approx(0.1, rel=0.2)
    assert 0 < abs(drawn.catch.natural_mortality[0, 0] - 0.2) < 0.066


def test_refits_keep_the_scatter_of_recruits_that_the_model_only_assumes(monkeypatch):
    data, _ = simulate_fishery(Fishery(years=40, survey_error=0.1, recruit_sd=0.5))
    fit = fit_model("laurec-shepherd", data, CATCH.of("laurec-shepherd"))
    monkeypatch.setattr(profiles, "fit_model", lambda *_, **__: fit)
    inputs = refitted("bootstrap", fit, data, REFERENCE, RiskSettings(refits=20), silent).inputs
    assert np.log(inputs.numbers[:, 0]).std() == pytest.approx(0.5, rel=0.25)


def test_failed_refits_are_counted(fitted, monkeypatch):
    def fail(*_, **__):
        raise FitError("no.", "")

    monkeypatch.setattr(profiles, "fit_model", fail)
    found = refitted("bootstrap", *fitted[:2], REFERENCE, RiskSettings(refits=20), silent)
    assert found.inputs is None
    assert [(each.action, each.count) for each in found.findings] == [("doubted", 20)]
