"""From a stock file to a model's result."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import monitor
from monitor.models.comparison import correlation
from monitor.models.survey.settings import SURVEY_METHODS
from monitor.workflow.models import with_models
from tests.support import ROOT, finding, quickly, series

SOLE = {
    "indices": {"files": "lemon_sole_indices.csv"},
    "biology": {"files": "lemon_sole_biology.csv"},
}


@pytest.fixture
def sole(shared):
    def assess(method="surba", as_of=None, **models):
        folder = shared / "reference/fisboat-models"
        return monitor.assess(SOLE | {"models": models}, method, data_dir=folder, as_of=as_of)

    return assess


def estimates(result, name):
    return result.summary.query("quantity == @name").set_index("year")["value"]


def test_the_documented_settings_give_lemon_sole_point_estimates_csv(sole, shared):
    page = (ROOT / "docs/models/surba.md").read_text("utf-8")
    found = sole(**tomllib.loads(page.split("```toml")[1].split("```")[0])["models"])
    wanted = pd.read_csv(shared / "reference/fisboat-models/lemon_sole_point_estimates.csv")
    wanted = wanted.query("variant == 'ices_timing'")
    np.testing.assert_allclose(estimates(found, "ssb"), wanted["ssb"], atol=0.001)


def test_a_retrospective_run_on_lemon_sole_indices_csv_is_the_fit_as_of_that_year(sole):
    keys = {"ages": [1, 9], "mean_ages": [3, 5], "retrospective": 3}
    now, then = sole(**keys), sole(as_of=2021, **keys)
    assert sorted(set(now.retrospective["last_year"])) == [2021, 2022, 2023]
    run = now.retrospective.query("last_year == 2021 and quantity == 'z'")
    np.testing.assert_allclose(run["value"], estimates(then, "z"), atol=1e-6)


@pytest.mark.parametrize(
    ("method", "keys", "words"),
    [
        ("surbo", {}, 'no method "surbo".*surba'),
        ("lensur", {}, "LENSUR gives no result.*length"),
        ("surba", {"surveys": "Q1"}, 'models.surveys names "Q1".*IBTS_Q1'),
        ("surba", {"years": "1950-1960"}, "leaves no index"),
        ("ycc", {"years": "2020-2024"}, "6 years or more"),
        ("surba", {"ages": [5, 2]}, "first and the last"),
        ("surba", {"surba": {"lambda": 3}}, "not a setting"),
    ],
)
def test_faults_with_lemon_sole_indices_csv_say_what_to_do(sole, method, keys, words):
    with pytest.raises(monitor.InputError, match=f"(?s){words}"):
        sole(method, **keys)


def test_zeros_and_short_biology_are_recorded(tmp_path):
    rows = pd.DataFrame(np.exp(-0.5 * np.arange(4)) * np.arange(1, 11)[:, None], range(2001, 2011))
    rows.loc[2004, 3] = 0
    rows.to_csv(tmp_path / "i.csv", index_label="year")
    (tmp_path / "b.csv").write_text("year,age,weight_kg\n2001,0,1\n2008,0,2\n")
    stock = {"indices": {"files": "i.csv"}, "biology": {"files": "b.csv"}}
    plain = monitor.assess(stock, "surba", data_dir=tmp_path)
    assert finding(plain, "zeros_left_out").years == (2004,)
    assert finding(plain, "biology_carried").count == 8
    filled = monitor.assess(stock | {"models": {"zero_share": 0.5}}, "surba", data_dir=tmp_path)
    cell = filled.residuals.query("year == 2004 and `class` == 3")["observed"]
    assert cell.item() == pytest.approx(0.5 * np.exp(-1.5))


def test_a_file_of_indices_is_sent_from_run_to_assess():
    with pytest.raises(monitor.InputError, match="monitor assess"):
        monitor.run(SOLE)


@pytest.fixture(scope="module")
def haddock(shared):
    return with_models(monitor.run(quickly("north_sea_haddock"), data_dir=shared / "data"))


def test_the_models_of_north_sea_haddock_toml_are_fitted_to_its_indicators(haddock):
    (index,) = haddock.model_input.data.indices
    np.testing.assert_allclose(index.at_age[2], series(haddock, "density", "age_2")["value"])
    np.testing.assert_allclose(index.biomass, series(haddock, "biomass_density")["value"])


@pytest.mark.parametrize("method", SURVEY_METHODS)
def test_each_model_of_north_sea_haddock_toml_follows_the_ices_assessment(haddock, method):
    quantities = haddock.models.fits[method].quantities
    official = haddock.assessment.table
    assert correlation(quantities.get("ssb", quantities["biomass"]).series, official["ssb"]) > 0.5
    assert (quantities["biomass"].lower < quantities["biomass"].upper).all()
