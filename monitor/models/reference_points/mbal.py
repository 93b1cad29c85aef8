"""The minimum biologically acceptable level of SSB, by the 1993 ICES report's procedure."""

from dataclasses import asdict, dataclass, fields

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.fitting.result import Table
from monitor.models.reference_points.basis import Basis, sentences
from monitor.models.reference_points.recruitment import (
    LEVEL,
    NAMES,
    Pairs,
    Relation,
    likelihood_ratio,
)
from monitor.population.biology import kernel_weights

FEWEST_POINTS = 5
SHARE = 0.2
"""Of the unfished SSB. A stock never seen above this has been seen only when low."""
_HALF = "Half the greatest recruitment"
_END_RATIOS = np.exp(np.linspace(-8, 8, 3201))


@dataclass(frozen=True)
class Candidate:
    method: str
    ssb: float = np.nan
    recruitment_ratio: float = np.nan
    slope_below: float = np.nan
    slope_above: float = np.nan
    verdict: str = ""
    note: str = ""


def straight_line(ssb: Floats, recruits: Floats) -> tuple[float, float]:
    """The slope b of R = a + b S, by least squares on ln R, and its p-value."""
    if len(ssb) < FEWEST_POINTS or not np.ptp(ssb):
        return np.nan, np.nan
    shapes = 1 + np.outer(_END_RATIOS - 1, (ssb - ssb.min()) / np.ptp(ssb))
    deviations = np.log(recruits / shapes)
    best = deviations.var(axis=1).argmin()
    slope = np.exp(deviations[best].mean()) * (_END_RATIOS[best] - 1) / np.ptp(ssb)
    return slope, likelihood_ratio(np.log(recruits).var(), deviations[best].var(), len(ssb))[1]


def verdict(below: float, above: float) -> str:
    if np.isnan(below + above):
        return "not judged"
    if below > 0:
        return "sensible" if above < below else "risky"
    return "not sensible" if above > 0 else "over-cautious"


def mbal_tables(basis: Basis, relation: Relation) -> dict[str, Table]:
    """The candidates for MBAL [t] and the one preferred, and the odds of good recruitment.

    The candidates are the SSB that gives half a curve's greatest recruitment, Serebryakov's levels
    and 20% of the unfished SSB. Each is judged by the slopes of recruitment on SSB below and above
    it (ICES methods report, 1993).

    Parameters
    ----------
    basis : gives the unfished SSB per recruit [kg].
    relation : the stock-recruit pairs and their fitted curves.
    """
    pairs, odds = relation.pairs, pd.DataFrame(columns=["ssb", "good", "poor"])
    about = (
        "The first row is the level that the procedure prefers, and the rest are its candidates, "
        "in tonnes. The ratio is of mean recruitment above the level to that below. A level is "
        "sensible if recruitment rises with SSB below it, and less steeply above; a slope needs "
        f"{FEWEST_POINTS} pairs."
    )
    if lack := relation.lack or basis.no_equilibrium:
        rows = [Candidate("MBAL", note=lack)]
    else:
        unfished = float(basis.landed.spawners_per_recruit(0.0))
        virgin = unfished * float(pairs.recruits.mean())
        rows = _candidates(relation, unfished)
        rows.insert(0, _preferred(rows, relation, virgin))
        about += (
            f" The SSB seen runs from {pairs.ssb.min() / virgin:.0%} to "
            f"{pairs.ssb.max() / virgin:.0%} of the unfished SSB at mean recruitment."
        )
        odds = _odds(pairs)
    chances = (
        "The chances that recruitment is in the upper quarter of those seen (good) and in the "
        "lower (poor), from the pairs weighted by their nearness to each SSB."
    )
    table = pd.DataFrame(map(asdict, rows), columns=[each.name for each in fields(Candidate)])
    return {
        "mbal": Table("Minimum biologically acceptable level of SSB", about, table),
        "recruitment_odds": Table("Chances of good and poor recruitment", chances, odds),
    }


def _candidates(relation: Relation, unfished: float) -> list[Candidate]:
    pairs, halves, fifths = relation.pairs, [], []
    for name in ("ricker", "beverton-holt", "shepherd"):
        fit = relation.fits[name]
        half, whole = float(fit.curve.half_way()), float(fit.curve.equilibrium(unfished))
        if fit.bound:
            half = whole = np.nan
        doubt = ""
        if np.isnan(half) and not fit.bound:
            doubt = "The curve has no greatest recruitment."
        elif half > pairs.ssb.max():
            doubt = "The curve levels off far beyond the SSB seen."
        halves.append(_judged(f"{_HALF}, {NAMES[name]}", half, pairs, sentences(fit.note, doubt)))
        note = fit.note if whole else "By this curve even an unfished stock dies out."
        method = f"{SHARE:.0%} of unfished SSB, {NAMES[name]}"
        fifths.append(_judged(method, SHARE * whole or np.nan, pairs, note))
    success, mean = np.percentile(pairs.recruits / pairs.ssb, 90), pairs.recruits.mean()
    return [
        *halves,
        _judged("Serebryakov", float(np.percentile(pairs.recruits, 90) / success), pairs),
        _judged("Serebryakov, mean recruitment", float(mean / success), pairs),
        *fifths,
        _judged(f"{SHARE:.0%} of unfished SSB, mean recruitment", SHARE * mean * unfished, pairs),
    ]


def _judged(method: str, ssb: float, pairs: Pairs, note: str = "") -> Candidate:
    if np.isnan(ssb):
        return Candidate(method, note=note)
    low = pairs.ssb < ssb
    below, above = (straight_line(pairs.ssb[side], pairs.recruits[side])[0] for side in (low, ~low))
    ratio = np.nan
    if low.any() and not low.all():
        ratio = float(pairs.recruits[~low].mean() / pairs.recruits[low].mean())
    return Candidate(method, ssb, ratio, below, above, verdict(below, above), note)


def _preferred(candidates: list[Candidate], relation: Relation, virgin: float) -> Candidate:
    pairs = relation.pairs
    slope, p = straight_line(pairs.ssb, pairs.recruits)
    passed = [
        each
        for each in candidates
        if each.verdict == "sensible" and each.recruitment_ratio > 1 and not each.note
    ]
    levels_off = any(_HALF in each.method for each in passed)
    if slope > 0 and p < LEVEL and pairs.ssb.max() < SHARE * virgin and not levels_off:
        note = "At least the highest SSB seen: all were low, and recruitment rose with them."
        return Candidate("MBAL", pairs.ssb.max(), note=note)
    if slope > 0 and passed:
        best = max(passed, key=lambda each: (_HALF in each.method, each.recruitment_ratio))
        return _judged("MBAL", best.ssb, pairs, f"{best.method}.")
    if slope > 0 and p < LEVEL:
        return Candidate("MBAL", note="Recruitment rises with SSB, but no candidate passes.")
    note = "The lowest SSB seen, since recruitment shows no clear rise with SSB."
    return Candidate("MBAL", pairs.ssb.min(), note=note)


def _odds(pairs: Pairs) -> pd.DataFrame:
    logs = np.log(pairs.recruits)
    ssb = np.linspace(pairs.ssb.min(), pairs.ssb.max(), 21)
    weights = kernel_weights(ssb, pairs.ssb, pairs.kernel_width)
    poor, good = np.quantile(logs, [0.25, 0.75])
    return pd.DataFrame(
        {"ssb": ssb, "good": weights @ (logs > good), "poor": weights @ (logs < poor)}
    )
