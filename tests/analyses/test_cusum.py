import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.analyses.cusum import baseline, cusum, signals


def test_matches_cusum_worked_csv(shared):
    folder = shared / "reference/fisboat-indicators"
    wanted = pd.read_csv(folder / "cusum_worked.csv", index_col="year")
    cod = np.log(pd.read_csv(folder / "cod_ibts_q1.csv", index_col="year")["age2"])[wanted.index]
    z = baseline(cod.index, cod, range(1985, 1995)).scores(cod)
    upper, lower = cusum(z, k=0.9)
    found = np.column_stack([z, upper, lower, signals(upper, lower, h=1)])
    np.testing.assert_allclose(found, wanted, rtol=1e-6, atol=1e-9)


@given(st.lists(st.floats(-5, 5) | st.just(np.nan), min_size=1, max_size=30))
def test_the_sums_follow_the_manuals_recursion(scores):
    high, low, wanted = 0.0, 0.0, []
    for z in scores:
        if not np.isnan(z):
            high, low = max(0, high + z - 0.7), min(0, low + z + 0.7)
        wanted.append((np.nan, np.nan) if np.isnan(z) else (high, low))
    np.testing.assert_allclose(np.column_stack(cusum(scores, 0.7)), wanted, atol=1e-9)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([np.nan] * 3, "no value"),
        ([1, 2, np.nan], "fewer than 3"),
        ([0.1 + 0.2, 0.3, 0.3], "constant"),
    ],
)
def test_a_baseline_that_cannot_score_says_why(values, words):
    base = baseline([1, 2, 3, 4], [*values, 9], [1, 2, 3])
    assert words in base.fault
    assert np.isnan(base.scores([9])).all()
