"""XSA against the stored runs of FLXSA in ../shared/data/xsa-*."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from monitor.data.catches import CatchAtAge, CatchData
from monitor.data.indices import Index
from monitor.models.catch.settings import XsaSettings
from monitor.models.catch.xsa.fit import fit

PLAICE = {"q_plateau_age": 9, "mean_ages": (2, 6)}


@cache
def stored(folder):
    wide = pd.read_csv(folder / "inputs_by_age.csv").pivot(index="year", columns="age")
    names = ["catch_n", "catch_wt", "stock_wt", "m", "mat", "harvest_spwn", "m_spwn"]
    tables = [wide[name].to_numpy(float) for name in names]
    years, ages = wide.index.to_numpy(), wide["m"].columns.to_numpy()
    fleets = pd.read_csv(folder / "tuning_fleets.csv").groupby(["fleet", "start_frac", "end_frac"])
    indices = [
        Index(name, (start, end), rows.pivot(index="year", columns="age", values="index"))
        for (name, start, end), rows in fleets
    ]
    catch = CatchAtAge(years, ages, *tables, np.ones_like(tables[0]), tables[1])
    return CatchData(catch, tuple(indices))


@pytest.fixture
def plaice(shared):
    return shared / "data/xsa-plaice-north-sea"


@pytest.fixture
def cod(shared):
    return shared / "data/xsa-cod-north-sea"


def assert_same_stock(found, expected, tolerance):
    both = found.at_age.merge(expected, on=["year", "age"], suffixes=("", "_stored"))
    assert len(both) == len(expected) == len(found.at_age)
    np.testing.assert_allclose(both["numbers"], both["stock_n"], rtol=tolerance)
    np.testing.assert_allclose(both["f"], both["f_stored"], rtol=tolerance)


def test_plaice_at_30_iterations_is_xsa_result_csv(plaice):
    found = fit(stored(plaice), XsaSettings(max_iterations=30, **PLAICE), intervals=False)
    assert_same_stock(found, pd.read_csv(plaice / "xsa_result.csv"), 1e-9)
    assert found.quantities["ssb"].value[-1] == pytest.approx(206_480, abs=0.5)
    assert found.quantities["f"].value[-1] == pytest.approx(0.3563, abs=5e-5)
    assert found.statistics == {"iterations": 30, "converged": 0}
    assert [f.action for f in found.findings if f.code == "not_converged"] == ["doubted"]


def test_plaice_residuals_are_xsa_residuals_csv(plaice):
    found = fit(stored(plaice), XsaSettings(max_iterations=30, **PLAICE), intervals=False).residuals
    expected = pd.read_csv(plaice / "xsa_residuals.csv").query("year > 1988").dropna()
    both = found.merge(
        expected, left_on=["survey", "class", "year"], right_on=["fleet", "age", "year"]
    )
    assert len(both) == len(found) == len(expected)
    np.testing.assert_allclose(both["residual"], both["log_q_residual"], atol=1e-9)


def test_plaice_weights_and_scatter_follow_from_xsa_diagnostics_csv(plaice):
    found = fit(stored(plaice), XsaSettings(max_iterations=30, **PLAICE), intervals=False)
    table = found.tables["survivors"].rows.set_index("year_class")
    rows = pd.read_csv(plaice / "xsa_diagnostics.csv").query("w > 0")
    rows["share"] = rows["w"] / rows.groupby("yrcls")["w"].transform("sum")
    shares = rows.pivot_table("share", "yrcls", "source", "sum", fill_value=0)
    for source in shares:
        column = "f_shrinkage" if source == "fshk" else f"weight_of_{source}"
        np.testing.assert_allclose(table[column], shares[source], atol=1e-9)
    for year_class, each in rows.query("yrcls > 1985").groupby("yrcls"):
        scatter = np.cov(each["nhat"], aweights=each["w"], ddof=0) / (len(each) - 1)
        assert table.loc[year_class, "external_se"] == pytest.approx(np.sqrt(scatter))
    series = rows.query("yrcls >= 1999 and source != 'fshk'").groupby(["source", "age"])["share"]
    np.testing.assert_allclose(found.tables["fleets"].rows["share"], series.sum() / 9, atol=1e-9)


def test_plaice_converges_by_default_to_the_figures_of_data_readme_md(plaice):
    found = fit(stored(plaice), XsaSettings(**PLAICE), intervals=False)
    assert found.statistics == {"iterations": 75, "converged": 1}
    assert found.quantities["ssb"].value[-1] == pytest.approx(206_901, abs=1)
    assert found.quantities["f"].value[-1] == pytest.approx(0.3557, abs=5e-5)
    assert [each.code for each in found.findings if each.action == "doubted"] == ["no_plateau"]


@pytest.mark.parametrize("run", range(16))
def test_cod_at_30_iterations_is_xsa_result_csv(cod, run):
    settings = XsaSettings(
        shrinkage_ages=(4, 6)[run % 2],
        shrinkage_years=(5, 10)[run // 2 % 2],
        q_plateau_age=(6, 7)[run // 4 % 2],
        shrinkage_se=(1.5, 2.5)[run // 8],
        power_age=0,
        taper_years=100,
        taper_power=100,
        max_iterations=30,
    )
    expected = pd.read_csv(cod / "xsa_result.csv").query(f"run == {run + 1}")
    found = fit(stored(cod), settings, intervals=False)
    assert_same_stock(found, expected, 1e-3)
    assert [f.years for f in found.findings if f.code == "tuning_unused"] == [(2005,)] * 3
