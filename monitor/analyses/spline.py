"""The penalised cubic regression spline of Wood (2017), as mgcv's `s(year, bs="cr")` fits it.

The basis is rotated so that the penalty is diagonal (Demmler and Reinsch 1975). Smoothing is then
a shrinking of each coefficient, and scoring a thousand series at every smoothness is one product.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from monitor.analyses.trend import as_floats, calendar_years
from monitor.data.arrays import Floats

MOST_KNOTS = 10
FLOOR_EDF = 3
SCAN_STEP = 0.1  # in ln lambda


@dataclass(frozen=True)
class Basis:
    """Spline functions that are orthonormal over the surveyed years, the two straight ones first.

    `surveyed` and `yearly` hold their values in those years and in every one of `years`.
    `roughness` is each one's integrated squared second derivative.
    """

    knots: Floats
    years: Floats
    surveyed: Floats
    yearly: Floats
    roughness: Floats
    log_penalties: Floats
    floor_penalty: float


@dataclass(frozen=True)
class SplineFit:
    """Splines through series that share their years. Leading axes are those of the values.

    `fitted` has a value for each of `basis.years`, surveyed or not. `penalty` is lambda, which
    multiplies the integral of f''² in years. `edf` includes the intercept. `scatter` is the
    residual standard deviation on n - edf degrees of freedom.
    """

    basis: Basis
    fitted: Floats
    penalty: Floats
    edf: Floats
    gcv: Floats
    scatter: Floats


def fit_splines(
    years: ArrayLike,
    values: ArrayLike,
    *,
    knots: int | None = None,
    penalty: float | None = None,
    floor: bool = True,
) -> SplineFit:
    """Fit a spline to each series along the last axis, with its smoothness chosen by GCV.

    `knots` defaults to the smaller of 10 and n - 2. With `floor`, a chosen smooth keeps at least 3
    degrees of freedom, so that it can bend. A given `penalty` is used as it is. Every value must
    be present: `smooth_series` is the forgiving form, for one series.

    >>> years = np.arange(2001, 2011)
    >>> fit = fit_splines(years, [(years - 2005.0) ** 2, years % 2], floor=False)
    >>> fit.edf.round().tolist()
    [8.0, 2.0]
    """
    time, series = calendar_years(years), as_floats(values)
    if series.shape[-1:] != time.shape or not np.isfinite(series).all():
        raise ValueError("each series must have a value for each year")
    count = len(time)
    size = min(MOST_KNOTS, count - 2) if knots is None else knots
    if not 3 <= size < count:
        raise ValueError("a spline needs at least 3 knots, and more years than knots")
    if penalty is not None and not 0 <= penalty < np.inf:
        raise ValueError("the penalty must be a number from 0 up")
    order = np.argsort(time)
    basis = _basis(tuple(time[order].tolist()), size)
    mean = series.mean(axis=-1, keepdims=True)
    centred = series[..., order] - mean
    coefficients = centred @ basis.surveyed
    unreachable = ((centred - coefficients @ basis.surveyed.T) ** 2).sum(axis=-1)
    if penalty is None:
        chosen = _best_penalty(basis, coefficients, unreachable)
        chosen = np.minimum(chosen, basis.floor_penalty) if floor else chosen
    else:
        chosen = np.full(unreachable.shape, penalty)
    kept = shrinkage(basis.roughness, chosen)
    edf = kept.sum(axis=-1)
    variance = (unreachable + (((1 - kept) * coefficients) ** 2).sum(axis=-1)) / (count - edf)
    fitted = mean + (kept * coefficients) @ basis.yearly.T
    gcv = count * variance / (count - edf)
    return SplineFit(basis, fitted, chosen, edf, gcv, np.sqrt(variance))


def shrinkage(roughness: Floats, penalty: ArrayLike) -> Floats:
    """The share of each coefficient that a penalty leaves."""
    return np.asarray(1 / (1 + np.asarray(penalty)[..., None] * roughness))


def _best_penalty(basis: Basis, coefficients: Floats, unreachable: Floats) -> Floats:
    """The lowest GCV score of the whole scan, refined by a parabola through its neighbours."""
    kept = shrinkage(basis.roughness, np.exp(basis.log_penalties))
    freedom = (len(basis.surveyed) - kept.sum(axis=-1)) ** 2
    scores = coefficients**2 @ ((1 - kept) ** 2).T
    scores += unreachable[..., None]
    scores /= freedom
    best = np.clip(scores.argmin(axis=-1), 1, len(kept) - 2)
    around = np.take_along_axis(scores, best[..., None] + np.array([-1, 0, 1]), axis=-1)
    before, at, after = np.moveaxis(around, -1, 0)
    bend = before - 2 * at + after
    steps = np.clip((before - after) / np.where(bend > 0, 2 * bend, np.inf), -1, 1)
    return np.asarray(np.exp(basis.log_penalties[best] + steps * SCAN_STEP))


@lru_cache(maxsize=256)
def _basis(surveyed: tuple[float, ...], size: int) -> Basis:
    time = np.array(surveyed)
    knots = np.quantile(time, np.linspace(0, 1, size))
    years = np.arange(time[0], time[-1] + 1)
    design, penalty = _natural_spline(knots, years)
    rows = (time - time[0]).astype(int)
    whiten = np.linalg.inv(np.linalg.qr(design[rows], mode="r"))
    roughness, rotation = np.linalg.eigh(whiten.T @ penalty @ whiten)
    roughness[:2] = 0.0
    yearly = design @ whiten @ rotation
    # From a fit that keeps every coefficient to one that is straight within a millionth.
    scan = np.arange(np.log(1e-5 / roughness[-1]), np.log(1e7 / roughness[2]), SCAN_STEP)
    fine = np.linspace(scan[0], scan[-1], 10 * len(scan))
    edf = shrinkage(roughness, np.exp(fine)).sum(axis=-1)
    floor_penalty = float(np.exp(np.interp(-FLOOR_EDF, -edf, fine)))
    arrays = (knots, years, yearly[rows], yearly, roughness, scan)
    for array in arrays:
        array.flags.writeable = False  # they are shared through the cache
    return Basis(*arrays, floor_penalty)


def _natural_spline(knots: Floats, years: Floats) -> tuple[Floats, Floats]:
    """Matrices that turn heights at the knots into values in `years`, and into the penalty."""
    gaps, unit = np.diff(knots), np.eye(len(knots))
    kinks = np.diff(np.diff(unit, axis=0) / gaps[:, None], axis=0)
    overlap = np.diag((gaps[:-1] + gaps[1:]) / 3)
    overlap += np.diag(gaps[1:-1] / 6, 1) + np.diag(gaps[1:-1] / 6, -1)
    bends = np.zeros_like(unit)
    bends[1:-1] = np.linalg.solve(overlap, kinks)
    piece = np.clip(np.searchsorted(knots, years) - 1, 0, len(gaps) - 1)
    width = gaps[piece, None]
    right = (years - knots[piece])[:, None] / width
    left = 1 - right
    curve = (left**3 - left) * bends[piece] + (right**3 - right) * bends[piece + 1]
    design = left * unit[piece] + right * unit[piece + 1] + curve * width**2 / 6
    return design, kinks.T @ bends[1:-1]
