"""SURBA on stocks whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime

from monitor.data.indices import Index
from monitor.fitting.result import FitError
from monitor.models.survey.settings import SurbaSettings
from monitor.models.survey.surba import fit, prepare
from tests.models.survey.support import (
    codes,
    maturity,
    median_scores,
    observations,
    relative,
    stock,
    survey,
    table,
    weights,
)

BY_YEAR = 0.7 + 0.3 * np.sin(np.arange(14))
BY_YEAR[-1] = BY_YEAR[-4:-1].mean()
Z = np.outer(BY_YEAR, [0.5, 0.8, 1.0, 1.1, 1.2, 1.2])
NUMBERS, CAUGHT = stock(Z), np.array([0.2, 0.7, 1, 1, 1, 1])
SPAWNERS = (NUMBERS * np.exp(-0.25 * Z)) @ (weights(6) * maturity(6))
EXACT = SurbaSettings(
    year_smoothing=0, age_smoothing=0, catchability={1: 0.2, 2: 0.7}, mean_ages=(3, 5)
)


def seen(name, timing, scale=1.0, noise=0.0):
    errors = np.random.default_rng(len(name)).lognormal(0, noise, Z.shape)
    return survey(name, scale * CAUGHT * NUMBERS * np.exp(-timing * Z) * errors, timing)


def eggs():
    return Index("eggs", (0.25, 0.25), ssb=7 * table(SPAWNERS[:, None])[1])


def test_noise_free_surveys_of_different_years_and_an_egg_survey_are_recovered():
    spring, autumn = seen("spring", 0.1), seen("autumn!", 0.8, 300)
    data = observations(
        spring.within(range(2001, 2011)), autumn.within(range(2006, 2015)), eggs(),
        natural_mortality=table([0.2]),
    )  # fmt: skip
    found = fit(data, EXACT)
    truth = {
        "biomass": relative(NUMBERS @ weights(6)),
        "ssb": relative(NUMBERS @ (weights(6) * maturity(6))),
        "recruitment": relative(NUMBERS[:, 0]),
        "z": Z[:, 2:5].mean(axis=1),
        "f": Z[:, 2:5].mean(axis=1) - 0.2,
    }
    for name, values in truth.items():
        np.testing.assert_allclose(found.quantities[name].value, values, rtol=1e-6)
    assert set(found.residuals["kind"]) == {"age", "ssb"}
    assert "assumed" in found.summary.query("quantity == 'z' and year == 2014")["note"].item()


def test_the_jacobian_is_that_of_finite_differences():
    data = observations(seen("a", 0.1, noise=0.3), seen("bb", 0.8, noise=0.3), eggs())
    model = prepare(data, SurbaSettings(age_weights={1: 0.3}, survey_weights={"eggs": 2})).model
    point = model.start() + np.random.default_rng(0).normal(0, 0.1, len(model.start()))
    np.testing.assert_allclose(
        model.jacobian(point), approx_fprime(point, model.residuals), atol=1e-5
    )


def test_partly_caught_ages_leave_the_mortality_of_older_ones_alone():
    numbers = stock(np.full((14, 6), 0.5))
    data = observations(survey("a", numbers * [0.2, 1, 1, 1, 1, 1]))
    found = fit(data, SurbaSettings(age_smoothing=0))
    np.testing.assert_allclose(found.quantities["z"].value, 0.5, atol=1e-6)
    assert "age 1" in codes(found)["negative_mortality_at_age"].message


def test_an_index_that_follows_a_survey_pulls_the_fit_to_it():
    noisy = seen("a", 0.0, noise=0.5)
    truth = relative(NUMBERS @ (weights(6) * maturity(6)))
    alone = fit(observations(noisy), SurbaSettings())
    helped = fit(observations(noisy, eggs()), SurbaSettings(survey_weights={"eggs": 50}))
    errors = [np.log(each.quantities["ssb"].value / truth).std() for each in (alone, helped)]
    assert errors[1] < errors[0] / 2


def test_units_change_nothing():
    one, other = (
        fit(observations(seen("a", 0.1, noise=0.3), seen("bb", 0.8, scale, 0.3)), SurbaSettings())
        for scale in (1e-6, 1e9)
    )
    columns = ["value"]
    pd.testing.assert_frame_equal(one.summary[columns], other.summary[columns], rtol=1e-5)


def test_zeros_gaps_and_a_plus_group_are_left_out_and_recorded():
    values = seen("a", 0.0).at_age.drop(2006)
    values.loc[2003, 5], values[7] = 0.0, 1e6
    found = fit(observations(Index("a", at_age=values, plus=True)), SurbaSettings())
    assert codes(found)["zeros_left_out"].years == (2003,)
    assert (len(found.residuals), found.at_age["age"].max()) == (13 * 6 - 1, 6)
    assert "no numbers at age" in found.quantities["biomass"].notes[2006]


def test_surveys_that_share_no_year_are_doubted():
    before, after = seen("a", 0).within(range(2001, 2008)), seen("bb", 0).within(range(2008, 2015))
    assert "surveys_not_overlapping" in codes(fit(observations(before, after), SurbaSettings()))


def test_the_scan_changes_one_setting_at_a_time():
    data = observations(seen("a", 0.0, noise=0.3))
    scan = fit(data, SurbaSettings(), extras=True).tables["sensitivity"].rows
    row = scan.query("setting == 'year_smoothing' and value == 30")
    stiff = fit(data, SurbaSettings(year_smoothing=30))
    assert row["ssb"].item() == pytest.approx(stiff.quantities["ssb"].value[-1])
    assert {"reference_age", "catchability at age 1, times"} < set(scan["setting"])


@pytest.mark.parametrize(
    ("change", "keys", "words"),
    [
        (lambda index: index.within(range(2001, 2005)), {}, "6 years or more"),
        (lambda index: replace(index, at_age=index.at_age[[1, 2]]), {}, "3 successive ages"),
        (lambda index: index, {"ages": (1, 9)}, "no index has fish of age 7–9"),
        (lambda index: index, {"mean_ages": (3, 6)}, "no survivors"),
        (lambda index: index, {"reference_age": 6}, "reference age"),
        (lambda index: index, {"timing": {"b": 0.5}}, 'names no survey: "b"'),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_a_remedy(change, keys, words):
    with pytest.raises(FitError, match=words) as refusal:
        fit(observations(change(seen("a", 0.0))), SurbaSettings(**keys))
    assert refusal.value.remedy


def scores(name, **keys):
    return median_scores(lambda data: fit(data, SurbaSettings(**keys), intervals=False), name)


@pytest.mark.parametrize("name", ["1", "2", "4", "5"])
@pytest.mark.long
def test_the_defaults_meet_the_limits_in_fisboat_models_readme(name):
    found = scores(name)
    assert found["recruits"] < 0.65
    assert found["biomass"] < min(0.55, found["raw"])
    assert abs(found["depletion"]) < 30


def test_the_clean_set_meets_its_limits():
    found = scores("clean")
    assert found["recruits"] < 0.20
    assert found["biomass"] < 0.07
    assert abs(found["depletion"]) < 12


def test_a_jump_in_catchability_is_taken_for_fish():
    assert scores("3.1")["depletion"] > 40
