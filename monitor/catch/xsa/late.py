"""Updating the survivors with the indices of the year after the last catch."""

import numpy as np
import pandas as pd

from monitor.catch.xsa.calibration import young_ages
from monitor.catch.xsa.shrinkage import mean_numbers
from monitor.catch.xsa.survivors import Model, Round
from monitor.data.arrays import Floats, log_or_nan
from monitor.data.findings import Finding
from monitor.fitting.result import Table


def late_update(
    model: Model, last: Round, projected: Floats, multiple: float, generator: np.random.Generator
) -> tuple[Floats, dict[str, Table], list[Finding]]:
    """Replicates × true ages on 1 January of that year, from those `projected` and the indices.

    They are combined by inverse variance. Each replicate has its own error in the indices.
    """
    catch, tuning, settings = model.cohorts.catch, model.tuning, model.settings
    year, natural = int(catch.years[-1]) + 1, model.cohorts.natural[-1:]
    present = tuning.log_present(multiple * last.fishing[-1:], natural, catch.season)
    moved = np.array([fleet.late for fleet in tuning.fleets])[:, None] - present
    logs = last.lines.log_numbers(moved)[:, 0]
    se = np.maximum(last.lines.se(moved), settings.min_se)[:, 0]
    if not (seen := np.isfinite(logs + se)).any():
        message = f"No calibrated fleet has fish in {year}, so late_survey_f changes nothing."
        return projected, {}, [Finding("no_late_survey", "noted", message, 1, years=(year,))]

    before, before_se = log_or_nan(projected), np.full(catch.true_ages, np.nan)
    before_se[1:] = last.estimates.se[model.cohorts.current][:0:-1]
    if settings.population_shrinkage and young_ages(catch, settings)[0] and seen[:, 0].any():
        mean, precision = mean_numbers(last.numbers[:, :1], model.taper)
        before_se[0] = precision[0] ** -0.5
        before[:, 0] = mean + before_se[0] * _shocks(generator, (len(before),))
    own = np.where(np.isnan(before[0]), 0.0, before_se**-2)
    weights = np.where(seen, se**-2, 0.0)
    drawn = np.where(seen, logs + se * _shocks(generator, (len(before), *se.shape)), 0.0)
    total = own + weights.sum(axis=0)
    combined = np.exp((own * np.nan_to_num(before) + (weights * drawn).sum(axis=1)) / total)
    updated = np.where(seen.any(axis=0), combined, projected)

    fleet, age = np.nonzero(seen)
    rows = {
        "fleet": [tuning.fleets[each].name for each in fleet],
        "year": year,
        "age": catch.ages[age],
        "from_index": np.exp(logs[seen]),
        "index_se": se[seen],
        "projected": np.exp(before[0, age]),
        "projected_se": before_se[age],
        "log_difference": logs[seen] - before[0, age],
        "weight": weights[seen] / total[age],
        "updated": updated[0, age],
    }
    about = (
        f"Thousands of fish on 1 January {year}, from each index if F is {multiple:g} times last "
        "year's, and as projected from the catches. Differences of one sign at most ages mean "
        "that this F is wrong, or that the survey had an unusual year. Recruits have no "
        "projection, or with population shrinkage have their mean."
    )
    return updated, {"late_survey": Table(f"The indices of {year}", about, pd.DataFrame(rows))}, []


def _shocks(generator: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    shocks = generator.standard_normal(shape)
    shocks[0] = 0
    return shocks
