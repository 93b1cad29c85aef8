"""The life history, the fleet and the observed Z, with nothing left open."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from monitor.data.arrays import Floats, Ints
from monitor.population.biology import logistic_ogive
from monitor.population.life_history import chen_watanabe, smooth_hockey_stick
from monitor.population.recruitment import Curve

MONTH = 1 / 12


@dataclass(frozen=True)
class Sex:
    """`natural` is M by age from 0, with the last for older fish, or None for Chen-Watanabe."""

    linf_cm: float
    k: float
    t0: float
    length_weight: tuple[float, float]
    natural: tuple[float, ...] | None
    life_span: int

    def mortality(self, age: Floats, year_class: Ints, k: Floats, t0: Floats) -> Floats:
        if self.natural is None:
            return chen_watanabe(age, k, t0)
        return np.asarray(np.take(self.natural, year_class, mode="clip"))


@dataclass(frozen=True)
class Life:
    """With one sex, it stands for both. `months` are the shares of a year's recruits.

    `recruits` serve where there is no `curve`, and a year of `by_year` has its own.
    """

    sexes: tuple[Sex, ...]
    maturity_cm: tuple[float, float]
    female_share: float = 0.5
    months: tuple[float, ...] = (MONTH,) * 12
    recruits: float = 1e6
    by_year: Mapping[int, float] = field(default_factory=dict)
    curve: Curve | None = None
    bend: float = 0.0
    delay: int = 1

    @property
    def span(self) -> int:
        return max(sex.life_span for sex in self.sexes)

    def offspring(self, spawners: Floats) -> Floats:
        assert self.curve
        if self.bend:
            slope, scale = float(self.curve.slope), float(self.curve.scale)
            return smooth_hockey_stick(spawners, slope, scale, self.bend)
        return self.curve.recruits(spawners)


@dataclass(frozen=True)
class Gear:
    """Half the fish are kept at `l50`, and beyond it half are lost again at `d50`."""

    l50: float
    range: float
    d50: float | None = None

    @property
    def l75(self) -> float:
        return self.l50 + self.range / 2

    @property
    def d75(self) -> float | None:
        return None if self.d50 is None else self.d50 - self.range / 2

    def selection(self, length: Floats) -> Floats:
        kept = logistic_ogive(length, self.l50, self.range)
        return kept if self.d50 is None else kept * logistic_ogive(length, self.d50, -self.range)


@dataclass(frozen=True)
class Fishery:
    """One year's fishing. `level` is QZ, or if `direct` the F of fish that are fully selected."""

    gear: Gear
    level: float = 0.0
    direct: bool = False
    activity: tuple[float, ...] = (1.0,) * 12


@dataclass(frozen=True)
class Ages:
    """Z runs from the fish aged `first` to `last` − 1 on 1 January to their survivors a year on.

    With `plus`, all older fish count too.
    """

    first: int
    last: int
    plus: bool = False

    def __str__(self) -> str:
        return f"ages {self.first} to {self.last}{'+' * self.plus}"
