"""Keys: what the sampled fish of each length are like, to be applied to the numbers at length.

Fish are sampled by length, so a plain average over specimens does not describe the stock.
"""

from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints
from monitor.indicators.fish import Fish
from monitor.indicators.length_classes import Grid
from monitor.indicators.sample import Sample

MOST_FROM_AFAR = 0.5


@dataclass(frozen=True, eq=False)
class Key:
    """`means` is replicates × sampled length classes × properties.

    Each class of the grid takes the means of the nearest sampled one, or of both if two are
    equally near: `donors` is those two × replicates × classes, counted through all replicates.
    `sampled` is replicates × classes. `far` marks the classes whose donor in the survey itself is
    over two classes and 10% of their length away.
    """

    means: Floats
    donors: Ints
    sampled: Bools
    far: Bools

    def apply(self, at_length: Floats) -> Floats:
        """Replicates × properties: each property summed over all the fish."""
        replicates, classes, _ = self.means.shape
        first, second = (
            np.bincount(donor.ravel(), at_length.ravel(), replicates * classes)
            for donor in self.donors
        )
        return np.asarray(((first + second).reshape(replicates, 1, classes) @ self.means)[:, 0] / 2)

    def at_each_length(self) -> Floats:
        """Replicates × classes of the grid × properties."""
        return np.asarray(self.means.reshape(-1, self.means.shape[2])[self.donors].mean(axis=0))

    def fault(self, at_length: Floats, done: str) -> str:
        """Why the key cannot stand for these fish, or ""."""
        far = at_length[0, self.far].sum()
        if far <= MOST_FROM_AFAR * at_length[0].sum():
            return ""
        return f"too few fish were {done}: most of the catch is of other lengths"

    def note(self, at_length: Floats, done: str) -> str:
        unsampled = at_length[0, ~self.sampled[0]].sum()
        if not unsampled > 0:
            return ""
        part = unsampled / at_length[0].sum()
        amount = f"{part:.0%}" if part >= 0.01 else "under 1%"
        return f"{amount} of the fish are of lengths that were not {done}, and take the nearest"


def make_key(fish: Fish, values: Floats, counts: Floats, grid: Grid) -> Key:
    """The key for `values` (fish × properties), in each replicate of the units' `counts`."""
    units, unit = np.unique(fish["unit"], return_inverse=True)
    classes, own = np.unique(fish["length_cm"] + 1j * fish["class_cm"], return_inverse=True)
    sums = np.zeros((1 + values.shape[1], len(units), len(classes)))
    for total, column in zip(sums, [1.0, *values.T], strict=True):
        np.add.at(total, (unit, own), fish["count"] * column)
    overlap = grid.overlap(classes.real, classes.imag)
    held = np.flatnonzero(overlap.any(axis=0))
    totals = counts[:, units] @ (sums @ overlap[:, held])
    # A replicate that drew none of these fish keeps the survey's own key.
    totals[:, ~totals[0].any(axis=1)] = totals[:, :1]
    drawn = totals[0] > 0
    totals[1:] /= np.where(drawn, totals[0], 1.0)

    sampled = np.zeros((len(counts), len(grid.lower)), dtype=bool)
    sampled[:, held] = drawn
    nearest = _nearest(sampled)
    distance = np.abs(nearest[0, 0] - np.arange(len(grid.lower))) * grid.width
    far = distance > np.maximum(2 * grid.width, 0.1 * grid.middle) + 1e-9
    donors = np.searchsorted(held, np.arange(len(grid.lower))).take(nearest)
    donors += len(held) * np.arange(len(counts))[:, None]
    return Key(np.moveaxis(totals[1:], 0, -1), donors, sampled, far)


def apply_by_area(sample: Sample, fish: Fish, values: Floats, whole: Key) -> Floats:
    """As `Key.apply`, with a key for each `key_area`; lengths it lacks take the `whole` key."""
    areas = sample.hauls["key_area"]
    totals = whole.apply(sample.at_length)
    for area in sorted(set(fish["key_area"]) & set(areas[sample.measured]) - {""}):
        local = fish["key_area"] == area
        key = make_key(fish[local], values[local], sample.counts, sample.grid)
        covered = sample.at_length_in(areas == area) * key.sampled
        totals += key.apply(covered) - whole.apply(covered)
    return np.where(
        totals > 1e-12 * sample.at_length.sum(axis=1, keepdims=True), totals, totals * 0
    )


def _nearest(sampled: Bools) -> np.ndarray:
    """For each class the nearest sampled one, twice, or the two that are equally near."""
    count = sampled.shape[1]
    own = np.arange(count, dtype=np.int16 if count < 5000 else np.int64)
    below = np.maximum.accumulate(sampled * (own + 2 * count), axis=1) - 2 * count
    above = (
        np.minimum.accumulate((sampled * (own - 3 * count))[:, ::-1], axis=1)[:, ::-1] + 3 * count
    )
    lean, gap = 2 * own - below - above, above - below
    return np.stack([below + (lean > 0) * gap, above - (lean < 0) * gap])
