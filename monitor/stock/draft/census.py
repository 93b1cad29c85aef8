"""Which species a survey catches, and how often."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from monitor.data.errors import InputError
from monitor.data.survey import Species, Survey
from monitor.readers.species import describe_species


@dataclass(frozen=True)
class Occurrence:
    """A species in the hauls used: the share that caught it, and its years of each kind."""

    species: Species
    share: float
    years: tuple[int, ...]
    measured_years: int
    aged_years: int

    @property
    def percent(self) -> str:
        return f"{self.share:.0%}" if self.share >= 0.01 else "<1%"

    @property
    def name(self) -> str:
        """A name for people. It is "" where only a number is known."""
        code = self.species.code
        worded = "" if any(map(str.isdigit, code)) else code
        return self.species.common_name or self.species.scientific_name or worded


def take_census(survey: Survey, hauls: pd.DataFrame) -> list[Occurrence]:
    """The species of those hauls, the one in most hauls first."""
    recorded = hauls.loc[hauls["catch_recorded"], ["haul_id", "year"]]
    amounts = survey.catches[["count", "weight_kg"]]
    present = (amounts > 0).any(axis=1) | amounts.isna().all(axis=1)
    caught = survey.catches[present & survey.catches["valid"]].merge(recorded, on="haul_id")
    measured = survey.lengths[["haul_id", "species"]].merge(recorded, on="haul_id")
    fish = survey.specimens
    fish = fish[fish["year"].isin(recorded["year"]) & fish["age"].notna()]
    fish = fish[fish["haul_id"].isin(recorded["haul_id"]) | (fish["haul_id"] == "")]
    with_lengths, with_ages = (
        rows.groupby("species")["year"].nunique() for rows in (measured, fish)
    )
    found = [
        Occurrence(
            describe_species(survey, str(code)),
            len(years) / len(recorded),
            tuple(sorted(years.unique().tolist())),
            int(with_lengths.get(code, 0)),
            int(with_ages.get(code, 0)),
        )
        for code, years in caught.groupby("species")["year"]
    ]
    return sorted(found, key=lambda each: -each.share)


def commonest(census: Sequence[Occurrence]) -> tuple[Occurrence, str]:
    """The species for a first report, and why: one with a name and lengths, if any has them."""
    if not census:
        raise InputError("the hauls caught nothing.", "Add the files of their catches or lengths.")
    named = [each for each in census if each.name] or list(census)
    measured = [each for each in named if 2 * each.measured_years > len(each.years)] or named
    chosen = measured[0]
    why = "the survey catches it in more hauls than any other species"
    if chosen is not census[0]:
        why += " with a known name" if chosen is named[0] else " with a known name and lengths"
    return chosen, why
