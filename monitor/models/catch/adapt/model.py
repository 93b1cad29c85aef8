"""ADAPT's stock, the indices that it predicts, and the search for their maximum likelihood."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints, divide_or_nan, log_or_nan
from monitor.data.catches import Assessed, CatchData
from monitor.data.findings import Finding
from monitor.data.indices import Index
from monitor.data.text import counted, listed, year_ranges
from monitor.fitting.derivatives import derivative
from monitor.fitting.result import FitError
from monitor.models.catch.fleets import Fleet, chosen, tuning_fleets
from monitor.models.catch.result import mean_ages, with_survivors
from monitor.models.catch.settings import AdaptSettings
from monitor.models.catch.vpa import (
    OldestAgeRule,
    StockHistory,
    anchors,
    back_calculate,
    step_back,
)
from monitor.population.dynamics import numbers_from_catch, share_present, share_spawning

# The indices that ADAPT fits, and what a stock predicts of each.

FEWEST_VALUES = 3
Measure = Literal["age", "total", "exploitable", "ssb"]


@dataclass(frozen=True, eq=False)
class IndexSeries:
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


def gather(data: CatchData, settings: AdaptSettings) -> tuple[list[IndexSeries], list[Finding]]:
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
                found.append(
                    IndexSeries(fleet.name, fleet.period, "age", rows, values[rows], column)
                )
    for index in chosen(data, settings):
        measures: list[Measure] = ["ssb"] if index.ssb.count() else []
        if index.biomass.count() and index.name not in [fleet.name for fleet in fleets]:
            measures.append("exploitable" if index.name in data.effort else settings.survey_biomass)
        elif not settings.by_age and not measures:
            message = f"{index.name} has no biomass, and by_age is false, so it is not used."
            findings.append(Finding("tuning_unused", "dropped", message, 1))
        found += [_totals(data, index, measure, findings) for measure in measures]
    return found, findings


def _totals(
    data: CatchData, index: Index, measure: Measure, findings: list[Finding]
) -> IndexSeries:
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
    return IndexSeries(index.name, index.period, measure, rows, logs[rows])


def usable(every: list[IndexSeries], stock: Assessed) -> tuple[list[IndexSeries], list[Finding]]:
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


# From the survivors of some ages to the whole stock, and to the indices that it predicts.

LOWEST_F, HIGHEST_F = 1e-5, 3.0


@dataclass(frozen=True, eq=False)
class AdaptModel:
    """The parameters are the logs of the survivors of the free ages that are `estimated`.

    The `selection` of the others is ln F less that of their anchors, replicates × free ages.
    """

    rule: OldestAgeRule
    series: list[IndexSeries]
    estimated: Bools

    @cached_property
    def anchors(self) -> Floats:
        return anchors(self.estimated & (self.rule.last_catch > 0))

    @cached_property
    def mean_ages(self) -> tuple[int, int]:
        return mean_ages(self.rule.catch, self.rule.options)

    @cached_property
    def groups(self) -> Ints:
        """The series of each value."""
        return np.repeat(np.arange(len(self.series)), [len(each.rows) for each in self.series])

    @cached_property
    def averaging(self) -> Floats:
        """Values × series, which gives the mean of each."""
        member = np.eye(len(self.series))[self.groups]
        return np.asarray(member / member.sum(axis=0))

    @property
    def observed(self) -> Floats:
        return np.concatenate([each.logs for each in self.series])

    @property
    def first_row(self) -> int:
        return min(int(each.rows[0]) for each in self.series)

    def at(self, fishing: float) -> Floats:
        """The parameters that give this F. An age with no catch is taken to have the mean one."""
        catch, caught = self.rule.catch, self.rule.last_catch
        natural = catch.natural_mortality[-1, : self.rule.oldest]
        caught = np.where(caught > 0, caught, caught.mean())
        numbers = numbers_from_catch(caught, fishing, natural, catch.season)
        return np.asarray((np.log(numbers) - fishing - natural)[self.estimated])

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        unfished = self.rule.last_catch[self.estimated] == 0
        return self.at(HIGHEST_F) + unfished * np.log(LOWEST_F), self.at(LOWEST_F)

    def history(
        self, parameters: Floats, selection: Floats, errors: Floats | None = None, since: int = 0
    ) -> StockHistory:
        catch = self.rule.catch
        survivors = np.ones((len(parameters), self.rule.oldest))
        survivors[:, self.estimated] = np.exp(parameters)
        numbers, fishing = step_back(self.rule, -1, survivors)
        level = np.log(np.where(fishing > 0, fishing, 1.0)) @ self.anchors.T
        fishing = np.where(self.estimated, fishing, np.exp(level + selection))
        natural = catch.natural_mortality[-1, : self.rule.oldest]
        others = numbers_from_catch(self.rule.last_catch, fishing, natural, catch.season)
        numbers = np.where(self.estimated, numbers, others)
        return back_calculate(self.rule, fishing, numbers, errors=errors, since=since)

    def stock(self, history: StockHistory) -> Assessed:
        numbers = with_survivors(self.rule.catch, history.numbers, history.fishing)
        return Assessed(self.rule.catch, numbers, history.fishing, self.mean_ages)

    def predicted(self, history: StockHistory) -> Floats:
        """Replicates × values, in logs and without catchability."""
        stock = self.stock(history)
        return np.hstack([each.predicted(stock) for each in self.series])

    def centred(self, values: Floats) -> Floats:
        return np.asarray(values - (values @ self.averaging)[..., self.groups])


# Maximum likelihood for many sets of indices at once, by damped Gauss-Newton steps.

MOST_STEPS = 100
_STEP, _LONGEST, _HALVINGS, _BATCH = 1e-6, 1.0, 10, 250


@dataclass(frozen=True, eq=False)
class GaussNewton:
    """Each replicate has its own `observed` logs, `selection` and `errors` of the oldest age."""

    model: AdaptModel
    min_se: float
    observed: Floats
    selection: Floats
    errors: Floats

    def residuals(self, parameters: Floats, rows: Ints) -> Floats:
        model = self.model
        history = model.history(
            parameters, self.selection[rows], self.errors[rows], model.first_row
        )
        return model.centred(self.observed[rows] - model.predicted(history))

    def variances(self, residuals: Floats) -> Floats:
        """By value, that of its series."""
        found = (residuals**2 @ self.model.averaging).clip(min=self.min_se**2)
        return np.asarray(found[..., self.model.groups])

    def objective(self, residuals: Floats) -> Floats:
        """The sum of n ln s over the series, while no s is at its floor."""
        variances = self.variances(residuals)
        found = (np.log(variances) + residuals**2 / variances - 1).sum(axis=-1) / 2
        return np.where(np.isnan(found), np.inf, found)

    def jacobian(self, parameters: Floats, residuals: Floats, rows: Ints) -> Floats:
        """Replicates × parameters × values, of the residuals in units of their SD."""
        count = parameters.shape[1]

        def shifted(steps: float) -> Floats:
            points = (parameters[:, None] + steps * _STEP * np.eye(count)).reshape(-1, count)
            return self.residuals(points, rows.repeat(count)).reshape(len(rows), count, -1)

        per_step = derivative(shifted, 1, residuals[:, None])
        scale = _STEP * np.sqrt(self.variances(residuals))
        return np.asarray(np.nan_to_num(per_step / scale[:, None]))

    def run(self, starts: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """The best parameters and their cost, which is infinite for a search that failed.

        A search has converged when its next step would gain less than `tolerance`.
        """
        parameters, objectives = starts.copy(), np.full(len(starts), np.inf)
        with np.errstate(all="ignore"):
            for first in range(0, len(starts), _BATCH):
                self._descend(
                    parameters, objectives, np.arange(len(starts))[first:][:_BATCH], tolerance
                )
        return parameters, objectives

    def _descend(
        self, parameters: Floats, objectives: Floats, rows: Ints, tolerance: float
    ) -> None:
        residuals = self.residuals(parameters[rows], rows)
        going = np.isfinite(self.objective(residuals))
        for _ in range(MOST_STEPS):
            rows, residuals = rows[going], residuals[going]
            if not len(rows):
                return
            steps, gains = self._steps(parameters[rows], residuals, rows)
            done = gains < tolerance
            stuck = self._advance(parameters, residuals, rows, steps, ~done)
            done |= stuck & (gains < np.sqrt(tolerance))
            objectives[rows[done]] = self.objective(residuals[done])
            going = ~(done | stuck)

    def _steps(self, parameters: Floats, residuals: Floats, rows: Ints) -> tuple[Floats, Floats]:
        jacobian = self.jacobian(parameters, residuals, rows)
        descent = -np.einsum("rpv,rv->rp", jacobian, residuals / np.sqrt(self.variances(residuals)))
        lower, upper = self.model.bounds
        free = np.where(descent > 0, parameters < upper, parameters > lower)
        jacobian, descent = jacobian * free[..., None], descent * free
        damping = np.abs(descent) / _LONGEST + 1e-12
        hessian = jacobian @ jacobian.swapaxes(1, 2) + damping[..., None] * np.eye(len(lower))
        steps = np.linalg.solve(hessian, descent[..., None])[..., 0]
        return steps, (steps * descent).sum(axis=1) / 2

    def _advance(
        self, parameters: Floats, residuals: Floats, rows: Ints, steps: Floats, waiting: Bools
    ) -> Bools:
        """Takes each step, halved until it gains, and returns those that never did."""
        before = self.objective(residuals)
        for halvings in range(_HALVINGS):
            if not len(at := np.flatnonzero(waiting)):
                break
            tried = (parameters[rows[at]] + steps[at] / 2**halvings).clip(*self.model.bounds)
            found = self.residuals(tried, rows[at])
            better = self.objective(found) < before[at]
            parameters[rows[at[better]]], residuals[at[better]] = tried[better], found[better]
            waiting[at[better]] = False
        return waiting
