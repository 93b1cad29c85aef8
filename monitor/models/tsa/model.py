"""TSA's parameters, and their estimation.

A vector of them has the mean log recruitment, the two rises of log catchability, the first year's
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
SD_UNITS = {"recruit": 1.0, "year": 0.5, "Y": 0.3, "U": 0.3, "V": 0.5, "F": 0.5}
"""The size of a large step in each SD."""
LEAST_SURVEY_SD = 0.01
_WIDE = 10.0
_USUAL_F, _LEVEL_SD, _PATTERN_SD = 0.5, 1.0, 1.0
_LEADING = 3


@dataclass(frozen=True, eq=False)
class Model:
    """F has its own lasting value at the first `distinct` ages. SDs not in `sds` are zero."""

    series: Series
    distinct: int
    sds: tuple[str, ...]

    @property
    def size(self) -> int:
        return _LEADING + self.distinct + 1 + len(self.sds)

    @property
    def first_f(self) -> slice:
        return slice(_LEADING, _LEADING + self.distinct)

    @property
    def survey_sd(self) -> int:
        return _LEADING + self.distinct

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
        loadings = np.hstack([np.zeros((ages, ages)), pattern, passing])
        size, walks, rest = loadings.shape[1], slice(ages, ages + distinct), ages + distinct

        # The columns of the numbers have no innovation of their own, so two serve for Y and V.
        shocks = np.zeros((sets, size, size))
        shocks[:, :1, :1] = sd["recruit"]
        shocks[:, walks, 1:2] = sd["Y"]
        shocks[:, walks, walks] = sd["U"] * (np.eye(distinct) - 1 / distinct)
        shocks[:, rest:, 2:3] = sd["V"]
        shocks[:, rest:, rest:] = sd["F"] * np.eye(size - rest)

        mean, spread = self._prior
        first, lasting = np.zeros((sets, size)), np.zeros(size)
        first[:, :ages], first[:, walks], lasting[walks] = mean, parameters[:, self.first_f], 1
        first[:, 0] = parameters[:, 0]
        older = np.tile(np.eye(size, ages)[:, 1:] * spread[1:], (sets, 1, 1))
        return System(
            first=first,
            first_shocks=np.concatenate([shocks * (1 - lasting[:, None]), older], axis=-1),
            shocks=shocks,
            recruits=parameters[:, 0],
            rises=parameters[:, np.minimum(np.arange(1, ages), 2)],
            cell_sd=np.exp(parameters[:, self.survey_sd]),
            year_sd=sd["year"][:, 0, 0],
            loadings=loadings,
            lasting=lasting,
        )

    def penalty(self, parameters: Floats) -> Floats:
        """A weak prior on the first year's F, which the data can hardly tell from catchability."""
        logs = parameters[:, self.first_f]
        level = (logs[:, -1] - np.log(_USUAL_F)) / _LEVEL_SD
        return np.asarray(level**2 + ((np.diff(logs) / _PATTERN_SD) ** 2).sum(axis=-1)) / 2

    def cost(self, parameters: Floats) -> Floats:
        system = self.system(parameters)
        return negative_log_likelihood(system, self.series) + self.penalty(parameters)

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        sds = np.full(len(self.sds), 5.0)
        lower = np.r_[-30, -15, -5, np.full(self.distinct, -7), np.log(LEAST_SURVEY_SD), -sds]
        return lower, np.r_[30, 15, 5, np.full(self.distinct, 1.6), 2, sds]

    def start(self, fishing: float = _USUAL_F) -> Floats:
        """Parameters that follow the mean catch curve, with F about `fishing`."""
        logs, natural, timing = self.series.logs, self.series.natural.mean(0), self.series.timing
        curve = np.nanmean(logs, axis=0) + timing * (natural + fishing)
        falls = -np.diff(curve) - natural[:-1]
        slope = fishing - falls[max(self.distinct - 1, 1) :].mean()
        rates = np.full(self.distinct, fishing)
        rates[1:-1] = (falls + slope)[1 : self.distinct - 1].clip(fishing / 4, fishing * 3)
        rates[0] = rates[:2].min()
        sds = [max(np.nanstd(logs[:, 0]), 0.1) if name == "recruit" else 0.4 for name in self.sds]
        return np.r_[curve[0], rates[0] - falls[0], slope, np.log(rates), np.log(0.3), sds]

    def estimate(self, *starts: Floats) -> Optimum:
        return maximum_likelihood(self.cost, starts or [self.start()], *self.bounds, REMEDY)
