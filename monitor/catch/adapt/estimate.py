"""ADAPT's best fit, and its bootstrap."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from monitor.catch.adapt.model import Model
from monitor.catch.adapt.search import MOST_STEPS, Search
from monitor.catch.vpa.back import History
from monitor.catch.vpa.checks import NIL_F, NIL_REMEDY
from monitor.catch.vpa.recent import RECENT_YEARS, recent_selection
from monitor.catch.vpa.settle import settle
from monitor.data.arrays import Floats
from monitor.data.text import year_ranges
from monitor.fitting.result import FitError
from monitor.fitting.squares import is_determined

REMEDY = "Name fewer estimated_ages, give selection, or add an index of the last years."
_STARTS = (0.05, 0.3, 1.2)
_CLOSE, _ROUGH, _SETTLED = 1e-11, 1e-4, 1e-5
_FIRST = np.zeros(1, dtype=np.int64)


def _search(model: Model, min_se: float, selection: Floats, count: int = 1) -> Search:
    rows = model.observed, selection, np.ones(len(model.rule.catch.years))
    return Search(model, min_se, *(np.tile(row, (count, 1)) for row in rows))


def _best(model: Model, min_se: float, selection: Floats, starts: Floats) -> Floats:
    ends, costs = _search(model, min_se, selection, len(starts)).run(starts, _CLOSE)
    if np.isinf(costs).all():
        raise FitError(f"the fit did not converge in {MOST_STEPS} steps.", REMEDY)
    return np.asarray(ends[costs.argmin()])


@dataclass(frozen=True, eq=False)
class Estimate:
    search: Search
    parameters: Floats

    @classmethod
    def of(cls, model: Model, min_se: float, given: Floats | None) -> Self:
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
            selection = settle(refitted, selection, REMEDY, _SETTLED)[0]
            best = _best(model, min_se, selection, best[None])
        return cls(_search(model, min_se, selection), best)

    @property
    def model(self) -> Model:
        return self.search.model

    @cached_property
    def history(self) -> History:
        return self.model.history(self.parameters[None], self.search.selection)

    @cached_property
    def residuals(self) -> Floats:
        return np.asarray(self.search.residuals(self.parameters[None], _FIRST)[0])

    @cached_property
    def slopes(self) -> Floats:
        """Values × parameters."""
        return np.asarray(
            self.search.slopes(self.parameters[None], self.residuals[None], _FIRST)[0].T
        )

    @property
    def leverage(self) -> Floats:
        """How much of a parameter each value decides."""
        return np.asarray(np.einsum("vp,pv->v", self.slopes, np.linalg.pinv(self.slopes)))

    @property
    def sd(self) -> Floats:
        """By series, allowing for its catchability and its share of the parameters."""
        groups = self.model.groups
        freedom = np.bincount(groups, 1 - self.leverage) - 1
        return np.asarray(np.sqrt(np.bincount(groups, self.residuals**2) / freedom.clip(min=1)))

    def check(self) -> None:
        catch, model = self.model.rule.catch, self.model
        ages = catch.ages[: model.rule.oldest][model.estimated]
        if np.median(self.history.fishing[0, -1, : model.rule.oldest][model.estimated]) < NIL_F:
            raise FitError(
                f"the indices fit best if F in {catch.years[-1]} is nil, so they do not "
                "show how large the stock is.",
                NIL_REMEDY,
            )
        if not is_determined(self.slopes):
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

    def bootstrap(self, count: int, generator: np.random.Generator) -> tuple[Floats, History]:
        """The parameters and the stock: the estimate, and `count` refits. NaN marks a failure."""
        model, fishing = self.model, self.history.fishing[0]
        scatter = recent_selection(fishing, model.anchors)[1]
        selection = generator.normal(self.search.selection, scatter, (count, len(scatter)))
        errors = model.rule.errors(fishing, count, generator)
        observed = model.observed - self.residuals + self.noise(count, generator)
        search = Search(model, self.search.min_se, observed, selection, errors)
        ends, costs = search.run(np.tile(self.parameters, (count, 1)), _ROUGH)
        parameters = np.vstack([self.parameters, ends])
        selection = np.vstack([self.search.selection, selection])
        history = model.history(parameters, selection, np.vstack([self.search.errors, errors]))
        failed = np.append(False, np.isinf(costs))
        history.numbers[failed] = parameters[failed] = np.nan
        return parameters, history
