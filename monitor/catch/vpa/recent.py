"""F in the last year at ages that no index covers, from the selection of the years before."""

import numpy as np

from monitor.data.arrays import Bools, Floats, divide_or_nan, log_or_nan

RECENT_YEARS = 5
_ANCHORS = 3
_UNKNOWN_SE = 1.0


def anchors(known: Bools) -> Floats:
    """Ages × ages: each row averages over the three `known` ages that lie nearest to its own."""
    columns = np.flatnonzero(known)
    distances = np.abs(np.arange(len(known))[:, None] - columns)
    nearest = columns[np.argsort(distances, axis=1, kind="stable")[:, :_ANCHORS]]
    weights = np.zeros((len(known), len(known)))
    np.put_along_axis(weights, nearest, 1 / nearest.shape[1], axis=1)
    return weights


def recent_logs(fishing: Floats) -> Floats:
    """Of years × ages of F, the logs of those before the last year, NaN where it is 0."""
    return log_or_nan(fishing[-1 - RECENT_YEARS : -1])


def recent_selection(fishing: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """By age, the recent mean of ln F less that of its anchors, and the SD of one more year's.

    An age that was not fished in those years is taken to be like its anchors.
    """
    logs = recent_logs(fishing[:, : len(weights)])
    level = divide_or_nan(np.nan_to_num(logs) @ weights.T, ~np.isnan(logs) @ weights.T)
    mean, sd, count = moments(logs - level, np.ones(len(logs)))
    se = sd * np.sqrt(1 + 1 / count)
    return np.nan_to_num(mean), np.where(np.isnan(se), _UNKNOWN_SE, se)


def moments(values: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Over the known years of ... × years × ages: the mean, the SD and the effective count."""
    weights = ~np.isnan(values) * weights[:, None]
    shares, values = divide_or_nan(weights, weights.sum(-2, keepdims=True)), np.nan_to_num(values)
    mean, count = (shares * values).sum(axis=-2), 1 / (shares**2).sum(axis=-2)
    squares = (shares * (values - mean[..., None, :]) ** 2).sum(axis=-2)
    return mean, np.sqrt(divide_or_nan(squares * count, count - 1)), count
