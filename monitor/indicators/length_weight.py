"""The species' own relation between length and weight."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats
from monitor.data.text import counted, year_ranges
from monitor.indicators.fish import midpoints

FEWEST_FISH = 30
FEWEST_HAULS = 10
WILD_FACTOR = 3.0
"""A weight this many times above or below the expected one is a fault, not a fat or thin fish."""
USUAL_CONDITION = 0.8


@dataclass(frozen=True)
class LengthWeight:
    """Grams = a × cm^b, and in words what it was fitted to.

    >>> float(LengthWeight(0.01, 3.0, "a guess").kilograms(100))
    10.0
    """

    a: float
    b: float
    basis: str

    def kilograms(self, length_cm: ArrayLike) -> Floats:
        return np.asarray(self.a * np.asarray(length_cm, dtype=np.float64) ** self.b / 1000)


def is_wild(ratio: ArrayLike) -> np.ndarray:
    """Whether each ratio of an observed to an expected weight is beyond belief."""
    ratios = np.asarray(ratio, dtype=np.float64)
    return (ratios > WILD_FACTOR) | (ratios < 1 / WILD_FACTOR)


def from_specimens(specimens: pd.DataFrame, reference_years: Sequence[int]) -> LengthWeight | None:
    """A log-log regression on weighed fish, corrected so that it gives the mean weight."""
    fish = specimens[(specimens["weight_kg"] > 0) & (midpoints(specimens) > 0)]
    if len(fish) < FEWEST_FISH:
        return None
    fish = fish[_believable(100_000 * fish["weight_kg"] / midpoints(fish) ** 3, fish["year"])]
    fish = _earliest_enough(fish, reference_years, 10 * FEWEST_FISH)
    if len(fish) < FEWEST_FISH:
        return None
    length, grams = np.log(midpoints(fish)), np.log(1000 * fish["weight_kg"].to_numpy())
    # Fish of nearly one size cannot show the exponent.
    b = float(np.polyfit(length, grams, 1)[0]) if length.std() > 0.1 else 3.0
    a = float(np.exp(grams - b * length).mean())
    return LengthWeight(a, b, f"{len(fish):,} weighed fish of {year_ranges(fish['year'])}")


def from_catches(
    hauls: pd.DataFrame, lengths: pd.DataFrame, reference_years: Sequence[int]
) -> LengthWeight | None:
    """The relation under which the lengths of the measured catches best give their weights."""
    exponents = np.linspace(2.5, 3.5, 51)
    powers = pd.DataFrame(midpoints(lengths)[:, None] ** exponents * lengths[["count"]].to_numpy())
    sums = powers.groupby(lengths["haul_id"].to_numpy()).sum()
    hauls = hauls[(hauls["weight_kg"] > 0) & hauls["haul_id"].isin(sums.index[sums[0] > 0])]
    if hauls.empty:
        return None
    cubes = sums.loc[hauls["haul_id"], 25].to_numpy()
    hauls = hauls[_believable(100_000 * hauls["weight_kg"] / cubes, hauls["year"])]
    hauls = _earliest_enough(hauls, reference_years, 5 * FEWEST_HAULS)
    if hauls.empty:
        return None
    ratios = 1000 * hauls[["weight_kg"]].to_numpy() / sums.loc[hauls["haul_id"]].to_numpy()
    logs = np.log(ratios)
    scatter = np.abs(logs - np.median(logs, axis=0)).mean(axis=0)
    best = int(scatter.argmin()) if len(hauls) >= FEWEST_HAULS else 25
    basis = f"the catch weights of {counted(len(hauls), 'haul')} of {year_ranges(hauls['year'])}"
    return LengthWeight(float(np.median(ratios[:, best])), float(exponents[best]), basis)


def _believable(condition: pd.Series, years: pd.Series) -> np.ndarray:
    """Rows in the right unit, judged by Fulton's index.

    Whole years can be 10 or 100 times off, and may be the majority. So the year that is most like
    an ordinary fish sets the standard, and not the overall median.
    """
    yearly = condition.groupby(years).agg(["median", "size"])
    medians = yearly["median"][yearly["size"] >= min(5, yearly["size"].max())].to_numpy()
    standard = medians[np.abs(np.log(medians / USUAL_CONDITION)).argmin()]
    standard = np.median(medians[~is_wild(medians / standard)])
    return ~is_wild(condition / standard)


def _earliest_enough(
    rows: pd.DataFrame, reference_years: Sequence[int], enough: int
) -> pd.DataFrame:
    """The reference years' rows, with the earliest other years added until there are enough."""
    order = rows["year"].mask(rows["year"].isin(reference_years), 0)
    running = order.value_counts().sort_index().cumsum()
    return rows[order <= running.index[running >= enough].min()] if len(rows) >= enough else rows
