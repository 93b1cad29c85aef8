"""Fitting ADAPT: its best fit, bootstrap, tables and doubts."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.data.catches import CatchData
from monitor.data.findings import Choice, Finding
from monitor.data.text import age_span, counted, year_ranges
from monitor.fitting.result import Fit, FitError, Table, residual_rows
from monitor.fitting.solvers import is_determined
from monitor.models.catch.adapt.model import (
    HIGHEST_F,
    LOWEST_F,
    MOST_STEPS,
    AdaptModel,
    GaussNewton,
    IndexSeries,
    gather,
    usable,
)
from monitor.models.catch.result import catch_fit, mean_ages
from monitor.models.catch.settings import AdaptSettings
from monitor.models.catch.vpa import (
    NIL_F,
    NIL_REMEDY,
    RECENT_YEARS,
    OldestAgeRule,
    StockHistory,
    by_free_age,
    check_usable,
    examine,
    fixed_point,
    recent_selection,
    unconverged,
)

REMEDY = "Name fewer estimated_ages, give selection, or add an index of the last years."
_STARTS = (0.05, 0.3, 1.2)
_CLOSE, _ROUGH, _SETTLED = 1e-11, 1e-4, 1e-5
_FIRST = np.zeros(1, dtype=np.int64)


def _search(model: AdaptModel, min_se: float, selection: Floats, count: int = 1) -> GaussNewton:
    rows = model.observed, selection, np.ones(len(model.rule.catch.years))
    return GaussNewton(model, min_se, *(np.tile(row, (count, 1)) for row in rows))


def _best(model: AdaptModel, min_se: float, selection: Floats, starts: Floats) -> Floats:
    ends, objectives = _search(model, min_se, selection, len(starts)).run(starts, _CLOSE)
    if np.isinf(objectives).all():
        raise FitError(f"the fit did not converge in {MOST_STEPS} steps.", REMEDY)
    return np.asarray(ends[objectives.argmin()])


@dataclass(frozen=True, eq=False)
class AdaptFit:
    search: GaussNewton
    parameters: Floats

    @classmethod
    def of(cls, model: AdaptModel, min_se: float, given: Floats | None) -> Self:
        """With no `given` selection by free age, the fit is repeated until it has its own."""
        starts = np.array([model.at(each) for each in _STARTS])
        selection = np.zeros(model.rule.oldest)
        if given is not None:
            selection = np.log(given) - model.anchors @ np.log(given)
        best = starts[1]
        since = max(len(model.rule.catch.years) - 1 - RECENT_YEARS, 0)

        def recent(selection: Floats) -> Floats:
            fishing = model.history(best[None], selection[None], since=since).fishing[0]
            return recent_selection(fishing, model.anchors)[0] * ~model.estimated

        def refitted(selection: Floats) -> Floats:
            nonlocal best
            best = _best(model, min_se, selection, best[None])
            return recent(selection)

        if given is None:
            selection = recent(recent(selection))
        best = _best(model, min_se, selection, starts)
        if given is None and not model.estimated.all():
            selection = fixed_point(refitted, selection, REMEDY, _SETTLED)[0]
            best = _best(model, min_se, selection, best[None])
        return cls(_search(model, min_se, selection), best)

    @property
    def model(self) -> AdaptModel:
        return self.search.model

    @cached_property
    def history(self) -> StockHistory:
        return self.model.history(self.parameters[None], self.search.selection)

    @cached_property
    def residuals(self) -> Floats:
        return np.asarray(self.search.residuals(self.parameters[None], _FIRST)[0])

    @cached_property
    def jacobian(self) -> Floats:
        """Values × parameters."""
        return np.asarray(
            self.search.jacobian(self.parameters[None], self.residuals[None], _FIRST)[0].T
        )

    @property
    def leverage(self) -> Floats:
        """How much of a parameter each value decides."""
        return np.asarray(np.einsum("vp,pv->v", self.jacobian, np.linalg.pinv(self.jacobian)))

    @property
    def sd(self) -> Floats:
        """By series, allowing for its catchability and its share of the parameters."""
        groups = self.model.groups
        df = np.bincount(groups, 1 - self.leverage) - 1
        return np.asarray(np.sqrt(np.bincount(groups, self.residuals**2) / df.clip(min=1)))

    def check(self) -> None:
        catch, model = self.model.rule.catch, self.model
        ages = catch.ages[: model.rule.oldest][model.estimated]
        if np.median(self.history.fishing[0, -1, : model.rule.oldest][model.estimated]) < NIL_F:
            raise FitError(
                f"the indices fit best if F in {catch.years[-1]} is nil, so they do not "
                "show how large the stock is.",
                NIL_REMEDY,
            )
        if not is_determined(self.jacobian):
            problem = (
                f"the indices do not determine the survivors of each age, {year_ranges(ages)}."
            )
            raise FitError(problem, REMEDY)

    def noise(self, count: int, generator: np.random.Generator) -> Floats:
        """Errors of the values. The ages of a fleet's year share as much as its residuals do."""
        model, sd = self.model, self.sd[self.model.groups]
        shocks = generator.standard_normal((count, len(sd)))
        scores = (
            self.residuals / np.sqrt(self.residuals**2 @ model.averaging + 1e-300)[model.groups]
        )
        rows = np.concatenate([each.rows for each in model.series])
        for fleet in dict.fromkeys(each.fleet for each in model.series):
            own = np.array([s.fleet == fleet and s.kind == "age" for s in model.series])[
                model.groups
            ]
            counts = np.bincount(rows[own])
            if pairs := int(counts @ (counts - 1)):
                products = np.sum(np.bincount(rows[own], scores[own]) ** 2) - own.sum()
                shared = np.clip(products / pairs, 0, 1)
                common = generator.standard_normal((count, len(counts)))[:, rows[own]]
                shocks[:, own] = np.sqrt(1 - shared) * shocks[:, own] + np.sqrt(shared) * common
        return np.asarray(shocks * sd)

    def bootstrap(self, count: int, generator: np.random.Generator) -> tuple[Floats, StockHistory]:
        """The parameters and the stock: the estimate, and `count` refits. NaN marks a failure."""
        model, fishing = self.model, self.history.fishing[0]
        selection_sd = recent_selection(fishing, model.anchors)[1]
        selection = generator.normal(
            self.search.selection, selection_sd, (count, len(selection_sd))
        )
        errors = model.rule.errors(fishing, count, generator)
        observed = model.observed - self.residuals + self.noise(count, generator)
        search = GaussNewton(model, self.search.min_se, observed, selection, errors)
        ends, objectives = search.run(np.tile(self.parameters, (count, 1)), _ROUGH)
        parameters = np.vstack([self.parameters, ends])
        selection = np.vstack([self.search.selection, selection])
        history = model.history(parameters, selection, np.vstack([self.search.errors, errors]))
        failed = np.append(False, np.isinf(objectives))
        history.numbers[failed] = parameters[failed] = np.nan
        return parameters, history


# ADAPT's residuals and table of fleets, and the doubts about a fit.

_OFTEN, _LOOSE = 0.025, 0.6


def _ages(estimate: AdaptFit) -> Floats:
    ages, series = estimate.model.rule.catch.ages, estimate.model.series
    return np.array([ages[each.column] if each.measure == "age" else np.nan for each in series])


def residuals(estimate: AdaptFit) -> pd.DataFrame:
    model, ages, parts = estimate.model, _ages(estimate), []
    for number, each in enumerate(model.series):
        years = model.rule.catch.years[0] + each.rows
        fitted = each.logs - estimate.residuals[model.groups == number]
        values = each.logs[:, None], fitted[:, None]
        parts.append(residual_rows(each.fleet, each.kind, years, ages[[number]], *values))
    return pd.concat(parts, ignore_index=True)


def _fleet_table(estimate: AdaptFit) -> Table:
    model = estimate.model
    rows = {
        "fleet": [each.fleet for each in model.series],
        "age": pd.array(_ages(estimate).tolist(), dtype="Int64"),
        "catchability": np.exp(
            (model.observed - model.predicted(estimate.history)[0]) @ model.averaging
        ),
        "sd": estimate.sd,
        "share": np.bincount(model.groups, estimate.leverage) / len(estimate.parameters),
        "kind": [each.kind for each in model.series],
    }
    about = (
        "The catchability of each series, the SD of its logs, and its share in deciding the "
        "survivors. The shares of all rows add up to 1."
    )
    return Table("Catchability and weight of each fleet", about, pd.DataFrame(rows))


def _doubts(estimate: AdaptFit, parameters: Floats, selection_given: bool) -> list[Finding]:
    model = estimate.model
    found = unconverged(model.rule, estimate.history.fishing[0])
    if np.average(estimate.sd[model.groups] > _LOOSE, weights=estimate.leverage) > 0.5:
        message = (
            f"The fit rests mostly on series whose logs have an SD above {_LOOSE}, so the last "
            "years' estimates call for great caution."
        )
        found.append(Finding("tuning_loose", "doubted", message, int((estimate.sd > _LOOSE).sum())))
    ages, last = model.rule.catch.ages[: model.rule.oldest], int(model.rule.catch.years[-1])
    if len(bare := ages[~model.estimated]):
        source = "that was given" if selection_given else "of the five years before"
        message = (
            f"F at age {year_ranges(bare)} in {last} is not fitted. It follows from the nearest "
            f"estimated ages, with the selection {source}."
        )
        found.append(Finding("ages_untuned", "filled", message, len(bare), years=(last,)))
    lower, upper = model.bounds
    for held, bound in ((parameters[0] <= lower, HIGHEST_F), (parameters[0] >= upper, LOWEST_F)):
        if held.any():
            message = (
                f"F at age {year_ranges(ages[model.estimated][held])} in {last} lies at its bound "
                f"of {bound:g}, so it is not estimated. Leave it out of estimated_ages."
            )
            found.append(Finding("at_bound", "doubted", message, int(held.sum()), years=(last,)))
    endless = (parameters[1:] >= upper).sum(axis=1) > 0
    if (count := int(endless.sum())) > _OFTEN * len(endless):
        message = (
            f"In {count:,} of {len(endless):,} replicates F falls to its bound of {LOWEST_F:g}, so "
            "the indices put no upper limit on the stock, and that of the intervals means nothing."
        )
        found.append(Finding("stock_unbounded", "doubted", message, count))
    return found


# ADAPT: the last year's survivors that best explain the indices.

_FRESH_YEARS, _TRIAL_F = 3, 0.3


def fit(
    data: CatchData, settings: AdaptSettings, *, intervals: bool = True, extras: bool = False
) -> Fit:
    """ADAPT (Gavaris 1988, as Punt 1994 describes it): a VPA with survivors fitted to indices.

    An index is q times the fish present, with lognormal errors. The last year's ln survivors
    minimise the sum of n ln s over the series, each of which has n values, its own q, and a
    residual SD s.

    Parameters
    ----------
    data : catches at age [thousands], weights [kg] and M [per year], with indices at age, of
        biomass or of SSB, or effort.
    settings : the ages estimated, the selection of the others, the floor on s, and the oldest-age
        rule.
    intervals : whether to refit to the simulated indices of a parametric bootstrap.
    extras : adds nothing for this model.
    """
    catch, rule = data.catch, OldestAgeRule.of(data.catch, settings)
    series, findings = gather(data, settings)
    series = [each for each in series if len(each.rows)]
    model = AdaptModel(rule, series, _estimated(rule, series, settings))
    trial = model.history(model.at(_TRIAL_F)[None], np.zeros((1, rule.oldest)))
    check_usable(rule, trial)
    series, dropped = usable(series, model.stock(trial))
    model = replace(model, series=series, estimated=_estimated(rule, series, settings))
    ages = catch.ages[: rule.oldest][model.estimated]
    if (values := len(model.groups)) <= len(ages) + len(series):
        problem = (
            f"{counted(values, 'index value')} cannot give {len(ages) + len(series)} parameters."
        )
        raise FitError(problem, REMEDY)
    given, spare = None, list[Finding]()
    if settings.selection:
        given, spare = by_free_age(rule, settings.selection, "selection")
    estimate = AdaptFit.of(model, settings.min_se, given)
    estimate.check()
    findings += dropped + spare + examine(rule, estimate.history)

    parameters, history = estimate.parameters[None], estimate.history
    if intervals:
        generator = np.random.default_rng(settings.seed)
        parameters, history = estimate.bootstrap(settings.replicates, generator)
    why = "an index saw them lately, or else one well-fished age" * (not settings.estimated_ages)
    label, listed = "Ages estimated", tuple(ages.tolist())
    return catch_fit(
        "adapt",
        settings.model_copy(update={"oldest_ages": rule.span}),
        catch,
        history.sound_numbers,
        history.fishing,
        residuals(estimate),
        parameters=_parameter_table(listed, parameters),
        statistics={"objective": float(estimate.search.objective(estimate.residuals))},
        tables={"fleets": _fleet_table(estimate)},
        choices=[
            rule.choice("adapt"),
            Choice("catch.adapt.estimated_ages", label, year_ranges(ages), bool(why), why, listed),
        ],
        findings=findings + _doubts(estimate, parameters, given is not None),
    )


def _estimated(rule: OldestAgeRule, series: list[IndexSeries], settings: AdaptSettings) -> Bools:
    """By default the year classes that an index at age saw in the last three years, or later."""
    catch, ages = rule.catch, rule.catch.ages[: rule.oldest]
    last, fished = len(catch.years) - 1, rule.last_catch > 0
    if series and max(each.rows[-1] for each in series) <= last - _FRESH_YEARS:
        raise FitError(
            f"no index has a value after {catch.years[max(each.rows[-1] for each in series)]}, so "
            f"none shows the stock in {catch.years[-1]}.",
            "End catch.years with the indices, or use vpa with an assumed F.",
        )
    if not set(settings.estimated_ages) <= set(ages.tolist()):
        problem = f"estimated_ages must lie within {age_span(ages[0], ages[-1])}."
        raise FitError(problem, "Change estimated_ages.")
    found = np.isin(ages, settings.estimated_ages)
    if not settings.estimated_ages:
        for each in (each for each in series if each.measure == "age"):
            fresh = each.rows[each.rows >= min(each.rows[-1], last)]
            seen = each.column + last - fresh[fresh > last - _FRESH_YEARS]
            found |= np.isin(np.arange(len(ages)), seen)
        if not (found & fished).any():
            middle = np.mean(mean_ages(catch, settings))
            found[np.where(fished, np.abs(ages - middle), np.inf).argmin()] = True
    if not (found & fished).any():
        problem = f"nothing was caught at age {year_ranges(ages[found])} in {catch.years[-1]}."
        raise FitError(problem, "Change estimated_ages.")
    return found


def _parameter_table(ages: tuple[int, ...], parameters: Floats) -> pd.DataFrame:
    names = [f"ln survivors of age {age}" for age in ages]
    se = pd.DataFrame(parameters[1:]).std().to_numpy()
    return pd.DataFrame({"name": names, "value": parameters[0], "se": se})
