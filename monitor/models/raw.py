"""What an index says with no model, for setting beside the models."""

import numpy as np
import pandas as pd

from monitor.data.indices import Biology, Index, Observations, by_age
from monitor.models.surveys import years_with_fish
from monitor.population.biology import logistic_ogive


def raw_sizes(index: Index, data: Observations) -> dict[str, "pd.Series[float]"]:
    """Those of `biomass`, `ssb` and `recruitment` that the index gives, by year."""
    biomass, spawners = _from_ages(index, data.biology)
    by_number = [] if (age := recruit_age(index, data)) is None else [index.at_age[age]]
    choices = {
        "biomass": [index.biomass, biomass],
        "ssb": [index.ssb, spawners, _mature_by_length(index, data.biology)],
        "recruitment": [*by_number, index.recruit_biomass],
    }
    # A short run of ages must not displace a series that covers the whole survey.
    longest = {n: max(c, key=lambda s: len(years_with_fish(s)) // 5) for n, c in choices.items()}
    return {name: each.dropna() for name, each in longest.items() if years_with_fish(each)}


def recruit_age(index: Index, data: Observations) -> int | None:
    ages = map(int, index.at_age.columns)
    return next((age for age in ages if age >= (data.recruit_age or 0)), None)


def _from_ages(index: Index, biology: Biology) -> list["pd.Series[float]"]:
    """An age with no weight counts for nothing. A year that lacks a usual age has no total."""
    table = index.at_age
    years, ages = table.index.to_numpy(), table.columns.to_numpy()
    whole = table.loc[:, table.notna().mean() >= 0.8].notna().all(axis=1)
    weighed = table * by_age(biology.weight_kg, years, ages)
    parts = weighed, weighed * by_age(biology.maturity, years, ages)
    return [part.sum(axis=1, min_count=1)[whole] for part in parts]


def _mature_by_length(index: Index, biology: Biology) -> "pd.Series[float]":
    edges = index.at_length.columns.to_numpy(dtype=np.float64)
    if not biology.maturity_length or len(edges) < 2:
        return pd.Series(dtype=np.float64)
    middle, (_, exponent) = edges + (edges[1] - edges[0]) / 2, biology.length_weight or (1, 3)
    each = middle**exponent * logistic_ogive(middle, *biology.maturity_length)
    return index.at_length.mul(list(each)).sum(axis=1, min_count=1)
