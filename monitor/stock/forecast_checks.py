"""What is lacking or suspect in the yearly series of a forecast."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from monitor.data.findings import Finding
from monitor.data.text import counted, listed, year_ranges
from monitor.forecasts.alignment import better_shift
from monitor.forecasts.series import Series

_AMOUNTS = ("catch", "catch_numbers", "effort", "spawners")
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
    for name in (name for name in _AMOUNTS if name in yearly):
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
