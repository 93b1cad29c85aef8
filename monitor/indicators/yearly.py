"""The indicators that one year's measured and sampled fish give, for all fish and by sex."""

from dataclasses import dataclass

import numpy as np

from monitor.indicators.ages import Ages, AtAge, at_age, numbers_at_age
from monitor.indicators.estimate import Estimates
from monitor.indicators.length_classes import Grid
from monitor.indicators.maturity import length_at_maturity, spawning_indicators
from monitor.indicators.sample import Sample
from monitor.indicators.settings import IndicatorSettings
from monitor.indicators.sizes import densities, length_fault, length_statistics, numbers_at_length
from monitor.indicators.traits import (
    NOT_SEXED,
    condition,
    condition_of_catches,
    gonad_index,
    sex_key,
    sex_ratio,
    sexable_from,
    sexed_fish,
)

SEXES = {"female": "F", "male": "M"}


@dataclass(frozen=True, eq=False)
class Plan:
    """What is the same in every year. `caught` marks the grid's classes that ever hold fish.

    A `brief` plan leaves out what neither the status nor the survey checks rest on.
    """

    settings: IndicatorSettings
    grid: Grid
    caught: np.ndarray
    ages: Ages
    ever_staged: bool
    ever_weighed: bool
    brief: bool


@dataclass(frozen=True, eq=False)
class FishYear:
    """One year's estimates for all fish or one sex, or the `fault` that leaves none."""

    estimates: Estimates
    at_age: AtAge | None = None
    fault: str = ""


def all_fish(sample: Sample, plan: Plan) -> FishYear:
    found = _fish_year(sample, plan)
    if plan.brief:
        return found
    found.estimates["sex_ratio", "all"] = sex_ratio(sample, sexed_fish(sample))
    if not plan.ever_weighed:
        found.estimates["condition", "all"] = condition_of_catches(sample, plan.settings)
    return found


def by_sex(sample: Sample, plan: Plan) -> dict[str, FishYear]:
    """Unsexed fish are shared out like the sexed ones of their length, and the smallest evenly."""
    sexed, note = sexed_fish(sample), ""
    shares = np.zeros((1, len(plan.grid.lower), len(SEXES)))
    if sample.at_length[0].any() and sample.measured.any():
        if not len(sexed):
            return dict.fromkeys(SEXES, FishYear({}, fault=NOT_SEXED))
        key = sex_key(sample, sexed)
        small = sample.grid.middle < sexable_from(sexed)
        if fault := key.fault(sample.at_length * ~small, "sexed"):
            return dict.fromkeys(SEXES, FishYear({}, fault=fault))
        shares, note = key.at_each_length(), key.note(sample.at_length * ~small, "sexed")
        shares[:, small] = 0.5
    found = {}
    for index, (name, code) in enumerate(SEXES.items()):
        part = sample.of_sex(code, shares[..., index])
        found[name] = _fish_year(part, plan)
        if not length_fault(part):
            total = densities(part, part.numbers.sum(axis=1, keepdims=True))[0]
            found[name].estimates["density", "all"] = total.noting(note)
    return found


def _fish_year(sample: Sample, plan: Plan) -> FishYear:
    settings, aged = plan.settings, at_age(sample, plan.ages)
    estimates = length_statistics(sample, settings) | numbers_at_age(sample, aged, plan.ages)
    estimates["maturity_length", "all"] = length_at_maturity(sample)
    if plan.brief:
        return FishYear(estimates, aged)
    estimates |= spawning_indicators(sample, plan.ever_staged)
    estimates |= numbers_at_length(sample, plan.caught)
    estimates["condition", "all"] = condition(sample, settings.condition_exponent)
    estimates["gsi", "all"] = gonad_index(sample, settings.gsi_min_length_cm)
    return FishYear(estimates, aged)
