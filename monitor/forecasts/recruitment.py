"""Predicting a year class: simple predictors, and RCT3's calibration of several indices."""

from dataclasses import dataclass, field
from typing import get_args

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.fitting.result import FitError
from monitor.forecasts.regression import Sums, paired, sums_of
from monitor.forecasts.series import Series, known, t_point
from monitor.forecasts.settings import Regression
from monitor.population.biology import best_width, kernel_weights

# Simple predictors of a year class: from past recruits, one index, or the spawners.

FEWEST_FOR_CLASSES = 9
_WIDTHS = np.geomspace(0.05, 20, 25)


def geometric_mean(recruits: Floats) -> float:
    if recruits.min() <= 0:
        raise FitError("a year class of zero has no logarithm.")
    return float(np.exp(np.log(recruits).mean()))


def by_index_class(index: Floats, recruits: Floats, new: float) -> float:
    """The lower quartile, median or upper quartile, as the index is low, medium or high."""
    return float(np.quantile(recruits, (0.25, 0.5, 0.75)[int(third(index, np.array(new)))]))


def by_calibration(index: Floats, recruits: Floats, new: float) -> tuple[float, float]:
    """The prediction and its power, which is 1 unless the data show otherwise."""
    sums, count = paired(np.log(recruits), np.log(index))
    slope = sums.xy / sums.xx
    error = np.sqrt(sums.squares(slope) / (count - 2) / sums.xx)
    if abs(slope - 1) <= t_point(count - 2) * error:
        slope = 1.0
    return bounded_exp(sums.x + (np.log(new) - sums.y) / slope), 1 / slope


def by_transition(spawners: Floats, recruits: Floats, new: float) -> float:
    """The median of the year classes from the same third of the spawning biomass."""
    alike = recruits[third(spawners, spawners) == third(spawners, np.array(new))]
    if not len(alike):
        raise FitError("no past spawning biomass is in the same class.")
    return float(np.median(alike))


def by_kernel(spawners: Floats, recruits: Floats, new: float) -> float:
    """A geometric mean weighted to like spawning biomass, over the width that predicts best."""
    if recruits.min() <= 0 or not spawners.std():
        raise FitError("it needs positive recruits, and spawning biomass that varies.")
    width = best_width(spawners, recruits, _WIDTHS * spawners.std())
    return float(np.exp(kernel_weights(new, spawners, width) @ np.log(recruits)))


def bounded_exp(log: float) -> float:
    if not abs(log) < 100:
        raise FitError("the index is too weakly related to recruitment.")
    return float(np.exp(log))


def third(past: Floats, values: Floats) -> Floats:
    """0, 1 or 2, as each value is low, medium or high among the `past`."""
    if len(past) < FEWEST_FOR_CLASSES:
        raise FitError(f"it needs {FEWEST_FOR_CLASSES} year classes, and has {len(past)}.")
    low, high = np.quantile(past, [1 / 3, 2 / 3])
    return np.asarray(1.0 * (values > low) + (values > high))


# RCT3: a year class from several survey indices, each weighted by its record (Shepherd 1997).

MEAN = "mean of the recruits"
_COLUMNS = ("series", "points", "slope", "intercept", "residual_sd", "r2", "log_prediction", "se")
_SMALL = 10


@dataclass(frozen=True, eq=False)
class Rct3:
    """The standard errors are of the logarithm. `estimates` has a row for each series used."""

    value: float
    internal_se: float
    external_se: float
    estimates: pd.DataFrame = field(repr=False)
    doubts: tuple[str, ...] = ()


def rct3(
    recruits: Series,
    indices: pd.DataFrame,
    year_class: int,
    *,
    regression: Regression = "calibration",
    shrink: bool = True,
    min_points: int = 3,
    min_se: float = 0.2,
    taper_power: float = 0,
    taper_years: int = 20,
    drop_negative: bool = False,
) -> Rct3:
    """Predict a `year_class` from those before it. Both tables are indexed by year class.

    `shrink` adds the mean as one more estimate. A `taper_power` of 3 is the tricubic taper.
    `drop_negative` leaves out a series that falls as recruitment rises.
    """
    if regression not in get_args(Regression):
        remedy = "Give calibration, predictive or functional."
        raise InputError(f'there is no regression "{regression}".', remedy)
    if (indices.to_numpy(dtype=np.float64) < 0).any():
        raise InputError("an index is negative.", "Write NaN for a missing value.")
    past = known(recruits, "series of recruits").loc[: year_class - 1]
    y, weights = np.log1p(past.to_numpy()), np.ones(len(past))
    if taper_power:
        ages = (year_class - 1 - past.index.to_numpy()).clip(max=taper_years)
        weights = (1 - (ages / taper_years) ** taper_power) ** taper_power
    logs = np.log1p(indices.reindex([*past.index, year_class]).to_numpy(dtype=np.float64))

    rows, doubts = [], []
    for name, x, new in zip(indices.columns, logs[:-1].T, logs[-1], strict=True):
        held = np.isfinite(x)
        if np.isnan(new) or held.sum() < min_points or weights[held].sum() <= 2:
            continue
        sums = sums_of(x[held], y[held], weights[held])
        if not sums.varies or (drop_negative and sums.xy < 0):
            continue
        rows.append((str(name), int(held.sum()), *_estimate(sums, new, regression)))
        doubts += [f"{name} falls as recruitment rises"] * (sums.xy < 0)
        if np.expm1(np.median(x[held])) < _SMALL:
            doubts.append(f"{name} is too small for the 1 that is added before taking logarithms")
    if shrink and len(y) >= 2 and weights.sum() > 1:
        rows.append((MEAN, len(y), np.nan, np.nan, np.nan, np.nan, *_mean(y, weights)))
    if not rows:
        raise FitError(f"no series has enough points to predict the year class {year_class}.")

    estimates, errors = np.array([row[-2:] for row in rows]).T
    errors = errors.clip(min=max(min_se, 1e-9))
    shares = errors**-2 / np.sum(errors**-2)
    centre = float(shares @ estimates)
    external = np.sqrt(shares @ (estimates - centre) ** 2 / (len(rows) - 1 or np.nan))
    if abs(centre) > 100:
        raise FitError("its calibration explodes on a weak series.", "Use shrinkage.")
    if not y.min() <= centre <= y.max():
        doubts.append("the prediction is outside the range of past recruitment")
    if np.median(past) < _SMALL:
        doubts.append("the recruits are too few for the 1 that is added before taking logarithms")
    table = pd.DataFrame(
        [(*row[:-1], se, share) for row, se, share in zip(rows, errors, shares, strict=True)],
        columns=[*_COLUMNS, "weight"],
    )
    internal = float(np.sum(errors**-2) ** -0.5)
    return Rct3(float(np.exp(centre)), internal, float(external), table, tuple(doubts))


def _estimate(
    sums: Sums, new: float, regression: Regression
) -> tuple[float, float, float, float, float, float]:
    slope = {
        "calibration": sums.yy / sums.xy,
        "predictive": sums.xy / sums.xx,
        "functional": (sums.yy / sums.xx) ** 0.5,
    }[regression]
    count, apart = sums.count, new - sums.x
    variance = sums.squares(slope) / (count - 2)
    error = variance * (1 + 1 / count + apart**2 / sums.xx) * count / (count - 2)
    line = slope, sums.y - slope * sums.x, variance**0.5, sums.correlation**2
    return *line, sums.y + slope * apart, error**0.5


def _mean(y: Floats, weights: Floats) -> tuple[float, float]:
    sums = sums_of(y, y, weights)
    return sums.y, (sums.yy / (sums.count - 1)) ** 0.5
