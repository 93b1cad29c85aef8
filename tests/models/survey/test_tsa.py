"""TSA on stocks made from its own equations, which are written out here apart from its code."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy.stats import norm

from monitor.data.indices import Biology, Index, Observations
from monitor.fitting.result import FitError
from monitor.models.registry import retrospective_analysis
from monitor.models.survey.settings import TsaSettings
from monitor.models.survey.tsa.fit import fit

YEARS, AGES, M = np.arange(2001, 2017), np.arange(1, 6), 0.2
WEIGHT, MATURITY = 0.1 * AGES**2, np.array([0, 0.3, 0.8, 1, 1])
SETTINGS = {"full_age": 2, "flat_from": 3, "mean_ages": (2, 4)}
RISING = np.geomspace(0.3, 0.9, len(YEARS))


def stock(level=RISING, noise=0.0, timing=0.0, q=(0.4, 1, 1, 1, 1), tilt=0.0, seed=1):
    """The observations, the numbers on the survey's scale, and F."""
    generator = np.random.default_rng(seed)
    turning = np.outer(np.linspace(0, tilt, len(YEARS)), [1, 0, -1, -1, -1])
    fishing = level[:, None] * [0.5, 0.8, 1, 1, 1] * np.exp(turning)
    numbers = np.tile(1000 * np.exp(-0.5 * AGES), (len(YEARS), 1))
    numbers[:, 0] *= generator.lognormal(0, 0.5, len(YEARS))
    for year in range(1, len(YEARS)):
        numbers[year, 1:] = (numbers[year - 1] * np.exp(-fishing[year - 1] - M))[:-1]
    index = numbers * q * np.exp(-timing * (fishing + M))
    index *= generator.lognormal(0, noise, index.shape)
    biology = Biology(*(pd.DataFrame([row], [2001], AGES) for row in (WEIGHT, MATURITY, [M] * 5)))
    survey = Index("Q1", (timing, timing), pd.DataFrame(index, YEARS, AGES))
    return Observations((survey,), biology), numbers * q, fishing


def changed(data, change):
    table = data.indices[0].at_age.copy()
    for (year, age), factor in change.items():
        table.loc[year, age] *= factor
    return replace(data, indices=(replace(data.indices[0], at_age=table),))


def run(data, intervals=False, extras=False, **settings):
    return fit(data, TsaSettings(**SETTINGS | settings), intervals=intervals, extras=extras)


def findings(found):
    return {finding.code: finding for finding in found.findings}


def relative(values):
    return values / values.mean()


NOISY, NUMBERS, FISHING = stock(noise=0.1)


@pytest.fixture(scope="module")
def whole():
    return run(NOISY, intervals=True, extras=True, forecast_years=4)


@pytest.mark.parametrize("timing", [0.0, 0.8])
def test_it_recovers_a_stock_that_is_seen_without_error(timing):
    data, numbers, fishing = stock(timing=timing)
    found = run(data)
    value = {name: each.value for name, each in found.quantities.items()}
    assert value["recruitment"] == pytest.approx(relative(numbers[:, 0]), rel=0.01)
    assert value["biomass"] == pytest.approx(relative(numbers @ WEIGHT), rel=0.01)
    assert value["ssb"] == pytest.approx(relative(numbers @ (WEIGHT * MATURITY)), rel=0.01)
    assert value["f"][:-1] == pytest.approx(fishing[:-1, 1:4].mean(axis=1), abs=0.01)
    assert value["z"] == pytest.approx(value["f"] + M)
    assert found.residuals["residual"].abs().max() < 0.01
    assert "sigma_survey" in findings(found)["parameter_at_bound"].message


def test_the_manuals_form_finds_the_slope_of_catchability_and_gives_relative_f():
    data, _, fishing = stock(q=np.exp([0, 0.7, 0.8, 0.9, 1]))
    found = run(data, catchability="linear", year_effects=False, recruit_drift=False, f_noise=True)
    parameters = found.parameters.set_index("name")["value"]
    assert parameters["slope of log q from age 2"] == pytest.approx(0.1, abs=0.03)
    assert "sigma_F" in parameters and not {"sigma_year", "sigma_drift"} & set(parameters.index)
    f = found.quantities["f"]
    assert f.relative and f.value.mean() == pytest.approx(1)
    assert relative(f.value[:-1]) == pytest.approx(relative(fishing[:-1, 3]), rel=0.05)


def test_without_biology_it_gives_z_and_a_geometric_mean():
    data, numbers, fishing = stock()
    found = run(replace(data, biology=Biology()))
    assert set(found.quantities) == {"biomass", "recruitment", "z"}
    z, biomass = found.quantities["z"], found.quantities["biomass"]
    assert z.value[:-1] == pytest.approx(fishing[:-1, 1:4].mean(axis=1) + M, abs=0.02)
    assert biomass.meaning.startswith("proxy: geometric mean")
    assert biomass.value == pytest.approx(relative(numbers.prod(axis=1) ** 0.2), rel=0.01)
    assert {"natural_mortality_unknown", "biology_unknown"} <= set(findings(found))


def test_intervals_hold_the_truth_and_sizes_are_labelled_proxies(whole):
    truths = {"recruitment": relative(NUMBERS[:, 0]), "biomass": relative(NUMBERS @ WEIGHT)}
    for name, truth in (truths | {"f": FISHING[:, 1:4].mean(axis=1)}).items():
        each = whole.quantities[name]
        assert np.mean((each.lower < truth) & (truth < each.upper)) > 0.8
        assert np.median(each.upper / each.lower) < 1.7
    assert all(whole.quantities[n].meaning.startswith("proxy: ") for n in ("biomass", "ssb"))
    assert whole.at_age.groupby("age")["f"].count().tolist() == [0, 16, 16, 16, 16]
    assert not [finding for finding in whole.findings if finding.action == "doubted"]


def test_the_unit_of_the_index_does_not_matter(whole):
    survey = NOISY.indices[0]
    found = run(
        replace(NOISY, indices=(replace(survey, at_age=survey.at_age * 1e9),)), intervals=True
    )
    columns = ["value", "lower", "upper"]
    assert found.summary[columns].to_numpy() == pytest.approx(whole.summary[columns], rel=1e-6)


def test_forecasts_carry_the_year_classes_on_and_grow_less_sure(whole):
    last = whole.at_age.query("year == 2016").set_index("age")
    ahead = whole.tables["forecast_at_age"].rows.query("year == 2017").set_index("age")
    survivors = (last["numbers"] * np.exp(-last["z"])).loc[2:4].to_numpy()
    assert ahead.loc[3:, "numbers"].to_numpy() == pytest.approx(survivors)
    rows = whole.tables["forecast"].rows.set_index(["quantity", "year"])
    assert rows.loc["f"].index.tolist() == [2017, 2018, 2019, 2020]
    assert (rows["upper"] / rows["lower"])["f"].is_monotonic_increasing
    scale = (whole.at_age["numbers"].to_numpy().reshape(-1, 5) @ WEIGHT).mean()
    assert rows.loc[("biomass", 2017), "value"] == pytest.approx(ahead["numbers"] @ WEIGHT / scale)


def test_the_likelihood_ratios_tell_a_change_of_level_from_one_of_pattern(whole):
    rows = whole.tables["tests"].rows
    assert rows["hypothesis"].tolist() == ["sigma_Y = 0", "sigma_U = 0"]
    assert (rows["p_value"] < 0.05).tolist() == [True, False]
    assert rows["p_value"][0] == pytest.approx(norm.sf(np.sqrt(rows["statistic"][0])))
    data = stock(np.full(len(YEARS), 0.7), noise=0.1, tilt=1.0)[0]
    tables = run(data, extras=True, forecast_years=0).tables
    assert (tables["tests"].rows["p_value"] < 0.05).tolist() == [False, True]
    assert "forecast" not in tables


def test_a_wild_value_is_flagged_and_down_weighting_it_is_like_leaving_it_out():
    wild = changed(NOISY, {(2009, 3): 30})
    flag = findings(run(wild))["large_prediction_errors"]
    assert flag.action == "doubted" and "deviations: age 3 in 2009 (+" in flag.message
    cells = [{"year": 2009, "age": 3, "factor": 1000}, {"year": 1990, "age": 3}]
    weighted, missing = run(wild, down_weighted=cells), run(changed(NOISY, {(2009, 3): np.nan}))
    assert weighted.summary["value"].tolist() == pytest.approx(missing.summary["value"], rel=0.005)
    assert not [finding for finding in weighted.findings if finding.action == "doubted"]
    assert "age 3 in 1990" in findings(weighted)["weight_unused"].message


def test_a_value_so_wild_that_it_hides_from_the_filter_is_still_named():
    found = run(changed(stock(noise=0.3)[0], {(2008, 3): 1000}), full_age=3, flat_from=4)
    assert "distorted: age 3 in 2008" in findings(found)["large_residuals"].message


def test_errors_by_age_multiply_the_surveys_sd():
    errors = np.random.default_rng(5).lognormal(0, 0.1 * np.sqrt(24), len(YEARS))
    data = changed(NOISY, {(year, 5): factor for year, factor in zip(YEARS, errors, strict=True)})
    parameters = run(data, age_errors={5: 5}).parameters.set_index("name")["value"]
    assert parameters["sigma_survey"] == pytest.approx(0.1, rel=0.25)


def test_gaps_and_zeros_are_missing_values():
    gaps = {(year, age): np.nan for year in (2004, 2009, 2010, 2011) for age in AGES}
    found = run(changed(NOISY, gaps | {(2001, 5): 0, (2016, 1): 0}), intervals=True)
    assert len(found.residuals) == 80 - 22
    assert findings(found)["zeros_left_out"].count == 2
    biomass, recruits = found.quantities["biomass"], found.quantities["recruitment"]
    assert YEARS[np.isnan(biomass.value)].tolist() == [2009, 2010, 2011]
    assert set(biomass.notes) == {2004, 2009, 2010, 2011}
    assert "never caught" in recruits.notes[2016]
    width = pd.Series(biomass.upper / biomass.lower, YEARS)
    assert width[2004] > width[2006] and width.max() < 3


def test_year_classes_that_decline_more_slowly_than_m_are_doubted():
    data = stock(np.full(len(YEARS), -0.02), noise=0.1)[0]
    assert findings(run(data))["negative_mortality"].action == "doubted"


def test_a_retrospective_keeps_the_settings(whole):
    past = retrospective_analysis(whole, NOISY, 1).runs[2015]
    assert past.settings == whole.settings and past.settings.ages == (1, 5)
    assert past.quantities["biomass"].years[-1] == 2015


@pytest.mark.parametrize(
    ("data", "settings", "words"),
    [
        (NOISY.until(2004), {}, "6 years or more"),
        (NOISY.until(2006), {"ages": (1, 3), "mean_ages": None, "flat_from": 2}, "too few"),
        (NOISY, {"flat_from": 5}, "models.tsa.flat_from"),
        (NOISY, {"full_age": 0}, "models.tsa.full_age"),
        (NOISY, {"down_weighted": [{"year": 2003, "age": 2}] * 2}, "twice"),
        (replace(NOISY, indices=(Index("Q1"),)), {}, "numbers at age"),
    ],
)
def test_refusals_say_what_is_wrong(data, settings, words):
    with pytest.raises(FitError, match=words):
        run(data, **settings)


@pytest.mark.parametrize("settings", [{"age_errors": {1: 0}}, {"forecast_years": -1}])
def test_impossible_settings_are_refused(settings):
    with pytest.raises(ValidationError):
        TsaSettings(**settings)
