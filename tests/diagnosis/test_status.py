"""Each written rule of the status, on histories made to meet it."""

import numpy as np
import pandas as pd
import pytest

from monitor.data.assessment import Assessment
from monitor.data.findings import SurveyWarning
from monitor.diagnosis.diagnose import diagnose
from monitor.diagnosis.hindsight import alternatives, breaches, official_history
from monitor.diagnosis.overrides import Override
from monitor.diagnosis.settings import AnalysisSettings
from monitor.diagnosis.verdict import leading, yearly_verdict

CALM = [0.95, 1.05, 1.0, 0.9, 1.1, 1.0, 1.05, 0.95]
NOISY = [0.3, 1.7, 1.6, 0.4, 0.35, 1.65, 1.5, 0.5]
RARE = [0, 0, 2, 0, 0, 6, 0, 0]


def judged(later, usual=CALM, first=2001, doubted=(), cv=0.0, **others):
    kind = {key: others.pop(key) for key in ("other_reading", "missed_ground") if key in others}
    series = {"biomass_density": [*usual, *later]} | {k: [*CALM, *v] for k, v in others.items()}
    table = pd.DataFrame(series, range(first, first + len(usual) + len(later)), dtype=float)
    table = table.rename_axis("year").reset_index().melt("year", var_name="indicator")
    table = table.assign(group="all", unit="", note="", hauls=50, se=cv * table["value"])
    warnings = [SurveyWarning("gear", "", "", doubted, frozenset({"biomass_density"}), **kind)]
    reference = range(first, first + len(usual))
    return diagnose(table, reference, AnalysisSettings(), warnings=warnings if doubted else ())


@pytest.mark.parametrize(
    ("diagnosis", "status", "basis"),
    [
        (lambda: judged([1, 1]), "stable", "no_change"),
        (lambda: judged([0.5, 0.5]), "alarm", "low"),
        (lambda: judged([0.68] * 4, cv=0.15), "watch", "may_be_low"),
        (lambda: judged([0.63] * 4, cv=0.15, mean_length=[0.5] * 4), "alarm", "test"),
        (lambda: judged([2, 2]), "improving", "better"),
        (lambda: judged([4, 5, 4], NOISY), "improving", "better"),
        (lambda: judged([1, np.nan]), "unknown", "no_data"),
        (lambda: judged([]), "unknown", "reference"),
        (lambda: judged([1, 1], CALM[:4]), "unknown", "low_power"),
        (lambda: judged([1, 1, 0.4], cv=0.2), "unknown", "low_power"),
        (lambda: judged([0, 0], RARE), "unknown", "low_power"),
        (lambda: judged([0.1, 0.1], CALM[:3]), "alarm", "low"),
        (lambda: judged([0.1, 0.05, 0.1], NOISY, cv=0.5), "alarm", "low"),
        (lambda: judged([0, 0], [0, *CALM[1:]], cv=0.3), "alarm", "low"),
        (lambda: judged([0.5, 0.5], doubted=(2009, 2010)), "watch", "survey_change"),
        (lambda: judged([0.1, 0.1], doubted=(2009, 2010)), "alarm", "low"),
        (lambda: judged([0.5] * 4, doubted=(2011, 2012)), "alarm", "low"),
        (lambda: judged([1.7] * 3, doubted=(2009, 2010, 2011)), "stable", "no_change"),
        (lambda: judged([1, 1], mean_length=[0.5, 0.5]), "watch", "early_warning"),
        (lambda: judged([1, 1], mean_length=[1, 0.5]), "stable", "no_change"),
        (lambda: judged([0.3] * 5 + [1] * 3), "stable", "no_change"),
    ],
)
def test_the_latest_status(diagnosis, status, basis):
    assert list(diagnosis().yearly.iloc[-1][["status", "basis"]]) == [status, basis]


@pytest.mark.parametrize("odd", [0.32, 0.45, 0.6])
def test_one_odd_year_makes_no_watch(odd):
    assert not judged([1, 1, odd, 1, 1], cv=0.25).yearly["status"].isin(["watch", "alarm"]).any()


@pytest.mark.parametrize(
    ("later", "factor", "status"),
    [(0.2, 5, "watch"), (0.1, 2, "alarm"), (1, 0.5, "watch"), (1.8, 1 / 1.8, "stable")],
)
def test_a_status_must_hold_for_both_readings_of_the_records(later, factor, status):
    reading = {"doubted": (2009, 2010, 2011), "other_reading": (factor,) * 3}
    assert judged([later] * 3, cv=0.1, **reading).status == status


def test_a_survey_that_missed_its_ground_ends_no_alarm():
    missed = {"doubted": (2012,), "missed_ground": True}
    assert judged([0.1, 0.1, 0.1, 1], **missed).status == "alarm"
    assert judged([1, 1, 1, 0.1], **missed).status == "unknown"


def test_no_figure_uses_a_later_year():
    later = [0.9, 0.5, 0, 0.2, 3, 1]
    figures = ["status", "ratio", "lower", "upper", "p_low", "p_fall"]
    whole = judged(later, cv=0.3).yearly[figures]
    for count in range(1, len(later)):
        then = judged(later[:count], cv=0.3).yearly[figures]
        pd.testing.assert_frame_equal(then, whole.loc[then.index])


def verdicts(*series, overrides=()):
    return yearly_verdict(series, overrides)["status"]


def test_series_make_one_estimate_whose_interval_grows_where_they_disagree():
    def together(*levels):
        return yearly_verdict([judged([level] * 6, cv=0.1) for level in levels]).iloc[-1]

    alone, agreeing, apart = together(0.5), together(0.5, 0.5), together(0.25, 1)
    assert [agreeing["ratio"], apart["ratio"]] == pytest.approx([0.5, 0.5], rel=0.05)
    assert agreeing["error"] == pytest.approx(alone["error"] / np.sqrt(2))
    assert apart["error"] == pytest.approx(np.log(2) / np.sqrt(2), rel=0.05)


def test_the_series_that_is_shown_agrees_with_the_verdict():
    assert leading([judged([0.75] * 4, cv=0.2), *[judged([0.3] * 4, cv=0.1)] * 3]) == 1


def test_a_successor_with_a_depleted_reference_cannot_lift_an_alarm():
    successor = judged([2, 2], first=2011)
    assert set(verdicts(judged([0.3, 0.3]), successor).loc[2011:]) == {"watch"}
    assert verdicts(judged([1, 1]), successor)[2020] == "improving"


def test_a_large_fall_outlives_its_series_until_an_expert_lifts_it():
    series = judged([0.55] * 3, cv=0.2), judged([1] * 3, first=2012)
    assert set(verdicts(*series).loc[2012:]) == {"watch"}
    lifted = verdicts(*series, overrides=[Override(years="2020", status="stable", reason="Back.")])
    assert list(lifted.loc[2019:]) == ["watch", "stable", "stable", "stable"]


@pytest.mark.parametrize("total", ["biomass", "abundance"])
def test_a_total_stands_in_for_its_missing_density(total):
    diagnosis = judged([np.nan] * 2, [np.nan] * 8, mean_length=[1, 1], **{total: [0.1, 0.1]})
    assert diagnosis.status == "alarm"


def test_a_series_with_the_same_reference_can_once_the_other_is_two_years_old():
    found = verdicts(judged([0.3, 0.3]), judged([1] * 5)).loc[2010:]
    assert list(found) == ["alarm", "watch", "watch", "stable"]


def test_an_override_keeps_the_computed_status_beside_it():
    own = Override(years="2010", status="stable", reason="A torn net.")
    last = yearly_verdict([judged([0.3, 0.3])], [own]).loc[2010]
    assert list(last[["status", "computed", "reason"]]) == ["stable", "alarm", "A torn net."]


def test_a_status_that_hangs_on_two_good_years_is_seen_to():
    tried = {each.kind: each.status for each in alternatives(judged([1] * 3, [3, 3, *CALM[:6]]))}
    assert (tried["early"], tried["late"]) == ("unknown", "stable")


def test_an_assessment_is_read_against_its_gravest_reference_point():
    table = pd.DataFrame({"ssb": [90, 110, 100, 60], "f": [0.5, 0.7, 0.5, 0.2]}, range(2001, 2005))
    assessment = Assessment("x", table, blim=50, btrigger=80, flim=0.6, fpa=0.4)
    (found,) = breaches(assessment, (2001, 2002, 2003))
    assert (found.point, found.years, found.of) == ("Fpa", 3, 3)
    history = official_history(assessment, (2001, 2002, 2003))
    assert (list(history["low"]), history["outside"].all()) == ([False] * 3 + [True], True)


@pytest.mark.parametrize("cv", [0.05, 0.2, 0.4])
def test_catching_nothing_is_no_better_than_catching_a_little(cv):
    levels = [judged([1, 1, last], cv=cv).yearly["ratio"].iloc[-1] for last in (0, 0.02, 0.1, 0.5)]
    assert levels == sorted(levels)
    assert judged([1, 1, 0], cv=cv).status == "alarm"


def test_one_huge_reference_year_puts_no_flat_stock_on_watch():
    assert judged([1] * 6, [1, 1, 1, 20, 1, 1, 1, 1], cv=0.2).status != "watch"


def test_a_year_with_numbers_alone_changes_no_earlier_status():
    found = judged([0.3, 0.2, 0.1, *[np.nan] * 3], density=[1] * 6).yearly["status"]
    assert list(found.loc[2010:]) == ["alarm"] * 4 + ["stable"]


def test_a_series_that_began_beside_a_low_one_shows_no_recovery():
    old, new = judged([0.3] * 14, cv=0.1), judged([1] * 4, first=2011, cv=0.1)
    last = yearly_verdict([old, new]).iloc[-1]
    assert (last["status"], last["ratio"]) == ("alarm", pytest.approx(0.3, rel=0.05))


def test_a_second_reading_of_the_reference_years_counts_too():
    reading = {"doubted": (2001, 2002, 2003), "other_reading": (0.25,) * 3}
    assert judged([1] * 4, [4, 4, 4, *CALM[3:]], cv=0.1, **reading).status == "watch"
