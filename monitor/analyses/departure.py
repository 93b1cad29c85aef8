"""How far the latest surveys of several series lie from their reference, and the limit for that."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints, divide_or_nan

# How far the latest surveys of several series lie from their reference years, as one score.

WINDOWS = (1, 2, 3, 5)
"""The numbers of latest surveys whose mean is tried."""
ALLOWANCE = 2.0
"""The part of a series' normal score that is put down to chance."""
USUAL_CORRELATION = 0.3
_PRIOR_PAIRS = 4.0
_OWN_SHARE = 0.2
_SHORT_WINDOW_DISCOUNT = 0.07  # short windows give chance more tries
_OVERLAP = 0.6
_STEP_WORTH = 2 / 3  # successive steps share a value, so each is less than a degree of freedom
_LARGEST_STEP = 2.5


@dataclass(frozen=True, eq=False)
class Departure:
    """The `score` of each survey after the reference years: the sum of the series' `parts`.

    `window` is the number of latest surveys that gave it, and `z` each series' normal score over
    those (series × surveys; positive for a rise). A part is what that score has beyond the
    allowance, scaled down as far as the series repeat each other. `autocorrelation` is the one
    that each series was allowed.
    """

    autocorrelation: Floats
    z_by_window: Sequence[Floats]
    parts_by_window: Sequence[Floats]

    @cached_property
    def score(self) -> Floats:
        return np.asarray(self._totals.max(axis=0))

    @cached_property
    def window(self) -> Ints:
        surveys = np.arange(1, self._best.shape[-1] + 1)
        return np.asarray(np.minimum(np.take(WINDOWS, self._best), surveys))

    @cached_property
    def z(self) -> Floats:
        return np.asarray(np.choose(self._best[..., None, :], self.z_by_window))

    @cached_property
    def parts(self) -> Floats:
        return np.asarray(np.choose(self._best[..., None, :], self.parts_by_window))

    @cached_property
    def _totals(self) -> Floats:
        return np.stack([parts.sum(axis=-2) for parts in self.parts_by_window])

    @cached_property
    def _best(self) -> Ints:
        return np.asarray(len(WINDOWS) - 1 - self._totals[::-1].argmax(axis=0))


def departure(
    values: Floats, reference: Bools, sides: Floats, errors: Floats | None = None
) -> Departure:
    """Score `values` (series × surveys, after any leading axes) against their `reference` surveys.

    `sides` is -1 for a series whose fall counts, +1 for a rise, and 0 for either. Every series
    needs three reference values that differ, and a survey must follow them. No score depends on
    a later survey. A value's spread is never taken to be below its own standard error in `errors`.
    """
    start = int(np.flatnonzero(reference)[-1]) + 1
    count = (~np.isnan(values[..., reference])).sum(axis=-1, keepdims=True)
    centred = values - np.nansum(values[..., reference], axis=-1, keepdims=True) / count
    usual = np.where(reference, np.nan_to_num(centred), 0.0)[..., :start]
    squares = (usual**2).sum(axis=-1, keepdims=True)
    unit = usual / np.sqrt(squares)
    rho = _autocorrelation(unit, count)
    steps = _steps(centred, reference, squares / (count - 1))
    likeness = _likeness(usual, steps[..., start:], count)
    overlap = np.sqrt(1 + _OVERLAP * (len(sides) - 1) * likeness)[..., None, :]
    steps = steps**2
    all_steps = np.nancumsum(steps, axis=-1)[..., start:]
    step_count = (~np.isnan(steps)).cumsum(axis=-1)[..., start:]
    of_reference, later = variance_of_mean(count, rho), centred[..., start:]
    known = (~np.isnan(later)).astype(np.float64)
    if known.all():  # as in simulations, where one row then serves for every run
        known = np.ones(later.shape[-1])
    counted, total = known.cumsum(axis=-1), np.nan_to_num(later).cumsum(axis=-1)
    lately = 2 * divide_or_nan(_latest(total, 2), _latest(counted, 2))
    by_size = variance_of_mean(np.arange(1.0, WINDOWS[-1] + 1), rho)
    stepped, steps = ~np.isnan(steps), np.nan_to_num(steps)

    scores, parts = [], []
    for window in WINDOWS:
        size = _latest(counted, window)
        mean = divide_or_nan(_latest(total, window), size)
        if window > 2:  # a series that has come back must stop counting
            mean = np.clip(mean, np.minimum(lately, 0), np.maximum(lately, 0))
        # The step into the window is the change under test, and so no part of the scatter.
        onset = start + np.maximum(np.arange(later.shape[-1]) - window + 1, 0)
        worth = _STEP_WORTH * (step_count - stepped[..., onset])
        variance = (squares + _STEP_WORTH * (all_steps - steps[..., onset])) / (
            count * (1 - of_reference) + worth * (1 - rho)
        )
        size, freedom, noise = np.maximum(size, 1), count - 1 + worth, np.zeros(1)
        if errors is not None:
            sampling = np.nan_to_num(errors) ** 2
            variance = np.maximum(variance, np.median(sampling[..., reference], -1, keepdims=True))
            excess = known * np.maximum(sampling[..., start:] - variance, 0)
            noise = _latest(excess.cumsum(axis=-1), window) / size**2
        error = variance * (_pick(by_size, size.astype(np.intp) - 1) + of_reference) + noise
        z = np.sign(mean) * np.sqrt(freedom * np.log1p(mean**2 / error / freedom))  # t to normal
        counting = np.where((sides == 0)[:, None], np.abs(z), z * sides[:, None])
        counting *= (window / WINDOWS[-1]) ** _SHORT_WINDOW_DISCOUNT
        scores.append(z)
        parts.append(np.fmax(counting - ALLOWANCE, 0) / overlap)
    return Departure(rho[..., 0], scores, parts)


def variance_of_mean(count: Floats | float, rho: Floats | float) -> Floats:
    """Of so many successive values of a first-order autoregression with variance 1.

    >>> variance_of_mean(np.array([1.0, 2.0]), 0.5).tolist()
    [1.0, 0.75]
    """
    ends = 2 * rho * (1 - rho**count) / (count * (1 - rho)) ** 2
    return np.asarray((1 + rho) / (1 - rho) / count - ends)


def _autocorrelation(unit: Floats, count: Floats) -> Floats:
    """Each series' own is far too noisy, so it is mostly that of all, less its known bias."""
    lagged = (unit[..., 1:] * unit[..., :-1]).sum(axis=-1, keepdims=True)
    pairs = np.maximum(count - 3, 0)
    total = np.where(pairs > 0, count * lagged + 1, 0)
    prior = _PRIOR_PAIRS * USUAL_CORRELATION
    pooled = (total.sum(axis=-2, keepdims=True) + prior) / (
        pairs.sum(axis=-2, keepdims=True) + _PRIOR_PAIRS
    )
    own = (total + prior) / (pairs + _PRIOR_PAIRS)
    return np.asarray(np.clip(pooled + _OWN_SHARE * (own - pooled), -0.1, 0.8))


def _steps(centred: Floats, reference: Bools, variance: Floats) -> Floats:
    """The step to each survey over √2, unless it lies within the reference years.

    These add to what is known of the scatter, since a change of level touches only one of them.
    That one is cut down to size.
    """
    steps = np.diff(centred, prepend=np.nan) / np.sqrt(2)
    steps[..., 1:][..., reference[1:] & reference[:-1]] = np.nan
    largest = _LARGEST_STEP * np.sqrt(variance)
    return np.asarray(np.clip(steps, -largest, largest))


def _latest(total: Floats, window: int) -> Floats:
    """The part of a running total that the latest so many values make up."""
    part = total.copy()
    part[..., window:] -= total[..., :-window]
    return part


def _pick(table: Floats, places: Ints) -> Floats:
    return table[..., places] if places.ndim == 1 else np.take_along_axis(table, places, axis=-1)


def _likeness(usual: Floats, steps: Floats, count: Floats) -> Floats:
    """The series' mean squared correlation as known at each later survey, less its bias."""
    series, found = usual.shape[-2], []
    record = np.concatenate([usual, np.sqrt(_STEP_WORTH) * np.nan_to_num(steps)], axis=-1)
    for known in range(1, steps.shape[-1] + 1):
        unit = record[..., : usual.shape[-1] + known]
        unit = unit / np.sqrt(np.einsum("...i,...i", unit, unit))[..., None]
        other = unit.swapaxes(-1, -2)
        gram = unit @ other if series < unit.shape[-1] else other @ unit
        squared = (np.einsum("...ij,...ij", gram, gram) - series) / max(series * (series - 1), 1)
        freedom = count.mean(axis=(-1, -2)) - 1 + _STEP_WORTH * known
        found.append((squared * freedom - 1) / (freedom - 1))
    return np.asarray(np.maximum(np.stack(found, axis=-1), 0))


# The limit of the departure score that gives a stated chance of a false alarm, by simulation.

HORIZON = 10
"""The number of monitored surveys that a chance of a false alarm refers to."""
AUTOCORRELATIONS = (0.0, 0.3, 0.6)
RUNS = 4000
_CASES = {(0.0, 0.3): 0.9, (0.3, 0.3): 1.2, (0.6, 0.3): 2.2, (0.3, 0.6): 1.6, (0.6, 0.6): 2.6}
"""By autocorrelation and cross-correlation, the multiple of the stated chance that is allowed."""
_CALIBRATION_SEED, _MEASURING_SEED = 1, 2
_VALUES_AT_ONCE = 50_000
_LEAST_LIMIT = 0.01


@dataclass(frozen=True)
class Design:
    """So many `series`, of which `two_sided` count either way, with so many reference years."""

    series: int
    two_sided: int
    reference_years: int
    chance: float

    @cached_property
    def limit(self) -> float:
        """The lowest at which no simulated case has more false alarms than it is allowed."""
        return _limit(self)

    @cached_property
    def false_alarms(self) -> dict[float, float]:
        """By autocorrelation, the share of fresh unchanged runs that alarm within the horizon."""
        return {
            rho: float((_scores(*self.shape, rho, 0.3, _MEASURING_SEED) > self.limit).mean())
            for rho in AUTOCORRELATIONS
        }

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.series, self.two_sided, self.reference_years


def correlated_noise(
    generator: np.random.Generator, shape: tuple[int, int, int], rho: float, cross: float
) -> Floats:
    """Runs × series × years of standard normal values, correlated in time and between series."""
    common = generator.normal(size=(shape[0], 1, shape[2]))
    values = np.sqrt(1 - cross) * generator.normal(size=shape) + np.sqrt(cross) * common
    for year in range(1, shape[2]):
        values[..., year] = rho * values[..., year - 1] + np.sqrt(1 - rho**2) * values[..., year]
    return np.asarray(values)


@lru_cache(maxsize=1024)  # a simulation of 0.4 s, and a screening's stocks have few designs
def _limit(design: Design) -> float:
    limits = (
        np.quantile(_scores(*design.shape, *case, _CALIBRATION_SEED), 1 - multiple * design.chance)
        for case, multiple in _CASES.items()
    )
    return float(max(*limits, _LEAST_LIMIT))


def _scores(series: int, two_sided: int, years: int, rho: float, cross: float, seed: int) -> Floats:
    """The highest score within the horizon, in each run in which nothing changes."""
    generator = np.random.default_rng([seed, series, years])
    reference = np.arange(years + HORIZON) < years
    sides = np.where(np.arange(series) < two_sided, 0.0, -1.0)
    runs = max(_VALUES_AT_ONCE // (series * len(reference)), 1)
    found = []
    for done in range(0, RUNS, runs):
        shape = (min(runs, RUNS - done), series, len(reference))
        noise = correlated_noise(generator, shape, rho, cross)
        found.append(departure(noise, reference, sides).score.max(axis=-1))
    return np.concatenate(found)
