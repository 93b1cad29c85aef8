"""Fitting ICA, and drawing replicates of its parameters."""

from dataclasses import replace

import numpy as np

from monitor.catch.ica.checks import check_catches, check_size, reference_age, zero_catches
from monitor.catch.ica.history import Structure
from monitor.catch.ica.inputs import check_names, index_series, long_enough
from monitor.catch.ica.model import REMEDY, Model
from monitor.catch.ica.settings import IcaSettings
from monitor.catch.ica.tables import fleet_table, parameter_rows, residuals, selectivity_table
from monitor.catch.result import catch_fit
from monitor.data.catches import CatchData
from monitor.data.findings import Finding
from monitor.data.text import listed, year_ranges
from monitor.fitting.intervals import parameter_draws
from monitor.fitting.result import Fit, FitError
from monitor.fitting.squares import Solution

_VAGUE_SE = 1.0


@np.errstate(all="ignore")
def fit(
    data: CatchData, settings: IcaSettings, *, brief: bool = False, extras: bool = False
) -> Fit:
    """Each replicate draws all parameters together, and rebuilds the whole history from them."""
    check_size(data.catch, settings)
    if not brief:  # a retrospective may have cut a fleet off
        check_names(data, settings)
    reference, choice = reference_age(data.catch, settings)
    settings = settings.model_copy(update={"reference_age": reference})
    model, findings = _model(data, settings, reference)
    found, weights, rounds = model.solve()
    own, count = len(model.stock.names), 0 if brief else settings.replicates
    covariance = found.covariance[:own, :own]
    draws = parameter_draws(found.parameters[:own], covariance, count, settings.seed)
    return catch_fit(
        "ica",
        settings,
        data.catch,
        *model.stock.history(draws),
        residuals(model, found),
        parameters=parameter_rows(model, found),
        statistics={
            "sum_of_squares": found.squares,
            "observations": len(found.residuals),
            "parameters": len(found.parameters),
            "weighting_rounds": rounds,
        },
        tables={
            "fleets": fleet_table(model, found, weights),
            "selectivity": selectivity_table(model, draws),
        },
        choices=[choice],
        findings=findings + _doubts(model, found),
    )


def _model(data: CatchData, settings: IcaSettings, reference: int) -> tuple[Model, list[Finding]]:
    catch = data.catch
    series, findings = index_series(data, settings)
    series, short = long_enough(series, catch)
    indexed = np.zeros((len(catch.years), catch.true_ages), dtype=bool)
    for each in series:
        if each.column is not None:
            indexed[:, each.column] |= each.seen
    first, column = len(catch.years) - settings.separable_years, reference - int(catch.ages[0])
    stock = Structure(catch, first, column, settings.oldest_selectivity, indexed)
    check_catches(stock)
    for i, each in enumerate(series):
        if each.column is not None:
            series[i] = replace(each, logs=np.where(stock.empty[:, each.column], np.nan, each.logs))
    series, shorter = long_enough(series, catch)
    findings += [*short, *shorter, *zero_catches(stock)]
    if not any(each.seen[first:].any() for each in series):
        raise FitError(
            f"no index has a value in the separable years, {year_ranges(catch.years[first:])}.",
            "Raise catch.ica.separable_years, or use separable or vpa, which need no index.",
        )
    return Model(stock, series, settings), findings


def _doubts(model: Model, found: Solution) -> list[Finding]:
    doubts, names, catch = [], model.stock.names, model.stock.catch
    se = np.sqrt(np.diag(found.covariance))
    if vague := [name for name, each in zip(names, se, strict=False) if each > _VAGUE_SE]:
        message = (
            f"The data say little about {listed(vague, limit=3)}, with a standard error above "
            f"{_VAGUE_SE:g}. {REMEDY}"
        )
        doubts.append(Finding("poorly_determined", "doubted", message, len(vague)))
    powers = model.split(found.parameters)[2][catch.true_ages :]
    if falling := [s.name(catch) for s, b in zip(model.series, powers, strict=True) if b <= 0]:
        message = (
            f"The power of {listed(falling)} is negative: the index falls as the stock rises. "
            "Change catch.ica.power_fleets."
        )
        doubts.append(Finding("power_negative", "doubted", message, len(falling)))
    return doubts
