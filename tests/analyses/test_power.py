import numpy as np
import pytest
from scipy import stats

from monitor.analyses import power_to_show_halt, trend_power, years_to_detect

SWING = np.array([0.3, -0.2, 0.1, 0.4, -0.4, 0.0, -0.3, 0.2, 0.3, -0.2])


@pytest.mark.parametrize("interval", [1, 2])
def test_simulated_surveys_show_the_change_when_promised_and_no_sooner(interval):
    found = years_to_detect(2000 + interval * np.arange(10), SWING, slope=-0.05)

    def share_shown(years):
        time = np.arange(0, years, interval)
        values = np.random.default_rng(1).normal(-0.05 * time, found.scatter, (20_000, len(time)))
        return np.mean(stats.pearsonr(time[None], values, axis=1).pvalue <= 0.05)

    promised = found.curve.loc[found.years_needed, "two_sided"]
    assert share_shown(found.years_needed) == pytest.approx(promised, abs=0.01)
    assert share_shown(found.years_needed - interval) < 0.8 <= promised


def test_power_runs_from_alpha_to_one():
    assert trend_power(0, 1, [3, 30]) == pytest.approx(0.05)
    powers = np.array([trend_power(x, 1, np.arange(3, 51)) for x in np.geomspace(1e-3, 1e9, 40)])
    assert (np.diff(powers, axis=0) > -1e-9).all() and powers[-1] == pytest.approx(1)


def test_larger_survey_errors_replace_the_scatter():
    assert years_to_detect(range(10), SWING, -0.1, se=0.9).scatter == pytest.approx(0.9)


def test_a_halt_is_judged_from_the_latest_of_the_longest_runs():
    found = power_to_show_halt([*range(1990, 1994), *range(1995, 1999), 2001, 2002], SWING)
    assert (found.first_year, found.last_year) == (1995, 1998)
    assert found.change == pytest.approx(-stats.linregress(range(4), SWING[4:8]).slope)
