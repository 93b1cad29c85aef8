"""Sentences on constructed histories: 2001-2016, with 2001-2008 as the reference years."""

import re

import numpy as np
import pandas as pd
import pytest

from monitor.data.assessment import Assessment
from monitor.report import sentences
from monitor.report.headline import badge, headline
from monitor.report.reading import why_empty

NAN = np.nan


@pytest.fixture
def read(history, make_result):
    def _read(**factors):
        result = make_result(history(**factors))
        return sentences.facts(result) | {"verdict": headline(result)}

    return _read


def test_an_alarm_gives_its_level_its_chance_and_its_evidence(history, make_result):
    result = make_result(
        history(density=[0.5] * 4, biomass_density=[0.5] * 4, total_mortality=[2] * 4)
    )
    now, said = result.now, sentences.facts(result)
    assert headline(result) == (
        f"Test cod is in alarm in 2016: biomass density is at {now['ratio']:.0%} (95% interval "
        f"{now['lower']:.0%} to {now['upper']:.0%}) of its level in the reference years "
        f"(2001–2008). The chance that the stock is under 70% of that level is {now['p_low']:.0%}."
    )
    assert now["ratio"] == pytest.approx(0.5, abs=0.02)
    assert "a fall in density and biomass density; a rise in total mortality Z" in said["evidence"]
    assert "four alarms in five" in said["sure"]
    assert "holds with 3 other" in said["sure"]
    assert "same as in 2015" in said["changed"]


def test_a_crash_after_good_years_is_no_odd_year_and_is_given_its_own_size(read):
    said = read(biomass_density=[4, 5, 0.1], density=[4, 5, 0.1])["verdict"]
    assert "is on watch in 2016" in said
    assert "This year’s survey by itself is at 9.8%" in said  # a tenth of a year 2% below


def test_a_fall_from_a_peak_is_told_although_the_reference_years_were_worse(make_result):
    index = np.array([1.0] * 8 + [6] * 4 + list(np.geomspace(6, 2, 10)))
    said = headline(make_result({"biomass_density": index}))
    assert "is improving in 2022" in said
    assert re.search(r"fallen by 6\d% since 2012", said)


@pytest.mark.parametrize(
    ("ssb", "f", "words", "shade"),
    [
        (
            40,
            0.7,
            "SSB in 2017 at 40.0 t, below Blim (50.0), and F in 2016 at 0.70, above Flim",
            "watch",
        ),
        (
            60,
            0.3,
            "above Blim (50.0) but below Btrigger (80.0), and F in 2016 at 0.30, above Fmsy",
            "stable",
        ),
        (90, 0.1, "above Btrigger (80.0), and F in 2016 at 0.10, below Fmsy (0.20)", "stable"),
    ],
)
def test_the_assessment_of_today_is_in_the_headline(history, make_result, ssb, f, words, shade):
    table = pd.DataFrame({"ssb": [500, ssb], "f": [f, NAN]}, [2016, 2017])
    points = {"blim": 50, "btrigger": 80, "flim": 0.6, "fmsy": 0.2}
    result = make_result(history(), assessment=Assessment("x", table, ssb_unit="t", **points))
    assert words in headline(result)
    assert badge(result).shade == shade


@pytest.mark.parametrize(
    ("pelagic", "stated", "warned"), [(True, None, True), (True, True, False), (False, False, True)]
)
def test_the_headline_says_if_the_adults_are_not_seen(
    history, make_result, pelagic, stated, warned
):
    result = make_result(history(), pelagic=pelagic, covers_adults=stated)
    assert ("does not see the adults" in headline(result)) == warned


def test_stable_is_relative(read):
    said = read()
    assert "stable in 2016: biomass density is at 99%" in said["verdict"]
    assert "since 2009. No earlier year could be judged." in said["since"]
    assert "No core indicator is clearly worse" in said["evidence"]
    assert "Biomass density is 29.4 kg per hour, against 30.6 in 2015" in said["changed"]
    assert "may themselves have been bad" in said["reference"]
    assert said["cause"].startswith("None is suggested")


def test_a_rise_is_improving_and_never_called_harmful(read):
    said = read(density=[2] * 3, biomass_density=[2] * 3)
    assert "is improving in 2016" in said["verdict"]
    assert "harmful" not in said["verdict"] + said["evidence"]


def test_earlier_alarms_are_named(read):
    said = read(density=[0.4, 0.4, 1, 1, 1], biomass_density=[0.4, 0.4, 1, 1, 1])
    assert "is stable" in said["verdict"]
    assert "Earlier alarms: 201" in said["since"]


def test_a_trend_in_the_reference_years_is_named(read):
    said = read(biomass_density=[*np.linspace(2, 1, 8), *[1] * 8])
    assert "Biomass density was already falling within them." in said["reference"]


def test_the_two_reasons_for_unknown_read_differently(history, make_result):
    inside = make_result(history(), reference=range(2009, 2017))
    assert "unknown: that year is itself part of the reference years" in headline(inside)
    blank = make_result({"density": history(density=[0.3, 0.3, NAN])["density"]})
    assert "unknown: no core indicator has both a value" in headline(blank)
    assert "judged was 2015, with the status “alarm”" in sentences.since_when(blank)


def test_a_year_without_fish_is_said_in_words(read):
    said = read(density=[0, 1, 0], biomass_density=[0, 1, 0], mean_length=[NAN, 1, NAN])
    assert said["verdict"].endswith("The species was not caught at all in 2016.")
    assert "not caught at all in 2014, 2016" in said["evidence"]


def test_a_stock_that_has_gone_has_no_interval(read):
    said = read(density=[0] * 3, biomass_density=[0] * 3)["verdict"]
    assert "is in alarm in 2016: biomass density is under " in said


def test_an_unsurveyed_year_is_not_a_year_without_fish(read):
    assert "not caught" not in " ".join(read(density=[NAN, 1]).values())


def test_assumed_reference_years_and_simulated_data_are_in_the_verdict(history, make_result):
    result = make_result(history(), assumed=True, simulated=True)
    assert headline(result).startswith("Simulated data: ")
    assert "the assumed reference years" in headline(result)
    assert "2001–2008 (assumed" in sentences.reference_basis(result)


def test_the_cause_follows_the_manuals_table(read):
    down, up = [0.5] * 4, [2] * 4
    fishing = dict.fromkeys(["density", "biomass_density", "mean_length", "length_p75"], down)
    fishing["total_mortality"] = up
    assert "match more fishing. This is a suggestion" in read(**fishing)["cause"]
    partial = read(**fishing, recruitment=down)["cause"]
    assert "best fit more fishing (except for recruitment)" in partial
    relief = read(
        biomass_density=up, density=up, mean_length=up, length_p75=up, total_mortality=down
    )
    assert "less fishing or fishing shifted to larger fish" in relief["cause"]


def test_series_outside_the_catalogue_keep_their_own_names(history, make_result):
    result = make_result({"Egg_count": history(density=[3, 3])["density"]})
    assert "a rise in “Egg count”" in sentences.evidence(result)
    assert sentences.likely_cause(result).startswith("None can be suggested")


def test_too_few_reference_years_are_not_called_thin_data(history, make_result):
    said = headline(make_result(history(6), reference=range(2001, 2004)))
    assert "is unknown" in said
    assert "“stable” needs at least 5 reference years." in said


def test_an_empty_series_gives_the_reason_of_the_years_with_fish(make_result):
    (series,) = make_result({"mean_weight": np.full(16, np.nan)}).diagnosis.indicators
    series.table["note"] = ["no fish was caught"] * 13 + ["no survey"] * 2 + ["none was weighed"]
    assert why_empty(series) == "None was weighed."


def test_a_fall_from_a_peak_within_the_ten_years_is_told(make_result):
    index = np.array([1.0] * 10 + [3, 6, 8, 8, 8, 5, 3, 2, 2])
    said = headline(make_result({"biomass_density": index}))
    assert re.search(r"fallen by 7\d% from its highest level", said)
