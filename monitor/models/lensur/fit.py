"""Fitting LENSUR, and what it reports."""

from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.indices import Observations
from monitor.fitting.result import Fit, age_rows, residual_rows
from monitor.models.lensur.doubts import doubts
from monitor.models.lensur.inputs import Inputs, prepare
from monitor.models.lensur.quantities import mortalities, sizes
from monitor.models.lensur.settings import LensurSettings
from monitor.models.lensur.solver import Estimate, estimate
from monitor.models.lensur.tables import at_length, sensitivity


def fit(
    data: Observations, settings: LensurSettings, *, brief: bool = False, extras: bool = False
) -> Fit:
    """`extras` adds the tables `sensitivity` and `at_length`. Intervals come even if `brief`."""
    inputs = prepare(data, settings)
    found = estimate(inputs.model, inputs.logs, settings.recruit_sd)
    quantities = sizes(inputs, found) | mortalities(inputs, found)
    logs = inputs.logs + inputs.level, inputs.model.predicted(found.parameters) + inputs.level
    residuals = residual_rows(inputs.name, "length", inputs.years, inputs.classes, *logs)
    result = Fit(
        method="lensur",
        settings=inputs.settings,
        quantities=quantities,
        residuals=residuals,
        parameters=_parameters(inputs, found),
        statistics={
            "deviance": found.deviance,
            "residuals": len(residuals),
            "parameters": len(found.parameters),
            "residual_sd": float(np.sqrt((residuals["residual"] ** 2).mean())),
            "year_effect_sd": float(np.exp(found.noise[0])),
            "recruit_sd": found.spreads.recruits,
        },
        at_age=_at_age(inputs, found),
        choices=inputs.choices,
        findings=(*inputs.findings, *doubts(inputs, found, quantities)),
    )
    if not extras:
        return result
    tables = {"sensitivity": sensitivity(inputs, found), "at_length": at_length(inputs, found)}
    return replace(result, tables=tables)


def _parameters(inputs: Inputs, found: Estimate) -> pd.DataFrame:
    model, years = inputs.model, inputs.years
    ages = model.stock.ages
    born = range(years[0] - ages[-1], years[-1] - ages[0] + 1)
    names = [
        *(f"log size of year class {year}" for year in born),
        f"log F before the survey of {years[0]}",
        *(f"log F from the survey of {year} to the next" for year in years[:-1]),
        "log SD in years of the start of growth",
    ]
    value, se = found.parameters.copy(), np.sqrt(np.diag(found.covariance))
    if model.catchability is None:
        names += ["length in cm at which the survey catches half", "its quartile range in cm"]
        names += [f"log catchability factor from {cm:g} cm" for cm in inputs.classes]
        curve, (half, width) = model.places["curve"], model.curve_cm(found.parameters)
        value[curve], se[curve] = (half, width), se[curve] * (model.rise_cm, width)
    return pd.DataFrame({"name": names, "value": value[: len(names)], "se": se[: len(names)]})


def _at_age(inputs: Inputs, found: Estimate) -> pd.DataFrame:
    """Numbers at the survey, relative to the mean at the youngest age, and rates until the next."""
    stock, numbers = inputs.model.stock, inputs.model.numbers(found.parameters)
    fishing = inputs.model.fishing(found.parameters)[1:, None, None] * stock.selection
    alive, unknown = numbers.sum(axis=2), np.full(len(stock.ages), np.nan)
    with np.errstate(all="ignore"):  # under a high F the oldest ages are empty
        f = -np.log((numbers[:-1] * np.exp(-fishing)).sum(axis=2) / alive[:-1])
    rates = {"z": np.vstack([f + stock.natural[1:], unknown]), "f": np.vstack([f, unknown])}
    rows = age_rows(
        inputs.years, stock.ages, numbers=alive / alive[~inputs.blank, 0].mean(), **rates
    )
    return rows[~np.repeat(inputs.blank, len(stock.ages))].reset_index(drop=True)
