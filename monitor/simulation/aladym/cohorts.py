"""The monthly cohorts of a batch of runs, and what a year of fishing does to them.

Arrays are runs × months × cohorts. A cohort is a sex, a year class and a month of birth, in that
order. Its numbers are those on 1 January, or at birth for the year's own recruits.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.data.text import counted
from monitor.population.biology import logistic_ogive, weight_at_length
from monitor.population.life_history import mean_length
from monitor.simulation.aladym.life import MONTH, Fishery, Gear, Life

Factors = Mapping[str, Floats]
"""By trait, what its value is multiplied by: runs × sexes."""
SUMS = ("numbers", "grams", "cm", "years", "females", "ssb", "female_cm", "female_years")
"""What is summed over the fish. The last four are of the mature females."""


class Cohorts:
    def __init__(self, life: Life, factors: Factors | None = None, runs: int = 1) -> None:
        self.life, self.runs, self._factors = life, runs, factors or {}
        self.births = np.flatnonzero(life.months)
        self.shares = np.take(life.months, self.births) / sum(life.months)
        sizes = [(sex.life_span + 1) * len(self.births) for sex in life.sexes]
        self.sex = np.repeat(range(len(sizes)), sizes)
        self.year_class, self.birth = np.divmod(
            np.concatenate([np.arange(size) for size in sizes]), len(self.births)
        )
        self.newborn = np.flatnonzero(self.year_class == 0).reshape(len(sizes), -1)
        female = life.female_share
        self.sex_shares = np.array([female, 1 - female] if len(sizes) > 1 else [1.0])
        self.fertility = self._factor("recruits", 0)[:, 0]

        months = 12 * self.year_class + np.arange(12)[:, None] - self.births[self.birth]
        ends = 12 * np.array([sex.life_span for sex in life.sexes])
        self.born = months >= 0
        self.present = self.born & (months < ends[self.sex])
        age = months.clip(0, ends[self.sex] - 1)
        # Whatever depends on age alone is worked out once for each age, and then spread.
        self._place = age + (np.cumsum(ends) - ends)[self.sex]
        each = [self._at_age(number) for number in range(len(sizes))]
        self._length, self._traits = (np.concatenate(p, axis=-1) for p in zip(*each, strict=True))
        natural = [self._natural(number, age[:, self.sex == number]) for number in range(len(ends))]
        self.least_natural = np.column_stack([rates.min(axis=(1, 2)) for rates in natural])
        self.natural = np.concatenate(natural, axis=-1) * self.born
        self._gear: tuple[Gear, Floats] | None = None

    def _factor(self, trait: str, sex: int) -> Floats:
        return self._factors.get(trait, np.ones((self.runs, 2)))[:, sex, None]

    def _growth(self, number: int) -> tuple[Floats, Floats]:
        sex = self.life.sexes[number]
        return sex.k * self._factor("k", number), sex.t0 * self._factor("t0", number)

    def _at_age(self, number: int) -> tuple[Floats, Floats]:
        life, sex = self.life, self.life.sexes[number]
        age = np.arange(12 * sex.life_span) * MONTH
        linf = sex.linf_cm * self._factor("linf_cm", number)
        length = mean_length(age, MONTH, linf, *self._growth(number))
        half = life.maturity_cm[0] * self._factor("maturity_length", 0)
        spread = life.maturity_cm[1] * self._factor("maturity_range", 0)
        females = life.female_share / self.sex_shares[0] * (number == 0)
        mature = females * logistic_ogive(length, half, spread)
        each = np.broadcast_arrays(1.0, weight_at_length(length, *sex.length_weight), length, age)
        return length, np.stack([*each, *(mature * trait for trait in each)], axis=1)

    def _natural(self, number: int, months: Floats) -> Floats:
        k, t0 = (value[:, None] for value in self._growth(number))
        sex = self.life.sexes[number]
        rates = sex.mortality(months * MONTH, self.year_class[self.sex == number], k, t0)
        if np.isinf(rates).any():
            raise InputError(
                f"Chen and Watanabe's M has no value at the end of a life of "
                f"{counted(sex.life_span, 'year')} when K is {k.max():.3g}.",
                "Shorten aladym.life_span, narrow the spread of k, or give M as numbers.",
            )
        rates = rates * self._factor("natural_mortality", number)[:, None]
        return np.broadcast_to(rates, (self.runs, *months.shape))

    @cached_property
    def traits(self) -> Floats:
        """Runs × months × `SUMS` × cohorts: what one fish adds to each."""
        return np.ascontiguousarray((self._traits[..., self._place] * self.present).swapaxes(1, 2))

    def fishing(self, fishery: Fishery) -> Floats:
        if self._gear is None or self._gear[0] != fishery.gear:
            selected = np.take(fishery.gear.selection(self._length), self._place, axis=1)
            self._gear = fishery.gear, selected * self.born
        greatest = np.maximum(fishery.level - self.least_natural * (not fishery.direct), 0)
        rates = self._gear[1] * greatest[:, None, self.sex]
        rates *= np.array(fishery.activity)[:, None]
        return np.asarray(rates)

    def year(self, fishery: Fishery | None) -> "Year":
        fishing = self.fishing(fishery) if fishery else np.zeros_like(self.natural)
        surviving = np.exp((fishing + self.natural) * -MONTH)
        alive = np.ones((self.runs, 13, len(self.sex)))
        for month in range(12):
            np.multiply(alive[:, month], surviving[:, month], out=alive[:, month + 1])
        return Year(self, fishing, surviving, alive[:, :12], alive[:, 12])


@dataclass(frozen=True, eq=False)
class Year:
    """Each cohort's share that is `alive` at the start of each month, and `left` at the end."""

    cohorts: Cohorts
    fishing: Floats
    surviving: Floats
    alive: Floats
    left: Floats

    @cached_property
    def caught(self) -> Floats:
        """The share of the fish at the start of each month that are caught in it."""
        total = np.maximum(self.fishing + self.cohorts.natural, 1e-300)
        return np.asarray((1 - self.surviving) * self.fishing / total)

    @cached_property
    def spawning(self) -> Floats:
        """The mature females in each month, from one fish of each female cohort."""
        own = int((self.cohorts.sex == 0).sum())
        return self.alive[..., :own] * self.cohorts.traits[:, :, SUMS.index("females"), :own]
