"""Estimates and variances from one year's stratified hauls, the haul being the sampling unit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.data.arrays import Floats, Ints
from monitor.data.text import counted
from monitor.geo.sphere import great_circle_km
from monitor.indicators.hauls import Hauls
from monitor.indicators.strata import Weighting


@dataclass(frozen=True, eq=False)
class Design:
    """Each haul's weight (they sum to 1), and the group within which its variance is taken.

    Groups are the strata, numbered from 0, after those with one haul have joined a neighbour.
    `note` says if any did, and `gap` if some strata have no haul.
    """

    weights: Floats
    groups: Ints
    note: str = ""
    gap: str = ""

    @property
    def size(self) -> int:
        return len(self.weights)

    @cached_property
    def freedom(self) -> int:
        return self.size - int(self.groups.max()) - 1

    def mean(self, values: Floats) -> tuple[float, float]:
        """The stratified mean and its standard error.

        >>> Design(np.full(4, 0.25), np.zeros(4, int)).mean(np.array([0.0, 0.0, 0.0, 8.0]))
        (2.0, 2.0)
        """
        return self.ratio(values, np.ones(self.size))

    def ratio(self, above: Floats, below: Floats) -> tuple[float, float]:
        """A ratio of two stratified means, and its standard error by linearisation."""
        total = float(self.weights @ below)
        if total == 0:
            return np.nan, np.nan
        ratio = float(self.weights @ above) / total
        if self.freedom < 1:
            return ratio, np.nan
        parts = self.weights * (above - ratio * below) / total
        sizes = np.bincount(self.groups)
        spread = parts - (np.bincount(self.groups, parts) / sizes)[self.groups]
        return ratio, float(np.sqrt((sizes / (sizes - 1)) @ np.bincount(self.groups, spread**2)))


def make_design(hauls: Hauls, weighting: Weighting) -> Design:
    """The design of one year's hauls. Unsampled strata are taken to be like the sampled ones."""
    names, codes = np.unique(hauls["stratum"], return_inverse=True)
    sizes = np.bincount(codes)
    weights = (np.array([weighting.weights[name] for name in names]) / sizes)[codes]
    note = gap = ""
    unsampled = weighting.expected - set(names)
    if len(unsampled):
        share = weighting.total(unsampled) / weighting.total(weighting.expected)
        strata = counted(len(unsampled), "stratum", "strata")
        gap = f"no haul in {strata} ({max(share, 0.01):.0%} of the survey), assumed average"
    groups = np.arange(len(names))
    if len(names) > 1 and (sizes == 1).any():
        lon, lat = (_medians(hauls[axis], codes) for axis in ("lon", "lat"))
        groups = _join_lonely(sizes, great_circle_km(lon[:, None], lat[:, None], lon, lat))
        note = "strata with one haul were joined to a neighbour for the standard error"
    return Design(weights / weights.sum(), groups[codes], note, gap)


def resample(groups: Ints, replicates: int, generator: np.random.Generator) -> Floats:
    """How many times each unit counts in each bootstrap replicate. Row 0 is the sample itself.

    Each group draws one unit fewer than it has and is scaled back up, which makes the variance
    unbiased (Rao and Wu 1988).

    >>> resample(np.array([0, 0, 1, 1, 1]), 3, np.random.default_rng(1)).sum(axis=1).tolist()
    [5.0, 5.0, 5.0, 5.0]
    """
    count, sizes = len(groups), np.bincount(groups)
    drawing = np.repeat(np.arange(len(sizes)), sizes - 1)
    places = generator.integers(sizes[drawing], size=(replicates, len(drawing)))
    units = np.argsort(groups, kind="stable")[(sizes.cumsum() - sizes)[drawing] + places]
    cells = (units + count * np.arange(replicates)[:, None]).ravel()
    drawn = np.bincount(cells, minlength=replicates * count).reshape(replicates, count)
    scaled = drawn * (sizes / np.maximum(sizes - 1, 1))[groups] + (sizes == 1)[groups]
    return np.vstack([np.ones(count), scaled])


def _medians(values: Floats, codes: Ints) -> Floats:
    """Of the known values with each code.

    >>> _medians(np.array([4.0, np.nan, 1.0, np.nan, 7.0]), np.array([0, 0, 0, 1, 2])).tolist()
    [2.5, nan, 7.0]
    """
    sizes, known = np.bincount(codes), np.bincount(codes, ~np.isnan(values)).astype(np.int64)
    ordered, first = values[np.lexsort((values, codes))], sizes.cumsum() - sizes
    return np.asarray((ordered[first + (known - 1).clip(0) // 2] + ordered[first + known // 2]) / 2)


def _join_lonely(sizes: Ints, distances: Floats) -> Ints:
    groups = np.arange(len(sizes))
    distances = np.nan_to_num(distances, nan=1e9)
    np.fill_diagonal(distances, np.inf)
    for stratum in np.flatnonzero(sizes == 1):
        if (groups == groups[stratum]).sum() == 1:
            groups[stratum] = groups[distances[stratum].argmin()]
    return np.unique(groups, return_inverse=True)[1]
