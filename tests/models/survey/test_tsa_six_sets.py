"""TSA on the manual's simulated stocks, at the limits of reference/fisboat-models/README.md.

Each fit takes about a second, so only set 4 has the 30 replicates that the README asks for. The
others lie far from their limits. Five ages are fitted, not the README's eight, for speed.
"""

import numpy as np
import pytest

from monitor.models.survey.settings import TsaSettings
from monitor.models.survey.tsa.fit import fit
from tests.simulated.scoring import depletion_error, shape_score
from tests.simulated.six_sets import simulate_set


def median_scores(name, replicates):
    """The recruit score, the biomass score over the raw index's, and the error in depletion."""
    scores = []
    for seed in range(replicates):
        data, truth = simulate_set(name, seed)
        found = fit(data, TsaSettings(ages=(1, 5)), intervals=False).quantities
        biomass, true = found["biomass"].series, truth.table
        raw = shape_score(data.indices[0].biomass, true["biomass"])
        scores.append(
            (
                shape_score(found["recruitment"].series, true["recruitment"]),
                shape_score(biomass, true["biomass"]) - raw,
                depletion_error(biomass, true["biomass"]),
            )
        )
    return np.median(scores, axis=0)


@pytest.mark.long
def test_a_depleted_stock():
    recruits, beyond_raw, _ = median_scores("4", 30)
    assert recruits < 0.65
    assert beyond_raw < 0


def test_the_clean_set():
    assert median_scores("clean", 2)[0] < 0.04


def test_a_jump_in_catchability_hides_the_depletion():
    assert median_scores("3.1", 3)[2] > 40
