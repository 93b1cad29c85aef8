"""Condition, sex, gonads, and the length and age at maturity."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats, divide_or_nan
from monitor.indicators.abundance import property_of_fish
from monitor.indicators.design_based import (
    Estimate,
    Estimates,
    bootstrap_se,
    missing,
    student_estimate,
    wilson_estimate,
)
from monitor.indicators.hauls import Fish, count_units, having
from monitor.indicators.length import densities, length_fault
from monitor.indicators.sample import Key, Sample, make_key
from monitor.indicators.settings import IndicatorSettings

# Condition, gonadosomatic index and sex: means over sampled fish, raised by length.

NOT_RAISED = "of the sampled fish alone, for want of the catch's lengths"
NOT_SEXED = "no fish was sexed"


def condition(sample: Sample, exponent: float) -> Estimate:
    """Fulton's index, 100 × weight [g] / length [cm] ^ `exponent`, raised to the catch."""
    fish = having(sample.specimens, "weight_kg")
    fish = fish[fish["middle"] > 0]
    index = 100_000 * fish["weight_kg"] / fish["middle"] ** exponent
    return _raised_mean(sample, fish, index, "weighed", student_estimate)


def condition_of_catches(sample: Sample, settings: IndicatorSettings) -> Estimate:
    """Fulton's index from each catch's weight and lengths, where no single fish is weighed."""
    lengths = sample.lengths
    powers = lengths["count"] * lengths["middle"] ** settings.condition_exponent
    sums = np.bincount(lengths["unit"], powers, sample.design.size)
    means = 100_000 * divide_or_nan(sample.hauls["weighed_kg"], sums)
    if np.isnan(means).all():
        return missing("no fish was weighed")
    station = settings.estimator == "station"
    return property_of_fish(means, sample.density, sample.design, station).noting(
        "from catch weights"
    )


def gonad_index(sample: Sample, shortest_cm: float | None) -> Estimate:
    """The mean of each fish's gonad weight over its whole weight."""
    fish = having(sample.specimens, "weight_kg", "gonad_kg")
    fish = fish[fish["middle"] >= (shortest_cm or 0)]
    index = fish["gonad_kg"] / fish["weight_kg"]
    return _raised_mean(
        sample, fish, index, "weighed with its gonads", student_estimate, shortest_cm or 0
    )


def sexed_fish(sample: Sample) -> Fish:
    """The measured fish if most of them were sexed, else the sexed specimens."""
    lengths = sample.lengths
    sexed: Fish = lengths[lengths["sex"] != ""]
    specimens: Fish = sample.specimens[sample.specimens["sex"] != ""]
    if not len(sexed) or (2 * sexed["count"].sum() < lengths["count"].sum() and len(specimens)):
        return specimens
    # Each fish counts as it does in the numbers at length.
    each = divide_or_nan(sample.weights[0] * sample.by_haul.sum(axis=1), sample.hauls["count"])
    sexed["count"] *= each[sexed["unit"]]
    return sexed


def sex_ratio(sample: Sample, sexed: Fish) -> Estimate:
    female = np.where(sexed["sex"] == "F", 1.0, 0.0)
    shortest = sexable_from(sexed)
    found = _raised_mean(sample, sexed, female, "sexed", wilson_estimate, shortest)
    cut = sample.at_length[0, sample.grid.middle < shortest].any()
    return found.noting(
        f"of fish from {shortest:g} cm, the smaller being seldom sexed" if cut else ""
    )


def sexable_from(sexed: Fish) -> float:
    """The length below which so few fish were sexed that they cannot speak for the others."""
    return float(np.quantile(sexed["length_cm"], 0.05, method="lower")) if len(sexed) else 0.0


def sex_key(sample: Sample, sexed: Fish) -> Key:
    """The shares of females and of males at each length."""
    values = np.column_stack([sexed["sex"] == "F", sexed["sex"] == "M"]).astype(float)
    return make_key(sexed, values, sample.counts, sample.grid)


def _raised_mean(
    sample: Sample,
    fish: Fish,
    values: Floats,
    done: str,
    interval: Callable[[float, float, float, int], Estimate],
    shortest_cm: float = 0.0,
) -> Estimate:
    if not len(fish):
        return missing(f"no fish was {done}")
    hauls = count_units(fish)
    if sample.measured.any():
        at_length = sample.at_length * (sample.grid.middle >= shortest_cm)
        key = make_key(fish, values[:, None], sample.counts, sample.grid)
        if not at_length[0].any():
            return missing("no fish of these lengths was caught", hauls)
        if fault := key.fault(at_length, "sampled"):
            return missing(fault, hauls)
        means = divide_or_nan(key.apply(at_length)[:, 0], at_length.sum(axis=1))
        df, note = min(sample.df, hauls - 1), key.note(at_length, "sampled")
    else:
        units, count = sample.counts.shape[1], fish["count"]
        above, below = (np.bincount(fish["unit"], part, units) for part in (count * values, count))
        means = divide_or_nan(sample.counts @ above, sample.counts @ below)
        df, note = min(sample.design.df, hauls - 1), NOT_RAISED
    return interval(float(means[0]), float(bootstrap_se(means)), df, hauls).noting(note)


# The logistic maturity ogive, and the length or age at which it reaches one half.


@dataclass(frozen=True)
class Ogive:
    """logit(share mature) = intercept + slope × x. Where there is none, `fault` says why.

    `se` is the standard error of `half` if the fish were independent, and `cluster_se` that which
    allows for fish of one haul being alike (NaN with fewer than two hauls).
    """

    intercept: float = np.nan
    slope: float = np.nan
    se: float = np.nan
    cluster_se: float = np.nan
    fault: str = ""

    @property
    def half(self) -> float:
        return -self.intercept / self.slope


def fit_ogive(x: Floats, mature: Floats, weight: Floats, cluster: ArrayLike) -> Ogive:
    """A logistic ogive by binomial maximum likelihood.

    Parameters
    ----------
    x : length [cm] or age [years].
    mature, weight : each row's state (1 if mature), and the number of fish that it stands for.
    cluster : each row's haul, for the sandwich estimate of the error.

    >>> x, mature = np.array([20.0, 20, 30, 30]), np.array([0.0, 1, 0, 1])
    >>> round(fit_ogive(x, mature, np.array([3.0, 1, 1, 3]), [0, 0, 0, 0]).half, 6)
    25.0
    """
    grown, young = x[(mature > 0) & (weight > 0)], x[(mature < 1) & (weight > 0)]
    if not len(grown) or not len(young):
        return Ogive(fault=f"{'all' if len(grown) else 'none'} of the staged fish were mature")
    if young.max() <= grown.min():
        return Ogive(fault="mature and immature fish do not overlap, so no curve can be fitted")
    falling = Ogive(fault="the share of mature fish does not rise")
    if grown.max() <= young.min():
        return falling

    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.stats.sandwich_covariance import cov_cluster

    centre = float(np.average(x, weights=weight))
    terms = np.column_stack([np.ones_like(x), x - centre])
    model = GLM(mature, terms, Binomial(), hasconst=True, var_weights=weight)
    # A steep ogive puts the largest fish at a share of just 1, where the logit is infinite.
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        fit = model.fit(tol=1e-10, tol_criterion="params")
        covariance = fit.cov_params()
    if not fit.converged:
        return Ogive(fault="the maturity curve could not be fitted")
    level, slope = map(float, fit.params)
    if slope <= 1e-12:
        return falling

    gradient = np.array([-1 / slope, level / slope**2])  # of the midpoint: the delta method
    hauls, haul = np.unique(np.asarray(cluster), return_inverse=True)
    se, cluster_se = float(np.sqrt(gradient @ covariance @ gradient)), np.nan
    if len(hauls) > 1:
        # The library's own scores fail on a weight of 0 or a share of 1, and its correction counts
        # rows, which depend on how fish were recorded.
        scores = terms * (weight * (mature - fit.mu))[:, None]
        sandwich = cov_cluster((scores, covariance), haul, use_correction=False)
        sandwich *= len(hauls) / (len(hauls) - 1)
        cluster_se = float(np.sqrt(gradient @ sandwich @ gradient))
    return Ogive(level - slope * centre, slope, se, cluster_se)


# Length and age at maturity, and the numbers of spawners.

NOT_STAGED = "no fish was staged for maturity"
BEYOND_THE_FISH = "the curve reaches one half only beyond the staged fish"
FEWEST_FISH, EACH_SIDE = 10, 2
MOST_UNDECIDED = 0.15


def length_at_maturity(sample: Sample) -> Estimate:
    """L50 [cm], at which the logistic ogive of the year's staged fish reaches one half.

    Sampling by length does not bias an ogive at length, so each fish counts once.
    """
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
    se, df = ogive.se, fish["count"].sum() - 2
    if hauls > 1:
        se, df = float(np.maximum(se, ogive.cluster_se)), hauls - 1
    return student_estimate(ogive.half, se, df, hauls).noting(
        "" if hauls > 1 else "all fish are from one haul, and are taken to be independent"
    )
