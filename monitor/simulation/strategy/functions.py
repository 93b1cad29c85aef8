"""A user's own rule, and the checks on what it gives."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.simulation.strategy.observation import Seen

Function = Callable[[Seen], ArrayLike]
"""A user's rule, which gives next year's TAC in tonnes for each iteration."""


def own_advice(name: str, function: Function, seen: Seen) -> Floats:
    """Next year's TAC. One that is infinite comes of a zero index, and counts as lack of data.

    A mean over iterations would cancel the survey's errors, and make a rule look safer than it is.
    So the last iteration is also shown alone, and must get the same TAC.
    """
    last = {key: each[-1:].copy() for key, each in vars(seen).items() if each.ndim > 1}
    alone = _tacs(name, function, replace(seen, tac=seen.tac[-1:].copy(), **last))
    tac = _tacs(name, function, seen)
    if not np.isclose(alone[0], tac[-1], rtol=1e-6, equal_nan=True):
        raise InputError(
            f'the function "{name}" gives an iteration another TAC when it sees that one alone.',
            "Work along the years, as in seen.index[:, -3:].mean(axis=1). Keep no state between "
            "calls, and draw no random numbers.",
        )
    return np.where(np.isinf(tac), np.nan, tac)


def _tacs(name: str, function: Function, seen: Seen) -> Floats:
    remedy = "Return a TAC in tonnes for each iteration, shaped as seen.tac. NaN keeps the last."
    given = function(seen)
    try:
        if given is None or np.asarray(given).dtype.kind not in "iufO":
            raise TypeError
        tac = np.broadcast_to(np.asarray(given, dtype=np.float64), len(seen.tac))
    except (TypeError, ValueError) as error:
        raise InputError(
            f'the function "{name}" gave something other than TACs.', remedy
        ) from error
    if (tac < 0).any():
        raise InputError(f'the function "{name}" gave a TAC below zero.', remedy)
    return tac
