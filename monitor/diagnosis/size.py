"""How large a change is: the latest surveys as a share of the reference years."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from monitor.diagnosis.chart import Chart

LATEST_SURVEYS = 3


@dataclass(frozen=True)
class Comparison:
    """The mean of an amount in `years` divided by its mean in the reference years.

    The 95% interval allows for the surveys' sampling error alone, and is NaN where that is unknown.
    """

    chart: Chart
    years: tuple[int, ...]
    latest_mean: float
    reference_mean: float
    ratio: float
    lower: float
    upper: float


def compare(chart: Chart, reference_years: Sequence[int]) -> Comparison | None:
    """Compare the last three surveys, less any reference years among them, with the reference."""
    table = chart.table.dropna(subset="analysed")
    reference = table[table.index.isin(reference_years)]
    latest = table.tail(LATEST_SURVEYS).drop(index=list(reference_years), errors="ignore")
    if latest.empty or not reference["value"].sum() > 0:
        return None
    latest_mean, reference_mean = float(latest["value"].mean()), float(reference["value"].mean())
    ratio, reach = latest_mean / reference_mean, np.nan
    if latest_mean > 0:
        parts = (latest, reference)
        shares = np.concatenate([(part["se"] / part["value"].sum()) ** 2 for part in parts])
        freedom = np.concatenate([part["hauls"].astype(float) - 1 for part in parts]).clip(1)
        if shares.sum() > 0:
            # Satterthwaite's degrees of freedom; a series without haul counts gets the normal's.
            pooled = shares.sum() ** 2 / (shares**2 / np.nan_to_num(freedom, nan=1e9)).sum()
            reach = float(np.exp(stdtrit(pooled, 0.975) * np.sqrt(shares.sum())))
    years = tuple(int(year) for year in latest.index)
    return Comparison(
        chart, years, latest_mean, reference_mean, ratio, ratio / reach, ratio * reach
    )
