"""The indices that ADAPT fits, and what a stock predicts of each."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from monitor.catch.adapt.settings import AdaptSettings
from monitor.catch.fleets import Fleet, chosen, tuning_fleets
from monitor.data.arrays import Floats, Ints, divide_or_nan, log_or_nan
from monitor.data.catches import Assessed, CatchData
from monitor.data.findings import Finding
from monitor.data.indices import Index
from monitor.data.text import counted, listed, year_ranges
from monitor.fitting.result import FitError
from monitor.population.cohorts import share_present, share_spawning

FEWEST_VALUES = 3
Measure = Literal["age", "total", "exploitable", "ssb"]


@dataclass(frozen=True, eq=False)
class Series:
    """Values with one catchability. `rows` are their years, which may run one past the catches."""

    fleet: str
    period: tuple[float, float]
    measure: Measure
    rows: Ints
    logs: Floats
    column: int = 0

    @property
    def kind(self) -> str:
        return self.measure if self.measure in ("age", "ssb") else "biomass"

    def predicted(self, stock: Assessed) -> Floats:
        """Replicates × values, in logs. The year after the catches has the F and M of the last."""
        catch, rows = stock.catch, self.rows.clip(max=len(stock.catch.years) - 1)
        ages = np.array([self.column]) if self.measure == "age" else np.arange(len(catch.ages))
        numbers = stock.numbers[:, self.rows[:, None], ages]
        fishing = stock.fishing[:, rows[:, None], ages]
        natural = catch.natural_mortality[rows[:, None], ages]
        if self.measure == "ssb":
            shares = share_spawning(fishing, natural, catch.f_before[rows], catch.m_before[rows])
            shares = shares * catch.maturity[rows] * catch.stock_weights[rows]
        else:
            shares = share_present(fishing, natural, self.period, catch.season)
        if self.measure == "total":
            shares = shares * catch.stock_weights[rows]
        elif self.measure == "exploitable":
            selection = divide_or_nan(fishing, stock.mean(fishing)[..., None])
            shares = shares * selection * catch.catch_weights[rows]
        return log_or_nan((numbers * shares).sum(axis=-1))


def gather(data: CatchData, settings: AdaptSettings) -> tuple[list[Series], list[Finding]]:
    """Each fleet is used once: at age or by its biomass, and by any separate index of spawners."""
    fleets, findings = list[Fleet](), list[Finding]()
    if settings.by_age:
        fleets, findings = tuning_fleets(data, settings, late=True, needed=False)
    found = []
    for fleet in fleets:
        logs = np.vstack([fleet.logs, fleet.late])
        if not np.isnan(logs[-1, 0]):
            year, logs[-1, 0] = int(data.catch.years[-1]) + 1, np.nan
            message = f"{fleet.name}'s recruits of {year} are not used, as they have no catch yet."
            findings.append(Finding("tuning_unused", "dropped", message, 1, years=(year,)))
        for column, values in enumerate(logs.T):
            if len(rows := np.flatnonzero(~np.isnan(values))):
                found.append(Series(fleet.name, fleet.period, "age", rows, values[rows], column))
    for index in chosen(data, settings):
        measures: list[Measure] = ["ssb"] if index.ssb.count() else []
        if index.biomass.count() and index.name not in [fleet.name for fleet in fleets]:
            measures.append("exploitable" if index.name in data.effort else settings.survey_biomass)
        elif not settings.by_age and not measures:
            message = f"{index.name} has no biomass, and by_age is false, so it is not used."
            findings.append(Finding("tuning_unused", "dropped", message, 1))
        found += [_totals(data, index, measure, findings) for measure in measures]
    return found, findings


def _totals(data: CatchData, index: Index, measure: Measure, findings: list[Finding]) -> Series:
    catch, given = data.catch, (index.ssb if measure == "ssb" else index.biomass).dropna()
    if measure == "ssb" and np.isnan(catch.maturity).any():
        raise FitError(
            f"{index.name} is an index of spawners, but maturity is not known.",
            "Give maturity at age, or leave that fleet out with fleets.",
        )
    logs = log_or_nan(given.reindex(catch.years))
    rows = np.flatnonzero(~np.isnan(logs))
    if years := tuple(given.index.difference(catch.years[rows].tolist()).tolist()):
        message = (
            f"{index.name}: {counted(len(years), 'value')} of biomass ({year_ranges(years)}) had "
            "to be left out, being zero or beyond the years of the catches."
        )
        findings.append(Finding("tuning_unused", "dropped", message, len(years), years=years))
    return Series(index.name, index.period, measure, rows, logs[rows])


def usable(every: list[Series], stock: Assessed) -> tuple[list[Series], list[Finding]]:
    """Without the values of which the `stock` has no fish, and the series that are too short."""
    catch, kept, short, empty, findings = stock.catch, [], [], list[int](), []
    for series in every:
        known = ~np.isnan(series.predicted(stock)[0])
        empty += (catch.years[0] + series.rows[~known]).tolist()
        if known.sum() >= FEWEST_VALUES:
            kept.append(replace(series, rows=series.rows[known], logs=series.logs[known]))
        else:
            age = f" at age {catch.ages[series.column]}" * (series.measure == "age")
            short.append(series.fleet + age)
    lack = (
        f"A series needs {FEWEST_VALUES} usable values, which leaves out {listed(short, limit=6)}."
    )
    if not kept:
        raise FitError(
            f"no index can be fitted to the catches of {year_ranges(catch.years)}."
            + f" {lack}" * bool(short),
            "Add a tuning file to catch.files, or use separable or vpa, which need none.",
        )
    if short:
        findings.append(Finding("series_short", "dropped", lack, len(short)))
    if empty:
        message = (
            f"{counted(len(empty), 'index value')} ({year_ranges(empty)}) had to be left out, as "
            "the catches show no such fish."
        )
        years = tuple(sorted(set(empty)))
        findings.append(Finding("tuning_unused", "dropped", message, len(empty), years=years))
    return kept, findings
