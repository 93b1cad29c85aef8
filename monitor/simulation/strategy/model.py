"""The operating model: the stock as it truly is. Thousands of fish and kg give tonnes."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from monitor.data.arrays import Floats, Ints
from monitor.data.indices import Growth
from monitor.population.dynamics import equilibrium_numbers
from monitor.population.recruitment import Curve

_LEAST_HARVEST, _MOST_STEPS = 1e-3, 200


class Balance(NamedTuple):
    """An equilibrium: numbers on 1 January and at each season's start, and each season's catch."""

    numbers: Floats
    seasonal: Floats
    catches: Floats
    ssb: float


@dataclass(frozen=True, eq=False)
class Life:
    """Values by age, and by season the `lengths` in years and the `efforts`, or shares of F.

    A season begins with spawning, recruitment, the survey and fishing, in that order, and natural
    deaths follow. Recruits older than 0 enter before spawning. Seasons count from 0.
    """

    ages: Ints
    weights: Floats
    catch_weights: Floats
    spawning_weights: Floats
    natural: Floats
    selectivity: Floats
    lengths: Floats
    efforts: Floats
    spawning_season: int = 0
    recruit_season: int = 0
    plus: bool = True

    @property
    def last_true_age(self) -> int:
        return int(self.ages[-1]) - self.plus

    def start_of(self, season: int) -> float:
        return float(self.lengths[:season].sum())

    def rates(self, harvest: float) -> Floats:
        """The seasons' harvest rates that together take this share of fully selected fish."""
        return np.asarray(1 - (1 - harvest) ** self.efforts)

    def mortality(self, harvest: float) -> Floats:
        """Seasons × ages, as instantaneous rates."""
        fished = -np.log1p(-np.outer(self.rates(harvest), self.selectivity))
        total = fished + np.outer(self.lengths, self.natural)
        total[: self.recruit_season, 0] = 0
        return np.asarray(total)

    def balance(self, harvest: float, recruits: float = 1.0) -> Balance:
        mortality = self.mortality(harvest)
        yearly = mortality.sum(axis=0)
        numbers = equilibrium_numbers(recruits, yearly if self.plus else np.append(yearly, 1))
        numbers = numbers[: len(yearly)]
        seasonal = numbers * np.exp(mortality - mortality.cumsum(axis=0))
        seasonal[: self.recruit_season, 0] = 0
        catches = self.rates(harvest) * (seasonal @ (self.selectivity * self.catch_weights))
        ssb = float(seasonal[self.spawning_season] @ self.spawning_weights)
        return Balance(numbers, seasonal, catches, ssb)

    def catch_shares(self, harvest: float) -> Floats:
        """The seasons' shares of the catch in equilibrium, by which a TAC is split."""
        catches = self.balance(max(harvest, _LEAST_HARVEST)).catches
        return np.asarray(catches / (catches.sum() or 1))

    def catching(self, shares: Floats, harvest: float) -> "Life":
        """With the efforts that give these `catch_shares`. Fewer fish need more effort."""
        life = replace(self, efforts=shares)
        for _ in range(_MOST_STEPS):
            found = life.catch_shares(harvest)
            if np.allclose(found, shares, rtol=1e-12, atol=0):
                break
            efforts = life.efforts * np.divide(shares, found, np.ones_like(found), where=found > 0)
            life = replace(life, efforts=efforts / efforts.sum())
        return life


@dataclass(frozen=True, eq=False)
class Recruitment:
    """The mean is the `curve`, or else the mean of the `series`, from which a year is drawn."""

    curve: Curve | None
    series: Floats
    log_sd: float = 0.0
    autocorrelation: float = 0.0

    def mean(self, ssb: Floats) -> Floats:
        return self.curve.recruits(ssb) if self.curve else np.full(len(ssb), self.series.mean())

    def lasting(self, ssb_per_recruit: float) -> float:
        """The recruits that just replace their parents."""
        if not self.curve:
            return float(self.series.mean())
        return float(self.curve.equilibrium(ssb_per_recruit)) / (ssb_per_recruit or 1)


@dataclass(frozen=True, eq=False)
class Past:
    """An assessment's years. `surveyed`, `ssb` and `recruits` have a row for each replicate."""

    surveyed: Floats
    ssb: Floats
    recruits: Floats
    caught: Floats
    catch: Floats


@dataclass(frozen=True, eq=False)
class Lengths:
    """`key` is ages × classes, whose lower `edges` are in cm. `lc` is that of first capture."""

    growth: Growth
    edges: Floats
    key: Floats
    lc: float


@dataclass(frozen=True, eq=False)
class Model:
    """`start` (replicates × ages) begins the past years, or follows an assessed `past`.

    Its recruits are NaN if they are still to be drawn. `parents` is the SSB of as many years
    before it as the first age. `usual` are the numbers at the survey by which an index is scaled.
    `highest_ssb` is the highest that was assessed.
    """

    life: Life
    recruitment: Recruitment
    start: Floats
    parents: Floats
    harvest: float
    usual: Floats
    blim: float
    past_years: int
    survey_season: int
    first_year: int = 1
    past: Past | None = None
    lengths: Lengths | None = None
    highest_ssb: float = np.inf
