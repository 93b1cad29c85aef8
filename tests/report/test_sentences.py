"""Sentences on constructed histories: 2001-2016, with 2001-2008 as the reference years."""

import numpy as np
import pytest

from monitor.report import sentences

NAN = np.nan


@pytest.fixture
def read(history, make_result):
    def _read(**factors):
        result = make_result(history(**factors))
        return sentences.facts(result) | {"verdict": sentences.verdict(result)}

    return _read


def test_a_lasting_fall_is_an_alarm_from_its_second_year(read):
    said = read(density=[0.5] * 4, biomass_density=[0.5] * 4, total_mortality=[2] * 4)
    assert said["verdict"] == (
        "Test cod is in alarm in 2016: 3 of 6 core indicators signal a harmful change from the "
        "reference years (2001–2008)."
    )
    assert "“alarm” at every survey since 2014" in said["since"]
    assert "Biomass density in 2014–2016 was 50% of its mean" in said["evidence"]
    assert "a fall in density and biomass density; a rise in total mortality Z" in said["evidence"]
    assert "larger than sampling error" in said["sure"]
    assert "same as in 2015" in said["changed"]


def test_the_interval_of_the_change_is_the_closed_form(read):
    # Each value has a CV of 10%: exp(±1.99 × 0.1 × sqrt(1/3 + 1/8)) around 0.4967.
    assert "(95% interval 43% to 57%)" in read(biomass_density=[0.5] * 3)["evidence"]


def test_one_new_signal_is_a_watch(read):
    said = read(recruitment=[0.3])
    assert "is on watch in 2016: 1 of 6 core indicators signals a harmful" in said["verdict"]
    assert said["since"] == "The status “watch” is new in 2016."
    assert "from “stable” in 2015 to “watch”. Newly harmful: recruitment." in said["changed"]
    assert "Biomass density is 29.4 kg per hour, against 30.6 in 2015" in said["changed"]


def test_stable_is_relative_and_not_proof(read):
    said = read()
    assert "stable in 2016 against the reference years (2001–2008)" in said["verdict"]
    assert "since 2009. No earlier year could be judged." in said["since"]
    assert "No core indicator signals in 2016" in said["evidence"]
    assert "not calibrated and often signals on an unchanged stock" in said["sure"]
    assert "could be sampling error alone" in said["sure"]
    assert "does not prove" in said["sure"]
    assert "may themselves have been bad" in said["reference"]
    assert said["cause"].startswith("None is suggested")


def test_a_rise_is_improving_and_never_called_harmful(read):
    said = read(density=[2] * 3, biomass_density=[2] * 3)
    assert "is improving in 2016: 2 of 6" in said["verdict"]
    assert "none of them harmful: a rise in density and biomass density" in said["evidence"]


def test_a_signal_that_outlasts_the_fall_is_not_called_a_fall(read):
    said = read(density=[0.2, 0.2, 1.1], mean_length=[0.8] * 3)
    assert said["evidence"].endswith(
        ": a fall in mean length. "
        "A harmful signal in density is only carried over from earlier years."
    )


def test_an_alarm_does_not_hide_signals_for_the_better(read):
    said = read(density=[0.5] * 2, biomass_density=[0.5] * 2, total_mortality=[0.5] * 2)
    assert said["evidence"].endswith("For the better: 1 other signal.")


def test_an_indicator_that_goes_missing_is_not_said_to_have_recovered(read):
    changed = read(total_mortality=[2, 2, NAN])["changed"]
    assert "Harmful then, but with no value in 2016: total mortality Z" in changed
    assert "No longer harmful" not in changed


def test_a_signal_that_ends_and_earlier_alarms_are_named(read):
    said = read(density=[0.96, 0.94, 1.06], biomass_density=[0.96, 0.94, 1.06])
    assert "is stable" in said["verdict"]
    assert "Earlier alarms: 2015." in said["since"]
    assert "No longer harmful: density and biomass density" in said["changed"]


def test_the_two_reasons_for_unknown_read_differently(history, make_result):
    inside = make_result(history(), reference=range(2009, 2017))
    assert "unknown: that year is itself part of the reference years" in sentences.verdict(inside)
    blank = make_result({"density": history(density=[0.5, NAN])["density"]})
    assert "unknown: no core indicator has both a value" in sentences.verdict(blank)
    assert "judged was 2015, with the status “watch”" in sentences.since_when(blank)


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
    assert "2001–2008 were assumed" in sentences.reference_basis(result)


def test_the_cause_follows_the_manuals_table(read):
    down, up = np.linspace(1, 0.5, 16), np.linspace(1, 2, 16)
    fishing = {"density": down, "mean_length": down, "length_p75": down, "total_mortality": up}
    assert read(**fishing)["cause"] == (
        "The trends over the whole series match more fishing. "
        "This is a suggestion from trends only."
    )
    partial = read(**fishing, recruitment=down)["cause"]
    assert "partly fit more fishing (except for recruitment)" in partial
    relief = read(density=up, mean_length=up, length_p75=up, total_mortality=down)["cause"]
    assert "less fishing or fishing shifted to larger fish" in relief


def test_series_outside_the_catalogue_keep_their_own_names(history, make_result):
    result = make_result({"Egg_count": history(density=[3, 3])["density"]})
    assert "a rise in “Egg count”" in sentences.evidence(result)
    assert sentences.likely_cause(result).startswith("None can be suggested")
