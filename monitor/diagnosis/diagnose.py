"""The diagnosis of a whole indicator table, with the manual's reading and the other tests."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from monitor.analyses.cusum import CusumDesign, design_cusum
from monitor.analyses.joint import Cochran, DietzKilleen, cochran_test, dietz_killeen_test
from monitor.analyses.kendall import mann_kendall
from monitor.analyses.nonparametric import (
    MedianInterval,
    Pettitt,
    binomial_test,
    bootstrap_trend,
    median_interval,
    permutation_test,
    pettitt_test,
    runs_test,
    spearman_test,
)
from monitor.analyses.outcome import Outcome
from monitor.analyses.power import Power, power_to_show_halt, years_to_detect
from monitor.data.arrays import Bools
from monitor.data.catalogue import ZERO_WITHOUT_FISH, is_length_class
from monitor.data.findings import SurveyWarning
from monitor.diagnosis.cause import INDICATORS, Causes, TrendCause, cause_by_trends, rank_causes
from monitor.diagnosis.evidence import Evidence, weigh
from monitor.diagnosis.multivariate import Combined, combine
from monitor.diagnosis.overrides import Override, override_lights
from monitor.diagnosis.series import IndicatorSeries, Window, analyse_series, is_harmful
from monitor.diagnosis.settings import AnalysisSettings
from monitor.diagnosis.status import Status, judge_series

# The yearly reading of the manual's CUSUM table, which is shown beside the status.


def manual_reading(
    core: Sequence[IndicatorSeries], years: range, reference_years: Sequence[int]
) -> pd.DataFrame:
    """One row per year: `manual`, `reference`, and the counts `lights`, `harmful`, `beneficial`.

    A year is `alarm` when two or more indicators give a harmful signal and one of them gave it at
    its previous survey too, and `watch` on any other harmful signal. It is `improving` when the
    same test is passed by beneficial signals and nothing is harmful. A reference year is the
    standard itself and a year with no light cannot be judged: both are `unknown`. So is a year
    without any fish that gives no signal, since the species is then too rare to show a fall.
    """
    lit = [series for series in core if series.has_lights]
    shape = (len(lit), len(years))
    cells = np.array([series.table["cusum"].to_numpy() for series in lit]).reshape(shape)
    lights = np.array([series.table["light"].to_numpy() for series in lit], object).reshape(shape)
    harmful = lights == "red"
    opposite = np.array([_opposite(series) for series in lit], dtype=bool).reshape(shape)
    beneficial = opposite & (lights == "amber")
    previous = pd.DataFrame(cells.T).ffill().shift().to_numpy(dtype=np.float64).T
    repeated = cells * previous > 0

    table = pd.DataFrame(
        {
            "reference": np.isin(years, reference_years),
            "lights": (~np.isnan(cells)).sum(axis=0),
            "harmful": harmful.sum(axis=0),
            "beneficial": beneficial.sum(axis=0),
        },
        index=pd.Index(years, name="year"),
    )
    absent = np.zeros(len(years), dtype=bool)
    for series in core:
        if series.indicator.name in ZERO_WITHOUT_FISH:
            absent |= (series.judged_values == 0).to_numpy()
    status = np.select(
        [
            table["reference"] | (table["lights"] == 0),
            (table["harmful"] >= 2) & (harmful & repeated).any(axis=0),
            table["harmful"] >= 1,
            absent,
            (table["beneficial"] >= 2) & (beneficial & repeated).any(axis=0),
        ],
        ["unknown", "alarm", "watch", "unknown", "improving"],
        "stable",
    )
    return table.assign(manual=status)


def _opposite(series: IndicatorSeries) -> Bools:
    """Years with a signal opposite to the harmful direction that the year's own value bears out."""
    cell, z = series.table["cusum"].to_numpy(), series.table["z"].to_numpy()
    return np.asarray(is_harmful(series.indicator.harmful, -cell) & (cell * z > 0))


# The nonparametric tests of the core series, and their power to show a change.

LARGE_CHANGES = (0.05, 0.1, 0.2)
SMALL_CHANGES = (0.01, 0.02, 0.05)
"""Yearly changes worth asking about. Lengths and the like cannot move as fast as numbers."""


@dataclass(frozen=True, eq=False)
class SeriesTests:
    """One series' tests, on the analysed scale and two-sided (the runs test looks one way).

    `outcomes` are by name. `power` is by the yearly change, as a signed share of the level, in the
    harmful direction or else downwards. `halt` is the power to show that the trend has stopped.
    """

    series: IndicatorSeries
    median: MedianInterval
    step: Pettitt
    outcomes: Mapping[str, Outcome]
    power: Mapping[float, Power]
    halt: Power

    @property
    def step_year(self) -> int | None:
        """The first year after Pettitt's step, if that is significant."""
        significant = self.step.p_value <= self.series.settings.alpha
        return self.step.first_year_after if significant else None


@dataclass(frozen=True, eq=False)
class Tests:
    """Each series alone, and two tests of them together, which name each by its label."""

    series: tuple[SeriesTests, ...]
    differing: Cochran
    together: DietzKilleen


def examine(indicators: Sequence[IndicatorSeries], settings: AnalysisSettings) -> Tests:
    valued = [analysed for analysed in indicators if analysed.has_values]
    table = pd.DataFrame(
        {analysed.indicator.label: analysed.table["analysed"] for analysed in valued}
    )
    series = tuple(_examine_one(analysed, settings.alpha) for analysed in valued)
    return Tests(series, cochran_test(table), dietz_killeen_test(table))


def _examine_one(series: IndicatorSeries, alpha: float) -> SeriesTests:
    years, values, errors = series.arrays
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
        for change, slope in _slopes(series).items()
    }
    halt = power_to_show_halt(years, values, alpha=alpha)
    return SeriesTests(series, median_interval(values), step, outcomes, power, halt)


def _slopes(series: IndicatorSeries) -> dict[float, float]:
    """Each yearly change as a slope: of the logarithm, or as a share of the reference level."""
    indicator, values = series.indicator, series.table["analysed"].dropna()
    slow = indicator.topic in ("size", "maturity")
    sign = 1 if indicator.harmful == "up" else -1
    changes = [sign * change for change in (SMALL_CHANGES if slow else LARGE_CHANGES)]
    if indicator.logged:
        return {change: math.log1p(change) for change in changes}
    level = values.mean() if np.isnan(series.baseline.mean) else series.baseline.mean
    # A share of the level means nothing for a series that hovers about zero.
    if not level > 0 or (indicator.topic == "other" and (values < 0).any()):
        return {}
    return {change: change * level for change in changes}


# The diagnosis of a whole indicator table.

MISSED_GROUND = "the survey missed much of the stock's usual ground"
_STANDS_FOR = {"biomass": "biomass_density", "abundance": "density"}


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """What the series say about a stock.

    `indicators` holds every series, also those with no value at all, in the table's order. `yearly`
    joins the statuses that `judge` gives to the `manual_reading`. `left_out` gives the reason for
    each year that has values but is not judged.
    """

    reference_years: tuple[int, ...]
    indicators: tuple[IndicatorSeries, ...]
    yearly: pd.DataFrame
    evidence: Evidence
    cause: Causes
    design: CusumDesign
    settings: AnalysisSettings
    left_out: Mapping[int, str]
    warnings: tuple[SurveyWarning, ...]

    @property
    def core(self) -> tuple[IndicatorSeries, ...]:
        return tuple(series for series in self.indicators if series.indicator.core)

    @property
    def year(self) -> int:
        """The last year of the series, which the status is for."""
        return int(self.yearly.index[-1])

    @property
    def status(self) -> Status:
        return cast(Status, self.yearly["status"].iloc[-1])

    @property
    def alarm_years(self) -> tuple[int, ...]:
        return tuple(int(year) for year in self.yearly.index[self.yearly["status"] == "alarm"])

    @property
    def surveyed(self) -> "pd.Series[bool]":
        """By year, whether any core series has a value that is judged."""
        return self.yearly["judged"]

    @property
    def previous_year(self) -> int | None:
        """The last earlier year that has any light."""
        earlier = self.yearly.iloc[:-1].query("lights > 0")
        return int(earlier.index[-1]) if len(earlier) else None

    @property
    def doubted(self) -> tuple[IndicatorSeries, ...]:
        """The core series whose latest signal is harmful and coincides with a survey change."""
        latest = ((series, series.table.iloc[-1]) for series in self.core)
        return tuple(
            series for series, now in latest if now["light"] == "red" and now["survey_change"]
        )

    @cached_property
    def trend_cause(self) -> TrendCause:
        """The cause that the manual would read from the trends."""

        def signs(window: Window) -> dict[str, int]:
            indicators = filter(None, map(self.series, INDICATORS))
            found = {series.indicator.name: series.trend(window).sign for series in indicators}
            return {name: sign for name, sign in found.items() if sign is not None}

        return cause_by_trends(signs("all"), signs("recent"))

    @cached_property
    def combined(self) -> Combined:
        """The indicators taken together: PCA and MFA distances, and MAF."""
        return combine(self.indicators, self.reference_years, self.design, self.settings)

    @cached_property
    def tests(self) -> Tests:
        """The nonparametric tests and the power of the core series."""
        return examine(self.core, self.settings)

    @property
    def with_distances(self) -> tuple[IndicatorSeries, ...]:
        """The series, and then the distances made from them."""
        return (*self.indicators, *self.combined.indicators)

    def series(self, name: str, group: str = "all") -> IndicatorSeries | None:
        wanted = (c for c in self.indicators if (c.indicator.name, c.group) == (name, group))
        return next(wanted, None)


def diagnose(
    table: pd.DataFrame,
    reference_years: Sequence[int],
    settings: AnalysisSettings,
    left_out: Mapping[int, str] = {},
    warnings: Sequence[SurveyWarning] = (),
    overrides: Sequence[Override] = (),
) -> Diagnosis:
    """Analyse every series of an indicator table against the same reference years."""
    years = range(table["year"].min(), table["year"].max() + 1)
    if not settings.judge_incomplete_years:
        missed = (year for warning in warnings if warning.missed_ground for year in warning.years)
        left_out = dict.fromkeys(missed, MISSED_GROUND) | dict(left_out)
    design = design_cusum(settings.cusum_k, settings.cusum_h)
    tested = ~table["group"].map(is_length_class)
    series = table[tested | (not tested.any())].groupby(["indicator", "group"], sort=False)
    indicators = tuple(
        analyse_series(rows, years, reference_years, design, settings, left_out, warnings)
        for _, rows in series
    )
    indicators = _with_stand_ins(indicators)
    whole = {
        analysed.indicator.name: analysed for analysed in indicators if analysed.group == "all"
    }
    evidence = weigh(indicators, reference_years, settings.false_alarm, warnings)
    yearly = judge_series(evidence, reference_years)
    manual = manual_reading([c for c in indicators if c.indicator.core], years, reference_years)
    return Diagnosis(
        tuple(reference_years),
        override_lights(indicators, overrides),
        manual.join(yearly),
        evidence,
        rank_causes(whole, yearly, warnings),
        design,
        settings,
        left_out,
        tuple(warnings),
    )


def _with_stand_ins(indicators: Sequence[IndicatorSeries]) -> tuple[IndicatorSeries, ...]:
    """Ready series may hold a total without its density, or none of the core indicators."""
    held = {c.indicator.name for c in indicators if c.group == "all" and c.has_values}
    totals = {total for total, density in _STANDS_FOR.items() if density not in held} & held
    promoted = [c for c in indicators if c.group == "all" and c.indicator.name in totals]
    if not promoted and not any(series.indicator.core for series in indicators):
        promoted = list(indicators)
    return tuple(
        replace(c, indicator=replace(c.indicator, core=True)) if c in promoted else c
        for c in indicators
    )
