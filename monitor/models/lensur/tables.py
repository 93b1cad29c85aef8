"""LENSUR's further tables: the scan over growth, and the stock at length."""

from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.indices import Growth
from monitor.fitting.result import FitError, Table
from monitor.models.lensur.inputs import Inputs, model_of
from monitor.models.lensur.quantities import mortalities, sizes
from monitor.models.lensur.solver import Estimate, estimate
from monitor.models.lensur.trajectories import Trajectories, totals

_FACTORS = ((0.8, 1.0), (1.25, 1.0), (1.0, 0.9), (1.0, 1.1), (0.8, 1.1), (1.25, 0.9))
"""Of K and of L∞. Estimates of the two err in opposite directions, so they also move that way."""


def sensitivity(inputs: Inputs, base: Estimate) -> Table:
    stock, biomass = inputs.model.stock, sizes(inputs, base)["biomass"].series

    def outcome(run: Inputs, found: Estimate) -> dict[str, object]:
        series = {name: each.series for name, each in sizes(run, found).items()}
        return {name: each.iloc[-1] for name, each in series.items()} | {
            "mean_f": mortalities(run, found)["f"].series.mean(),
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


def at_length(inputs: Inputs, found: Estimate) -> Table:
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
