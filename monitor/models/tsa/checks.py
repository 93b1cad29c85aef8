"""What a reader should know about a TSA fit: surprising indices, and parameters at their limits."""

import numpy as np
import pandas as pd

from monitor.data.findings import Action, Finding
from monitor.data.text import counted, listed, year_ranges
from monitor.fitting.likelihood import Optimum
from monitor.fitting.result import IMPLAUSIBLE_F
from monitor.models.tsa.equations import LARGEST_F, System
from monitor.models.tsa.history import History
from monitor.models.tsa.inputs import Inputs
from monitor.models.tsa.kalman import Step
from monitor.models.tsa.model import TOO_SLOW

LARGE_ERROR = 3.0
_LARGE_RESIDUAL = 4.0
_CHANCE = 0.05
_NIL = 1e-3
_CHECK = "Check the data; a value that is not to be trusted can go in models.tsa.down_weighted."


def prediction_errors(inputs: Inputs, steps: list[Step]) -> pd.DataFrame:
    """Each log index less its prediction from the years before, and that over its SD."""
    year, age = np.nonzero([step.seen for step in steps])
    error = np.concatenate([step.error[0] for step in steps])
    sd = np.sqrt(np.concatenate([step.error_covariance[0].diagonal() for step in steps]))
    places = {"year": inputs.data.years[year], "age": inputs.data.ages[age]}
    return pd.DataFrame(places | {"error": error, "standardised": error / sd})


def large_errors(errors: pd.DataFrame) -> list[Finding]:
    """They cast doubt if the largest is beyond what chance gives among so many."""
    from scipy.special import ndtri

    ordered = errors.sort_values("standardised", key=np.abs, ascending=False)
    large = ordered[ordered["standardised"].abs() > LARGE_ERROR]
    if large.empty:
        return []
    cells = zip(large["age"], large["year"], large["standardised"], strict=True)
    named = listed((f"age {age} in {year} ({size:+.1f})" for age, year, size in cells), limit=5)
    grave = large["standardised"].abs().max() > -ndtri(_CHANCE / 2 / len(errors))
    advice = _CHECK if grave else f"Among {len(errors):,} values, such an error can be chance."
    message = (
        f"The prediction from the years before misses {counted(len(large), 'index', 'indices')} "
        f"by more than {LARGE_ERROR:g} standard deviations: {named}. {advice}"
    )
    years = tuple(sorted(set(large["year"].tolist())))
    action: Action = "doubted" if grave else "noted"
    return [Finding("large_prediction_errors", action, message, len(large), years=years)]


def large_residuals(inputs: Inputs, system: System, residuals: pd.DataFrame) -> list[Finding]:
    """A wild value can make F so restless that no prediction error is large, but it still shows."""
    series = inputs.model.series
    sd = np.hypot(system.cell_sd * series.errors[np.isfinite(series.logs)], system.year_sd)
    sizes = residuals.assign(size=residuals["residual"].abs() / sd)
    large = sizes[sizes["size"] > _LARGE_RESIDUAL].sort_values("size", ascending=False)
    if large.empty:
        return []
    cells = zip(large["class"], large["year"], strict=True)
    message = (
        f"The fit misses {counted(len(large), 'index', 'indices')} by more than "
        f"{_LARGE_RESIDUAL:g} times the survey's error, and may be distorted: "
        f"{listed((f'age {age:g} in {year}' for age, year in cells), limit=5)}. {_CHECK}"
    )
    years = tuple(sorted(set(large["year"].tolist())))
    return [Finding("large_residuals", "doubted", message, len(large), years=years)]


def limits(parameters: pd.DataFrame, optimum: Optimum) -> list[Finding]:
    found, names = [], parameters["name"]
    if nil := names[names.str.startswith("sigma") & (parameters["value"] < _NIL)].tolist():
        message = f"The data show no variation of these kinds, whose SD is 0: {listed(nil)}."
        if "sigma_Y" in nil:
            message += " So the level of mortality has no trend, though a slow one can be missed."
        if "sigma_recruit" in nil:
            message += " Strong and weak year classes cannot be told from the survey's error."
        found.append(Finding("variance_zero", "noted", message, len(nil)))
    if held := names[optimum.held].tolist():
        message = (
            f"The fit stopped at a bound of {listed(held)}, so the intervals may be too narrow. "
            "Look for wild values, and for indices that were smoothed beforehand."
        )
        found.append(Finding("parameter_at_bound", "doubted", message, len(held)))
    return found


def mortality_doubts(inputs: Inputs, history: History) -> list[Finding]:
    found, data, full = [], inputs.data, inputs.settings.full_age or 0
    if inputs.model.apparent_f <= 0:
        found.append(Finding("negative_mortality", "doubted", TOO_SLOW, 1))
    if not inputs.linear and data.mean_ages[0] < full:
        message = (
            f"Mortality is averaged from age {data.mean_ages[0]}, but below age {full} it cannot "
            "be told from catchability. Raise models.mean_ages or lower models.tsa.full_age."
        )
        found.append(Finding("mortality_confounded", "doubted", message, 1))
    fishing = history.system.fishing(history.states)
    wild = (data.mean(fishing) > IMPLAUSIBLE_F) | np.isclose(fishing, LARGEST_F).any(axis=1)
    if years := tuple(data.years[wild & ~data.blank].tolist()):
        message = (
            f"The fit has over 95% of the fish of some ages dying in {year_ranges(years)}. A "
            "change in what the survey catches is more likely."
        )
        found.append(Finding("mortality_extreme", "doubted", message, len(years), years=years))
    return found
