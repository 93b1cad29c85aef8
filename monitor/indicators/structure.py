"""What the indicators' work leaves for the models: each year's fish, without their bootstrap."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from monitor.data.arrays import Floats
from monitor.indicators.ages import Ages, AtAge
from monitor.indicators.length_classes import Grid
from monitor.indicators.sample import Sample


@dataclass(frozen=True, eq=False)
class Structure:
    """Recruits are the fish of `recruit_age`, or else those shorter than `recruit_cm`."""

    samples: Mapping[int, Sample]
    at_age: Mapping[int, Floats]
    grid: Grid
    ages: Ages
    recruit_age: int | None
    recruit_cm: float | None


def keep_structure(
    samples: Mapping[int, Sample],
    at_age: Mapping[int, AtAge],
    grid: Grid,
    ages: Ages,
    recruit_age: int | None,
    recruit_cm: float | None,
) -> Structure:
    surveyed = {year: replace(s, counts=s.counts[:1].copy()) for year, s in samples.items()}
    numbers = {year: found.numbers[0].copy() for year, found in at_age.items()}
    return Structure(surveyed, numbers, grid, ages, recruit_age, recruit_cm)
