"""Maximum likelihood for many sets of indices at once, by damped Gauss-Newton steps."""

from dataclasses import dataclass

import numpy as np

from monitor.catch.adapt.model import Model
from monitor.data.arrays import Bools, Floats, Ints

MOST_STEPS = 100
_NUDGE, _LONGEST, _HALVINGS, _BATCH = 1e-6, 1.0, 10, 250


@dataclass(frozen=True, eq=False)
class Search:
    """Each replicate has its own `observed` logs, `selection` and `errors` of the oldest age."""

    model: Model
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

    def cost(self, residuals: Floats) -> Floats:
        """The sum of n ln s over the series, while no s is at its floor."""
        variances = self.variances(residuals)
        found = (np.log(variances) + residuals**2 / variances - 1).sum(axis=-1) / 2
        return np.where(np.isnan(found), np.inf, found)

    def slopes(self, parameters: Floats, residuals: Floats, rows: Ints) -> Floats:
        """Replicates × parameters × values, of the residuals in units of their SD."""
        count = parameters.shape[1]
        nudged = (parameters[:, None] + _NUDGE * np.eye(count)).reshape(-1, count)
        moved = self.residuals(nudged, rows.repeat(count)).reshape(len(rows), count, -1)
        scale = _NUDGE * np.sqrt(self.variances(residuals))
        return np.asarray(np.nan_to_num((moved - residuals[:, None]) / scale[:, None]))

    def run(self, starts: Floats, close: float) -> tuple[Floats, Floats]:
        """The best parameters and their cost, which is infinite for a search that failed.

        A search has converged when its next step would gain less than `close`.
        """
        parameters, costs = starts.copy(), np.full(len(starts), np.inf)
        with np.errstate(all="ignore"):
            for first in range(0, len(starts), _BATCH):
                self._descend(parameters, costs, np.arange(len(starts))[first:][:_BATCH], close)
        return parameters, costs

    def _descend(self, parameters: Floats, costs: Floats, rows: Ints, close: float) -> None:
        residuals = self.residuals(parameters[rows], rows)
        going = np.isfinite(self.cost(residuals))
        for _ in range(MOST_STEPS):
            rows, residuals = rows[going], residuals[going]
            if not len(rows):
                return
            steps, gains = self._steps(parameters[rows], residuals, rows)
            done = gains < close
            stuck = self._advance(parameters, residuals, rows, steps, ~done)
            done |= stuck & (gains < np.sqrt(close))
            costs[rows[done]] = self.cost(residuals[done])
            going = ~(done | stuck)

    def _steps(self, parameters: Floats, residuals: Floats, rows: Ints) -> tuple[Floats, Floats]:
        slopes = self.slopes(parameters, residuals, rows)
        downhill = -np.einsum("rpv,rv->rp", slopes, residuals / np.sqrt(self.variances(residuals)))
        lower, upper = self.model.bounds
        free = np.where(downhill > 0, parameters < upper, parameters > lower)
        slopes, downhill = slopes * free[..., None], downhill * free
        damping = np.abs(downhill) / _LONGEST + 1e-12
        curvature = slopes @ slopes.swapaxes(1, 2) + damping[..., None] * np.eye(len(lower))
        steps = np.linalg.solve(curvature, downhill[..., None])[..., 0]
        return steps, (steps * downhill).sum(axis=1) / 2

    def _advance(
        self, parameters: Floats, residuals: Floats, rows: Ints, steps: Floats, waiting: Bools
    ) -> Bools:
        """Takes each step, halved until it gains, and returns those that never did."""
        before = self.cost(residuals)
        for halvings in range(_HALVINGS):
            if not len(at := np.flatnonzero(waiting)):
                break
            tried = (parameters[rows[at]] + steps[at] / 2**halvings).clip(*self.model.bounds)
            found = self.residuals(tried, rows[at])
            better = self.cost(found) < before[at]
            parameters[rows[at[better]]], residuals[at[better]] = tried[better], found[better]
            waiting[at[better]] = False
        return waiting
