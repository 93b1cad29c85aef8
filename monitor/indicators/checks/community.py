"""The catch rates of the survey's other common species, which show what the survey itself did."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import divide_or_nan, log_or_nan
from monitor.data.survey import Survey
from monitor.indicators.checks.history import History

COMMON = 0.25
"""The share of hauls that hold a common species, in the median reference year."""
FEWEST_SPECIES = 4
FEWEST_HAULS = 10


@dataclass(frozen=True, eq=False)
class Community:
    """Years × species: the log of mean density, and of the share of hauls with the species.

    Both are NaN where a common species is wholly absent, which means that it was not recorded.
    """

    density: pd.DataFrame
    occurrence: pd.DataFrame

    def change(self, years: list[int], against: list[int]) -> pd.DataFrame:
        """By species, the log ratios of `density` and `occurrence` between two sets of years."""
        frames = {"density": self.density, "occurrence": self.occurrence}
        return pd.DataFrame(
            {key: f.loc[years].median() - f.loc[against].median() for key, f in frames.items()}
        ).dropna()


def common_species(survey: Survey, history: History) -> Community:
    hauls = history.hauls
    hauls = hauls[hauls.groupby("year")["year"].transform("size") >= FEWEST_HAULS]
    at = pd.Index(hauls["haul_id"]).get_indexer(pd.Index(survey.catches["haul_id"]))
    catches, at = survey.catches[at >= 0], at[at >= 0]
    kind, species = pd.factorize(catches["species"])
    frequent = np.bincount(
        kind[hauls["year"].isin(history.reference).to_numpy()[at]], None, len(species)
    )
    kept = np.flatnonzero(
        frequent >= max(COMMON / 4 * hauls["year"].isin(history.reference).sum(), 1)
    )

    def matrix(values: pd.Series) -> np.ndarray:
        """Hauls × species, with 0 for a species not caught and NaN where that is not known."""
        column = pd.Index(kept).get_indexer(pd.Index(kind))
        found = np.zeros((len(hauls), len(kept)))
        found[at[column >= 0], column[column >= 0]] = values.where(catches["valid"])[column >= 0]
        for key, listing in survey.species_lists.items():
            unlisted = [not listing.covers(code) for code in species[kept]]
            found[np.ix_((hauls["species_list"] == key).to_numpy(), np.array(unlisted, bool))] = (
                np.nan
            )
        return found

    counts, weights = matrix(catches["count"]), matrix(catches["weight_kg"])
    usual = hauls["year"].isin(history.reference).to_numpy()
    by_number = (counts[usual] > 0).sum(axis=0) >= (weights[usual] > 0).sum(axis=0) / 2
    amounts = np.where(by_number, counts, weights)
    years = np.unique(hauls["year"])
    mean = (years[:, None] == hauls["year"].to_numpy()) * hauls["weight"].to_numpy()
    known = mean @ ~np.isnan(amounts)
    known[known < 0.5] = 0
    density, occurrence = (
        pd.DataFrame(divide_or_nan(mean @ values, known), years.tolist())
        for values in (np.nan_to_num(amounts) / hauls[["effort"]].to_numpy(), amounts > 0)
    )
    common = occurrence[occurrence.index.isin(history.reference)].median() >= COMMON
    # The stock itself is left out, so that its own fall is never evidence against the survey.
    own = np.where(by_number, hauls[["count"]].to_numpy(), hauls[["weight_kg"]].to_numpy())
    common &= ~((amounts == own) | np.isnan(amounts + own)).all(axis=0)
    return Community(*(f.loc[:, common].apply(log_or_nan) for f in (density, occurrence)))
