"""The stock's sizes and mortality, with intervals by the delta method."""

from dataclasses import replace

import numpy as np

from monitor.data.arrays import Floats, Ints
from monitor.data.indices import by_age
from monitor.fitting.intervals import from_logs
from monitor.fitting.result import FitError, Quantity
from monitor.models.lensur.inputs import Inputs
from monitor.models.lensur.solver import REMEDY, Estimate
from monitor.population.biology import logistic_ogive

UNRELIABLE = "yearly changes are not reliably estimable"
LARGEST_SE = 10.0
"""Of a logarithm. Beyond it a size is refused, and F has no interval."""


def sizes(inputs: Inputs, found: Estimate) -> dict[str, Quantity]:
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


def _relative(inputs: Inputs, found: Estimate, meaning: str, each: Floats) -> Quantity:
    """The total of what `each` fish adds, over its mean. The interval is of that ratio."""
    model, shown = inputs.model, ~inputs.blank
    numbers = model.numbers(found.parameters)
    total = (numbers * each).sum(axis=(1, 2))
    slopes = model.stock.slopes(numbers, model.fishing(found.parameters), each[:, :, None])[:, 0]
    slopes = slopes / total[:, None] - slopes[shown].sum(axis=0) / total[shown].sum()
    used = slice(slopes.shape[1])
    se = np.sqrt(((slopes @ found.covariance[used, used]) * slopes).sum(axis=1))
    if not (se[shown] < LARGEST_SE).all():
        remedy = f"{REMEDY} Leave models.lensur.recruit_sd to be estimated."
        raise FitError("the data do not determine the size of the stock in every year.", remedy)
    logs = np.where(shown, np.log(total / total[shown].mean()), np.nan)
    se[~shown] = np.nan
    notes = dict.fromkeys(inputs.years[inputs.unsurveyed].tolist(), "no survey in this year")
    return replace(from_logs(meaning, inputs.years, logs, se), relative=True, notes=notes)


def step_years(inputs: Inputs) -> Ints:
    """For each step between two surveys, the calendar year in which most of it lies."""
    return inputs.years[1:] if inputs.model.stock.timing > 0.5 else inputs.years[:-1]


def mortalities(inputs: Inputs, found: Estimate) -> dict[str, Quantity]:
    """Z adds the M of the ages that the fishery takes, weighted by their usual numbers."""
    model, years = inputs.model, step_years(inputs)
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
