"""A simulated fishery with its catches and surveys at age, for the catch-based models."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.catches import Assessed, CatchAtAge, CatchData
from monitor.data.indices import Index
from monitor.population.biology import logistic_ogive, von_bertalanffy
from monitor.population.dynamics import caught_share, equilibrium_numbers, project, share_present

FIRST_YEAR = 1991
SURVEYS = {"spring": (0.1, 0.2), "autumn": (0.75, 0.85)}


@dataclass(frozen=True)
class Fishery:
    """F is separable, in proportion to effort, and flat from age 4. So is survey catchability.

    The errors are SDs of logs, one for each cell. The `unreported` share of the catch is reached
    in the last year, from none half way through the series.
    """

    years: int = 25
    ages: int = 9
    fishing: float = 0.5
    fishing_swing: float = 0.3
    natural_mortality: float = 0.2
    season: float = 1.0
    recruit_sd: float = 0.5
    catch_error: float = 0.0
    survey_error: float = 0.0
    unreported: float = 0.0


def simulate_fishery(fishery: Fishery, seed: int = 1) -> tuple[CatchData, Assessed]:
    """The data, with the effort "fleet", and the truth. The last age is a plus group."""
    generator = np.random.default_rng(seed)
    years, ages = FIRST_YEAR + np.arange(fishery.years), 1 + np.arange(fishery.ages)
    ones = np.ones((len(years), len(ages)))
    effort = np.exp(fishery.fishing_swing * np.sin(np.arange(len(years)) / 3))
    fishing = fishery.fishing * np.outer(effort, np.interp(ages, [1, 2, 3, 4], [0.1, 0.5, 0.85, 1]))
    natural = fishery.natural_mortality * ones
    recruits = 1e5 * generator.lognormal(0, fishery.recruit_sd, len(years))
    start = equilibrium_numbers(1e5, fishing[0] + natural[0])
    numbers = project(start, recruits, fishing + natural)

    def seen(shares: Floats, error: float) -> Floats:
        return numbers[:-1] * shares * generator.lognormal(0, error, ones.shape)

    hidden = np.interp(years, [years[len(years) // 2], years[-1]], [0, fishery.unreported])
    caught = caught_share(fishing, natural, fishery.season) * (1 - hidden[:, None])
    weights = ones * 8 * von_bertalanffy(ages, 1.0, 0.25) ** 3
    catch = CatchAtAge(
        years, ages, seen(caught, fishery.catch_error), weights, weights, natural,
        ones * logistic_ogive(ages, 3, 1), 0 * ones, 0 * ones, ones, weights, True, fishery.season,
    )  # fmt: skip
    indices = []
    for name, period in SURVEYS.items():
        present = share_present(fishing, natural, period, fishery.season)
        catchability = 1e-3 * np.interp(ages, [1, 2, 3], [0.3, 0.8, 1])
        at_age = pd.DataFrame(seen(catchability * present, fishery.survey_error), years, ages)
        indices.append(Index(name, period, at_age, True, biomass=(at_age * weights).sum(axis=1)))
    data = CatchData(catch, tuple(indices), {"fleet": pd.Series(effort, years)})
    return data, Assessed(catch, numbers[None], fishing[None], (3, 6))
