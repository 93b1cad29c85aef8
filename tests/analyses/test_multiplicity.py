import numpy as np
import pytest
from statsmodels.stats.multitest import multipletests

from monitor.analyses.joint import adjust_p_values


def test_benjamini_hochberg_matches_statsmodels_with_ties_and_gaps():
    given = np.random.default_rng(1).beta(0.5, 2, 200).round(2)
    given[:3] = 1, 0, np.nan
    found, tested = adjust_p_values(given).p_values, ~np.isnan(given)
    assert found[tested] == pytest.approx(multipletests(given[tested], method="fdr_bh")[1])
    assert np.isnan(found[2])
    assert np.isnan(adjust_p_values([np.nan]).p_values).all()
