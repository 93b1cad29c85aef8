"""The doubt that a year passes on to indicators which compare the next year with it."""

from collections.abc import Iterator, Sequence

import pandas as pd

from monitor.data.findings import SurveyWarning
from monitor.indicators.checks.affected import MORTALITY, YEAR_ON_YEAR
from monitor.indicators.checks.phrases import when, years_of
from monitor.indicators.spatial.collocation import BETWEEN_YEARS, Collocates


def carried_over(
    grave: Sequence[SurveyWarning], table: pd.DataFrame, collocates: Collocates | None
) -> Iterator[SurveyWarning]:
    """One warning for all the years after a doubtful one, and at each end of a lasting change.

    A lasting change of catchability cancels out of Z, except in the year of the step.
    """
    years: set[int] = set()
    indicators: set[str] = set()
    for warning in grave:
        own, after = set(warning.years), {year + 1 for year in warning.years}
        if compared := warning.indicators & YEAR_ON_YEAR:
            years |= after - own
            indicators |= compared
        if "density" in warning.indicators and not warning.indicators & MORTALITY:
            years |= (after ^ own) - {table["year"].min()}
            indicators |= MORTALITY
    held = {*table["indicator"].unique(), *(BETWEEN_YEARS if collocates else ())}
    for warning in grave:
        if warning.indicators >= indicators & held:
            years -= set(warning.years)
    if not years:
        return
    known = table[
        table["indicator"].isin(indicators) & table["value"].notna() & table["year"].isin(years)
    ]
    untabled = [name for name in BETWEEN_YEARS if name in indicators]
    years = set(known["year"]) | {
        year for year in years if collocates and any(collocates(name, year) for name in untabled)
    }
    if not years:
        return
    what = "Mortality" if known["indicator"].isin(MORTALITY).any() else "Collocation"
    yield SurveyWarning(
        "carried_over",
        f"{what} in {when(years)} rests on a comparison with the year before, when the survey was "
        "different or in doubt.",
        "See the other warnings for the cause. Do not act on a signal from these years alone.",
        years_of(years),
        frozenset(indicators),
    )
