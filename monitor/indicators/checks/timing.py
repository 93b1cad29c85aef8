"""Tows of another length, or a survey at another time of year, than in the reference years."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.typing import SeriesGroupBy

from monitor.data.findings import SurveyWarning
from monitor.indicators.checks.affected import EVERYTHING, PATCHINESS
from monitor.indicators.checks.history import History
from monitor.indicators.checks.phrases import span, when, years_of

TOW_NOTED, TOW_GRAVE = np.log(1.25), np.log(1.5)
SEASON_NOTED, SEASON_GRAVE = 21, 35
"""Days."""

_MEASURES = (
    ("duration_min", 1.0, "lasted", " minutes"),
    ("distance_m", 1.0, "covered", " m"),
    ("swept_area_km2", 1e6, "swept", " m²"),
)
_DAYS_PER_RADIAN = 365.25 / (2 * np.pi)


def changed_tows(history: History) -> Iterator[SurveyWarning]:
    """Judged by duration, or by distance or swept area if those are known in more years."""
    hauls = history.hauls
    known = [
        mostly_known(hauls[column] * factor, hauls["year"]) for column, factor, *_ in _MEASURES
    ]
    best = int(np.argmax([tows.ngroups for tows in known]))
    tows, (*_, verb, unit) = known[best], _MEASURES[best]
    length, mean = tows.median(), tows.agg(lambda values: np.exp(np.log(values).mean()))
    usual = history.usual(length)
    # Where long and short tows are about as common, the median alone jumps between them.
    change = np.log(length / usual)[np.abs(np.log(mean / history.usual(mean))) >= TOW_NOTED]
    for years, shorter, grave in departures(change, TOW_NOTED, TOW_GRAVE):
        yield SurveyWarning(
            "changed_tow_length",
            f"Tows typically {verb} {span(length[years], unit)} in {when(years)}, against "
            f"{usual:.0f} in the reference years. {'Shorter' if shorter else 'Longer'} tows find "
            f"the species in {'fewer' if shorter else 'more'} hauls, even if the stock is "
            "unchanged.",
            "Catch rates allow for the length of a tow. Occurrence and the areas do not, and are "
            "not judged in these years; to judge them, choose reference_years with the same tows.",
            years_of(years),
            PATCHINESS,
            grave,
            unjudged=PATCHINESS,
        )


def changed_season(history: History) -> Iterator[SurveyWarning]:
    """Dates are averaged on a circle, as a survey may run over New Year."""
    hauls = history.hauls
    angle = hauls["date"].dt.day_of_year / _DAYS_PER_RADIAN
    sine, cosine = (
        mostly_known(angle.pipe(part), hauls["year"]).mean() for part in (np.sin, np.cos)
    )
    turn = np.arctan2(sine, cosine) - np.arctan2(history.usual(sine), history.usual(cosine))
    days = pd.Series(((turn + np.pi) % (2 * np.pi) - np.pi) * _DAYS_PER_RADIAN)
    for years, earlier, grave in departures(days, SEASON_NOTED, SEASON_GRAVE):
        yield SurveyWarning(
            "changed_season",
            f"In {when(years)} the survey ran {span(days[years].abs())} days "
            f"{'earlier' if earlier else 'later'} than in the reference years.",
            "Fish grow, ripen and migrate within a year, so read recruitment, lengths and maturity "
            "with care. Leave such years out with survey.years, or choose reference_years of the "
            "same season.",
            years_of(years),
            EVERYTHING,
            grave,
        )


def mostly_known(values: pd.Series, year: pd.Series) -> "SeriesGroupBy[float, Any]":
    """The values by year, in the years in which most hauls have one."""
    known = values.notna() & (values.notna().groupby(year).transform("mean") >= 0.5)
    return values[known].groupby(year[known])


def departures(
    change: pd.Series, noted: float, grave: float
) -> Iterator[tuple[list[int], bool, bool]]:
    """The years that changed, grouped by whether it was downwards and whether it is grave."""
    for down, side in ((True, -change), (False, change)):
        for is_grave, years in ((True, side >= grave), (False, (side >= noted) & (side < grave))):
            if years.any():
                yield change.index[years].tolist(), down, is_grave
