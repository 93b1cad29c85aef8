"""Laurec-Shepherd tuning against Table 4 of Punt (1994), its formulas and simulated stocks."""

from dataclasses import replace

import numpy as np
import pytest

from monitor.fitting.result import FitError
from monitor.models.catch.laurec_shepherd import fit
from monitor.models.catch.settings import LaurecShepherdSettings as Settings
from tests.models.catch.blue_whiting import blue_whiting, published_se, punt_settings, table
from tests.models.catch.support import (
    SURVEYS,
    assert_recovers,
    coverage,
    noisy,
    simulated,
    with_indices,
    with_zeros,
)
from tests.models.survey.support import codes


def published(shared, name, method):
    rows = table(shared, name)
    return rows[rows.plus_group_method == method]


@pytest.mark.parametrize("method", ["lowestoft", "iccat"])
@pytest.mark.parametrize(("given", "n_within", "f_within"), [(1, 0.002, 0.0005), (0, 0.025, 0.002)])
def test_table_4(shared, method, given, n_within, f_within):
    """Against expected_numbers.csv, expected_f.csv and expected_sigma.csv."""
    se = published_se(shared, method) * given
    found = fit(blue_whiting(shared), punt_settings(plus_method=method, recruitment_se=se))
    n, f = (published(shared, name, method) for name in ("expected_numbers", "expected_f"))
    assert (len(n), len(f)) == (129, 120)
    numbers, fishing = found.stock.numbers[0], found.stock.fishing[0]
    ours = numbers[n.year - 1982, n.age - 2]
    np.testing.assert_allclose(ours, n.numbers_thousands, rtol=n_within)
    np.testing.assert_allclose(fishing[f.year - 1982, f.age - 2], f.f, atol=f_within, rtol=0)
    sigma = published(shared, "expected_sigma", method).sigma
    np.testing.assert_allclose(found.tables["fleets"].rows.sd, sigma, atol=0.0005, rtol=0)
    assert {"catches_ignored", "tuning_loose"} <= set(codes(found))


def test_the_lowestoft_method_needs_table_1_alone(shared):
    settings = punt_settings(plus_method="lowestoft")
    found = fit(blue_whiting(shared, extra_catch=False), settings, intervals=False)
    n = published(shared, "expected_numbers", "lowestoft").query("age < 11 and year - age < 1989")
    ours = found.stock.numbers[0, n.year - 1982, n.age - 2]
    np.testing.assert_allclose(ours, n.numbers_thousands, rtol=0.002)


def test_future_recruits_are_the_geometric_mean_with_its_scatter(shared):
    """R and its SD are those in the reference's README."""
    recruits = fit(blue_whiting(shared), punt_settings(replicates=4000)).stock.numbers[:, -1, 0]
    assert recruits[0] == pytest.approx(68_473, abs=1)
    assert np.log(recruits[1:]).std() == pytest.approx(0.8678, rel=0.05)


def test_quadrature_gives_the_variances_of_the_bootstrap(shared):
    data = blue_whiting(shared)
    se = fit(data, punt_settings(), intervals=False).tables["recruits"].rows.se
    drawn = fit(data, punt_settings(shrunk_recruitments=0, replicates=5000)).stock.numbers
    assert np.allclose(np.log(drawn[1:, -4:-1, 0]).std(axis=0), se, rtol=0.04)


def test_a_factor_changes_one_year_class_and_keeps_its_catches(shared):
    data = blue_whiting(shared)
    base = fit(data, punt_settings(), intervals=False).stock
    settings = punt_settings(year_class_factors={"1990": 2})
    found = fit(data, settings, intervals=False)
    n, f = found.stock.numbers[0], found.stock.fishing[0]
    assert n[10, 0] == pytest.approx(2 * base.numbers[0, 10, 0])
    assert np.argwhere(n != base.numbers[0]).tolist() == [[10, 0], [11, 1], [12, 2]]
    caught = n[11, 1] * np.exp(-0.19) * f[11, 1] / (f[11, 1] + 0.01) * -np.expm1(-f[11, 1] - 0.01)
    assert caught == pytest.approx(6616)
    assert "year_classes_multiplied" in codes(found)
    assert "factors_unused" in codes(fit(data.until(1991), settings, intervals=False))


@pytest.mark.parametrize("fleets", [("fleet",), ("spring",), ()])
@pytest.mark.parametrize(
    ("plus", "method", "season"),
    [(True, "lowestoft", 1), (True, "iccat", 0.2), (False, "iccat", 1)],
)
def test_a_noise_free_stock_is_recovered(plus, method, season, fleets):
    data, numbers, fishing = simulated(plus=plus, season=season)
    found = fit(data, Settings(fleets=fleets, plus_method=method), intervals=False)
    assert_recovers(found, numbers, fishing)


def test_ages_that_no_fleet_covers_follow_recent_selection():
    data, numbers, fishing = simulated()
    found = fit(with_indices(data, lambda t: t[[2, 3, 4, 9]]), Settings(), intervals=False)
    assert_recovers(found, numbers, fishing)
    assert found.tables["fleets"].rows.query("fleet == 'recent selection'").age.tolist() == [
        1,
        5,
        6,
        7,
    ]
    assert "ages_untuned" in codes(found)


def test_a_survey_shows_recruits_that_were_not_caught():
    data, numbers, _ = simulated()
    found = fit(with_zeros(data, (-1, 0)), Settings(fleets=SURVEYS, shrunk_recruitments=0))
    assert found.stock.numbers[0, -2, 0] == pytest.approx(numbers[-1, 0], rel=0.06)
    assert found.stock.fishing[0, -1, 0] == 0


def test_fleets_and_the_mean_f_are_combined_by_inverse_variance():
    data = noisy()[0]
    data = replace(data, indices=tuple(replace(i, period=(0.0, 1.0)) for i in data.indices))
    settings = Settings(fleets=SURVEYS, f_shrinkage=True, shrinkage_se=0.4, shrunk_recruitments=0)
    found = fit(data, settings, intervals=False)
    f, caught = found.stock.fishing[0, :, 2], data.catch.numbers[:, 2]
    taper = (1 - (np.arange(24, 0, -1) / 20).clip(max=1) ** 3) ** 3
    estimates, weights = [np.log(f[-6:-1]).mean()], [1 / 0.4**2]
    for index in data.indices:
        effort = caught / index.at_age[3].to_numpy()
        log_q = np.log(f / effort)[:-1]
        estimates.append(np.average(log_q, weights=taper) + np.log(effort[-1]))
        weights.append(1 / np.cov(log_q, aweights=taper) / (1 + taper @ taper / taper.sum() ** 2))
    assert np.log(f[-1]) == pytest.approx(np.average(estimates, weights=weights))
    shares = found.tables["fleets"].rows.query("age == 3").set_index("fleet").share
    assert np.allclose(shares[["F shrinkage", *SURVEYS]], np.divide(weights, sum(weights)))


def test_the_unit_of_an_index_does_not_matter():
    one, other = (
        fit(with_indices(noisy()[0], lambda t, unit=unit: t * unit), Settings(replicates=100))
        for unit in (1, 1e9)
    )
    assert np.allclose(one.stock.numbers, other.stock.numbers, rtol=1e-6)


def test_an_index_of_too_few_fish_is_flagged_at_the_bound():
    def crash(at_age):
        at_age.loc[2015, 5] /= 100
        return at_age

    found = fit(with_indices(noisy()[0], crash), Settings(fleets="spring"), intervals=False)
    assert found.stock.fishing[0, -1, 4] == pytest.approx(3)
    assert "at_bound" in codes(found)


def test_a_lightly_fished_stock_is_doubted():
    doubted = [
        "lightly_fished" in codes(fit(simulated(fishing=f)[0], Settings(), intervals=False))
        for f in (0.1, 0.3)
    ]
    assert doubted == [True, False]
    assert "few_years" in codes(fit(simulated(years=7)[0], Settings(), intervals=False))


@pytest.mark.long
def test_intervals_cover_the_truth():
    assert coverage(fit, Settings(fleets=SURVEYS, replicates=200), 30) >= 0.8


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"shrunk_recruitments": 8}, "allow 7 recruitments"),
        ({"shrunk_recruitments": 3, "recruitment_se": [0.5]}, "each of 3 years"),
        ({"year_class_factors": {2005: 2}}, "names 2005.*2012–2014"),
        ({"year_class_factors": {2012: 0.01}}, "2012 year class is too small"),
    ],
)
def test_refusals_name_their_cause(settings, words):
    with pytest.raises(FitError, match=words):
        fit(noisy()[0], Settings(**settings), intervals=False)


def test_fleets_that_stop_early_are_refused():
    with pytest.raises(FitError, match=r"spring and autumn.*2015"):
        fit(with_indices(noisy()[0], lambda t: t.loc[:2014]), Settings())


def test_catches_that_m_alone_explains_are_refused():
    data = noisy()[0]
    catch = replace(data.catch, natural_mortality=6 * data.catch.natural_mortality)
    with pytest.raises(FitError, match="sinks towards nil"):
        fit(replace(data, catch=catch), Settings(fleets=SURVEYS))
