"""The status quo catch from the ratios of catches at age (ICES Methods Working Group 1985)."""

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.fitting.result import FitError
from monitor.forecasts.series import Prediction, Series, along, positive_logs, regress

_FEWEST_YEARS = 5


def anova_catch(
    numbers: pd.DataFrame,
    weights: Series,
    recruits: pd.DataFrame | None = None,
    *,
    effort: Series | None = None,
    plus: bool = True,
    fit_effort: bool = False,
    ahead: int = 1,
) -> Prediction:
    """`numbers` are the catch as years × ages, and `weights` are by age.

    `recruits` has an index for any of the young ages, by the year in which the fish have that age.
    Where the youngest age has none, it takes its mean catch per effort. Without `effort`, that is
    taken to be steady. `fit_effort` fits the response to effort, which is otherwise in proportion.
    """
    years = np.arange(numbers.index.min(), numbers.index.max() + 1)
    catch = numbers.reindex(years).to_numpy(dtype=np.float64)
    weight = weights.reindex(numbers.columns).to_numpy(dtype=np.float64)
    log_effort = positive_logs(np.ones(len(years)) if effort is None else along(effort, years))
    log_effort -= log_effort[-1]
    if len(years) < _FEWEST_YEARS or catch.shape[1] - plus < 3:
        raise FitError(f"it needs {_FEWEST_YEARS} years and 3 true ages.")
    if np.isnan([*catch[-1], *weight, log_effort[-1]]).any():
        raise FitError(f"a catch, a weight or the effort of {years[-1]} is missing.")

    logs = positive_logs(catch)
    true = logs[:, : logs.shape[1] - plus]
    of_years, of_ages, variance = _two_way(true[1:, 1:] - true[:-1, :-1])
    response = 0.5 * log_effort[1:] - 1.5 * log_effort[:-1]
    level, slope = float(np.nanmean(of_years - response)), 1.0
    if fit_effort and effort is not None:
        level, slope = regress(of_years, np.ones(len(response)), response).tolist()
    ratios = np.exp(level + of_ages + variance / 2)

    rates, last, values = logs - log_effort[:, None], catch[-1], []
    coming = years[-1] + 1 + np.arange(ahead)
    indices = pd.DataFrame() if recruits is None else recruits
    for year in coming:
        older = last[:-1] * np.append(ratios, ratios[-1:] if plus else [])
        older[-1] += plus * last[-1] * ratios[-1]
        last = np.append(np.nan_to_num(_mean_of(rates[:, 0])), older)
        for age in indices.columns.intersection(numbers.columns):
            at = numbers.columns.tolist().index(age)
            per_index = _mean_of(rates[:, at] - positive_logs(along(indices[age], years)))
            if np.isfinite(indexed := indices[age].get(year, np.nan) * per_index):
                last[at] = indexed
        values.append(float(last @ weight))
    named = {"residual_sd": variance**0.5, "effort_slope": slope}
    doubts = ("the response to effort has the wrong sign",) * (slope < 0)
    return Prediction(pd.Series(values, coming), named, doubts)


def _mean_of(logs: Floats) -> float:
    """The mean of a lognormal variable. NaN from fewer than 3 values."""
    logs = logs[np.isfinite(logs)]
    return float(np.exp(logs.mean() + logs.var(ddof=1) / 2)) if len(logs) > 2 else np.nan


def _two_way(ratios: Floats) -> tuple[Floats, Floats, float]:
    """The effects of the years and of the ages, whose sum is the fit, and the residual variance."""
    held = np.isfinite(ratios)
    (row, column), (years, ages) = np.nonzero(held), ratios.shape
    design = np.hstack([np.eye(years)[row], np.eye(ages)[column]])
    if not held.any(axis=0).all() or len(row) < years + ages:
        raise FitError("too many catches at age are zero.", "Narrow catch.ages.")
    effects, _, rank, _ = np.linalg.lstsq(design, ratios[held])
    variance = float(np.sum((ratios[held] - design @ effects) ** 2) / (len(row) - rank))
    of_years = np.where(held.any(axis=1), effects[:years], np.nan)
    return of_years, np.asarray(effects[years:], dtype=np.float64), variance
