"""What one year's fish give, and the defaults that are fitted on the reference years."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Floats
from monitor.data.catalogue import CATALOGUE
from monitor.data.errors import InputError
from monitor.indicators.age import Ages, AtAge, at_age, numbers_at_age
from monitor.indicators.design_based import Estimates
from monitor.indicators.hauls import Record
from monitor.indicators.length import densities, length_fault, length_statistics, numbers_at_length
from monitor.indicators.maturity import (
    NOT_SEXED,
    condition,
    condition_of_catches,
    gonad_index,
    length_at_maturity,
    sex_key,
    sex_ratio,
    sexable_from,
    sexed_fish,
    spawning_indicators,
)
from monitor.indicators.sample import Grid, Sample, percentiles
from monitor.indicators.settings import IndicatorSettings

# The indicators that one year's measured and sampled fish give, for all fish and by sex.

SEXES = {"female": "F", "male": "M"}


@dataclass(frozen=True, eq=False)
class Plan:
    """What is the same in every year. `caught` marks the grid's classes that ever hold fish.

    `wanted` is as in `compute_indicators`.
    """

    settings: IndicatorSettings
    grid: Grid
    caught: np.ndarray
    ages: Ages
    ever_staged: bool
    ever_weighed: bool
    wanted: frozenset[str] | None

    def wants(self, indicator: str) -> bool:
        return self.wanted is None or indicator in self.wanted

    @property
    def mapped(self) -> bool:
        """Whether more of the spatial indicators are wanted than the spreading area of all fish."""
        spatial = {name for name, entry in CATALOGUE.items() if entry.topic == "space"}
        return any(map(self.wants, spatial - {"spreading_area"}))


@dataclass(frozen=True, eq=False)
class FishYear:
    """One year's estimates for all fish or one sex, or the `fault` that leaves none."""

    estimates: Estimates
    at_age: AtAge | None = None
    fault: str = ""


def all_fish(sample: Sample, plan: Plan) -> FishYear:
    found = _fish_year(sample, plan)
    if plan.wants("sex_ratio"):
        found.estimates["sex_ratio", "all"] = sex_ratio(sample, sexed_fish(sample))
    if plan.wants("condition") and not plan.ever_weighed:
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
    if plan.wants("maturity_age"):
        estimates |= spawning_indicators(sample, plan.ever_staged)
    if plan.wanted is None:
        estimates |= numbers_at_length(sample, plan.caught)
    if plan.wants("condition"):
        estimates["condition", "all"] = condition(sample, settings.condition_exponent)
    if plan.wants("gsi"):
        estimates["gsi", "all"] = gonad_index(sample, settings.gsi_min_length_cm)
    return FishYear(estimates, aged)


# Who counts as a recruit and which ages give Z, fitted on the reference years when not set.

REGULAR = 0.8
"""An age is regularly caught if it turns up in this share of the years."""
STRAY = 0.005
"""One or two years cannot show that, so there an age must hold this share of the fish."""


def recruit_age(
    series: Mapping[int, AtAge],
    ages: Ages,
    settings: IndicatorSettings,
    reference_years: Sequence[int],
    record: Record,
) -> int | None:
    """The age of recruits, or None if they are to be told by length."""
    age, reason = settings.recruit_age, ""
    if age is not None:
        _check_ages((age,), ages, "recruit_age")
    elif settings.recruit_below_cm is None and _mostly_aged(series, reference_years):
        regular = _regular(_catch_curves(series, reference_years))
        age = ages.values[int(regular.argmax())] if regular.any() else None
        reason = "it is the youngest age that the survey regularly catches"
    if age is not None:
        record.chose("indicators.recruit_age", "Recruits", f"fish of age {age}", reason, age)
    return age


def recruit_length(
    samples: Mapping[int, Sample],
    grid: Grid,
    settings: IndicatorSettings,
    reference_years: Sequence[int],
    record: Record,
) -> float | None:
    """The length below which a fish is a recruit, or None if no fish was measured."""
    length, reason = settings.recruit_below_cm, ""
    if length is None:
        quartiles = {
            year: percentiles(sample.numbers[0], sample.lower, sample.width, np.array([0.25]))[0]
            for year, sample in samples.items()
            if sample.measured.any()
        }
        if not quartiles:
            return None
        usual = np.median([quartiles[year] for year in _usable(list(quartiles), reference_years)])
        length = round(float(grid.lower[grid.lower < usual].max(initial=0) + grid.width), 6)
        reason = "too few years have ages, and this is the usual lower quartile of length"
    value = f"fish under {length:g} cm"
    record.chose("indicators.recruit_below_cm", "Recruits", value, reason, length)
    return length


def mortality_ages(
    series: Mapping[int, AtAge],
    ages: Ages,
    settings: IndicatorSettings,
    reference_years: Sequence[int],
    record: Record,
) -> tuple[int, int] | None:
    """The first and last age for Z, or None if no two ages are caught well enough."""
    chosen, reason = settings.mortality_ages, ""
    if chosen is not None:
        _check_ages(chosen, ages, "mortality_ages")
    else:
        curves = _catch_curves(series, reference_years)
        if not len(curves):
            return None
        regular = _regular(curves)
        regular[-1] &= not ages.plus
        peak = last = int(np.median(curves, axis=0).argmax())
        while last + 1 < len(regular) and regular[last + 1]:
            last += 1
        if last == peak:
            return None
        # The commonest age is often not yet fully caught, so it is used only when ages are few.
        chosen = ages.values[peak + (last - peak >= 4)], ages.values[last]
        reason = "they run from the peak of the catch curve to the oldest age regularly caught"
    value = f"{chosen[0]} to {chosen[1]}"
    record.chose("indicators.mortality_ages", "Ages for Z", value, reason, chosen)
    return chosen


def _check_ages(wanted: Sequence[int], ages: Ages, key: str) -> None:
    if not set(wanted) <= set(ages.values):
        held = f"run from {ages.values[0]} to {ages.values[-1]}" if ages.values else "are absent"
        raise InputError(
            f"indicators.{key} is outside the data, whose ages {held}.",
            f"Change or remove {key} under [indicators].",
        )


def _aged_years(series: Mapping[int, AtAge]) -> list[int]:
    return [year for year, found in series.items() if (found.numbers[0] > 0).any()]


def _mostly_aged(series: Mapping[int, AtAge], reference_years: Sequence[int]) -> bool:
    """Whether ages serve in the reference years, in most years, and still today."""
    known = np.array([not found.fault for found in series.values()])
    in_reference = known[np.isin(list(series), reference_years)]
    enough = in_reference.sum() >= min(3, len(in_reference))
    return bool(_aged_years(series) and enough and known.mean() >= 2 / 3 and known[-3:].any())


def _usable(years: Sequence[int], reference_years: Sequence[int]) -> list[int]:
    """The reference years among `years`, or the earliest ones if those are too few."""
    inside = [year for year in years if year in reference_years]
    return inside if len(inside) >= min(3, len(reference_years)) else list(years[:10])


def _catch_curves(series: Mapping[int, AtAge], reference_years: Sequence[int]) -> Floats:
    years = _usable(_aged_years(series), reference_years)
    return np.nan_to_num([series[year].numbers[0] for year in years])


def _regular(curves: Floats) -> np.ndarray:
    least = STRAY * curves.sum(axis=-1, keepdims=True) if len(curves) < 3 else 0
    return np.asarray((curves > least).mean(axis=0) >= REGULAR)
