"""Fitting TSA, and what it reports."""

from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.findings import Finding
from monitor.data.indices import Observations
from monitor.fitting.result import Fit, FitError, Quantity, residual_rows
from monitor.models.cohorts import cohort_findings, with_gaps
from monitor.models.tsa import checks, tables
from monitor.models.tsa.history import History, quantities, smoothed
from monitor.models.tsa.inputs import Inputs, prepare
from monitor.models.tsa.kalman import forward
from monitor.models.tsa.model import REMEDY
from monitor.models.tsa.settings import TsaSettings

_PREDICTED = "largely predicted, since no later survey shows the survivors"
_UNSEEN = "never caught, so this is the mean recruitment of its time"


def fit(
    data: Observations, settings: TsaSettings, *, brief: bool = False, extras: bool = False
) -> Fit:
    """With `brief` there are no intervals. `extras` adds forecasts, tests and prediction errors."""
    inputs = prepare(data, settings)
    try:
        with np.errstate(all="ignore"):
            return _fit(inputs, brief, extras)
    except np.linalg.LinAlgError:
        raise FitError("the Kalman filter broke down on these indices.", REMEDY) from None


def _fit(inputs: Inputs, brief: bool, extras: bool) -> Fit:
    model = inputs.model
    optimum = model.estimate()
    history = smoothed(model, optimum)
    if not brief:
        history = history.with_draws(model, optimum)
    estimates, lack = quantities(inputs, history)
    parameters = tables.parameter_rows(inputs, optimum)
    errors = checks.prediction_errors(inputs, list(forward(history.system, model.series)))
    residuals = _residuals(inputs, history)
    gaps = cohort_findings(inputs.data, estimates["biomass"], scales_estimated=True)
    found = Fit(
        method="tsa",
        settings=inputs.settings,
        quantities={name: _with_notes(inputs, name, each) for name, each in estimates.items()},
        residuals=residuals,
        parameters=parameters,
        statistics={
            "log_likelihood": float(model.penalty(optimum.parameters[None])[0]) - optimum.cost,
            "observations": len(errors),
            "parameters": model.size,
        },
        at_age=tables.rows_at_age(inputs, history),
        choices=inputs.choices,
        findings=(
            *inputs.findings,
            *([Finding("biology_unknown", "noted", lack, 1)] if lack else []),
            # TSA does estimate a year class that was never caught.
            *(finding for finding in gaps if finding.code != "year_class_unseen"),
            *checks.large_errors(errors),
            *checks.large_residuals(inputs, history.system, residuals),
            *checks.limits(parameters, optimum),
            *checks.mortality_doubts(inputs, history),
        ),
    )
    if not extras:
        return found
    more = {
        "tests": tables.change_tests(inputs, optimum),
        "prediction_errors": tables.errors_table(errors),
    }
    return replace(found, tables=tables.forecasts(inputs, history) | more)


def _with_notes(inputs: Inputs, name: str, quantity: Quantity) -> Quantity:
    data = inputs.data
    quantity = with_gaps(data, quantity, _PREDICTED if name in ("z", "f") else "")
    if name != "recruitment":
        return quantity
    unseen = data.years[~np.isin(data.cohorts[:, 0], data.caught)].tolist()
    return replace(quantity, notes={**quantity.notes, **dict.fromkeys(unseen, _UNSEEN)})


def _residuals(inputs: Inputs, history: History) -> pd.DataFrame:
    data, series = inputs.data, inputs.model.series
    fished, _ = history.system.remaining(history.states, series.timing)
    fitted = fished - series.timing * series.natural + inputs.centre
    return residual_rows(data.indices[0].name, "age", data.years, data.ages, data.logs[0], fitted)
