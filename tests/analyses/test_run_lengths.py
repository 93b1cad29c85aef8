import pandas as pd
import pytest

from monitor.analyses.cusum import design_cusum, run_length_quantile, signal_probability


def test_matches_r_spc_in_cusum_arl_csv(shared):
    for row in pd.read_csv(shared / "reference/r-oracles/cusum_arl.csv").itertuples():
        design = design_cusum(row.k, row.h)
        found = design.false_alarm_run, design.detection_run, signal_probability(row.k, row.h, 10)
        assert found == pytest.approx((row.arl0, row.arl_2k, row.p_alarm_within_10), rel=1e-6)
        assert design.false_alarm_quartile == row.rl_q25


def test_matches_the_manuals_tables_in_cusum_design_csv(shared):
    for row in pd.read_csv(shared / "reference/fisboat-indicators/cusum_design.csv").itertuples():
        design = design_cusum(row.k, row.h)
        found = design.false_alarm_run, design.detection_run
        assert found == pytest.approx((row.ic_arl, row.oc_arl), abs=0.05)
        assert found == pytest.approx((row.recomputed_ic_arl, row.recomputed_oc_arl), rel=1e-6)
        assert run_length_quantile(row.k, row.h, 0.25, nearest=True) == row.ic_rl_25


@pytest.mark.parametrize("k", [0.3, 0.5, 0.8])
def test_the_chosen_limit_is_the_smallest_that_meets_the_manuals_steps(k):
    design = design_cusum(k)
    assert design.false_alarm_run > 20
    assert signal_probability(k, design.h, 10) < 0.25 <= signal_probability(k, design.h - 0.1, 10)
