"""The catch rates of the survey's other common species, which show what the survey itself did."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints, divide_or_nan, log_or_nan
from monitor.data.survey import Survey
from monitor.indicators.checks.history import History
from monitor.indicators.grouping import group_sizes
from monitor.runtime.memo import memo_of

COMMON = 0.25
"""The share of hauls that hold a common species, in the median reference year."""
FEWEST_SPECIES = 4
FEWEST_HAULS = 10


class Change(NamedTuple):
    """Log ratios, for the species that have both."""

    density: Floats
    occurrence: Floats


@dataclass(frozen=True, eq=False)
class Community:
    """Years × species: the log of the catch rate, and of the share of hauls with the species.

    The catch rate is that share times the geometric mean of the catches per unit of effort. It
    follows catchability as a mean does, but one shoal hardly moves it.
    Both are NaN where a common species is wholly absent, which means that it was not recorded.
    `luck` is, by year, the variance that all log catch rates share because the species come from
    the same hauls: a few stations on rich ground raise them all.
    """

    years: list[int]
    density: Floats
    occurrence: Floats
    luck: Mapping[int, float]

    def change(self, years: list[int], against: list[int]) -> Change:
        """Between the medians of two sets of years."""
        now, before = (np.searchsorted(self.years, side) for side in (years, against))
        both = np.hstack([self.density, self.occurrence])
        ratios = (column_medians(both[now]) - column_medians(both[before])).reshape(2, -1)
        return Change(*ratios[:, ~np.isnan(ratios).any(axis=0)])


@dataclass(frozen=True, eq=False)
class _Catches:
    """Hauls × `species` that may be common: numbers where they are `counted`, else weights."""

    species: list[str]
    amounts: Floats
    counted: Bools


def common_species(survey: Survey, history: History) -> Community:
    """The stock itself is left out, so that its own fall is never evidence against the survey."""
    hauls = history.hauls
    hauls = hauls[group_sizes(hauls["year"]) >= FEWEST_HAULS]
    year, weight, effort = (hauls[name].to_numpy() for name in ("year", "weight", "effort"))
    names, usual = hauls["haul_id"].to_numpy(), np.isin(year, history.reference)
    memo = memo_of(survey.catches)
    found = memo.get((_catches, names, usual), lambda: _catches(survey.catches, names, usual))

    amounts = found.amounts.copy()
    own = np.where(found.counted, *(hauls[n].to_numpy()[:, None] for n in ("count", "weight_kg")))
    itself = ((amounts == own) & (own > 0)).sum(axis=0) > 0.9 * (amounts > 0).sum(axis=0)
    for key, listing in survey.species_lists.items():
        unlisted = np.array([not listing.covers(code) for code in found.species], dtype=np.bool_)
        amounts[np.ix_((hauls["species_list"] == key).to_numpy(), unlisted)] = np.nan
    return memo(_community, amounts[:, ~itself], year, weight, effort, history.reference)


def _community(
    amounts: Floats, year: Ints, weight: Floats, effort: Floats, reference: tuple[int, ...]
) -> Community:
    years, row = np.unique(year, return_inverse=True)
    weights = (years[:, None] == year) * weight
    recorded, present = weights @ ~np.isnan(amounts), weights @ (amounts > 0)
    occurrence = divide_or_nan(present, np.where(recorded >= 0.5, recorded, 0))
    logs = np.nan_to_num(log_or_nan(amounts / effort[:, None]))
    mean_log = divide_or_nan(weights @ logs, present)
    density = log_or_nan(occurrence) + mean_log
    common = column_medians(occurrence[np.isin(years, reference)]) >= COMMON
    pull = divide_or_nan((amounts > 0) * (1 + logs - mean_log[row]), occurrence[row]) - 1
    pull = np.where(np.isnan(amounts), np.nan, pull)[:, common]
    luck = (weights**2 @ _mean_product(pull)).clip(0)
    by_year = dict(zip(years.tolist(), luck.tolist(), strict=True))
    return Community(list(by_year), density[:, common], log_or_nan(occurrence[:, common]), by_year)


def column_medians(values: Floats) -> Floats:
    """Of the known values in each column, and NaN where there are none.

    >>> column_medians(np.array([[1.0, np.nan, np.nan], [2.0, 5.0, np.nan]])).tolist()
    [1.5, 5.0, nan]
    """
    if not len(values):
        return np.full(values.shape[1], np.nan)
    ordered, known = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)
    column = np.arange(len(known))
    return np.asarray((ordered[(known - 1) // 2, column] + ordered[known // 2, column]) / 2)


def _mean_product(values: Floats) -> Floats:
    """In each row, the mean product of two different known values; 0 if there are not two.

    >>> _mean_product(np.array([[1.0, 2.0, 4.0], [3.0, np.nan, np.nan]])).round(2).tolist()
    [4.67, 0.0]
    """
    known = (~np.isnan(values)).sum(axis=1)
    products = np.nansum(values, axis=1) ** 2 - np.nansum(values**2, axis=1)
    return np.asarray(products / np.maximum(known * (known - 1), 1))


def _catches(catches: pd.DataFrame, hauls: np.ndarray, usual: Bools) -> _Catches:
    row = pd.Index(hauls).get_indexer(pd.Index(catches["haul_id"]))
    catches, row = catches[row >= 0], row[row >= 0]
    records = catches["species"][usual[row]].value_counts()
    species = records.index[records >= COMMON / 2 * usual.sum()].sort_values()
    column = species.get_indexer(pd.Index(catches["species"]))
    catches, row, column = catches[column >= 0], row[column >= 0], column[column >= 0]

    counts, weights = np.zeros((2, len(hauls), len(species)))
    counts[row, column] = catches["count"].where(catches["valid"])
    weights[row, column] = catches["weight_kg"].where(catches["valid"])
    counted = (counts[usual] > 0).sum(axis=0) >= (weights[usual] > 0).sum(axis=0) / 2
    return _Catches(species.tolist(), np.where(counted, counts, weights), counted)
