"""The six simulated stocks on which the FISBOAT manual compared survey-only models.

The manual's data are lost. These are made anew to its description (Document 3, Table 2).
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.indices import Biology, Growth, Index, Observations
from monitor.population.biology import logistic_ogive, von_bertalanffy
from monitor.population.dynamics import baranov_catch, equilibrium_numbers, project

ErrorForm = Literal["year", "cell"]
AGES = np.arange(1, 16)
FIRST_YEAR, RUN_IN, CHANGE = 1971, 10, 15
GROWTH = Growth(100.0, 0.2)
STEEPNESS, RECRUIT_SD, SURVEY_CV, CELL_SD = 0.7, 0.5, 0.3, 0.1
NATURAL, CLEAN_NATURAL = (0.18, 0.27), (0.2, 0.2)


def _ogive(half: Floats | float) -> Floats:
    """From a half to 95% in two years of age."""
    return logistic_ogive(AGES, half, 2 * np.log(9) / np.log(19))


WEIGHT, MATURITY = von_bertalanffy(AGES, 1.0, GROWTH.k) ** 3, _ogive(5)
_FALL = np.r_[0.03 * np.arange(RUN_IN), np.linspace(0.3, 1, 30)]
_RECOVERY = np.r_[np.full(RUN_IN, 6.0), np.ones(30)]
_THERE_AND_BACK = np.interp(np.arange(1 - RUN_IN, 21), [1, 10, 20], [0.25, 1, 0.25])


@dataclass(frozen=True, eq=False)
class Case:
    """`effort` runs from the start of the run-in. `harvest` is the mean yield over biomass."""

    effort: Floats
    harvest: float
    younger_later: bool = False
    catchability_jump: float = 1.0
    split: bool = False
    clean: bool = False

    @property
    def natural(self) -> tuple[float, float]:
        return CLEAN_NATURAL if self.clean else NATURAL


CASES = {
    "1": Case(_FALL, 0.19, younger_later=True),
    "2": Case(_FALL, 0.12, younger_later=True),
    "3.1": Case(_FALL, 0.12, younger_later=True, catchability_jump=2),
    "3.2": Case(_FALL, 0.12, younger_later=True, catchability_jump=2, split=True),
    "4": Case(_FALL, 0.21),
    "5": Case(_RECOVERY, 0.07),
    "clean": Case(_THERE_AND_BACK, 0.15, clean=True),
}


@dataclass(frozen=True, eq=False)
class Truth:
    """Years × ages, from `FIRST_YEAR`. Numbers are on 1 January."""

    numbers: Floats
    fishing: Floats
    natural: Floats

    @property
    def table(self) -> pd.DataFrame:
        caught = baranov_catch(self.numbers, self.fishing, self.natural)
        columns = {
            "biomass": self.numbers @ WEIGHT,
            "ssb": self.numbers @ (WEIGHT * MATURITY),
            "recruitment": self.numbers[:, 0],
            "yield": caught @ WEIGHT,
        }
        return pd.DataFrame(columns, FIRST_YEAR + np.arange(len(self.numbers)))


def true_stock(case: Case, scale: float, generator: np.random.Generator | None = None) -> Truth:
    """The stock under F = `scale` × effort. Without a `generator`, nothing is random."""
    count, mean_natural = len(case.effort), float(np.mean(case.natural))
    natural, luck = np.full(count, mean_natural), np.ones(count)
    if generator:
        natural = generator.uniform(*case.natural, count)
        luck = generator.lognormal(-(RECRUIT_SD**2) / 2, RECRUIT_SD, count)
    half = np.where(np.arange(count) < RUN_IN + CHANGE, 5.0, 3.0)
    half = half if case.younger_later else np.full(count, 4.0)
    fishing = scale * case.effort[:, None] * _ogive(half[:, None])
    total = fishing + natural[:, None]

    # The clean stock has no plus group: it is as if its oldest fish all died.
    dying = np.where(case.clean & (AGES[-1] == AGES), 100.0, 0.0)
    numbers = [equilibrium_numbers(1.0, mean_natural + dying)]
    unfished = numbers[0] @ (WEIGHT * MATURITY)
    for year in range(count - 1):
        spawners = numbers[-1] @ (WEIGHT * MATURITY) / unfished
        expected = 4 * STEEPNESS * spawners / (1 - STEEPNESS + (5 * STEEPNESS - 1) * spawners)
        recruits = np.array([expected * luck[year + 1]])
        numbers.append(project(numbers[-1], recruits, (total[year] + dying)[None])[-1])
    return Truth(np.array(numbers)[RUN_IN:], fishing[RUN_IN:], natural[RUN_IN:, None])


def fishing_scale(case: Case) -> float:
    """The one that gives the manual's mean yield over biomass, when nothing is random."""
    from scipy.optimize import brentq

    def excess(scale: float) -> float:
        table = true_stock(case, scale).table
        return float((table["yield"] / table["biomass"]).mean() - case.harvest)

    return float(brentq(excess, 0.01, 2.0))


def simulate_set(name: str, seed: int, errors: ErrorForm = "year") -> tuple[Observations, Truth]:
    """One replicate: what the analysts were given, and the truth.

    The manual allows two readings of the survey's error: one for all ages in a `year`, with a
    little more in each cell, or all of it in each `cell`. Lengths are ours, for LENSUR.
    """
    case, generator = CASES[name], np.random.default_rng(seed)
    truth = true_stock(case, fishing_scale(case), generator)
    years, seen = truth.table.index, truth.numbers.copy()
    if not case.clean:
        sd = np.sqrt(np.log1p(SURVEY_CV**2))
        shape = (len(years), 1) if errors == "year" else seen.shape
        seen *= _ogive(2) * generator.lognormal(-(sd**2) / 2, sd, shape)
        if errors == "year":
            seen *= generator.lognormal(-(CELL_SD**2) / 2, CELL_SD, seen.shape)
        seen[CHANGE:] *= case.catchability_jump
    at_age = pd.DataFrame(seen, years, AGES)
    parts = {"survey": at_age}
    if case.split:
        parts = {"before": at_age.iloc[:CHANGE], "after": at_age.iloc[CHANGE:]}
    indices = tuple(_index(label, rows, not case.clean) for label, rows in parts.items())
    constant = (WEIGHT, MATURITY, np.full(len(AGES), np.mean(case.natural)))
    weight, maturity, natural = (pd.DataFrame([row], [FIRST_YEAR], AGES) for row in constant)
    return Observations(indices, Biology(weight, maturity, natural, GROWTH, (1e-3, 3.0))), truth


def _index(name: str, at_age: pd.DataFrame, plus: bool) -> Index:
    from scipy.special import ndtr

    # Each fish keeps its place among those of its age, whose L∞ is lognormal with a CV of 0.1.
    edges, mean = np.arange(10.0, 141, 5), von_bertalanffy(AGES, GROWTH.linf_cm, GROWTH.k)
    shares = np.diff(ndtr(np.log(edges / mean[:, None]) / 0.1 + 0.05))
    at_length = pd.DataFrame(at_age.to_numpy() @ shares, at_age.index, edges[:-1])
    biomass, recruits = (at_age * WEIGHT).sum(axis=1), at_age[1] * WEIGHT[0]
    return Index(name, (0.0, 0.0), at_age, plus, at_length, biomass, recruits)
