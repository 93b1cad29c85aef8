"""BREM on the six simulated stocks, against the limits in reference/fisboat-models/README.md."""

import numpy as np
import pandas as pd
import pytest

from monitor.models.survey.brem.fit import fit
from monitor.models.survey.settings import BremSettings
from tests.simulated.scoring import depletion_error, shape_score
from tests.simulated.six_sets import simulate_set


def scores(name, seed, intervals=False):
    data, truth = simulate_set(name, seed)
    found, true = fit(data, BremSettings(), intervals=intervals).quantities, truth.table
    biomass, relative = found["biomass"], true["biomass"] / true["biomass"].mean()
    return {
        "recruits": shape_score(found["recruitment"].series, true["recruitment"]),
        "biomass": shape_score(biomass.series, true["biomass"]),
        "raw": shape_score(data.indices[0].biomass, true["biomass"]),
        "depletion": depletion_error(biomass.series, true["biomass"]),
        "covered": relative.between(biomass.lower, biomass.upper).mean() if intervals else np.nan,
    }


@pytest.mark.long
def test_the_ordinary_sets():
    """The limits are the same for the four sets, so their replicates are pooled to save time."""
    rows = pd.DataFrame(scores("1245"[seed % 4], seed, intervals=seed < 8) for seed in range(30))
    median = rows.median()
    assert median["recruits"] < 0.65
    assert median["biomass"] < min(0.40, median["raw"])
    assert abs(median["depletion"]) < 30
    assert rows["covered"].mean() > 0.85


def test_the_clean_set():
    found = scores("clean", 1)
    assert found["recruits"] < 0.01
    assert found["biomass"] < 0.02
    assert abs(found["depletion"]) < 12


def test_an_ignored_jump_in_catchability_is_taken_for_fish():
    assert np.median([scores("3.1", seed)["depletion"] for seed in range(3)]) > 40
