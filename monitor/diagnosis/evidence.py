"""What a status rests on: the level of the stock index, and the early warning."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools
from monitor.data.findings import SurveyWarning
from monitor.diagnosis.alarm import Alarm, run_alarm
from monitor.diagnosis.series import IndicatorSeries
from monitor.diagnosis.state_space import COLUMNS, LOW, YEARS_AHEAD, chance_low, stock_level

ABUNDANCE_INDICES = ("stock_index", "biomass_density", "biomass", "density", "abundance")
LATEST_SURVEYS = 3
"""Those that tables, maps and caveats take for the present."""
FEWEST_YEARS_FOR_STABLE = 5
UNKNOWN_FACTOR = 2.0
"""By which a change in the survey may have moved the index, where the records do not say."""
LOW_SURVEY, AMONG_SURVEYS, CRASH = 0.85, 4, 0.3
"""A fall is more than one odd year if two of so many surveys are low, or this one is a crash."""
ALREADY_WARNING = 0.5
"""The test over its limit, which the survey before an early warning must have reached."""
_READINGS = ("best", "worst", "least_rise")
_ANY = ("surveyed", "judged", "early", "early_undoubted", "confirmed")


@dataclass(frozen=True, eq=False)
class Evidence:
    """`yearly` has the columns of `stock_level` for the `abundance_index`, by year, and these:

    `best`, `worst`, `least_rise` : the log ratio if the survey's changes made the stock look worse,
        or better by a known factor, or better by any that is credible.
    `latest` : the year's own index over its reference level.
    `level` : the test of all indicators, as a multiple of its limit.
    `early`, `early_undoubted` : whether that gives an early warning, and does so without the
        values that a change in the survey covers.
    `confirmed` : whether a low survey is more than one odd year.
    `thin`, `rare` : too few reference years; or half of them without fish.
    `surveyed`, `judged` : whether the year has any value, and any that is judged.
    """

    yearly: pd.DataFrame
    alarm: Alarm | None
    abundance_index: IndicatorSeries | None


def weigh(
    indicators: Sequence[IndicatorSeries],
    reference_years: Sequence[int],
    chance: float,
    warnings: Sequence[SurveyWarning] = (),
) -> Evidence:
    """Each year's evidence, from its own and earlier values."""
    first, last = indicators[0].table.index[[0, -1]]
    index = pd.RangeIndex(first, last + YEARS_AHEAD + 1, name="year")
    core = [series for series in indicators if series.indicator.core]
    yearly = pd.DataFrame(np.nan, index, [*COLUMNS, *_READINGS, "latest"])
    yearly, abundance_index = yearly.assign(confirmed=False, rare=False), None
    # A later index serves only in years that the better ones do not reach.
    for series in abundance_indices(indicators, reference_years):
        if abundance_index is None or np.isnan(yearly["log_ratio"][last]):
            found = _level(series, reference_years, warnings, index)
            taken = yearly["log_ratio"].isna() & (
                found["log_ratio"].notna() | (abundance_index is None)
            )
            yearly = found.where(taken, yearly, axis=0)
            abundance_index = series if abundance_index is None or taken[last] else abundance_index

    alarm = undoubted = run_alarm(core, reference_years, chance)
    hidden = np.array([in_doubt(series, warnings) for series in core])
    if alarm and hidden.any() and (alarm.level > 1).any():
        undoubted = run_alarm(core, reference_years, chance, hidden=hidden)

    def any_value(column: str) -> pd.Series:
        known = np.any(
            [series.table[column].notna() for series in (*core, *filter(None, [abundance_index]))],
            0,
        )
        return pd.Series(known, index[: len(known)]).reindex(index, fill_value=False)

    yearly = yearly.assign(
        level=alarm.level.reindex(index) if alarm else np.nan,
        early=_early_warning(alarm, index),
        early_undoubted=_early_warning(undoubted, index),
        thin=len(reference_years) < FEWEST_YEARS_FOR_STABLE,
        rare=yearly["rare"]
        | (not abundance_index and any(c.indicator.name in ABUNDANCE_INDICES for c in core)),
        surveyed=any_value("value"),
        judged=any_value("analysed"),
    )
    return Evidence(yearly, alarm, abundance_index)


def pooled(series: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One estimate from several series' `Evidence.yearly`, each against its own reference years.

    Each counts by how closely it would follow an assessed stock. Where they disagree, the error
    grows by their scatter.
    """
    rows = pd.concat(series)
    rows = rows[rows["log_ratio"].notna() | rows["level"].notna()]
    year = rows.index
    weight = (1 / (rows["error"] ** 2 + rows["drift"])).mask(rows["rare"], 1e-9).fillna(0)
    weight /= weight.groupby(year).transform("sum")

    def mean(values: pd.Series) -> pd.Series:
        return (weight * values).groupby(year).sum(min_count=1)

    found = pd.DataFrame({name: mean(rows[name]) for name in (*COLUMNS, *_READINGS, "latest")})
    for name, error in (("log_ratio", "error"), ("log_fall", "fall_error")):
        scatter = (rows[name] - found[name].reindex(year)) ** 2
        found[error] = np.sqrt(mean(weight * (rows[error] ** 2 + scatter)))
    several = rows["log_ratio"].groupby(year).count() > 1
    together = chance_low(found["log_ratio"], found["error"])
    found["p_survey"] = found["p_survey"].mask(several, together)
    by_year = rows.groupby(year)
    return found.join([by_year[["level"]].max(), by_year[[*_ANY]].any()]).join(
        by_year[["thin", "rare"]].all()
    )


def chained(later: pd.DataFrame, earlier: pd.DataFrame, years: Sequence[int]) -> pd.DataFrame:
    """A series' evidence, put on the scale of an earlier one that was low in its reference `years`.

    Otherwise a series that began after a fall would pass the low level off as the normal one.
    """
    then = earlier[earlier["judged"]].reindex(list(years))[["log_ratio", "error", "drift"]].mean()
    if not then["log_ratio"] < np.log(LOW):
        return later
    found = later.assign(
        **{name: later[name] + then["log_ratio"] for name in ("log_ratio", *_READINGS)},
        latest=later["latest"] * np.exp(then["log_ratio"]),
        error=np.hypot(later["error"], then["error"]),
        drift=later["drift"] + then["drift"],
        confirmed=True,
    )
    return found.assign(p_survey=chance_low(found["log_ratio"], found["error"]))


def abundance_indices(
    indicators: Iterable[IndicatorSeries], reference_years: Sequence[int]
) -> list[IndicatorSeries]:
    """The abundance indices that have a reference level: biomass first, and then numbers."""
    whole = {series.indicator.name: series for series in indicators if series.group == "all"}
    found = [whole[name] for name in ABUNDANCE_INDICES if name in whole]
    return [series for series in found if reference_values(series, reference_years).any()]


def reference_values(series: IndicatorSeries, reference_years: Sequence[int]) -> "pd.Series[float]":
    values = series.judged_values.dropna()
    return values[values.index.isin(reference_years)]


def in_doubt(series: IndicatorSeries, warnings: Sequence[SurveyWarning]) -> Bools:
    """The years in which a change in the survey may have distorted a series."""
    years = [year for warning in _distorting(series, warnings) for year in warning.years]
    return np.asarray(series.table.index.isin(years))


def _distorting(series: IndicatorSeries, warnings: Sequence[SurveyWarning]) -> list[SurveyWarning]:
    """One large haul is no such change: it is sampling error, which the status allows for."""
    return [
        warning
        for warning in warnings
        if warning.grave and warning.code != "dominant_haul"
        if series.indicator.name in warning.indicators
    ]


def _level(
    abundance_index: IndicatorSeries,
    reference_years: Sequence[int],
    warnings: Sequence[SurveyWarning],
    index: pd.Index,
) -> pd.DataFrame:
    values = abundance_index.judged_values.dropna()
    years, se = (
        values.index.to_numpy(),
        abundance_index.table["se"][values.index].to_numpy(np.float64),
    )
    last_survey = pd.Series(years, years).reindex(index).ffill()
    known = (index.to_numpy() - last_survey.to_numpy() <= YEARS_AHEAD) & (
        index > max(reference_years)
    )

    def level(factors: "pd.Series[float] | float") -> pd.DataFrame:
        found = stock_level(
            years,
            np.asarray(values * factors, np.float64),
            se * np.asarray(factors),
            reference_years,
        )
        return found.reindex(index[known]).reindex(index)

    found = level(1.0)

    readings = {(1.0,) * len(years): found["log_ratio"]}

    def read_with(factors: "pd.Series[float]") -> "pd.Series[float]":
        if (key := tuple(factors)) not in readings:
            readings[key] = level(factors)["log_ratio"]
        return readings[key]

    stated, unknown = _factors(_distorting(abundance_index, warnings), years, reference_years)
    usual = reference_values(abundance_index, reference_years)
    # One huge reference year must not make every later one look low.
    share = values / (usual[usual > 0].median() * (usual > 0).mean())
    low = (share < LOW_SURVEY) & (years > max(reference_years))
    twice = low.rolling(AMONG_SURVEYS, min_periods=1).sum() >= 2
    return found.assign(
        best=np.fmax(read_with(unknown), read_with(stated * unknown)),
        worst=np.fmin(found["log_ratio"], read_with(stated)),
        least_rise=np.fmin(read_with(1 / unknown), read_with(stated / unknown)),
        latest=share,
        confirmed=(twice | (share < CRASH)).reindex(index, method="ffill", fill_value=False),
        rare=(usual == 0).mean() >= 0.5,
    )


def _factors(
    warnings: Sequence[SurveyWarning], years: np.ndarray, reference_years: Sequence[int]
) -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """By year, what the survey's changes may have done to the index: as stated, and if unknown."""
    stated, unknown = pd.Series(1.0, years), pd.Series(1.0, years)
    for warning in warnings:
        if warning.other_reading:
            stated *= pd.Series(warning.other_reading, warning.years).reindex(years, fill_value=1)
        else:
            unknown[np.isin(years, warning.years) & (years > max(reference_years))] = UNKNOWN_FACTOR
    return stated, unknown


def _early_warning(alarm: Alarm | None, index: pd.Index) -> "pd.Series[bool]":
    if not alarm:
        return pd.Series(False, index)
    # A mean over several surveys still holds an odd year when the next one is back to normal.
    own = np.array([series.table["z"][alarm.years] for series in alarm.indicators])
    lasts = ((alarm.found.parts > 0) & (own * np.sign(alarm.found.z) > 1)).any(axis=0)
    early: pd.Series[bool] = (alarm.level > 1) & (alarm.level.shift() > ALREADY_WARNING) & lasts
    return early.reindex(index, fill_value=False)
