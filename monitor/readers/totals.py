"""Squaring the number of a species in a haul with its weight and its numbers at length."""

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.readers.log import Log

CATCH = "catch/catches"
TOLERANCE = 0.1  # between a catch and its raised lengths
_SMALL_FISH_KG = 0.005
_KEY = ["haul_id", "species"]


def with_lengths(
    log: Log, catches: pd.DataFrame, lengths: pd.DataFrame, advice: str = ""
) -> pd.DataFrame:
    """One catch for each haul and species that either table has. `log` has a row for each catch."""
    measured = lengths.groupby(_KEY, as_index=False, sort=False)[["count"]].sum()
    from_lengths = catches[_KEY].merge(measured, how="left", on=_KEY)["count"].to_numpy(float)
    catches = catches.assign(count=settled_counts(log, catches, from_lengths, advice))
    both = pd.concat([catches, measured.assign(valid=True)], ignore_index=True)
    return both.drop_duplicates(_KEY)


def settled_weights(log: Log, count: Floats, weight: Floats) -> Floats:
    """The weights, with NaN for a zero beside fish that were too many to round to nothing.

    A rounded zero stays: filled with the weight of the usual fish, it would be far too high.
    """
    zero = (weight == 0) & (count > 0)
    if not zero.any():
        return weight
    weighed = pd.Series(np.where(weight > 0, weight, np.nan))
    species = log.species.codes if log.species else np.zeros(len(weight))
    each = pd.Series(np.where(weight > 0, weight, np.nan) / np.where(count > 0, count, np.nan))
    lightest = each.groupby(species).transform("quantile", 0.05).fillna(_SMALL_FISH_KG)
    step = weighed.groupby(log.years).transform(_scale_step)
    # The lightest fish are the ones that were rounded away, hence the margin.
    rounded = zero & (count * lightest < 4 * step).to_numpy()
    message = "In {count} the weight is zero although there were fish, and was read as missing."
    log.add("zero_weight", "dropped", zero & ~rounded, CATCH, message)
    message = "In {count} a few small fish weigh zero, which was taken for rounding and kept."
    log.add("weight_rounded", "noted", rounded, CATCH, message)
    return np.where(zero & ~rounded, np.nan, weight)


def _scale_step(weights: "pd.Series[float]") -> float:
    """The step in kg to which weights were rounded, at most; NaN if there are none."""
    given = weights.dropna().to_numpy()
    if not len(given):
        return np.nan
    steps = (step for step in (1, 0.1, 0.01) if np.allclose(given, np.round(given / step) * step))
    return float(next(steps, min(given.min(), 0.05)))


def settled_counts(
    log: Log, catches: pd.DataFrame, from_lengths: Floats, advice: str = ""
) -> Floats:
    count, weight = catches["count"].to_numpy(), catches["weight_kg"].to_numpy()
    impossible = (count == 0) & ((weight > 0) | (from_lengths > 0))
    message = "In {count} the number is zero although there were fish, and was read as missing."
    log.add("zero_count", "doubted", impossible, CATCH, message)
    count = np.where(impossible | np.isnan(count), np.where(weight == 0, 0, np.nan), count)
    filled = ~(count > 0) & (from_lengths > 0)
    message = "The number of fish in {count} was taken from the numbers at length."
    log.add("count_from_lengths", "filled", filled, CATCH, message)
    count = np.where(filled, from_lengths, count)
    log.add(
        "total_disagrees",
        "doubted",
        np.abs(from_lengths - count) > np.maximum(TOLERANCE * count, 1),
        CATCH,
        "In {count}, the number caught is more than 10% away from the sum of the numbers at "
        f"length. {advice}".strip(),
    )
    uncounted = np.isnan(count) & catches["valid"].to_numpy()
    message = "In {count} this species was weighed or noted as present, but not counted."
    log.add("catch_not_counted", "noted", uncounted, "haul", message)
    return count
