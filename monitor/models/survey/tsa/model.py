"""TSA's states, its extended Kalman filter and smoother, and the estimation of its parameters."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.fitting.solvers import Optimum, maximum_likelihood

# TSA's states, and how they move from one year to the next, for many sets of parameters at once.
#
# A state is the log numbers at age, then the lasting part of log F (U + Y) at each age up to the
# one from which it is flat, then its passing part (V, and any noise of each age's own), and last
# the mean log recruitment. Numbers are on the survey's scale, n + q, so catchability appears only
# as its rise from one age to the next.

LARGEST_F = 20.0


@dataclass(frozen=True, eq=False)
class StateSpace:
    """The first axis of each array is the set of parameters, but for `loadings` and `lasting`.

    `loadings` turn a state into log F at age, and `lasting` marks the states that are random walks.
    `shocks` times its transpose is the covariance of a year's innovations, and `first_shocks`
    that of the `first` state.
    """

    first: Floats
    first_shocks: Floats
    shocks: Floats
    rises: Floats
    cell_sd: Floats
    year_sd: Floats
    loadings: Floats
    lasting: Floats

    @property
    def ages(self) -> int:
        return len(self.loadings)

    def fishing(self, states: Floats) -> Floats:
        return np.exp(np.minimum(states @ self.loadings.T, np.log(LARGEST_F)))

    def advance(self, states: Floats, natural: Floats) -> Floats:
        """Next year's states with no innovation, from ... × sets × states."""
        after = states * self.lasting
        survivors = states[..., : self.ages] - self.fishing(states) - natural
        after[..., 0] = states[..., -1]
        after[..., 1 : self.ages] = survivors[..., :-1] + self.rises
        return after

    def transition(self, states: Floats) -> Floats:
        """The Jacobian of `advance`: sets × states × states."""
        jacobian = np.tile(np.diag(self.lasting), (len(states), 1, 1))
        jacobian[:, 0, -1] = 1
        jacobian[:, 1 : self.ages] = self.remaining(states, 1.0)[1][:, :-1]
        return jacobian

    def remaining(self, states: Floats, elapsed: float) -> tuple[Floats, Floats]:
        """Log numbers after the fishing of a fraction of the year, and their Jacobian."""
        lost = elapsed * self.fishing(states)
        jacobian = np.eye(*self.loadings.shape) - lost[..., None] * self.loadings
        return states[..., : self.ages] - lost, jacobian


# The extended Kalman filter and its smoother, for many sets of parameters at once.

_SETTLED = 1e-3


@dataclass(frozen=True, eq=False)
class Series:
    """Years × ages: the log indices (NaN if missing), λ × δ, and M."""

    logs: Floats
    errors: Floats
    natural: Floats
    timing: float


@dataclass(frozen=True, eq=False)
class FilterStep:
    """A year of the filter: the `state` predicted from the years before, and what was `seen`."""

    state: Floats
    covariance: Floats
    seen: Bools
    jacobian: Floats
    error: Floats
    error_covariance: Floats
    precision: Floats
    gain: Floats
    transition: Floats


def forward(
    system: StateSpace, series: Series, around: Floats | None = None
) -> Iterator[FilterStep]:
    """The extended Kalman filter, a year at a time.

    Parameters
    ----------
    system : the state equations, for each set of parameters.
    series : the log indices, M [per year] and the survey's timing [fraction of the year].
    around : sets × years × states about which to linearise; by default the latest estimate.
    """
    state, covariance = system.first, system.first_shocks @ system.first_shocks.mT
    innovations = system.shocks @ system.shocks.mT
    own, shared = system.cell_sd[:, None, None] ** 2, system.year_sd[:, None, None] ** 2
    for year, (logs, natural) in enumerate(zip(series.logs, series.natural, strict=True)):
        seen = ~np.isnan(logs)
        point = state if around is None else around[:, year]
        expected, jacobian = system.remaining(point, series.timing)
        if around is not None:
            expected += _times(jacobian, state - point)
        error = (logs + series.timing * natural - expected).compress(seen, axis=1)
        jacobian = jacobian.compress(seen, axis=1)
        across = jacobian @ covariance
        spread = (
            across @ _transposed(jacobian) + own * np.diag(series.errors[year, seen] ** 2) + shared
        )
        precision = np.linalg.inv(spread)
        gain = _transposed(across) @ precision
        updated = state + _times(gain, error)
        point = updated if around is None else point
        transition = system.transition(point)
        yield FilterStep(
            state, covariance, seen, jacobian, error, spread, precision, gain, transition
        )
        state = system.advance(point, natural)
        if around is not None:
            state += _times(transition, updated - point)
        covariance = transition @ (covariance - gain @ across) @ _transposed(transition)
        covariance = (covariance + covariance.mT) / 2 + innovations


def negative_log_likelihood(system: StateSpace, series: Series) -> Floats:
    """For each set of parameters, from the prediction errors. Infinite where the filter fails."""
    total = np.full(len(system.first), np.log(2 * np.pi) * np.isfinite(series.logs).sum())
    try:
        for step in forward(system, series):
            sign, size = np.linalg.slogdet(step.error_covariance)
            squares = (step.error * _times(step.precision, step.error)).sum(axis=-1)
            total += np.where((sign > 0) & (squares >= 0), size + squares, np.inf)
    except np.linalg.LinAlgError:
        return np.full(len(total), np.inf)
    return np.asarray(total / 2)


def smooth(steps: list[FilterStep]) -> Floats:
    """The states given all the data: sets × years × states."""
    return _backward(steps, [step.state for step in steps], [step.error for step in steps])


def relinearise(system: StateSpace, series: Series, rounds: int) -> tuple[list[FilterStep], Bools]:
    """The filter linearised about its own smoothed states, and the sets for which they settled.

    One pass overstates a peak of F, and its F does not agree with the fall in its numbers.
    """
    path = smooth(list(forward(system, series)))
    stride, before = np.ones((len(path), 1, 1)), np.zeros_like(path)
    for _ in range(rounds):
        steps = list(forward(system, series, path))
        move = smooth(steps) - path
        size = np.abs(move).max(axis=(1, 2), keepdims=True)
        if (size < _SETTLED).all():
            break
        turned_back = (move * before).sum(axis=(1, 2), keepdims=True) < 0
        stride = np.where(turned_back, stride / 2, np.minimum(1.2 * stride, 1))
        path, before = path + stride * move / np.maximum(size, 1), move
    return steps, size.ravel() < _SETTLED


def sample(
    system: StateSpace,
    series: Series,
    steps: list[FilterStep],
    count: int,
    generator: np.random.Generator,
) -> Floats:
    """Whole histories drawn given all the data: count × sets × years × states.

    Each is the smoothed history plus the error that the smoother makes on data simulated from the
    linearised model (Durbin and Koopman 2002).
    """

    def normal(size: int) -> Floats:
        return generator.standard_normal((count, len(system.first), size))

    states, errors = [], []
    state_error = _times(system.first_shocks, normal(system.first_shocks.shape[-1]))
    for step, factors in zip(steps, series.errors, strict=True):
        noise = system.cell_sd[:, None] * factors * normal(system.ages)
        noise += system.year_sd[:, None] * normal(1)
        error = _times(step.jacobian, state_error) + noise[..., step.seen]
        states.append(step.state + state_error)
        errors.append(step.error - error)
        state_error = _times(step.transition, state_error - _times(step.gain, error))
        state_error += _times(system.shocks, normal(system.shocks.shape[-1]))
    return _backward(steps, states, errors)


def project(
    system: StateSpace,
    states: Floats,
    natural: Floats,
    generator: np.random.Generator | None = None,
) -> Floats:
    """The years after `states`, one for each row of M. Without a `generator`, nothing is random."""
    years = []
    for rates in natural:
        states = system.advance(states, rates)
        if generator:
            shape = (*states.shape[:-1], system.shocks.shape[-1])
            states += _times(system.shocks, generator.standard_normal(shape))
        years.append(states)
    return np.stack(years, axis=-2)


def _backward(steps: list[FilterStep], states: list[Floats], errors: list[Floats]) -> Floats:
    """De Jong's recursion, which needs no inverse of the states' singular covariance."""
    score, smoothed = np.zeros_like(states[0]), []
    for step, state, error in zip(steps[::-1], states[::-1], errors[::-1], strict=True):
        score = _times(step.transition.mT, score)
        surprise = _times(step.precision, error) - _times(step.gain.mT, score)
        score = score + _times(step.jacobian.mT, surprise)
        smoothed.append(state + _times(step.covariance, score))
    return np.stack(smoothed[::-1], axis=-2)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]


def _transposed(matrices: Floats) -> Floats:
    """A transposed copy, by which numpy multiplies faster than by a view."""
    return np.ascontiguousarray(matrices.mT)


# TSA's parameters, and their estimation.
#
# A vector of them has the mean log recruitment, the rises of log catchability, the first year's
# lasting log F at age, and the SDs. The likelihood depends on an SD through its square, so an SD
# may take either sign and zero is no bound. The survey's own SD is a logarithm, and has a floor.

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
class TsaModel:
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

    def system(self, parameters: Floats) -> StateSpace:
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
        return StateSpace(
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
