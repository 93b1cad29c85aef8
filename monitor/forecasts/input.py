"""What a stock's forecasts are made from, and what is lacking or suspect in it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from monitor.data.assessment import Assessment
from monitor.data.catches import CatchAtAge, CatchData
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Index
from monitor.data.survey import Source
from monitor.data.text import counted, listed, year_ranges
from monitor.fitting.result import FitError
from monitor.forecasts.series import Series, better_shift
from monitor.forecasts.settings import ForecastSettings
from monitor.models.catch.settings import CatchMethod, CatchSettings
from monitor.readers.forecast import YearClasses

_NEEDS = {
    "catch": "yearly catches, from [catch], advice.catch_files or forecast.files",
    "recruit_index": "a recruit index, from the hauls or a column recruit_index in forecast.files",
    "biomass_index": "a biomass index, from the hauls or a column biomass_index in forecast.files",
    "catch_numbers": "the numbers caught, from [catch] or a column catch_numbers in forecast.files",
}


class CatchModel(NamedTuple):
    """The stock's catch-based model, which is fitted only if a forecast needs it."""

    method: CatchMethod
    data: CatchData
    settings: CatchSettings


@dataclass(frozen=True, eq=False)
class ForecastInput:
    """`yearly` has the series that are known, each by the year in which it was observed.

    The recruit index is of the fish of `index_age`, if that is known, which enter the catch `lag`
    years later. `surveys` are those that may predict a year class, and `timing` says when in the
    year the stock's own took each of the `yearly` indices. `at_age` is behind the yearly catches.
    `series_used` are the surveys behind all this, but for the `weighed` one of the biomass index.
    """

    settings: ForecastSettings
    yearly: Mapping[str, Series] = field(repr=False)
    lag: int
    index_age: int | None
    timing: Mapping[str, float]
    surveys: tuple[Index, ...] = field(repr=False)
    series_used: frozenset[str]
    weighed: str
    at_age: CatchAtAge | None = field(repr=False)
    catch: CatchModel | None = field(repr=False)
    official: Assessment | None = field(repr=False)
    year_classes: YearClasses = field(repr=False)
    seasons: pd.DataFrame = field(repr=False)
    choices: tuple[Choice, ...] = field(repr=False)
    findings: tuple[Finding, ...] = field(repr=False)
    sources: tuple[Source, ...] = field(repr=False)

    def series(self, name: str) -> Series:
        if name not in self.yearly:
            raise FitError(f"it needs {_NEEDS.get(name, f'a column {name} in forecast.files')}.")
        return self.yearly[name]

    @property
    def entering(self) -> Series:
        """The recruit index by the year in whose catch its fish first matter."""
        index = self.series("recruit_index")
        return index.set_axis(index.index + self.lag)


# What is lacking or suspect in the yearly series of a forecast.

_CHECKED_FOR_JUMPS = ("catch", "catch_numbers", "effort", "spawners")
_JUMP, _LONGEST_LAG = 100, 5


def series_findings(
    yearly: Mapping[str, Series], lag: int, of_files: Sequence[Finding]
) -> list[Finding]:
    """`of_files` is what the readers found."""
    return [*_gaps(yearly), *_jumps(yearly), *_lag(yearly, lag), *_discards(yearly, of_files)]


def _gaps(yearly: Mapping[str, Series]) -> Iterator[Finding]:
    lacking: dict[tuple[int, ...], list[str]] = {}
    for name, series in yearly.items():
        span = range(series.index[0], series.index[-1])
        if gaps := tuple(year for year in span if year not in series.index):
            lacking.setdefault(gaps, []).append(name.replace("_", " "))
    for gaps, names in lacking.items():
        what = f"{listed(names, 'or')} for {year_ranges(gaps)}"
        message = f"The forecasts have no {what}, and do without."
        yield Finding("forecast_gap", "noted", message, len(gaps), years=gaps)


def _jumps(yearly: Mapping[str, Series]) -> Iterator[Finding]:
    for name in (name for name in _CHECKED_FOR_JUMPS if name in yearly):
        some = yearly[name][yearly[name] > 0]
        if years := tuple(some.index[1:][np.abs(np.diff(np.log(some))) > np.log(_JUMP)].tolist()):
            message = (
                f"The series of {name.replace('_', ' ')} changes over {_JUMP}-fold in "
                f"{year_ranges(years)}. Check that all years are in one unit."
            )
            yield Finding("forecast_jump", "doubted", message, len(years), years=years)


def _lag(yearly: Mapping[str, Series], lag: int) -> Iterator[Finding]:
    if yearly.keys() >= {"catch", "recruit_index"}:
        index, shifts = yearly["recruit_index"], range(-lag, _LONGEST_LAG + 1 - lag)
        entering = index.set_axis(index.index + lag)
        if shift := better_shift(yearly["catch"], entering, shifts, carried=True):
            message = (
                f"The catch follows the recruit index far better {counted(lag + shift, 'year')} "
                f"after the survey than {lag}. Check forecast.recruit_lag, and that the index is "
                "listed by the year of its survey."
            )
            yield Finding("recruit_lag_doubted", "doubted", message, 1)


def _discards(yearly: Mapping[str, Series], of_files: Sequence[Finding]) -> Iterator[Finding]:
    landed = {year for each in of_files if each.code == "landings_as_catch" for year in each.years}
    years = set(yearly["catch"].index) if "catch" in yearly else set()
    if alone := tuple(sorted(landed & years)):
        message = "The catches are landings alone, so any forecast of catch leaves out discards."
        if years - landed:
            message = (
                f"The catches of {year_ranges(alone)} are landings alone, unlike the others. The "
                "forecasts take that step for a change in the stock."
            )
        yield Finding("forecast_landings", "doubted", message, len(alone), years=alone)
