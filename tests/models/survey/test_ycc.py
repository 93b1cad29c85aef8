"""Year-class curves on stocks whose truth is known, and against a regression by formula."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.formula.api import ols

from monitor.fitting.result import FitError
from monitor.models.survey.settings import YccSettings
from monitor.models.survey.ycc import fit
from tests.models.survey.support import (
    codes,
    median_scores,
    observations,
    relative,
    stock,
    survey,
    weights,
)

YEARS, AGES = 17, 6
Z = np.outer(0.4 + 0.03 * np.arange(YEARS), np.ones(AGES))
SELECTION = np.arange(2, AGES + 2) ** 0.8
SEEN = stock(Z) * SELECTION


def noisy(name, noise, scale=1.0, values=SEEN):
    errors = np.random.default_rng(len(name)).lognormal(0, noise, values.shape)
    return survey(name, scale * values * errors)


def test_noise_free_curves_are_recovered_with_their_form_and_next_year():
    data = observations(
        survey("a", SEEN[:-1]), survey("b", 40 * SEEN[:-1]).within(range(2005, 2020))
    )
    found = fit(data, YccSettings(mean_ages=(3, 5)), extras=True)
    assert (found.settings.degree, found.settings.selectivity) == (1, True)
    apparent = Z[:-1, 0] - np.diff(np.log(SELECTION))[2:5].mean()
    np.testing.assert_allclose(found.quantities["z"].value, apparent, rtol=1e-6)
    biomass = relative(SEEN[:-1] @ weights(AGES))
    np.testing.assert_allclose(found.quantities["biomass"].value, biomass, rtol=1e-6)
    np.testing.assert_allclose(found.tables["surveys"].rows["catchability"], [1, 40], rtol=1e-6)
    ahead = found.tables["next_year"].rows.query("survey == 'a'")
    assert ahead["age"].tolist() == [2, 3, 4, 5, 6]
    np.testing.assert_allclose(ahead["value"], SEEN[-1, 1:], rtol=1e-6)


def test_the_timing_of_a_survey_counts_as_age():
    numbers = stock(np.full((YEARS, AGES), 0.6))
    data = observations(survey("a", numbers), survey("b", numbers * np.exp(-0.45), 0.75))
    found = fit(data, YccSettings(), extras=True)
    np.testing.assert_allclose(found.tables["surveys"].rows["catchability"], 1, rtol=1e-6)


def long_rows(index):
    rows = np.log(index.at_age).stack().rename_axis(["year", "age"]).rename("y").reset_index()
    return rows.assign(born=rows["year"] - rows["age"], time=rows["year"] - 2009)


FORMULA = "y ~ C(born) + age + np.log(age + 1) + I(time**2) + I(time**3)"


def test_fit_aic_and_forward_errors_are_those_of_a_regression_by_formula():
    index = noisy("a", 0.3)
    found = fit(observations(index), YccSettings(degree=2, selectivity=True), extras=True)
    rows = long_rows(index)
    plain = ols(FORMULA, rows).fit()
    np.testing.assert_allclose(found.residuals["residual"], plain.resid, atol=1e-8)
    assert found.statistics["aic"] == pytest.approx(plain.aic + 2)  # we count the variance too
    errors = []
    for year in range(2009, 2018):
        then, now = rows[rows["year"] < year], rows[(rows["year"] == year) & (rows["age"] > 1)]
        errors += list(now["y"] - ols(FORMULA, then).fit().predict(now))
    chosen = found.tables["selection"].rows
    assert chosen["mean_square_error"].item() == pytest.approx(np.mean(np.square(errors)))


def test_surveys_are_weighted_by_precision_and_compared():
    found = fit(observations(noisy("a", 0.1), noisy("bb", 0.6, 1e5)), YccSettings(), extras=True)
    rows = found.tables["surveys"].rows
    np.testing.assert_allclose(rows["residual_sd"], [0.1, 0.6], rtol=0.2)
    ratio = (rows["residual_sd"][1] / rows["residual_sd"][0]) ** 2
    assert rows["p"][0] == pytest.approx(2 * stats.f.sf(ratio, *rows["degrees_of_freedom"][::-1]))
    assert "survey_too_precise" in codes(found)
    assert np.log(found.quantities["recruitment"].value / SEEN[:, 0]).std() < 0.1


def test_a_nested_slope_is_each_surveys_own():
    numbers = stock(np.full((YEARS, AGES), 0.6))
    data = observations(survey("a", numbers), survey("b", numbers * np.exp(-0.2 * np.arange(AGES))))
    for name, z in (("a", 0.6), ("b", 0.8)):
        found = fit(data, YccSettings(nested="slope", reference_survey=name))
        np.testing.assert_allclose(found.quantities["z"].value, z, rtol=1e-6)


def test_surveys_that_share_no_year_class_are_refused():
    numbers = stock(np.full((24, 4), 0.6))
    first, second = survey("a", numbers), survey("b", numbers)
    data = observations(first.within(range(2001, 2009)), second.within(range(2016, 2025)))
    with pytest.raises(FitError, match="do not determine"):
        fit(data, YccSettings())


def scores(name, replicates=30, **keys):
    return median_scores(
        lambda data: fit(data, YccSettings(**keys), intervals=False), name, replicates
    )


@pytest.mark.parametrize("name", ["1", "2", "4", "5"])
@pytest.mark.long
def test_the_defaults_meet_the_limits_in_fisboat_models_readme(name):
    found = scores(name)
    assert found["recruits"] < 0.65
    assert found["biomass"] < min(0.40, found["raw"])
    assert abs(found["depletion"]) < 30


@pytest.mark.long
def test_the_clean_set_meets_its_limits():
    found = scores("clean")
    assert found["recruits"] < 0.40
    assert found["biomass"] < 0.20
    assert abs(found["depletion"]) < 12


@pytest.mark.long
def test_a_jump_in_catchability_is_taken_for_fish_unless_the_survey_is_split():
    """The median of 30 has a standard error of 9 points here, so the split takes 100."""
    form = {"degree": 1, "selectivity": True}
    assert scores("3.1", **form)["depletion"] > 40
    assert abs(scores("3.2", 100, **form)["depletion"]) < 25
