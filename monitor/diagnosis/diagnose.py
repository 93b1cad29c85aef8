"""The diagnosis of a whole indicator table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import pandas as pd

from monitor.analyses.run_lengths import CusumDesign, design_cusum
from monitor.data.catalogue import is_length_class
from monitor.data.findings import SurveyWarning
from monitor.diagnosis.cause import Causes, rank_causes
from monitor.diagnosis.cause_table import INDICATORS, TrendCause, cause_by_trends
from monitor.diagnosis.chart import Chart, Window, make_chart
from monitor.diagnosis.combined import Combined, combine
from monitor.diagnosis.evidence import Evidence, weigh
from monitor.diagnosis.manual_rule import manual_reading
from monitor.diagnosis.nonparametric import Tests, examine
from monitor.diagnosis.overrides import Override, override_lights
from monitor.diagnosis.settings import AnalysisSettings
from monitor.diagnosis.status import Status, judge_series

MISSED_GROUND = "the survey missed much of the stock's usual ground"
_STANDS_FOR = {"biomass": "biomass_density", "abundance": "density"}


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """What the series say about a stock.

    `charts` holds every series, also those with no value at all, in the table's order. `yearly`
    joins the statuses that `judge` gives to the `manual_reading`. `left_out` gives the reason for
    each year that has values but is not judged.
    """

    reference_years: tuple[int, ...]
    charts: tuple[Chart, ...]
    yearly: pd.DataFrame
    evidence: Evidence
    cause: Causes
    design: CusumDesign
    settings: AnalysisSettings
    left_out: Mapping[int, str]
    warnings: tuple[SurveyWarning, ...]

    @property
    def core(self) -> tuple[Chart, ...]:
        return tuple(chart for chart in self.charts if chart.indicator.core)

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
    def doubted(self) -> tuple[Chart, ...]:
        """The core series whose latest signal is harmful and coincides with a survey change."""
        latest = ((chart, chart.table.iloc[-1]) for chart in self.core)
        return tuple(
            chart for chart, now in latest if now["light"] == "red" and now["survey_change"]
        )

    @cached_property
    def trend_cause(self) -> TrendCause:
        """The cause that the manual would read from the trends."""

        def signs(window: Window) -> dict[str, int]:
            charts = filter(None, map(self.chart, INDICATORS))
            found = {chart.indicator.name: chart.trend(window).sign for chart in charts}
            return {name: sign for name, sign in found.items() if sign is not None}

        return cause_by_trends(signs("all"), signs("recent"))

    @cached_property
    def combined(self) -> Combined:
        """The indicators taken together: PCA and MFA distances, and MAF."""
        return combine(self.charts, self.reference_years, self.design, self.settings)

    @cached_property
    def tests(self) -> Tests:
        """The nonparametric tests and the power of the core series."""
        return examine(self.core, self.settings)

    @property
    def all_charts(self) -> tuple[Chart, ...]:
        """The series, and then the distances made from them."""
        return (*self.charts, *self.combined.charts)

    def chart(self, name: str, group: str = "all") -> Chart | None:
        wanted = (c for c in self.charts if (c.indicator.name, c.group) == (name, group))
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
    charts = tuple(
        make_chart(rows, years, reference_years, design, settings, left_out, warnings)
        for _, rows in series
    )
    charts = _with_stand_ins(charts)
    whole = {chart.indicator.name: chart for chart in charts if chart.group == "all"}
    evidence = weigh(charts, reference_years, settings.false_alarm, warnings)
    yearly = judge_series(evidence, reference_years)
    manual = manual_reading([c for c in charts if c.indicator.core], years, reference_years)
    return Diagnosis(
        tuple(reference_years),
        override_lights(charts, overrides),
        manual.join(yearly),
        evidence,
        rank_causes(whole, yearly, warnings),
        design,
        settings,
        left_out,
        tuple(warnings),
    )


def _with_stand_ins(charts: Sequence[Chart]) -> tuple[Chart, ...]:
    """Ready series may hold a total without its density, or none of the core indicators."""
    held = {c.indicator.name for c in charts if c.group == "all" and c.has_values}
    totals = {total for total, density in _STANDS_FOR.items() if density not in held} & held
    promoted = [c for c in charts if c.group == "all" and c.indicator.name in totals]
    if not promoted and not any(chart.indicator.core for chart in charts):
        promoted = list(charts)
    return tuple(
        replace(c, indicator=replace(c.indicator, core=True)) if c in promoted else c
        for c in charts
    )
