"""Whether values above the median come early or late."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from monitor.analyses.outcome import Direction, Outcome, directed, series_fault
from monitor.analyses.trend import observed


@dataclass(frozen=True)
class Binomial(Outcome):
    """The four quadrants. `statistic` counts those that speak for a fall: early above, late not."""

    early_above: int = 0
    early_not_above: int = 0
    late_above: int = 0
    late_not_above: int = 0


def binomial_test(
    years: ArrayLike,
    values: ArrayLike,
    *,
    direction: Direction = "either",
    last_early_year: float | None = None,
    form: Literal["fisher", "binomial", "published"] = "fisher",
) -> Binomial:
    """Split the series at its median and its median year (or `last_early_year`, for a step).

    The default is Fisher's exact test. "binomial" is P(B >= x), and "published" the manual's
    P(B > x), which overstates significance.

    >>> round(binomial_test(range(8), [9, 7, 8, 6, 2, 4, 3, 1], direction="fall").p_value, 4)
    0.0143
    """
    from scipy import stats

    if form not in ("fisher", "binomial", "published"):
        raise ValueError(f'form must be "fisher", "binomial" or "published", not {form!r}')
    time, series = observed(years, values)
    count = len(time)
    if fault := series_fault(series):
        return Binomial("binomial", count, note=fault)
    early = time <= (np.median(time) if last_early_year is None else last_early_year)
    above = series > np.median(series)
    if early.all() or not early.any():
        return Binomial("binomial", count, note="no values on one side of the split")
    if not above.any():
        return Binomial("binomial", count, note="no value lies above the median")
    cells = [int((when & side).sum()) for when in (early, ~early) for side in (above, ~above)]
    falling = cells[0] + cells[3]
    if form == "fisher":
        margins = count, int(above.sum()), int(early.sum())
        fall = stats.hypergeom.sf(cells[0] - 1, *margins)
        rise = stats.hypergeom.cdf(cells[0], *margins)
    else:
        own = int(form == "binomial")
        fall = stats.binom.sf(falling - own, count, 0.5)
        rise = stats.binom.sf(count - falling - own, count, 0.5)
    return Binomial("binomial", count, falling, float(directed(fall, rise, direction)), "", *cells)
