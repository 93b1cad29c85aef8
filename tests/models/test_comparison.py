import numpy as np
import pytest

from monitor.data.indices import Observations
from monitor.fitting.result import FitError
from monitor.models.comparison import survey_fmed
from monitor.models.survey.settings import AgeOptions
from tests.models.survey.support import maturity, observations, survey, weights

PER_FISH = weights(6) * maturity(6)


def per_recruit(z):
    return np.exp(-z * np.arange(6)) @ PER_FISH


def replacing_at(balance, now):
    """Recruits are in proportion to spawners, and just replace them at Z = `balance`."""
    numbers = [np.exp(-balance * np.arange(6))]
    for year in range(19):
        survivors = numbers[-1][:-1] * np.exp(-(now if year > 13 else balance))
        numbers.append(np.r_[numbers[-1] @ PER_FISH / per_recruit(balance), survivors])
    return np.array(numbers)


@pytest.mark.parametrize("now", [0.4, 0.6, 0.9])
def test_the_ratio_is_that_of_spawners_per_recruit_whatever_the_catchability(now):
    index = survey("a", replacing_at(0.6, now) * [3, 50, 50, 50, 50, 50])
    rows = survey_fmed(observations(index), AgeOptions()).rows
    assert rows["level"].tolist() == ["Flow", "Fmed", "Fhigh"]
    np.testing.assert_allclose(rows["ratio"], per_recruit(now) / per_recruit(0.6))


def test_the_interval_covers_the_truth_under_year_effects():
    numbers, hits = replacing_at(0.6, 0.6), []
    for seed in range(100):
        errors = np.random.default_rng(seed).lognormal(0, 0.3, (20, 1))
        row = survey_fmed(observations(survey("a", numbers * errors)), AgeOptions()).rows.iloc[1]
        hits.append(row["lower"] < 1 < row["upper"])
    assert np.mean(hits) >= 0.9


def test_it_needs_maturity():
    with pytest.raises(FitError, match="weights and maturity"):
        survey_fmed(Observations((survey("a", replacing_at(0.6, 0.6)),)), AgeOptions())
