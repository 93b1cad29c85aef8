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
    series = {"biomass_density": [*usual, *later]} | {k: [*CALM, *v] for k, v in others.items()}
    table = pd.DataFrame(series, range(first, first + len(usual) + len(later)), dtype=float)
    table = table.rename_axis("year").reset_index().melt("year", var_name="indicator")
    table = table.assign(group="all", unit="", note="", hauls=50, se=cv * table["value"])
    warnings = [SurveyWarning("gear", "", "", doubted, frozenset({"biomass_density"}))]
    reference = range(first, first + len(usual))
    return diagnose(table, reference, AnalysisSettings(), warnings=warnings if doubted else ())


@pytest.mark.parametrize(
    ("diagnosis", "status", "basis"),
    [
        (lambda: judged([1, 1]), "stable", "no_change"),
        (lambda: judged([0.5, 0.5]), "alarm", "test"),
        (lambda: judged([2, 2]), "improving", "better"),
        (lambda: judged([1, np.nan]), "unknown", "no_data"),
        (lambda: judged([]), "unknown", "reference"),
        (lambda: judged([0.6, 0.6], NOISY), "watch", "large_fall"),
        (lambda: judged([0.9, 0.9], NOISY), "unknown", "low_power"),
        (lambda: judged([2.5, 2.5, 2.5], NOISY), "stable", "no_change"),
        (lambda: judged([1, 1], CALM[:4]), "unknown", "low_power"),
        (lambda: judged([0, 0], RARE), "unknown", "too_rare"),
        (lambda: judged([0] * 8, RARE), "unknown", "too_rare"),  # 0.7 ** 8 is over 5%
        (lambda: judged([0] * 9, RARE), "watch", "large_fall"),
        (lambda: judged([0.5, 0.5], cv=0.7), "watch", "large_fall"),
        (lambda: judged([0.5, 0.5], doubted=(2009, 2010)), "watch", "survey_change"),
        (lambda: judged([0.1, 0.1], doubted=(2009, 2010)), "alarm", "test"),
        (lambda: judged([0.5] * 4, doubted=(2011, 2012)), "alarm", "test"),
        (lambda: judged([1, 1], mean_length=[0.5, 0.5]), "alarm", "test"),
        (lambda: judged([2, 2], mean_length=[0.5, 0.5]), "watch", "plenty"),
        (lambda: judged([0.3] * 5 + [1] * 3), "stable", "no_change"),
    ],
)
def test_the_latest_status(diagnosis, status, basis):
    assert list(diagnosis().yearly.iloc[-1][["status", "basis"]]) == [status, basis]


@pytest.mark.long
def test_the_stated_power_is_what_simulation_gives():
    generator, power, caught = np.random.default_rng(3), [], []
    for _ in range(60):
        values = np.exp(generator.normal(0, 0.45, 11))
        diagnosis = judged(values[8:] / 2, values[:8])
        power.append(diagnosis.judgement.power)
        caught.append(diagnosis.yearly["status"].isin(["watch", "alarm"]).any())
    assert np.mean(power) - 0.05 <= np.mean(caught) <= 1
    assert np.mean(power) > 0.7


def verdicts(*series, overrides=()):
    return yearly_verdict(series, overrides)["status"]


def test_the_gravest_series_decides():
    calm, falling = judged([1, 1]), judged([0.4, 0.4])
    assert (verdicts(calm, falling)[2010], leading([calm, falling])) == ("alarm", 1)
    assert verdicts(calm, judged([2, 2]))[2010] == "stable"


def test_a_successor_with_a_depleted_reference_cannot_lift_an_alarm():
    successor = judged([2, 2], first=2011)
    assert set(verdicts(judged([0.3, 0.3]), successor).loc[2011:]) == {"watch"}
    assert verdicts(judged([1, 1]), successor)[2020] == "improving"


def test_a_large_fall_outlives_its_series_until_an_expert_lifts_it():
    series = judged([0.6, 0.6], NOISY), judged([1] * 3, first=2011)
    assert set(verdicts(*series).loc[2010:]) == {"watch"}
    lifted = verdicts(*series, overrides=[Override(years="2019", status="stable", reason="Back.")])
    assert list(lifted.loc[2018:]) == ["watch", "stable", "stable", "stable"]


def test_a_size_takes_no_survey_from_before_a_long_gap():
    diagnosis = judged([2, 2, *[np.nan] * 8, 0.45])
    assert diagnosis.size.years == (2019,)
    assert [diagnosis.size.ratio, diagnosis.yearly["ratio"][2019]] == pytest.approx([0.45] * 2)


@pytest.mark.parametrize("total", ["biomass", "abundance"])
def test_a_total_stands_in_for_its_missing_density(total):
    diagnosis = judged([np.nan] * 2, [np.nan] * 8, mean_length=[1, 1], **{total: [0.1, 0.1]})
    assert diagnosis.status == "alarm"


def test_a_series_with_the_same_reference_can():
    assert list(verdicts(judged([0.3, 0.3]), judged([1] * 4)).loc[2010:]) == [
        "alarm",
        "watch",
        "stable",
    ]


def test_an_override_keeps_the_computed_status_beside_it():
    own = Override(years="2010", status="stable", reason="A torn net.")
    last = yearly_verdict([judged([0.3, 0.3])], [own]).loc[2010]
    assert list(last[["status", "computed", "reason"]]) == ["stable", "alarm", "A torn net."]


def test_a_status_that_hangs_on_two_good_years_is_seen_to():
    tried = {each.kind: each.status for each in alternatives(judged([1] * 3, [3, 3, *CALM[:6]]))}
    assert (tried["early"], tried["late"]) == ("watch", "stable")


def test_an_assessment_is_read_against_its_gravest_reference_point():
    table = pd.DataFrame({"ssb": [90, 110, 100, 60], "f": [0.5, 0.7, 0.5, 0.2]}, range(2001, 2005))
    assessment = Assessment("x", table, blim=50, btrigger=80, flim=0.6, fpa=0.4)
    (found,) = breaches(assessment, (2001, 2002, 2003))
    assert (found.point, found.years, found.of) == ("Fpa", 3, 3)
    history = official_history(assessment, (2001, 2002, 2003))
    assert (list(history["low"]), history["outside"].all()) == ([False] * 3 + [True], True)
