"""Estimates, variances and intervals from one year's stratified hauls."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import stdtrit

from monitor.data.arrays import Floats, Ints, divide_or_nan
from monitor.data.text import counted
from monitor.geo.projection import great_circle_km
from monitor.indicators.hauls import Hauls
from monitor.indicators.strata import Weighting

# One year's value of one indicator, and the three kinds of 95% interval.

POISSON_UPPER = 3.689
"""The largest mean catch under which no fish at all turns up in 2.5% of surveys."""
ONE_HAUL = "no standard error from a single haul"


@dataclass(frozen=True)
class Estimate:
    """A value that is undefined is NaN, with the reason in `note`.

    `hauls` are those that it rests on. `detection_limit` goes with a density: it is what
    half a fish in the whole survey would have given.
    """

    value: float = np.nan
    se: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    hauls: int = 0
    note: str = ""
    detection_limit: float = np.nan

    def noting(self, *notes: str) -> Self:
        if not any(notes) or np.isnan(self.value):
            return self
        return replace(self, note="; ".join(filter(None, [self.note, *notes])))

    def times(self, factor: float) -> Self:
        return replace(
            self,
            value=self.value * factor,
            se=self.se * factor,
            lower=self.lower * factor,
            upper=self.upper * factor,
            detection_limit=self.detection_limit * factor,
        )


Estimates = dict[tuple[str, str], Estimate]
"""One year's estimates, by indicator and group."""


def missing(reason: str, hauls: int = 0) -> Estimate:
    return Estimate(hauls=hauls, note=reason)


def lognormal_estimate(value: float, se: float, df: float, hauls: int, one_fish: float) -> Estimate:
    """A skewed, non-negative quantity, with Student's interval on the log scale.

    Parameters
    ----------
    value, se : the estimate and its standard error, in any one unit.
    df : degrees of freedom; for a stratified mean, hauls minus strata.
    hauls : how many hauls it rests on.
    one_fish : the value that a single fish in the whole survey would give. A zero has the Poisson
        upper limit of 3.7 times that.

    >>> round(lognormal_estimate(10.0, 2.0, df=20, hauls=21, one_fish=0.1).upper, 2)
    15.18
    """
    if value == 0:
        return Estimate(0.0, 0.0, 0.0, POISSON_UPPER * one_fish, hauls, "none caught", one_fish / 2)
    if df < 1 or np.isnan(se):
        return Estimate(value, hauls=hauls, note=ONE_HAUL, detection_limit=one_fish / 2)
    # Only a key's error takes a CV past 1, where se / value no longer approximates the log's.
    log_se = se / value if se <= value else 1 + np.log(se / value)
    factor = float(np.exp(_student(df) * log_se))
    return Estimate(value, se, value / factor, value * factor, hauls, "", one_fish / 2)


def student_estimate(
    value: float, se: float, df: float, hauls: int, floor: float = 0.0
) -> Estimate:
    """A mean, percentile or rate, with Student's interval, cut off at the least possible value."""
    if df < 1 or np.isnan(se):
        return Estimate(value, hauls=hauls, note=ONE_HAUL)
    reach = _student(df) * se
    return Estimate(value, se, max(value - reach, floor), value + reach, hauls)


def wilson_estimate(value: float, se: float, df: float, hauls: int) -> Estimate:
    """A proportion, with Wilson's interval at the sample size that its standard error implies."""
    value = min(max(value, 0.0), 1.0)
    if df < 1 or np.isnan(se):
        return Estimate(value, hauls=hauls, note=ONE_HAUL)
    size = value * (1 - value) / se**2 if se > 1e-9 else hauls
    pull = _student(df) ** 2 / size
    middle = (value + pull / 2) / (1 + pull)
    reach = float(np.sqrt(pull * value * (1 - value) + pull**2 / 4)) / (1 + pull)
    return Estimate(
        value, se, min(max(middle - reach, 0), value), max(min(middle + reach, 1), value), hauls
    )


def bootstrap_se(replicates: Floats) -> Floats:
    """The standard deviation of the replicates below row 0, leaving out undefined ones."""
    known = ~np.isnan(replicates[1:])
    if known.all():
        return np.asarray(replicates[1:].std(axis=0, ddof=1))
    values, count = np.where(known, replicates[1:], 0.0), known.sum(axis=0)
    spread = np.where(known, values - divide_or_nan(values.sum(axis=0), count), 0.0)
    return np.sqrt(divide_or_nan((spread**2).sum(axis=0), np.maximum(count - 1, 0)))


def ratio_df(contributions: Floats, design_df: int) -> float:
    """Degrees of freedom of a ratio to whose denominator the hauls contribute so unequally.

    A ratio that one large catch decides is as uncertain as one from very few hauls, so the limit
    is Kish's effective number of hauls.

    >>> ratio_df(np.array([1.0, 1.0, 1.0, 0.0]), 3)
    2.0
    """
    present = int((contributions > 0).sum())
    if present < 2:
        return 0.0
    effective = float(contributions.sum() ** 2 / (contributions**2).sum())
    return float(min(design_df, present - 1, max(effective, 2.0)))


def _student(df: float) -> float:
    return float(stdtrit(df, 0.975))


# Estimates and variances from one year's stratified hauls, the haul being the sampling unit.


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
    def df(self) -> int:
        return self.size - int(self.groups.max()) - 1

    def mean(self, values: Floats) -> tuple[float, float]:
        """The stratified mean and its standard error.

        >>> Design(np.full(4, 0.25), np.zeros(4, int)).mean(np.array([0.0, 0.0, 0.0, 8.0]))
        (2.0, 2.0)
        """
        return self.ratio(values, np.ones(self.size))

    def ratio(self, above: Floats, below: Floats) -> tuple[float, float]:
        """A ratio of two stratified means, and its standard error by linearisation.

        This is the combined ratio estimator of survey sampling, with no finite population
        correction, since hauls sweep a negligible part of the ground.

        Parameters
        ----------
        above, below : each haul's numerator and denominator. The result has the unit of their
            ratio, and is NaN if the denominators are all 0.
        """
        total = float(self.weights @ below)
        if total == 0:
            return np.nan, np.nan
        ratio = float(self.weights @ above) / total
        if self.df < 1:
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

    Parameters
    ----------
    groups : each sampling unit's stratum, numbered from 0.
    replicates : how many rows follow row 0.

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
