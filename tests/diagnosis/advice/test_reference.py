"""Against cat3advice and the ICES LBI script, in reference/ices-category3."""

import json

import numpy as np
import pandas as pd
import pytest

from monitor.diagnosis.advice import AdviceSettings
from monitor.diagnosis.advice.rules import first_capture, mean_length
from monitor.readers.fishery import read_catch_lengths
from monitor.workflow.advice import advise

LENGTHS = {"length_files": "plaice-catch-lengths.csv"}
EXACT = 1e-12


@pytest.fixture
def folder(shared):
    return shared / "reference/ices-category3"


def plaice(folder, last_year=2021, index="plaice-index.csv", **keys):
    series = pd.read_csv(folder / index, index_col="year")["index"].loc[:last_year]
    return advise(AdviceSettings(**keys), folder, series, "kg per hour", None)


@pytest.mark.parametrize("rule", ["rfb", "rb"])
def test_expected_rfb_rb_csv(folder, rule):
    cases = pd.read_csv(folder / "expected-rfb-rb.csv")
    assert len(cases) == 11
    for case in cases.to_dict("records"):
        found = plaice(
            folder, case["last_year"], rule=rule, growth_k=0.11, lc_cm=26, target_length_cm=34.425,
            previous_advice_t=1742, trigger_multiple=case["trigger_multiple"], **LENGTHS,
        ).values  # fmt: skip
        names = {"index_trigger": "i_trigger", "r": "r", "b": "b"}
        names |= {"uncapped": f"{rule}_uncapped_t", "catch": f"{rule}_advice_t"}
        for ours, theirs in (names | ({"f": "f"} if rule == "rfb" else {})).items():
            assert found[ours] == pytest.approx(case[theirs], rel=EXACT)


def test_expected_chr_json_by_default(folder):
    expected = json.loads((folder / "expected-chr.json").read_text())["chr_default"]
    advice = plaice(
        folder, growth_k=0.4, target_length_cm=33, catch_files="plaice-catch.csv",
        discard_rate=0.27, **LENGTHS,
    )  # fmt: skip
    assert advice.rule == "chr"
    assert any("in 2016, 2019," in factor.basis for factor in advice.factors)
    for ours, theirs in {
        "harvest_rate": "target_harvest_rate", "index": "index", "b": "b", "m": "m",
        "previous_advice": "previous_advice_t", "uncapped": "uncapped_t", "catch": "advice_t",
        "landings": "landings_t",
    }.items():  # fmt: skip
        assert advice.values[ours] == pytest.approx(expected[theirs], rel=EXACT)


def test_expected_chr_json_tuned(folder):
    expected = json.loads((folder / "expected-chr.json").read_text())["chr_tuned"]
    file = "plaice-2024-benchmark.csv"
    advice = plaice(
        folder, 2023, file, rule="chr", catch_files=file, harvest_years="2003-2023",
        harvest_multiple=0.66, index_years=2, trigger_multiple=3.7, multiplier=1,
        discard_rate=expected["discard_rate"], discard_survival=0.5,
    )  # fmt: skip
    for ours, theirs in {
        "harvest_rate": "target_harvest_rate", "index": "index", "b": "b",
        "previous_dead": "previous_dead_advice_t", "catch": "advice_t",
    }.items():  # fmt: skip
        assert advice.values[ours] == pytest.approx(expected[theirs], rel=EXACT)
    assert advice.change == pytest.approx(expected["advice_t"] / 1219 - 1)


def test_expected_mean_length_csv(folder):
    lengths = read_catch_lengths([LENGTHS["length_files"]], folder).table
    for year, row in pd.read_csv(folder / "expected-mean-length.csv", index_col=0).iterrows():
        found = plaice(folder, year, growth_k=0.11, linf_cm=58.5, lc_cm=26, **LENGTHS).values
        assert 10 * found["mean_length"] == pytest.approx(row["lmean_mm"], abs=1e-9)
        assert 10 * first_capture(lengths.loc[year]) == row["lc_of_year_mm"]
    pooled = plaice(folder, growth_k=0.11, linf_cm=58.5, **LENGTHS).values
    assert (pooled["lc"], pooled["target_length"]) == (26, 0.75 * 26 + 0.25 * 58.5)


def test_expected_lbi_csv(folder):
    expected = pd.read_csv(folder / "expected-lbi.csv", index_col="year")
    found = plaice(folder, linf_cm=58.5, **LENGTHS).length_indicators
    np.testing.assert_array_equal(10 * found[["l25", "l95"]], expected[["l25_mm", "l95_mm"]])
    np.testing.assert_allclose(10 * found["lmax5"], expected["lmax5_mm"], rtol=0, atol=0.01)
    np.testing.assert_allclose(found["pmega"], expected["pmega"], rtol=0, atol=1e-9)
    lengths = read_catch_lengths([LENGTHS["length_files"]], folder).table
    lengths.columns += 0.5
    for year, row in expected.iterrows():
        mean = mean_length(lengths.loc[year], row["lc_first_peak_mm"] / 10)
        assert 10 * mean == pytest.approx(row["lmean_first_peak_mm"], abs=1e-9)
