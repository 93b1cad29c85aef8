"""Squaring the catch of a species in a haul with its numbers at length."""

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.readers.log import Log

CATCH = "catch/catches"
TOLERANCE = 0.1  # between a catch and its raised lengths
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
