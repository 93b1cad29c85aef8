import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.decomposition import PCA

from monitor import analyses as a

YEARS, REFERENCE = pd.RangeIndex(2001, 2021, name="year"), range(2001, 2011)


def indicators():
    """Six noisy views of one state, which falls after the reference years."""
    generator = np.random.default_rng(1)
    state = generator.normal(size=20) - 6 * (YEARS > 2014)
    return pd.DataFrame(state[:, None] + generator.normal(0, 0.2, (20, 6)), YEARS, list("abcdef"))


def by_age(ages):
    index = pd.MultiIndex.from_product([YEARS, range(ages)], names=["year", "age"])
    generator = np.random.default_rng(2)
    usual = np.tile(generator.normal(size=(ages, 4)), (20, 1))
    return pd.DataFrame(generator.normal(usual, 0.1), index, list("abcd"))


@pytest.mark.parametrize(
    ("method", "table"),
    [(a.pca_distance, indicators()), (a.mfa_distance, by_age(5)), (a.mfa_distance, by_age(2))],
)
def test_new_years_and_the_order_of_rows_change_no_distance(method, table):
    earlier = method(table.loc[:2014], REFERENCE).years["distance"]
    later = method(table.sample(frac=1, random_state=1), REFERENCE).years["distance"]
    assert earlier.notna().all()
    assert_allclose(later.loc[:2014], earlier)


def test_a_missing_value_is_estimated_and_said_to_be():
    table = indicators()
    wanted = a.pca_distance(table, REFERENCE).years.loc[2018, "distance"]
    table.loc[2018, "b"] = table.loc[2019, ["a", "b", "c"]] = np.nan
    years = a.pca_distance(table, REFERENCE).years
    assert years.loc[2018, "distance"] == pytest.approx(wanted, rel=0.03)
    assert years.loc[2018, "note"] == "estimated from the other indicators: b"
    assert np.isnan(years.loc[2019, "distance"]) and years.loc[2019, "note"] == "missing: a, b, c"
    assert np.isnan(a.pca_distance(table, REFERENCE, fill=False).years.loc[2018, "distance"])


def test_few_ages_give_scikit_learns_pca_of_age_years():
    table = by_age(3)
    z = (table - table.loc[:2010].mean()) / table.loc[:2010].std()
    scores = PCA(2).fit(z.loc[:2010]).transform(z).reshape(20, 3, 2)
    found = a.mfa_distance(table, REFERENCE)
    assert found.method == "group_pca"
    wanted = np.linalg.norm(scores - scores[:10].mean(axis=0), axis=2).sum(axis=1)
    assert_allclose(found.years["distance"], wanted)


def test_the_mfa_sees_ages_change_places_but_not_a_common_shift():
    table = by_age(5)
    before = a.mfa_distance(table, REFERENCE).years["distance"]
    table.loc[2019] = table.loc[2019].to_numpy() + 9
    table.loc[2020] = table.loc[2020].to_numpy()[::-1]
    after = a.mfa_distance(table, REFERENCE).years["distance"]
    assert after[2019] == pytest.approx(before[2019]) and after[2020] > 3 * before.max()


def test_an_age_that_is_seldom_caught_is_left_out_rather_than_its_years():
    table = by_age(5)
    wanted = a.mfa_distance(table.drop(4, level="age"), REFERENCE).years["distance"]
    found = a.mfa_distance(table.drop([(year, 4) for year in range(2001, 2008)]), REFERENCE)
    assert list(found.left_out) == ["group 4"]
    assert_allclose(found.years["distance"], wanted)


def test_noisy_replicates_find_the_one_smooth_indicator():
    table = pd.DataFrame(np.random.default_rng(3).normal(size=(20, 5)), YEARS, list("abcde"))
    assert a.maf_factors(table).p_value > 0.05
    table["d"] += np.arange(20)
    found = a.maf_factors(table)
    assert found.loadings["maf1"].abs().idxmax() == "d" and found.p_value <= 0.01
    assert found.scores["maf1"].corr(table["d"]) > 0.95
    assert_allclose(found.scores.std(), 1)
    assert found.loadings.equals(a.maf_factors(table).loadings)


def test_a_lag_is_in_calendar_years_across_gaps():
    values, noise = np.random.default_rng(1).normal(size=(2, 20))
    table = pd.DataFrame({"early": values, "late": np.roll(values, 2) + 0.3 * noise}, YEARS)
    table = table.drop([2005, 2011, 2012])
    lags = a.lagged_correlation(table.index, table["early"], table["late"])
    pairs = pd.concat(
        [table["late"].rename(lambda year: year - 2), table["early"]], axis=1
    ).dropna()
    wanted = stats.linregress(pairs["late"], pairs["early"])
    assert lags["correlation"].idxmax() == 2
    found = lags.loc[2, ["slope", "intercept", "correlation", "p_independent"]]
    assert list(found) == pytest.approx(wanted[:4])


def test_unrelated_smooth_series_agree_less_often_than_the_t_test_says():
    walks = np.random.default_rng(1).normal(size=(300, 2, 20)).cumsum(axis=2)
    lines = pd.DataFrame([a.regress_on(YEARS, *pair) for pair in walks])
    assert (lines["p_independent"] <= 0.05).mean() > 0.3
    assert (lines["p_value"] <= 0.05).mean() < 0.12
