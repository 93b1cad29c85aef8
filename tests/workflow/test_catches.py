"""From a stock file with catches to its assessment, and to the comparison in the report."""

import numpy as np
import pandas as pd
import pytest

import monitor
from monitor.models.catch.settings import CATCH_METHODS
from monitor.report.status import models
from monitor.report.writers.lowestoft import INDEX_FILE, lowestoft_files
from monitor.workflow.models import with_models
from tests.commands import invoke
from tests.simulated.fishery import Fishery, simulate_fishery
from tests.support import choice, finding, quickly

QUICK = {"replicates": 100, "retrospective": 2}


def written(folder, **keys):
    data, truth = simulate_fishery(Fishery(catch_error=0.05, survey_error=0.2, **keys))
    for name, content in lowestoft_files(data, "Test").items():
        (folder / name).write_bytes(content)
    return truth


def assess(folder, method=None, as_of=None, **keys):
    stock = {"catch": {"files": INDEX_FILE, "fleets": ["spring", "autumn"], **QUICK, **keys}}
    return monitor.assess(stock, method, data_dir=folder, as_of=as_of)


def test_the_settings_of_the_design_give_xsa_result_csv_of_plaice(shared):
    xsa = {
        "min_se": 0.3, "shrinkage_se": 0.5, "shrinkage_years": 5, "shrinkage_ages": 5,
        "q_plateau_age": 9, "taper_years": 20, "taper_power": 3, "max_iterations": 30,
    }  # fmt: skip
    files, folder = ["inputs*.csv", "tuning_fleets.csv"], shared / "data/xsa-plaice-north-sea"
    stock = {"catch": {"files": files, "mean_ages": [2, 6], "xsa": xsa, "retrospective": 0}}
    found = monitor.assess(stock, "xsa", data_dir=folder)
    both = found.at_age.merge(pd.read_csv(folder / "xsa_result.csv"), on=["year", "age"])
    np.testing.assert_allclose(both["numbers"], both["stock_n"], rtol=1e-3)
    last = found.summary.query("year == 2008").set_index("quantity")["value"]
    assert (last["ssb"], last["f"]) == pytest.approx((206_480, 0.3563), rel=1e-3)
    assert finding(found, "not_converged").action == "doubted"


@pytest.mark.parametrize("method", CATCH_METHODS)
def test_each_method_gives_the_same_tables_and_finds_the_converged_years(tmp_path, method):
    truth = written(tmp_path, years=14, ages=7)
    found = assess(tmp_path, method)
    assert found.method == method
    assert {"reference_points", "catch_options", "retrospective_errors"} <= set(found.tables)
    recruits = found.summary.query("quantity == 'recruitment'")["value"]
    np.testing.assert_allclose(recruits[:6], truth.numbers[0, :6, 0], rtol=0.15)


def test_unreported_catch_is_flagged_and_the_scan_repeats_the_fit(tmp_path):
    written(tmp_path, unreported=0.5)
    found = assess(tmp_path)
    assert found.method == "xsa"
    assert [each.message[:6] for each in found.findings if each.code == "drift"] == [
        "spring",
        "autumn",
    ]
    scan = found.tables["shrinkage_scan"].set_index("shrinkage_se")
    assert scan["rho_ssb"]["0.5"] == pytest.approx(found.mohn_rho["ssb"])
    assert len(scan) == 6


def test_the_retrospective_errors_are_those_of_the_fits_as_of_each_year(tmp_path):
    written(tmp_path, years=14)
    now = assess(tmp_path, "xsa")
    full, errors = now.at_age.set_index(["year", "age"])["f"], []
    for year in (2002, 2003):
        then = assess(tmp_path, "xsa", year, retrospective=0).at_age.set_index(["year", "age"])
        errors += list(100 * np.log(then["f"][year] / full[year]))
    row = now.tables["retrospective_errors"].query("quantity == 'f' and ages == 'all'").iloc[0]
    assert (row["bias"], row["sd"]) == pytest.approx((np.mean(errors), np.std(errors, ddof=1)))


def test_faults_are_named(tmp_path):
    written(tmp_path)
    with pytest.raises(monitor.InputError, match=r'(?s)"sprung".*"spring"'):
        assess(tmp_path, fleets="sprung")
    with pytest.raises(monitor.InputError, match="begin after 1980"):
        assess(tmp_path, as_of=1980)
    with pytest.raises(monitor.InputError, match="XSA needs catches"):
        monitor.assess({"indices": {"files": INDEX_FILE}}, "xsa", data_dir=tmp_path)


def test_a_file_of_catches_alone_is_reported_on_exported_and_serves_surba(tmp_path):
    written(tmp_path, years=12)
    text = f'[catch]\nfiles = "{INDEX_FILE}"\nreplicates = 100\nretrospective = 1\n'
    (tmp_path / "cod.toml").write_text(text)
    done = invoke("run", "cod.toml", cwd=tmp_path)
    assert "XSA puts spawning biomass in 2002" in done.stdout, done.stderr
    assert (tmp_path / "reports/cod/report.pdf").exists()
    assert "would replace" in invoke("export", "cod.toml", "--out", ".", cwd=tmp_path).stderr
    assert "spring" in set(assess(tmp_path, "surba").residuals["survey"])


@pytest.fixture(scope="module")
def cod(shared):
    stock = quickly("north_sea_cod_catches")
    stock["survey"]["years"], stock["catch"]["tune_to_hauls"] = "2001-2014", True
    result = monitor.run(stock | {"models": {"in_report": "surba"}}, data_dir=shared / "data")
    return with_models(result)


def test_north_sea_cod_has_hauls_surba_xsa_and_sam_summary_csv_together(cod):
    rows = {row[1]: row for row in models.models_section(cod)["rows"]}
    assert list(rows) == ["SURBA", "Raw index", "XSA", "Official assessment"]
    assert float(rows["XSA"][-1]) > 0.9
    chapter = models.assessed_section(cod)
    assert "NS-IBTS, quarter 1" in chapter["fleets"]
    assert not choice(cod.model_input.catch, "catch.tune_to_hauls").assumed
    assert "XSA, at the time" in chapter["strips"][0][1]
    assert len(chapter["drift_panels"]) == 4
