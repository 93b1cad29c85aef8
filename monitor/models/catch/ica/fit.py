"""Fitting ICA: its checks, replicates and tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.catches import CatchAtAge, CatchData
from monitor.data.findings import Choice, Finding
from monitor.data.text import counted, listed, year_ranges
from monitor.fitting.result import (
    Fit,
    FitError,
    Table,
    from_replicates,
    parameter_draws,
    residual_rows,
)
from monitor.fitting.solvers import Solution
from monitor.models.catch.ica.model import (
    REMEDY,
    IcaModel,
    IcaStock,
    check_names,
    index_series,
    long_enough,
)
from monitor.models.catch.result import catch_fit, mean_ages
from monitor.models.catch.settings import CatchOptions, IcaSettings

# What catches ICA refuses, and what it does about zeros in the rest.

_FEWEST_AGES = 3


def _check_size(catch: CatchAtAge, settings: IcaSettings) -> None:
    if catch.true_ages < _FEWEST_AGES:
        problem = f"ICA needs {_FEWEST_AGES} ages besides a plus group, and has {catch.true_ages}."
        raise FitError(problem, "Widen catch.ages.")
    if settings.separable_years > len(catch.years):
        raise FitError(
            f"{settings.separable_years} years are to be separable, and the catches have only "
            f"{year_ranges(catch.years)}.",
            "Lower catch.ica.separable_years.",
        )


def _reference_age(catch: CatchAtAge, settings: IcaSettings) -> tuple[int, Choice]:
    first, oldest = int(catch.ages[0]), int(catch.ages[catch.true_ages - 1])
    age, reason = settings.reference_age, ""
    if age is None:
        age = min(mean_ages(catch, CatchOptions())[0] + 2, max(oldest - 2, first + 1))
        reason = "it is two above the age that is caught most, or else short of the oldest"
    if not first <= age < oldest:
        raise FitError(
            f"reference_age is {age}, and must be from {first} to {oldest - 1}, below the last "
            "true age.",
            "Change catch.ica.reference_age.",
        )
    key, label = "catch.ica.reference_age", "Selectivity is 1 at age"
    return age, Choice(key, label, str(age), bool(reason), reason, age)


def _check_catches(stock: IcaStock) -> None:
    catch, first = stock.catch, stock.first
    years, fished = catch.years[first:], stock.fished[first:]
    if (none := ~fished.any(axis=1)).any():
        raise FitError(
            f"there is no catch in {year_ranges(years[none])}, among the separable years.",
            "Check the catches, or lower catch.ica.separable_years.",
        )
    if not fished[:, stock.reference].any():
        raise FitError(
            f"no fish of age {catch.ages[stock.reference]} was caught in {year_ranges(years)}.",
            "Change catch.ica.reference_age.",
        )
    if (lost := stock.empty[:, 0]).any():
        raise FitError(
            f"no fish of the year class of {year_ranges(stock.year_classes[lost, 0])} was caught, "
            "or seen in the separable years, so nothing estimates it.",
            "Narrow catch.ages or catch.years, or add an index of recruits.",
        )
    unguided = ((stock.guides & stock.fished).sum(axis=1) == 0) & (catch.numbers.sum(axis=1) > 0)
    if unguided[:first].any():
        raise FitError(
            f"only the last fish of each year class were caught in "
            f"{year_ranges(catch.years[:first][unguided[:first]])}, so nothing gives their F.",
            "Check the catches, or narrow catch.years.",
        )


def _zero_catches(stock: IcaStock) -> list[Finding]:
    catch, zeros, found = stock.catch, ~stock.fished[stock.first :], []
    if count := int(zeros.sum()):
        years = tuple(catch.years[stock.first :][zeros.any(axis=1)].tolist())
        message = (
            f"The separable years have {counted(count, 'zero catch', 'zero catches')} "
            f"({year_ranges(years)}), which the fit leaves out."
        )
        if (never := np.flatnonzero(zeros.all(axis=0))).size:
            message += (
                f" Age {year_ranges(catch.ages[never])} has no other, so its selectivity is fixed: "
                "at 0 below the reference age, and at the oldest age's above it."
            )
        found.append(Finding("zero_catches_left_out", "dropped", message, count, years=years))
    if (early := stock.year_classes[:-1, :-1][stock.anchors[:-1, :-1]]).size:
        message = (
            f"The year class of {year_ranges(early)} ends in zero catches, so the rule for the "
            "oldest age's F is used at the last age at which it was caught."
        )
        found.append(Finding("last_catch_zero", "filled", message, early.size))
    if (empty := np.unique(stock.year_classes[stock.empty])).size:
        message = (
            f"No fish of the year class of {year_ranges(empty)} was caught, so it is taken to have "
            "none, and no index of it is used."
        )
        found.append(Finding("year_class_empty", "filled", message, empty.size))
    return found


# ICA's residuals, parameters and tables.


def _ages(model: IcaModel) -> Floats:
    """The age of each row of the model, NaN for biomass and SSB."""
    catch = model.stock.catch
    indexed = [np.nan if s.column is None else catch.ages[s.column] for s in model.series]
    return np.append(catch.ages[: catch.true_ages], indexed).astype(np.float64)


def _sources(model: IcaModel) -> list[tuple[str, str]]:
    caught = [("catch", "age")] * model.stock.catch.true_ages
    return caught + [(each.fleet, each.kind) for each in model.series]


def _residuals(model: IcaModel, found: Solution) -> pd.DataFrame:
    years, ages, sources = model.stock.catch.years, _ages(model), _sources(model)
    fitted, tables = model.fitted(found.parameters), []
    for source in dict.fromkeys(sources):
        own = [row for row, each in enumerate(sources) if each == source]
        tables.append(
            residual_rows(*source, years, ages[own], model.observed[own].T, fitted[own].T)
        )
    return pd.concat(tables, ignore_index=True)


def _parameter_rows(model: IcaModel, found: Solution) -> pd.DataFrame:
    names = [each.name(model.stock.catch) for each in model.series]
    first = model.stock.catch.true_ages
    every = [
        *model.stock.names,
        *(f"ln catchability of {names[row - first]}" for row in model.scaled),
        *(f"power of {names[row - first]}" for row in model.powered),
    ]
    se = np.sqrt(np.diag(found.covariance))
    return pd.DataFrame({"name": every, "value": found.parameters, "se": se})


def _fleet_table(model: IcaModel, found: Solution, weights: Floats) -> Table:
    _, log_q, power = model.split(found.parameters)
    rows = pd.DataFrame(_sources(model), columns=["fleet", "kind"]).assign(
        age=pd.Series(_ages(model)).astype("Int64"),
        years=model.seen.sum(axis=1),
        catchability=np.exp(log_q),
        power=power,
        sd=model.residual_sd(found.parameters),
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


def _shares(model: IcaModel, found: Solution) -> Floats:
    """For a weighted mean, these are the shares of its weights."""
    stock = model.stock
    last_year = len(stock.names) - len(stock.ends[0]) + np.arange(len(stock.ends[0]))
    last_year = last_year[stock.ends[0] == len(stock.catch.years) - 1]
    influence = np.linalg.pinv(found.jacobian)[last_year] ** 2
    shares = (influence / influence.sum(axis=1, keepdims=True)).mean(axis=0)
    summed = np.bincount(np.nonzero(model.seen)[0], shares, len(model.seen))
    return np.asarray(summed, dtype=np.float64)


def _selectivity_table(model: IcaModel, draws: Floats) -> Table:
    catch = model.stock.catch
    found = from_replicates("", catch.ages, model.stock.split(draws)[1])
    rows = {"age": catch.ages, "selectivity": found.value, "lower": found.lower}
    about = (
        f"F at each age in {catch.years[model.stock.first]}–{catch.years[-1]}, as a multiple of "
        f"that at age {catch.ages[model.stock.reference]}, with its 95% interval. That age's and "
        "the oldest ages' are fixed."
    )
    return Table("Selectivity", about, pd.DataFrame(rows | {"upper": found.upper}))


# Fitting ICA, and drawing replicates of its parameters.

_VAGUE_SE = 1.0


@np.errstate(all="ignore")
def fit(
    data: CatchData, settings: IcaSettings, *, intervals: bool = True, extras: bool = False
) -> Fit:
    """Integrated catch-at-age analysis, Patterson and Melvin's method.

    F is separable in the last years, whose catches may have errors, and comes from a VPA before
    them. The weighted squares of the log residuals of catches and indices are minimised, and the
    indices reweighted as in Patterson and others (2000).

    Parameters
    ----------
    data : catches at age [thousands], weights [kg] and M [per year], with indices at age, of
        biomass or of SSB.
    settings : the separable years, the fixed selectivities, the weights, and the form of each
        index.
    intervals : whether to draw all parameters from their covariance, and rebuild the history from
        each draw.
    extras : adds nothing for this model.
    """
    _check_size(data.catch, settings)
    if intervals:  # a retrospective may have cut a fleet off
        check_names(data, settings)
    reference, choice = _reference_age(data.catch, settings)
    settings = settings.model_copy(update={"reference_age": reference})
    model, findings = _model(data, settings, reference)
    found, weights, rounds = model.solve()
    own, count = len(model.stock.names), settings.replicates if intervals else 0
    covariance = found.covariance[:own, :own]
    draws = parameter_draws(found.parameters[:own], covariance, count, settings.seed)
    return catch_fit(
        "ica",
        settings,
        data.catch,
        *model.stock.history(draws),
        _residuals(model, found),
        parameters=_parameter_rows(model, found),
        statistics={
            "sum_of_squares": found.squares,
            "observations": len(found.residuals),
            "parameters": len(found.parameters),
            "weighting_rounds": rounds,
        },
        tables={
            "fleets": _fleet_table(model, found, weights),
            "selectivity": _selectivity_table(model, draws),
        },
        choices=[choice],
        findings=findings + _doubts(model, found),
    )


def _model(
    data: CatchData, settings: IcaSettings, reference: int
) -> tuple[IcaModel, list[Finding]]:
    catch = data.catch
    series, findings = index_series(data, settings)
    series, short = long_enough(series, catch)
    indexed = np.zeros((len(catch.years), catch.true_ages), dtype=bool)
    for each in series:
        if each.column is not None:
            indexed[:, each.column] |= each.seen
    first, column = len(catch.years) - settings.separable_years, reference - int(catch.ages[0])
    stock = IcaStock(catch, first, column, settings.oldest_selectivity, indexed)
    _check_catches(stock)
    for i, each in enumerate(series):
        if each.column is not None:
            series[i] = replace(each, logs=np.where(stock.empty[:, each.column], np.nan, each.logs))
    series, shorter = long_enough(series, catch)
    findings += [*short, *shorter, *_zero_catches(stock)]
    if not any(each.seen[first:].any() for each in series):
        raise FitError(
            f"no index has a value in the separable years, {year_ranges(catch.years[first:])}.",
            "Raise catch.ica.separable_years, or use separable or vpa, which need no index.",
        )
    return IcaModel(stock, series, settings), findings


def _doubts(model: IcaModel, found: Solution) -> list[Finding]:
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
