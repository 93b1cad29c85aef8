"""The one shape in which every model gives its estimates and their 95% intervals."""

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


# A model's estimates with their 95% intervals.

TAILS = (0.025, 0.975)
FAN = (0.05, 0.25, 0.5, 0.75, 0.95)
NORMAL = 1.959964


def parameter_draws(parameters: Floats, covariance: Floats, count: int, seed: int = 1) -> Floats:
    """Replicates × parameters: row 0 is the estimate, and `count` normal draws follow it."""
    variances, axes = np.linalg.eigh(covariance)
    # The symmetric root, unlike the axes, is the same on every machine.
    root = (axes * np.sqrt(variances.clip(min=0))) @ axes.T
    shocks = np.random.default_rng(seed).standard_normal((count, len(parameters)))
    return np.vstack([parameters, parameters + shocks @ root])


def percentile_interval(
    replicates: Floats, tails: tuple[float, float] = TAILS
) -> tuple[Floats, Floats]:
    """The lower and upper limits along the first axis: NaN if there are no replicates.

    >>> np.array(percentile_interval(np.arange(201.0))).tolist()
    [5.0, 195.0]
    """
    if not len(replicates):
        return np.full(replicates.shape[1:], np.nan), np.full(replicates.shape[1:], np.nan)
    lower, upper = np.quantile(replicates, tails, axis=0)
    return lower, upper


def from_replicates(meaning: str, years: Ints, replicates: Floats) -> Quantity:
    """From replicates × years, whose row 0 is the estimate. With no other row, no interval.

    >>> found = from_replicates("Z", np.array([2001]), np.arange(-1.0, 201.0)[:, None])
    >>> found.value.tolist(), found.lower.tolist(), found.upper.tolist()
    ([-1.0], [5.0], [195.0])
    """
    return Quantity(meaning, years, replicates[0], *percentile_interval(replicates[1:]))


def from_logs(meaning: str, years: Ints, logs: Floats, se: Floats | float = np.nan) -> Quantity:
    """From the logarithm of the estimate, and the standard error of that."""
    reach = NORMAL * se
    return Quantity(meaning, years, np.exp(logs), np.exp(logs - reach), np.exp(logs + reach))


@dataclass(frozen=True, eq=False)
class Fan:
    """`points` are the `FAN` quantiles × years."""

    years: Ints
    points: Floats

    @classmethod
    def of(cls, years: Ints, replicates: Floats) -> Self:
        return cls(years, np.quantile(replicates, FAN, axis=0))
