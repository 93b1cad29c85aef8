"""Southern blue whiting as Punt (1994) assessed it: reference/southern-blue-whiting-1994."""

import numpy as np
import pandas as pd

from monitor.data.catches import CatchAtAge, CatchData
from monitor.models.catch.settings import LaurecShepherdSettings

FIRST_AGE = 2


def table(shared, name):
    return pd.read_csv(shared / "reference" / "southern-blue-whiting-1994" / f"{name}.csv")


def blue_whiting(
    shared,
    *,
    natural_mortality=0.2,
    plus_group_age=11,
    effort_series="base",
    last_year=1993,
    extra_catch=True,
    scenario=None,
    gamma=None,
    p=None,
) -> CatchData:
    """Takes a whole row of scenarios.csv, of which `gamma` and `p` are for `punt_settings`."""
    caught = table(shared, "catch_at_age").set_index(["year", "age"]).catch_thousands.unstack()
    caught = caught.loc[:last_year, FIRST_AGE:].astype(float)
    if extra_catch:
        extra = table(shared, "catch_plus_group_extra").set_index("year").catch_thousands
        caught[19] += extra.reindex(caught.index, fill_value=0)
    mass = table(shared, "mass_at_age").set_index("age").mass_kg
    young, old = caught.loc[:, : plus_group_age - 1], caught.loc[:, plus_group_age:]
    numbers = np.column_stack([young, old.sum(axis=1)])
    plus_mass = np.average(mass[old.columns], weights=old.iloc[-1])
    ones = np.ones(numbers.shape)
    weights = ones * np.append(mass[young.columns], plus_mass)
    catch = CatchAtAge(
        caught.index.to_numpy(), np.arange(FIRST_AGE, plus_group_age + 1), numbers, weights,
        weights, natural_mortality * ones, np.nan * ones, 0 * ones, 0 * ones, ones, weights,
        plus=True, season=0.05,
    )  # fmt: skip
    effort = table(shared, "effort").set_index(["series", "year"]).effort[effort_series]
    return CatchData(catch, effort={effort_series: effort.loc[:last_year].astype(float)})


def punt_settings(*, gamma=0.0, p=6, **changes) -> LaurecShepherdSettings:
    """The base case, with any `changes`."""
    base = {
        "plus_method": "iccat",
        "oldest_ages": p,
        "oldest_slope": gamma,
        "restart_year_classes": False,
        "mean_ages": (4, 10),
    }
    return LaurecShepherdSettings(**base | changes)


def published_se(shared, plus_method="iccat"):
    """The `recruitment_se` that Table 4 implies."""
    rows = table(shared, "shrinkage_sd")
    return tuple(rows[rows.plus_group_method == plus_method].sd_log_recruitment)
