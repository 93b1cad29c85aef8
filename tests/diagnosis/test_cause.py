import numpy as np
import pandas as pd
import pytest

from monitor.diagnosis.cause import (
    EFFECTS,
    INDICATORS,
    SURVEY,
    cause_by_trends,
    match,
    nearest_causes,
)

COLUMNS = ["z", "ln_ntot", "lbar", "l25", "l75", "ln_rec"]


def test_the_table_and_its_matches_are_those_of_cause_effects_csv_and_cause_matching_csv(shared):
    folder = shared / "reference/fisboat-indicators"
    table = pd.read_csv(folder / "cause_effects.csv", index_col="cause")
    assert list(EFFECTS.values()) == list(map(tuple, table[COLUMNS].to_numpy()))
    theirs = dict(zip(EFFECTS, table.index, strict=True))
    for _, case in pd.read_csv(folder / "cause_matching.csv").iterrows():
        found = nearest_causes(dict(case[COLUMNS].set_axis(INDICATORS).dropna()))
        assert [theirs[cause.name] for cause in found] == case["nearest_causes"].split()
        assert found[0].distance == case["distance"]


def signs(*values):
    return dict(zip(INDICATORS, values, strict=False))


@pytest.mark.parametrize(
    ("whole", "fit"),
    [
        (signs(1, -1, -1, 0, -1, 0), "match"),
        (signs(0, -1, -1, 0, -1, 0), "partial"),
        (signs(1, 1, 1, -1, -1, -1), "no_fit"),
        (signs(0, 0, 0, 0, 0, 0), "no_change"),
        (signs(1, -1, -1), "too_few"),
    ],
)
def test_how_well_a_cause_fits(whole, fit):
    assert cause_by_trends(whole, {}).fit == fit


def test_recent_trends_are_used_when_density_has_only_lately_begun_to_fall():
    cause = cause_by_trends(signs(0, 1, 0, 0, 0, 0), signs(0, -1, 1, 1, 0, -1))
    assert (cause.window, cause.nearest[0].name) == ("recent", "fewer recruits")


@pytest.mark.parametrize("cause", EFFECTS)
def test_each_causes_own_pattern_puts_it_first(cause):
    found = match(signs(*(4 * effect for effect in EFFECTS[cause])))
    twins = {name for name in EFFECTS if EFFECTS[name] == EFFECTS[cause]}
    assert (found.fit, {each.name for each in found.first}) == ("match", twins)
    assert len(found.ranked) == len(EFFECTS)


@pytest.mark.parametrize(
    ("scores", "fit"),
    [
        (signs(4, -4, -4, 0, -4, -4), "partial"),
        (signs(4, 4, 4, -4, -4, -4), "no_fit"),
        (signs(1, -1, 0.5, 0, 0, 1), "no_change"),
        (signs(4, -4, -4), "too_few"),
    ],
)
def test_how_well_a_cause_fits_the_changes(scores, fit):
    found = match(scores)
    assert (found.fit, bool(found.first)) == (fit, fit == "partial")


def test_the_survey_is_blamed_only_for_what_it_may_have_distorted():
    doubt = {"density": 1.0, "recruitment": 1.0}
    assert match(signs(0, -4, 0, 0, 0, -4), doubt=doubt).first[0].name == SURVEY
    fished = match(signs(4, -4, -4, 0, -4, 0), doubt=doubt)
    survey = next(each for each in fished.ranked if each.name == SURVEY)
    assert (fished.first[0].name, survey.agreeing) == ("more fishing", ("density",))


@pytest.mark.parametrize("ratio", [0.02, 0.27, 0.6, 1.4, 3])
def test_no_cause_goes_against_the_biomass(ratio):
    rises = {"less fishing", "more recruits", "faster growth", "fishing shifted to larger fish"}
    named = set()
    for scores in np.random.default_rng(2).normal(0, 3, (300, len(INDICATORS))):
        named |= {
            each.name
            for each in match(dict(zip(INDICATORS, scores, strict=True)), ratio=ratio).first
        }
    assert named
    assert named <= rises if ratio > 1 else named.isdisjoint(rises)
    assert ("fishing shifted to smaller fish" in named) == (ratio == 0.6)
