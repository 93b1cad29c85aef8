"""ICA on simulated stocks, and on the real ones in ../shared/data/xsa-*."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime, brentq

from monitor.data.indices import Index
from monitor.fitting.result import FitError
from monitor.models.catch.ica.fit import fit
from monitor.models.catch.result import spawning_biomass
from monitor.models.catch.settings import IcaSettings
from monitor.population.dynamics import caught_share
from tests.models.catch.test_xsa import surveyed, with_indices, with_zeros, without_plus
from tests.models.catch.test_xsa_flxsa import stored
from tests.models.survey.support import codes
from tests.simulated.fishery import Fishery, simulate_fishery

CLEAN = Fishery(years=14)
NOISY = Fishery(years=14, catch_error=0.2, survey_error=0.3)


def run(data, **settings):
    return fit(data, IcaSettings(**settings), intervals=False)


def assert_recovered(found, truth):
    ages = len(found.stock.catch.ages)
    np.testing.assert_allclose(found.stock.fishing, truth.fishing[..., :ages], rtol=1e-6)
    np.testing.assert_allclose(found.stock.numbers[:, :-1], truth.numbers[:, :-1, :ages], rtol=1e-6)


@pytest.mark.parametrize(
    ("plus", "season", "years"), [(True, 1.0, 7), (False, 1.0, 7), (True, 0.3, 4), (True, 1.0, 14)]
)
def test_recovers_a_noise_free_stock(plus, season, years):
    data, truth = simulate_fishery(replace(CLEAN, season=season))
    found = run(data if plus else without_plus(data), separable_years=years)
    assert_recovered(found, truth)
    assert set(found.residuals["survey"]) == {"catch", "spring", "autumn", "fleet"}
    assert found.residuals.query("survey == 'catch'")["year"].nunique() == years


def test_the_oldest_selectivity_is_relative_to_the_reference_age():
    data, truth = surveyed(CLEAN)
    found = run(data, reference_age=2, oldest_selectivity=2)
    assert_recovered(found, truth)
    selectivity = found.tables["selectivity"].rows["selectivity"]
    np.testing.assert_allclose(selectivity, [0.2, 1, 1.7, *[2] * 6], rtol=1e-6)


@pytest.mark.parametrize(
    ("kind", "scale", "power", "settings"),
    [
        ("ssb", 0.01, 1, {}),
        ("ssb", 1, 1, {"absolute_fleets": "eggs"}),
        ("ssb", 3, 0.7, {"power_fleets": "eggs"}),
        ("biomass", 5, 1, {}),
    ],
)
def test_recovers_a_stock_from_one_index_without_ages(kind, scale, power, settings):
    data, truth = surveyed(CLEAN)
    half = np.full_like(data.catch.f_before, 0.5)
    catch = replace(data.catch, f_before=half, m_before=half / 2)
    alive = truth.numbers[0, :-1] * np.exp(-0.3 * (truth.fishing[0] + 0.2))
    sizes = {
        "ssb": spawning_biomass(replace(truth, catch=catch))[0],
        "biomass": (alive * catch.stock_weights).sum(axis=1),
    }
    values = pd.Series(scale * sizes[kind] ** power, catch.years)
    index = Index("eggs", (0.3, 0.3), **{kind: values})
    found = run(replace(data, catch=catch, indices=(index,)), **settings)
    assert_recovered(found, truth)
    row = found.tables["fleets"].rows.iloc[-1]
    assert (row["catchability"], row["power"]) == pytest.approx((scale, power), rel=1e-5)
    assert set(found.residuals.query("survey == 'eggs'")["kind"]) == {kind}


def plain_residuals(p, catch, index):
    """Six years, of which three are separable, and four ages, with the second for reference."""
    numbers, fishing, natural = np.zeros((6, 4)), np.zeros((6, 4)), catch.natural_mortality
    s = np.array([np.exp(p[3]), 1, np.exp(p[4]), 0.8])
    fishing[3:] = np.outer(np.exp(p[:3]), s)
    numbers[3, 3], numbers[4, 3], *numbers[5] = np.exp(p[5:11])

    def share(f, m):
        return f / (f + m) * (1 - np.exp(-f - m))

    def gap(f, left, m, caught):
        return left * np.exp(f + m) * share(f, m) - caught

    for y in range(4, -1, -1):
        for a in range(3):
            if y < 3:
                known = numbers[y + 1, a + 1], natural[y, a], catch.numbers[y, a]
                fishing[y, a] = brentq(gap, 0, 9, known, xtol=1e-15)
            numbers[y, a] = numbers[y + 1, a + 1] * np.exp(fishing[y, a] + natural[y, a])
        if y < 3:
            fishing[y, 3] = 0.8 * np.mean(fishing[y, 1:3] / s[1:3])
            numbers[y, 3] = catch.numbers[y, 3] / share(fishing[y, 3], natural[y, 3])
    caught = np.log(catch.numbers / (numbers * share(fishing, natural)))[3:]
    seen = np.log(index / numbers) + 0.5 * (fishing + natural) - p[11:]
    return np.append(caught * np.sqrt([0.1, 0.5, 1, 1]), seen)


def test_the_fit_is_the_minimum_of_a_plainly_written_sum_of_squares():
    data = without_plus(surveyed(Fishery(6, 5, 1.0, catch_error=0.05, survey_error=0.1))[0])
    natural = np.random.default_rng(1).uniform(0.1, 0.4, (6, 4))
    catch = replace(data.catch, natural_mortality=natural)
    index = replace(data.indices[0], period=(0.5, 0.5))
    data = replace(data, catch=catch, indices=(index,))
    found = run(data, separable_years=3, reference_age=2, oldest_selectivity=0.8)
    best, known = found.parameters["value"].to_numpy(), (catch, index.at_age.to_numpy()[:, :4])
    errors = plain_residuals(best, *known)
    slopes = approx_fprime(best, plain_residuals, 1e-7, *known)
    assert errors @ errors == pytest.approx(found.statistics["sum_of_squares"])
    np.testing.assert_allclose(slopes.T @ errors, 0, atol=1e-5)
    variances = np.diag(np.linalg.inv(slopes.T @ slopes)) * (errors @ errors) / (36 - 15)
    np.testing.assert_allclose(found.parameters["se"], np.sqrt(variances), rtol=1e-4)


@pytest.mark.parametrize(("rule", "exponent"), [("sd", 1), ("variance", 2), ("equal", 0)])
def test_a_wild_series_loses_weight(rule, exponent):
    noise = np.random.default_rng(1).lognormal(0, [2, *[0] * 8], (14, 9))
    found = run(with_indices(surveyed(NOISY)[0], lambda t: t * noise), index_weights=rule)
    rows = found.tables["fleets"].rows
    sd = found.residuals.query("survey == 'spring'").groupby("class")["residual"].std()
    assert sd[1] > 1.2
    expected = np.minimum(1, sd**-exponent)
    np.testing.assert_allclose(rows.query("fleet == 'spring'")["weight"], expected, 1e-3)
    assert rows.query("fleet == 'catch'")["weight"].tolist() == [0.1, 0.5, *[1] * 6]
    assert rows["share"].sum() == pytest.approx(1)


def test_replicates_follow_the_covariance_in_any_unit():
    data, settings = surveyed(NOISY)[0], IcaSettings(power_fleets="spring")
    found, scaled = fit(data, settings), fit(with_indices(data, lambda t: t * 1e7), settings)
    np.testing.assert_allclose(scaled.stock.numbers, found.stock.numbers, rtol=1e-4)
    se = found.parameters.set_index("name")["se"].filter(regex=r"ln N .* 2004")
    np.testing.assert_allclose(np.log(found.stock.numbers[1:, -2, :8]).std(axis=0), se, rtol=0.1)
    caught = found.stock.numbers[5, :7] * caught_share(found.stock.fishing[5, :7], 0.2)
    np.testing.assert_allclose(caught, data.catch.numbers[:7], rtol=1e-9)


def test_zero_catches_are_reported_and_lose_no_fish():
    data, truth = surveyed(CLEAN)
    data = with_zeros(data, (0, 7), (3, 7), (7, 7), (6, 6), (10, 3))
    data = with_indices(data, lambda t: t.loc[:, :7])
    found = run(data)
    assert codes(found)["zero_catches_left_out"].count == 2
    assert {"last_catch_zero", "year_class_empty"} <= set(codes(found))
    numbers, fishing = found.stock.numbers[0, :-1], found.stock.fishing[0]
    np.testing.assert_allclose(numbers[1:, 1:8], (numbers * np.exp(-fishing - 0.2))[:-1, :7])
    np.testing.assert_allclose((numbers * caught_share(fishing, 0.2))[:7], data.catch.numbers[:7])
    np.testing.assert_allclose(numbers[:, 0], truth.numbers[0, :-1, 0], rtol=0.05)


def test_an_age_that_is_never_caught_has_no_f():
    found = run(with_zeros(surveyed(CLEAN)[0], (slice(None), 0)))
    assert not found.stock.fishing[..., 0].any()
    assert "Age 1" in codes(found)["zero_catches_left_out"].message


def test_unused_values_of_an_ssb_index_are_reported():
    data, _ = surveyed(NOISY)
    eggs = Index("eggs", ssb=pd.Series([1.0, 0.0, 2.0, 3.0], [2002, 2003, 2004, 2005]))
    found = run(replace(data, indices=(*data.indices, eggs)))
    about = {f.code: f.count for f in found.findings if f.message.startswith("eggs")}
    assert about == {"tuning_unused": 1, "zeros_left_out": 1, "series_too_short": 2}


@pytest.mark.parametrize("name", ["xsa-plaice-north-sea", "xsa-cod-north-sea"])
def test_agrees_with_xsa_result_csv_where_a_vpa_has_converged(shared, name):
    data = stored(shared / "data" / name)
    found = run(data)
    expected = pd.read_csv(shared / "data" / name / "xsa_result.csv").query("age == 1")
    expected = expected.groupby("year")["stock_n"].first().loc[:1990]
    recruits = found.quantities["recruitment"].series.loc[:1990]
    np.testing.assert_allclose(recruits, expected, rtol=0.1)
    assert not [each for each in found.findings if each.action == "doubted"]
    assert (
        fit(data.until(2000), found.settings, intervals=False).quantities["ssb"].years[-1] == 2000
    )


def ssb_without_maturity(data):
    eggs = Index("eggs", ssb=pd.Series(1.0, data.catch.years))
    catch = replace(data.catch, maturity=np.nan * data.catch.maturity)
    return replace(data, catch=catch, indices=(eggs,))


@pytest.mark.parametrize(
    ("change", "settings", "words"),
    [
        (lambda d: d.until(1995), {}, "only 1991–1995"),
        (lambda d: replace(d, indices=()), {}, "no index has 3 years"),
        (lambda d: with_indices(d, lambda t: t.loc[:1996]), {}, "separable years, 1998–2004"),
        (lambda d: d, {"reference_age": 8}, "from 1 to 7"),
        (lambda d: d, {"power_fleets": "sprung"}, 'no fleet "sprung"'),
        (lambda d: with_zeros(d, 10), {}, "no catch in 2001"),
        (lambda d: with_zeros(d, (2, slice(0, 7))), {}, "caught in 1993"),
        (lambda d: with_zeros(d, (slice(7, None), 3)), {"reference_age": 4}, "age 4"),
        (lambda d: with_zeros(with_indices(d, lambda t: t.loc[:, 2:]), (-1, 0)), {}, "of 2003"),
        (ssb_without_maturity, {}, "maturity is not known"),
    ],
)
def test_refusals(change, settings, words):
    with pytest.raises(FitError, match=words):
        fit(change(surveyed(NOISY)[0]), IcaSettings(**settings))
