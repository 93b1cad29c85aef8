"""What the stock-recruit pairs show: the fitted curves, the choice among them, and the tests."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.catch.reference.basis import KEY, Basis
from monitor.catch.reference.curves import NAMES, Fitted, Pairs, find_pairs, fit_curve
from monitor.catch.reference.settings import ReferenceSettings
from monitor.data.findings import Choice, Finding
from monitor.fitting.result import Table
from monitor.population.recruitment import CURVES

LEVEL = 0.05
_ENOUGH_PAIRS = 20
_EXACT = 1e-10
"""A smaller sum of squares is rounding."""


@dataclass(frozen=True, eq=False)
class Relation:
    """With a `lack`, a sentence on why, there are no `fits`."""

    pairs: Pairs
    lack: str
    fits: Mapping[str, Fitted]
    chosen: Fitted | None = None
    choices: tuple[Choice, ...] = ()
    findings: tuple[Finding, ...] = ()


def find_relation(basis: Basis, settings: ReferenceSettings) -> Relation:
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
