"""What the trends and the CUSUM each find in a series, side by side."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from monitor.data.text import year_ranges
from monitor.diagnosis.cause_table import INDICATORS, TrendCause, cause_by_trends
from monitor.diagnosis.chart import WINDOWS, Chart
from monitor.diagnosis.diagnose import Diagnosis
from monitor.report.cells import DOWN, MARK, UP
from monitor.report.palette import Cell
from monitor.report.reading import all_zero
from monitor.report.wording import say

Agreement = Literal["both", "neither", "cusum", "trend", "opposed", "untested"]


@dataclass(frozen=True)
class Change:
    """The signs of the `whole` and `recent` trends and of the CUSUM's `signal`; None is untested.

    The signal is that of the `signal_year`. It has run unbroken `since` that survey, and is
    `doubted` if it coincides with a change in the survey.
    """

    chart: Chart
    whole: int | None
    recent: int | None
    signal: int | None = None
    since: int | None = None
    doubted: bool = False

    @property
    def agreement(self) -> Agreement:
        if self.signal is None or (self.whole is None and self.recent is None):
            return "untested"
        trends = {self.whole, self.recent} - {0, None}
        if not self.signal:
            return "trend" if trends else "neither"
        return "both" if self.signal in trends else "opposed" if trends else "cusum"

    def is_harmful(self, sign: int | None) -> bool:
        return bool(sign) and self.chart.indicator.harmful in ("both", way(sign))

    @property
    def signal_cell(self) -> Cell:
        if self.signal is None:
            return Cell(say("change.untested"), "grey")
        if not self.signal:
            return Cell(say("change.no_signal"), "plain")
        text = say("change.since", glyph=UP if self.signal > 0 else DOWN, year=self.since)
        return Cell(text + MARK * self.doubted, "red" if self.is_harmful(self.signal) else "amber")


def way(sign: int | None) -> str:
    return "up" if sign and sign > 0 else "down"


def signal_year(diagnosis: Diagnosis) -> int | None:
    """The last year with any light, if it follows the reference years."""
    lit = diagnosis.yearly.index[diagnosis.yearly["lights"] > 0]
    return int(lit[-1]) if len(lit) and lit[-1] > max(diagnosis.reference_years) else None


def change_in(chart: Chart, year: int | None) -> Change:
    """`year` is the `signal_year`."""
    whole, recent = (
        0 if sign and all_zero(chart, window) else sign
        for window in WINDOWS
        for sign in [chart.trend(window).sign]
    )
    sums = chart.table["cusum"].dropna()
    if year is None or year not in sums.index or not chart.has_lights:
        return Change(chart, whole, recent)
    signs = np.sign(sums.loc[:year].to_numpy())
    start = max(np.flatnonzero(signs != signs[-1]) + 1, default=0)
    since = int(sums.index[int(start)]) if signs[-1] else None
    doubted = bool(chart.table["survey_change"][year])
    return Change(chart, whole, recent, int(signs[-1]), since, doubted)


def core_changes(diagnosis: Diagnosis) -> list[Change]:
    """Those of the core series that have values."""
    year = signal_year(diagnosis)
    return [change_in(chart, year) for chart in diagnosis.core if chart.has_values]


def cusum_cause(diagnosis: Diagnosis) -> TrendCause:
    """The manual's match with its table of causes, made from the CUSUM's signals."""
    year, charts = signal_year(diagnosis), filter(None, map(diagnosis.chart, INDICATORS))
    signs = {chart.indicator.name: change_in(chart, year).signal for chart in charts}
    return cause_by_trends({name: sign for name, sign in signs.items() if sign is not None}, {})


def recent_years(diagnosis: Diagnosis) -> str:
    return year_ranges(diagnosis.yearly.index[-diagnosis.settings.recent_years :])
