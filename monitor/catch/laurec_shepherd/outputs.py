"""The tables of a tuned VPA, and the doubts about it."""

import numpy as np
import pandas as pd

from monitor.catch.laurec_shepherd.recruits import Shrinkage
from monitor.catch.laurec_shepherd.settings import LaurecShepherdSettings
from monitor.catch.laurec_shepherd.tuning import FEWEST_YEARS, HIGHEST_F, Estimates, Tuning
from monitor.data.arrays import Floats
from monitor.data.findings import Finding
from monitor.data.text import listed, year_ranges
from monitor.fitting.result import Table

_LOOSE, _SEVERAL = 0.6, 3


def fleet_table(tuning: Tuning, found: Estimates) -> Table:
    ages, rows = tuning.rule.catch.ages, []
    for row, fleet in enumerate(tuning.fleets):
        for age in np.flatnonzero(~np.isnan(found.log_q[row])):
            share = found.shares[row, age] if age < tuning.rule.oldest else 0.0
            q = np.exp(found.log_q[row, age])
            rows.append((fleet.name, ages[age], q, found.sigma[row, age], share))
    for name, shares in zip(("recent selection", "F shrinkage"), found.shares[-2:], strict=True):
        rows += [(name, ages[age], np.nan, np.nan, shares[age]) for age in np.flatnonzero(shares)]
    about = (
        "Each fleet's catchability at age, the SD of its log, and the fleet's share of the weight "
        "in the last year's F at that age. An SD below 0.4 is reliable, and several above 0.6 call "
        "for great caution."
    )
    columns = ["fleet", "age", "catchability", "sd", "share"]
    return Table(
        "Catchability and weight of each fleet", about, pd.DataFrame(rows, columns=columns)
    )


def recruit_table(shrinkage: Shrinkage, before: Floats, after: Floats) -> Table:
    catch, first = shrinkage.catch, len(shrinkage.weights)
    rows = {
        "year": catch.years[first:],
        "year_class": catch.years[first:] - catch.ages[0],
        "tuned": before[first:, 0],
        "se": np.where(np.isinf(shrinkage.se), np.nan, shrinkage.se),
        "share_of_mean": shrinkage.shares,
        "shrunk": after[first:-1, 0],
    }
    about = (
        "The last recruitments in thousands, as tuned and as used. The larger the standard error "
        "of the tuned one's log, the more weight the mean of earlier years takes."
    )
    return Table("Shrinkage of recruitment", about, pd.DataFrame(rows))


def doubts(tuning: Tuning, found: Estimates, settings: LaurecShepherdSettings) -> list[Finding]:
    catch, findings = tuning.rule.catch, []
    ages, last = catch.ages[: tuning.rule.oldest], int(catch.years[-1])
    shares = found.shares[:-2]
    if idle := [f.name for f, row in zip(tuning.fleets, shares, strict=True) if not row.any()]:
        message = (
            f"No weight goes to {listed(idle)}: a fleet needs a value in {last}, and in "
            f"{FEWEST_YEARS} years before it within the taper."
        )
        findings.append(Finding("fleets_idle", "dropped", message, len(idle)))
    if len(bare := ages[found.shares[-2] > 0]):
        message = (
            f"No fleet gives F at age {year_ranges(bare)} in {last}. It follows from the nearest "
            "tuned ages, with the selection of the five years before."
        )
        findings.append(Finding("ages_untuned", "filled", message, len(bare), years=(last,)))
    best = np.where(shares > 0, found.sigma[:, : len(ages)], np.inf).min(axis=0)
    loose = ages[np.isfinite(best) & (best > _LOOSE)]
    if len(loose) >= min(_SEVERAL, np.isfinite(best).sum()):
        message = (
            f"At age {year_ranges(loose)}, the SD of ln catchability is above {_LOOSE} in every "
            "fleet, so the last years' estimates call for great caution."
        )
        findings.append(Finding("tuning_loose", "doubted", message, len(loose)))
    if len(held := ages[found.held]):
        message = (
            f"F at age {year_ranges(held)} in {last} is held at its bound of {HIGHEST_F:g}: the "
            "fleets show hardly more fish than were caught."
        )
        findings.append(Finding("at_bound", "doubted", message, len(held), years=(last,)))
    factors = settings.year_class_factors
    if used := [f"{c} by {f:g}" for c, f in factors.items() if c <= last - ages[0] and f != 1]:
        message = f"This is a what-if, with year classes multiplied: {listed(used)}."
        findings.append(Finding("year_classes_multiplied", "doubted", message, len(used)))
    if late := [each for each in factors if each > last - ages[0]]:
        message = f"The factor for {year_ranges(late)} is not used: those fish have not recruited."
        findings.append(Finding("factors_unused", "dropped", message, len(late)))
    return findings
