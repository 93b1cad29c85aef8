"""SURBA's further tables: the scan over its settings, and the summary of draws that ICES gives."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd

from monitor.fitting.intervals import parameter_draws
from monitor.fitting.result import Fit, FitError, Table
from monitor.fitting.squares import Solution
from monitor.models.ages import stock_totals
from monitor.models.cohorts import cohort_numbers
from monitor.models.surba.inputs import Inputs
from monitor.models.surba.settings import SurbaSettings

_SMOOTHINGS = (0.3, 1.0, 3.0, 10.0, 30.0)
_AGE_STEPS = (-2, -1, 1, 2)
_CATCHABILITY_FACTORS = (0.25, 0.5, 2.0, 4.0)


def sensitivity(inputs: Inputs, base: Fit, refit: Callable[[SurbaSettings], Fit]) -> Table:
    rows: list[dict[str, object]] = [{"setting": "as fitted", "value": np.nan}]
    rows[0] |= _outcome(base, base)
    for setting, value, update in _changes(inputs):
        rows.append({"setting": setting, "value": value})
        try:
            rows[-1] |= _outcome(refit(inputs.settings.model_copy(update=update)), base)
        except FitError as error:
            rows[-1]["note"] = f"failed: {error.problem}"
    about = (
        "Each row is a fit with one setting changed. Sizes are the latest estimates, relative to "
        "their means. mean_z is over all years, and latest_z is that of the last year but one. "
        "largest_change_pct is the most by which any year's biomass moves. Trust a conclusion "
        "only if it holds down the table."
    )
    return Table("Sensitivity to the settings", about, pd.DataFrame(rows))


def _changes(inputs: Inputs) -> Iterator[tuple[str, float, Mapping[str, object]]]:
    settings, ages = inputs.settings, inputs.data.ages.tolist()
    for key in ("year_smoothing", "age_smoothing"):
        yield from ((key, v, {key: v}) for v in _SMOOTHINGS if v != getattr(settings, key))
    for step in _AGE_STEPS:
        if (age := ages[inputs.model.reference] + step) in ages[:-1]:
            yield "reference_age", age, {"reference_age": age}
    for factor in _CATCHABILITY_FACTORS:
        tables = {
            name: table | {ages[0]: factor * table.get(ages[0], 1.0)}
            for name, table in settings.survey_catchability.items()
        }
        yield f"catchability at age {ages[0]}, times", factor, {"survey_catchability": tables}


def _outcome(run: Fit, base: Fit) -> dict[str, object]:
    series = {name: each.series for name, each in run.quantities.items()}
    sizes = {n: series[n].dropna().iloc[-1] for n, each in run.quantities.items() if each.relative}
    change = series["biomass"] / base.quantities["biomass"].series - 1
    return sizes | {
        "mean_z": series["z"].mean(),
        "latest_z": series["z"].iloc[-2],
        "largest_change_pct": 100 * change.abs().max(),
        "sum_of_squares": run.statistics["sum_of_squares"],
        "note": "",
    }


def draws_table(inputs: Inputs, solution: Solution) -> Table:
    data, settings = inputs.data, inputs.settings
    draws = parameter_draws(solution.parameters, solution.covariance, settings.draws, settings.seed)
    logs, mortality = inputs.model.stock(draws)
    series = {"z": data.mean(mortality)}
    for name, (_, total) in stock_totals(data, cohort_numbers(data, logs))[0].items():
        known = np.where((total[0] > 0) & ~data.blank, total, np.nan)
        series[name] = known / np.nanmean(known[0])
    rows = []
    for name, values in series.items():
        low, high = np.quantile(values[1:], (0.05, 0.95), axis=0)
        columns = {"mean": values[1:].mean(axis=0), "p05": low, "p95": high}
        rows.append(pd.DataFrame({"year": data.years, "quantity": name, **columns})[~data.blank])
    about = (
        f"The mean and the 5% and 95% points of {settings.draws:,} draws of the parameters, to "
        "set beside an ICES working group's SURBAR output. As there, all errors are taken to be "
        "independent, and sizes are divided by the mean of the point estimates."
    )
    table = pd.concat(rows).dropna().reset_index(drop=True)
    return Table("Parameter draws, as ICES gives them", about, table)
