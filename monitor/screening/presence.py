"""Where and when a survey recorded each taxon."""

from collections.abc import Sequence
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
    """`hauls` are counted by year. `caught` has the catches, each with its `year` and `cell`."""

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

    def ground_shared(self, old: str, new: str, year: int) -> float:
        """From 0 to 1: the overlap of one taxon's ground before a year with another's from it."""
        cells = [each["cell"].value_counts() for each in self._sides(old, [new], year)]
        maps: Floats = pd.concat(cells, axis=1).fillna(0).to_numpy(np.float64)
        return float(maps.prod(axis=1).sum() / np.linalg.norm(maps, axis=0).prod())

    def size_factor(self, old: str, new: str, year: int) -> float:
        """How many times heavier the usual animal of one is than the other's; NaN if unknown."""
        sides = self._sides(old, [new], year)
        weights = [(each["weight_kg"] / each["count"]).dropna() for each in sides]
        if all(map(len, weights)):
            return _factor(*(each.median() for each in weights))
        lengths = self.survey.lengths
        midpoints = lengths["length_cm"] + lengths["class_cm"] / 2
        measured = [
            midpoints[
                (lengths["species"] == code) & lengths["haul_id"].isin(side["haul_id"])
            ].dropna()
            for code, side in zip((old, new), sides, strict=True)
        ]
        if all(map(len, measured)):
            return _factor(*(each.median() for each in measured)) ** 3
        return np.nan

    def catch_factor(self, old: str, new: Sequence[str], year: int) -> float:
        """How many times larger a usual haul's catch of one is than of the others together."""
        sides = self._sides(old, new, year)
        for column in ("weight_kg", "count"):
            catches = [each.groupby("haul_id")[column].sum(min_count=1).dropna() for each in sides]
            if all(map(len, catches)):
                return _factor(*(each.median() for each in catches))
        return np.nan

    def _sides(self, old: str, new: Sequence[str], year: int) -> list[pd.DataFrame]:
        one, others = self._of(old), pd.concat(map(self._of, new))
        return [one[one["year"] < year], others[others["year"] >= year]]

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
    amounts = {"count": count.where(count > 0), "weight_kg": weight.where(weight > 0)}
    caught = survey.catches[["haul_id", "species"]].assign(**amounts)[present]
    caught = caught.merge(hauls[["haul_id", "year"]].assign(cell=cell.fillna(0)), on="haul_id")
    return Presence(survey, hauls.groupby("year").size(), caught)


def _factor(one: float, other: float) -> float:
    return float(max(one / other, other / one))
