"""Fitting LENSUR: its estimates, intervals, tables and doubts."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints
from monitor.data.findings import Finding
from monitor.data.indices import Growth, Observations, by_age
from monitor.data.text import counted, listed, year_ranges
from monitor.fitting.result import (
    IMPLAUSIBLE_F,
    Fit,
    FitError,
    Quantity,
    Table,
    age_rows,
    from_logs,
    residual_rows,
)
from monitor.models.survey.indices import gaps_not_bridged, vague_biomass
from monitor.models.survey.lensur import model
from monitor.models.survey.lensur.inputs import Inputs, model_of, prepare
from monitor.models.survey.lensur.model import (
    CLASS_SD,
    MOST_PERSISTENCE,
    RECRUIT_SD,
    REMEDY,
    LensurSolution,
    Trajectories,
    estimate,
    totals,
)
from monitor.models.survey.settings import LensurSettings
from monitor.population.biology import logistic_ogive

# The stock's sizes and mortality, with intervals by the delta method.

UNRELIABLE = "yearly changes are not reliably estimable"
LARGEST_SE = 10.0
"""Of a logarithm. Beyond it a size is refused, and F has no interval."""


def _sizes(inputs: Inputs, found: LensurSolution) -> dict[str, Quantity]:
    stock = inputs.model.stock
    weight = stock.lengths**inputs.power
    nominal = "" if inputs.biology.growth else "nominal "
    parts = {"biomass": (f"biomass from {nominal}age {stock.ages[0]}, by length", weight)}
    if (mature := _maturity(inputs)) is not None:
        parts["ssb"] = "spawning biomass, by length", weight * mature
    recruits = (stock.ages == inputs.recruit_age)[:, None] * np.ones_like(weight)
    parts["recruitment"] = f"numbers at {nominal}age {inputs.recruit_age}", recruits
    return {name: _relative(inputs, found, *each) for name, each in parts.items()}


def _maturity(inputs: Inputs) -> Floats | None:
    """By length if that is known, and else by age, unless the model's ages are only nominal."""
    biology, stock = inputs.biology, inputs.model.stock
    if biology.maturity_length:
        return logistic_ogive(stock.lengths, *biology.maturity_length)
    usual = np.nan_to_num(by_age(biology.maturity, inputs.years, stock.ages)).mean(axis=0)
    return usual[:, None] if biology.growth and usual.any() else None


def _relative(inputs: Inputs, found: LensurSolution, meaning: str, each: Floats) -> Quantity:
    """The total of what `each` fish adds, over its mean. The interval is of that ratio."""
    model, shown = inputs.model, ~inputs.blank
    numbers = model.numbers(found.parameters)
    total = (numbers * each).sum(axis=(1, 2))
    jacobian = model.stock.jacobian(numbers, model.fishing(found.parameters), each[:, :, None])[
        :, 0
    ]
    jacobian = jacobian / total[:, None] - jacobian[shown].sum(axis=0) / total[shown].sum()
    used = slice(jacobian.shape[1])
    se = np.sqrt(((jacobian @ found.covariance[used, used]) * jacobian).sum(axis=1))
    if not (se[shown] < LARGEST_SE).all():
        remedy = f"{REMEDY} Leave models.lensur.recruit_sd to be estimated."
        raise FitError("the data do not determine the size of the stock in every year.", remedy)
    logs = np.where(shown, np.log(total / total[shown].mean()), np.nan)
    se[~shown] = np.nan
    notes = dict.fromkeys(inputs.years[inputs.unsurveyed].tolist(), "no survey in this year")
    return replace(from_logs(meaning, inputs.years, logs, se), relative=True, notes=notes)


def _step_years(inputs: Inputs) -> Ints:
    """For each step between two surveys, the calendar year in which most of it lies."""
    return inputs.years[1:] if inputs.model.stock.timing > 0.5 else inputs.years[:-1]


def _mortalities(inputs: Inputs, found: LensurSolution) -> dict[str, Quantity]:
    """Z adds the M of the ages that the fishery takes, weighted by their usual numbers."""
    model, years = inputs.model, _step_years(inputs)
    place, stock = model.places["fishing"], model.stock
    logs = np.where(inputs.blank[1:] | inputs.blank[:-1], np.nan, found.parameters[place][1:])
    se = np.sqrt(np.diag(found.covariance)[place][1:])
    se[se > LARGEST_SE] = np.nan
    notes = dict.fromkeys(years.tolist(), UNRELIABLE)
    f = replace(from_logs("F of fully selected fish", years, logs, se), notes=notes)
    fished = (model.numbers(found.parameters).mean(axis=0) * stock.selection).sum(axis=1)
    natural = stock.natural[1:] @ fished / fished.sum()
    total = (each + natural for each in (f.value, f.lower, f.upper))
    return {"z": replace(Quantity("Z of fully selected fish", years, *total), notes=notes), "f": f}


# LENSUR's further tables: the scan over growth, and the stock at length.

_FACTORS = ((0.8, 1.0), (1.25, 1.0), (1.0, 0.9), (1.0, 1.1), (0.8, 1.1), (1.25, 0.9))
"""Of K and of L∞. Estimates of the two err in opposite directions, so they also move that way."""


def _sensitivity(inputs: Inputs, base: LensurSolution) -> Table:
    stock, biomass = inputs.model.stock, _sizes(inputs, base)["biomass"].series

    def outcome(run: Inputs, found: LensurSolution) -> dict[str, object]:
        series = {name: each.series for name, each in _sizes(run, found).items()}
        return {name: each.iloc[-1] for name, each in series.items()} | {
            "mean_f": _mortalities(run, found)["f"].series.mean(),
            "largest_change_pct": 100 * (series["biomass"] / biomass - 1).abs().max(),
            "deviance_change": found.deviance - base.deviance,
        }

    rows = [_described(stock.growth) | outcome(inputs, base) | {"note": "as fitted"}]
    for k_factor, linf_factor in _FACTORS:
        other = replace(stock, growth=_changed(stock, k_factor, linf_factor))
        run = replace(inputs, model=model_of(other, inputs.settings, inputs.model.rise_cm))
        try:
            found = estimate(run.model, run.logs, run.settings.recruit_sd)
            rows.append(_described(other.growth) | outcome(run, found) | {"note": ""})
        except FitError as error:
            rows.append(_described(other.growth) | {"note": f"failed: {error.problem}"})
    about = (
        "Each row is a fit with another growth curve. M stays as it was, and t0 moves so that the "
        "youngest fish keep their length. Sizes are the latest estimates, relative to their means. "
        "mean_f is over all years. largest_change_pct is the most by which any year's biomass "
        "moves. A negative deviance_change is a closer fit, but lengths alone can hardly tell "
        "growth from mortality. Trust a conclusion only if it holds down the table."
    )
    return Table("Sensitivity to K and L∞", about, pd.DataFrame(rows))


def _described(growth: Growth) -> dict[str, object]:
    return {"k": growth.k, "linf_cm": growth.linf_cm, "t0": growth.t0}


def _changed(stock: Trajectories, k_factor: float, linf_factor: float) -> Growth:
    growth, age = stock.growth, stock.ages[0] + stock.timing
    grown = min(-np.expm1(-growth.k * (age - growth.t0)) / linf_factor, 0.99)
    k = growth.k * k_factor
    return Growth(growth.linf_cm * linf_factor, k, float(age + np.log1p(-grown) / k))


def _at_length(inputs: Inputs, found: LensurSolution) -> Table:
    model, parameters = inputs.model, found.parameters
    stock, numbers = model.stock, model.numbers(parameters)
    numbers = numbers / numbers[~inputs.blank, 0].sum(axis=1).mean()
    fishing = model.fishing(parameters)[1:, None, None] * stock.selection
    total = fishing + stock.natural[1:, :, None]
    caught = numbers[:-1] * fishing / total * -np.expm1(-total)
    shares, _ = stock.class_shares(model.limits, np.exp(parameters[model.places["entry"].start]))
    count = len(inputs.classes)
    rows = pd.DataFrame(
        {
            "year": np.repeat(inputs.years, count),
            "length_cm": np.tile(inputs.classes, len(inputs.years)),
            "numbers": totals(numbers, shares).ravel(),
            "implied_catch": np.append(totals(caught, shares), np.full(count, np.nan)),
        }
    )
    about = (
        "The stock at each survey, by the lower edges of the fitted classes, and how many of those "
        "fish the fitted F would catch before the next survey. The unit is the mean number at the "
        "youngest age. The catch is no more reliable than F."
    )
    shown = rows[~np.repeat(inputs.blank, count)].reset_index(drop=True)
    return Table("Numbers at length, and the implied catch", about, shown)


# What the reader of a LENSUR fit must be told.

WILD = 4.0
"""In standard deviations of a class's error."""
_MEDIAN_MISS = 0.6745


def _doubts(
    inputs: Inputs, found: LensurSolution, quantities: Mapping[str, Quantity]
) -> list[Finding]:
    message = (
        "Yearly changes in exploitation are not reliably estimable from lengths: F is smoothed, "
        "which damps real changes, and its level depends on the growth curve and on M."
    )
    said = [Finding("exploitation_unreliable", "doubted", message, 1)]
    if not inputs.biology.growth:
        message = (
            "Growth is not known, and comes from rules that hold only roughly across species. Ages "
            "are therefore nominal, and F may be far out. Give linf_cm and k under [biology]."
        )
        said.append(Finding("growth_assumed", "doubted", message, 1))
    if "ssb" not in quantities:
        message = "There is no SSB without maturity at length. Give biology.maturity_length_cm."
        said.append(Finding("biology_unknown", "noted", message, 1))
    said += gaps_not_bridged(inputs.years[inputs.blank])
    if years := tuple(quantities["f"].years[quantities["f"].value > IMPLAUSIBLE_F].tolist()):
        message = (
            f"F is above {IMPLAUSIBLE_F:g} in {year_ranges(years)}, which is hard to believe. The "
            "fish may grow more slowly than supposed, or the survey may miss the large ones."
        )
        said.append(Finding("mortality_implausible", "doubted", message, len(years), years=years))
    said += vague_biomass(quantities["biomass"])
    return [*said, *_wild(inputs, found), *_at_bounds(inputs, found)]


def _wild(inputs: Inputs, found: LensurSolution) -> list[Finding]:
    sd = np.sqrt(np.diag(model.covariance(found.noise, len(inputs.classes))))
    residuals = inputs.logs - inputs.model.predicted(found.parameters)
    wild = np.abs(residuals) > np.maximum(WILD * sd, np.log(2))
    # A year that is wild throughout swells the fitted SD, and so would hide behind it.
    surveyed = np.flatnonzero(~inputs.unsurveyed)
    shared = np.nanmedian(residuals[surveyed], axis=1)
    apart = np.abs(shared - np.median(shared))
    odd = surveyed[apart > max(WILD * np.median(apart) / _MEDIAN_MISS, np.log(3))]
    wild[odd] = ~np.isnan(residuals[odd])
    if not (years := tuple(inputs.years[wild.any(axis=1)].tolist())):
        return []
    count = int(wild.sum())
    message = (
        f"{inputs.name}: the fit misses {counted(count, 'value')} ({year_ranges(years)}) by over "
        f"{WILD:g} standard deviations. Check the data, or leave years out with models.years."
    )
    return [Finding("wild_values", "doubted", message, count, years=years)]


def _at_bounds(inputs: Inputs, found: LensurSolution) -> list[Finding]:
    spreads, settings = found.spreads, inputs.settings
    held = {
        "the spread of recruitment": not settings.recruit_sd and spreads.recruits in RECRUIT_SD,
        "the persistence of recruitment": spreads.persistence == MOST_PERSISTENCE,
        "the spread of the classes' catchability": spreads.classes in CLASS_SD,
        **model.at_bounds(found.noise),
    }
    names = [name for name, is_held in held.items() if is_held]
    message = f"Held at the end of the range allowed: {listed(names)}."
    return [Finding("parameter_at_bound", "noted", message, len(names))] if names else []


# Fitting LENSUR, and what it reports.


def fit(
    data: Observations, settings: LensurSettings, *, intervals: bool = True, extras: bool = False
) -> Fit:
    """A length-structured model after LENSUR, in the FISBOAT manual (ICES CM 2007/O:27).

    Year classes grow along von Bertalanffy trajectories, and die by M and by F times a logistic
    selection. Their sizes and each year's F are fitted by penalised least squares on log indices.

    Parameters
    ----------
    data : one survey's numbers at length [cm], in any unit; L∞ [cm], K and M [per year], which
        follow from published rules where they are not known.
    settings : the length classes [cm], the fishery's selection [cm] and the smoothing of F.
    intervals : has no effect, since those of the delta method cost next to nothing.
    extras : whether to add the tables `sensitivity` and `at_length`.

    Returns
    -------
    `biomass`, `recruitment` and, where maturity is known, `ssb`, each relative to its mean; and
    `f` and `z` [per year], of which only the long-term direction can be trusted.
    """
    inputs = prepare(data, settings)
    found = estimate(inputs.model, inputs.logs, settings.recruit_sd)
    quantities = _sizes(inputs, found) | _mortalities(inputs, found)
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
        findings=(*inputs.findings, *_doubts(inputs, found, quantities)),
    )
    if not extras:
        return result
    tables = {"sensitivity": _sensitivity(inputs, found), "at_length": _at_length(inputs, found)}
    return replace(result, tables=tables)


def _parameters(inputs: Inputs, found: LensurSolution) -> pd.DataFrame:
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


def _at_age(inputs: Inputs, found: LensurSolution) -> pd.DataFrame:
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
