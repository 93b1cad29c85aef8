"""The reference years: those given, checked against the data, or else a default."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.analyses.cusum import FEWEST_REFERENCE_YEARS
from monitor.data.errors import InputError
from monitor.data.findings import Choice
from monitor.data.text import counted, year_ranges

USUAL_LENGTH = 10
TODAY = 5
"""The survey of today is that of its last five years."""
REFERENCE_COLUMNS = ("year", "gear", "lon", "lat")
"""The columns of the hauls that a default reference rests on."""


def given_reference(
    wanted: Sequence[int], surveyed: Sequence[int], fewest: int = FEWEST_REFERENCE_YEARS
) -> tuple[tuple[int, ...], Choice]:
    """The wanted years that have data, of which there must be at least `fewest`."""
    years = tuple(year for year in wanted if year in surveyed)
    if len(years) < fewest:
        held = f"only {counted(len(years), 'year')}" if years else "no year"
        remedy = f"Choose at least {FEWEST_REFERENCE_YEARS} of the years {year_ranges(surveyed)}."
        if len(surveyed) < FEWEST_REFERENCE_YEARS:
            remedy = (
                f"At least {FEWEST_REFERENCE_YEARS} are needed, and the hauls cover only "
                f"{year_ranges(surveyed)}. Check survey.years and breaks, or add more years."
            )
        problem = f"the reference years {year_ranges(wanted)} include {held} with data."
        raise InputError(problem, remedy)
    skipped = set(wanted) - set(years)
    value = year_ranges(years) + (f" (no data in {year_ranges(skipped)})" if skipped else "")
    return years, Choice("reference_years", "Reference years", value)


def default_reference(hauls: pd.DataFrame) -> tuple[tuple[int, ...], Choice]:
    """The earliest years like today's: up to ten, and at most half of those there are."""
    years = comparable_years(hauls)
    reason = "they are the earliest years comparable with today's in gear, effort and coverage"
    if len(years) <= FEWEST_REFERENCE_YEARS:
        everything = sorted(hauls["year"].unique().tolist())
        if years != everything:
            reason = "they are the earliest years; too few are comparable with today's survey"
        years = everything
    return earliest_reference(years, reason)


def skipped_years(hauls: pd.DataFrame, assumed: Sequence[int]) -> dict[int, str]:
    """Years that a default reference passed over. What cannot serve as one cannot be judged."""
    passed = set(hauls["year"][hauls["year"] < max(assumed)].tolist()) - set(assumed)
    return dict.fromkeys(
        sorted(passed), "the survey was unlike today's in gear, effort or coverage"
    )


def earliest_reference(years: Sequence[int], reason: str) -> tuple[tuple[int, ...], Choice]:
    """The first half of the years, up to ten. Five are enough if a long gap follows them."""
    count = min(max(len(years) // 2, FEWEST_REFERENCE_YEARS), USUAL_LENGTH)
    count = next((at for at in range(5, count) if years[at] - years[at - 1] > 5), count)
    chosen = tuple(years[:count])
    return chosen, Choice("reference_years", "Reference years", year_ranges(chosen), True, reason)


def comparable_years(hauls: pd.DataFrame) -> list[int]:
    """Years with today's gear, at least half of its hauls, and most of its ground."""
    year = hauls["year"]
    recent = np.sort(year.unique())[-TODAY:]
    today = year.isin(recent)

    gears = hauls["gear"][today].value_counts(normalize=True)
    same_gear = hauls["gear"].isin(gears.index[gears >= min(0.1, gears.max())]).groupby(year).mean()
    effort = year.groupby(year).size()
    cells = (
        pd.crosstab(year, [np.floor(hauls["lon"].fillna(0)), np.floor(2 * hauls["lat"].fillna(0))])
        > 0
    )
    coverage = cells @ cells.loc[recent].mean()

    like = (
        (same_gear >= 0.9 * same_gear[recent].median())
        & (effort >= 0.5 * effort[recent].median())
        & (coverage >= 0.75 * coverage[recent].median())
    )
    return [int(found) for found in like.index[like]]
