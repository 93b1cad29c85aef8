"""The words and the table of the chapter on where the fish are."""

import re

import numpy as np
import pytest

from monitor.diagnosis.diagnose import diagnose
from monitor.diagnosis.settings import AnalysisSettings
from monitor.report.movement import movement_text
from monitor.report.palette import Cell
from monitor.report.reading import grouped_notes, series_names
from monitor.report.status import indicators
from monitor.report.status.document import report_html

SWING = (-1.0) ** np.arange(16)
LATE = np.arange(16) >= 13


@pytest.fixture
def told(make_result):
    """The text for a stock at 60°N, where a degree east is 30 miles, whose last 3 years moved."""

    def text(east=0.0, north=0.0, stations=0.0, se=0.02, swing=0.01, lon=5.0, left_out=()):
        lat = 60 + swing * SWING * ~LATE + north * (LATE - 0.5)
        lat[[year - 2001 for year in left_out]] = 40
        series = {
            "cg_lon": (lon + east * LATE + 180) % 360 - 180,
            "cg_lat": lat,
            "station_cg_lon": np.full(16, lon),
            "station_cg_lat": 60 + stations * LATE,
        }
        table = make_result(series).indicators.assign(se=se)
        unjudged = dict.fromkeys(left_out, "half missed")
        return movement_text(diagnose(table, range(2001, 2009), AnalysisSettings(), unjudged))

    return text


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (
            {"north": 0.5},
            "In 2014–2016 the stock’s centre of gravity lay 30 nautical miles north of",
        ),
        ({"east": -1, "north": -2 / 3}, "50 nautical miles south-west of"),
        ({"east": 1, "lon": 179.5}, "30 nautical miles east of"),
        ({"north": 0.5, "left_out": [2003]}, "30 nautical miles north of"),
        ({}, "within a nautical mile"),
        ({"north": 0.5}, "beyond both sampling error and the variation"),
        # The error of the difference is se × √(1/8 + 1/3), and 0.5° is 2.24 times that at 0.33.
        ({"north": 0.5, "se": 0.32}, "beyond both"),
        ({"north": 0.5, "se": 0.34}, "could be sampling error alone"),
        ({"north": 0.5, "swing": 0.4}, "beyond sampling error, but within the variation"),
        ({"north": 0.5, "se": np.nan}, "its sampling error is not known"),
        ({"north": 0.5}, "The stations’ own centre did not move."),
        ({"north": 0.5, "stations": 0.4}, "moved too, 24 nautical miles north, so the shift may"),
        ({"north": 0.5, "stations": -0.4}, "24 nautical miles south, which accounts for little"),
    ],
)
def test_a_move_is_told_with_its_distance_direction_and_doubts(told, case, expected):
    assert expected in told(**case)


def test_no_move_is_claimed_from_old_years_when_the_latest_had_no_fish(make_result):
    lat = np.where(LATE, np.nan, 60 + 0.1 * np.arange(16))
    result = make_result({"cg_lon": lat, "cg_lat": lat, "positive_area": 100.0 * ~LATE})
    assert "cannot be told" in movement_text(result.diagnosis)


@pytest.fixture(scope="module")
def result(make_result):
    series = {"density": 20 + SWING}
    for group in ("all", "age_1", "age_2", "mature"):
        fall = 0.5 * LATE * (group == "age_2")
        series["cg_lon", group] = 5 + 0.01 * SWING * ~LATE
        series["cg_lat", group] = 60 + 0.01 * SWING * ~LATE - fall
        series["positive_area", group] = 1000 * (1 + 0.02 * SWING * ~LATE - fall)
        series["isotropy", group] = np.where(LATE & (group == "age_1"), np.nan, 0.5)
    return make_result(series)


def test_groups_are_a_table_of_changes_in_the_colours_of_their_lights(result):
    rows = indicators.space_section(result)["rows"]
    assert list(rows) == ["All fish", "Age 1", "Age 2", "Mature fish"]
    assert rows["Age 2"] == [
        Cell("0", "green"), Cell("▼ 30 S", "amber"), Cell("0%", "none"), Cell("▼ −50%", "red"),
    ]  # fmt: skip
    assert rows["Age 1"][2:] == [Cell("–", "grey"), Cell("0%", "green")]


def test_spatial_series_are_drawn_once_and_only_for_all_fish(result):
    sections = dict(re.findall(r'(?s)<section id="(\w+)">(.*?)</section>', report_html(result)))
    assert sections["space"].count("<img") == 4
    for name in ("series", "composition", "cusum"):
        assert "Positive area" not in sections.get(name, "")


def test_lists_of_spatial_series_stay_short(result):
    all_series = result.diagnosis.indicators
    assert series_names(all_series) == (
        "Density; 4 spatial series for all fish, mature fish and ages 1–2"
    )
    assert grouped_notes(all_series) == []
