"""The slow part of a stock's result: its models, forecasts and ALADYM run."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from monitor.data.assessment import Assessment
from monitor.data.catches import CatchData
from monitor.data.errors import InputError
from monitor.data.indices import Observations
from monitor.fitting.result import Fit
from monitor.models.comparison import Fitted, fit_all, lines, raw_sizes
from monitor.models.diagnostics import Drift, drift_between, shares_at_the_time, survey_drift
from monitor.runtime.progress import Progress, silent
from monitor.runtime.second import ALONE, Second
from monitor.workflow.result import Result

_Drifting = tuple[Drift, Fit | None]


def with_models(result: Result, progress: Progress = silent, second: Second = ALONE) -> Result:
    """The result with all that its stock file asks for beyond the status, as a full report needs.

    A model or forecast that fails is recorded with its reason, and raises nothing. A `second`
    process fits the models while this one analyses the series.
    """
    if result.model_input:
        progress("Fitting the models")
        fitted = second.begin(_fit, result)
        for part in result.all_series:
            _ = (
                part.diagnosis.combined,
                part.diagnosis.tests,
                [s.trends for s in part.diagnosis.indicators],
            )
        models, drifts, shares = fitted()
        result = replace(result, models=models, drifts=drifts, shares_at_the_time=shares)
    if result.forecast_input:
        from monitor.forecasts.methods import make_forecasts

        fit = result.models.catch if result.models else None
        forecasts = make_forecasts(result.forecast_input, progress=progress, fit=fit)
        result = replace(result, forecasts=forecasts)
    if result.provenance.settings.get("aladym"):
        from monitor.workflow.aladym import stock_aladym

        try:
            result = replace(result, aladym=stock_aladym(result))
        except InputError as error:
            result = replace(result, aladym=error)
    return result


def _fit(result: Result) -> tuple[Fitted, tuple[_Drifting, ...], "pd.Series[float] | None"]:
    given = result.model_input
    assert given
    models, shares = fit_all(given.data, given.settings), None
    if catch := given.catch:
        models = models.with_catch(catch.method, catch.data, catch.settings)
        if models.catch:
            shares = _shares(result, models.catch, given.data, catch.data)
    drifts = tuple(_drifts(given.data, models.catch, result.assessment))
    return models, drifts, shares


def _shares(result: Result, fit: Fit, data: Observations, catch: CatchData) -> "pd.Series[float]":
    """For each year after the reference years."""
    reference = result.first_reference_years
    years = list(result.yearly.loc[max(reference) + 1 :].index)
    measure = next(line.measure for line in lines([fit], data, None) if line.kind == "catch")
    return shares_at_the_time(fit, catch, measure, reference, years)


def _drifts(
    data: Observations, fit: Fit | None, official: Assessment | None
) -> Iterator[_Drifting]:
    """Of each survey against our catch-based fit, and against the official assessment."""
    for index in data.indices:
        raw = raw_sizes(index, data)
        measure = "ssb" if "ssb" in raw else "biomass"
        if fit and fit.stock:
            name = measure if measure in fit.quantities else "biomass"
            if found := survey_drift(index, fit, {name: raw.get(name)}):
                yield found, fit
        both = (raw[measure], official.table["ssb"]) if official and measure in raw else None
        if both and (found := drift_between(index.name, *both)):
            yield found, None
