"""Choosing the indices that a model is fitted to, and taking their logarithms."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Ints
from monitor.data.findings import Finding
from monitor.data.indices import Index, Observations
from monitor.data.text import counted, listed, year_ranges, year_runs
from monitor.fitting.result import FitError, Quantity

FEWEST_YEARS = 6
_LONGEST_GAP = 2
"""Estimates are given through no more unsurveyed years in a row than this."""
_VAGUE = 10.0
"""An estimate says little if the top of its interval is so many times the bottom."""


def named_indices(data: Observations, names: Sequence[str]) -> list[Index]:
    """The indices with these names, or all. One that a retrospective has cut off is not missed."""
    return [index for index in data.indices if not names or index.name in names]


def one_index(indices: Sequence[Index], table: str) -> Index:
    """For a model that takes one survey: the latest with enough years, and of those the longest."""

    def merit(index: Index) -> tuple[bool, int, int]:
        years = years_with_fish(index.tables[table])
        return len(years) >= FEWEST_YEARS, max(years, default=0), len(years)

    last = max(map(merit, indices))
    recent = [i for i in indices if merit(i)[0] == last[0] and merit(i)[1] >= last[1] - 1]
    return max(recent, key=lambda index: merit(index)[2])


def years_with_fish(table: "pd.DataFrame | pd.Series[float]") -> list[int]:
    return [int(year) for year in table.index[(pd.DataFrame(table) > 0).any(axis=1)]]


def check_years(years: Sequence[int], what: str) -> None:
    if len(years) < FEWEST_YEARS:
        held = f"only {year_ranges(years)}" if years else "no year"
        raise FitError(
            f"the model needs {what} in {FEWEST_YEARS} years or more, and the data have {held}.",
            "Add years, or use the indicators alone (monitor run).",
        )


def zeros_left_out(name: str, table: "pd.DataFrame | pd.Series[float]") -> list[Finding]:
    """The record of an index's zeros, which have no logarithm."""
    zeros = pd.DataFrame(table) == 0
    if not (count := int(zeros.to_numpy().sum())):
        return []
    years = tuple(int(year) for year in zeros.index[zeros.any(axis=1)])
    message = (
        f"{name}: {counted(count, 'zero')} among {int(np.sum(table.notna().to_numpy())):,} values "
        f"({year_ranges(years)}) had to be left out of the fit, which makes those years look "
        "better than they were. To count them, set models.zero_share."
    )
    return [Finding("zeros_left_out", "dropped", message, count, years=years)]


def unused(indices: Sequence[Index], used: Sequence[Index], why: str) -> list[Finding]:
    names = [index.name for index in indices if all(index.name != each.name for each in used)]
    message = f"Not used, since {why}: {listed(names)}."
    return [Finding("index_unused", "noted", message, len(names))] if names else []


def unbridged(years: Ints, unsurveyed: Bools) -> Bools:
    """Which years lie in a gap too long to be bridged.

    >>> years = np.arange(2001, 2009)
    >>> years[unbridged(years, ~np.isin(years, [2001, 2004, 2008]))].tolist()
    [2005, 2006, 2007]
    """
    runs = year_runs(years[unsurveyed])
    return np.isin(years, [y for a, b in runs if b - a >= _LONGEST_GAP for y in range(a, b + 1)])


def gaps_not_bridged(years: Ints) -> list[Finding]:
    """The record of the `years` that have no estimate."""
    blank = tuple(years.tolist())
    message = f"No estimates are given for {year_ranges(blank)}: too long a gap in the surveys."
    return [Finding("gap_not_bridged", "noted", message, len(blank), years=blank)] if blank else []


def vague_biomass(biomass: Quantity) -> list[Finding]:
    vague = tuple(biomass.years[biomass.upper > _VAGUE * biomass.lower].tolist())
    message = (
        f"The data say little about the biomass in {year_ranges(vague)}: its interval spans "
        f"more than a factor of {_VAGUE:g}."
    )
    return [Finding("biomass_vague", "doubted", message, len(vague), years=vague)] if vague else []


def overlapping_groups(names: Sequence[str], fished: Bools) -> list[str]:
    """The surveys that shared years link, listed group by group. `fished` is surveys × years."""
    linked = np.linalg.matrix_power(fished @ fished.T, len(fished))
    return [listed(compress(names, row)) for row in np.unique(linked, axis=0)[::-1]]
