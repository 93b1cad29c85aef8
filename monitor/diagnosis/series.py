"""One series set against its reference years: trends, CUSUM and a light for each year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from monitor.analyses.cusum import Baseline, CusumDesign, baseline, cusum, signals
from monitor.analyses.gam import Smooth, recent_trend, smooth_series
from monitor.analyses.kendall import theil_sen
from monitor.analyses.trend import Trend, linear_trend, long_term_trend
from monitor.data.arrays import Bools, Floats, Ints, divide_or_nan, log_or_nan
from monitor.data.catalogue import Harm, Indicator, describe
from monitor.data.findings import SurveyWarning
from monitor.data.text import plain
from monitor.diagnosis.settings import AnalysisSettings

Window = Literal["all", "recent"]
WINDOWS: tuple[Window, ...] = ("all", "recent")
UNLIKE_HAULS = "the hauls are not like those of the reference years"
_NAMING = ("indicator", "group", "unit")


@dataclass(frozen=True, eq=False)
class IndicatorSeries:
    """Everything found in one series.

    `table` is indexed by every calendar year. Beside the indicator table's `value`, `se`, `lower`,
    `upper`, `hauls` and `note` it holds `analysed` (the value, or its logarithm), `z`, `upper_sum`,
    `lower_sum`, `cusum` (the sum that signals, else 0), `light`, `override` (an expert's reason for
    it) and `survey_change` (the codes of the warnings that a signal coincides with). The baseline,
    the smooth and the trends are on the analysed scale.

    The `light` is green for no signal, amber for a harmless or neutral one, red for a harmful one,
    grey for no value, and "none" where there is no reference to judge by.
    """

    indicator: Indicator
    group: str
    unit: str
    table: pd.DataFrame
    baseline: Baseline
    settings: AnalysisSettings

    @cached_property
    def arrays(self) -> tuple[Ints, Floats, Floats]:
        """The years, the analysed values, and their standard errors on that scale (or NaN)."""
        se, value = (self.table[name].to_numpy(dtype=np.float64) for name in ("se", "value"))
        errors = divide_or_nan(se, value) if self.indicator.logged else se
        return self.table.index.to_numpy(), self.table["analysed"].to_numpy(), errors

    @cached_property
    def smooth(self) -> Smooth:
        years, values, errors = self.arrays
        recent = self.settings.recent_years
        return smooth_series(
            years, values, alpha=self.settings.alpha, se=errors, recent_years=recent
        )

    @cached_property
    def trends(self) -> Mapping[tuple[str, Window], Trend]:
        """Every method's trend, by method and window."""
        (years, values, _), alpha = self.arrays, self.settings.alpha
        recent = slice(-self.settings.recent_years, None)
        return {
            ("linear", "all"): linear_trend(years, values, alpha=alpha),
            ("linear", "recent"): linear_trend(years[recent], values[recent], alpha=alpha),
            ("linear_ar1", "all"): self.trend("all"),
            ("theil_sen", "all"): theil_sen(years, values, alpha=alpha),
            ("theil_sen", "recent"): theil_sen(years[recent], values[recent], alpha=alpha),
            ("gam", "all"): self.smooth.whole,
            ("gam", "recent"): self.smooth.recent,
        }

    def trend(self, window: Window) -> Trend:
        """The trend that the report goes by, whose error rate is known to hold."""
        return self._long_term if window == "all" else self._recent

    @cached_property
    def _long_term(self) -> Trend:
        years, values, errors = self.arrays
        return long_term_trend(years, values, alpha=self.settings.alpha, se=errors)

    @cached_property
    def _recent(self) -> Trend:
        if not self.smooth.fault:
            return self.smooth.recent
        years, values, errors = self.arrays
        recent = self.settings.recent_years
        return recent_trend(
            years, values, alpha=self.settings.alpha, se=errors, recent_years=recent
        )

    @property
    def judged_values(self) -> "pd.Series[float]":
        """The values by calendar year, with NaN in those that are left out."""
        value = self.table["value"].to_numpy(dtype=np.float64)
        judged = np.where(np.isnan(self.arrays[1]), np.nan, value)
        return pd.Series(judged, self.table.index, name="value")

    @property
    def has_values(self) -> bool:
        return not pd.isna(self.table["value"].to_numpy()).all()

    @property
    def has_lights(self) -> bool:
        return not self.baseline.fault

    @property
    def reference_level(self) -> float:
        """The baseline in the indicator's own unit: a geometric mean if it is logged."""
        return float(np.exp(self.baseline.mean)) if self.indicator.logged else self.baseline.mean


def analyse_series(
    rows: pd.DataFrame,
    years: range,
    reference_years: Sequence[int],
    design: CusumDesign,
    settings: AnalysisSettings,
    left_out: Mapping[int, str] = {},
    warnings: Sequence[SurveyWarning] = (),
) -> IndicatorSeries:
    """Analyse the rows of the indicator table that belong to one indicator and group.

    The years that are `left_out`, each for its reason, keep their values and enter no analysis.
    """
    name, group, unit = (rows[column].iloc[0] for column in _NAMING)
    indicator, index = describe(name, group), pd.RangeIndex(years, name="year")
    if not np.array_equal(rows["year"], index):
        rows = rows.set_index("year").reindex(index)
    given = {column: rows[column].array for column in rows if column not in (*_NAMING, "year")}
    value, notes = np.asarray(given["value"], dtype=np.float64), list(rows["note"].fillna(""))
    half_fish = np.asarray(given.pop("detection_limit", np.full(len(years), np.nan)), np.float64)
    analysed = value
    if indicator.logged:
        raised = without_zeros(value, np.isin(index, reference_years), half_fish)
        for row in np.flatnonzero(value == 0).tolist():
            _add_note(notes, row, f"zero, analysed at a detection limit of {plain(raised[row])}")
        analysed = log_or_nan(raised)
    unlike = (year for warning in warnings if name in warning.unjudged for year in warning.years)
    left_out = dict.fromkeys(unlike, UNLIKE_HAULS) | dict(left_out)
    if indicator.topic == "mortality" or name.endswith("_collocation_years"):
        left_out = {year + 1: "it rests on the year before" for year in left_out} | dict(left_out)
    unjudged = np.isin(index, list(left_out)) & ~np.isnan(value)
    analysed = np.where(unjudged, np.nan, analysed)
    for row in np.flatnonzero(unjudged).tolist():
        _add_note(notes, row, f"not judged: {left_out[years[row]]}")
    base = baseline(years, analysed, reference_years)
    z = base.scores(analysed)
    start = years.index(min(reference_years)) if min(reference_years, default=0) in years else 0
    upper, lower = _sums(z, start, design.k)
    if indicator.topic == "combined":  # a distance cannot be too small
        lower = 0 * lower
    cell = _signal(indicator.harmful, z, upper, lower, design.h)
    light = np.select(
        [np.isnan(analysed), np.isnan(z), is_harmful(indicator.harmful, cell), cell != 0],
        ["grey", "none", "red", "amber"],
        "green",
    )
    doubts = [warning for warning in warnings if name in warning.indicators]
    found = {
        "note": notes,
        "analysed": analysed,
        "z": z,
        "upper_sum": upper,
        "lower_sum": lower,
        "cusum": cell,
        "light": light.tolist(),
        "override": [""] * len(years),
        "survey_change": _marks(years, z, cell, start, design, doubts),
    }
    return IndicatorSeries(
        indicator, group, unit, pd.DataFrame(given | found, index), base, settings
    )


def is_harmful(harmful: Harm, change: Floats) -> Bools:
    """Whether each signed change goes the way that is bad for the stock."""
    down, up = harmful in ("down", "both"), harmful in ("up", "both")
    return (down & (change < 0)) | (up & (change > 0))


def _sums(z: Floats, start: int, k: float) -> Floats:
    """Both sums, begun afresh with the reference years so that no older debt is carried past."""
    return np.hstack([cusum(z[:start], k), cusum(z[start:], k)])


def _signal(harmful: Harm, z: Floats, upper: Floats, lower: Floats, h: float) -> Floats:
    """The larger sum that signals, except that old good years may not hide a present fall."""
    cell = signals(upper, lower, h)
    if harmful not in ("down", "up"):
        return cell
    side = lower if harmful == "down" else upper
    return np.where((np.abs(side) > h) & is_harmful(harmful, z), side, cell)


def _marks(
    years: range,
    z: Floats,
    cell: Floats,
    start: int,
    design: CusumDesign,
    warnings: Sequence[SurveyWarning],
) -> list[str]:
    """For each signal, the grave warnings that cover its year or without whose years it goes."""
    marks: list[list[str]] = [[] for _ in years]
    cell = np.nan_to_num(cell)
    for warning in warnings:
        if warning.grave and cell.any():
            without = np.where(np.isin(years, warning.years), np.nan, z)
            upper, lower = _sums(without, start, design.k)
            holds = np.where(cell > 0, upper, -lower) > design.h
            for row in np.flatnonzero((cell != 0) & ~holds):
                marks[row].append(warning.code)
    return [" ".join(dict.fromkeys(codes)) for codes in marks]


def without_zeros(value: Floats, reference: Bools, half_fish: Floats | None = None) -> Floats:
    """Amounts by year, with each true zero at a detection limit so that it has a logarithm.

    The limit is what half a fish would have given in the reference years, so that a change in
    effort makes no trend among zeros. It is lowered to half the smallest positive value of the
    reference and earlier years where that is less, so that a zero is never a rise.

    >>> without_zeros(np.array([0.0, 4.0, 0.0, 1.0, 0.0]), np.arange(5) < 2).tolist()
    [2.0, 4.0, 2.0, 1.0, 0.5]
    """
    halves = np.where(value > 0, value / 2, np.nan)
    ceiling = np.fmin.reduce(halves[reference], initial=np.nan)
    if half_fish is not None and not np.isnan(half_fish[reference]).all():
        ceiling = np.fmin(ceiling, np.nanmedian(half_fish[reference]))
    limit = np.fmin(np.fmin.accumulate(halves), ceiling)
    limit[np.isnan(limit)] = np.fmin.reduce(halves, initial=np.nan)
    limit[np.isnan(limit)] = 1.0  # with only zeros, any constant serves
    return np.where(value == 0, limit, value)


def _add_note(notes: list[str], row: int, note: str) -> None:
    notes[row] = f"{notes[row]}; {note}" if notes[row] else note
