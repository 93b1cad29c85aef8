"""The hauls as every check sees them, the indicators that a change may distort, and its wording."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats, divide_or_nan, filled
from monitor.data.catalogue import CATALOGUE
from monitor.data.findings import SurveyWarning
from monitor.data.text import year_ranges
from monitor.indicators.catch import Catch
from monitor.indicators.hauls import Record, group_sizes, group_totals, haul_totals
from monitor.indicators.strata import weigh_strata
from monitor.indicators.survey import PreparedSurvey
from monitor.runtime.memo import Memo

# The families of indicators that a change in the survey may distort.


def _about(topic: str) -> frozenset[str]:
    return frozenset(name for name, entry in CATALOGUE.items() if entry.topic == topic)


ABUNDANCE, SIZE, MORTALITY, MATURITY, SPACE = map(
    _about, ("amount", "size", "mortality", "maturity", "space")
)
EVERYTHING = ABUNDANCE | SIZE | MORTALITY | MATURITY | SPACE

PRESENCE = frozenset({"occurrence", "positive_area"})
"""Those that ask only whether a haul caught any fish."""

CATCH_RATES = ABUNDANCE - PRESENCE
LENGTHS = SIZE - {"condition"}

PATCHINESS = PRESENCE | {
    "stock_density", "spreading_area", "equivalent_area", "microstructure", "patches",
    "local_collocation_years", "local_collocation_ages",
}  # fmt: skip
"""Those that depend on how much ground one haul averages over."""

YEAR_ON_YEAR = MORTALITY | {"global_collocation_years", "local_collocation_years"}
"""Those that compare a year with the one before."""


# Years and sizes of change, short enough for a caveat on the first page.

ANSWER_BY_CORRECTION = "A factor for these years in survey.corrections, even 1, settles the doubt."


def when(years: Iterable[int]) -> str:
    """The years, or their number and span if they are scattered.

    >>> when([1998, 1999, 2004]), when(range(1990, 2010, 2))
    ('1998–1999, 2004', '10 years between 1990 and 2008')
    """
    years = sorted(years)
    ranges = year_ranges(years)
    if len(ranges) <= 40:
        return ranges
    return f"{len(years)} years between {years[0]} and {years[-1]}"


def span(values: Iterable[float], unit: str = "") -> str:
    """The range of some values, in whole numbers.

    >>> span([29.6, 30.2]), span([12, 40], "%")
    ('30', '12–40%')
    """
    whole = sorted(round(value) for value in values)
    return f"{whole[0]}{unit}" if whole[0] == whole[-1] else f"{whole[0]}–{whole[-1]}{unit}"


def percent(shares: Iterable[float]) -> str:
    return span((100 * share for share in shares), "%")


def short(name: str, limit: int = 40) -> str:
    """A name from the data, cut to fit in a sentence."""
    return name if len(name) <= limit else f"{name[: limit - 1]}…"


def years_of(years: Iterable[int]) -> tuple[int, ...]:
    return tuple(sorted(int(year) for year in years))


# The hauls as every check sees them, and the years that are their standard.


@dataclass(frozen=True, eq=False)
class History:
    """One species' hauls, and the reference years among them.

    Each haul has a `weight` in its year's mean, and holds a `share` of its year's index. Both sum
    to 1 in a year, but all shares are 0 in a year without fish. `checks` is the prepared survey's.
    """

    hauls: pd.DataFrame
    reference: tuple[int, ...]
    checks: Memo

    def once(
        self, check: Callable[..., Iterable[SurveyWarning]], *columns: str, **options: bool
    ) -> tuple[SurveyWarning, ...]:
        """A check that sees only these columns, and so serves each species with the same hauls."""
        hauls = self.hauls[["year", *columns]]
        depends_on = (check, hauls, self.reference, *options.values())
        return self.checks.get(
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
            hauls, tuple(standard_years(hauls["year"].unique(), self.reference)), self.checks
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
    caught = np.where(counted >= weighed / 2, count, weight_kg)
    share = _within_year(weight * caught / hauls["effort"], year)
    return History(
        hauls.assign(weight=_within_year(weight, year), share=share), reference, prepared.checks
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
