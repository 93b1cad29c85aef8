"""The chapters on smooths, nonparametric tests, power, combined indicators and trends."""

import re

import numpy as np
import pytest
from scipy import stats

from monitor.analyses.nonparametric import jonckheere_test
from monitor.report.status import analyses
from monitor.report.status.document import report_html

TIME = np.arange(24)
NOISE = np.random.default_rng(3).normal(size=(3, 24))


@pytest.fixture(scope="module")
def result(make_result):
    """Density steps down in 2013; mean length is level until 2018 and then rises."""
    series = {
        "density": np.exp(np.where(TIME < 12, 3, 1) + 0.2 * NOISE[0]),
        "mean_length": 10 + 4 * np.clip(TIME - 17, 0, None) + 0.3 * NOISE[1],
        "total_mortality": 0.6 + 0.05 * NOISE[2],
    }
    return make_result(series)


def test_a_turn_is_named_with_its_year_and_direction(result):
    rows = {row[0]: row for row in analyses.smooths_section(result)["rows"]}
    assert rows["Mean length"][2].reading.text.startswith("▲ rising")
    assert re.search("upwards in 201[6-9]", rows["Mean length"][4])
    assert rows["Total mortality Z"][2].reading.text == "no trend found"


def test_a_step_is_dated_and_an_amounts_median_is_in_its_own_unit(result):
    median, *_, step = dict(analyses.nonparametric_section(result)["estimates"])["Density"]
    values = result.diagnosis.series("density").table["value"]
    assert step == "2013"
    assert float(median.split()[0]) == pytest.approx(np.exp(np.log(values).median()), rel=0.01)


@pytest.mark.parametrize(("sign", "word"), [(1, "rising"), (-1, "falling")])
def test_the_hauls_trend_is_given_its_direction(sign, word):
    outcome = jonckheere_test(np.repeat(TIME, 3), sign * np.arange(72))
    assert word in analyses._sentence("jonckheere", outcome, 0.05)


def test_the_trend_table_gives_benjamini_and_hochbergs_p_values(result):
    content = analyses.trends_section(result)
    plain, adjusted = np.array([row[3][0] for row in content["rows"]]).T
    assert adjusted == pytest.approx(stats.false_discovery_control(plain))
    assert content["chance"].by_chance == pytest.approx(0.05 * 2 * len(plain))


def test_power_is_put_as_years(result):
    assert re.search(
        r"take \d+ years .* fall of 10% a year in density",
        analyses.power_section(result)["headline"],
    )


def test_a_distance_that_cannot_be_computed_gives_its_reason(result):
    distances = analyses.combined_section(result)["distances"]
    assert distances["mfa"] == {"fault": "there are no spatial indicators"}
    assert set(distances["pca"]["rows"]) == {"Density", "Mean length", "Total mortality Z"}


@pytest.mark.parametrize(
    "series",
    [
        {"density": [0.0] * 12, "eggs": [2.0] * 12},
        {"density": [3.0, 4, 5, 2], "eggs": [1, np.nan, np.nan, np.nan]},
        {"a": [1, np.nan, 2, np.nan] * 3 + [0], "b": [np.nan] * 13},
        {"a": TIME[:12] - 5.0, "b": 2.0 * TIME[:12], "c": (-1.0) ** TIME[:12]},
    ],
    ids=["constant", "short", "gaps and ties", "perfect lines"],
)  # fmt: skip
def test_awkward_series_give_a_report_without_nan(make_result, series):
    html = report_html(make_result(series, reference=range(2001, 2006)))
    words = re.sub(r"<style>.*</style>|src=\"[^\"]*\"", "", html, flags=re.DOTALL)
    assert not re.search(r"\b(nan|inf|None)\b(?! (can|is|of))", words)
