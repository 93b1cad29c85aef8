"""The reference years: those given, checked against the data, or else a default."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.analyses.cusum import FEWEST_REFERENCE_YEARS
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.data.text import counted, year_ranges

LENGTHS = ((20, 10), (6, 5), (0, FEWEST_REFERENCE_YEARS))
"""From so many years of data on, so many are assumed. Each step changes earlier statuses."""
STILL_LIKE = 0.85
"""The part of what makes a year comparable that keeps it among the assumed years."""
TODAY = 5
"""The survey of today is that of its last five years."""
REFERENCE_COLUMNS = ("year", "gear", "lon", "lat")
"""The columns of the hauls that a default reference rests on."""


class Reference(NamedTuple):
    years: tuple[int, ...]
    choice: Choice
    findings: tuple[Finding, ...] = ()


def given_reference(
    wanted: Sequence[int], surveyed: Sequence[int], fewest: int = FEWEST_REFERENCE_YEARS
) -> Reference:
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
    return Reference(years, Choice("reference_years", "Reference years", value))


def default_reference(hauls: pd.DataFrame) -> Reference:
    """The earliest years that are like today's. They were chosen year by year, and held still.

    So a run for an earlier year has the same ones, unless a change in the survey forced them on.
    """
    likeness = _likeness(hauls)
    held: tuple[int, ...] = ()
    for year in likeness.columns:
        before, like = held, likeness.loc[:year, year]
        years = like.index[like >= 1].tolist()
        enough = len(years) > FEWEST_REFERENCE_YEARS
        fresh = _earliest(years if enough else like.index.tolist())
        if len(fresh) > len(held) or not (like[list(held)] >= STILL_LIKE).all():
            held = fresh
    reason = "they are the earliest years comparable with today's in gear, effort and coverage"
    if not (like[list(held)] >= STILL_LIKE).all():
        reason = "they are the earliest years; too few are comparable with today's survey"
    return _assumed(held, before, likeness.index.tolist(), reason)


def skipped_years(hauls: pd.DataFrame, assumed: Sequence[int]) -> dict[int, str]:
    """Years that a default reference passed over. What cannot serve as one cannot be judged."""
    passed = set(hauls["year"][hauls["year"] < max(assumed)].tolist()) - set(assumed)
    return dict.fromkeys(
        sorted(passed), "the survey was unlike today's in gear, effort or coverage"
    )


def earliest_reference(years: Sequence[int]) -> Reference:
    """For series of which nothing is known but their years."""
    return _assumed(_earliest(years), _earliest(years[:-1]), years, "they are the earliest years")


def _earliest(years: Sequence[int]) -> tuple[int, ...]:
    """Five are enough if a long gap follows them."""
    count = next(count for least, count in LENGTHS if len(years) >= least)
    count = next((at for at in range(5, count) if years[at] - years[at - 1] > 5), count)
    return tuple(years[:count])


def _assumed(
    chosen: tuple[int, ...], before: tuple[int, ...], surveyed: Sequence[int], reason: str
) -> Reference:
    """`before` are those that were assumed at the last survey but one."""
    choice = Choice("reference_years", "Reference years", year_ranges(chosen), True, reason)
    if chosen == before or not before or max(before) == surveyed[-2]:  # nothing was judged yet
        return Reference(chosen, choice)
    message = (
        f"With the survey of {surveyed[-1]}, the assumed reference years move from "
        f"{year_ranges(before)} to {year_ranges(chosen)}, so earlier statuses may have changed. "
        "Set reference_years to hold them."
    )
    moved = Finding("reference_moved", "noted", message, 1, years=(surveyed[-1],), grave=True)
    return Reference(chosen, choice, (moved,))


def _likeness(hauls: pd.DataFrame) -> pd.DataFrame:
    """Years × "todays": at least 1 with today's gear, half its hauls and most of its ground."""
    year = hauls["year"]
    cell = np.floor(hauls["lon"].fillna(0)) * 1000 + np.floor(2 * hauls["lat"].fillna(0))
    by_gear = hauls.groupby([year, "gear"]).size().unstack(fill_value=0)
    gears, effort = by_gear.to_numpy(), by_gear.to_numpy().sum(axis=1)
    cells = (hauls.groupby([year, cell]).size().unstack(fill_value=0) > 0).to_numpy(np.float64)
    columns = []
    for end in range(1, len(effort) + 1):
        recent = slice(max(end - TODAY, 0), end)
        shares = gears[recent].sum(axis=0) / effort[recent].sum()
        same_gear = gears[:, shares >= min(0.1, shares.max())].sum(axis=1) / effort
        measures = ((same_gear, 0.9), (effort, 0.5), (cells @ cells[recent].mean(axis=0), 0.75))
        ratios = [each / max(part * np.median(each[recent]), 1e-9) for each, part in measures]
        columns.append(np.min(ratios, axis=0))
    return pd.DataFrame(np.transpose(columns), by_gear.index, by_gear.index)
