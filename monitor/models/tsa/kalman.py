"""The extended Kalman filter and its smoother, for many sets of parameters at once."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.models.tsa.equations import System

_SETTLED = 1e-3


@dataclass(frozen=True, eq=False)
class Series:
    """Years × ages: the log indices (NaN if missing), λ × δ, and M."""

    logs: Floats
    errors: Floats
    natural: Floats
    timing: float


@dataclass(frozen=True, eq=False)
class Step:
    """A year of the filter: the `state` predicted from the years before, and what was `seen`."""

    state: Floats
    covariance: Floats
    seen: Bools
    slopes: Floats
    error: Floats
    error_covariance: Floats
    precision: Floats
    gain: Floats
    transition: Floats


def forward(system: System, series: Series, around: Floats | None = None) -> Iterator[Step]:
    """Linearised about its latest estimate, or `around` these sets × years × states."""
    state, covariance = system.first, system.first_shocks @ system.first_shocks.mT
    innovations = system.shocks @ system.shocks.mT
    own, shared = system.cell_sd[:, None, None] ** 2, system.year_sd[:, None, None] ** 2
    for year, (logs, natural) in enumerate(zip(series.logs, series.natural, strict=True)):
        seen = ~np.isnan(logs)
        point = state if around is None else around[:, year]
        expected, slopes = system.remaining(point, series.timing)
        if around is not None:
            expected += _times(slopes, state - point)
        error = (logs + series.timing * natural - expected).compress(seen, axis=1)
        slopes = slopes.compress(seen, axis=1)
        across = slopes @ covariance
        spread = across @ _turned(slopes) + own * np.diag(series.errors[year, seen] ** 2) + shared
        precision = np.linalg.inv(spread)
        gain = _turned(across) @ precision
        updated = state + _times(gain, error)
        point = updated if around is None else point
        transition = system.transition(point)
        yield Step(state, covariance, seen, slopes, error, spread, precision, gain, transition)
        state = system.advance(point, natural)
        if around is not None:
            state += _times(transition, updated - point)
        covariance = transition @ (covariance - gain @ across) @ _turned(transition)
        covariance = (covariance + covariance.mT) / 2 + innovations


def negative_log_likelihood(system: System, series: Series) -> Floats:
    total = np.full(len(system.first), np.log(2 * np.pi) * np.isfinite(series.logs).sum())
    try:
        for step in forward(system, series):
            sign, size = np.linalg.slogdet(step.error_covariance)
            squares = (step.error * _times(step.precision, step.error)).sum(axis=-1)
            total += np.where((sign > 0) & (squares >= 0), size + squares, np.inf)
    except np.linalg.LinAlgError:
        return np.full(len(total), np.inf)
    return np.asarray(total / 2)


def smooth(steps: list[Step]) -> Floats:
    """The states given all the data: sets × years × states."""
    return _backward(steps, [step.state for step in steps], [step.error for step in steps])


def relinearise(system: System, series: Series, rounds: int) -> tuple[list[Step], Bools]:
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
    system: System, series: Series, steps: list[Step], count: int, generator: np.random.Generator
) -> Floats:
    """Whole histories drawn given all the data: count × sets × years × states.

    Each is the smoothed history plus the error that the smoother makes on data simulated from the
    linearised model (Durbin and Koopman 2002).
    """

    def normal(size: int) -> Floats:
        return generator.standard_normal((count, len(system.first), size))

    states, errors = [], []
    miss = _times(system.first_shocks, normal(system.first_shocks.shape[-1]))
    for step, factors in zip(steps, series.errors, strict=True):
        noise = system.cell_sd[:, None] * factors * normal(system.ages)
        noise += system.year_sd[:, None] * normal(1)
        error = _times(step.slopes, miss) + noise[..., step.seen]
        states.append(step.state + miss)
        errors.append(step.error - error)
        miss = _times(step.transition, miss - _times(step.gain, error))
        miss += _times(system.shocks, normal(system.shocks.shape[-1]))
    return _backward(steps, states, errors)


def project(
    system: System, states: Floats, natural: Floats, generator: np.random.Generator | None = None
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


def _backward(steps: list[Step], states: list[Floats], errors: list[Floats]) -> Floats:
    """De Jong's recursion, which needs no inverse of the states' singular covariance."""
    pull, smoothed = np.zeros_like(states[0]), []
    for step, state, error in zip(steps[::-1], states[::-1], errors[::-1], strict=True):
        pull = _times(step.transition.mT, pull)
        surprise = _times(step.precision, error) - _times(step.gain.mT, pull)
        pull = pull + _times(step.slopes.mT, surprise)
        smoothed.append(state + _times(step.covariance, pull))
    return np.stack(smoothed[::-1], axis=-2)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]


def _turned(matrices: Floats) -> Floats:
    """A transposed copy, by which numpy multiplies faster than by a view."""
    return np.ascontiguousarray(matrices.mT)
