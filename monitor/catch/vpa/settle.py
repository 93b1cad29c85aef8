"""Repeating a step until it changes nothing."""

from collections.abc import Callable

import numpy as np

from monitor.data.arrays import Floats
from monitor.fitting.result import FitError

MOST_ROUNDS = 400
_MEMORY, _NEAR, _LONGEST, _PATIENCE = 6, 0.05, 0.5, 60


def settle(
    step: Callable[[Floats], Floats], start: Floats, remedy: str, close: float = 1e-9
) -> tuple[Floats, int]:
    """The logs that `step` returns unchanged, and the rounds that it took to find them.

    Near the answer, the last few rounds are extrapolated (Anderson 1965). If that does not get
    there, half steps follow.
    """
    point, results, changes = start, list[Floats](), list[Floats]()
    for rounds in range(1, MOST_ROUNDS + 1):
        result = step(point)
        change = result - point
        if (size := np.abs(change).max(initial=0)) < close:
            return result, rounds
        if not np.isfinite(size):
            break
        if rounds > _PATIENCE and rounds // _PATIENCE % 2:
            point, results, changes = point + change / 2, [], []
            continue
        kept = -_MEMORY if size < _NEAR else len(results)
        point, results, changes = result, [*results[kept:], result], [*changes[kept:], change]
        if len(results) > 1:
            mix = np.linalg.lstsq(np.diff(changes, axis=0).T, change, rcond=1e-10)[0]
            leap = mix @ np.diff(results, axis=0)
            point = result - leap / max(np.abs(leap).max() / _LONGEST, 1)
    raise FitError(f"F in the last year did not settle in {MOST_ROUNDS} rounds.", remedy)
