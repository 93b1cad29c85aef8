import numpy as np
import pandas as pd
import pytest
from scipy import stats

from monitor.forecasts.hindcast import ENOUGH, calibration, fractile, tail_counts

FOLDER = "reference/forecast-calibration"


@pytest.fixture(scope="module")
def published(shared):
    rows = pd.read_csv(shared / FOLDER / "fractiles.csv")
    last = rows.groupby(["method", "species", "stock"])["assessment_year"].transform("max")

    def select(method, quantity, subset="all"):
        used = (rows["method"] == method) & (rows["quantity"] == quantity)
        return rows["fractile"][
            used & ((subset == "all") | (rows["assessment_year"] == last))
        ].to_numpy()

    return select


def test_the_tail_counts_are_those_that_patterson_published(published):
    """Against fractiles.csv, and the counts in its README."""
    assert tail_counts(published("ica_icp", "ssb_x"), 0.2)[0] == 67
    assert tail_counts(published("ica_icp", "ssb_x"), 0.01)[1] == 17
    for quantity, count in {"ssb_x5": 25, "ssb_x5_rel": 21, "catch_x5": 28}.items():
        assert tail_counts(published("xsa_wgmterm", quantity), 0.1)[0] == count


def test_every_row_of_derived_statistics_csv(shared, published):
    expected = pd.read_csv(shared / FOLDER / "derived_statistics.csv")
    assert len(expected) == 28
    for row in expected.itertuples():
        values = published(row.method, row.quantity, row.subset)
        found = calibration(values)
        assert (found.count, found.below, found.above) == (row.n, row.n_le_05, row.n_ge_95)
        lower = [tail_counts(values, level)[0] for level in (0.1, 0.2, 0.5)]
        assert lower == [row.n_le_10, row.n_le_20, row.n_le_50]
        assert tail_counts(values, 0.01)[1] == row.n_ge_99
        wanted = row.mean_fractile, row.coverage_90, row.ks_d
        assert (found.mean, found.coverage, found.ks_d) == pytest.approx(wanted, abs=1e-4)
        assert found.ks_p == pytest.approx(row.ks_p, rel=0.01)


def test_the_verdicts_agree_with_the_papers_main_finding(published):
    assert calibration(published("ica_icp", "ssb_x", "latest")).verdict == "too narrow"
    assert calibration(published("ica_icp", "ssb_x_rel", "latest")).verdict == "consistent"
    assert calibration(published("xsa_wgmterm", "ssb_x", "latest")).verdict == "too narrow"


def verdicts(spread, trials, shift=0.0):
    generator = np.random.default_rng(1)
    return pd.Series(
        calibration(fractile(generator.normal(shift, spread, (200, 100)), outcomes)).verdict
        for outcomes in generator.normal(size=(trials, 100))
    )


def test_of_100_forecasts_right_ones_pass_and_half_the_spread_does_not():
    assert 0.92 <= (verdicts(1.0, 400) == "consistent").mean() <= 0.98
    assert (verdicts(0.5, 100) == "too narrow").mean() >= 0.99


def test_other_faults_are_named():
    assert verdicts(2.0, 20).mode()[0] == "too wide"
    assert verdicts(1.5, 20, shift=0.8).mode()[0] == "off centre"


def test_the_chance_of_the_tails_is_binomial():
    found = calibration(np.r_[[0.01] * 3, [0.99] * 2, np.linspace(0.1, 0.9, 15)])
    assert found.tails_p == pytest.approx(stats.binom.sf(4, 20, 0.1))


def test_few_or_overlapping_forecasts_cannot_pass_but_can_fail():
    even = (np.arange(20) + 0.5) / 20
    assert calibration(even).verdict == "consistent"
    assert calibration(even, overlap=3).verdict == "too few to tell"
    assert calibration(even[::4]).verdict == "too few to tell"
    assert calibration(np.zeros(3), overlap=5).verdict == "too few to tell"
    assert calibration(np.zeros(9), overlap=3).verdict == "too narrow"


def test_enough_forecasts_expose_half_the_spread_four_times_in_five():
    outside = 2 * stats.norm.cdf(stats.norm.ppf(0.05) / 2)
    caught = [
        calibration(np.r_[np.resize([0, 1.0], k), np.linspace(0.1, 0.9, ENOUGH - k)]).verdict
        == "too narrow"
        for k in range(ENOUGH + 1)
    ]
    assert stats.binom.pmf(range(ENOUGH + 1), ENOUGH, outside) @ caught == pytest.approx(
        0.8, abs=0.02
    )
