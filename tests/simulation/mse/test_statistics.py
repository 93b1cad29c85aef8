"""The statistics, tuning, and the sharing of draws."""

import numpy as np
import pandas as pd
import pytest

import monitor
from monitor.simulation.mse import loop
from monitor.simulation.mse.loop import QUANTITIES, Paths, deviation, median, run, statistics, tally
from tests.simulation.mse.support import CALM, scenario, trial_of


def test_the_statistics_of_three_paths_worked_by_hand():
    values = dict.fromkeys((*QUANTITIES, "held", "alarm"), np.zeros((3, 3))) | {
        "ssb": np.array([[5.0, 5, 20], [20, 20, 20], [5, 5, 5]]),
        "catch": np.array([[10.0, 20, 30], [10, 10, 10], [0, 10, 5]]),
        "tac": np.array([[10.0, 20, 30], [10, 10, 10], [0, 10, 10]]),
        "short": np.array([[0, 0, 0], [0, 0, 0], [0, 0, 1]]),
    }
    found = {name: each[0] for name, each in statistics(tally(Paths(values), 10, 0)).items()}
    expected = {
        "risk_ever": 2 / 3, "risk": 5 / 9, "risk_final": 1 / 3, "risk_highest": 2 / 3,
        "recovery_years": 1, "never_recovers": 1 / 3, "catch": 35 / 3, "median_catch": 10,
        "catch_sd_between": np.sqrt(175 / 3), "catch_sd_within": 5, "catch_change_pct": 125 / 3,
        "median_catch_change_pct": 50, "tac_change_pct": 25, "catch_change_sd": 25 / np.sqrt(2),
        "catch_changes_skipped": 1 / 6, "shortfall": 1 / 9, "closure": 1 / 9,
    }  # fmt: skip
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_the_errors_of_a_median_and_an_sd_are_those_of_normal_theory():
    values = np.random.default_rng(1).normal(0, 3, 250_000)
    assert median(values)[1] == pytest.approx(3 * np.sqrt(np.pi / 2) / 500, rel=0.1)
    assert deviation(values)[1] == pytest.approx(3 / np.sqrt(2) / 500, rel=0.02)


def test_the_stated_errors_match_the_scatter_between_seeds():
    given = scenario(
        iterations=100, past_years=1, stock={"blim_t": 65_000}, grid={"seed": range(60)}
    )
    rows = monitor.simulate(given).tables["grid"]
    for name in ("risk", "risk_ever", "catch"):
        assert rows[name].std() == pytest.approx(rows[f"{name}_se"].mean(), rel=0.25)


def test_an_iteration_is_the_same_in_any_chunk(monkeypatch):
    noisy = {"survey": {"ageing_sd": 0.1, "errors": "gamma"}, "fishery": {"misreporting_cv": 0.1}}
    given = scenario(iterations=230, rules={"z": {}, "alarm": {}}, **noisy)
    whole, part = (run(trial_of(given), *ends).values["ssb"] for ends in ((0, 230), (97, 204)))
    np.testing.assert_array_equal(whole[97:204], part)
    usual = monitor.simulate(given).tables
    monkeypatch.setattr(loop, "_MOST", 37)
    for name, table in monitor.simulate(given).tables.items():
        pd.testing.assert_frame_equal(table, usual[name], check_exact=True)


def test_rules_share_their_draws_and_a_function_can_be_one():
    def ratio(seen):
        return seen.tac * seen.index[:, -1] / seen.index[:, -2]

    given = scenario(rules={"ratio": {}, "constant": {}})
    rows = monitor.simulate(given, rules={"mine": ratio}).performance.set_index("rule")
    differences = rows[["catch_difference", "catch_difference_se"]].abs()
    assert differences.loc["mine"].max() < 1e-9 < differences.loc["constant"].min()


def test_tuning_finds_the_catch_that_a_stock_just_bears():
    """After one year, SSB = s (B − C) + R, and it must not be below 1,200."""
    stock = {"ages": [1, 2], "weight_kg": 1, "maturity": 1, "selectivity": 1, "blim_t": 1200}
    stock |= {"natural_mortality": np.log(2), "start_harvest_rate": 0}
    tune = {"parameter": "tac_t", "between": [0, 1750], "statistic": "risk_final"}
    given = {"years": 3, "iterations": 1, "stock": stock, "rules": {"constant": {"tune": tune}}}
    given = scenario(given, recruitment={"curve": "constant", "recruits": 1000, "log_sd": 0})
    result = monitor.simulate(given)
    (value,) = result.tables["tuning"].query("chosen")["value"]
    assert 1600 - 1750 / 1024 <= value <= 1600
    assert result.performance["median_ssb_final"][0] == pytest.approx(2000 - value / 2)


def test_a_risk_that_is_out_of_reach_is_said_to_be():
    tune = {"parameter": "tac_t", "between": [1e5, 2e5]}
    result = monitor.simulate(scenario(**CALM, rules={"constant": {"tune": tune}}))
    assert any("its risk is above 5%" in each.message for each in result.findings)


def test_a_grid_gives_each_curve_its_own_keys():
    def catch(**recruitment):
        return monitor.simulate(scenario(recruitment=recruitment)).performance["catch"][0]

    ricker = {"curve": "ricker", "steepness": 0.9}
    grid = {"recruitment.curve": ["ricker", "hockey-stick"]}
    rows = monitor.simulate(scenario(recruitment=ricker, grid=grid)).tables["grid"]
    assert rows["catch"].tolist() == [catch(**ricker), catch()]


def test_a_grid_keeps_the_rules_as_they_were_settled():
    grid = {"stock": {"natural_mortality": [0.3, 0.35]}}
    result = monitor.simulate(scenario(**CALM, rules={"z": {}}, grid=grid))
    same, other = result.tables["grid"].to_dict("records")
    assert same["catch"] == result.performance["catch"][0]
    assert same["tac_change_pct"] < 1e-6 < 5 < other["tac_change_pct"]
