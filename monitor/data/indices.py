"""What assessment models are fitted to: survey indices, and the biology of the stock."""

from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints


def _no_series() -> "pd.Series[float]":
    return pd.Series(dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Index:
    """One survey, over years in which its catchability is taken to be constant.

    Every table is indexed by rising year, and is empty if the survey has none of its kind. NaN is
    missing, and 0 is a true zero. `period` is when it fishes, in fractions of the year.

    `at_age` has a column for each age; with `plus`, the last holds all older fish too. `at_length`
    has one for the lower edge in cm of each class, all of one width. `biomass` is of all fish,
    and `recruit_biomass` of the recruits among them, in the same unit. `ssb` is an index of
    spawners that does not rest on the other tables, such as an egg survey gives.
    """

    name: str
    period: tuple[float, float] = (0.0, 0.0)
    at_age: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    plus: bool = False
    at_length: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    biomass: "pd.Series[float]" = field(default_factory=_no_series, repr=False)
    recruit_biomass: "pd.Series[float]" = field(default_factory=_no_series, repr=False)
    ssb: "pd.Series[float]" = field(default_factory=_no_series, repr=False)

    @property
    def timing(self) -> float:
        return (self.period[0] + self.period[1]) / 2

    @property
    def at_true_ages(self) -> pd.DataFrame:
        """`at_age` without a plus group."""
        return self.at_age.iloc[:, :-1] if self.plus else self.at_age

    @property
    def tables(self) -> dict[str, "pd.DataFrame | pd.Series[float]"]:
        every = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: t for name, t in every.items() if isinstance(t, pd.DataFrame | pd.Series)}

    @property
    def years(self) -> list[int]:
        """Those with any value."""
        held = (table.dropna(how="all").index for table in self.tables.values())
        return sorted({int(year) for years in held for year in years})

    def within(self, years: list[int]) -> Self:
        kept = {name: table[table.index.isin(years)] for name, table in self.tables.items()}
        return replace(self, **kept)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Growth:
    """Von Bertalanffy's curve. Age counts from 1 January of the year in which a fish is 0."""

    linf_cm: float
    k: float
    t0: float = 0.0


@dataclass(frozen=True, eq=False)
class Biology:
    """What is known of the fish. What is not known is empty, or None.

    `weight_kg`, `maturity` and `natural_mortality` are years × ages, and are read with `by_age`.
    `length_weight` is a and b in grams = a × cm^b. `maturity_length` is the length in cm at which
    half are mature, and the range over which that share rises from a quarter to three quarters.
    """

    weight_kg: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    maturity: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    natural_mortality: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    growth: Growth | None = None
    length_weight: tuple[float, float] | None = None
    maturity_length: tuple[float, float] | None = None


def by_age(table: pd.DataFrame, years: Ints, ages: Ints) -> Floats:
    """A table of `Biology` as years × ages, all NaN if it is empty.

    A year that lacks a value takes that of the last year before it, or else of the first. An age
    beyond the oldest takes the oldest's. One below the youngest is NaN.

    >>> table = pd.DataFrame({1: [0.1, 0.2], 2: [0.5, np.nan]}, [2001, 2002])
    >>> by_age(table, np.array([2000, 2002]), np.array([0, 1, 3])).tolist()
    [[nan, 0.1, 0.5], [nan, 0.2, 0.5]]
    """
    if table.empty:
        return np.full((len(years), len(ages)), np.nan)
    filled = table.reindex(table.index.union(years.tolist())).ffill().bfill().loc[years]
    return filled.dropna(axis=1).reindex(columns=ages, method="ffill").to_numpy(dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Observations:
    """All that a survey-only model may use. `recruit_age`, if known, is the youngest to use."""

    indices: tuple[Index, ...]
    biology: Biology = field(default_factory=Biology)
    recruit_age: int | None = None

    @property
    def years(self) -> list[int]:
        return sorted({year for index in self.indices for year in index.years})

    def within(self, years: list[int]) -> Self:
        """With the indices of these years alone."""
        kept = (index.within(years) for index in self.indices)
        return replace(self, indices=tuple(index for index in kept if index.years))

    def until(self, last: int) -> Self:
        return self.within([year for year in self.years if year <= last])
