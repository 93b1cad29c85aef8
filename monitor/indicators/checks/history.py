"""The hauls as every check sees them, and the years that are their standard."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats, divide_or_nan, filled
from monitor.data.findings import SurveyWarning
from monitor.indicators.catch import Catch
from monitor.indicators.grouping import group_sizes, group_totals, haul_totals
from monitor.indicators.record import Record
from monitor.indicators.strata import weigh_strata
from monitor.indicators.survey import PreparedSurvey
from monitor.runtime.memo import Memo


@dataclass(frozen=True, eq=False)
class History:
    """One species' hauls, and the reference years among them.

    Each haul has a `weight` in its year's mean, and holds a `share` of its year's index. Both sum
    to 1 in a year, but all shares are 0 in a year without fish.
    """

    hauls: pd.DataFrame
    reference: tuple[int, ...]
    memo: Memo = field(default_factory=Memo)

    def once(
        self, check: Callable[..., Iterable[SurveyWarning]], *columns: str, **options: bool
    ) -> tuple[SurveyWarning, ...]:
        """A check that sees only these columns, and so serves each species with the same hauls."""
        hauls = self.hauls[["year", *columns]]
        depends_on = (check, hauls, self.reference, *options.values())
        return self.memo.get(
            depends_on, lambda: tuple(check(replace(self, hauls=hauls), **options))
        )

    def usual(self, by_year: pd.Series) -> float:
        """The median of a yearly figure over its standard years; NaN if it is never known."""
        known = {y: v for y, v in zip(by_year.index, by_year, strict=True) if not np.isnan(v)}
        usual = [known[year] for year in standard_years(known, self.reference)]
        return float(np.median(usual)) if usual else np.nan

    def of_fish(self, lengths: pd.DataFrame) -> "History":
        """The same hauls, with their shares of only these measured fish."""
        hauls = self.hauls
        count = haul_totals(lengths["count"], lengths, hauls)
        share = _within_year(hauls["weight"] * count / hauls["effort"], hauls["year"])
        return replace(self, hauls=hauls.assign(share=share))

    def without(self, years: Iterable[int]) -> "History":
        hauls = self.hauls[~self.hauls["year"].isin(list(years))]
        return History(
            hauls, tuple(standard_years(hauls["year"].unique(), self.reference)), self.memo
        )


def survey_history(
    prepared: PreparedSurvey, catch: Catch, reference_years: Sequence[int]
) -> History:
    hauls = catch.hauls.reset_index(drop=True)
    year, count, weight_kg = (hauls[name].to_numpy() for name in ("year", "count", "weight_kg"))
    reference = tuple(standard_years(np.unique(year), reference_years))
    strata = weigh_strata(prepared.strata, hauls, prepared.unit, reference, Record())
    codes, names = pd.factorize(hauls["stratum"])
    alike = group_sizes(year * len(names) + codes)
    weight = np.array([strata.weights[name] for name in names], dtype=np.float64)[codes] / alike
    counted, weighed = (group_totals(~np.isnan(each), year) for each in (count, weight_kg))
    amount = np.where(counted >= weighed / 2, count, weight_kg)
    share = _within_year(weight * amount / hauls["effort"], year)
    return History(
        hauls.assign(weight=_within_year(weight, year), share=share), reference, prepared.memo
    )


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


def _within_year(values: ArrayLike, year: ArrayLike) -> Floats:
    # Shares often fall just on a check's limit, so they get pandas' more exact sum.
    totals = pd.Series(np.asarray(values)).groupby(np.asarray(year)).transform("sum")
    return filled(divide_or_nan(values, totals), 0.0)
