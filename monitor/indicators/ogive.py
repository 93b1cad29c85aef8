"""The logistic maturity ogive, and the length or age at which it reaches one half."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from monitor.data.arrays import Floats


@dataclass(frozen=True)
class Ogive:
    """logit(share mature) = intercept + slope × x. Where there is none, `fault` says why.

    `se` is the standard error of `half` if the fish were independent, and `cluster_se` that which
    allows for fish of one haul being alike (NaN with fewer than two hauls).
    """

    intercept: float = np.nan
    slope: float = np.nan
    se: float = np.nan
    cluster_se: float = np.nan
    fault: str = ""

    @property
    def half(self) -> float:
        return -self.intercept / self.slope


def fit_ogive(x: Floats, mature: Floats, weight: Floats, cluster: ArrayLike) -> Ogive:
    """Binomial maximum likelihood by Newton's method, with `weight` fish in each row.

    It is written out because loading a statistics library takes longer than all the fits.

    >>> x, mature = np.array([20.0, 20, 30, 30]), np.array([0.0, 1, 0, 1])
    >>> round(fit_ogive(x, mature, np.array([3.0, 1, 1, 3]), [0, 0, 0, 0]).half, 6)
    25.0
    """
    grown, young = x[(mature > 0) & (weight > 0)], x[(mature < 1) & (weight > 0)]
    if not len(grown) or not len(young):
        return Ogive(fault=f"{'all' if len(grown) else 'none'} of the staged fish were mature")
    if young.max() <= grown.min():
        return Ogive(fault="mature and immature fish do not overlap, so no curve can be fitted")
    falling = Ogive(fault="the share of mature fish does not rise")
    if grown.max() <= young.min():
        return falling

    centre = float(np.average(x, weights=weight))
    terms = np.column_stack([np.ones_like(x), x - centre])

    def loss(fit: Floats) -> float:
        return float(weight @ (np.logaddexp(0, terms @ fit) - mature * (terms @ fit)))

    fit = np.zeros(2)
    for _ in range(100):
        expected = expit(terms @ fit)
        inverse = np.linalg.pinv(terms.T @ (terms * (weight * expected * (1 - expected))[:, None]))
        scores = terms * (weight * (mature - expected))[:, None]
        step = inverse @ scores.sum(axis=0)
        if np.abs(step).max() < 1e-10:
            break
        while loss(fit + step) > loss(fit) + 1e-9:
            step /= 2
        fit += step
    else:
        return Ogive(fault="the maturity curve could not be fitted")
    if fit[1] <= 1e-12:
        return falling

    gradient = inverse @ np.array([-1 / fit[1], fit[0] / fit[1] ** 2])
    influence = np.bincount(
        np.unique(np.asarray(cluster), return_inverse=True)[1], scores @ gradient
    )
    count = len(influence)
    return Ogive(
        float(fit[0] - fit[1] * centre),
        float(fit[1]),
        float(np.sqrt(gradient @ [-1 / fit[1], fit[0] / fit[1] ** 2])),
        float(np.sqrt(count / (count - 1) * (influence**2).sum())) if count > 1 else np.nan,
    )
