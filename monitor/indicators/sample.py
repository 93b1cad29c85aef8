"""One year's fish as matrices of hauls and length classes, and the keys that go with them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints, divide_or_nan
from monitor.indicators.design_based import Design, ratio_df, resample
from monitor.indicators.hauls import Fish, Hauls
from monitor.indicators.settings import IndicatorSettings
from monitor.runtime.memo import Memo

# Length classes of mixed widths: one grid for them all, and percentiles.


@dataclass(frozen=True, eq=False)
class Grid:
    """Adjoining length classes of one width, by their lower edges in cm."""

    lower: Floats
    width: float

    @property
    def middle(self) -> Floats:
        return self.lower + self.width / 2

    def overlap(self, lower: Floats, width: Floats) -> Floats:
        """For each given class, the share of it that lies in each class of the grid.

        >>> Grid(np.arange(10.0, 13), 1).overlap(np.array([10.0, 12.3]), np.array([2.0, 0.0]))
        array([[0.5, 0.5, 0. ],
               [0. , 0. , 1. ]])
        """
        edges = np.append(self.lower, self.lower[-1:] + self.width)
        return np.diff(share_below(edges, lower, width), axis=1)


def make_grid(fish: Sequence[Fish], usual: Fish, width: float | None) -> Grid:
    """A grid that holds all `fish`. Unless given, the width suits the `usual` ones.

    That is the commonest width measured, except that millimetres are grouped for all but the
    smallest species, since an age-length key needs several fish in each class.
    """
    lower, class_cm = (
        np.concatenate([f[name] for f in fish]) for name in ("length_cm", "class_cm")
    )
    if not len(lower):
        return Grid(np.zeros(1), width or 1.0)
    offset = 0.0
    if width is None:
        measured = float(_commonest(usual["class_cm"]).max())
        wanted = max(measured, float(np.quantile(usual["length_cm"], 0.99)) / 60)
        width = next((step for step in (0.1, 0.5) if step >= wanted - 1e-9), max(1.0, measured))
        if width == measured:
            offset = float(_commonest(((usual["length_cm"] + 1e-9) % width).round(4)).min())
    first = np.floor((lower.min() - offset) / width + 1e-6)
    last = np.floor(((lower + class_cm).max() - offset) / width + 1e-6)
    return Grid((offset + width * np.arange(first, last + 1)).round(4), width)


def _commonest(values: Floats) -> Floats:
    distinct, counts = np.unique(values, return_counts=True)
    return np.asarray(distinct[counts == counts.max()])


def share_below(points: Floats, lower: Floats, width: Floats) -> Floats:
    """Classes × points: the share of an evenly filled class that is shorter than a point."""
    past = (points - lower[:, None]).round(8)
    return np.where(width[:, None] > 0, divide_or_nan(past, width[:, None]).clip(0, 1), past > 0)


def percentiles(numbers: Floats, lower: Floats, width: Floats, shares: Floats) -> Floats:
    """The lengths below which lie the given shares of the fish, by interpolation within classes.

    Classes lie along the last axis of `numbers`, and `shares` along that of the result. Classes
    may overlap, and have no width if lengths are exact. NaN where there is no fish.

    >>> percentiles(np.array([1.0, 3.0]), np.array([10.0, 12.0]), np.ones(2), np.array([0.25, 0.5]))
    array([11.        , 12.33333333])
    """
    # An exact length is a class too narrow to matter.
    width = np.where(width > 0, width, 1e-7)
    edges = np.unique(np.concatenate([lower, lower + width]).round(8))
    total = numbers.sum(axis=-1, keepdims=True)
    reached = divide_or_nan(numbers @ share_below(edges, lower, width), total)
    after = (reached[..., None, :] < shares[:, None] - 1e-12).sum(axis=-1).clip(1, len(edges) - 1)
    low, high = (np.take_along_axis(reached, at, axis=-1) for at in (after - 1, after))
    return np.asarray(
        edges[after - 1] + np.diff(edges)[after - 1] * divide_or_nan(shares - low, high - low)
    )


# One year's hauls as matrices, with the bootstrap as a leading axis whose row 0 is the survey.

FEWEST_PLACES = 8
RANDOM_GROUPS = 30


@dataclass(frozen=True, eq=False)
class Sample:
    """The fish of one year, or those of one sex.

    `by_haul` is hauls × measured classes (`lower`, `width`): densities, or for the station
    estimator each haul's shares. `counts` is replicates × sampling units, the units being the
    hauls and then the clusters of specimens that belong to none; `specimens["unit"]` points to
    them. `part` is replicates × classes, or 1: the share of the fish that are meant.
    """

    hauls: Hauls
    design: Design
    counts: Floats
    grid: Grid
    lower: Floats
    width: Floats
    by_haul: Floats
    lengths: Fish
    specimens: Fish
    part: Floats | float = 1.0

    @cached_property
    def density(self) -> Floats:
        return np.asarray(self.hauls["count"] / self.hauls["effort"])

    @cached_property
    def measured(self) -> Bools:
        return np.asarray(self.by_haul.sum(axis=1) > 0)

    @property
    def df(self) -> float:
        """Degrees of freedom for a property of the fish, such as their mean length."""
        return ratio_df(self.design.weights * self.by_haul.sum(axis=1), self.design.df)

    @cached_property
    def one_fish(self) -> float:
        return float(1 / self.hauls["effort"].sum())

    @cached_property
    def to_grid(self) -> Floats:
        return self.grid.overlap(self.lower, self.width)

    @cached_property
    def weights(self) -> Floats:
        """Replicates × hauls, such that the measured fish add up to the density of all fish."""
        weights = self.counts[:, : self.design.size] * self.design.weights
        weights /= weights.sum(axis=1, keepdims=True)
        density = weights @ self.density
        scale = divide_or_nan(density, weights @ self.by_haul.sum(axis=1))
        return np.asarray(weights * np.where(density > 0, scale, 0.0)[:, None])

    @cached_property
    def numbers(self) -> Floats:
        """Replicates × measured classes: fish per unit of effort."""
        return self.weights @ self.by_haul * self.part

    @cached_property
    def at_length(self) -> Floats:
        """Replicates × classes of the grid."""
        return self.numbers @ self.to_grid

    def at_length_in(self, hauls: Bools) -> Floats:
        """What some of the hauls contribute to `at_length`."""
        return (self.weights[:, hauls] @ self.by_haul[hauls] * self.part) @ self.to_grid

    def of_sex(self, sex: str, share_at_length: Floats) -> Self:
        specimens = self.specimens[self.specimens["sex"] == sex]
        return replace(self, specimens=specimens, part=share_at_length @ self.to_grid.T)


def make_sample(
    hauls: Hauls,
    design: Design,
    lengths: Fish,
    specimens: Fish,
    grid: Grid,
    settings: IndicatorSettings,
    bootstraps: Memo,
) -> Sample:
    """Arrange one year's data. The bootstrap depends on the seed and the year alone."""
    year = int(hauls["year"][0])
    lengths, specimens = lengths[lengths["year"] == year], specimens[specimens["year"] == year]
    for fish in (lengths, specimens):
        place = np.searchsorted(hauls["row"], fish["haul"]).clip(max=len(hauls) - 1)
        fish["unit"] = np.where(hauls["row"][place] == fish["haul"], place, -1)
    classes, column = np.unique(
        lengths["length_cm"] + 1j * lengths["class_cm"], return_inverse=True
    )
    by_haul = np.zeros((len(hauls), len(classes)))
    np.add.at(by_haul, (lengths["unit"], column), lengths["count"])
    if settings.estimator == "station":
        by_haul = np.nan_to_num(divide_or_nan(by_haul, by_haul.sum(axis=1, keepdims=True)))
    else:
        by_haul /= hauls["effort"][:, None]

    counts, state = bootstraps(draw_hauls, design.groups, settings.replicates, settings.seed, year)
    if (orphan := specimens["unit"] < 0).any():
        generator = np.random.default_rng(0)
        generator.bit_generator.state = state
        clusters = _clusters(specimens["place"][orphan], generator)
        specimens["unit"][orphan] = len(hauls) + clusters
        more = resample(np.zeros(clusters.max() + 1, int), settings.replicates, generator)
        counts = np.hstack([counts, more])
    return Sample(
        hauls, design, counts, grid, classes.real, classes.imag, by_haul, lengths, specimens
    )


def draw_hauls(
    groups: Ints, replicates: int, seed: int, year: int
) -> tuple[Floats, Mapping[str, Any]]:
    """A year's bootstrap of hauls, and the state of the generator for any further draws."""
    generator = np.random.default_rng([seed, year])
    return resample(groups, replicates, generator), generator.bit_generator.state


def _clusters(places: Ints, generator: np.random.Generator) -> Ints:
    """Stand-ins for hauls: the places where the fish were taken, or else random groups."""
    distinct, numbered = np.unique(places, return_inverse=True)
    if len(distinct) >= FEWEST_PLACES:
        return numbered
    return generator.permutation(len(places)) % RANDOM_GROUPS


# Keys: what the sampled fish of each length are like, to be applied to the numbers at length.
#
# Fish are sampled by length, so a plain average over specimens does not describe the stock.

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
        percent = f"{part:.0%}" if part >= 0.01 else "under 1%"
        return f"{percent} of the fish are of lengths that were not {done}, and take the nearest"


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
