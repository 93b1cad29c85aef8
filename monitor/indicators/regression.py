"""Slopes of log numbers on time: the population growth rate, and the parts that Z shares."""

from collections.abc import Mapping

import numpy as np

from monitor.analyses.trend import slope_weights
from monitor.data.arrays import Floats
from monitor.indicators.estimate import Estimate, measure, missing


def regression_se(x: Floats, y: Floats) -> float:
    """The standard error of the least-squares slope, from the scatter of three or more points."""
    weights = slope_weights(x)
    residuals = y - y.mean() - (weights @ y) * (x - x.mean())
    return float(np.sqrt(residuals @ residuals / (len(x) - 2) * (weights @ weights)))


def population_growth(density: Mapping[int, Estimate], year: int, window: int) -> Estimate:
    """The rate r over the `window` years that end in `year`. Zeros are at their detection limit."""
    known = {
        at: estimate
        for at, estimate in density.items()
        if year - window < at <= year and not np.isnan(estimate.value)
    }
    if year not in known or len(known) < 3:
        return missing(f"fewer than three densities in the last {window} years")
    values = np.array([estimate.value for estimate in known.values()])
    if not values.any():
        return missing(f"no fish was caught in the last {window} years")
    limit = min(
        values[values > 0].min() / 2,
        np.nanmin([e.detection_limit for e in known.values()] + [np.inf]),
    )
    years, logs = np.array(list(known), dtype=np.float64), np.log(np.maximum(values, limit))
    hauls = sum(estimate.hauls for estimate in known.values())
    rate = float(slope_weights(years) @ logs)
    return measure(rate, regression_se(years, logs), len(known) - 2, hauls, -np.inf).noting(
        f"over the last {window} years", "" if values.all() else "with zeros at the detection limit"
    )
