"""Probability profiles: the chance of each bad outcome against the catch in the advice year.

The advice year is the second after the last catch (ICES methods report of 1993).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from monitor.catch.reference.basis import Basis
from monitor.catch.reference.settings import ReferenceSettings
from monitor.data.arrays import Floats, log_or_nan
from monitor.population.per_recruit import HIGHEST_F, Schedule, f_at_slope, f_for_yield

EVENTS = ("above_status_quo", "above_f01", "below_limit")
STEP = 0.01
MOST_DRAWS = 1000
_UNCERTAIN = ("numbers", "status_quo", "selectivity", "recruits")


@dataclass(frozen=True, eq=False)
class Inputs:
    """Draws × ages, but for the `recruits` of three years.

    The first age of `numbers` is NaN unless the assessment gives it.
    """

    numbers: Floats
    status_quo: Floats
    selectivity: Floats
    recruits: Floats
    natural: Floats
    weights: Floats
    spawning_weights: Floats

    @classmethod
    def of(cls, basis: Basis, rows: Sequence[int], shocks: Floats) -> Self:
        """From those `rows` of the replicates. Recruits are lognormal, as in the catch options."""
        each = basis.caught
        fixed = (each.natural, each.yield_weights, each.spawning_weights)
        return cls(
            basis.stock.numbers[rows, -1],
            basis.status_quo[rows],
            basis.selectivity[rows],
            basis.recruits[rows][:, None] * np.exp(basis.recruit_sd * shocks),
            *(np.tile(values, (len(rows), 1)) for values in fixed),
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.vstack([getattr(part, f.name) for part in parts]) for f in fields(cls)))

    def logs(self) -> Floats:
        """Of all that the assessment and recruitment leave uncertain, side by side."""
        return log_or_nan(np.hstack([getattr(self, name) for name in _UNCERTAIN]))

    def shifted(self, shifts: Floats) -> Self:
        """A single draw, with each row of `shifts` added to its `logs`."""
        edges = np.cumsum([getattr(self, name).shape[1] for name in _UNCERTAIN])[:-1]
        factors = zip(_UNCERTAIN, np.split(np.exp(shifts), edges, axis=1), strict=True)
        return replace(self, **{name: getattr(self, name) * factor for name, factor in factors})


@dataclass(frozen=True, eq=False)
class Forecast:
    """The short-term forecast of a `basis`, as a function of its inputs."""

    basis: Basis
    reference: ReferenceSettings

    @property
    def estimate(self) -> Inputs:
        return Inputs.of(self.basis, [0], np.zeros((1, 3)))

    def replicates(self, generator: np.random.Generator) -> Inputs:
        sound = np.flatnonzero(np.isfinite(self.basis.selectivity).all(axis=1))[1:]
        rows = np.resize(sound, MOST_DRAWS).tolist()
        return Inputs.of(self.basis, rows, generator.standard_normal((len(rows), 3)))

    def at_status_quo(self, inputs: Inputs) -> Floats:
        """Draws × the catch in the advice year, and the SSB of the next."""
        schedule, numbers = self._advice_year(inputs)
        catch = schedule.yield_from(numbers, inputs.status_quo)
        return np.column_stack([catch, _next_ssb(schedule, numbers, inputs.status_quo, inputs)])

    def outputs(self, inputs: Inputs, catches: Floats) -> Floats:
        """Draws × the catch at status quo F, that at F0.1, and the SSB after each of `catches`."""
        schedule, numbers = self._advice_year(inputs)
        kept = self.basis.landed.yield_weights / self.basis.caught.yield_weights
        landed = replace(schedule, yield_weights=inputs.weights * np.nan_to_num(kept))
        cautious = f_at_slope(landed.yield_per_recruit)
        cautious = np.where(cautious > 0, cautious, np.nan)
        columns = [
            schedule.yield_from(numbers, fishing)
            for fishing in (inputs.status_quo, schedule.fishing(cautious))
        ]
        for catch in catches:
            f = np.minimum(f_for_yield(schedule, numbers, catch), HIGHEST_F)
            columns.append(_next_ssb(schedule, numbers, schedule.fishing(f), inputs))
        return np.column_stack(columns)

    def _advice_year(self, inputs: Inputs) -> tuple[Schedule, Floats]:
        schedule = replace(
            self.basis.caught,
            selectivity=inputs.selectivity,
            natural=inputs.natural,
            yield_weights=inputs.weights,
            spawning_weights=inputs.spawning_weights,
        )
        first, fishing = inputs.numbers.copy(), inputs.status_quo
        first[:, 0] = np.where(np.isnan(first[:, 0]), inputs.recruits[:, 0], first[:, 0])
        if (catch := self.reference.interim_catch) is not None:
            fishing = schedule.fishing(np.minimum(f_for_yield(schedule, first, catch), HIGHEST_F))
        elif self.reference.interim_f is not None:
            fishing = schedule.fishing(self.reference.interim_f)
        return schedule, schedule.next_year(first, fishing, inputs.recruits[:, 1])

    def covariance(self) -> Floats:
        """Of the inputs' logs: that of the assessment's replicates, and the recruits' scatter."""
        count = len(self.basis.recruits)
        logs = Inputs.of(self.basis, range(count), np.zeros((count, 3))).logs()
        found = np.cov(np.nan_to_num(logs[1:] - logs[0]), rowvar=False)
        found[-3:, -3:] += self.basis.recruit_sd**2 * np.eye(3)
        return found

    def gradient(self, outputs: Callable[[Inputs], Floats]) -> Floats:
        """Inputs × outputs, of logs against logs."""
        steps = STEP * np.eye(self.estimate.logs().shape[1])
        up, down = (log_or_nan(outputs(self.estimate.shifted(each))) for each in (steps, -steps))
        return np.asarray((up - down) / (2 * STEP))


def _next_ssb(schedule: Schedule, numbers: Floats, fishing: Floats, inputs: Inputs) -> Floats:
    return schedule.spawners(schedule.next_year(numbers, fishing, inputs.recruits[:, 2]), fishing)


def drawn_profile(
    forecast: Forecast, inputs: Inputs, catches: Floats, limit: Floats | float
) -> pd.DataFrame:
    """The share of draws with each event. The `limit` may be by draw."""
    outputs = forecast.outputs(inputs, catches)
    known = np.where(np.isnan(outputs), np.nan, 1)
    above = known[:, :2, None] * (catches > outputs[:, :2, None])
    below = known[:, 2:] * (outputs[:, 2:] < np.reshape(limit, (-1, 1)))
    return _rows(catches, *np.nansum(above, 0) / np.nansum(known[:, :2, None], 0), below.mean(0))


def covariance_profile(forecast: Forecast, catches: Floats, limit: float) -> pd.DataFrame:
    """Each output is taken to be lognormal, with a variance from its gradient."""
    from scipy.special import ndtr

    logs = np.log(forecast.outputs(forecast.estimate, catches)[0])
    slopes = forecast.gradient(lambda inputs: forecast.outputs(inputs, catches))
    sds = np.sqrt((slopes * (forecast.covariance() @ slopes)).sum(axis=0))
    above = ndtr((np.log(catches) - logs[:2, None]) / sds[:2, None])
    return _rows(catches, *above, ndtr((np.log(limit) - logs[2:]) / sds[2:]))


def _rows(catches: Floats, *chances: Floats) -> pd.DataFrame:
    return pd.DataFrame({"catch": catches} | dict(zip(EVENTS, chances, strict=True)))
