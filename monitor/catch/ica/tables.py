"""ICA's residuals, parameters and tables."""

import numpy as np
import pandas as pd

from monitor.catch.ica.model import Model
from monitor.data.arrays import Floats
from monitor.fitting.intervals import from_replicates
from monitor.fitting.result import Table, residual_rows
from monitor.fitting.squares import Solution


def _ages(model: Model) -> Floats:
    """The age of each row of the model, NaN for biomass and SSB."""
    catch = model.stock.catch
    indexed = [np.nan if s.column is None else catch.ages[s.column] for s in model.series]
    return np.append(catch.ages[: catch.true_ages], indexed).astype(np.float64)


def _sources(model: Model) -> list[tuple[str, str]]:
    caught = [("catch", "age")] * model.stock.catch.true_ages
    return caught + [(each.fleet, each.kind) for each in model.series]


def residuals(model: Model, found: Solution) -> pd.DataFrame:
    years, ages, sources = model.stock.catch.years, _ages(model), _sources(model)
    fitted, tables = model.fitted(found.parameters), []
    for source in dict.fromkeys(sources):
        own = [row for row, each in enumerate(sources) if each == source]
        tables.append(
            residual_rows(*source, years, ages[own], model.observed[own].T, fitted[own].T)
        )
    return pd.concat(tables, ignore_index=True)


def parameter_rows(model: Model, found: Solution) -> pd.DataFrame:
    names = [each.name(model.stock.catch) for each in model.series]
    first = model.stock.catch.true_ages
    every = [
        *model.stock.names,
        *(f"ln catchability of {names[row - first]}" for row in model.scaled),
        *(f"power of {names[row - first]}" for row in model.powered),
    ]
    se = np.sqrt(np.diag(found.covariance))
    return pd.DataFrame({"name": every, "value": found.parameters, "se": se})


def fleet_table(model: Model, found: Solution, weights: Floats) -> Table:
    _, log_q, power = model.split(found.parameters)
    rows = pd.DataFrame(_sources(model), columns=["fleet", "kind"]).assign(
        age=pd.Series(_ages(model)).astype("Int64"),
        years=model.seen.sum(axis=1),
        catchability=np.exp(log_q),
        power=power,
        sd=model.scatter(found.parameters),
        weight=weights,
        share=_shares(model, found),
    )
    rows.loc[: model.stock.catch.true_ages - 1, ["catchability", "power"]] = np.nan
    about = (
        "Each index is its catchability times the stock to this power. The SD is that of its log "
        "residuals, whose squares count by the weight. Its share is of the variance of the last "
        "year's log numbers, averaged over the ages: how much those estimates rest on it."
    )
    return Table("Fleets", about, rows[rows["years"] > 0].reset_index(drop=True))


def _shares(model: Model, found: Solution) -> Floats:
    """For a weighted mean, these are the shares of its weights."""
    stock = model.stock
    last_year = len(stock.names) - len(stock.ends[0]) + np.arange(len(stock.ends[0]))
    last_year = last_year[stock.ends[0] == len(stock.catch.years) - 1]
    pulls = np.linalg.pinv(found.jacobian)[last_year] ** 2
    shares = (pulls / pulls.sum(axis=1, keepdims=True)).mean(axis=0)
    summed = np.bincount(np.nonzero(model.seen)[0], shares, len(model.seen))
    return np.asarray(summed, dtype=np.float64)


def selectivity_table(model: Model, draws: Floats) -> Table:
    catch = model.stock.catch
    found = from_replicates("", catch.ages, model.stock.split(draws)[1])
    rows = {"age": catch.ages, "selectivity": found.value, "lower": found.lower}
    about = (
        f"F at each age in {catch.years[model.stock.first]}–{catch.years[-1]}, as a multiple of "
        f"that at age {catch.ages[model.stock.reference]}, with its 95% interval. That age's and "
        "the oldest ages' are fixed."
    )
    return Table("Selectivity", about, pd.DataFrame(rows | {"upper": found.upper}))
