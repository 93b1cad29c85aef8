"""Indices made from known mortalities, and scores on the manual's six sets."""

from functools import cache

import numpy as np
import pandas as pd

from monitor.data.indices import Biology, Index, Observations
from tests.simulated.scoring import depletion_error, shape_score
from tests.simulated.six_sets import simulate_set

FIRST = 2001


def stock(mortality, seed=0):
    """Numbers on 1 January, years × ages from 1, under this Z."""
    years, ages = mortality.shape
    luck = np.random.default_rng(seed).lognormal(0, 0.6, years + ages)
    numbers = np.zeros((years, ages))
    numbers[0], numbers[:, 0] = luck[years:] * np.exp(-0.5 * np.arange(ages)), luck[:years]
    for year in range(1, years):
        numbers[year, 1:] = (numbers[year - 1] * np.exp(-mortality[year - 1]))[:-1]
    return numbers


def table(values):
    years, ages = np.atleast_2d(values).shape
    return pd.DataFrame(np.atleast_2d(values), FIRST + np.arange(years), 1 + np.arange(ages))


def survey(name, values, timing=0.0, **more):
    return Index(name, (timing, timing), table(values), **more)


def weights(ages):
    return 0.2 * np.arange(1, ages + 1) ** 1.5


def maturity(ages):
    return np.minimum(np.arange(ages) / 2, 1.0)


def observations(*indices, **biology):
    ages = max(len(index.at_age.columns) for index in indices)
    return Observations(indices, Biology(table(weights(ages)), table(maturity(ages)), **biology))


def relative(values):
    return values / np.mean(values)


def codes(fit):
    return {finding.code: finding for finding in fit.findings}


replicate = cache(simulate_set)


def median_scores(fit, name, replicates=30):
    """`fit` takes the observations."""
    rows = []
    for seed in range(replicates):
        data, truth = replicate(name, seed)
        found, true = fit(data).quantities, truth.table
        rows.append(
            {
                "recruits": shape_score(found["recruitment"].series, true["recruitment"]),
                "biomass": shape_score(found["biomass"].series, true["biomass"]),
                "depletion": depletion_error(found["biomass"].series, true["biomass"]),
                "raw": shape_score(data.indices[0].biomass, true["biomass"]),
            }
        )
    return pd.DataFrame(rows).median()
