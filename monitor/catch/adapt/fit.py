"""ADAPT: the last year's survivors that best explain the indices."""

from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.catch.adapt.estimate import REMEDY, Estimate
from monitor.catch.adapt.model import Model
from monitor.catch.adapt.outputs import doubts, fleet_table, residuals
from monitor.catch.adapt.series import Series, gather, usable
from monitor.catch.adapt.settings import AdaptSettings
from monitor.catch.result import catch_fit, mean_ages
from monitor.catch.vpa.checks import check_usable, examine
from monitor.catch.vpa.oldest import Rule, by_free_age
from monitor.data.arrays import Bools, Floats
from monitor.data.catches import CatchData
from monitor.data.findings import Choice, Finding
from monitor.data.text import age_span, counted, year_ranges
from monitor.fitting.result import Fit, FitError

_FRESH_YEARS, _TRIAL_F = 3, 0.3


def fit(
    data: CatchData, settings: AdaptSettings, *, brief: bool = False, extras: bool = False
) -> Fit:
    catch, rule = data.catch, Rule.of(data.catch, settings)
    series, findings = gather(data, settings)
    series = [each for each in series if len(each.rows)]
    model = Model(rule, series, _estimated(rule, series, settings))
    trial = model.history(model.at(_TRIAL_F)[None], np.zeros((1, rule.oldest)))
    check_usable(rule, trial)
    series, dropped = usable(series, model.stock(trial))
    model = replace(model, series=series, estimated=_estimated(rule, series, settings))
    ages = catch.ages[: rule.oldest][model.estimated]
    if (values := len(model.groups)) <= len(ages) + len(series):
        problem = (
            f"{counted(values, 'index value')} cannot give {len(ages) + len(series)} parameters."
        )
        raise FitError(problem, REMEDY)
    given, spare = None, list[Finding]()
    if settings.selection:
        given, spare = by_free_age(rule, settings.selection, "selection")
    estimate = Estimate.of(model, settings.min_se, given)
    estimate.check()
    findings += dropped + spare + examine(rule, estimate.history)

    parameters, history = estimate.parameters[None], estimate.history
    if not brief:
        generator = np.random.default_rng(settings.seed)
        parameters, history = estimate.bootstrap(settings.replicates, generator)
    why = "an index saw them lately, or else one well-fished age" * (not settings.estimated_ages)
    label, listed = "Ages estimated", tuple(ages.tolist())
    return catch_fit(
        "adapt",
        settings.model_copy(update={"oldest_ages": rule.span}),
        catch,
        history.sound_numbers,
        history.fishing,
        residuals(estimate),
        parameters=_parameter_table(listed, parameters),
        statistics={"objective": float(estimate.search.cost(estimate.residuals))},
        tables={"fleets": fleet_table(estimate)},
        choices=[
            rule.choice("adapt"),
            Choice("catch.adapt.estimated_ages", label, year_ranges(ages), bool(why), why, listed),
        ],
        findings=findings + doubts(estimate, parameters, given is not None),
    )


def _estimated(rule: Rule, series: list[Series], settings: AdaptSettings) -> Bools:
    """By default the year classes that an index at age saw in the last three years, or later."""
    catch, ages = rule.catch, rule.catch.ages[: rule.oldest]
    last, fished = len(catch.years) - 1, catch.numbers[-1, : rule.oldest] > 0
    if series and max(each.rows[-1] for each in series) <= last - _FRESH_YEARS:
        raise FitError(
            f"no index has a value after {catch.years[max(each.rows[-1] for each in series)]}, so "
            f"none shows the stock in {catch.years[-1]}.",
            "End catch.years with the indices, or use vpa with an assumed F.",
        )
    if not set(settings.estimated_ages) <= set(ages.tolist()):
        problem = f"estimated_ages must lie within {age_span(ages[0], ages[-1])}."
        raise FitError(problem, "Change estimated_ages.")
    found = np.isin(ages, settings.estimated_ages)
    if not settings.estimated_ages:
        for each in (each for each in series if each.measure == "age"):
            fresh = each.rows[each.rows >= min(each.rows[-1], last)]
            seen = each.column + last - fresh[fresh > last - _FRESH_YEARS]
            found |= np.isin(np.arange(len(ages)), seen)
        if not (found & fished).any():
            middle = np.mean(mean_ages(catch, settings))
            found[np.where(fished, np.abs(ages - middle), np.inf).argmin()] = True
    if not (found & fished).any():
        problem = f"nothing was caught at age {year_ranges(ages[found])} in {catch.years[-1]}."
        raise FitError(problem, "Change estimated_ages.")
    return found


def _parameter_table(ages: tuple[int, ...], parameters: Floats) -> pd.DataFrame:
    names = [f"ln survivors of age {age}" for age in ages]
    spread = pd.DataFrame(parameters[1:]).std().to_numpy()
    return pd.DataFrame({"name": names, "value": parameters[0], "se": spread})
