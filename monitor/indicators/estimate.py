"""One year's value of one indicator, and the three kinds of 95% interval."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
from scipy.special import stdtrit

from monitor.data.arrays import Floats, divide_or_nan

POISSON_UPPER = 3.689
"""The largest mean catch under which no fish at all turns up in 2.5% of surveys."""
ONE_HAUL = "no standard error from a single haul"


@dataclass(frozen=True)
class Estimate:
    """A value that is undefined is NaN, with the reason in `note`.

    `hauls` are those that it rests on. `detection_limit` goes with an amount: it is what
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


def amount(value: float, se: float, freedom: float, hauls: int, one_fish: float) -> Estimate:
    """A skewed, non-negative quantity, with Student's interval on the log scale.

    `one_fish` is the value that a single fish in the whole survey would give.

    >>> round(amount(10.0, 2.0, freedom=20, hauls=21, one_fish=0.1).upper, 2)
    15.18
    """
    if value == 0:
        return Estimate(0.0, 0.0, 0.0, POISSON_UPPER * one_fish, hauls, "none caught", one_fish / 2)
    if freedom < 1 or np.isnan(se):
        return Estimate(value, hauls=hauls, note=ONE_HAUL, detection_limit=one_fish / 2)
    # Only a key's error takes a CV past 1, where se / value no longer approximates the log's.
    log_se = se / value if se <= value else 1 + np.log(se / value)
    factor = float(np.exp(_student(freedom) * log_se))
    return Estimate(value, se, value / factor, value * factor, hauls, "", one_fish / 2)


def measure(value: float, se: float, freedom: float, hauls: int, floor: float = 0.0) -> Estimate:
    """A mean, percentile or rate, with Student's interval, cut off at the least possible value."""
    if freedom < 1 or np.isnan(se):
        return Estimate(value, hauls=hauls, note=ONE_HAUL)
    reach = _student(freedom) * se
    return Estimate(value, se, max(value - reach, floor), value + reach, hauls)


def share(value: float, se: float, freedom: float, hauls: int) -> Estimate:
    """A proportion, with Wilson's interval at the sample size that its standard error implies."""
    value = min(max(value, 0.0), 1.0)
    if freedom < 1 or np.isnan(se):
        return Estimate(value, hauls=hauls, note=ONE_HAUL)
    size = value * (1 - value) / se**2 if se > 1e-9 else hauls
    pull = _student(freedom) ** 2 / size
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


def ratio_freedom(contributions: Floats, design_freedom: int) -> float:
    """Degrees of freedom of a ratio to whose denominator the hauls contribute so unequally.

    A ratio that one large catch decides is as uncertain as one from very few hauls, so the limit
    is Kish's effective number of hauls.

    >>> ratio_freedom(np.array([1.0, 1.0, 1.0, 0.0]), 3)
    2.0
    """
    present = int((contributions > 0).sum())
    if present < 2:
        return 0.0
    effective = float(contributions.sum() ** 2 / (contributions**2).sum())
    return float(min(design_freedom, present - 1, max(effective, 2.0)))


@cache
def _student(freedom: float) -> float:
    return float(stdtrit(freedom, 0.975))
