import numpy as np
import pandas as pd
import pytest

from monitor.data.findings import SurveyWarning
from monitor.diagnosis.diagnose import diagnose
from monitor.diagnosis.settings import AnalysisSettings
from monitor.diagnosis.tables import light_table, trend_table

REFERENCE = [-1, 1, -1, 1, 0]  # mean 0 and standard deviation 1
YEARS = range(2001, 2006)


def judged(**histories):
    """Each history is the values after the reference years: about 10, give or take 1."""
    parts = [
        pd.DataFrame(
            {
                "indicator": name,
                "value": values if len(values) > 5 else [10 + z for z in REFERENCE] + values,
            }
        )
        for name, values in histories.items()
    ]
    table = pd.concat(parts).rename_axis("year").reset_index()
    table = table.assign(year=table["year"] + 2001, group="all", unit="", note="", hauls=50)
    return diagnose(
        table.assign(se=0.1 * table["value"], lower=np.nan, upper=np.nan), YEARS, AnalysisSettings()
    )


def statuses(diagnosis):
    return list(diagnosis.yearly["manual"].loc[2006:])


@pytest.mark.parametrize(
    ("histories", "wanted"),
    [
        ({"mean_length": [10, 10], "length_p75": [10, 10]}, ["stable", "stable"]),
        ({"mean_length": [6, 6], "length_p75": [10, 10]}, ["watch", "watch"]),
        ({"mean_length": [6, 6], "length_p75": [6, 6]}, ["watch", "alarm"]),
        ({"mean_length": [6, 6], "total_mortality": [10, 14]}, ["watch", "alarm"]),
        ({"mean_length": [14, 14], "total_mortality": [6, 6]}, ["stable", "improving"]),
        ({"mean_length": [6, 6], "length_p25": [6, 6]}, ["watch", "watch"]),
        ({"eggs": [14, 14], "larvae": [6, 6]}, ["watch", "alarm"]),
        (
            {"mean_length": [6, np.nan, 6], "length_p75": [6, np.nan, 6]},
            ["watch", "unknown", "alarm"],
        ),
    ],
)
def test_the_manuals_rule_on_harmful_signals(histories, wanted):
    assert statuses(judged(**histories)) == wanted


def test_the_previous_year_is_the_last_with_a_survey():
    assert judged(mean_length=[6, 6, np.nan, 6]).previous_year == 2007


def test_good_years_do_not_hide_a_later_fall():
    lights = judged(mean_length=[30, 30, 5]).series("mean_length").table["light"]
    assert list(lights.loc[2006:]) == ["amber", "amber", "red"]


def test_an_indicator_with_no_reference_data_gets_no_light():
    diagnosis = judged(maturity_length=[np.nan] * 5 + [40, 20])
    lights = light_table(diagnosis).query("indicator == 'maturity_length'")
    assert list(lights["light"]) == ["grey"] * 5 + ["none"] * 2
    assert lights["note"].iloc[-1] == "no light: no value in the reference years"
    assert diagnosis.status == "unknown"


def test_a_species_that_disappears_is_in_alarm_at_a_stated_limit():
    diagnosis = judged(density=[0.2, 0, 0], biomass_density=[0.2, 0, 0])
    table = diagnosis.series("density").table
    assert (diagnosis.status, diagnosis.yearly["upper"].iloc[-1] < 0.1) == ("alarm", True)
    assert table.loc[2008, "analysed"] == pytest.approx(np.log(0.1))
    assert "detection limit of 0.1" in table.loc[2008, "note"]


def test_slopes_are_per_calendar_year_and_of_logarithms_for_amounts():
    values = 100 * np.exp(-0.2 * np.arange(12))
    values[[3, 4, 9]] = np.nan
    trends = trend_table(judged(density=list(values))).query("indicator == 'density'")
    assert list(trends["slope"]) == pytest.approx([-0.2] * 7)
    trends = trends.query("method == 'linear'").set_index("window")
    assert list(trends.loc["recent", ["first_year", "years", "sign"]]) == [2008, 4, -1]


def table_of(values, **columns):
    table = pd.DataFrame({"indicator": "density", "group": "all", "value": values, **columns})
    return table.assign(year=2001 + table.index, unit="", note="", hauls=50, se=0.0)


def test_falling_effort_makes_no_trend_among_zeros():
    table = table_of([0.0] * 12, detection_limit=np.linspace(0.01, 0.05, 12))
    trends = trend_table(diagnose(table, YEARS, AnalysisSettings()))
    assert list(trends.query("indicator == 'density'")["sign"]) == [0] * 7


def test_a_year_that_is_left_out_keeps_its_value_and_sways_nothing():
    table = table_of([9, 11, 9, 11, 10, 0.01, 10])
    diagnosis = diagnose(table, YEARS, AnalysisSettings(), {2006: "half the area"})
    year = diagnosis.series("density").table.loc[2006]
    assert list(year[["value", "light", "note"]]) == [0.01, "grey", "not judged: half the area"]
    assert statuses(diagnosis) == ["unknown", "stable"]
    assert diagnosis.yearly["ratio"].iloc[-1] == pytest.approx(1, abs=0.01)


def warned(table, years, settings=None, **kind):
    warning = SurveyWarning("tow", "", "", years, frozenset({"density"}), **kind)
    return diagnose(table, YEARS, settings or AnalysisSettings(), warnings=[warning])


@pytest.mark.parametrize(
    ("later", "years", "grave", "marked"),
    [
        ([5, 5, 5], (2007, 2008), True, [2007, 2008]),
        ([5, 5, 5], (2007, 2008), False, []),
        ([5, 10, 10], (2006,), True, [2006, 2007, 2008]),  # carried over from the warned year
        ([5, 5, 5], (2006,), True, [2006]),  # the later signals stand without it
        ([10, 10, 10], (2006, 2007), True, []),
    ],
)
def test_signals_that_coincide_with_a_grave_warning_are_marked(later, years, grave, marked):
    table = warned(table_of([9, 11, 9, 11, 10, *later]), years, grave=grave).series("density").table
    assert list(table.index[table["survey_change"] == "tow"]) == marked


def test_a_year_that_missed_the_ground_is_not_judged_unless_asked():
    table = table_of([9, 11, 9, 11, 10, 2.8])
    assert warned(table, (2006,), missed_ground=True).status == "unknown"
    asked = warned(
        table, (2006,), AnalysisSettings(judge_incomplete_years=True), missed_ground=True
    )
    assert (asked.status, len(asked.doubted)) == ("watch", 1)


def test_mortality_is_not_judged_in_the_year_after_one_left_out():
    table = table_of([9, 11, 9, 11, 10, 30, 30, 10]).assign(indicator="total_mortality")
    lights = diagnose(table, YEARS, AnalysisSettings(), {2006: "x"}).indicators[0].table["light"]
    assert list(lights.loc[2006:]) == ["grey", "grey", "green"]


def test_years_before_the_reference_leave_no_debt():
    table = table_of([1, 1, 1, 9, 11, 9, 11, 10, 10])
    lights = diagnose(table, range(2004, 2009), AnalysisSettings()).indicators[0].table["light"]
    assert list(lights) == ["red"] * 3 + ["green"] * 6


def test_a_rare_species_that_is_gone_is_not_called_stable():
    assert diagnose(table_of([0, 0, 0, 2, 1, 0]), YEARS, AnalysisSettings()).status == "unknown"
