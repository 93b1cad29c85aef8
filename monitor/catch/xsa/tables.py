"""XSA's residuals, and its tables of fleets and survivors."""

import numpy as np
import pandas as pd

from monitor.catch.xsa.survivors import Model, Round
from monitor.fitting.result import Table, residual_rows


def residuals(model: Model, last: Round) -> pd.DataFrame:
    catch, tuning = model.cohorts.catch, model.tuning
    observed = np.where(tuning.weights > 0, tuning.logs, np.nan)
    rows = [
        residual_rows(fleet.name, "age", catch.years, catch.ages, observed[i], last.fitted[i])
        for i, fleet in enumerate(tuning.fleets)
    ]
    return pd.concat(rows, ignore_index=True)


def fleet_table(model: Model, last: Round) -> Table:
    cohorts, tuning, lines = model.cohorts, model.tuning, last.lines
    current = cohorts.current & model.known
    share = np.where(current, 1 / last.estimates.weight, 0.0) / current.sum()
    years = (tuning.weights > 0).sum(axis=1)
    fleet, age = np.nonzero(years)
    rows = {
        "fleet": [tuning.fleets[each].name for each in fleet],
        "age": cohorts.catch.ages[age],
        "years": years[fleet, age],
        "catchability": np.exp(lines.log_q[fleet, 0, age]),
        "power": lines.slope[fleet, 0, age],
        "sd": np.sqrt(lines.variance[fleet, 0, age]),
        "share": (last.estimates.weights * share[cohorts.of_cell]).sum(axis=1)[fleet, age],
    }
    about = (
        "Each index is its catchability times the numbers of fish to this power. The SD is that "
        "of the log numbers that it gives. Its share is of the weight in last year's survivors, "
        "averaged over their year classes; shrinkage has the rest."
    )
    return Table("Fleets", about, pd.DataFrame(rows))


def survivor_table(model: Model, last: Round) -> Table:
    cohorts, found = model.cohorts, last.estimates
    weights = {
        f"weight_of_{fleet.name}": cohorts.total(each)
        for fleet, each in zip(model.tuning.fleets, found.weights, strict=True)
    }
    weights["f_shrinkage"], weights["population_shrinkage"] = found.shrinkage_weights
    rows = {
        "year_class": cohorts.year_classes,
        "year": cohorts.catch.years[cohorts.ends[0]],
        "age": cohorts.catch.ages[cohorts.ends[1]],
        "survivors": last.survivors,
        "internal_se": found.internal_se,
        "external_se": found.external_se,
        "estimates": found.count.astype(int),
    } | {name: each / found.weight for name, each in weights.items()}
    about = (
        "Thousands of fish left at the end of each year class's last year and age, with the "
        "share of the weight that each fleet and each shrinkage has. Standard errors are of "
        "logs. An external one well above the internal one means that the estimates disagree."
    )
    return Table("Survivors", about, pd.DataFrame(rows))
