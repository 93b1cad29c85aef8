import numpy as np
import pandas as pd
import pytest
from scipy import stats

from monitor.analyses.trend import linear_trend


def test_matches_scipy_on_cod_ibts_q1_csv_with_gaps_and_shuffled_years(shared):
    cod = pd.read_csv(shared / "reference/fisboat-indicators/cod_ibts_q1.csv").drop([9, 10, 20])
    cod = cod.sample(frac=1, random_state=1)
    trend, wanted = (
        linear_trend(cod["year"], cod["age3"]),
        stats.linregress(*cod[["year", "age3"]].dropna().T.values),
    )
    assert (trend.slope, trend.se, trend.p_value) == pytest.approx(
        (wanted.slope, wanted.stderr, wanted.pvalue)
    )
    assert trend.level == pytest.approx(wanted.intercept + wanted.slope * 1983)


@pytest.mark.parametrize(
    ("values", "sign", "note"),
    [
        ([5, 5, 5, 5], 0, "constant"),
        ([1, np.nan, np.nan, 9], None, "too short"),
        ([1, 2, 3, 4], 1, ""),
        ([1, 3, 0, 2], 0, ""),
    ],
)
def test_constant_short_and_perfect_series(values, sign, note):
    trend = linear_trend(range(2001, 2005), values)
    assert (trend.sign, trend.note.split(":")[0]) == (sign, note)
