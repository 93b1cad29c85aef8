"""A strategy evaluation's results as tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from monitor.fitting.intervals import FAN
from monitor.simulation.strategy.evaluate import Evaluation
from monitor.simulation.strategy.statistics import Estimate

STATISTICS = (
    "risk", "risk_ever", "risk_final", "risk_highest", "recovery_years", "median_recovery_years",
    "never_recovers", "median_ssb_final", "catch", "median_catch", "catch_sd_between",
    "catch_sd_within", "catch_change_pct", "median_catch_change_pct", "catch_change_sd",
    "catch_changes_skipped", "tac_change_pct", "median_tac_change_pct", "tac_change_sd",
    "tac_changes_skipped", "shortfall", "closure", "held", "alarm",
)  # fmt: skip
DIFFERENCES = ("risk_difference", "catch_difference")


def performance_row(
    scores: Mapping[str, Estimate], names: tuple[str, ...] = STATISTICS
) -> dict[str, float]:
    """Each statistic, and then its Monte Carlo standard error."""
    row = {}
    for name in names:
        row[name], row[f"{name}_se"] = scores.get(name, (np.nan, np.nan))
    return row


def strategy_tables(found: Evaluation) -> dict[str, pd.DataFrame]:
    performance, yearly, risks, tuning = [], [], [], []
    for name, outcome in found.outcomes.items():
        row = performance_row(outcome.statistics, STATISTICS + DIFFERENCES)
        performance.append({"rule": name} | row)
        rows = {"rule": name, "year": found.years}
        risks.append(pd.DataFrame(rows | {"risk": outcome.risks}))
        for quantity, fan in outcome.fans.items():
            points = {f"p{round(100 * at):02}": p for at, p in zip(FAN, fan.points, strict=True)}
            yearly.append(pd.DataFrame(rows | {"quantity": quantity} | points))
        if tuned := outcome.tuned:
            asked = {"rule": name, "parameter": tuned.asked.parameter}
            tuning += [asked | vars(t) | {"chosen": t is tuned.chosen} for t in tuned.tried]
    tables = {
        "performance": pd.DataFrame(performance),
        "yearly": pd.concat(yearly, ignore_index=True),
        "yearly_risk": pd.concat(risks, ignore_index=True),
    }
    return tables | ({"tuning": pd.DataFrame(tuning)} if tuning else {})
