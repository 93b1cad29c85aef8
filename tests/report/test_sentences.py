"""Sentences on constructed histories: 2001-2016, with 2001-2008 as the reference years."""

import numpy as np
import pytest

from monitor.report import sentences
from monitor.report.reading import why_empty

NAN = np.nan


@pytest.fixture
def read(history, make_result):
    def _read(**factors):
        result = make_result(history(**factors))
        return sentences.facts(result) | {"verdict": sentences.verdict(result)}

    return _read


def test_an_alarm_gives_its_size_its_evidence_and_its_error_rate(read):
    said = read(density=[0.5] * 4, biomass_density=[0.5] * 4, total_mortality=[2] * 4)
    assert said["verdict"] == (
        "Test cod is in alarm in 2016: the indicators show a harmful change, beyond chance, since "
        "the reference years (2001–2008), and biomass density is at 50% of its mean then."
    )
    assert "“alarm” at every survey since 2013" in said["since"]
    assert "Biomass density in 2014–2016 was 50% of its mean" in said["evidence"]
    assert "a fall in density and biomass density; a rise in total mortality Z" in said["evidence"]
    assert "of unchanged stocks gave a false alarm within ten years" in said["sure"]
    assert "holds under 5 other" in said["sure"]
    assert "same as in 2015" in said["changed"]


def test_the_interval_of_the_change_is_the_closed_form(read):
    # Each value has a CV of 10%: exp(±1.99 × 0.1 × sqrt(1/3 + 1/8)) around 0.4967.
    assert "(95% interval 43% to 57%)" in read(biomass_density=[0.5] * 3)["evidence"]


@pytest.mark.parametrize(
    ("later", "words"),
    [
        ([1] * 5 + [0.6] * 3, "has fallen to 60%"),
        ([1] * 7 + [0.35], "this year’s biomass density is only 35%"),
    ],
)
def test_a_large_fall_in_a_noisy_index_is_a_watch(make_result, later, words):
    result = make_result({"biomass_density": np.array([0.4, 1.6, 1.5, 0.5] * 2 + later)})
    assert "is on watch in 2016" in sentences.verdict(result)
    assert words in sentences.verdict(result)
    assert sentences.since_when(result).startswith("The status “watch” is new in 2016.")


def test_a_crash_after_good_years_is_given_its_own_size(read):
    said = read(biomass_density=[4, 5, 0.1], density=[4, 5, 0.1])["verdict"]
    assert "this year’s biomass density is at 9.8%" in said  # a tenth of a year 2% below


def test_stable_is_relative_and_states_its_power(read):
    said = read()
    assert "stable in 2016: the indicators show no harmful change since" in said["verdict"]
    assert "since 2009. No earlier year could be judged." in said["since"]
    assert "No core indicator is clearly worse" in said["evidence"]
    assert "would have raised a watch within three surveys is 99%" in said["sure"]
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
    assert "Earlier alarms: 2012–201" in said["since"]


def test_a_trend_in_the_reference_years_is_named(read):
    said = read(biomass_density=[*np.linspace(2, 1, 8), *[1] * 8])
    assert "Biomass density was already falling within them." in said["reference"]


def test_the_two_reasons_for_unknown_read_differently(history, make_result):
    inside = make_result(history(), reference=range(2009, 2017))
    assert "unknown: that year is itself part of the reference years" in sentences.verdict(inside)
    blank = make_result({"density": history(density=[0.5, NAN])["density"]})
    assert "unknown: no core indicator has both a value" in sentences.verdict(blank)
    assert "judged was 2015, with the status “alarm”" in sentences.since_when(blank)


def test_a_year_without_fish_is_said_in_words(read):
    said = read(density=[0, 1, 0], biomass_density=[0, 1, 0], mean_length=[NAN, 1, NAN])
    assert said["verdict"].endswith("; the species was not caught at all in 2016.")
    assert "not caught at all in 2014, 2016" in said["evidence"]


def test_a_stock_that_has_gone_has_no_interval(read):
    evidence = read(density=[0] * 3, biomass_density=[0] * 3)["evidence"]
    assert "was 0% of its mean in the reference years." in evidence


def test_an_unsurveyed_year_is_not_a_year_without_fish(read):
    assert "not caught" not in " ".join(read(density=[NAN, 1]).values())


def test_assumed_reference_years_and_simulated_data_are_in_the_verdict(history, make_result):
    result = make_result(history(), assumed=True, simulated=True)
    assert sentences.verdict(result).startswith("Simulated data: ")
    assert "the assumed reference years" in sentences.verdict(result)
    assert "2001–2008 (assumed" in sentences.reference_basis(result)


def test_the_cause_follows_the_manuals_table(read):
    down, up = [0.5] * 4, [2] * 4
    fishing = {"density": down, "mean_length": down, "length_p75": down, "total_mortality": up}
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
    said = sentences.verdict(make_result(history(6), reference=range(2001, 2004)))
    assert "is unknown" in said
    assert said.endswith("“stable” needs at least 5 reference years.")


def test_an_empty_series_gives_the_reason_of_the_years_with_fish(make_result):
    (chart,) = make_result({"mean_weight": np.full(16, np.nan)}).diagnosis.charts
    chart.table["note"] = ["no fish was caught"] * 13 + ["no survey"] * 2 + ["none was weighed"]
    assert why_empty(chart) == "None was weighed."
