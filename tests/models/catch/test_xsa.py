"""XSA on simulated stocks."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

from monitor.data.catches import CatchData
from monitor.fitting.result import FitError
from monitor.models.catch.settings import XsaSettings
from monitor.models.catch.xsa.fit import fit
from monitor.population.dynamics import caught_share, share_present
from tests.models.survey.support import codes
from tests.simulated.fishery import Fishery, simulate_fishery

TRUE_FORM = {"exact": True, "f_shrinkage": False, "shrinkage_ages": 4}
NOISY = Fishery(catch_error=0.1, survey_error=0.35)


def surveyed(fishery, seed=1):
    data, truth = simulate_fishery(fishery, seed)
    return replace(data, effort={}), truth


def run(data, **settings):
    return fit(data, XsaSettings(**settings), intervals=False)


def without_plus(data):
    catch = data.catch
    tables = {f.name: getattr(catch, f.name)[:, :-1] for f in fields(catch) if not f.repr}
    return replace(data, catch=replace(catch, ages=catch.ages[:-1], plus=False, **tables))


def with_indices(data, change):
    changed = (replace(each, at_age=change(each.at_age.copy())) for each in data.indices)
    return replace(data, indices=tuple(changed))


def with_zeros(data, *cells):
    numbers = data.catch.numbers.copy()
    for cell in cells:
        numbers[cell] = 0
    return replace(data, catch=replace(data.catch, numbers=numbers))


@pytest.mark.parametrize(("plus", "season"), [(True, 1.0), (False, 1.0), (True, 0.3)])
def test_recovers_a_noise_free_stock(plus, season):
    data, truth = simulate_fishery(Fishery(season=season))
    found = run(data if plus else without_plus(data), **TRUE_FORM).stock
    ages = len(found.catch.ages)
    np.testing.assert_allclose(found.fishing, truth.fishing[..., :ages], rtol=1e-4)
    np.testing.assert_allclose(found.numbers[..., 1:], truth.numbers[..., 1:ages], rtol=1e-4)


def test_the_defaults_come_near_a_noise_free_stock():
    data, truth = simulate_fishery(Fishery())
    np.testing.assert_allclose(run(data).stock.numbers[:, :-1], truth.numbers[:, :-1], rtol=0.05)


def test_honours_natural_mortality_by_year_and_age():
    data, truth = surveyed(Fishery())
    catch, fishing = data.catch, truth.fishing[0]
    natural = np.random.default_rng(1).uniform(0.1, 0.6, fishing.shape)
    numbers = truth.numbers[0, :-1].copy()
    for year in range(1, len(numbers)):
        numbers[year, 1:] = (numbers * np.exp(-fishing - natural))[year - 1, :-1]
    caught = numbers * caught_share(fishing, natural)
    seen = pd.DataFrame(numbers * np.exp(-(fishing + natural) / 2), catch.years, catch.ages)
    index = replace(data.indices[0], period=(0.5, 0.5), at_age=seen)
    data = CatchData(replace(catch, numbers=caught, natural_mortality=natural), (index,))
    np.testing.assert_allclose(run(data, **TRUE_FORM).stock.numbers[0, :-1], numbers, rtol=1e-4)


def test_recovers_the_power_of_an_index():
    data, truth = surveyed(Fishery())
    recruits = truth.numbers[0, :-1, 0]
    data = with_indices(data, lambda t: t.mul(recruits[:, None] ** [0.6, *[0] * 8]))
    found = run(data, power_age=1, population_shrinkage=False, **TRUE_FORM)
    powers = found.tables["fleets"].rows.groupby("age")["power"].mean()
    np.testing.assert_allclose(powers, [1.6, *[1] * 7], rtol=1e-4)
    np.testing.assert_allclose(found.quantities["recruitment"].value, recruits, rtol=1e-4)


@pytest.mark.parametrize("soft", [False, True])
def test_the_youngest_survivors_are_the_weighted_mean_worked_by_hand(soft):
    data, _ = surveyed(NOISY)
    found = run(data, power_age=1, shrinkage_se=0.1, soft_shrinkage=soft)
    numbers, fishing = found.stock.numbers[0, :-1], found.stock.fishing[0]
    taper = (1 - (np.arange(25)[::-1] / 20).clip(max=1) ** 3) ** 3
    total, true, f = taper.sum(), np.log(numbers[:, 0]), fishing[:, 0]
    logs, variances = [], []
    for index in data.indices:
        u = np.log(index.at_age[1].to_numpy() / share_present(f, 0.2, index.period))
        slope, intercept = np.polyfit(true, u, 1, w=np.sqrt(taper))
        guess, centred = (u - intercept) / slope, u - np.average(u, weights=taper)
        variance = taper @ (guess - true) ** 2 / (total - 2)
        variance *= 1 + 1 / total + centred[-1] ** 2 / (taper @ centred**2)
        logs.append(guess[-1] - f[-1] - 0.2)
        variances.append(max(variance, 0.09))
    mean, sd = f[-6:-1].mean(), np.log(f[-6:-1]).std(ddof=1)
    assert sd > 0.1
    logs.append(np.log(data.catch.numbers[-1, 0] * (mean + 0.2) / mean / np.expm1(mean + 0.2)))
    older = np.log(numbers[:, 1])
    logs.append(np.average(older, weights=taper))
    shrink = [sd**2 if soft else 0.01, taper @ (older - logs[-1]) ** 2 / (total - 1)]
    weights = 1 / np.array([*np.multiply(variances, np.exp(f[-1])), *shrink])
    row = found.tables["survivors"].rows.iloc[-1]
    assert np.log(row["survivors"]) == pytest.approx(np.average(logs, weights=weights), abs=1e-4)
    np.testing.assert_allclose(row.iloc[-4:], weights / weights.sum(), rtol=1e-6)
    internal = np.sqrt(weights**2 @ [*variances, *shrink]) / weights.sum()
    assert row["internal_se"] == pytest.approx(internal)


def test_strong_shrinkage_gives_the_mean_f():
    fishing = run(surveyed(NOISY)[0], shrinkage_se=0.001, exact=True).stock.fishing[0]
    np.testing.assert_allclose(fishing[-1, :7], fishing[-6:-1, :7].mean(axis=0), rtol=1e-3)
    np.testing.assert_allclose(fishing[:, 7], fishing[:, 2:7].mean(axis=1), rtol=1e-3)


def test_the_unit_of_an_index_changes_nothing():
    data, settings = surveyed(NOISY)[0].until(2014, 1), XsaSettings(power_age=1, late_survey_f=1)
    plain, scaled = fit(data, settings), fit(with_indices(data, lambda t: t * 1e7), settings)
    np.testing.assert_allclose(scaled.stock.numbers, plain.stock.numbers, rtol=1e-8)


def test_replicates_have_the_larger_standard_error_and_the_same_catches():
    data, _ = surveyed(NOISY)
    found = fit(data, XsaSettings(exact=True, replicates=2000))
    rows = found.tables["survivors"].rows.query("year == 2015 and age < 8").sort_values("age")
    spread = np.log(found.stock.numbers[1:, -1, 1:8]).std(axis=0)
    np.testing.assert_allclose(spread, rows[["internal_se", "external_se"]].max(axis=1), rtol=0.06)
    caught = found.stock.numbers[7, :-1] * caught_share(found.stock.fishing[7], 0.2)
    np.testing.assert_allclose(caught, data.catch.numbers, rtol=1e-9)


def test_a_late_survey_is_left_out_by_default():
    data, _ = surveyed(NOISY)
    found = run(data.until(2014, 1))
    np.testing.assert_array_equal(found.stock.numbers, run(data.until(2014)).stock.numbers)
    assert codes(found)["tuning_unused"].years == (2015,)
    assert "no_late_survey" in codes(run(data.until(2014), late_survey_f=1))


def test_a_late_survey_gives_the_recruits_and_shows_a_wrong_f():
    data, truth = surveyed(Fishery())
    multiple = truth.fishing[0, -1, 0] / truth.fishing[0, -2, 0]
    found = run(data.until(2014, 1), late_survey_f=multiple, **TRUE_FORM)
    np.testing.assert_allclose(found.stock.numbers[0], truth.numbers[0, :-1], rtol=1e-4)
    wrong = run(data.until(2014, 1), late_survey_f=multiple + 1, **TRUE_FORM)
    rows = wrong.tables["late_survey"].rows.query("fleet == 'autumn' and age > 1")
    np.testing.assert_allclose(rows["log_difference"], 0.8 * truth.fishing[0, -2, 1:8], rtol=5e-3)


def test_a_late_survey_is_combined_by_inverse_variance():
    data = surveyed(NOISY)[0].until(2014, 1)
    found, plain = fit(data, XsaSettings(late_survey_f=1, replicates=2000)), run(data)
    rows = found.tables["late_survey"].rows.query("age == 3")
    before = plain.tables["survivors"].rows.query("year_class == 2012").iloc[0]
    se = np.array([max(before["internal_se"], before["external_se"]), *rows["index_se"]])
    expected = np.average(np.log([before["survivors"], *rows["from_index"]]), weights=se**-2)
    drawn = np.log(found.stock.numbers[:, -1, 2])
    assert drawn[0] == pytest.approx(expected)
    assert drawn.std() == pytest.approx((se**-2).sum() ** -0.5, rel=0.06)
    np.testing.assert_allclose(found.stock.numbers[0, :-1], plain.stock.numbers[0, :-1])


def test_zero_catches_at_old_ages_are_reported_and_lose_no_fish():
    data, truth = surveyed(Fishery())
    data = with_zeros(data, (0, 7), (3, 7), (14, 7), (slice(-6, -1), 6))
    found = run(with_indices(data, lambda t: t.loc[:, :6]))
    assert {"last_catch_zero", "plus_group_f", "year_class_empty"} <= set(codes(found))
    numbers = found.stock.numbers[0, :-1]
    assert (numbers >= data.catch.numbers).all()
    np.testing.assert_allclose(numbers[:, 0], truth.numbers[0, :-1, 0], rtol=0.15)


def test_an_age_that_is_never_caught_is_estimated_from_its_index():
    data, _ = surveyed(Fishery())
    found = run(with_zeros(data, (slice(None), 0)), **TRUE_FORM)
    assert not found.stock.fishing[..., 0].any()
    assert np.corrcoef(found.stock.numbers[0, :-1, 0], data.indices[0].at_age[1])[0, 1] > 0.99


def test_without_shrinkage_a_vanishing_year_class_is_held_and_named():
    data, _ = surveyed(Fishery())

    def too_few(table):
        for age in range(1, 9):
            table.loc[2000 + age, age] *= 0.3 if age < 4 else np.nan
        return table

    found = run(with_indices(data, too_few), f_shrinkage=False)
    assert "2000" in codes(found)["survivors_vanish"].message
    assert found.stock.fishing.max() < 2


def test_short_series_and_unseen_recruits_are_reported():
    def thin(table):
        table.loc[:2013, 1], table.loc[:2011, 2] = np.nan, np.nan
        return table

    found = run(with_indices(surveyed(NOISY)[0], thin), power_age=2, q_plateau_age=4)
    assert codes(found)["series_too_short"].count == 2
    assert "age 2" in codes(found)["power_not_fitted"].message
    assert "2014" in codes(found)["year_class_unseen"].message


def test_a_refit_keeps_the_plateau():
    data, _ = surveyed(NOISY)
    settings = run(data).settings
    assert (settings.q_plateau_age, settings.max_iterations) == (7, None)
    assert fit(data.until(2010), settings, intervals=False).stock.numbers.shape == (1, 21, 9)


def test_a_fit_that_does_not_converge_is_refused(monkeypatch):
    monkeypatch.setattr("monitor.models.catch.xsa.model.MOST_ITERATIONS", 5)
    with pytest.raises(FitError, match="did not converge in 5 iterations"):
        run(surveyed(NOISY)[0])


@pytest.mark.parametrize(
    ("change", "settings", "words"),
    [
        (lambda d: d.until(1992), {}, "needs 3 years"),
        (lambda d: replace(d, indices=()), {}, "no fleet"),
        (lambda d: with_indices(d, lambda t: t.loc[:1996]), {}, "within the taper"),
        (lambda d: d, {"power_age": 7}, "power model reaches age 7"),
        (lambda d: d, {"q_plateau_age": 0}, "true ages are 1 to 8"),
        (lambda d: with_zeros(d, (5, slice(0, 8))), {}, "plus group has no F in 1996"),
        (
            lambda d: with_zeros(with_indices(d, lambda t: t.loc[:, 2:]), (-1, 0)),
            {},
            "year class of 2014",
        ),
    ],
)
def test_refusals(change, settings, words):
    with pytest.raises(FitError, match=words):
        run(change(surveyed(NOISY)[0]), **settings)
