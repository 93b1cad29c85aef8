"""Fitting SURBA, and what it reports."""

from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.findings import Finding
from monitor.data.indices import Observations
from monitor.data.text import year_ranges
from monitor.fitting.intervals import parameter_draws
from monitor.fitting.result import Fit, residual_rows
from monitor.fitting.squares import Solution, least_squares
from monitor.models.ages import mortalities, stock_sizes
from monitor.models.cohorts import (
    cohort_findings,
    cohort_numbers,
    rows_at_age,
    with_gaps,
    year_loadings,
)
from monitor.models.surba.inputs import Inputs, prepare
from monitor.models.surba.settings import SurbaSettings
from monitor.models.surba.tables import draws_table, sensitivity

_REMEDY = (
    "Raise models.surba.year_smoothing and age_smoothing, narrow models.ages, or fit one survey "
    "alone with models.surveys."
)
_ASSUMED = "assumed, as the mean of the three years before"


def fit(
    data: Observations, settings: SurbaSettings, *, brief: bool = False, extras: bool = False
) -> Fit:
    """With `brief` there are no intervals. `extras` adds the tables `sensitivity` and `draws`."""
    inputs = prepare(data, settings)
    aged, model = inputs.data, inputs.model
    solution = least_squares(model.residuals, model.jacobian, model.start(), _REMEDY)
    replicates, se = solution.parameters[None], np.nan * solution.parameters
    if not brief:
        loadings = year_loadings(aged, model.root_weights, len(solution.residuals))
        covariance = solution.shared_errors(loadings).covariance
        replicates = parameter_draws(solution.parameters, covariance, settings.draws, settings.seed)
        se = np.sqrt(np.diag(covariance))
    logs, mortality = model.stock(replicates)
    numbers = cohort_numbers(aged, logs)
    sizes, lacking = stock_sizes(aged, numbers)
    rates, negative = mortalities(aged, aged.mean(mortality))
    found = Fit(
        method="surba",
        settings=inputs.settings,
        quantities={name: with_gaps(aged, each) for name, each in sizes.items()}
        | {name: with_gaps(aged, each, _ASSUMED) for name, each in rates.items()},
        residuals=_residuals(inputs, solution.parameters),
        parameters=pd.DataFrame({"name": _names(inputs), "value": solution.parameters, "se": se}),
        statistics=_statistics(solution),
        at_age=rows_at_age(aged, numbers[0], mortality[0]),
        choices=inputs.choices,
        findings=(
            *inputs.findings,
            *lacking,
            *cohort_findings(aged, sizes["biomass"], model.free_scales),
            *negative,
            *_negative_ages(inputs, mortality[0]),
        ),
    )
    if not extras:
        return found
    scan = sensitivity(inputs, found, lambda changed: fit(data, changed, brief=True))
    return replace(found, tables={"sensitivity": scan, "draws": draws_table(inputs, solution)})


def _statistics(solution: Solution) -> dict[str, float]:
    return {
        "sum_of_squares": solution.squares,
        "residuals": len(solution.residuals),
        "parameters": len(solution.parameters),
        "residual_sd": float(np.sqrt(solution.squares / solution.freedom)),
    }


def _names(inputs: Inputs) -> list[str]:
    data, model = inputs.data, inputs.model
    scaled = [index.name for index in data.indices[1:] if model.free_scales]
    return [
        *(f"age effect {age}" for age in np.delete(data.ages[:-1], model.reference)),
        *(f"year effect {year}" for year in data.years[:-1]),
        *(f"log size of year class {cohort}" for cohort in model.caught),
        *(f"log scale of {name}" for name in scaled),
        *(f"log scale of SSB in {each.name}" for each in model.spawners),
    ]


def _residuals(inputs: Inputs, parameters: Floats) -> pd.DataFrame:
    data, model = inputs.data, inputs.model
    with np.errstate(divide="ignore"):  # a year may have no spawners, and then it has no index
        at_age, spawners = model.fitted(parameters)
    rows = [
        residual_rows(index.name, "age", data.years, data.ages, observed, fitted)
        for index, observed, fitted in zip(
            data.indices, data.logs, at_age + inputs.offsets, strict=True
        )
    ]
    for each, fitted in zip(model.spawners, spawners, strict=True):
        columns = each.logs[:, None], fitted[:, None]
        rows.append(residual_rows(each.name, "ssb", data.years, np.array([np.nan]), *columns))
    return pd.concat(rows, ignore_index=True)


def _negative_ages(inputs: Inputs, mortality: Floats) -> list[Finding]:
    if not (ages := inputs.data.ages[mortality.mean(axis=0) < 0].tolist()):
        return []
    message = (
        f"On average Z is negative at {'ages' if ages[1:] else 'age'} {year_ranges(ages)}: the "
        "survey catches a larger share of those fish a year later, so they count for too little in "
        "the biomass. Lower models.surba.catchability there, or narrow models.ages."
    )
    return [Finding("negative_mortality_at_age", "noted", message, len(ages))]
