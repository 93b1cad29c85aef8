"""Whether an index would explain a series far better if it were moved by some years."""

from collections.abc import Iterable

import numpy as np

from monitor.forecasts.series import Series, along, t_point

_FEWEST_YEARS, _LEVEL = 8, 0.998


def better_shift(target: Series, index: Series, shifts: Iterable[int], *, carried: bool) -> int:
    """The years to add to those of the `index`, or 0 if no shift is clearly better than none.

    A `carried` target, such as a catch, owes part of each value to the one before.
    """
    years, sureness = target.index.to_numpy(), {}
    for shift in {0, *shifts}:
        others = [np.ones(len(years)), *[along(target, years - 1)] * carried]
        rows = np.column_stack([target, along(index, years - shift), *others])
        rows = rows[np.isfinite(rows).all(axis=1)]
        if len(rows) >= _FEWEST_YEARS and np.ptp(rows[:, :2], axis=0).all():
            rows = rows / np.abs(rows).max(axis=0).clip(min=1e-300)
            y, x = (rows[:, :2] - rows[:, 2:] @ np.linalg.lstsq(rows[:, 2:], rows[:, :2])[0]).T
            r = x @ y / (np.sqrt((x @ x) * (y @ y)) + 1e-12)
            freedom = len(rows) - len(others) - 1
            sureness[shift] = r * np.sqrt(freedom / (1 - r**2)) / t_point(freedom, _LEVEL)
    best = max(sureness, key=sureness.__getitem__, default=0)
    return best if 0 in sureness and sureness[best] > max(1, 2 * sureness[0]) else 0
