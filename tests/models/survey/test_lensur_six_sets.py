"""LENSUR on the manual's six sets, by the limits in reference/fisboat-models/README.md.

No biomass limit is set there for LENSUR, so it takes that of BREM and YCC, and YCC's on the clean
set.
"""

from dataclasses import replace

import pandas as pd
import pytest

from monitor.data.indices import Biology
from monitor.models.survey.lensur.fit import fit
from monitor.models.survey.settings import LensurSettings
from tests.simulated.scoring import depletion_error, shape_score
from tests.simulated.six_sets import simulate_set


def median_scores(name, replicates=30, biology=None):
    rows = []
    for seed in range(replicates):
        data, truth = simulate_set(name, seed)
        data = replace(data, biology=biology or data.biology)
        found, true = fit(data, LensurSettings(), intervals=False).quantities, truth.table
        rows.append(
            {
                "recruits": shape_score(found["recruitment"].series, true["recruitment"]),
                "biomass": shape_score(found["biomass"].series, true["biomass"]),
                "raw": shape_score(data.indices[0].biomass, true["biomass"]),
                "depletion": depletion_error(found["biomass"].series, true["biomass"]),
            }
        )
    return pd.DataFrame(rows).median()


@pytest.mark.parametrize("name", ["1", "2", "4", "5"])
@pytest.mark.long
def test_noisy_sets(name):
    scores = median_scores(name)
    assert scores["recruits"] < 0.65
    assert scores["biomass"] < min(0.40, scores["raw"])
    assert abs(scores["depletion"]) < 30


def test_the_clean_set():
    scores = median_scores("clean", 5)
    assert scores["recruits"] < 0.40
    assert scores["biomass"] < 0.20
    assert abs(scores["depletion"]) < 12


def test_a_jump_in_catchability_ruins_the_fit():
    assert median_scores("3.1", 5)["depletion"] > 40


@pytest.mark.long
def test_a_decline_is_followed_with_growth_and_mortality_from_the_rules():
    scores = median_scores("4", biology=Biology())
    assert scores["biomass"] < min(0.40, scores["raw"])
    assert abs(scores["depletion"]) < 30
