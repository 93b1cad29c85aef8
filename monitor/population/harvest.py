"""Fishing as a pulse that takes a share of the fish. Ages lie along the last axis."""

import numpy as np

from monitor.data.arrays import Floats

HIGHEST_HARVEST = 0.9


def harvest_rate(catch: Floats, exploitable: Floats) -> Floats:
    """The share of the exploitable biomass that a catch takes, which is at most 0.9.

    >>> harvest_rate(np.array([10.0, 500.0, 0.0]), np.array([100.0, 100.0, 0.0])).tolist()
    [0.1, 0.9, 0.0]
    """
    enough = np.maximum(exploitable, catch / HIGHEST_HARVEST)
    return np.asarray(np.minimum(catch / np.where(enough > 0, enough, 1), HIGHEST_HARVEST))


def a_year_older(survivors: Floats, plus: bool = True) -> Floats:
    """The survivors of a year on 1 January of the next. The first age is left empty.

    >>> a_year_older(np.array([4.0, 2.0, 1.0])).tolist()
    [0.0, 4.0, 3.0]
    """
    older = np.zeros_like(survivors)
    older[..., 1:] = survivors[..., :-1]
    older[..., -1] += plus * survivors[..., -1]
    return older
