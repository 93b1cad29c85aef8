"""The status of each year, from the chance that the stock is low and from the early warning."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from monitor.diagnosis.evidence import Evidence
from monitor.diagnosis.state_space import DRIFT, FALL_YEARS, YEARS_AHEAD, chance_low

Status = Literal["alarm", "watch", "stable", "improving", "unknown"]
ALERTS = ("alarm", "watch")
GRAVEST_FIRST = ("alarm", "watch", "stable", "improving", "unknown")

BASES: dict[str, Status] = {
    "reference": "unknown",
    "before_reference": "unknown",
    "no_data": "unknown",
    "low": "alarm",
    "test": "alarm",
    "survey_change": "watch",
    "may_be_low": "watch",
    "early_warning": "watch",
    "better": "improving",
    "low_power": "unknown",
    "no_change": "stable",
}
"""Each reason for a status. The first that applies decides."""

SURE, LIKELY, POSSIBLE = 0.9, 0.5, 0.3
"""Chances that the survey's level is low."""
HALVED, SLIGHT_FALL, LARGE_RISE, DOUBLED = 0.5, 0.85, 1.5, 2.0
"""Of the reference level."""
_REACH = float(ndtri(0.975))


def judge(evidence: pd.DataFrame, has_index: bool) -> pd.DataFrame:
    """The yearly evidence with its `status`, `basis`, and the figures that users get.

    `ratio` is the level that the survey sees over its reference level, with a 95% interval.
    `p_low` and `p_fall` are chances for the stock itself, and so allow for the drift between
    surveys and assessments. Without an abundance index, the test of all indicators decides alone.
    """
    log_ratio, error, chance = (evidence[name] for name in ("log_ratio", "error", "p_survey"))
    ratio, lower = np.exp(log_ratio), np.exp(log_ratio - _REACH * error)

    def read_as(name: str) -> "pd.Series[float]":
        return chance.where(evidence[name] == log_ratio, chance_low(evidence[name], error))

    def alarms(low: "pd.Series[float]", early: "pd.Series[bool]") -> "pd.Series[bool]":
        return (low >= SURE) | (early & ((low >= LIKELY) | (not has_index)))

    alarm = alarms(chance, evidence["early"])
    # Once an alarm is beyond the survey's doing, it stays so for as long as it lasts.
    proven = alarm & alarms(read_as("best"), evidence["early_undoubted"])
    proven = proven.groupby((~alarm & evidence["judged"]).cumsum()).cummax() & alarm
    hidden_fall = (read_as("worst") >= POSSIBLE) & (chance < POSSIBLE)
    rise = evidence["least_rise"]
    unsure = ~((lower >= HALVED) & (ratio < DOUBLED) & (chance < POSSIBLE)) & has_index
    untested = log_ratio.isna() & evidence["level"].isna()
    rules: dict[str, ArrayLike] = {
        "no_data": untested | ~(evidence["judged"] | (evidence["surveyed"] & proven)),
        "low": proven & (chance >= SURE),
        "test": proven,
        "survey_change": alarm | hidden_fall,
        "may_be_low": (
            (chance >= POSSIBLE) & (ratio < SLIGHT_FALL) & evidence["confirmed"] & ~evidence["rare"]
        ),
        "early_warning": evidence["early"],
        "better": (rise >= np.log(LARGE_RISE)) & (rise > _REACH * error),
        "low_power": unsure | evidence["thin"] | evidence["rare"],
    }
    basis = np.select([np.asarray(rule) for rule in rules.values()], list(rules), "no_change")
    fall_error = np.sqrt(evidence["fall_error"] ** 2 + DRIFT**2 * FALL_YEARS)
    figures = pd.DataFrame(
        {
            "ratio": ratio,
            "lower": lower,
            "upper": np.exp(log_ratio + _REACH * error),
            "p_low": chance_low(log_ratio, np.sqrt(error**2 + evidence["drift"])),
            "p_fall": chance_low(evidence["log_fall"], fall_error),
        }
    )
    figures.loc[basis == "no_data"] = np.nan
    return evidence.join(figures).assign(basis=basis, status=[BASES[each] for each in basis])


def judge_series(evidence: Evidence, reference_years: Sequence[int]) -> pd.DataFrame:
    """As `judge`, for one series in its own years."""
    yearly = judge(evidence.yearly, evidence.abundance_index is not None).iloc[:-YEARS_AHEAD].copy()
    yearly.loc[: max(reference_years), "basis"] = "before_reference"
    yearly.loc[yearly.index.isin(reference_years), "basis"] = "reference"
    return yearly


def latest_run(holds: "pd.Series[bool]") -> pd.Index:
    """The years of the unbroken run at the end in which something holds.

    >>> latest_run(pd.Series([True, False, True, True], range(2001, 2005))).tolist()
    [2003, 2004]
    """
    return holds.index[holds[::-1].cummin()[::-1]]
