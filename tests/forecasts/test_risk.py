from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pydantic import ValidationError

from monitor.data.indices import Biology
from monitor.fitting.result import FitError
from monitor.forecasts.hindcast import Record, assessed_as_of, track_record
from monitor.forecasts.risk import find_limit, stock_risk
from monitor.forecasts.settings import RiskSettings
from monitor.models.catch.settings import CatchSettings, ReferenceSettings
from monitor.models.reference_points.basis import find_basis
from monitor.models.reference_points.options import reference_points
from monitor.models.reference_points.recruitment import find_relation
from monitor.models.registry import fit_model
from monitor.readers.catch_at_age.read import read_catch
from monitor.report.risk import risk_headline, risk_sections
from monitor.runtime.progress import silent
from tests.simulated.fishery import Fishery, simulate_fishery

CATCH = CatchSettings(files="none", fleets=("spring", "autumn"), mean_ages=(3, 6), replicates=200)
REFERENCE = ReferenceSettings(f_multiples=[0], catches=[30_000, 1e9])
SMALL = RiskSettings(replicates=200, years=4, past_forecasts=2)


@pytest.fixture(scope="module")
def assessed():
    data, _ = simulate_fishery(Fishery(catch_error=0.1, survey_error=0.3))
    return fit_model("xsa", data, CATCH.of("xsa")), data


@pytest.fixture(scope="module")
def risk(assessed):
    return stock_risk(*assessed, REFERENCE, SMALL, 150_000.0, silent)


def test_the_options_are_the_assessments_and_their_risk_rises_with_f(assessed, risk):
    table = reference_points(assessed[0].stock, REFERENCE).tables["catch_options"].rows
    short, columns = risk.options.short, ["catch", "next_ssb", "next_ssb_lower"]
    assert_array_equal(short[columns], table[table["year"] == 2017][columns])
    chances = short.dropna(subset="f").sort_values("f")["below_limit_pct"]
    assert chances.is_monotonic_increasing
    assert chances.iloc[0] < chances.iloc[-1]
    medium = risk.options.medium.set_index("option")
    assert_allclose(medium["total_catch"][["0 × status quo", "Catch of 30,000 t"]], [0, 90_000])
    assert np.isnan([short["below_limit_pct"].iloc[-1], medium["ever_below_pct"].iloc[-1]]).all()


def test_the_summary_has_each_quantity_in_each_year(risk):
    assert list(risk.summary) == ["year", "quantity", "value", "lower", "upper", "note"]
    values = risk.summary.pivot(index="year", columns="quantity", values="value")
    assert values.index.tolist() == [2016, 2017, 2018, 2019]
    assert ((values["ssb"] < 150_000) == (values["below_limit"] > 0.5)).all()


def test_the_limit_is_the_given_then_the_official_and_else_assumed(assessed):
    basis = find_basis(assessed[0].stock, REFERENCE)
    relation = find_relation(basis, REFERENCE)
    assert find_limit(basis, relation, 5e4, 6e4)[0] == 5e4
    assert find_limit(basis, relation, None, 6e4)[0] == 6e4
    assert find_limit(basis, relation, None, 60)[2][0].code == "limit_far"
    limit, choice, _ = find_limit(basis, replace(relation, lack="None."), None, np.nan)
    assert (limit, choice.assumed) == (assessed[0].quantities["ssb"].value.min(), True)


def test_nothing_later_enters_a_past_assessment(assessed):
    fit, data = assessed
    later = np.where(data.catch.years > 2005, 3, 1)[:, None]
    catch = replace(data.catch, numbers=data.catch.numbers * later)
    indices = tuple(replace(each, at_age=each.at_age * later) for each in data.indices)
    one, other = (
        assessed_as_of(fit, d, 2005)[0] for d in (data, replace(data, catch=catch, indices=indices))
    )
    assert_array_equal(one.numbers, other.numbers)


def test_short_fleets_and_failed_forecasts_are_recorded(assessed):
    fit, data = assessed
    starts = zip(data.indices, (2002, 2004), strict=True)
    data = replace(data, indices=tuple(i.within(list(range(year, 2016))) for i, year in starts))
    record = track_record(fit, data, REFERENCE, RiskSettings(past_forecasts=3), silent)
    assert set(record.rows["last_year"]) == {2006, 2007}
    failed, short = record.findings
    assert failed.years == (2005,)
    assert "autumn as of 2006–2007" in short.message


def test_past_forecasts_of_clean_data_meet_their_outcomes():
    data, truth = simulate_fishery(Fishery(recruit_sd=0))
    fit = fit_model("laurec-shepherd", data, CATCH.of("laurec-shepherd"))
    rows = track_record(fit, data, REFERENCE, SMALL, silent, truth).rows
    assert len(rows) == 14
    assert_allclose(rows["median"], rows["outcome"], rtol=0.01)


@pytest.mark.parametrize(
    ("fractiles", "words"),
    [
        ([], "too few to tell"),
        ([0.2, 0.5, 0.7], "too few, and overlap too much"),
        (
            [0.0] * 12,
            "too narrow. For SSB in the last year, the 90% interval held the outcome in 0 of 12",
        ),
        ([0.0] * 12, "risk may be greater"),
        ([0.8] * 60, "mostly too low"),
        ([0.45, 0.55] * 30, "less sure than they could be"),
        (np.linspace(0.01, 0.99, 60), "shows no fault"),
    ],
)
def test_the_headline_carries_the_track_record(risk, fractiles, words):
    rows = pd.DataFrame({"quantity": "ssb_x", "fractile": fractiles})
    assert words in risk_headline(replace(risk, record=Record(rows)))


def test_the_sections_have_their_figures_and_name_what_is_left_out(risk):
    sections = risk_sections(risk)
    assert [len(each.panels) for each in sections] == [0, 2, 4, 3, 0]
    assert "leave out a wrong model, errors in future assessments and" in sections[0].sentences[0]
    assert all(each.shown for each in sections)
    assert "XSA's intervals" in risk_headline(risk)


def test_what_cannot_be_projected_is_a_fit_error(assessed):
    fit, data = assessed
    unknown = replace(fit.stock, catch=replace(data.catch, maturity=np.nan * data.catch.maturity))
    cases = {
        "maturity": (replace(fit, stock=unknown), REFERENCE),
        "catch-based": (replace(fit, stock=None), REFERENCE),
        "interim": (fit, ReferenceSettings(interim_catch=1e9)),
        "pairs": (fit, ReferenceSettings(recruitment_years="2001-2002")),
    }
    for words, (each, reference) in cases.items():
        with pytest.raises(FitError, match=words):
            stock_risk(each, data, reference, SMALL, None, silent)


@pytest.mark.parametrize(
    "given",
    [
        {"rule": [{}]},
        {"rule": [{"from_ssb": 5, "f": 0.1}]},
        {"rule": [{"f": 0.1}] * 2},
        {"refits": 3},
        {"rule": [{"f": 0.1}, {"f": 0.1, "fleet": 2}]},
        {"rule": [{"f": 0.1}], "second_fleet_share": [0.5]},
        {"autocorrelation": [0.9, -0.9]},
        {"autocorrelation": [0.3], "recruitment": "transition"},
    ],
)
def test_settings_that_make_no_sense_are_refused(given):
    with pytest.raises(ValidationError):
        RiskSettings(**given)


def test_xsa_was_too_sure_of_north_sea_plaice(shared):
    """Against data/xsa-plaice-north-sea. Patterson and others (2000) found the same of XSA."""
    settings = CatchSettings(files=["inputs*.csv", "tuning_fleets.csv"], replicates=200)
    data = read_catch(settings, shared / "data/xsa-plaice-north-sea", Biology()).data
    fit = fit_model("xsa", data, settings.of("xsa"))
    record = track_record(
        fit, data, REFERENCE, RiskSettings(replicates=200, past_forecasts=9), silent
    )
    assert record.tests["ssb_x"].verdict == "too narrow"
