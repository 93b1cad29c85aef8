import pandas as pd
import pytest

from monitor.diagnosis.cause import EFFECTS, INDICATORS, likely_cause, nearest_causes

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
    assert likely_cause(whole, {}).fit == fit


def test_recent_trends_are_used_when_density_has_only_lately_begun_to_fall():
    cause = likely_cause(signs(0, 1, 0, 0, 0, 0), signs(0, -1, 1, 1, 0, -1))
    assert (cause.window, cause.nearest[0].name) == ("recent", "fewer recruits")
