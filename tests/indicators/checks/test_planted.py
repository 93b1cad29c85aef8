"""Each check, on a simulated survey into which one known change is planted."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from monitor.diagnosis.diagnose import diagnose
from monitor.diagnosis.settings import AnalysisSettings
from monitor.indicators.checks import check_survey
from monitor.simulation import Change, LostGround, Move, Scenario, simulate_survey
from monitor.simulation.scenario import GROUND
from monitor.workflow.load import until
from tests.support import finding, measured, series

STEADY = Scenario(years=14, hauls=60, other_species=10)
LATE = (2012, 2013)


@pytest.fixture(scope="module")
def survey():
    return simulate_survey(STEADY, 5).survey


def checked(survey, **keys):
    found = measured(
        survey, "SIM", reference_years="2000-2009", indicators={"replicates": 50}, **keys
    )
    table = found.computed.table
    return table, check_survey(found.prepared, found.computed.catch, table, found.reference_years)


def warning(survey, code, **keys):
    (found,) = [found for found in checked(survey, **keys)[1] if found.code == code]
    assert found.advice
    return found


def lately(survey, column, change):
    hauls = survey.hauls.copy()
    late = hauls["year"].isin(LATE)
    hauls.loc[late, column] = change(hauls.loc[late, column])
    return replace(survey, hauls=hauls)


def test_an_unchanged_survey_draws_no_warning(survey):
    assert checked(survey)[1] == ()


@pytest.mark.parametrize(
    ("column", "change", "code", "distorted"),
    [
        ("gear", lambda _: "Other trawl", "changed_gear", "density"),
        ("duration_min", lambda minutes: minutes / 2, "changed_tow_length", "positive_area"),
        ("date", lambda date: date + pd.Timedelta(days=45), "changed_season", "mean_length"),
    ],
)
def test_a_changed_protocol_is_named_with_its_years(survey, column, change, code, distorted):
    found = warning(lately(survey, column, change), code)
    assert (found.years, found.grave) == (LATE, True)
    assert distorted in found.indicators


@pytest.mark.parametrize(("factor", "grave"), [(1.0, False), (0.5, True)])
def test_a_new_vessel_matters_only_if_other_species_step_too(factor, grave):
    survey = simulate_survey(replace(STEADY, catchability=Change(2012, factor)), 5).survey
    found = warning(lately(survey, "vessel", lambda _: "New"), "changed_vessel")
    assert (found.years, found.grave) == (LATE, grave)


def test_a_year_effect_with_no_trace_in_the_hauls_marks_the_signal():
    survey = simulate_survey(replace(STEADY, catchability=Change(2012, 0.3)), 5).survey
    table, warnings = checked(survey)
    assert [w.years for w in warnings if w.code == "year_effect" and w.grave] == [LATE]
    lights = diagnose(table, range(2000, 2010), AnalysisSettings(), warnings=warnings)
    last = lights.series("density").table.loc[2013]
    assert (last["light"], last["survey_change"]) == ("red", "year_effect")


def test_few_hauls(survey):
    hauls = survey.hauls
    kept = (hauls["year"] < 2013) | (np.arange(len(hauls)) % 4 == 0)
    found = warning(replace(survey, hauls=hauls[kept]), "few_hauls")
    assert (found.years, found.grave) == ((2013,), True)


def test_one_haul_that_dominates(survey):
    haul = survey.lengths["haul_id"].iloc[-1]

    def swollen(frame, columns):
        factor = np.where((frame["haul_id"] == haul) & (frame["species"] == "SIM"), 5000, 1)
        return frame.assign(**{column: frame[column] * factor for column in columns})

    catches, lengths = (
        swollen(survey.catches, ["count", "weight_kg"]),
        swollen(survey.lengths, ["count"]),
    )
    found = warning(replace(survey, catches=catches, lengths=lengths), "dominant_haul")
    assert found.years == (2013,)
    assert haul in found.message


@pytest.mark.parametrize(("year", "code"), [(2000, "stock_at_edge"), (2010, "moved_to_edge")])
def test_a_stock_against_the_edge(year, code):
    survey = simulate_survey(replace(STEADY, years=16, move=Move(year, 70)), 5).survey
    assert "northernmost" in warning(survey, code).message


def test_ages_from_the_wrong_years_hide_the_year_classes(survey):
    found = measured(survey, "SIM", reference_years="2000-2009", indicators={"replicates": 50})
    table = found.computed.table.copy()
    for age in range(1, 11):  # strong and weak years alternate, alike at all ages
        rows = (table["indicator"] == "density") & (table["group"] == f"age_{age}")
        table.loc[rows, "value"] = 2.0 + (-1) ** table.loc[rows, "year"]
    warnings = check_survey(found.prepared, found.computed.catch, table, found.reference_years)
    assert [w.code for w in warnings] == ["untraceable_cohorts"]


@pytest.mark.parametrize(
    ("kept", "code"), [("length_cm < 35", "other_sizes_aged"), ("sex == 'F'", "other_sexes_staged")]
)
def test_other_fish_are_sampled_on_deck(survey, kept, code):
    specimens = survey.specimens.query(f"year < 2012 or {kept}")
    assert warning(replace(survey, specimens=specimens), code).years == LATE


@pytest.fixture(scope="module")
def halved():
    return simulate_survey(replace(STEADY, lost_ground=LostGround(2012, 0.55)), 5).survey


@pytest.mark.parametrize("judged", [False, True])
def test_a_year_that_missed_the_ground_is_grey_unless_asked(halved, judged):
    table, warnings = checked(halved, strata="none")
    assert [w.years for w in warnings if w.missed_ground] == [LATE]
    settings = AnalysisSettings(judge_incomplete_years=judged)
    found = diagnose(table, range(2000, 2010), settings, warnings=warnings)
    assert (found.series("density").table["light"][2013] != "grey") == judged
    assert (found.status != "unknown") == judged


def test_a_fixed_footprint_keeps_to_the_common_ground(halved):
    _, warnings = checked(halved, strata="none", footprint="fixed")
    assert not [w for w in warnings if w.code.endswith("_ground")]
    kept = measured(halved, "SIM", strata="none", footprint="fixed").prepared.hauls["lat"]
    limit = GROUND.latitude_above(0.45)
    assert kept.max() < limit
    # A gap is drawn as wide as the hauls allow, so it also takes a rim of the common ground.
    assert len(kept) >= 0.75 * (halved.hauls["lat"] < limit).sum()


def test_a_footprint_that_costs_much_of_the_survey_names_the_years_to_blame(halved):
    result = measured(halved, "SIM", strata="none", footprint="fixed")
    assert finding(result, "small_footprint").years == LATE


def test_a_fixed_footprint_leaves_an_unchanged_survey_whole(survey):
    assert (series(checked(survey, footprint="fixed")[0], "density")["hauls"] == 60).all()


def test_a_new_year_alters_no_earlier_value_in_a_fixed_footprint_unless_it_says_so(halved):
    runs = [
        measured(until(halved, last), "SIM", reference_years="2000-2005", footprint="fixed")
        for last in range(2007, 2014)
    ]
    moved = []
    for before, now in pairwise(runs):
        earlier = series(before, "density")["value"]
        moved.append(any(found.code == "footprint_moved" for found in now.findings))
        assert earlier.equals(series(now, "density")["value"][earlier.index]) != moved[-1]
    assert sum(moved) == 1


def test_occurrence_and_areas_are_not_judged_with_shorter_tows(survey):
    table, warnings = checked(lately(survey, "duration_min", lambda minutes: minutes * 0.6))
    found = diagnose(table, range(2000, 2010), AnalysisSettings(), warnings=warnings)
    assert found.series("occurrence").table["light"].loc[2011:].eq("grey").tolist() == [0, 1, 1]
    assert found.series("density").table["light"].ne("grey").all()


@pytest.mark.parametrize("effort", ["hour", "km2"])
@pytest.mark.parametrize(
    ("column", "step"), [("wing_spread_m", 3), ("distance_m", 1.4), ("swept_area_km2", 0.4)]
)
def test_a_step_in_the_ground_swept_is_a_change_in_the_survey(survey, column, effort, step):
    towed = survey.hauls.assign(distance_m=3000.0, wing_spread_m=20.0, duration_min=30.0)
    towed["swept_area_km2"] = 0.06 if column == "swept_area_km2" else np.nan
    changed = lately(replace(survey, hauls=towed), column, lambda values: values * step)
    found = warning(changed, "changed_effort", effort=effort)
    assert (found.years, found.grave) == (LATE, True)
    assert found.other_reading == pytest.approx([step if effort == "km2" else 1 / step] * 2)


def test_a_step_in_swept_area_is_seen_without_durations(survey):
    towed = survey.hauls.assign(swept_area_km2=0.06, duration_min=np.nan, distance_m=np.nan)
    changed = lately(replace(survey, hauls=towed), "swept_area_km2", lambda area: area / 3.43)
    assert warning(changed, "changed_effort").other_reading == pytest.approx([1 / 3.43] * 2)
