"""Which groups of fish are followed, chosen on the reference years so that they stay the same."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from monitor.indicators.stations import StationSeries

_ENOUGH_HAULS = (10, 5, 1)
_FEWEST_AGED_YEARS, _EARLIEST_AGED_YEARS = 3, 10


def with_regular_ages(stations: StationSeries, reference_years: Sequence[int]) -> StationSeries:
    """Without the ages that were caught in under half of the reference years with ages.

    If few reference years have ages, the earliest years that do stand in for them.
    """
    ages = {group for family in stations.families for group in family if group.startswith("age_")}
    caught = {
        year: {age for age in ages & found.density.keys() if found.density[age].any()}
        for year, found in stations.years.items()
    }
    aged = sorted(year for year in caught if caught[year])
    usual = [year for year in aged if year in reference_years]
    if len(usual) < min(_FEWEST_AGED_YEARS, len(reference_years)):
        usual = aged[:_EARLIEST_AGED_YEARS]
    least = max(len(usual) / 2, 1)
    rare = {age for age in ages if sum(age in caught[year] for year in usual) < least}
    families = (tuple(group for group in each if group not in rare) for each in stations.families)
    return replace(stations, families=tuple(filter(None, families)))


def young_and_old(stations: StationSeries, reference_years: Sequence[int]) -> tuple[str, str]:
    """The youngest and oldest group that ten hauls (or else fewer) catch in most reference years.

    Ages come before maturity stages, and those before sizes. Both are "" if there is no such pair.
    """
    usual = [found.density for year, found in stations.years.items() if year in reference_years]
    for least in _ENOUGH_HAULS:
        for family in stations.families:
            caught = [
                group
                for group in family
                if 2 * sum(np.count_nonzero(year.get(group, 0)) >= least for year in usual)
                > len(usual)
            ]
            if len(caught) > 1:
                return caught[0], caught[-1]
    return "", ""
