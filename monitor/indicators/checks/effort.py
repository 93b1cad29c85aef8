"""A net that swept more or less ground in a minute than in the reference years."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from monitor.data.findings import SurveyWarning
from monitor.data.text import listed
from monitor.indicators.checks.affected import CATCH_RATES, PATCHINESS
from monitor.indicators.checks.history import History
from monitor.indicators.checks.phrases import ANSWER_BY_CORRECTION, percent, when, years_of
from monitor.indicators.checks.timing import departures, mostly_known

NOTED, GRAVE = np.log(1.15), np.log(1.25)
COLUMNS = ("duration_min", "distance_m", "wing_spread_m", "door_spread_m", "swept_area_km2")


def changed_effort(history: History, per_hour: bool) -> Iterator[SurveyWarning]:
    """The records cannot tell a wider net from a width that is measured in another way.

    So catch rates per hour and per km² are both in doubt, and each is the other's second reading.
    """
    steps = _steps(history)
    of_parts = steps[["spread", "speed"]].sum(axis=1, min_count=1)
    swept = steps["swept area per minute"].fillna(of_parts)
    for years, less, grave in departures(swept, NOTED, GRAVE):
        moved = (steps.loc[years].abs() >= NOTED / 2).any()
        names = [name for name in ("spread", "speed") if moved[name]] or ["swept area"]
        factors = np.exp(-swept[years] if per_hour else swept[years])
        yield SurveyWarning(
            "changed_effort",
            f"By its recorded {listed(names)}, the net covered "
            f"{percent(np.abs(np.expm1(swept[years])))} {'less' if less else 'more'} ground a "
            f"minute in {when(years)} than in the reference years.",
            "Check that the unit and the way of measuring are the same throughout. If the net did "
            f"change, declare the year in breaks. {ANSWER_BY_CORRECTION}",
            years_of(years),
            CATCH_RATES | PATCHINESS,
            grave,
            unjudged=PATCHINESS if grave else frozenset(),
            other_reading=tuple(factors.tolist()),
        )


def _steps(history: History) -> pd.DataFrame:
    """By year, the log of each typical measure over that of the reference years."""
    hauls = history.hauls
    area, minutes, metres = hauls["swept_area_km2"], hauls["duration_min"], hauls["distance_m"]

    def step(values: pd.Series) -> pd.Series:
        typical = mostly_known(values, hauls["year"]).median()
        return (typical / history.usual(typical)).apply(np.log).astype(float)

    wing, door, width = map(step, (hauls["wing_spread_m"], hauls["door_spread_m"], area / metres))
    return pd.DataFrame(
        {
            "spread": width.combine_first(wing).combine_first(door),
            "speed": step(metres / minutes),
            "swept area per minute": step(area / minutes),
        }
    )
