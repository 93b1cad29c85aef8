"""Straight lines through points that have errors in both variables."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.fitting.result import FitError
from monitor.forecasts.series import t_point


@dataclass(frozen=True)
class Line:
    """`log_slope_sd` is about the standard deviation of the logarithm of the slope."""

    slope: float
    intercept: float
    correlation: float
    log_slope_sd: float


@dataclass(frozen=True)
class Sums:
    """Weighted means, and sums of products about them. `count` is the sum of the weights."""

    count: float
    x: float
    y: float
    xx: float
    yy: float
    xy: float

    @property
    def varies(self) -> bool:
        spreads = (self.xx, self.x), (self.yy, self.y)
        return all(s > 1e-20 * mean**2 for s, mean in spreads) and self.xy != 0

    @property
    def correlation(self) -> float:
        return float(np.clip(self.xy / np.sqrt(self.xx * self.yy), -1, 1))

    def squares(self, slope: float) -> float:
        return max(self.yy - 2 * slope * self.xy + slope**2 * self.xx, 0.0)

    def slope(self, error_ratio: float) -> float:
        if error_ratio == np.inf:
            return self.xy / self.xx
        half = (self.yy - error_ratio * self.xx) / (2 * self.xy)
        root = np.sign(self.xy) * np.sqrt(half**2 + error_ratio)
        return float(half + root if half * root >= 0 else error_ratio / (root - half))


def sums_of(x: Floats, y: Floats, weights: Floats, origin: bool = False) -> Sums:
    count = float(weights.sum())
    mean_x, mean_y = (0.0 if origin else float(weights @ each / count) for each in (x, y))
    x, y = x - mean_x, y - mean_y
    return Sums(count, mean_x, mean_y, *(float(weights @ each) for each in (x * x, y * y, x * y)))


def fit_line(
    x: ArrayLike,
    y: ArrayLike,
    *,
    error_ratio: float | Literal["geometric"] = np.inf,
    weights: ArrayLike = 1.0,
    through_origin: bool = False,
) -> Line:
    """`error_ratio` is the variance of the errors in y over that of the errors in x.

    Infinity gives the usual, predictive regression, 0 the calibration and 1 the major axis.
    "geometric" gives the geometric mean of the first two. Pairs with a NaN are left out.
    """
    if error_ratio != "geometric" and (isinstance(error_ratio, str) or not error_ratio >= 0):
        raise InputError(f"the error ratio is {error_ratio}.", 'Give 0 or more, or "geometric".')
    sums, count = paired(x, y, weights, through_origin)
    slope = sums.slope(sums.yy / sums.xx if error_ratio == "geometric" else error_ratio)
    r = sums.correlation
    return Line(slope, sums.y - slope * sums.x, r, float(np.sqrt((1 - r**2) / (count * r**2))))


def calibration_limits(x: ArrayLike, y: ArrayLike, new: float) -> tuple[float, float]:
    """The 95% limits of the exact y at which a `new` x was measured.

    They are infinite if the slope of x on y is not significant.
    """
    sums, count = paired(y, x)
    slope = sums.xy / sums.xx
    allowed = t_point(count - 2) ** 2 * sums.squares(slope) / (count - 2)
    curve, apart = slope**2 - allowed / sums.xx, new - sums.y
    if curve <= 0:
        return -np.inf, np.inf
    reach = np.sqrt(allowed * (apart**2 / sums.xx + curve * (1 + 1 / count)))
    lower, upper = sums.x + (slope * apart + np.array([-reach, reach])) / curve
    return float(lower), float(upper)


def shrunk_prediction(x: ArrayLike, y: ArrayLike, new: float) -> float:
    """The predictive regression's y at a `new` x, drawn to the mean as far as its slope is weak."""
    sums, count = paired(x, y)
    explained = sums.correlation**2
    kept = max(0.0, 1 - (1 - explained) / (explained * (count - 2)))
    return sums.y + kept * sums.xy / sums.xx * (new - sums.x)


def paired(
    x: ArrayLike, y: ArrayLike, weights: ArrayLike = 1.0, origin: bool = False
) -> tuple[Sums, int]:
    """The sums of the pairs that are known, and their number."""
    try:
        rows = np.array(np.broadcast_arrays(x, y, weights), dtype=np.float64).reshape(3, -1)
    except ValueError as error:
        raise InputError("x and y are not numbers in pairs.", "Give as many of each.") from error
    rows = rows[:, np.isfinite(rows).all(axis=0) & (rows[2] > 0)]
    if (count := rows.shape[1]) < 3:
        raise FitError(f"a line needs 3 points, and has {count}.")
    if not (sums := sums_of(rows[0], rows[1], rows[2], origin)).varies:
        raise FitError("the two series do not vary together.")
    return sums, count
