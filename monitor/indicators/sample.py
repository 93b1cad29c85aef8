"""One year's hauls as matrices, with the bootstrap as a leading axis whose row 0 is the survey."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints, divide_or_nan
from monitor.indicators.design import Design, resample
from monitor.indicators.estimate import ratio_freedom
from monitor.indicators.fish import Fish
from monitor.indicators.hauls import Hauls
from monitor.indicators.length_classes import Grid
from monitor.indicators.settings import IndicatorSettings
from monitor.runtime.memo import Memo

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
    def freedom(self) -> float:
        """Degrees of freedom for a property of the fish, such as their mean length."""
        return ratio_freedom(self.design.weights * self.by_haul.sum(axis=1), self.design.freedom)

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
    memo: Memo,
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

    counts, state = memo(draw_hauls, design.groups, settings.replicates, settings.seed, year)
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
