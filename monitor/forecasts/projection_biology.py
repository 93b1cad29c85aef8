"""The weights and maturity of future years, in each style of projection."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan, log_or_nan
from monitor.data.catches import CatchAtAge
from monitor.population.per_recruit import Schedule


def schedules(
    recent: Schedule, catch: CatchAtAge, style: str, count: int, generator: np.random.Generator
) -> Iterator[Schedule]:
    """One for each year, without end."""
    caught, spawning = past_weights(recent, catch)
    logs = [log_or_nan(catch.catch_weights), log_or_nan(catch.stock_weights)]
    means, sds = _moments(np.stack([*logs, np.arcsin(np.sqrt(catch.maturity))], axis=1))
    while True:
        if style == "stpr":
            years = generator.integers(len(catch.years), size=count)
            yield replace(recent, yield_weights=caught[years], spawning_weights=spawning[years])
        elif style == "icp":
            shocks = generator.standard_normal((3, count, len(catch.ages)))
            drawn = means[:, None] + sds[:, None] * shocks
            in_catch, in_stock = np.exp(drawn[:2])
            mature = np.sin(drawn[2].clip(0, np.pi / 2)) ** 2
            yield replace(recent, yield_weights=in_catch, spawning_weights=in_stock * mature)
        else:
            yield recent


def past_weights(recent: Schedule, catch: CatchAtAge) -> tuple[Floats, Floats]:
    """The yield and spawning weights, years × ages. A weight of zero gives way to the recent."""
    spawning = catch.stock_weights * catch.maturity
    return (
        np.where(catch.catch_weights > 0, catch.catch_weights, recent.yield_weights),
        np.where(catch.stock_weights > 0, spawning, recent.spawning_weights),
    )


def _moments(values: Floats) -> tuple[Floats, Floats]:
    """The mean and SD along the first axis, of what is known. The mean of no logs is −∞."""
    count = np.isfinite(values).sum(axis=0)
    mean = divide_or_nan(np.nansum(values, axis=0), count)
    variance = np.nansum((values - mean) ** 2, axis=0) / np.maximum(count - 1, 1)
    return np.where(count > 0, mean, -np.inf), np.sqrt(variance)
