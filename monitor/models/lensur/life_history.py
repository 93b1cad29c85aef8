"""Growth and natural mortality: as given, or else by published rules from the survey's lengths."""

import numpy as np

from monitor.data.arrays import Floats, Ints
from monitor.data.findings import Choice
from monitor.data.indices import Biology, Growth, by_age
from monitor.data.text import plain
from monitor.models.lensur.lengths import Lengths
from monitor.population.biology import von_bertalanffy

SURVIVORS, AGE_COUNTS = 0.005, (5, 50)
"""Fish are followed until M alone would leave this share, within these numbers of ages."""
SMALLEST = 0.05
"""The youngest age is no longer than the length below which this share of the fish lie."""


def growth_by_rule(lengths: Lengths, timing: float) -> Growth:
    """L∞ by Froese and Binohlan (2000), and K by Gislason et al. (2008).

    t0, which lies within half a year of 0, puts a year class on the first peak of the lengths.
    """
    linf = 10 ** (0.044 + 0.9841 * np.log10(lengths.longest()))
    k = 3.15 * linf**-0.64
    grown = -np.log1p(-min(lengths.first_mode() / linf, 0.9)) / k
    return Growth(float(linf), float(k), float(round(grown - timing) + timing - grown))


def growth_choices(growth: Growth) -> list[Choice]:
    """The record of `growth_by_rule`."""
    longest = "it follows from the longest fish, by the rule of Froese and Binohlan (2000)"
    from_linf = "it follows from L∞, by the rule of Gislason et al. (2008)"
    peak = "it puts a year class on the first peak of the lengths"
    return [
        Choice("biology.linf_cm", "L∞", f"{plain(growth.linf_cm)} cm", True, longest),
        Choice("biology.k", "Growth rate K", plain(growth.k), True, from_linf),
        Choice("biology.t0", "Age at no length, t0", f"{growth.t0:.2f}", True, peak),
    ]


def mortality_by_rule(growth: Growth) -> float:
    """M by Then et al. (2015).

    >>> round(mortality_by_rule(Growth(100, 0.2)), 2)
    0.28
    """
    return float(4.118 * growth.k**0.73 * growth.linf_cm**-0.33)


def mortality_choices(biology: Biology, growth: Growth) -> list[Choice]:
    if not biology.natural_mortality.empty:
        return []
    value = f"{mortality_by_rule(growth):.2f} at all ages"
    reason = "it follows from K and L∞, by the rule of Then et al. (2015)"
    return [Choice("biology.natural_mortality", "Natural mortality", value, True, reason)]


def youngest_age(growth: Growth, lengths: Lengths, timing: float, recruit_age: int | None) -> int:
    """The age whose length is nearest to the smallest fish's, unless the recruits are younger."""
    ages = np.arange(AGE_COUNTS[1])
    ages = ages[ages + timing > growth.t0]
    mean_cm = von_bertalanffy(ages + timing, growth.linf_cm, growth.k, growth.t0)
    smallest = min(lengths.first_mode(), lengths.quantile(SMALLEST))
    nearest = ages[np.abs(mean_cm - smallest).argmin()]
    return int(nearest if recruit_age is None else np.clip(recruit_age, ages[0], nearest))


def ages_and_mortality(
    biology: Biology, growth: Growth, years: Ints, youngest: int, timing: float
) -> tuple[Ints, Floats]:
    """The ages to follow, and M from each survey to the next, laid out as `Trajectories.natural`.

    Fish younger than a table of M take its first age's.
    """
    ages, table = youngest + np.arange(AGE_COUNTS[1] + 1), biology.natural_mortality
    if table.empty:
        natural = np.full((len(years), len(ages)), mortality_by_rule(growth))
    else:
        first = table.dropna(axis=1, how="all").columns[0]
        natural = by_age(table, years, ages.clip(min=first))
    steps = (1 - timing) * natural[:-1, :-1] + timing * natural[1:, 1:]
    count = np.clip(np.searchsorted(steps[0].cumsum(), -np.log(SURVIVORS)) + 1, *AGE_COUNTS)
    return ages[:count], np.vstack([steps[0], steps])[:, :count]
