"""The catch rates of the survey's other common species, which show what the survey itself did."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, divide_or_nan, log_or_nan
from monitor.data.survey import Survey
from monitor.indicators.checks.history import History

COMMON = 0.25
"""The share of hauls that hold a common species, in the median reference year."""
FEWEST_SPECIES = 4
FEWEST_HAULS = 10


@dataclass(frozen=True, eq=False)
class Community:
    """Years × species: the log of the catch rate, and of the share of hauls with the species.

    The catch rate is that share times the geometric mean of the catches per unit of effort. It
    follows catchability as a mean does, but one shoal hardly moves it.
    Both are NaN where a common species is wholly absent, which means that it was not recorded.
    `luck` is, by year, the variance that all log catch rates share because the species come from
    the same hauls: a few stations on rich ground raise them all.
    """

    density: pd.DataFrame
    occurrence: pd.DataFrame
    luck: pd.Series

    def change(self, years: list[int], against: list[int]) -> pd.DataFrame:
        """By species, the log ratios of `density` and `occurrence` between two sets of years."""
        frames = {"density": self.density, "occurrence": self.occurrence}
        return pd.DataFrame(
            {key: f.loc[years].median() - f.loc[against].median() for key, f in frames.items()}
        ).dropna()


def common_species(survey: Survey, history: History) -> Community:
    hauls = history.hauls
    hauls = hauls[hauls.groupby("year")["year"].transform("size") >= FEWEST_HAULS]
    amounts = _other_catches(survey, hauls, hauls["year"].isin(history.reference).to_numpy())
    years = np.unique(hauls["year"])
    weights = (years[:, None] == hauls["year"].to_numpy()) * hauls["weight"].to_numpy()
    recorded, present = weights @ ~np.isnan(amounts), weights @ (amounts > 0)
    occurrence = divide_or_nan(present, np.where(recorded >= 0.5, recorded, 0))
    logs = np.nan_to_num(log_or_nan(amounts / hauls[["effort"]].to_numpy()))
    mean_log = divide_or_nan(weights @ logs, present)
    density = log_or_nan(occurrence) + mean_log
    usual = pd.DataFrame(occurrence[np.isin(years, history.reference)]).median()
    common = (usual >= COMMON).to_numpy()
    row = np.searchsorted(years, hauls["year"])
    pull = divide_or_nan((amounts > 0) * (1 + logs - mean_log[row]), occurrence[row]) - 1
    pull = np.where(np.isnan(amounts), np.nan, pull)[:, common]
    return Community(
        pd.DataFrame(density[:, common], years.tolist()),
        pd.DataFrame(log_or_nan(occurrence[:, common]), years.tolist()),
        pd.Series(weights**2 @ _mean_product(pull), years.tolist()).clip(lower=0),
    )


def _mean_product(values: Floats) -> Floats:
    """In each row, the mean product of two different known values; 0 if there are not two.

    >>> _mean_product(np.array([[1.0, 2.0, 4.0], [3.0, np.nan, np.nan]])).round(2).tolist()
    [4.67, 0.0]
    """
    known = (~np.isnan(values)).sum(axis=1)
    products = np.nansum(values, axis=1) ** 2 - np.nansum(values**2, axis=1)
    return np.asarray(products / np.maximum(known * (known - 1), 1))


def _other_catches(survey: Survey, hauls: pd.DataFrame, usual: Bools) -> Floats:
    """Hauls × species that may be common: numbers, or weights where few are counted.

    The stock itself is left out, so that its own fall is never evidence against the survey.
    """
    row = pd.Index(hauls["haul_id"]).get_indexer(pd.Index(survey.catches["haul_id"]))
    catches, row = survey.catches[row >= 0], row[row >= 0]
    records = catches["species"][usual[row]].value_counts()
    species = records.index[records >= COMMON / 2 * usual.sum()].sort_values()
    column = species.get_indexer(pd.Index(catches["species"]))
    catches, row, column = catches[column >= 0], row[column >= 0], column[column >= 0]

    counts, weights = np.zeros((2, len(hauls), len(species)))
    counts[row, column] = catches["count"].where(catches["valid"])
    weights[row, column] = catches["weight_kg"].where(catches["valid"])
    counted = (counts[usual] > 0).sum(axis=0) >= (weights[usual] > 0).sum(axis=0) / 2
    amounts = np.where(counted, counts, weights)
    own = np.where(counted, hauls[["count"]].to_numpy(), hauls[["weight_kg"]].to_numpy())
    itself = ((amounts == own) & (own > 0)).sum(axis=0) > 0.9 * (amounts > 0).sum(axis=0)
    for key, listing in survey.species_lists.items():
        unlisted = np.array([not listing.covers(code) for code in species], dtype=np.bool_)
        amounts[np.ix_((hauls["species_list"] == key).to_numpy(), unlisted)] = np.nan
    return np.asarray(amounts[:, ~itself])
