"""TACs for a short-lived stock, which are set before its recruits are known and revised after."""

import numpy as np


def two_stage_tac(
    spawners: float,
    recruits: float,
    per_spawner: float,
    per_recruit: float,
    *,
    previous: float = 0.0,
    largest_fall: float = 0.25,
    taken: float = 0.0,
) -> float:
    """The rule's TAC, but no less than is `taken` or than the `previous` TAC allows.

    >>> two_stage_tac(100, 50, 0.2, 0.4), two_stage_tac(100, 50, 0.2, 0.4, previous=80)
    (40.0, 60.0)
    """
    return max(
        per_spawner * spawners + per_recruit * recruits, previous * (1 - largest_fall), taken
    )


def escapement_tac(
    biomass: float,
    escapement: float,
    mortality: float,
    survey_to_spawning: float,
    *,
    fishery_to_spawning: float = 0.0,
    growth: float = 1.0,
) -> float:
    """The catch that leaves the `escapement` to spawn, from a survey's absolute `biomass`.

    Times are in years, and `growth` multiplies a fish's weight between survey and spawning.
    """
    spawning = biomass * growth * np.exp(-mortality * survey_to_spawning)
    return float(max(spawning - escapement, 0.0) * np.exp(mortality * fishery_to_spawning))
