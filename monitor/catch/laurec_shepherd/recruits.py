"""Drawing the last recruitments towards the mean of those before them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.catch.laurec_shepherd.settings import LaurecShepherdSettings
from monitor.catch.laurec_shepherd.tuning import Estimates, Tuning
from monitor.catch.result import with_survivors
from monitor.catch.vpa.back import History
from monitor.catch.vpa.recent import moments
from monitor.data.arrays import Floats, log_or_nan
from monitor.data.catches import CatchAtAge
from monitor.data.text import year_ranges
from monitor.fitting.result import FitError
from monitor.population.cohorts import fishing_from_numbers

_USUAL_COUNT, _FEWEST_YEARS, _NODES, _LEAST_SE = 3, 3, 11, 1e-6


def shrunk_count(tuning: Tuning, settings: LaurecShepherdSettings) -> int:
    most = min(tuning.rule.catch.true_ages - 1, int((tuning.weights > 0).sum()) + 1 - _FEWEST_YEARS)
    count, given = settings.shrunk_recruitments, len(settings.recruitment_se)
    if count is None:
        count = given or min(_USUAL_COUNT, most)
    if count > most:
        problem = f"these ages and years allow {most} recruitments to be shrunk, not {count}."
        raise FitError(problem, "Lower shrunk_recruitments.")
    if given and given != count:
        problem = f"recruitment_se must have a value for each of {count} years, and has {given}."
        raise FitError(problem, "Change recruitment_se or shrunk_recruitments.")
    return count


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """`se` is that of each shrunk year's ln recruitment in the VPA, and `factors` multiply it.

    `spread` is the SD of ln recruitment over the years before, which have these `weights`.
    """

    catch: CatchAtAge
    weights: Floats
    spread: float
    se: Floats
    factors: Floats

    @classmethod
    def of(
        cls, tuning: Tuning, found: Estimates, history: History, settings: LaurecShepherdSettings
    ) -> Self:
        catch, count = tuning.rule.catch, shrunk_count(tuning, settings)
        first = len(catch.years) - count
        weights, logs = (
            np.append(tuning.weights, 1.0)[:first],
            log_or_nan(history.numbers[0, :, :1]),
        )
        spread = float(moments(logs[:first], weights)[1][0])
        if np.isnan(spread):
            problem = f"too few year classes of {year_ranges(catch.years[:first])} have any fish."
            raise FitError(problem, "Set restart_year_classes = true, or check the catches.")
        se = np.array(settings.recruitment_se) if settings.recruitment_se else None
        if se is None:
            nodes, masses = np.polynomial.hermite_e.hermegauss(_NODES)
            tried = tuning.history(found.rates + nodes[:, None] * found.se, since=first)
            values = log_or_nan(tried.numbers[:, first:, 0])
            se = np.sqrt(masses @ (values - masses @ values / masses.sum()) ** 2 / masses.sum())
        classes = (catch.years[first:] - catch.ages[0]).tolist()
        if early := [
            c for c in settings.year_class_factors if c < catch.years[0] + first - catch.ages[0]
        ]:
            raise FitError(
                f"year_class_factors names {year_ranges(early)}, but the year classes that are "
                f"shrunk are {year_ranges(classes) or 'none'}.",
                "Change year_class_factors, or raise shrunk_recruitments.",
            )
        factors = np.array([settings.year_class_factors.get(each, 1.0) for each in classes])
        return cls(catch, weights, spread, np.where(np.isnan(logs[first:, 0]), np.inf, se), factors)

    @property
    def shares(self) -> Floats:
        """The weight that the mean takes in each shrunk year."""
        return np.asarray(1 / (1 + (self.spread / self.se.clip(min=_LEAST_SE)) ** 2))

    def mean(self, numbers: Floats) -> Floats:
        """By replicate, ln of the geometric mean recruitment."""
        return moments(log_or_nan(numbers[:, : len(self.weights), :1]), self.weights)[0][:, 0]

    def apply(self, history: History, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """Numbers, with the next year, and F. In all replicates but the first, the mean varies."""
        catch, first = self.catch, len(self.weights)
        numbers, fishing = history.sound_numbers, history.fishing.copy()
        shocks = generator.normal(0, self.spread, (len(numbers), len(self.se) + 1))
        shocks[0] = 0
        means = self.mean(numbers)[:, None] + shocks
        own = np.nan_to_num(log_or_nan(numbers[:, first:, 0]))
        numbers[:, first:, 0] = self.factors * np.exp(own + self.shares * (means[:, :-1] - own))
        for ages, year in enumerate(range(first, len(catch.years)), start=1):
            alive, natural = numbers[:, year, :ages], catch.natural_mortality[year, :ages]
            rates = fishing_from_numbers(catch.numbers[year, :ages], alive, natural, catch.season)
            if len(short := np.flatnonzero(np.isnan(rates[0]))):
                age = catch.ages[short[0]]
                raise FitError(
                    f"once shrunk, the {catch.years[year] - age} year class is too small to supply "
                    f"its catch at age {age}.",
                    "Lower shrunk_recruitments, or raise any year_class_factors.",
                )
            fishing[:, year, :ages] = rates
            if year + 1 < len(catch.years):
                numbers[:, year + 1, 1 : ages + 1] = alive * np.exp(-rates - natural)
        numbers = with_survivors(catch, numbers, fishing)
        numbers[:, -1, 0] = np.exp(means[:, -1])
        return numbers, fishing
