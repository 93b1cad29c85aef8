"""The species' own relation between length and weight."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats
from monitor.data.text import counted, year_ranges
from monitor.indicators.hauls import midpoints, places_in

FEWEST_FISH = 30
FEWEST_HAULS = 10
WILD_FACTOR = 3.0
"""A weight this many times above or below the expected one is a fault, not a fat or thin fish."""
USUAL_CONDITION = 0.8
PLAUSIBLE = (0.05, 150.0)
"""Fulton's index from an eel to a lobster, whose length is that of its carapace."""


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

    def condition(self, length_cm: float) -> float:
        """Fulton's index at a length."""
        return float(100 * self.a * length_cm ** (self.b - 3))


def is_wild(ratio: ArrayLike) -> np.ndarray:
    """Whether each ratio of an observed to an expected weight is beyond belief."""
    ratios = np.asarray(ratio, dtype=np.float64)
    return (ratios > WILD_FACTOR) | (ratios < 1 / WILD_FACTOR)


def fit_relation(
    hauls: pd.DataFrame,
    lengths: pd.DataFrame,
    specimens: pd.DataFrame,
    reference_years: Sequence[int],
) -> LengthWeight | None:
    """The relation of the weighed fish, unless the catches give another and a more credible one."""
    single = from_specimens(specimens, reference_years)
    if lengths.empty:
        return single
    usual = float(np.median(midpoints(lengths)))
    if single and not is_wild(single.condition(usual) / USUAL_CONDITION):
        return single
    bulk = from_catches(hauls, lengths, reference_years)
    if single and bulk and is_wild(single.condition(usual) / bulk.condition(usual)):
        return min(
            single, bulk, key=lambda fit: abs(np.log(fit.condition(usual) / USUAL_CONDITION))
        )
    return single or bulk


def from_specimens(specimens: pd.DataFrame, reference_years: Sequence[int]) -> LengthWeight | None:
    """A log-log regression on weighed fish, corrected so that it gives the mean weight."""
    weighed = (specimens["weight_kg"].to_numpy() > 0) & (midpoints(specimens) > 0)
    if weighed.sum() < FEWEST_FISH:
        return None
    fish = specimens[weighed]
    fish = fish[_believable(100_000 * fish["weight_kg"] / midpoints(fish) ** 3)]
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
    sizes, size = np.unique(midpoints(lengths), return_inverse=True)
    place = places_in(lengths["haul_id"], hauls["haul_id"])
    count, powers = lengths["count"].to_numpy(), sizes ** exponents[:, None]
    sums = np.column_stack([np.bincount(place, row[size] * count, len(hauls)) for row in powers])
    hauls = hauls[["year", "weight_kg"]].reset_index(drop=True)
    hauls = hauls[(hauls["weight_kg"] > 0) & (sums[:, 0] > 0)]
    if hauls.empty:
        return None
    hauls = hauls[_believable(100_000 * hauls["weight_kg"] / sums[hauls.index, 25])]
    hauls = _earliest_enough(hauls, reference_years, 5 * FEWEST_HAULS)
    if hauls.empty:
        return None
    ratios = 1000 * hauls["weight_kg"].to_numpy()[:, None] / sums[hauls.index]
    logs = np.log(ratios)
    scatter = np.abs(logs - np.median(logs, axis=0)).mean(axis=0)
    best = int(scatter.argmin()) if len(hauls) >= FEWEST_HAULS else 25
    basis = f"the catch weights of {counted(len(hauls), 'haul')} of {year_ranges(hauls['year'])}"
    return LengthWeight(float(np.median(ratios[:, best])), float(exponents[best]), basis)


def _believable(condition: ArrayLike) -> np.ndarray:
    """Rows in the right unit, judged by Fulton's index.

    Weights that are 10 or 100 times off can be the great majority. So the largest cluster of rows
    is believed only if no other is much more like an ordinary fish.
    """
    logs = np.log(np.asarray(condition, dtype=np.float64))
    ordered, reach = np.sort(logs), np.log(1.5)
    near = np.searchsorted(ordered, logs + reach, "right") - np.searchsorted(ordered, logs - reach)
    standard = logs[near.argmax()]
    odd = not PLAUSIBLE[0] < np.exp(standard) < PLAUSIBLE[1]
    rivals = (near >= max(5, 0 if odd else 0.05 * len(logs))) & ~is_wild(
        np.exp(logs) / USUAL_CONDITION
    )
    if rivals.any() and is_wild(np.exp(standard) / USUAL_CONDITION):
        standard = logs[rivals][near[rivals].argmax()]
    return ~is_wild(np.exp(logs - np.median(logs[np.abs(logs - standard) < np.log(2)])))


def _earliest_enough(
    rows: pd.DataFrame, reference_years: Sequence[int], enough: int
) -> pd.DataFrame:
    """The reference years' rows, with the earliest other years added until there are enough."""
    if len(rows) < enough:
        return rows
    order = np.where(np.isin(rows["year"], reference_years), 0, rows["year"])
    return rows.iloc[np.flatnonzero(order <= np.sort(order)[enough - 1])]
