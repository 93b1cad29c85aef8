"""TSA's parameters, and their estimation.

A vector of them has the mean log recruitment, the rises of log catchability, the first year's
lasting log F at age, and the SDs. The likelihood depends on an SD through its square, so an SD may
take either sign and zero is no bound. The survey's own SD is a logarithm, and has a floor.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from monitor.data.arrays import Floats
from monitor.fitting.likelihood import Optimum, maximum_likelihood
from monitor.models.tsa.equations import System
from monitor.models.tsa.kalman import Series, negative_log_likelihood

REMEDY = (
    "Narrow models.ages to those with few zeros, lower models.tsa.flat_from, or name wild values "
    "in models.tsa.down_weighted."
)
TOO_SLOW = (
    "The fully caught year classes decline no faster than M alone, or grow, which TSA cannot "
    "follow. Raise models.tsa.full_age if the survey catches more of the older fish, or check M."
)
SD_UNITS = {"recruit": 1.0, "drift": 0.5, "year": 0.5, "Y": 0.3, "U": 0.3, "V": 0.5, "F": 0.5}
"""The size of a large step in each SD."""
LEAST_SURVEY_SD = 0.001
_WIDE = 10.0
_USUAL_F, _LEVEL_SD, _PATTERN_SD = 0.5, 1.0, 1.0
_STARTS = (
    ({"drift": 0.1, "year": 0.3, "Y": 0.15, "U": 0.05, "V": 0.1, "F": 0.1}, 0.5),
    ({"drift": 0.3, "year": 0.15, "Y": 0.06, "U": 0.18, "V": 0.6, "F": 0.2}, -0.2),
)
"""The likelihood often has two peaks: one with a steady F, and one with a restless F."""


@dataclass(frozen=True, eq=False)
class Model:
    """F has its own lasting value at the first `distinct` ages. SDs not in `sds` are zero.

    `rises` turns the parameters of catchability into its rise from each age to the next.
    """

    series: Series
    rises: Floats
    distinct: int
    sds: tuple[str, ...]

    @property
    def size(self) -> int:
        return self.survey_sd + 1 + len(self.sds)

    @property
    def first_f(self) -> slice:
        return slice(1 + len(self.rises), self.survey_sd)

    @property
    def survey_sd(self) -> int:
        return 1 + len(self.rises) + self.distinct

    def place(self, sd: str) -> int:
        return self.survey_sd + 1 + self.sds.index(sd)

    def without(self, sd: str) -> Self:
        return replace(self, sds=tuple(name for name in self.sds if name != sd))

    @cached_property
    def _prior(self) -> tuple[Floats, Floats]:
        """The mean and SD of the first year's log numbers.

        They are left to the data, but a year class never caught is taken as usual for its age.
        """
        logs = self.series.logs
        caught = [np.isfinite(logs.diagonal(age)).any() for age in range(logs.shape[1])]
        return np.nanmean(logs, axis=0), np.where(caught, np.sqrt(_WIDE), np.nanstd(logs, axis=0))

    def system(self, parameters: Floats) -> System:
        """From sets × parameters."""
        sets, ages, distinct = len(parameters), self.series.logs.shape[1], self.distinct
        sd = {name: np.zeros((sets, 1, 1)) for name in SD_UNITS} | {
            name: SD_UNITS[name] * parameters[:, self.place(name), None, None] for name in self.sds
        }
        pattern = np.eye(distinct)[np.minimum(np.arange(ages), distinct - 1)]
        passing = np.eye(ages) if "F" in self.sds else np.ones((ages, 1))
        loadings = np.hstack([np.zeros((ages, ages)), pattern, passing, np.zeros((ages, 1))])
        size = loadings.shape[1]
        walks, rest = slice(ages, ages + distinct), slice(ages + distinct, -1)

        # The columns of the numbers have no innovation of their own, so two serve for Y and V.
        shocks = np.zeros((sets, size, size))
        shocks[:, :1, :1] = sd["recruit"]
        shocks[:, walks, 1:2] = sd["Y"]
        shocks[:, walks, walks] = sd["U"] * (np.eye(distinct) - 1 / distinct)
        shocks[:, rest, 2:3] = sd["V"]
        shocks[:, rest, rest] = sd["F"] * np.eye(passing.shape[1])

        mean, spread = self._prior
        first, lasting = np.zeros((sets, size)), np.zeros(size)
        first[:, :ages], first[:, walks], lasting[walks] = mean, parameters[:, self.first_f], 1
        first[:, [0, -1]], lasting[-1] = parameters[:, :1], 1
        older = np.tile(np.eye(size, ages)[:, 1:] * spread[1:], (sets, 1, 1))
        first_shocks = np.concatenate([shocks * (1 - lasting[:, None]), older], axis=-1)
        shocks[:, [0, -1], -1:] = sd["drift"]
        return System(
            first=first,
            first_shocks=first_shocks,
            shocks=shocks,
            rises=parameters[:, 1 : self.first_f.start] @ self.rises,
            cell_sd=np.exp(parameters[:, self.survey_sd]),
            year_sd=sd["year"][:, 0, 0],
            loadings=loadings,
            lasting=lasting,
        )

    def penalty(self, parameters: Floats) -> Floats:
        """A weak prior on the first year's F, which the data can hardly tell from catchability."""
        logs = parameters[:, self.first_f]
        level = (logs[:, -1] - np.log(_USUAL_F)) / _LEVEL_SD
        return np.asarray((level**2 + ((np.diff(logs) / _PATTERN_SD) ** 2).sum(axis=-1)) / 2)

    def cost(self, parameters: Floats) -> Floats:
        system = self.system(parameters)
        return np.asarray(negative_log_likelihood(system, self.series) + self.penalty(parameters))

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        sds = np.full(len(self.sds), 5.0)
        wide, rates = np.full(self.first_f.start, 50.0), np.ones(self.distinct)
        lower = np.r_[-wide, np.log(1e-4) * rates, np.log(LEAST_SURVEY_SD), -sds]
        return lower, np.r_[wide, np.log(5) * rates, 2, sds]

    @cached_property
    def falls(self) -> Floats:
        """The mean fall in a year class's log index from each age to the next, less M."""
        logs = self.series.logs
        falls = np.ma.masked_invalid(logs[:-1, :-1] - logs[1:, 1:]).mean(axis=0)
        curve = -np.diff(np.nanmean(logs, axis=0))
        return np.asarray(falls.filled(curve) - self.series.natural.mean(axis=0)[:-1])

    @property
    def apparent_f(self) -> float:
        """What the `falls` show where catchability is level. NaN if it is nowhere so."""
        level = ~self.rises.any(axis=0)
        return float(self.falls[level].mean()) if level.any() else np.nan

    def _start(self, sds: dict[str, float], ramp: float) -> Floats:
        """Parameters that follow the `falls`, with log F rising by `ramp` from age to age."""
        series, full = self.series, np.nan_to_num(self.apparent_f, nan=_USUAL_F).clip(0.05, 2)
        rates = full * np.exp(-ramp * (self.distinct - 1 - np.arange(len(self.falls) + 1)).clip(0))
        rises = np.linalg.lstsq(self.rises.T, rates[:-1] - self.falls)[0]
        recruits = series.logs[np.isfinite(series.logs[:, 0]), 0]
        first = recruits[:3].mean() + series.timing * (series.natural[0, 0] + rates[0])
        spreads = [sds.get(name, max(recruits.std(), 0.1)) / SD_UNITS[name] for name in self.sds]
        return np.hstack([first, rises, np.log(rates[: self.distinct]), np.log(0.3), spreads])

    def estimate(self, *more_starts: Floats) -> Optimum:
        starts = [self._start(*each) for each in _STARTS]
        remedy = TOO_SLOW if self.apparent_f <= 0 else REMEDY
        # In these units the cost curves about equally, which saves a third of the steps.
        unit = np.full(self.size, 0.5)
        unit[self.first_f] = 1
        unit[[*range(1, self.first_f.start), self.survey_sd, self.place("recruit")]] = 0.25
        lower, upper = (bound / unit for bound in self.bounds)
        scaled = [start / unit for start in (*starts, *more_starts)]
        found = maximum_likelihood(
            lambda sets: self.cost(sets * unit), scaled, lower, upper, remedy
        )
        covariance = found.covariance * np.outer(unit, unit)
        return replace(found, parameters=found.parameters * unit, covariance=covariance)
