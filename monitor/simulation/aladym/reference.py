"""The reference Z: the highest at which the risk of too few spawners stays within a limit."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.simulation.aladym.life import Fishery
from monitor.simulation.aladym.runs import long_run
from monitor.simulation.aladym.tuning import Tuner, root, spin_up

_MULTIPLES = (0, 0.25, 0.5, 0.65, 0.8, 0.9, 1, 1.2, 1.5, 2, 3)
"""Of the F that brings the ratio to the threshold when nothing varies."""


@dataclass(frozen=True, eq=False)
class Reference:
    """`z` and `qz` are NaN if the risk is on one side of its limit in all the `rows`."""

    threshold: float
    risk: float
    z: float
    qz: float
    rows: pd.DataFrame

    @property
    def always_safe(self) -> bool:
        return bool(np.isnan(self.z) and self.rows["risk"].iloc[0] <= self.risk)


def steady_ratios(tuner: Tuner, fisheries: list[Fishery]) -> Floats:
    return long_run(tuner.cohorts, fisheries, np.ones((1, spin_up(tuner.cohorts.life))))


def candidates(tuner: Tuner, fleet: Fishery, threshold: float) -> list[Fishery]:
    """The same gear and seasons at rising QZ, closest together where the answer is likely."""

    def at(qz: float) -> Fishery:
        return replace(fleet, level=qz, direct=False)

    middle, fault = root(lambda qz: threshold - steady_ratios(tuner, [at(qz)])[0, 0], tuner.least)
    reach = (middle - tuner.least) / (_MULTIPLES[-1] if fault else 1)
    return [at(tuner.least + reach * multiple) for multiple in _MULTIPLES]


def reference(
    tuner: Tuner, fisheries: list[Fishery], ratios: Floats, threshold: float, risk: float
) -> Reference:
    """`ratios` are runs × `fisheries`. Between two of those, their logarithm is taken as linear."""
    levels = np.array([fishery.level for fishery in fisheries])
    lower, median, upper, deciding = np.quantile(ratios, [0.05, 0.5, 0.95, risk], axis=0)
    rows = pd.DataFrame(
        {
            "z": [tuner.steady_z(fishery) for fishery in fisheries],
            "qz": levels,
            "ssb_ratio": median,
            "ssb_ratio_lower": lower,
            "ssb_ratio_upper": upper,
            "risk": (ratios < threshold * (1 - 1e-6)).mean(axis=0),
        }
    )
    if not (first := int((deciding < threshold).argmax())):
        return Reference(threshold, risk, np.nan, np.nan, rows)
    pair = [first, first - 1]
    qz = float(np.interp(np.log(threshold), np.log(deciding[pair].clip(min=1e-9)), levels[pair]))
    return Reference(threshold, risk, tuner.steady_z(replace(fisheries[0], level=qz)), qz, rows)
