"""BREM on stocks that follow its own equations, and on awkward data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from monitor.data.indices import Biology, Index, Observations
from monitor.fitting.result import FitError
from monitor.models.registry import retrospective_analysis
from monitor.models.survey.brem.fit import fit
from monitor.models.survey.brem.inputs import prepare
from monitor.models.survey.settings import BremSettings

YEARS = np.arange(2001, 2021)
CONSTANT = BremSettings(net_growth="constant")


def stock(growth=0.6):
    recruits = pd.Series(np.random.default_rng(3).lognormal(3, 0.7, len(YEARS)), YEARS)
    biomass = [90.0]
    for each, g in zip(recruits.iloc[1:], np.broadcast_to(growth, len(YEARS))[1:], strict=True):
        biomass.append(each + g * biomass[-1])
    return pd.Series(biomass, YEARS), recruits


def survey(name="A", q=1.0, sd=0.0, growth=0.6, seed=1):
    biomass, recruits = stock(growth)
    noise = np.random.default_rng(seed).lognormal(0, sd, (2, len(YEARS)))
    return Index(
        name, biomass=q * biomass * noise[0], recruit_biomass=q * 0.3 * recruits * noise[1]
    )


def quick(*indices, settings=CONSTANT):
    return fit(Observations(indices), settings, intervals=False)


def relative(series):
    return (series / series.mean()).to_numpy()


def parameters(found):
    return found.parameters.set_index("name")["value"]


def findings(found):
    return {each.code: each for each in found.findings}


def test_noise_free_data_are_recovered():
    found = fit(Observations((survey(),)), BremSettings(), extras=True)
    biomass, recruits = stock()
    assert found.settings.net_growth == "constant"
    assert found.quantities["biomass"].value == pytest.approx(relative(biomass), rel=1e-3)
    assert found.quantities["recruitment"].value == pytest.approx(relative(recruits), rel=1e-3)
    assert found.quantities["net_growth"].value[1:] == pytest.approx(0.6, rel=1e-3)
    assert parameters(found)["biomass in 2001"] == pytest.approx(90, rel=1e-3)
    assert parameters(found)["catchability of recruits in A"] == pytest.approx(0.3, rel=2e-3)
    assert "SD of error in A" in findings(found)["parameter_at_bound"].message

    # With recruits known exactly, the forecast is the textbook one for a lognormal sample.
    logs, count = np.log(relative(recruits)), len(YEARS)
    reach = 2.093 * logs.std(ddof=1) * np.sqrt(1 + 1 / count)
    row = found.tables["next_recruitment"].rows.iloc[0]
    assert row["year"] == 2021
    assert row["median"] == pytest.approx(np.exp(logs.mean()), rel=1e-3)
    assert np.log([row["lower"], row["upper"]]) == pytest.approx(
        logs.mean() + np.array([-reach, reach]), rel=0.1
    )


def test_aic_finds_a_change_in_net_growth():
    growth = np.geomspace(0.8, 0.4, len(YEARS))
    found = fit(
        Observations((survey(growth=growth),)), BremSettings(), intervals=False, extras=True
    )
    assert found.quantities["net_growth"].value[1:] == pytest.approx(growth[1:], rel=0.03)
    assert found.quantities["biomass"].value == pytest.approx(relative(stock(growth)[0]), rel=0.01)
    rows = found.tables["selection"].rows.set_index("net_growth")
    assert rows["used"].to_dict() == {"constant": False, "random_walk": True}
    assert rows.loc["constant", "delta_aic"] > 10
    assert found.settings.net_growth == "random_walk"


def test_the_unit_changes_neither_estimates_nor_intervals():
    first, second = (fit(Observations((survey(q=q, sd=0.2),)), CONSTANT) for q in (1e-9, 1e12))
    pd.testing.assert_frame_equal(first.summary, second.summary, rtol=1e-3)
    assert (first.summary["lower"] < first.summary["upper"]).all()


def test_each_survey_has_its_own_catchability_and_error():
    later = survey("B", q=50, sd=0.4, seed=2).within(list(YEARS[4:]))
    found = quick(later, survey(sd=0.05))
    values = parameters(found)
    assert values["catchability of biomass in B"] == pytest.approx(50, rel=0.25)
    assert values["SD of error in A"] == pytest.approx(0.05, rel=0.4)
    assert values["SD of error in B"] == pytest.approx(0.4, rel=0.4)
    assert "surveys_not_overlapping" not in findings(found)
    first = found.residuals.query("survey == 'B' and kind == 'recruits'").iloc[0]
    assert first["observed"] == pytest.approx(later.recruit_biomass[2005])


def test_series_that_share_no_year_are_joined_and_doubted():
    found = quick(survey().within(list(YEARS[:11])), survey("B", q=7).within(list(YEARS[11:])))
    assert parameters(found)["catchability of biomass in B"] == pytest.approx(7, rel=0.01)
    assert findings(found)["surveys_not_overlapping"].action == "doubted"


def test_biomass_and_recruits_may_come_from_different_surveys():
    whole = survey()
    found = quick(
        Index("young", recruit_biomass=whole.recruit_biomass), Index("all", biomass=whole.biomass)
    )
    assert found.quantities["biomass"].value == pytest.approx(relative(stock()[0]), rel=1e-3)


def test_a_short_gap_is_bridged_and_a_long_one_left_blank():
    index = survey(sd=0.05).within([y for y in YEARS if y not in (2005, 2011, 2012, 2013)])
    found = fit(Observations((index,)), CONSTANT)
    biomass = found.quantities["biomass"]
    assert YEARS[np.isnan(biomass.value)].tolist() == [2011, 2012, 2013]
    assert np.nanmean(biomass.value) == pytest.approx(1)
    width = biomass.upper / biomass.lower
    assert width[4] > max(width[3], width[5])
    assert 2005 in biomass.notes
    assert findings(found)["gap_not_bridged"].years == (2011, 2012, 2013)


def test_a_year_with_no_recruits_caught_is_not_given_an_average_recruitment():
    index = survey(sd=0.1)
    index.recruit_biomass[2008] = 0
    found = quick(index)
    assert np.isnan(found.quantities["recruitment"].series[2008])
    assert findings(found)["zeros_left_out"].years == (2008,)


@pytest.mark.parametrize("series", ["biomass", "recruit_biomass"])
def test_a_wild_value_is_pointed_out(series):
    index = survey(sd=0.1)
    index.tables[series][2010] *= 1000
    assert findings(quick(index))["index_outlier"].years == (2010,)


def test_a_retrospective_outlives_a_survey_that_it_cuts_short():
    data = Observations((survey(sd=0.1), survey("B", sd=0.1, seed=2).within(list(YEARS[-4:]))))
    back = retrospective_analysis(fit(data, CONSTANT, intervals=False), data, 2)
    assert list(back.runs) == [2019, 2018]
    assert "series_too_short" in findings(back.runs[2019])
    assert abs(back.mohn_rho["biomass"]) < 0.1


AT_AGE = pd.DataFrame({1: 10.0, 2: 4.0, 3: 1.0}, YEARS)
WEIGHTS = Biology(weight_kg=pd.DataFrame({1: [0.5], 2: [2.0], 3: [3.0]}, [2001]))
AT_LENGTH = pd.DataFrame({5.0: 6.0, 15.0: 3.0, 25.0: 1.0}, YEARS)


@pytest.mark.parametrize(
    ("given", "expected"), [({}, [16, 5]), ({"recruit_age": 2}, [11, 8])], ids=["default", "given"]
)
def test_biomass_comes_from_numbers_at_age(given, expected):
    inputs = prepare(Observations((Index("A", at_age=AT_AGE),), WEIGHTS), BremSettings(**given))
    assert inputs.values[0, :, 0].tolist() == expected
    assert inputs.settings.recruit_age == given.get("recruit_age", 1)
    assert inputs.choices[-1].assumed == (not given)


def test_a_year_that_lacks_an_age_has_no_total():
    at_age = AT_AGE.copy()
    at_age.loc[2004, 2] = np.nan
    inputs = prepare(Observations((Index("A", at_age=at_age),), WEIGHTS), BremSettings())
    assert np.isnan(inputs.values[0, 0, 3])
    assert findings(inputs)["total_incomplete"].years == (2004,)


@pytest.mark.parametrize(("limit", "grams"), [(None, 60), (20.0, 60 + 240 / 2)])
def test_biomass_comes_from_numbers_at_length(limit, grams):
    data = Observations((Index("A", at_length=AT_LENGTH),), Biology(length_weight=(0.01, 3.0)))
    inputs = prepare(data, BremSettings(recruit_below_cm=limit))
    assert 1000 * inputs.values[0, :, 0] == pytest.approx([60 + 240 + 270, grams])
    assert inputs.settings.recruit_below_cm == (limit or 15)


def test_without_weights_numbers_are_a_proxy():
    total, young = stock()
    found = quick(Index("A", at_age=pd.DataFrame({1: young, 2: total - young}).iloc[1:]))
    assert found.quantities["biomass"].meaning.startswith("proxy:")
    assert found.quantities["biomass"].value == pytest.approx(relative(total.iloc[1:]), rel=1e-3)


def test_a_recruit_setting_that_has_no_effect_is_reported():
    inputs = prepare(Observations((survey(),)), BremSettings(recruit_age=2))
    assert "indicators.recruit_age" in findings(inputs)["setting_unused"].message


@pytest.mark.parametrize(
    ("index", "given", "words"),
    [
        (survey().within(list(YEARS[:5])), {}, "6 years or more"),
        (survey().within(list(YEARS[:3])), {}, "only 2001–2003"),
        (Index("A", biomass=stock()[0]), {}, "index of recruits"),
        (Index("A", ssb=stock()[0]), {}, "index of biomass"),
        (replace(survey(), biomass=stock()[0].replace(90, np.inf)), {}, "infinite"),
        (Index("A", at_age=AT_AGE), {"recruit_age": 0}, "recruit_age"),
        (Index("A", at_length=AT_LENGTH), {"recruit_below_cm": 40}, "all would be recruits"),
    ],
)
def test_refusals(index, given, words):
    with pytest.raises(FitError, match=words):
        quick(index, settings=BremSettings(**given))


def test_recruits_are_of_an_age_or_a_length():
    with pytest.raises(ValidationError, match="not both"):
        BremSettings(recruit_age=1, recruit_below_cm=20)
