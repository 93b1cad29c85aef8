"""How large a change is: the latest surveys as a share of the reference years."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from monitor.analyses.cusum import baseline
from monitor.analyses.departure import USUAL_CORRELATION, variance_of_mean
from monitor.diagnosis.chart import Chart

LATEST_SURVEYS, LATEST_YEARS = 3, 7
"""A size is the mean of at most so many surveys, within so many calendar years."""
AMOUNTS = ("biomass_density", "biomass", "density", "abundance")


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


def main_amount(charts: Iterable[Chart], reference_years: Sequence[int]) -> Chart | None:
    """Biomass, or else numbers: of those with a reference level, the first that is up to date."""
    whole = {chart.indicator.name: chart for chart in charts if chart.group == "all"}
    amounts = [whole[name] for name in AMOUNTS if name in whole]
    usable = [
        c for c in amounts if len(known := reference_values(c, reference_years)) and known.any()
    ]
    return max(usable, key=lambda chart: chart.table["analysed"].dropna().index[-1], default=None)


def yearly_ratios(chart: Chart, reference_years: Sequence[int]) -> pd.DataFrame:
    """For each later survey, its own value (`latest`) and `ratio`, over the reference mean."""
    values = chart.judged_values.dropna()
    later = (
        values[values.index > max(reference_years)]
        / reference_values(chart, reference_years).mean()
    )
    years, shares = later.index.tolist(), later.to_numpy()
    ratios = [shares[:end][-len(_latest(years[:end])) :].mean() for end in range(1, len(years) + 1)]
    return pd.DataFrame({"latest": later, "ratio": ratios}, dtype=float)


def ratio_error(chart: Chart, reference_years: Sequence[int]) -> tuple[float, int]:
    """How much the log of that ratio varies if nothing changes, and the degrees of freedom."""
    years, values, errors = chart.series
    sampling = np.median(np.nan_to_num(errors)[np.isin(years, reference_years)])
    base = baseline(years, values, reference_years)
    counts = np.array([LATEST_SURVEYS, base.count])
    variance = variance_of_mean(counts.astype(float), USUAL_CORRELATION).sum()
    return float(np.maximum(base.sd, sampling) * np.sqrt(variance)), base.count - 1


def _latest(years: Sequence[int]) -> list[int]:
    return [year for year in years[-LATEST_SURVEYS:] if year > years[-1] - LATEST_YEARS]


def reference_values(chart: Chart, reference_years: Sequence[int]) -> "pd.Series[float]":
    values = chart.judged_values.dropna()
    return values[values.index.isin(reference_years)]


def compare(chart: Chart, reference_years: Sequence[int]) -> Comparison | None:
    """Compare up to three latest surveys, after the reference years, with those."""
    table = chart.table.dropna(subset="analysed")
    reference = table[table.index.isin(reference_years)]
    latest = table.loc[_latest(table.index[table.index > max(reference_years)].tolist())]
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
