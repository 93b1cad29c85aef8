"""Stock-recruit curves, their fit by least squares on ln R, and the choice among them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.findings import Choice, Finding
from monitor.data.text import counted
from monitor.fitting.result import Table
from monitor.models.catch.result import estimated_ssb
from monitor.models.catch.settings import ReferenceSettings
from monitor.models.reference_points.basis import KEY, Basis
from monitor.population.biology import CURVES, Curve, best_width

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
_WIDTHS = np.geomspace(0.02, 5, 40)
"""Of the kernel, as shares of the range of SSB seen."""
_NO_FALL = "Recruitment shows no fall at low SSB, so the slope at the origin is unknown."
_NO_LIMIT = "Recruitment does not level off within the SSB seen."
_NO_SHAPE = "The data do not determine the curve's power."


@dataclass(frozen=True, eq=False)
class Pairs:
    """The recruits [thousands] of each of the `years`, and the SSB [t] of their parents."""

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

    @property
    def kernel_width(self) -> float:
        """The width [t] that best predicts each ln R from the other pairs."""
        return best_width(self.ssb, self.recruits, _WIDTHS * (np.ptp(self.ssb) or 1.0))

    def residuals(self, curve: Curve) -> Floats:
        """Of ln R about a curve: the recruitment deviations."""
        return np.asarray(np.log(self.recruits / curve.recruits(self.ssb)))


@dataclass(frozen=True, eq=False)
class CurveFit:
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
    ssb = estimated_ssb(stock)
    parents = np.append(np.full(stock.catch.ages[0], np.nan), ssb)[: len(ssb)]
    used = basis.recruit_years & (parents > 0)
    return Pairs(stock.catch.years[used], parents[used], stock.numbers[0, :-1, 0][used])


def fit_curve(name: str, pairs: Pairs) -> CurveFit:
    """A stock-recruit curve by least squares on ln R, so that it gives median recruitment.

    The best point of a grid of scales and powers is refined. The slope follows from those.

    Parameters
    ----------
    name : the form, as `Curve` names it.
    pairs : SSB [t] and recruits [thousands], all above zero.
    """
    from scipy import optimize

    grid = _grid(name, pairs)
    free = 2 if np.ptp(grid[1]) else 1
    low, high = grid.min(axis=1)[:free], grid.max(axis=1)[:free]

    def residuals(logs: Floats) -> Floats:
        deviations = _deviations(name, pairs, logs)
        return np.asarray(deviations - deviations.mean(axis=-1, keepdims=True))

    start = grid[:free, (residuals(grid[..., None]) ** 2).sum(axis=-1).argmin()]
    found = optimize.least_squares(
        residuals, start, bounds=(low, high), ftol=1e-12, xtol=1e-12, gtol=1e-12, max_nfev=200
    )
    best = min(start, found.x, key=lambda logs: float(np.sum(residuals(logs) ** 2)))
    slope = float(np.exp(_deviations(name, pairs, best).mean()))
    below, above = best - low < _NEAR, high - best < _NEAR
    bound = _NO_FALL if below[0] else _NO_LIMIT if above[0] else ""
    return CurveFit(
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
    deviations = _deviations(curve.name, pairs, grid[..., None])
    shares = (picks[..., None] == np.arange(count)).mean(axis=1)
    means = shares @ deviations.T
    best = (shares @ (deviations**2).T - means**2).argmin(axis=1)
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


def _deviations(name: str, pairs: Pairs, logs: Floats) -> Floats:
    """Of ln R from a curve whose slope is 1."""
    return pairs.residuals(Curve(name, 1.0, *np.exp(logs)))


# What the stock-recruit pairs show: the fitted curves, the choice among them, and the tests.

LEVEL = 0.05
_ENOUGH_PAIRS = 20
_EXACT = 1e-10
"""A smaller sum of squares is rounding."""


@dataclass(frozen=True, eq=False)
class Relation:
    """With a `lack`, a sentence on why, there are no `fits`."""

    pairs: Pairs
    lack: str
    fits: Mapping[str, CurveFit]
    chosen: CurveFit | None = None
    choices: tuple[Choice, ...] = ()
    findings: tuple[Finding, ...] = ()


def find_relation(basis: Basis, settings: ReferenceSettings) -> Relation:
    """Fit every curve. Unless one is named, the best usable one of two parameters is chosen."""
    pairs = find_pairs(basis)
    if lack := basis.no_spawners or pairs.lack:
        return Relation(pairs, lack, {})
    fits = {name: fit_curve(name, pairs) for name in CURVES}
    simple = [fit for name, fit in fits.items() if name != "shepherd"]
    best = min(simple, key=lambda fit: (not fit.usable, fit.squares))
    chosen, count = fits[settings.curve] if settings.curve else best, len(pairs.years)
    name = NAMES[chosen.curve.name]
    reason = "" if settings.curve else "it fits best of the curves with two parameters"
    choice = Choice(KEY + "curve", "Stock-recruit curve", name, bool(reason), reason)
    findings = []
    if count < _ENOUGH_PAIRS:
        message = f"Fmed, Fult, MSY and MBAL rest on only {count} stock-recruit pairs."
        findings.append(Finding("few_pairs", "doubted", message, count))
    if chosen.note:
        message = f"The {name} curve, on which MSY and Fult rest, is poorly determined. "
        findings.append(Finding("curve_doubtful", "doubted", message + chosen.note, 1))
    return Relation(pairs, "", fits, chosen, (choice,), tuple(findings))


def chi_square(low_high: int, high_high: int, low_low: int, high_low: int) -> tuple[float, float]:
    """X² and its p-value, from counts of pairs by SSB and then recruitment.

    As in the 1993 ICES report, the correction for continuity does not stop at zero.
    """
    a, b, c, d = low_high, high_high, low_low, high_low
    count, margins = a + b + c + d, (a + b) * (c + d) * (a + c) * (b + d)
    statistic = count * (abs(a * d - b * c) - count / 2) ** 2 / margins if margins else math.nan
    return statistic, _p_value(statistic)


def likelihood_ratio(simple: float, full: float, count: int) -> tuple[float, float]:
    """The statistic and its p-value, from the sums of squares without and with one parameter."""
    statistic = max(count * math.log(max(simple, _EXACT) / max(full, _EXACT)), 0.0)
    return statistic, _p_value(statistic)


def _p_value(statistic: float) -> float:
    return math.erfc(math.sqrt(statistic / 2))


def relation_tables(relation: Relation, first_age: int) -> dict[str, Table]:
    pairs = relation.pairs
    seen = {"year_class": pairs.years - first_age, "ssb": pairs.ssb, "recruits": pairs.recruits}
    ssb = np.linspace(0, 1.1 * pairs.ssb.max(initial=0), 111)
    lines = [
        (name, x, y)
        for name, fit in relation.fits.items()
        for x, y in zip(ssb, fit.curve.recruits(ssb), strict=True)
    ]
    units = f"Recruits are thousands at age {first_age}, and SSB is that of their parents, in t."
    return {
        "stock_recruit": _fits(relation),
        "stock_recruit_tests": _tests(relation),
        "stock_recruit_pairs": Table("Stock and recruitment", units, pd.DataFrame(seen)),
        "stock_recruit_curves": Table(
            "Fitted recruitment", units, pd.DataFrame(lines, columns=["curve", "ssb", "recruits"])
        ),
    }


def _fits(relation: Relation) -> Table:
    rows, count = [], len(relation.pairs.years)
    for name in CURVES:
        row: dict[str, object] = {"curve": name, "chosen": False, "note": relation.lack}
        if fit := relation.fits.get(name):
            free = 2 + (name == "shepherd")
            penalty = 2 * (free + 1) * count / (count - free - 2)
            row |= {
                "alpha": fit.curve.slope,
                "k": fit.curve.scale,
                "gamma": fit.curve.power if name == "shepherd" else np.nan,
                "sd": math.sqrt(fit.squares / (count - free)),
                "aicc": count * math.log(max(fit.squares, _EXACT) / count) + penalty,
                "chosen": fit is relation.chosen,
                "note": fit.note,
            }
        rows.append(row)
    columns = ["curve", "alpha", "k", "gamma", "sd", "aicc", "chosen", "note"]
    about = (
        "Alpha is the slope at the origin, in thousands of recruits per tonne. K, in tonnes, is "
        "the SSB at Ricker's peak, at the hockey-stick's break, or else where recruits per spawner "
        "have halved. The SD is of ln R about the curve. Curves whose AICc differ by less than 2 "
        "fit about as well."
    )
    return Table("Stock-recruit curves", about, pd.DataFrame(rows, columns=columns))


def _tests(relation: Relation) -> Table:
    names, pairs = ("chi-square", "overcompensation", "depensation"), relation.pairs
    rows: list[tuple[object, ...]] = [
        (name, np.nan, np.nan, np.nan, np.nan, relation.lack) for name in names
    ]
    if not relation.lack:
        rows = [_association(pairs)]
        plain = relation.fits["beverton-holt"].squares
        fuller = relation.fits["shepherd"], fit_curve("depensatory", pairs)
        signs = "Recruitment falls at high SSB.", "Recruits per spawner fall at low SSB."
        for name, fit, sign in zip(names[1:], fuller, signs, strict=True):
            statistic, p = likelihood_ratio(plain, fit.squares, len(pairs.years))
            power = float(fit.curve.power)
            shown = p < LEVEL and power > 1
            rows.append((name, power, statistic, p, shown, sign if shown else "Not shown."))
    about = (
        "The chi-square test splits the pairs at the medians; its estimate is the share of them "
        "in which both are high or both low. The others compare Beverton-Holt with a curve that "
        "has a power, the estimate, which must exceed 1. All are at 5%, are weak, and take the "
        "years to be independent."
    )
    columns = ["test", "estimate", "statistic", "p_value", "significant", "note"]
    return Table("Tests of stock and recruitment", about, pd.DataFrame(rows, columns=columns))


def _association(pairs: Pairs) -> tuple[str, float, float, float, bool, str]:
    many, good = pairs.ssb > np.median(pairs.ssb), pairs.recruits > np.median(pairs.recruits)
    d, c, b, a = (int(np.sum(s & r)) for r in (~good, good) for s in (many, ~many))
    statistic, p = chi_square(a, b, c, d)
    shown = p < LEVEL and abs(a * d - b * c) > len(many) / 2
    sign = f"Recruitment is {'higher' if b * c > a * d else 'lower'} at high SSB."
    return "chi-square", (b + c) / len(many), statistic, p, shown, sign if shown else "Not shown."
