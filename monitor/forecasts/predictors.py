"""Simple predictors of a year class: from past recruits, one index, or the spawners."""

import numpy as np

from monitor.data.arrays import Floats
from monitor.fitting.result import FitError
from monitor.forecasts.regression import paired
from monitor.forecasts.series import t_point
from monitor.population.recruitment import best_width, kernel_weights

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
