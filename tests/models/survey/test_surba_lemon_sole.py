"""SURBA against ICES's 2025 assessment of North Sea lemon sole, in reference/fisboat-models."""

import numpy as np
import pandas as pd
import pytest

from monitor.data.indices import Biology, Index, Observations
from monitor.fitting.retrospective import retrospective
from monitor.models.survey.settings import SurbaSettings
from monitor.models.survey.surba import fit

ICES = {
    "ages": [1, 9],
    "mean_ages": [3, 5],
    "reference_age": 3,
    "catchability": {"1": 0.1, "2": 0.5},
    "scaling": "mean",
}


@pytest.fixture(scope="module")
def folder(shared):
    return shared / "reference/fisboat-models"


@pytest.fixture(scope="module")
def sole(folder):
    indices = tuple(
        Index(name, (timing, timing), rows.pivot(index="year", columns="age", values="index"))
        for (name, timing), rows in pd.read_csv(folder / "lemon_sole_indices.csv").groupby(
            ["survey", "timing"]
        )
    )
    biology = pd.read_csv(folder / "lemon_sole_biology.csv").pivot(index="year", columns="age")
    return Observations(indices, Biology(biology["weight_kg"], biology["maturity"]))


def settings(sole, variant, **keys):
    if variant == "ices_timing":
        keys["timing"] = {index.name: 0.5 - index.timing for index in sole.indices}
    return SurbaSettings(**ICES, **keys)


@pytest.mark.parametrize(
    ("variant", "squares"), [("ices_timing", 58.7182), ("true_timing", 68.1743)]
)
def test_matches_lemon_sole_point_estimates_csv(folder, sole, variant, squares):
    wanted = pd.read_csv(folder / "lemon_sole_point_estimates.csv").query("variant == @variant")
    found = fit(sole, settings(sole, variant))
    assert found.statistics["sum_of_squares"] == pytest.approx(squares, abs=0.001)
    assert (found.statistics["residuals"], found.statistics["parameters"]) == (277, 54)
    for name, column in {"z": "z_3_5", "ssb": "ssb", "recruitment": "rec"}.items():
        assert found.quantities[name].years.tolist() == wanted["year"].tolist()
        np.testing.assert_allclose(found.quantities[name].value, wanted[column], atol=0.001)


def test_draws_match_lemon_sole_published_csv(folder, sole):
    wanted = pd.read_csv(folder / "lemon_sole_published.csv")
    found = fit(sole, settings(sole, "ices_timing", draws=10_000), extras=True)
    draws = dict(list(found.tables["draws"].rows.groupby("quantity")))
    for point, z, ssb, recruits in [
        ("mean", 0.02, 0.03, 0.03),
        ("p05", 0.035, 0.04, 0.07),
        ("p95", 0.035, 0.04, 0.07),
    ]:
        np.testing.assert_allclose(draws["z"][point], wanted[f"z_{point}"], atol=z)
        np.testing.assert_allclose(draws["ssb"][point], wanted[f"ssb_{point}"], rtol=ssb)
        np.testing.assert_allclose(
            draws["recruitment"][point], wanted[f"rec_{point}"], rtol=recruits
        )


def test_negative_z_is_flagged_where_lemon_sole_point_estimates_csv_has_it(sole):
    found = fit(sole, settings(sole, "ices_timing"), intervals=False)
    (flag,) = [each for each in found.findings if each.code == "negative_mortality"]
    assert (flag.action, flag.years) == ("doubted", (2009,))


def test_every_retrospective_run_on_lemon_sole_indices_csv_converges(sole):
    full = fit(sole, SurbaSettings())
    runs = retrospective(
        full, lambda last: fit(sole.until(last), full.settings, intervals=False), range(2017, 2024)
    )
    assert (len(runs.runs), runs.failed) == (7, {})
    assert all(run.settings == full.settings for run in runs.runs.values())
