"""Recent change from a penalised spline and its derivatives, as in the FISBOAT manual."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.analyses.trend import (
    FEWEST_VALUES,
    SCALED_DOWN,
    Trend,
    as_floats,
    calendar_years,
    check_share,
    credible_errors,
    linear_trend,
    observed,
    observed_errors,
    slope_weights,
    t_trend,
    too_short,
    untestable,
)
from monitor.data.arrays import Floats

# The penalised cubic regression spline of Wood (2017), as mgcv's `s(year, bs="cr")` fits it.
#
# The basis is rotated so that the penalty is diagonal (Demmler and Reinsch 1975). Smoothing is then
# a shrinking of each coefficient, and scoring a thousand series at every smoothness is one product.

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
    basis = _basis(time[order], size)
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


def _basis(time: Floats, size: int) -> Basis:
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
    return Basis(knots, years, yearly[rows], yearly, roughness, scan, floor_penalty)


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


# Recent change from a smooth and its derivatives, as in the FISBOAT manual.

FEWEST_TO_SMOOTH = 7
_SECOND_DIFFERENCES = (
    np.array([1, -2, 1]),
    np.array([-1, 16, -30, 16, -1]) / 12,
    np.array([2, -27, 270, -490, 270, -27, 2]) / 180,
)
_COLUMNS = [
    *("value", "error", "fitted", "se", "lower", "upper"),
    *(name + part for name in ("slope", "curvature") for part in ("", "_lower", "_upper", "_sign")),
]


@dataclass(frozen=True)
class ChangePoint:
    """A stretch of years in which the smooth bends significantly, `year` being the sharpest.

    `sign` is -1 for a turn downwards and +1 for a turn upwards.
    """

    year: int
    first_year: int
    last_year: int
    sign: int


@dataclass(frozen=True)
class Smooth:
    """A series' smooth and what follows from it. Where there is none, `fault` says why.

    `whole` and `recent` test its mean slope over all years and over the recent ones. `decision`
    is the manual's rule: -1, 0, +1, or None if the recent years hold too few values.
    """

    whole: Trend
    recent: Trend
    decision: int | None = None
    change_points: tuple[ChangePoint, ...] = ()
    edf: float = np.nan
    scatter: float = np.nan
    fault: str = ""
    _years: Floats = field(default_factory=lambda: np.empty(0), repr=False, compare=False)
    _cells: Floats = field(
        default_factory=lambda: np.empty((0, len(_COLUMNS))), repr=False, compare=False
    )

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each year from the first value to the last, surveyed or not.

        `value` and the `error` assumed for it; `fitted`, `se`, `lower`, `upper`; and the first
        and second derivatives `slope` and `curvature`, each with `_lower`, `_upper` and `_sign`.
        The first and last year have no derivatives.
        """
        index = pd.Index(self._years.astype(int), name="year")
        return pd.DataFrame(self._cells, index=index, columns=_COLUMNS)


def smooth_series(
    years: ArrayLike,
    values: ArrayLike,
    *,
    alpha: float = 0.05,
    se: ArrayLike | None = None,
    recent_years: int = 5,
    extreme_years: int = 3,
    knots: int | None = None,
    floor: bool = True,
    guard: bool = True,
) -> Smooth:
    """Smooth one series with a cubic spline, and test its slope and curvature in every year.

    A year's error is the larger of its `se` and the scatter about the smooth, because a survey's
    errors leave out real variation between years; errors far above the series' own scatter are
    scaled down. Without `guard`, `se` is believed, as in the manual. The recent years are the last
    `recent_years` calendar years up to the latest of `years`, whether or not that has a value. The
    decision rule wants the smooth's extreme to lie before its last `extreme_years`.

    `knots` defaults to the smaller of 10 and n - 2. GCV chooses the smoothness, but with `floor`
    the smooth keeps at least 3 degrees of freedom, so that it can bend.

    >>> values = [5.1, 4.9, 5.0, 5.2, 4.9, 5.1, 5.0, 4.9, 4.4, 3.9, 3.1, 2.5]
    >>> smooth = smooth_series(range(2001, 2013), values)
    >>> smooth.recent.sign, smooth.decision, smooth.change_points[0].year
    (-1, -1, 2008)
    """
    check_share("alpha", alpha)
    time, series = observed(years, values)
    stated = observed_errors(years, values, se)
    recent = time >= _first_recent_year(years, recent_years)
    fewest = FEWEST_TO_SMOOTH if knots is None else knots + 1
    if len(time) < fewest:
        fault = too_short(fewest)
        none = Trend("gam", len(time), note=fault)
        return Smooth(none, replace(none, count=int(recent.sum())), fault=fault)
    no_recent = untestable("gam", time[recent], series[recent])
    enough = recent.sum() >= FEWEST_VALUES
    if flat := untestable("gam", time, series):
        return Smooth(flat, no_recent or flat, 0 if enough else None, fault=flat.note)

    errors = credible_errors(time, series, stated) if guard else stated
    curve = _Curve(fit_splines(time, series, knots=knots, floor=floor), series, errors, guard)
    note = SCALED_DOWN if (errors < stated).any() else ""
    grid, fitted = curve.years, curve.fit.fitted
    first, second = _derivatives(len(grid))
    slope, curvature = curve.derivative(first, alpha), curve.derivative(second, alpha)
    given = np.full((len(grid), 2), np.nan)
    given[(time - time[0]).astype(int)] = np.column_stack([series, curve.errors])
    derivatives = np.full((len(grid), 8), np.nan)
    derivatives[1:-1] = np.hstack([slope, curvature])
    band = curve.se(np.eye(len(grid)), with_bias=True)
    margin = curve.critical(alpha) * band
    signs = slope[-recent_years:, 3], curvature[-recent_years:, 3]
    return Smooth(
        whole=replace(curve.trend(time, alpha), note=note),
        recent=no_recent or _recent(curve, time[recent], series[recent], alpha, note),
        decision=decision_rule(fitted, *signs, extreme_years) if enough else None,
        change_points=_change_points(grid[1:-1], curvature[:, 0], curvature[:, 3]),
        edf=float(curve.fit.edf),
        scatter=float(curve.fit.scatter),
        _years=grid,
        _cells=np.column_stack(
            [given, fitted, band, fitted - margin, fitted + margin, derivatives]
        ),
    )


def recent_trend(
    years: ArrayLike,
    values: ArrayLike,
    *,
    alpha: float = 0.05,
    se: ArrayLike | None = None,
    recent_years: int = 5,
) -> Trend:
    """Whether the last `recent_years` rose or fell. Give it the whole series, not the window.

    This is `smooth_series(...).recent` (method "gam"): the smooth's mean slope in those years,
    which counts only if their own values bear it out. A series too short to smooth gets least
    squares on those years (method "linear").

    >>> values = [5.1, 4.9, 5.0, 5.2, 4.9, 5.1, 5.0, 4.9, 4.4, 3.9, 3.1, 2.5]
    >>> trend = recent_trend(range(2001, 2013), values)
    >>> trend.first_year, round(trend.slope, 1), trend.sign
    (2008, -0.6, -1)
    """
    time, series = observed(years, values)
    if len(time) >= FEWEST_TO_SMOOTH:
        return smooth_series(years, values, alpha=alpha, se=se, recent_years=recent_years).recent
    recent = time >= _first_recent_year(years, recent_years)
    line = linear_trend(time[recent], series[recent], alpha=alpha)
    if line.note:
        return line
    errors = observed_errors(years, values, se)[recent]
    error = max(line.se, float(np.linalg.norm(slope_weights(time[recent]) * errors)))
    return t_trend("linear", time[recent], line.slope, error, line.level, line.count - 2, alpha)


def decision_rule(fitted: Floats, slopes: Floats, curvatures: Floats, extreme_years: int) -> int:
    """The manual's table 5.7.1, from the smooth and the signs of its recent derivatives.

    As printed it asks more of a rise than of a fall; here the two mirror each other.
    """
    for sign in (-1, 1):
        past_extreme = np.argmin(sign * fitted) < len(fitted) - extreme_years
        steady = (slopes != sign).sum() <= 1 and (slopes != -sign).all()
        if past_extreme and steady and (curvatures != -sign).all():
            return sign
    return 0


class _Curve:
    """A smooth of fixed smoothness. Anything linear in it then has an error in closed form."""

    def __init__(self, fit: SplineFit, series: Floats, stated: Floats, guard: bool) -> None:
        self.fit, self.years = fit, fit.basis.years
        # Keeps the rounding errors of a perfect line from counting as bends.
        self.scatter = max(float(fit.scatter), 1e-9 * float(np.ptp(series)))
        believed = np.where(stated > 0, stated, self.scatter)
        self.errors = np.maximum(stated, self.scatter) if guard else believed
        # In a short series GCV sometimes threads the noise, which leaves too little scatter.
        threading = max((len(series) - FLOOR_EDF) / (len(series) - float(fit.edf)), 1.0)
        self.wary_errors = np.maximum(stated, self.scatter * threading**0.5) if guard else believed
        self.df = np.inf if not guard and stated.all() else len(series) - float(fit.edf)
        self.kept = shrinkage(fit.basis.roughness, fit.penalty)

    def critical(self, alpha: float) -> float:
        from scipy.special import stdtrit

        return float(stdtrit(self.df, 1 - alpha / 2))

    def se(self, weights: Floats, *, with_bias: bool) -> Floats:
        """The error of weighted sums of the fitted values.

        Without bias it is the limit of the manual's bootstrap. With it, it covers what smoothing
        removed as well, and is mgcv's Bayesian error when every year's error is the scatter.
        """
        loads = weights @ self.fit.basis.yearly
        variance = ((loads * self.kept) @ self.fit.basis.surveyed.T) ** 2 @ self.errors**2
        if with_bias:
            variance += self.scatter**2 * (loads**2 @ (self.kept * (1 - self.kept)))
        return np.asarray(np.sqrt(variance))

    def derivative(self, weights: Floats, alpha: float) -> Floats:
        """Columns: value, lower, upper and sign."""
        value = weights @ self.fit.fitted
        margin = self.critical(alpha) * self.se(weights, with_bias=False)
        rounding = 1e-12 * np.abs(self.fit.fitted).max()
        sign = np.where(np.abs(value) > np.maximum(margin, rounding), np.sign(value), 0.0)
        return np.column_stack([value, value - margin, value + margin, sign])

    def trend(self, time: Floats, alpha: float) -> Trend:
        """The least-squares slope of the smooth over every year that `time` spans."""
        inside = (self.years >= time[0]) & (self.years <= time[-1])
        weights = np.zeros(len(self.years))
        weights[inside] = slope_weights(self.years[inside])
        mean = self.fit.fitted[inside].mean()
        slope = float(weights @ (self.fit.fitted - mean))
        level = float(mean - slope * (time[-1] - time[0]) / 2)
        error = float(self.se(weights, with_bias=True))
        return t_trend("gam", time, slope, error, level, self.df, alpha)


def _recent(curve: _Curve, time: Floats, series: Floats, alpha: float, note: str) -> Trend:
    """The smooth's recent slope, with the weaker of its own test and that of the raw values.

    A smooth carries a fall on for years after it has ended, which the raw values do not. The
    interval spans both tests' intervals, so it excludes zero exactly when the p-value is
    significant. `se` is the smooth's alone, and the note says when the raw values overrule it.
    """
    smooth, weights = curve.trend(time, alpha), slope_weights(time)
    error = float(np.linalg.norm(weights * curve.wary_errors[-len(time) :]))
    slope = float(weights @ (series - series.mean()))
    raw = t_trend("gam", time, slope, error, np.nan, curve.df, alpha)
    alike, doubt = raw.slope * smooth.slope > 0, ""
    if not alike:
        doubt = "the smooth and the recent values do not slope the same way"
    elif smooth.sign and not raw.sign:
        doubt = "the recent values alone do not bear out the smooth's slope"
    return replace(
        smooth,
        p_value=max(smooth.p_value, raw.p_value) if alike else 1.0,
        note="; ".join(filter(None, [doubt, note])),
        sign=smooth.sign if smooth.sign == raw.sign else 0,
        lower=min(smooth.lower, raw.lower),
        upper=max(smooth.upper, raw.upper),
    )


def _first_recent_year(years: ArrayLike, recent_years: int) -> float:
    if recent_years < FEWEST_VALUES:
        raise ValueError(f"recent_years must be at least {FEWEST_VALUES}")
    return float(calendar_years(years).max(initial=-np.inf)) - recent_years + 1


def _derivatives(count: int) -> tuple[Floats, Floats]:
    """The manual's central differences, for every year but the first and the last."""
    unit, second = np.eye(count), np.zeros((count - 2, count))
    for year in range(1, count - 1):
        reach = min(year, count - 1 - year, 3)
        second[year - 1, year - reach : year + reach + 1] = _SECOND_DIFFERENCES[reach - 1]
    return (unit[2:] - unit[:-2]) / 2, second


def _change_points(years: Floats, curvature: Floats, signs: Floats) -> tuple[ChangePoint, ...]:
    points = []
    for run in np.split(np.arange(len(years)), np.flatnonzero(np.diff(signs)) + 1):
        if signs[run[0]]:
            sharpest = run[np.argmax(np.abs(curvature[run]))]
            year, first, last = map(int, years[[sharpest, run[0], run[-1]]])
            points.append(ChangePoint(year, first, last, int(signs[sharpest])))
    return tuple(points)
