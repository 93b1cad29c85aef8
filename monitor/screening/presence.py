"""Where and when a survey recorded each taxon."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.data.survey import Species, Survey
from monitor.readers.species import describe_species

RARE_BELOW = 3
"""Hauls a year, over the best run of years."""
_RUN = 5


@dataclass(frozen=True, eq=False)
class Presence:
    """`hauls` are counted by year. `caught` has each catch's `year`, `cell` and `kg` a fish."""

    survey: Survey
    hauls: "pd.Series[int]"
    caught: pd.DataFrame

    @cached_property
    def counts(self) -> pd.DataFrame:
        """Years × taxa: the hauls that held it."""
        counts = self.caught.groupby(["year", "species"]).size().unstack(fill_value=0)
        return counts.reindex(self.hauls.index, fill_value=0)

    @cached_property
    def species(self) -> dict[str, Species]:
        return {code: describe_species(self.survey, code) for code in self.counts.columns}

    @cached_property
    def best_run(self) -> "pd.Series[float]":
        """Hauls a year with each taxon when it was commonest, so that a collapse is not rarity."""
        return self.counts.rolling(min(_RUN, len(self.hauls))).mean().max()

    def alike(self, before: str, after: str, year: int) -> bool:
        """Whether one taxon before a year and another from it share their ground and size."""
        one, other = self._of(before), self._of(after)
        one, other = one[one["year"] < year], other[other["year"] >= year]
        cells = pd.concat([each["cell"].value_counts() for each in (one, other)], axis=1).fillna(0)
        maps: Floats = cells.to_numpy(np.float64)
        overlap = maps.prod(axis=1).sum() / np.linalg.norm(maps, axis=0).prod()
        sizes = [kg.median() if len(kg := each["kg"].dropna()) else np.nan for each in (one, other)]
        return bool(overlap >= 0.6 and not abs(np.log(sizes[0] / sizes[1])) > np.log(2.5))

    @cached_property
    def _rows(self) -> dict[object, object]:
        return dict(self.caught.groupby("species").indices.items())

    def _of(self, code: str) -> pd.DataFrame:
        return self.caught.take(np.asarray(self._rows[code]))


def find_presence(survey: Survey, hauls: pd.DataFrame) -> Presence:
    """Among those of the given hauls whose catch was recorded."""
    hauls = hauls[hauls["catch_recorded"]]
    cell = np.floor(hauls["lon"]) * 1000 + np.floor(2 * hauls["lat"])
    count, weight = survey.catches["count"], survey.catches["weight_kg"]
    present: Bools = ((count > 0) | (weight > 0) | (count.isna() & weight.isna())).to_numpy()
    kg = (weight / count).where((weight > 0) & (count > 0))
    caught = survey.catches[["haul_id", "species"]].assign(kg=kg)[present]
    caught = caught.merge(hauls[["haul_id", "year"]].assign(cell=cell.fillna(0)), on="haul_id")
    return Presence(survey, hauls.groupby("year").size(), caught.drop(columns="haul_id"))
