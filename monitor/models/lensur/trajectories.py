"""The stock as trajectories of growth, and what a survey sees of them.

Every year class is shared among the same trajectories, which differ in L∞. A step runs from one
survey to the next. Arrays are years × ages × trajectories, or the last of those axes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.data.arrays import Floats, Ints
from monitor.data.indices import Growth
from monitor.population.biology import logistic_ogive, von_bertalanffy

_PLACES = np.linspace(-4, 4, 17)
SHARES = np.exp(-(_PLACES**2) / 2) / np.exp(-(_PLACES**2) / 2).sum()
BLUR = 0.3
"""The part of L∞'s spread that lies within a trajectory, so that few give smooth lengths."""
_QUARTERS = (np.arange(4) + 0.5) / 4


@dataclass(frozen=True, eq=False)
class Trajectories:
    """`natural` is M in each step, ages last; its row 0 is for the time before the first survey.

    Fishing mortalities are laid out like the rows of `natural`. Recruits begin with the year class
    that is of the oldest age at the first survey.
    """

    growth: Growth
    linf_cv: float
    ages: Ints
    timing: float
    natural: Floats
    selection_cm: tuple[float, float]

    def lengths_after(self, years: float) -> Floats:
        """In cm, so long after the survey. Their mean follows the growth curve."""
        spread = self.linf_cv * np.sqrt(1 - BLUR**2)
        linf = self.growth.linf_cm * np.exp(spread * _PLACES - spread**2 / 2)
        age = self.ages[:, None] + self.timing + years
        return von_bertalanffy(age, linf, self.growth.k, self.growth.t0)

    @cached_property
    def lengths(self) -> Floats:
        return self.lengths_after(0)

    @cached_property
    def selection(self) -> Floats:
        """The fishery's, as a mean over the quarters of the step that follows."""
        lengths = [self.lengths_after(quarter) for quarter in _QUARTERS]
        return np.asarray(logistic_ogive(lengths, *self.selection_cm).mean(axis=0))

    @property
    def year_classes(self) -> int:
        return len(self.natural) + len(self.ages) - 1

    def numbers(self, recruits: Floats, fishing: Floats) -> Floats:
        """At each survey."""
        years, ages = len(fishing), len(self.ages)
        deaths = self.natural[:, :, None] + fishing[:, None, None] * self.selection
        summed = np.zeros_like(deaths)
        summed[0, 1:] = deaths[0, :-1].cumsum(axis=0)
        for year in range(1, years):
            summed[year, 1:] = summed[year - 1, :-1] + deaths[year, :-1]
        born = np.arange(years)[:, None] - np.arange(ages) + ages - 1
        return np.asarray(recruits[born][:, :, None] * SHARES * np.exp(-summed))

    def slopes(self, numbers: Floats, fishing: Floats, parts: Floats) -> Floats:
        """How the `totals` change with ln recruits, and then ln F: years × sums × parameters."""
        years, ages = numbers.shape[:2]
        found = np.zeros((years, parts.shape[-1], self.year_classes + years))
        by_age = numbers.transpose(1, 0, 2) @ parts
        every = np.arange(years)
        for age in range(ages):
            found[every, :, every - age + ages - 1] = by_age[age]
        for ago in range(1, ages):
            step = (every - ago + 1).clip(min=0)
            exposed = totals(numbers[:, ago:], self.selection[:-ago, :, None] * parts[ago:])
            found[every, :, self.year_classes + step] -= fishing[step, None] * exposed
        return found

    def class_shares(self, limits: Floats, entry_sd: float) -> tuple[Floats, Floats]:
        """Each trajectory's share in each length class, and its slope against ln `entry_sd`.

        Fish that began to grow `entry_sd` years apart differ by what they grow in that time.
        """
        from scipy.special import ndtr

        age = self.ages[:, None] + self.timing - self.growth.t0
        early = entry_sd * self.growth.k * self.growth.linf_cm * np.exp(-self.growth.k * age)
        variance = (BLUR * self.linf_cv * self.lengths) ** 2 + early**2
        score = (limits - self.lengths[:, :, None]) / np.sqrt(variance)[:, :, None]
        slope = -score * np.exp(-(score**2) / 2) * (early**2 / variance)[:, :, None]
        return (
            np.diff(ndtr(score), prepend=0, append=1),
            np.diff(slope, prepend=0, append=0) / np.sqrt(2 * np.pi),
        )


def totals(numbers: Floats, parts: Floats) -> Floats:
    """Years × sums, where `parts` is what a fish adds to each: ages × trajectories × sums."""
    return numbers.reshape(len(numbers), -1) @ parts.reshape(-1, parts.shape[-1])
