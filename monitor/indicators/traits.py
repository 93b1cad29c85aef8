"""Condition, gonadosomatic index and sex: means over sampled fish, raised by length."""

from collections.abc import Callable

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan
from monitor.indicators.amounts import property_of_fish
from monitor.indicators.estimate import Estimate, bootstrap_se, measure, missing, share
from monitor.indicators.fish import Fish, count_units, having
from monitor.indicators.keys import Key, make_key
from monitor.indicators.sample import Sample
from monitor.indicators.settings import IndicatorSettings

NOT_RAISED = "of the sampled fish alone, for want of the catch's lengths"
NOT_SEXED = "no fish was sexed"


def condition(sample: Sample, exponent: float) -> Estimate:
    """Fulton's index, from weighed fish."""
    fish = having(sample.specimens, "weight_kg")
    fish = fish[fish["middle"] > 0]
    index = 100_000 * fish["weight_kg"] / fish["middle"] ** exponent
    return _raised_mean(sample, fish, index, "weighed", measure)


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
    return _raised_mean(sample, fish, index, "weighed with its gonads", measure, shortest_cm or 0)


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
    found = _raised_mean(sample, sexed, female, "sexed", share, shortest)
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
        freedom, note = min(sample.freedom, hauls - 1), key.note(at_length, "sampled")
    else:
        units, count = sample.counts.shape[1], fish["count"]
        above, below = (np.bincount(fish["unit"], part, units) for part in (count * values, count))
        means = divide_or_nan(sample.counts @ above, sample.counts @ below)
        freedom, note = min(sample.design.freedom, hauls - 1), NOT_RAISED
    return interval(float(means[0]), float(bootstrap_se(means)), freedom, hauls).noting(note)
