"""The one shape in which every model gives its result."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints
from monitor.data.catches import Assessed
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.data.settings import Settings

IMPLAUSIBLE_F = 3.0
"""A fit with a higher fishing mortality than this is doubted."""


class FitError(InputError):
    """The data do not allow a model, or its fit failed. The remedy says what to try next."""


@dataclass(frozen=True, eq=False)
class Quantity:
    """A model's estimate by year, with its 95% interval (NaN if there is none).

    `meaning` is a phrase that says what it is in this model, such as "mean Z at ages 3–5". A
    `relative` quantity has no scale of its own. `notes` are phrases on single years.
    """

    meaning: str
    years: Ints
    value: Floats
    lower: Floats
    upper: Floats
    relative: bool = False
    notes: Mapping[int, str] = field(default_factory=dict)

    @property
    def series(self) -> "pd.Series[float]":
        return pd.Series(self.value, self.years)

    def times(self, factor: float) -> Self:
        return replace(
            self, value=self.value * factor, lower=self.lower * factor, upper=self.upper * factor
        )

    def standardised(self) -> Self:
        """As a multiple of its mean over the years."""
        return replace(self.times(1 / float(np.nanmean(self.value))), relative=True)


@dataclass(frozen=True, eq=False)
class Table:
    """A model's further output. `about` says in whole sentences how to read it.

    The `hidden` columns are in its file, but not on the page.
    """

    title: str
    about: str
    rows: pd.DataFrame
    hidden: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Fit:
    """A model that converged. One that did not is a `FitError`.

    `quantities` always has `biomass`, and where the model gives them `ssb`, `recruitment`, `z` and
    `f`. `settings` has the defaults filled in that a refit to fewer years must keep. `residuals`
    is made by `residual_rows`. `at_age` has `year`, `age`, `numbers`, and `z` or `f` or both.
    `parameters` has `name`, `value` and `se`. `statistics` describe the fit as a whole. `tables`
    are keyed by the stem of their files. A finding that is "doubted" warns about the result.
    Only a catch-based model has a `stock`.
    """

    method: str
    settings: Settings = field(repr=False)
    quantities: Mapping[str, Quantity] = field(repr=False)
    residuals: pd.DataFrame = field(repr=False)
    parameters: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    statistics: Mapping[str, float] = field(default_factory=dict)
    at_age: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    tables: Mapping[str, Table] = field(default_factory=dict, repr=False)
    choices: tuple[Choice, ...] = field(default=(), repr=False)
    findings: tuple[Finding, ...] = field(default=(), repr=False)
    stock: Assessed | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for name, quantity in self.quantities.items():
            if np.isinf(quantity.value).any() or np.isnan(quantity.value).all():
                raise FitError(
                    f"the fit gives no finite {name}.",
                    "Leave out ages or years with few fish, or try another method.",
                )

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each quantity in each year that has an estimate."""
        rows = []
        for name, each in self.quantities.items():
            scale = "relative to its mean" if each.relative else ""
            notes = ((each.meaning, scale, each.notes.get(year, "")) for year in each.years)
            columns = {"value": each.value, "lower": each.lower, "upper": each.upper}
            note = ["; ".join(filter(None, parts)) for parts in notes]
            rows.append(
                pd.DataFrame({"year": each.years, "quantity": name, **columns, "note": note})
            )
        return pd.concat(rows).dropna(subset="value").reset_index(drop=True)


def residual_rows(
    survey: str, kind: str, years: Ints, classes: Floats | Ints, observed: Floats, fitted: Floats
) -> pd.DataFrame:
    """A row for each known cell of `observed`, which like `fitted` is logs, years × classes.

    `kind` is "age" or "length" (classes are then lower edges in cm). For a series with no classes
    it names that series, such as "biomass", and the one class is NaN.

    >>> rows = residual_rows("Q1", "age", np.array([2001]), np.array([1, 2]),
    ...                      np.array([[0.0, np.nan]]), np.array([[-0.5, 1.0]]))
    >>> rows.round(2).to_numpy().tolist()
    [['Q1', 'age', 2001, 1.0, 1.0, 0.61, 0.5]]
    """
    row, column = np.nonzero(~np.isnan(observed))
    return pd.DataFrame(
        {
            "survey": survey,
            "kind": kind,
            "year": years[row],
            "class": classes[column].astype(np.float64),
            "observed": np.exp(observed[row, column]),
            "fitted": np.exp(fitted[row, column]),
            "residual": (observed - fitted)[row, column],
        }
    )


def age_rows(years: Ints, ages: Ints, **values: Floats) -> pd.DataFrame:
    """Arrays of years × ages as the columns of `Fit.at_age`."""
    places = {"year": np.repeat(years, len(ages)), "age": np.tile(ages, len(years))}
    return pd.DataFrame(places | {name: each.ravel() for name, each in values.items()})
