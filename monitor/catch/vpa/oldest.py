"""The rule that gives F at the oldest age from the ages below it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from monitor.catch.vpa.settings import BackOptions
from monitor.data.arrays import Bools, Floats, divide_or_nan, log_or_nan
from monitor.data.catches import CatchAtAge
from monitor.data.findings import Choice, Finding
from monitor.data.text import age_span, counted, year_ranges
from monitor.fitting.result import FitError

FEWEST_AGES, FEWEST_YEARS = 3, 4
_USUAL_MOST = 5


@dataclass(frozen=True, eq=False)
class Rule:
    """F in the column `oldest` comes from the `span` before it. Those before it are free."""

    catch: CatchAtAge
    options: BackOptions
    oldest: int
    span: int

    @classmethod
    def of(cls, catch: CatchAtAge, options: BackOptions) -> Self:
        check_catches(catch)
        oldest = catch.true_ages - (not (catch.plus and options.plus_method == "iccat"))
        span = options.oldest_ages or min(oldest // 2, _USUAL_MOST)
        if span > oldest:
            problem = f"oldest_ages is {span}, but only {oldest} lie below {catch.ages[oldest]}."
            raise FitError(problem, "Lower oldest_ages.")
        if options.oldest_mean == "arithmetic" and 1 + span * options.oldest_slope <= 0:
            problem = f"a slope of {options.oldest_slope:g} over {span} ages makes F negative."
            raise FitError(problem, "Raise oldest_slope, or lower oldest_ages.")
        return cls(catch, options, oldest, span)

    @property
    def linked(self) -> bool:
        """Whether the plus group is followed from year to year."""
        return self.oldest == self.catch.true_ages

    @property
    def geometric(self) -> bool:
        return self.options.oldest_mean == "geometric"

    def choice(self, method: str) -> Choice:
        ages = self.catch.ages[[self.oldest - self.span, self.oldest - 1]]
        value = f"{self.options.oldest_mean} mean of {age_span(*ages)}"
        reason = "" if self.options.oldest_ages else "the older half of the ages, and five at most"
        label = f"F at age {self.catch.ages[self.oldest]}"
        return Choice(f"catch.{method}.oldest_ages", label, value, bool(reason), reason, self.span)

    def terms(self, fishing: Floats, column: int) -> Floats:
        """What each of the ages below says of F in the `column`; in logs if geometric."""
        below = fishing[..., max(column - self.span, 0) : column]
        rise = np.arange(below.shape[-1], 0, -1) * self.options.oldest_slope
        return log_or_nan(below) + rise if self.geometric else below * (1 + rise)

    def fishing(self, fishing: Floats, empty: Bools, column: int) -> Floats:
        """F in the `column` of replicates × ages, or NaN if no younger age was fished.

        An `empty` age has no F to average. If the mean is 0, the nearest fished age stands in.
        """
        terms = self.terms(fishing, column)
        known = ~empty[column - terms.shape[-1] : column]
        mean = divide_or_nan(terms[:, known].sum(axis=1), known.sum())
        found = np.exp(mean) if self.geometric else mean
        if not (found > 0).all():
            for younger in range(column - 1, -1, -1):
                found = np.where(found > 0, found, fishing[:, younger])
        return np.where(found > 0, found, np.nan)

    def errors(self, fishing: Floats, count: int, generator: np.random.Generator) -> Floats:
        """Multipliers of the rule's F, `count` × years, from its scatter in years × ages of F."""
        terms = self.terms(fishing[:-1], self.oldest)
        terms = terms[~np.isnan(terms).any(axis=1)]
        variance = terms.var(axis=1, ddof=1).mean() if self.span > 1 and len(terms) else 0.0
        spread = np.sqrt(variance * (1 + 1 / self.span))
        return generator.lognormal(0, spread, (count, len(fishing)))


def by_free_age(rule: Rule, values: tuple[float, ...], key: str) -> tuple[Floats, list[Finding]]:
    """A setting's list by age, whose last value holds for all older ages."""
    ages = rule.catch.ages
    if len(values) > len(ages):
        problem = f"{key} has {len(values)} values, and the catches have {len(ages)} ages."
        raise FitError(problem, f"Give {key} from age {ages[0]} on.")
    spare = ages[rule.oldest : len(values)]
    message = f"{key} is not used at age {year_ranges(spare)}, where F comes from the ages below."
    findings = [Finding("values_unused", "dropped", message, len(spare))] * bool(len(spare))
    return np.array(values)[np.arange(rule.oldest).clip(max=len(values) - 1)], findings


def check_catches(catch: CatchAtAge) -> None:
    if catch.true_ages < FEWEST_AGES or len(catch.years) < FEWEST_YEARS:
        raise FitError(
            f"the model needs {FEWEST_YEARS} years of catches at {FEWEST_AGES} ages besides a plus "
            f"group, and has {counted(len(catch.years), 'year')} at "
            f"{counted(catch.true_ages, 'age')}.",
            "Widen catch.years or catch.ages.",
        )
    if len(closed := catch.years[~catch.numbers[:, : catch.true_ages].any(axis=1)]):
        raise FitError(
            f"there is no catch in {year_ranges(closed)}, so nothing shows how many fish reached "
            "the oldest age then.",
            "Give the catches, however small, or narrow catch.years.",
        )
