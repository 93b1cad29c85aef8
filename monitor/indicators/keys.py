"""Keys: what the sampled fish of each length are like, to be applied to the numbers at length.

Fish are sampled by length, so a plain average over specimens does not describe the stock.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, divide_or_nan
from monitor.indicators.length_classes import Grid
from monitor.indicators.sample import Sample

MOST_FROM_AFAR = 0.5


@dataclass(frozen=True, eq=False)
class Key:
    """`means` is replicates × length classes × properties. `fish` is replicates × length classes.

    A class with no sampled fish has the means of the nearest one that has, or of both if they are
    equally near. `far` marks classes for which that is over two classes and 10% of the length away.
    """

    means: Floats
    fish: Floats
    far: Bools

    def apply(self, at_length: Floats) -> Floats:
        """Replicates × properties: each property summed over all the fish."""
        return np.asarray((at_length[:, None, :] @ self.means)[:, 0])

    def fault(self, at_length: Floats, done: str) -> str:
        """Why the key cannot stand for these fish, or ""."""
        far = at_length[0, self.far].sum()
        if far <= MOST_FROM_AFAR * at_length[0].sum():
            return ""
        return f"too few fish were {done}: most of the catch is of other lengths"

    def note(self, at_length: Floats, done: str) -> str:
        unsampled = at_length[0, self.fish[0] == 0].sum()
        if not unsampled > 0:
            return ""
        part = unsampled / at_length[0].sum()
        amount = f"{part:.0%}" if part >= 0.01 else "under 1%"
        return f"{amount} of the fish are of lengths that were not {done}, and take the nearest"


def make_key(fish: pd.DataFrame, values: Floats, counts: Floats, grid: Grid) -> Key:
    """The key for `values` (fish × properties), in each replicate of the units' `counts`."""
    units, unit = np.unique(fish["unit"], return_inverse=True)
    overlap = grid.overlap(fish["length_cm"].to_numpy(), fish["class_cm"].to_numpy())
    sampled = np.flatnonzero(overlap.any(axis=0))
    row, column = np.nonzero(overlap[:, sampled])
    weight = overlap[row, sampled[column]] * fish["count"].to_numpy()[row]
    sums = np.zeros((len(units), len(sampled), 1 + values.shape[1]))
    np.add.at(
        sums,
        (unit[row], column),
        weight[:, None] * np.column_stack([np.ones(len(row)), values[row]]),
    )
    totals = np.tensordot(counts[:, units], sums, axes=1)
    # A replicate that drew none of these fish keeps the survey's own key.
    totals[~totals[..., 0].any(axis=1)] = totals[0]
    means = divide_or_nan(totals[..., 1:], totals[..., :1])

    numbers = np.zeros((len(counts), len(grid.lower)))
    numbers[:, sampled] = totals[..., 0]
    below, above = _nearest(numbers > 0)
    distance = np.abs(below[0] - np.arange(len(grid.lower))) * grid.width
    flat = means.reshape(-1, values.shape[1])
    place = np.cumsum(overlap.any(axis=0)) - 1
    start = len(sampled) * np.arange(len(counts))[:, None]
    filled = flat.take(start + place[below], axis=0)
    filled += flat.take(start + place[above], axis=0)
    filled /= 2
    return Key(filled, numbers, distance > np.maximum(2 * grid.width, 0.1 * grid.middle) + 1e-9)


def apply_by_area(sample: Sample, fish: pd.DataFrame, values: Floats, whole: Key) -> Floats:
    """As `Key.apply`, with a key for each `key_area`; lengths it lacks take the `whole` key."""
    areas = sample.hauls["key_area"].to_numpy()
    totals = whole.apply(sample.at_length)
    for area in sorted(set(fish["key_area"]) & set(areas[sample.measured]) - {""}):
        local = (fish["key_area"] == area).to_numpy()
        key = make_key(fish[local], values[local], sample.counts, sample.grid)
        covered = sample.at_length_in(areas == area) * (key.fish > 0)
        totals += key.apply(covered) - whole.apply(covered)
    return np.where(
        totals > 1e-12 * sample.at_length.sum(axis=1, keepdims=True), totals, totals * 0
    )


def _nearest(sampled: Bools) -> tuple[np.ndarray, np.ndarray]:
    """For each class the nearest sampled one, twice, or the two that are equally near."""
    count = sampled.shape[1]
    own = np.arange(count)
    below = np.maximum.accumulate(np.where(sampled, own, -2 * count), axis=1)
    above = np.minimum.accumulate(np.where(sampled, own, 3 * count)[:, ::-1], axis=1)[:, ::-1]
    lean = (own - below) - (above - own)
    return np.where(lean > 0, above, below), np.where(lean < 0, below, above)
