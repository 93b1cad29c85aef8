"""The hauls as every check sees them, and the years that are their standard."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.indicators.catch import Catch
from monitor.indicators.record import Record
from monitor.indicators.strata import weigh_strata
from monitor.indicators.survey import PreparedSurvey


@dataclass(frozen=True, eq=False)
class History:
    """One species' hauls, and the reference years among them.

    Each haul has a `weight` in its year's mean, and holds a `share` of its year's index. Both sum
    to 1 in a year, but all shares are 0 in a year without fish.
    """

    hauls: pd.DataFrame
    reference: tuple[int, ...]

    def usual(self, by_year: pd.Series) -> float:
        """The median of a yearly figure over its standard years; NaN if it is never known."""
        known = by_year.dropna()
        return float(known[standard_years(known.index, self.reference)].median())

    def of_fish(self, lengths: pd.DataFrame) -> "History":
        """The same hauls, with their shares of only these measured fish."""
        hauls = self.hauls
        count = hauls["haul_id"].map(lengths.groupby("haul_id")["count"].sum()).astype(float)
        share = _within_year(hauls["weight"] * count / hauls["effort"], hauls["year"])
        return History(hauls.assign(share=share), self.reference)

    def without(self, years: Iterable[int]) -> "History":
        hauls = self.hauls[~self.hauls["year"].isin(list(years))]
        return History(hauls, tuple(standard_years(hauls["year"].unique(), self.reference)))


def survey_history(
    prepared: PreparedSurvey, catch: Catch, reference_years: Sequence[int]
) -> History:
    hauls = catch.hauls.reset_index(drop=True)
    year = hauls["year"]
    reference = tuple(standard_years(year.unique(), reference_years))
    strata = weigh_strata(prepared.strata, hauls, prepared.unit, reference, Record())
    alike = hauls.groupby(["year", "stratum"])["year"].transform("size")
    weight = hauls["stratum"].map(strata.weights).astype(float) / alike
    known = hauls[["count", "weight_kg"]].notna().groupby(year).transform("mean")
    amount = hauls["count"].where(known["count"] >= known["weight_kg"] / 2, hauls["weight_kg"])
    share = _within_year(weight * amount / hauls["effort"], year)
    return History(hauls.assign(weight=_within_year(weight, year), share=share), reference)


def standard_years(known: Iterable[int], reference: Sequence[int]) -> list[int]:
    """The reference years among those known, made up to three with the nearest other years.

    A reference of one or two years is not lengthened.

    >>> late = standard_years(range(1994, 2000), range(1985, 1995))
    >>> standard_years(range(1990, 2000), range(1985, 1994)), late
    ([1990, 1991, 1992, 1993], [1994, 1995, 1996])
    """
    years = sorted(int(year) for year in known)
    years.sort(key=lambda year: min((abs(year - usual) for usual in reference), default=0))
    return sorted(years[: max(len(set(years) & set(reference)), min(3, len(reference)), 1)])


def _within_year(values: pd.Series, year: pd.Series) -> pd.Series:
    return (values / values.groupby(year).transform("sum").replace(0, np.nan)).fillna(0.0)
