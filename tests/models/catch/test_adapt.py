"""ADAPT on stocks of known truth, and against a plain search of its likelihood."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from monitor.data.indices import Index
from monitor.fitting.result import FitError
from monitor.models.catch.adapt.fit import fit
from monitor.models.catch.settings import AdaptSettings as Settings
from monitor.models.catch.vpa import OldestAgeRule, back_calculate
from tests.models.catch.blue_whiting import blue_whiting
from tests.models.catch.support import (
    SURVEYS,
    assert_recovers,
    coverage,
    noisy,
    simulated,
    with_indices,
)
from tests.models.survey.support import codes


@pytest.mark.parametrize("more", [{"fleets": SURVEYS}, {"fleets": "fleet", "by_age": False}])
@pytest.mark.parametrize(
    ("plus", "method", "season"),
    [(True, "lowestoft", 1), (True, "iccat", 0.2), (False, "iccat", 1)],
)
def test_a_noise_free_stock_is_recovered(plus, method, season, more):
    data, numbers, fishing = simulated(plus=plus, season=season, years=15)
    found = fit(data, Settings(plus_method=method, **more), intervals=False)
    assert_recovers(found, numbers, fishing, 1e-4)


@pytest.mark.parametrize("measure", ["total", "exploitable", "ssb"])
def test_a_survey_of_biomass_or_spawners_is_enough(measure):
    data, numbers, fishing = simulated()
    catch, mass = data.catch, numbers * data.catch.stock_weights
    midyear = mass * np.exp(-(fishing + 0.2) / 2)
    seen = {"total": midyear, "exploitable": midyear * fishing[0], "ssb": mass * catch.maturity}
    values = pd.Series(seen[measure].sum(axis=1), catch.years)
    if measure == "ssb":
        index, settings = Index("eggs", ssb=values), Settings()
    else:
        index = Index("acoustic", (0.5, 0.5), biomass=values)
        settings = Settings(survey_biomass=measure, selection=[0.1, 0.5, 0.85, 1], estimated_ages=2)
    found = fit(replace(data, indices=(index,), effort={}), settings, intervals=False)
    assert_recovers(found, numbers, fishing, 1e-4)
    assert set(found.residuals.kind) == {"ssb" if measure == "ssb" else "biomass"}


def test_the_fit_is_the_maximum_of_the_likelihood():
    data = with_indices(noisy(years=10, ages=6)[0], lambda t: t)
    data = replace(data, indices=tuple(replace(i, period=(0.5, 0.5)) for i in data.indices))
    settings = Settings(min_se=0.01)
    logs = np.log([index.at_age.to_numpy()[:, :-1] for index in data.indices])

    def cost(x):
        stock = back_calculate(OldestAgeRule.of(data.catch, settings), np.exp(x)[None])
        midyear = np.log(stock.numbers[0]) - (stock.fishing[0] + 0.2) / 2
        return 10 * np.log((logs - midyear[:, :-1]).std(axis=1)).sum()

    best, found = minimize(cost, np.full(4, -1.0)), fit(data, settings, intervals=False)
    assert np.allclose(found.stock.fishing[0, -1, :4], np.exp(best.x), rtol=1e-3)
    assert found.statistics["objective"] == pytest.approx(best.fun)
    assert found.tables["fleets"].rows.share.sum() == pytest.approx(1)


def test_a_survey_after_the_last_catch_is_used():
    data, numbers, fishing = simulated(fishing_swing=0)
    data = with_indices(data, lambda t: t.drop([2012, 2013, 2014])).until(2014, lead=1)
    found = fit(data, Settings(), intervals=False)
    assert_recovers(found, numbers[:-1], fishing[:-1], 1e-4)
    assert found.residuals.query("year == 2015")["class"].min() == 2


def test_the_unit_of_an_index_does_not_matter():
    one, other = (
        fit(
            with_indices(noisy(years=10)[0], lambda t, unit=unit: t * unit),
            Settings(replicates=100),
        )
        for unit in (1, 1e9)
    )
    assert np.allclose(one.stock.fishing, other.stock.fishing, rtol=1e-3)


def test_errors_that_a_years_ages_share_widen_the_intervals():
    data, generator = simulated(years=20)[0], np.random.default_rng(1)
    widths = []
    for shape in ((20, 9), (20, 1)):
        shaken = with_indices(data, lambda t, shape=shape: t * generator.lognormal(0, 0.3, shape))
        ssb = fit(shaken, Settings(replicates=100)).quantities["ssb"]
        widths.append(np.log(ssb.upper[-1] / ssb.lower[-1]))
    assert widths[1] > 1.4 * widths[0]


@pytest.mark.long
def test_intervals_cover_the_truth():
    assert coverage(fit, Settings(fleets=SURVEYS, replicates=100), 10) >= 0.7


def test_blue_whiting_has_the_f_that_the_reference_found(shared):
    """The README of reference/southern-blue-whiting-1994 gives about 0.2 to 0.4."""
    settings = Settings(by_age=False, plus_method="iccat", oldest_ages=6, mean_ages=(4, 10))
    found = fit(blue_whiting(shared), settings, intervals=False)
    assert 0.15 < found.quantities["f"].value[-1] < 0.45


def test_a_bound_is_flagged():
    def crash(at_age):
        at_age.loc[2015, 1] /= 1000
        return at_age

    found = fit(with_indices(noisy()[0], crash), Settings(), intervals=False)
    assert found.stock.fishing[0, -1, 0] == pytest.approx(3)
    assert "at_bound" in codes(found)


def test_refusals_name_their_cause():
    data = noisy()[0]
    with pytest.raises(FitError, match="no index can be fitted"):
        fit(replace(data, indices=(), effort={}), Settings())
    with pytest.raises(FitError, match="leaves out spring at age 1"):
        fit(with_indices(data, lambda t: t.loc[2014:]), Settings())
    with pytest.raises(FitError, match="no index has a value after 2010"):
        fit(with_indices(data, lambda t: t.loc[:2010]), Settings())
    with pytest.raises(FitError, match="within ages 1–7"):
        fit(data, Settings(estimated_ages=8))
    short = replace(data, indices=(), effort={"fleet": data.effort["fleet"].loc[2012:]})
    with pytest.raises(FitError, match="4 index values cannot give 5 parameters"):
        fit(short, Settings(by_age=False, estimated_ages=[2, 3, 4, 5]))
    catch = replace(data.catch, natural_mortality=6 * data.catch.natural_mortality)
    with pytest.raises(FitError, match="is nil"):
        fit(replace(data, catch=catch), Settings(fleets=SURVEYS))
