"""Drift between a survey and an XSA that is tuned to it."""

import numpy as np
import pandas as pd
import pytest

from monitor.models.catch.settings import XsaSettings
from monitor.models.catch.xsa.fit import fit
from monitor.models.diagnostics import drift_at_age, drift_between
from tests.simulated.fishery import Fishery, simulate_fishery


def drifts(unreported, count):
    fishery = Fishery(catch_error=0.1, survey_error=0.3, unreported=unreported)
    for seed in range(count):
        data, _ = simulate_fishery(fishery, seed)
        stock = fit(data, XsaSettings(fleets=("spring",)), intervals=False).stock
        yield drift_at_age(data.indices[0], stock)


def test_a_growing_share_of_unreported_catch_is_flagged():
    assert np.mean([drift.flagged and drift.factor > 1 for drift in drifts(0.5, 30)]) >= 0.9


def test_honest_catches_are_seldom_flagged():
    assert np.mean([drift.flagged for drift in drifts(0, 30)]) <= 0.1


def test_the_factor_is_that_of_a_steady_creep():
    size = pd.Series(np.random.default_rng(0).lognormal(0, 1, 21), range(2000, 2021))
    found = drift_between("a", (size * 1.03 ** np.arange(21)).drop(2007), size)
    assert found.factor == pytest.approx(1.03**20)
    assert drift_between("a", size.iloc[:7], size) is None
