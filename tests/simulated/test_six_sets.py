import numpy as np
import pandas as pd
import pytest

from tests.simulated.scoring import shape_score
from tests.simulated.six_sets import CASES, fishing_scale, simulate_set, true_stock


def test_without_noise_the_stocks_are_those_of_generator_check_csv(shared):
    rows = pd.read_csv(shared / "reference/fisboat-models/generator_check.csv", dtype={"set": str})
    for name, scale, _, depletion in rows.itertuples(index=False):
        case = CASES["3.1" if name == "3" else name]
        assert fishing_scale(case) == pytest.approx(scale, abs=0.001)
        biomass = true_stock(case, fishing_scale(case)).table["biomass"]
        assert biomass.iloc[-1] / biomass.iloc[0] == pytest.approx(depletion, abs=0.001)


@pytest.mark.parametrize(("form", "by_year", "by_cell"), [("year", 0.294, 0.1), ("cell", 0, 0.294)])
def test_the_errors_have_their_stated_sizes(form, by_year, by_cell):
    pairs = (simulate_set("1", seed, form) for seed in range(20))
    errors = np.vstack([np.log(d.indices[0].at_age / truth.numbers) for d, truth in pairs])[:, 7:]
    within = errors.var(axis=1, ddof=1).mean()
    assert np.sqrt(within) == pytest.approx(by_cell, rel=0.05)
    assert errors.mean(axis=1).var() - within / 8 == pytest.approx(by_year**2, abs=0.012)


def test_the_score_follows_from_the_correlation():
    first, second = (pd.Series(row) for row in np.random.default_rng(0).normal(size=(2, 30)))
    assert shape_score(first, second) ** 2 == pytest.approx(2 * (1 - first.corr(second)) * 29 / 30)
