"""Against SciPy, statsmodels and enumeration, on series with gaps and ties."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.contingency_tables import cochrans_q

from monitor import analyses as a

YEARS = np.array([1990, 1991, 1994, 1995, 1996, 2000, 2001, 2002, 2003, 2007, 2008, 2010, 2011])
VALUES = np.array([9.0, 4, 7, 7, 8, 3, 5, 7, 0, 4, 0, 2, 1])
SIDES = pytest.mark.parametrize(
    ("direction", "alternative"), [("either", "two-sided"), ("fall", "less"), ("rise", "greater")]
)


def enumerated(values, statistic, alternative):
    how = {"permutation_type": "pairings", "n_resamples": np.inf, "alternative": alternative}
    return stats.permutation_test((values,), statistic, **how).pvalue


@SIDES
def test_mann_kendall_with_ties(direction, alternative):
    wanted = stats.kendalltau(YEARS, VALUES, alternative=alternative).pvalue
    assert a.mann_kendall(YEARS, VALUES, direction=direction).p_value == pytest.approx(wanted)


@SIDES
def test_short_series_get_exact_p_values_even_with_ties(direction, alternative):
    years, values = YEARS[3:9], VALUES[3:9]
    statistics = {
        a.mann_kendall: lambda y: np.triu(np.sign(y - y[:, None])).sum(),
        a.permutation_test: lambda y: years @ y,
        a.spearman_test: lambda y: np.arange(6) @ stats.rankdata(y),
    }
    for test, statistic in statistics.items():
        wanted = enumerated(values, statistic, alternative)
        assert test(years, values, direction=direction).p_value == pytest.approx(wanted)


def test_theil_sen_gives_scipys_slopes_with_each_rows_own_gaps():
    generator = np.random.default_rng(2)
    rows = (generator.normal(size=(150, 13)) - 0.1 * (YEARS - 2000)).round(1)
    rows[generator.random(rows.shape) < 0.15] = np.nan
    for row in rows:
        slope, _, lower, upper = stats.theilslopes(row[row == row], YEARS[row == row])
        trend = a.theil_sen(YEARS, row)
        assert (trend.slope, trend.lower, trend.upper) == pytest.approx((slope, lower, upper))
        assert bool(trend.note) == (trend.sign != (lower > 0) - 1 * (upper < 0))
        assert trend.p_value == a.mann_kendall(YEARS, row).p_value


def test_theil_sen_says_when_its_interval_and_its_test_differ():
    trend = a.theil_sen(range(12), [3, 3, 2, 2, 3, 2, 1, 2, 1, 1, 2, 1])
    assert (trend.sign, trend.upper) == (-1, 0) and "go by the test" in trend.note


def test_spearmans_rho_with_ties():
    assert a.spearman_test(YEARS, VALUES).rho == pytest.approx(stats.spearmanr(YEARS, VALUES)[0])


def test_jonckheere_with_ties_is_kendalls_test_of_year_against_value():
    generator = np.random.default_rng(1)
    years = generator.choice(YEARS, 200)
    catches = generator.poisson(np.exp((1990 - years) / 40))
    wanted = stats.kendalltau(years, catches, alternative="less").pvalue
    assert a.jonckheere_test(years, catches, direction="fall").p_value == pytest.approx(wanted)


def test_a_split_at_a_given_year_is_fishers_test():
    found = a.binomial_test(YEARS, VALUES, direction="fall", last_early_year=1997)
    assert found.p_value == pytest.approx(stats.fisher_exact([[4, 1], [2, 6]], "greater").pvalue)


def test_pettitt_is_the_largest_mann_whitney_contrast_and_dates_it_across_a_gap():
    years, values = YEARS[2:8], np.array([7.0, 9, 7, 2, 3, 1])

    def largest(y):
        return max(abs(np.sign(np.subtract.outer(y[:k], y[k:])).sum()) for k in range(1, 6))

    found = a.pettitt_test(years, values)
    share = np.mean([largest(order) >= 9 for order in permutations(values)])
    assert (found.statistic, found.p_value) == pytest.approx((9, share))
    assert (found.last_year_before, found.first_year_after) == (1996, 2000)
    assert (found.median_before, found.median_after) == (7, 2)


def test_cochran_is_statsmodels():
    found = a.cochran_test(pd.DataFrame({"a": VALUES, "b": VALUES[::-1], "c": YEARS % 3}, YEARS))
    wanted = cochrans_q(found.marks.to_numpy())
    assert (found.statistic, found.p_value) == pytest.approx((wanted.statistic, wanted.pvalue))


def test_dietz_killeen_counts_a_repeated_series_once():
    found = a.dietz_killeen_test(pd.DataFrame({"a": VALUES, "b": -2 * VALUES}, YEARS))
    assert (found.df, found.p_value) == (1, pytest.approx(stats.kendalltau(YEARS, VALUES).pvalue))


def test_the_median_interval_is_scipys():
    found, wanted = a.median_interval(VALUES), stats.quantile_test(VALUES).confidence_interval()
    assert (found.lower, found.upper) == tuple(wanted)


def test_resampling_normal_noise_approaches_the_t_test():
    years = np.arange(40)
    values = np.random.default_rng(1).normal(0.02 * years)
    wanted = stats.linregress(years, values)
    margin = stats.t.isf(0.025, 38) * wanted.stderr
    found = a.bootstrap_trend(years, values, draws=19_999)
    limits = wanted.slope - margin, wanted.slope + margin
    assert (found.lower, found.upper) == pytest.approx(limits, abs=0.04 * margin)
    assert a.permutation_test(years, values).p_value == pytest.approx(wanted.pvalue, abs=0.01)


def test_replicates_keep_their_years_and_are_doubted_when_too_tight():
    order, values = (
        np.random.default_rng(1).permutation(13),
        np.where(YEARS == 2000, np.nan, VALUES),
    )
    replicates = np.random.default_rng(1).normal(values, 0.1, (4000, 13))
    found = a.bootstrap_trend(YEARS[order], values[order], replicates=replicates[:, order])
    assert found.se == pytest.approx(0.1 / (YEARS[YEARS != 2000].std() * 12**0.5), rel=0.05)
    assert found.lower < found.slope < found.upper and "overconfident" in found.note


def test_adjusted_p_values_are_scipys_and_skip_missing_ones():
    found = a.adjust_p_values([0.04, np.nan, 0.001, 0.5, 0.045])
    wanted = np.insert(stats.false_discovery_control([0.04, 0.001, 0.5, 0.045]), 1, np.nan)
    np.testing.assert_allclose(found.p_values, wanted)
    assert (found.tests, found.significant, found.significant_adjusted) == (4, 3, 1)
    assert found.by_chance == pytest.approx(0.2)
