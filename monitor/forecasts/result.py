"""The one shape in which every short-cut method gives its forecast."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from monitor.data.findings import Choice, Finding
from monitor.fitting.intervals import Fan
from monitor.fitting.result import FitError, Quantity, Table
from monitor.forecasts.series import Series, no_series
from monitor.forecasts.track import Track


class Row(NamedTuple):
    year: int | None
    quantity: str
    value: float
    lower: float = np.nan
    upper: float = np.nan
    note: str = ""


@dataclass(frozen=True, eq=False)
class Forecast:
    """`main` is the row to quote. A short cut has a `fan`, and a fitted model a `stock`."""

    main: Row
    rows: Sequence[Row]
    track: Track
    coefficients: Mapping[str, float] = field(default_factory=dict)
    doubts: tuple[str, ...] = ()
    fan: Fan | None = None
    stock: Quantity | None = None


@dataclass(frozen=True, eq=False)
class Family:
    """Methods that forecast the same thing: those `made`, and why the others were `refused`.

    `made` is in order of preference, which decides where there is no `ranking`.
    """

    made: Mapping[str, Forecast]
    refused: Mapping[str, str]
    ranking: Mapping[str, Track] = field(default_factory=dict)
    past: Series = field(default_factory=no_series)
    unit: str = ""
    tables: Mapping[str, Table] = field(default_factory=dict)
    choices: Sequence[Choice] = ()
    findings: Sequence[Finding] = ()

    @property
    def order(self) -> list[str]:
        return list(dict.fromkeys([*self.ranking, *self.made]))

    @property
    def lead(self) -> str:
        """The best method whose forecast is not negative."""
        return next((n for n in self.order if self.made[n].main.value >= 0), self.order[0])


def attempt(
    methods: Iterable[str], make: Callable[[str], Forecast]
) -> tuple[dict[str, Forecast], dict[str, str]]:
    made, refused = {}, {}
    for name in methods:
        try:
            made[name] = make(name)
        except FitError as error:
            refused[name] = f"{error.problem} {error.remedy}".strip()
    return made, refused


def tracked(year: int, quantity: str, value: float, track: Track, *notes: str) -> Row:
    """A forecast with the interval that its track record gives."""
    few = "" if track.tells else "too few past forecasts for an interval"
    return Row(
        year, quantity, value, *track.interval(value), "; ".join(filter(None, (*notes, few)))
    )


def fan_of(rows: Sequence[Row], tracks: Sequence[Track]) -> Fan:
    """The bands hold 95% and 50%."""
    points = []
    for row, track in zip(rows, tracks, strict=True):
        low, high = track.interval(row.value, 0.5)
        points.append((row.lower, low, row.value, high, row.upper))
    return Fan(np.array([row.year for row in rows]), np.array(points).T)
