"""The size of a closed stock, from how its catch per effort falls through a season."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.fitting.result import FitError
from monitor.forecasts.regression import paired
from monitor.forecasts.series import positive_logs
from monitor.forecasts.small_models import fit_logs

_NO_FALL = "the catch per effort does not fall."


@dataclass(frozen=True)
class Depletion:
    """The stock at the start and `left` at the end, in the unit of the catch.

    `df` is the degrees of freedom of the standard errors.
    """

    initial: float
    initial_se: float
    catchability: float
    catchability_se: float
    left: float
    left_se: float
    df: int


def leslie(catch: ArrayLike, effort: ArrayLike, *, ricker: bool = True) -> Depletion:
    """Regress catch per effort on the catch so far, with half the period's own if `ricker`."""
    caught, _, rate = _periods(catch, effort)
    sums, count = paired(caught.cumsum() - caught * (0.5 if ricker else 1), rate)
    if (q := -sums.xy / sums.xx) <= 0:
        raise FitError(_NO_FALL)
    sd, initial = (sums.squares(-q) / (count - 2)) ** 0.5, sums.x + sums.y / q
    se = sd / q * (1 / count + (initial - sums.x) ** 2 / sums.xx) ** 0.5
    left = initial - float(caught.sum())
    return Depletion(initial, se, q, sd / sums.xx**0.5, left, se, count - 2)


def delury(catch: ArrayLike, effort: ArrayLike, *, ricker: bool = True) -> Depletion:
    """As `leslie`, with the logarithm of catch per effort on the effort so far."""
    caught, spent, rate = _periods(catch, effort)
    sums, count = paired(spent.cumsum() - spent * (0.5 if ricker else 1), positive_logs(rate))
    if (q := -sums.xy / sums.xx) <= 0:
        raise FitError(_NO_FALL)
    sd, initial = (sums.squares(-q) / (count - 2)) ** 0.5, float(np.exp(sums.y + q * sums.x) / q)
    se = initial * sd * (1 / count + (1 / q - sums.x) ** 2 / sums.xx) ** 0.5
    left = initial - float(caught.sum())
    return Depletion(initial, se, q, sd / sums.xx**0.5, left, se, count - 2)


def depletion_with_mortality(catch: ArrayLike, effort: ArrayLike, mortality: float) -> Depletion:
    """With natural `mortality` in each of the equal periods (Rosenberg et al. 1990)."""
    caught, _, rate = _periods(catch, effort)
    logs, middle = positive_logs(rate), np.arange(len(caught)) + 0.5
    held = np.isfinite(logs)
    if held.sum() < 3:
        raise FitError("it needs 3 periods with a catch.")
    # Each catch as the number of fish at the start that it stands for.
    at_start = caught * np.exp(mortality * middle)
    gone, total = (at_start.cumsum() - at_start / 2)[held], float(at_start.sum())

    def shortfall(spare: Floats) -> Floats:
        return np.asarray(logs[held] - np.log(total + spare - gone) + mortality * middle[held])

    spares = total * np.geomspace(0.01, 100, 30)[:, None]
    starts = np.column_stack([np.log(spares), shortfall(spares).mean(axis=1)])
    try:
        found = fit_logs(lambda at: shortfall(np.exp(at[:, :1])) - at[:, 1:], starts, "")
    except FitError as error:
        raise FitError("the fall in catch per effort does not settle the stock's size.") from error
    spare, q = np.exp(found.parameters).tolist()
    if spare > 1e3 * total:
        raise FitError("the catch per effort falls no faster than natural mortality explains.")
    se, q_se = (np.sqrt(np.diag(found.covariance)) * (spare, q)).tolist()
    alive = float(np.exp(-mortality * len(caught)))
    return Depletion(total + spare, se, q, q_se, spare * alive, se * alive, found.freedom)


def _periods(catch: ArrayLike, effort: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """The catch, the effort and their ratio, which is NaN in a period with no effort."""
    caught, spent = (np.asarray(each, dtype=np.float64) for each in (catch, effort))
    sound = caught.shape == spent.shape and caught.ndim == 1
    if not sound or not (np.isfinite(caught + spent) & (caught >= 0) & (spent >= 0)).all():
        raise InputError("a catch or an effort is missing or negative.", "Give both each period.")
    return caught, spent, caught / np.where(spent > 0, spent, np.nan)
