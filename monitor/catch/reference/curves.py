"""Stock-recruit curves, fitted by least squares on ln R."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.catch.reference.basis import Basis
from monitor.catch.result import spawning_biomass
from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.text import counted
from monitor.population.recruitment import Curve

FEWEST_PAIRS = 10
NAMES = {
    "ricker": "Ricker",
    "beverton-holt": "Beverton-Holt",
    "shepherd": "Shepherd",
    "hockey-stick": "hockey-stick",
}
_POWERS = np.geomspace(0.1, 10, 31)
_REACH = 100
"""A smooth curve's scale is sought within this factor of the SSB seen."""
_NEAR = 0.01
_NO_FALL = "Recruitment shows no fall at low SSB, so the slope at the origin is unknown."
_NO_LIMIT = "Recruitment does not level off within the SSB seen."
_NO_SHAPE = "The data do not determine the curve's power."


@dataclass(frozen=True, eq=False)
class Pairs:
    """The recruits of each of the `years`, and the SSB of their parents."""

    years: Ints
    ssb: Floats
    recruits: Floats

    @property
    def lack(self) -> str:
        """Why nothing can be learnt from them, if so."""
        if len(self.years) < FEWEST_PAIRS:
            count = counted(len(self.years), "stock-recruit pair")
            return f"Too few years: {count}, where {FEWEST_PAIRS} are needed."
        return "SSB hardly varies." if np.ptp(np.log(self.ssb)) < 5 * _NEAR else ""


@dataclass(frozen=True, eq=False)
class Fitted:
    """`bound` is empty, or a sentence on the parameter that ran to the end of its range.

    A `steep` curve leaves the origin above every pair.
    """

    curve: Curve
    squares: float
    bound: str
    steep: bool

    @property
    def usable(self) -> bool:
        """A hockey-stick that breaks at the lowest SSB seen is cautious, and serves for MSY."""
        return not self.bound or (self.curve.name, self.bound) == ("hockey-stick", _NO_FALL)

    @property
    def note(self) -> str:
        steep = "The slope at the origin exceeds every R/S seen, and may be far too high."
        return f"On a bound. {self.bound}" if self.bound else steep * self.steep


def find_pairs(basis: Basis) -> Pairs:
    stock = basis.stock
    ssb = spawning_biomass(replace(stock, numbers=stock.numbers[:1], fishing=stock.fishing[:1]))[0]
    parents = np.append(np.full(stock.catch.ages[0], np.nan), ssb)[: len(ssb)]
    used = basis.recruit_years & (parents > 0)
    return Pairs(stock.catch.years[used], parents[used], stock.numbers[0, :-1, 0][used])


def fit_curve(name: str, pairs: Pairs) -> Fitted:
    """The best point of a grid, refined. The slope follows from the other parameters."""
    from scipy import optimize

    grid = _grid(name, pairs)
    free = 2 if np.ptp(grid[1]) else 1
    low, high = grid.min(axis=1)[:free], grid.max(axis=1)[:free]

    def residuals(logs: Floats) -> Floats:
        misses = _misses(name, pairs, logs)
        return np.asarray(misses - misses.mean(axis=-1, keepdims=True))

    start = grid[:free, (residuals(grid[..., None]) ** 2).sum(axis=-1).argmin()]
    found = optimize.least_squares(
        residuals, start, bounds=(low, high), ftol=1e-12, xtol=1e-12, gtol=1e-12, max_nfev=200
    )
    best = min(start, found.x, key=lambda logs: float(np.sum(residuals(logs) ** 2)))
    slope = float(np.exp(_misses(name, pairs, best).mean()))
    below, above = best - low < _NEAR, high - best < _NEAR
    bound = _NO_FALL if below[0] else _NO_LIMIT if above[0] else ""
    return Fitted(
        Curve(name, slope, *np.exp(best).tolist()),
        float(np.sum(residuals(best) ** 2)),
        bound or _NO_SHAPE * bool((below | above).any()),
        bool(slope > (pairs.recruits / pairs.ssb).max()),
    )


def refitted(curve: Curve, pairs: Pairs, picks: Ints) -> tuple[Curve, Bools]:
    """The curve, and after it one for each row of `picks`, a resample of the pairs.

    With them comes whether each resample shows no fall at low SSB.
    """
    grid, count = _grid(curve.name, pairs), len(pairs.years)
    misses = _misses(curve.name, pairs, grid[..., None])
    shares = (picks[..., None] == np.arange(count)).mean(axis=1)
    means = shares @ misses.T
    best = (shares @ (misses**2).T - means**2).argmin(axis=1)
    slopes, (scales, powers) = np.exp(means[np.arange(len(best)), best]), np.exp(grid[:, best])
    least = pairs.ssb[picks].min(axis=1) if curve.name == "hockey-stick" else np.exp(grid[0].min())
    curves = Curve(
        curve.name,
        np.append(curve.slope, slopes),
        np.append(curve.scale, scales),
        np.append(curve.power, powers),
    )
    return curves, np.append(False, scales < least * (1 + _NEAR))


def _grid(name: str, pairs: Pairs) -> Floats:
    """The logarithms of scales, above those of powers."""
    seen, shaped = np.log(pairs.ssb), name in ("shepherd", "depensatory")
    reach = 0 if name == "hockey-stick" else np.log(_REACH)
    inside = np.linspace(seen.min(), seen.max(), 40 if shaped else 200)
    whole = np.linspace(seen.min() - reach, seen.max() + reach, 80 if shaped else 600)
    if name == "ricker":  # far below the SSB seen, its recruits would underflow
        whole = np.linspace(seen.max() - reach, seen.max() + reach, 800)
        inside = seen = whole
    scales = np.unique(np.r_[whole, inside, [] if shaped else seen])
    return np.array(np.meshgrid(scales, np.log(_POWERS) if shaped else 0.0)).reshape(2, -1)


def _misses(name: str, pairs: Pairs, logs: Floats) -> Floats:
    """Of ln R from a curve whose slope is 1."""
    return np.asarray(np.log(pairs.recruits / Curve(name, 1.0, *np.exp(logs)).recruits(pairs.ssb)))
