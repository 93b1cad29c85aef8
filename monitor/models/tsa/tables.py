"""TSA's parameters as a table, its forecasts, and its tests for lasting change in mortality."""

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.fitting.intervals import TAILS
from monitor.fitting.likelihood import Optimum
from monitor.fitting.result import FitError, Table, age_rows
from monitor.models.tsa.checks import LARGE_ERROR
from monitor.models.tsa.history import History, quantities, values_at_age
from monitor.models.tsa.inputs import Inputs
from monitor.models.tsa.model import SD_UNITS

_CHANGES = {"Y": "level", "U": "age pattern"}
_TIE = 0.02
"""A likelihood ratio within this of 0 is 0, to the precision of the optimiser."""


def parameter_rows(inputs: Inputs, optimum: Optimum) -> pd.DataFrame:
    model, ages = inputs.model, inputs.data.ages
    rises = [f"log q at age {age + 1} less age {age}" for age in ages[: len(model.rises)]]
    if inputs.linear:
        rises[1] = f"slope of log q from age {ages[1]}"
    rate = "F" if inputs.knows_m else "Z"
    names = [
        "mean log recruitment at the start",
        *rises,
        *(f"lasting log {rate} at age {age} at the start" for age in ages[: model.distinct]),
        *(f"sigma_{name}" for name in ("survey", *model.sds)),
    ]
    value, se = optimum.parameters.copy(), np.sqrt(optimum.covariance.diagonal())
    survey, units = model.survey_sd, [SD_UNITS[name] for name in model.sds]
    value[0] += inputs.centre
    value[survey:] = np.r_[np.exp(value[survey]), np.abs(value[survey + 1 :]) * units]
    se[survey:] *= np.r_[value[survey], units]
    return pd.DataFrame({"name": names, "value": value, "se": np.where(optimum.held, np.nan, se)})


def errors_table(rows: pd.DataFrame) -> Table:
    about = (
        "Each error is a log index less its prediction from the years before. Standardised, about "
        f"1 in 370 should be beyond ±{LARGE_ERROR:g}. A run of one sign shows a change that the "
        "model does not follow."
    )
    return Table("Prediction errors", about, rows)


def forecasts(inputs: Inputs, history: History) -> dict[str, Table]:
    if not (count := inputs.settings.forecast_years):
        return {}
    longer = history.extended(inputs.model.series.natural[-1], count)
    rows = [
        (int(each.years[at]), name, each.value[at], each.lower[at], each.upper[at])
        for name, each in quantities(inputs, longer)[0].items()
        for at in range(-count, 0)
    ]
    about = (
        "Mortality and mean recruitment carry on from their last lasting levels; the 95% intervals "
        "allow both to change as they have done. Recruitment does not depend on the spawners. "
        "A year class yet to come is given the median size. Scales are those of the fitted years."
    )
    columns = ["year", "quantity", "value", "lower", "upper"]
    return {
        "forecast": Table("Forecast", about, pd.DataFrame(rows, columns=columns)),
        "forecast_at_age": Table(
            "Forecast at age", about, rows_at_age(inputs, longer, len(history.states))
        ),
    }


def rows_at_age(inputs: Inputs, history: History, skip: int = 0) -> pd.DataFrame:
    """Numbers and mortality with their intervals, but for the first `skip` years."""
    data, columns = inputs.data, dict[str, Floats]()
    for name, each in values_at_age(inputs, history).items():
        columns[name] = each[0, skip:]
        if len(each) > 1:
            ends = np.quantile(each[1:, skip:], TAILS, axis=0)
            columns[f"{name}_lower"], columns[f"{name}_upper"] = ends
    rows = age_rows(data.years[0] + np.arange(skip, len(history.states)), data.ages, **columns)
    return rows[~rows["year"].isin(data.years[data.blank])].reset_index(drop=True)


def change_tests(inputs: Inputs, optimum: Optimum) -> Table:
    rows = [
        (f"sigma_{sd} = 0", change, *_likelihood_ratio(inputs, optimum, sd))
        for sd, change in _CHANGES.items()
        if sd in inputs.model.sds
    ]
    about = (
        "Each test refits the model with no lasting change of one kind. A p-value below 0.05 is "
        "evidence of such a change, in mortality or in what the survey catches. It is half that "
        "of χ² with 1 degree of freedom, since an SD cannot be negative."
    )
    columns = ["hypothesis", "lasting_change_in", "statistic", "p_value", "note"]
    return Table(
        "Tests for lasting change in mortality", about, pd.DataFrame(rows, columns=columns)
    )


def _likelihood_ratio(inputs: Inputs, optimum: Optimum, sd: str) -> tuple[float, float, str]:
    from scipy.special import chdtrc

    model = inputs.model
    try:
        simpler = model.without(sd).estimate(np.delete(optimum.parameters, model.place(sd)))
    except FitError:
        return np.nan, np.nan, "the model without it did not converge"
    ratio = 2 * (simpler.cost - optimum.cost)
    if ratio > _TIE:
        return ratio, float(chdtrc(1, ratio)) / 2, ""
    return 0.0, 1.0, "the model without it found a better fit" if ratio < -_TIE else ""
