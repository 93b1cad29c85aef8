"""The nonparametric tests of the core series, and their power to show a change."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.analyses.binomial import binomial_test
from monitor.analyses.cochran import Cochran, cochran_test
from monitor.analyses.dietz_killeen import DietzKilleen, dietz_killeen_test
from monitor.analyses.kendall import mann_kendall
from monitor.analyses.median import MedianInterval, median_interval
from monitor.analyses.outcome import Outcome
from monitor.analyses.pettitt import Pettitt, pettitt_test
from monitor.analyses.power import Power, power_to_show_halt, years_to_detect
from monitor.analyses.resampling import bootstrap_trend, permutation_test
from monitor.analyses.runs import runs_test
from monitor.analyses.spearman import spearman_test
from monitor.diagnosis.chart import Chart
from monitor.diagnosis.settings import AnalysisSettings

LARGE_CHANGES = (0.05, 0.1, 0.2)
SMALL_CHANGES = (0.01, 0.02, 0.05)
"""Yearly changes worth asking about. Lengths and the like cannot move as fast as numbers."""


@dataclass(frozen=True, eq=False)
class SeriesTests:
    """One series' tests, on the analysed scale and two-sided (the runs test looks one way).

    `outcomes` are by name. `power` is by the yearly change, as a signed share of the level, in the
    harmful direction or else downwards. `halt` is the power to show that the trend has stopped.
    """

    chart: Chart
    median: MedianInterval
    step: Pettitt
    outcomes: Mapping[str, Outcome]
    power: Mapping[float, Power]
    halt: Power

    @property
    def step_year(self) -> int | None:
        """The first year after Pettitt's step, if that is significant."""
        significant = self.step.p_value <= self.chart.settings.alpha
        return self.step.first_year_after if significant else None


@dataclass(frozen=True, eq=False)
class Tests:
    """Each series alone, and two tests of them together, which name each by its label."""

    series: tuple[SeriesTests, ...]
    differing: Cochran
    together: DietzKilleen


def examine(charts: Sequence[Chart], settings: AnalysisSettings) -> Tests:
    valued = [chart for chart in charts if chart.has_values]
    table = pd.DataFrame({chart.indicator.label: chart.table["analysed"] for chart in valued})
    series = tuple(_examine_one(chart, settings.alpha) for chart in valued)
    return Tests(series, cochran_test(table), dietz_killeen_test(table))


def _examine_one(chart: Chart, alpha: float) -> SeriesTests:
    years, values, errors = chart.series
    step, line = pettitt_test(years, values), bootstrap_trend(years, values, alpha=alpha)
    outcomes = {
        "mann_kendall": mann_kendall(years, values),
        "mann_kendall_ar1": mann_kendall(years, values, autocorrelated=True),
        "spearman": spearman_test(years, values),
        "binomial": binomial_test(years, values),
        "permutation": permutation_test(years, values),
        "bootstrap": Outcome("bootstrap", line.count, line.slope, line.p_value, line.note),
        "pettitt": step,
        "runs": runs_test(years, values),
    }
    power = {
        change: years_to_detect(years, values, slope, alpha=alpha, se=errors)
        for change, slope in _slopes(chart).items()
    }
    halt = power_to_show_halt(years, values, alpha=alpha)
    return SeriesTests(chart, median_interval(values), step, outcomes, power, halt)


def _slopes(chart: Chart) -> dict[float, float]:
    """Each yearly change as a slope: of the logarithm, or as a share of the reference level."""
    indicator, values = chart.indicator, chart.table["analysed"].dropna()
    slow = indicator.topic in ("size", "maturity")
    sign = 1 if indicator.harmful == "up" else -1
    changes = [sign * change for change in (SMALL_CHANGES if slow else LARGE_CHANGES)]
    if indicator.logged:
        return {change: math.log1p(change) for change in changes}
    level = values.mean() if np.isnan(chart.baseline.mean) else chart.baseline.mean
    # A share of the level means nothing for a series that hovers about zero.
    if not level > 0 or (indicator.topic == "other" and (values < 0).any()):
        return {}
    return {change: change * level for change in changes}
