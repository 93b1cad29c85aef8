"""ADAPT's residuals and table of fleets, and the doubts about a fit."""

import numpy as np
import pandas as pd

from monitor.catch.adapt.estimate import Estimate
from monitor.catch.adapt.model import HIGHEST_F, LOWEST_F
from monitor.catch.vpa.checks import unconverged
from monitor.data.arrays import Floats
from monitor.data.findings import Finding
from monitor.data.text import year_ranges
from monitor.fitting.result import Table, residual_rows

_OFTEN, _LOOSE = 0.025, 0.6


def _ages(estimate: Estimate) -> Floats:
    ages, series = estimate.model.rule.catch.ages, estimate.model.series
    return np.array([ages[each.column] if each.measure == "age" else np.nan for each in series])


def residuals(estimate: Estimate) -> pd.DataFrame:
    model, ages, parts = estimate.model, _ages(estimate), []
    for number, each in enumerate(model.series):
        years = model.rule.catch.years[0] + each.rows
        fitted = each.logs - estimate.residuals[model.groups == number]
        values = each.logs[:, None], fitted[:, None]
        parts.append(residual_rows(each.fleet, each.kind, years, ages[[number]], *values))
    return pd.concat(parts, ignore_index=True)


def fleet_table(estimate: Estimate) -> Table:
    model = estimate.model
    rows = {
        "fleet": [each.fleet for each in model.series],
        "age": pd.array(_ages(estimate).tolist(), dtype="Int64"),
        "catchability": np.exp(
            (model.observed - model.predicted(estimate.history)[0]) @ model.averaging
        ),
        "sd": estimate.sd,
        "share": np.bincount(model.groups, estimate.leverage) / len(estimate.parameters),
        "kind": [each.kind for each in model.series],
    }
    about = (
        "The catchability of each series, the SD of its logs, and its share in deciding the "
        "survivors. The shares of all rows add up to 1."
    )
    return Table("Catchability and weight of each fleet", about, pd.DataFrame(rows))


def doubts(estimate: Estimate, parameters: Floats, selection_given: bool) -> list[Finding]:
    model = estimate.model
    found = unconverged(model.rule, estimate.history.fishing[0])
    if np.average(estimate.sd[model.groups] > _LOOSE, weights=estimate.leverage) > 0.5:
        message = (
            f"The fit rests mostly on series whose logs have an SD above {_LOOSE}, so the last "
            "years' estimates call for great caution."
        )
        found.append(Finding("tuning_loose", "doubted", message, int((estimate.sd > _LOOSE).sum())))
    ages, last = model.rule.catch.ages[: model.rule.oldest], int(model.rule.catch.years[-1])
    if len(bare := ages[~model.estimated]):
        source = "that was given" if selection_given else "of the five years before"
        message = (
            f"F at age {year_ranges(bare)} in {last} is not fitted. It follows from the nearest "
            f"estimated ages, with the selection {source}."
        )
        found.append(Finding("ages_untuned", "filled", message, len(bare), years=(last,)))
    lower, upper = model.bounds
    for held, bound in ((parameters[0] <= lower, HIGHEST_F), (parameters[0] >= upper, LOWEST_F)):
        if held.any():
            message = (
                f"F at age {year_ranges(ages[model.estimated][held])} in {last} lies at its bound "
                f"of {bound:g}, so it is not estimated. Leave it out of estimated_ages."
            )
            found.append(Finding("at_bound", "doubted", message, int(held.sum()), years=(last,)))
    endless = (parameters[1:] >= upper).sum(axis=1) > 0
    if (count := int(endless.sum())) > _OFTEN * len(endless):
        message = (
            f"In {count:,} of {len(endless):,} replicates F falls to its bound of {LOWEST_F:g}, so "
            "the indices put no upper limit on the stock, and that of the intervals means nothing."
        )
        found.append(Finding("stock_unbounded", "doubted", message, count))
    return found
