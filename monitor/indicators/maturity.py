"""Length and age at maturity, and the numbers of spawners."""

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan
from monitor.indicators.estimate import Estimate, Estimates, measure, missing
from monitor.indicators.fish import Fish, count_units, having
from monitor.indicators.keys import make_key
from monitor.indicators.ogive import fit_ogive
from monitor.indicators.sample import Sample
from monitor.indicators.sizes import densities, length_fault
from monitor.indicators.traits import NOT_RAISED

NOT_STAGED = "no fish was staged for maturity"
BEYOND_THE_FISH = "the curve reaches one half only beyond the staged fish"
FEWEST_FISH, EACH_SIDE = 10, 2
MOST_UNDECIDED = 0.15


def length_at_maturity(sample: Sample) -> Estimate:
    """Sampling by length does not bias an ogive at length, so each fish counts once."""
    if fault := stage_fault(sample.specimens):
        return missing(fault)
    staged = having(sample.specimens, "mature")
    return _half_mature(staged, staged["middle"], staged["count"])


def spawning_indicators(sample: Sample, ever_staged: bool) -> Estimates:
    if fault := stage_fault(sample.specimens):
        return dict.fromkeys([("density", "mature"), ("maturity_age", "all")], missing(fault))
    staged = having(sample.specimens, "mature")
    return {
        ("density", "mature"): _spawners(sample, staged, ever_staged),
        ("maturity_age", "all"): _age_at_maturity(sample, staged),
    }


def stage_fault(fish: Fish) -> str:
    """Leaving out a common stage would leave a sample that is nothing like the stock."""
    undecided = fish["count"][fish["stage_undecided"]].sum()
    if undecided <= MOST_UNDECIDED * (undecided + having(fish, "mature")["count"].sum()):
        return ""
    return (
        "many fish are in stages that count as neither mature nor immature (survey.maturity_stages)"
    )


def _spawners(sample: Sample, staged: Fish, ever_staged: bool) -> Estimate:
    if fault := length_fault(sample):
        return missing(fault)
    if ever_staged and not sample.at_length[0].any():
        return densities(sample, sample.at_length.sum(axis=1, keepdims=True))[0]
    if not len(staged):
        return missing(NOT_STAGED)
    key = make_key(staged, staged["mature"][:, None], sample.counts, sample.grid)
    if fault := key.fault(sample.at_length, "staged"):
        return missing(fault)
    return densities(sample, key.apply(sample.at_length))[0].noting(
        key.note(sample.at_length, "staged")
    )


def _age_at_maturity(sample: Sample, staged: Fish) -> Estimate:
    """Each fish counts for as many as were caught at its length."""
    fish = having(staged, "age")
    if not len(fish):
        return missing("no fish was both aged and staged")
    age, count = fish["age"], fish["count"]
    if not sample.measured.any():
        return _half_mature(fish, age, count).noting(NOT_RAISED)
    overlap = sample.grid.overlap(fish["length_cm"], fish["class_cm"])
    each = overlap @ np.nan_to_num(divide_or_nan(sample.at_length[0], count @ overlap))
    if not each.any():
        return missing("the staged fish are not of the lengths caught")
    # Scaled to Kish's effective number, so that unequal weights do not feign precision.
    return _half_mature(fish, age, count * each * (count @ each) / (count @ each**2))


def _half_mature(fish: Fish, x: Floats, weight: Floats) -> Estimate:
    if not len(fish):
        return missing(NOT_STAGED)
    hauls = count_units(fish)
    if fish["count"].sum() < FEWEST_FISH:
        return missing(f"fewer than {FEWEST_FISH} fish were staged", hauls)
    ogive = fit_ogive(x, fish["mature"], weight, fish["unit"])
    if ogive.fault:
        return missing(ogive.fault, hauls)
    if min(fish["count"][side].sum() for side in (x <= ogive.half, x >= ogive.half)) < EACH_SIDE:
        return missing(BEYOND_THE_FISH, hauls)
    if 2 * ogive.se > np.ptp(x):
        return missing("the share of mature fish rises too little to show a midpoint", hauls)
    # With few hauls the error between them is itself unsure, so it may only widen the interval.
    se, freedom = ogive.se, fish["count"].sum() - 2
    if hauls > 1:
        se, freedom = max(se, ogive.cluster_se), hauls - 1
    return measure(ogive.half, se, freedom, hauls).noting(
        "" if hauls > 1 else "all fish are from one haul, and are taken to be independent"
    )
