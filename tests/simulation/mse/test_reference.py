"""Against reference/fisboat-simulation: hcr_examples.csv and mse_test_results.csv."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import monitor
from monitor.simulation.mse.loop import advise
from monitor.simulation.mse.settings import RuleSettings
from tests.simulation.mse.support import HAKE, seen_of, trial_of

FOLDER = "reference/fisboat-simulation"
KEYS = ["stock", "rule", "survey_cv", "start_fraction", "first_tac_t"]


def test_the_worked_examples(shared):
    rows = pd.read_csv(shared / FOLDER / "hcr_examples.csv")
    assert len(rows) == 13
    for kind, inputs, expected, _ in rows.itertuples(index=False):
        given = dict(part.split("=") for part in inputs.split("; "))

        def numbers(*starts, given=given):
            return [float(x) for k, v in given.items() if k.startswith(starts) for x in v.split()]

        rule, seen = {}, {"index": numbers("I", "SSB") + [1.0] * (kind == "ratio_lagged")}
        if kind == "recruit":
            seen["recruits"] = numbers("Rhat")
        elif kind == "alarm":
            rule, seen["alarm"] = {"cut": given["alpha"]}, [False, given["A"] == "1"]
        elif kind == "z":
            rule = {"z_ages": [[1, 1], [2, 2]], "z_limits": numbers("Zpa")}
            seen["z"] = [[float(x) for x in given["Z"].split()]]
        elif kind == "pid":
            names = {"target": "ref", "kp": "Kp", "ki": "Ki", "kd": "Kd", "multiplier": "RT"}
            rule = {ours: given[theirs] for ours, theirs in names.items()}
        trial = replace(trial_of(HAKE), rule=RuleSettings(kind=kind, **rule))
        assert advise(trial, seen_of(**seen))[0] == pytest.approx(expected, abs=0.001), inputs


@pytest.fixture(scope="module")
def results(shared):
    stocks = pd.read_csv(shared / FOLDER / "mse_test_stocks.csv").groupby("stock")
    rows, found = pd.read_csv(shared / FOLDER / "mse_test_results.csv"), []
    for row in rows.itertuples():
        stock = stocks.get_group(row.stock)
        first = stock.iloc[0]
        given = {
            "years": 20,
            "past_years": 0,
            "iterations": 5000,
            "first_tac_t": [row.first_tac_t] * 2,
            "stock": {
                "ages": [1, len(stock)],
                "natural_mortality": stock["m"],
                "start_fraction": row.start_fraction,
                **{key: stock[key] for key in ("weight_kg", "maturity", "selectivity")},
                **first[["blim_t", "start_harvest_rate"]],
            },
            "recruitment": {"recruits": first.mean_recruits_thousands, "log_sd": first.sigma_r},
            "survey": {"cv": row.survey_cv},
            "rules": {row.rule: {}},
        }
        found.append(monitor.simulate(given).performance.drop(columns="rule"))
    return rows.join(pd.concat(found, ignore_index=True)).set_index(KEYS).sort_index()


def test_the_test_stocks_are_within_the_limits(results):
    assert len(results) == 18
    np.testing.assert_allclose(results["risk"], results["p_below_blim_all"], atol=0.025)
    np.testing.assert_allclose(results["risk_final"], results["p_below_blim_final"], atol=0.025)
    np.testing.assert_allclose(results["catch"], results["mean_catch_t"], rtol=0.03)


def test_the_rankings(results):
    short = results.xs(("short", 0.25, 1.0), level=[0, 2, 3]).droplevel(1)
    assert (short["risk"].idxmax(), short["risk"].idxmin()) == ("constant", "alarm")
    assert short["catch"]["ratio_capped"] < short["catch"]["ratio"] < short["catch"]["recruit"]
    assert short["median_ssb_final"]["ratio_capped"] > short["median_ssb_final"]["ratio"]
    low, high = results.loc["short", "ratio", 0.25, 0.25]["risk"]
    assert high - low > np.ptp(short["risk"])
    long = results.loc["long"].droplevel([2, 3])
    assert long["risk"].idxmax()[0] == "constant"
    gap = long.loc["z"] - long.loc["ratio"]
    assert 0 < gap["median_ssb_final"][0.0] < gap["median_ssb_final"][0.25]
    assert 0 > gap["catch"][0.0] > gap["catch"][0.25]
