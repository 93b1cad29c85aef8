"""Lights, statuses and trends as table cells, the same on the page and in the workbook."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from monitor.data.catalogue import describe
from monitor.data.text import year_ranges
from monitor.diagnosis.cause import INDICATORS, TrendCause, cause_by_trends
from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.series import WINDOWS, IndicatorSeries, Window
from monitor.report.palette import Cell
from monitor.report.reading import all_zero, has_unknown_years, unit
from monitor.report.text import MISSING, fixed, p_value, rounded, say, together
from monitor.workflow.result import Result

# Lights, statuses and trends as table cells, the same on the pages and in the workbook.

UP, DOWN, MARK, OWN, STAR = "▲", "▼", "†", "‡", "*"


@dataclass(frozen=True)
class TrendCells:
    """A trend's reading, its slope per year and its p-value; the last two may be empty."""

    reading: Cell
    slope: str = ""
    p: str = ""


def light_cells(series: IndicatorSeries) -> dict[int, Cell]:
    """A series' light in each year. The glyph gives the direction and the colour its meaning."""
    rows = series.table[["light", "cusum", "survey_change", "override"]].itertuples()
    return {
        year: Cell(
            light + OWN if own else _light_text(light, signal) + (MARK if marked else ""), light
        )
        for year, light, signal, marked, own in rows
    }


def status_cell(status: str) -> Cell:
    return Cell(say(f"status.{status}"), status)


def status_cells(result: Result) -> dict[int, Cell]:
    """The stock's status in each year, with the reference years and any override shown as such."""
    rows = result.yearly[["status", "reference", "reason"]].itertuples()
    shades = ((year, "reference" if usual else status, own) for year, status, usual, own in rows)
    return {y: Cell(say(f"status.{shade}") + OWN * bool(own), shade) for y, shade, own in shades}


def manual_cells(diagnosis: Diagnosis) -> dict[int, Cell]:
    """What the manual's rule makes of the lights in each year."""
    shades = diagnosis.yearly["manual"].mask(diagnosis.yearly["reference"], "reference")
    return dict(zip(shades.index.tolist(), map(status_cell, shades), strict=True))


def override_lines(result: Result) -> list[tuple[str, str]]:
    """Each override in words, and the expert's reason."""
    return [
        (
            say(
                "override.status" if each.status else "override.light",
                years=year_ranges(each.years),
                status=each.status,
                light=each.light,
                name=f"“{describe(each.indicator, each.group).label}”",
            ),
            each.reason,
        )
        for each in result.expert.overrides
    ]


def light_legend(result: Result) -> list[tuple[Cell, str]]:
    """An example of each light, with its meaning."""
    diagnosis = result.diagnosis
    examples = {"red": -2.4, "amber": 1.6, "green": 0.0, "grey": math.nan, "none": math.nan}
    meanings = {light: say(f"light.meaning.{light}") for light in examples}
    if diagnosis.left_out:
        meanings["grey"] = say("light.meaning.unjudged")
    legend = [
        (Cell(_light_text(light, examples[light]), light), meanings[light]) for light in examples
    ]
    if any(series.table["survey_change"].any() for series in diagnosis.indicators):
        legend.append((Cell(MARK, "plain"), say("light.meaning.marked")))
    if result.expert.overrides:
        legend.append((Cell(OWN, "plain"), say("light.meaning.overridden")))
    return legend


def status_legend() -> list[tuple[Cell, str]]:
    """Each status, with the rule that gives it."""
    statuses = ("alarm", "watch", "stable", "improving", "unknown", "reference")
    return [(status_cell(name), say(f"rule.{name}")) for name in statuses]


def trend_cells(series: IndicatorSeries, window: Window) -> TrendCells:
    """The default trend, starred if it is a recent one that a straight line does not show."""
    trend = series.trend(window)
    if trend.sign is None:
        return TrendCells(Cell(say("trend.too_few" if trend.count else "trend.no_data"), "grey"))
    if all_zero(series, window):
        key = "trend.zero_or_unknown" if has_unknown_years(series) else "trend.zero"
        return TrendCells(Cell(say(key), "plain"))
    if math.isnan(trend.p_value):
        return TrendCells(Cell(say("trend.constant"), "plain"))
    if trend.sign == 0:
        reading = Cell(say("trend.none"), "plain")
    else:
        way, glyph = ("up", UP) if trend.sign > 0 else ("down", DOWN)
        harmful = series.indicator.harmful in (way, "both")
        star = STAR if window == "recent" and not series.trends["linear", window].sign else ""
        reading = Cell(f"{glyph} {say(f'trend.{way}')}{star}", "red" if harmful else "amber")
    return TrendCells(reading, slope_text(series, trend.slope), p_value(trend.p_value))


def slope_text(series: IndicatorSeries, slope: float) -> str:
    """A slope per year. That of a logged series is given as a percentage."""
    if not math.isfinite(slope):
        return MISSING
    if series.indicator.logged:
        change = 100 * math.expm1(min(slope, 700))
        return fixed(change, 1 if abs(change) < 9.95 else 0, signed=True) + "%"
    shown = unit(series) if unit(series) in ("cm", "kg", "years") else ""
    return together(("+" if slope > 0 else "") + rounded(slope, 2), shown)


def _light_text(light: str, signal: float) -> str:
    if light == "grey":
        return MISSING
    if light == "none":
        return say("light.none")
    if signal == 0:
        return "0"
    glyph = UP if signal > 0 else DOWN
    if abs(signal) >= 999.5:
        return f"{glyph} {'>+' if signal > 0 else '<−'}999"
    return f"{glyph} {fixed(signal, 1 if abs(signal) < 99.95 else 0, signed=True)}"


# What the trends and the CUSUM each find in a series, side by side.

Agreement = Literal["both", "neither", "cusum", "trend", "opposed", "untested"]


@dataclass(frozen=True)
class Change:
    """The signs of the `whole` and `recent` trends and of the CUSUM's `signal`; None is untested.

    The signal is that of the `signal_year`. It has run unbroken `since` that survey, and is
    `doubted` if it coincides with a change in the survey.
    """

    series: IndicatorSeries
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
        return bool(sign) and self.series.indicator.harmful in ("both", way(sign))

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


def change_in(series: IndicatorSeries, year: int | None) -> Change:
    """`year` is the `signal_year`."""
    whole, recent = (
        0 if sign and all_zero(series, window) else sign
        for window in WINDOWS
        for sign in [series.trend(window).sign]
    )
    sums = series.table["cusum"].dropna()
    if year is None or year not in sums.index or not series.has_lights:
        return Change(series, whole, recent)
    signs = np.sign(sums.loc[:year].to_numpy())
    start = max(np.flatnonzero(signs != signs[-1]) + 1, default=0)
    since = int(sums.index[int(start)]) if signs[-1] else None
    doubted = bool(series.table["survey_change"][year])
    return Change(series, whole, recent, int(signs[-1]), since, doubted)


def core_changes(diagnosis: Diagnosis) -> list[Change]:
    """Those of the core series that have values."""
    year = signal_year(diagnosis)
    return [change_in(series, year) for series in diagnosis.core if series.has_values]


def cusum_cause(diagnosis: Diagnosis) -> TrendCause:
    """The manual's match with its table of causes, made from the CUSUM's signals."""
    year, indicators = signal_year(diagnosis), filter(None, map(diagnosis.series, INDICATORS))
    signs = {series.indicator.name: change_in(series, year).signal for series in indicators}
    return cause_by_trends({name: sign for name, sign in signs.items() if sign is not None}, {})


def recent_years(diagnosis: Diagnosis) -> str:
    return year_ranges(diagnosis.yearly.index[-diagnosis.settings.recent_years :])
