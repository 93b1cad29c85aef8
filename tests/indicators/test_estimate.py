import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

from monitor.indicators.design_based import bootstrap_se, lognormal_estimate, wilson_estimate


def test_an_amount_has_students_interval_on_the_log_scale():
    found = lognormal_estimate(20.0, 8.0, 9, 10, 0.1)
    wanted = np.exp(stats.t.interval(0.95, 9, np.log(20), 8 / 20))
    assert [found.lower, found.upper] == pytest.approx(wanted)


def test_a_zero_has_the_exact_poisson_upper_limit():
    found = lognormal_estimate(0.0, 0.0, 9, 10, one_fish=0.2)
    assert (found.value, found.lower) == (0, 0)
    assert found.upper == pytest.approx(0.2 * stats.chi2.ppf(0.975, 2) / 2, rel=1e-4)


@pytest.mark.parametrize("held", [0, 3, 40])
def test_a_share_has_wilsons_interval(held):
    part = held / 40
    found = wilson_estimate(part, np.sqrt(part * (1 - part) / 40), 1e9, 40)
    assert [found.lower, found.upper] == pytest.approx(
        proportion_confint(held, 40, method="wilson")
    )


def test_undefined_replicates_and_the_survey_itself_stay_out_of_the_error():
    replicates = np.array([[99.0, 99], [1, np.nan], [np.nan, np.nan], [3, 5]])
    assert bootstrap_se(replicates) == pytest.approx([np.sqrt(2), np.nan], nan_ok=True)
