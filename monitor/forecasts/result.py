"""The one shape of a short-cut forecast, and its track record."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.data.arrays import Floats, Ints, divide_or_nan
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.fitting.result import Fan, FitError, Quantity, Table
from monitor.forecasts.series import Series, no_series, t_point

# The track record of a method: its forecasts of past years, beside what happened.

FEWEST_FORECASTS = 5
MOST_FORECASTS = 25
_UNLIKELY = 0.05


@dataclass(frozen=True)
class Scores:
    """`skill` is 1 less the mean squared error over the outcomes' variance.

    `error_pct` is the root of that error, in per cent of the mean outcome. `rmslr` is the root
    mean square of the log ratios, which is NaN if a value is not positive.
    """

    mse: float
    skill: float
    error_pct: float
    rmslr: float


def forecast_scores(forecasts: ArrayLike, outcomes: ArrayLike) -> Scores:
    """Score forecasts as the ICES Methods Working Group did (1985 and 1993).

    >>> scores = forecast_scores([9, 21, 29], [10, 20, 30])
    >>> scores.mse, scores.skill, scores.error_pct
    (1.0, 0.99, 5.0)
    """
    said, seen = (np.asarray(each, dtype=np.float64) for each in (forecasts, outcomes))
    if said.shape != seen.shape:
        raise InputError("the forecasts and outcomes differ in number.", "Give them in pairs.")
    if not said.size:
        return Scores(np.nan, np.nan, np.nan, np.nan)
    mse = float(np.mean((said - seen) ** 2))
    variance = seen.var(ddof=1) if seen.size > 1 else 0.0
    positive = min(said.min(), seen.min()) > 0
    return Scores(
        mse,
        float(1 - divide_or_nan(mse, variance)),
        float(100 * divide_or_nan(np.sqrt(mse), seen.mean())),
        float(np.sqrt(np.mean(np.log(said / seen) ** 2))) if positive else np.nan,
    )


@dataclass(frozen=True, eq=False)
class Track:
    """The `forecasts` of past `years`, each made without its year's data, and the `outcomes`."""

    years: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    forecasts: Floats = field(default_factory=lambda: np.empty(0))
    outcomes: Floats = field(default_factory=lambda: np.empty(0))

    def __len__(self) -> int:
        return len(self.years)

    @property
    def tells(self) -> bool:
        """Whether there are enough forecasts to judge by."""
        return len(self) >= FEWEST_FORECASTS

    @property
    def scores(self) -> Scores:
        return forecast_scores(self.forecasts, self.outcomes)

    def within(self, years: Iterable[int]) -> Self:
        kept = np.isin(self.years, list(years))
        return type(self)(self.years[kept], self.forecasts[kept], self.outcomes[kept])

    def interval(self, value: float, level: float = 0.95) -> tuple[float, float]:
        """The interval of a new forecast, if it errs as these did. NaN if they are too few.

        The errors are ratios, unless a value is not positive. Any bias counts as error.
        """
        if not self.tells or value < 0:
            return np.nan, np.nan
        scores, reach = self.scores, t_point(len(self), level)
        if value > 0 and scores.rmslr >= 0:
            factor = float(np.exp(min(reach * scores.rmslr, 50)))
            return value / factor, value * factor
        reach *= scores.mse**0.5
        return max(value - reach, 0.0), value + reach

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each forecast with the interval that those before it gave."""
        limits = [
            self.within(self.years[:at]).interval(value) for at, value in enumerate(self.forecasts)
        ]
        lower, upper = np.reshape(limits, (-1, 2)).T
        columns = {"forecast": self.forecasts, "lower": lower, "upper": upper}
        return pd.DataFrame({"year": self.years, **columns, "outcome": self.outcomes})

    @cached_property
    def held(self) -> tuple[int, int]:
        """How many outcomes were inside their interval, of those that had one."""
        past = self.table.dropna()
        return int(past["outcome"].between(past["lower"], past["upper"]).sum()), len(past)

    @property
    def too_narrow(self) -> bool:
        """Whether so few were inside that chance would seldom explain it."""
        from scipy.special import bdtr

        held, tried = self.held
        return tried >= FEWEST_FORECASTS and bool(bdtr(held, tried, 0.95) < _UNLIKELY)


def rolling_test(forecast: Callable[[int], float], outcomes: Series) -> Track:
    """Set `forecast(year)`, which must use only what was known before, beside each outcome.

    A year in which it raises `FitError` or gives NaN is left out.
    """
    rows = []
    for year, outcome in zip(outcomes.index.tolist(), outcomes.tolist(), strict=True):
        with suppress(FitError):
            if np.isfinite(outcome) and np.isfinite(value := forecast(year)):
                rows.append((year, value, outcome))
    years, forecasts, seen = np.reshape(rows, (-1, 3)).T
    return Track(years.astype(np.int64), forecasts, seen)


def ranked(tracks: Mapping[str, Track], by_ratio: bool) -> dict[str, Track]:
    """The tracks that can be compared, best first, in the years that they all have."""
    names: list[str] = []
    shared: set[int] = set()
    for name in sorted(tracks, key=lambda name: -len(tracks[name])):
        years = set(tracks[name].years.tolist())
        if len(both := shared & years if names else years) >= FEWEST_FORECASTS:
            names, shared = [*names, name], both
    found = {name: tracks[name].within(shared) for name in tracks if name in names}
    by_ratio &= all(track.outcomes.min() > 0 for track in found.values())

    def error(name: str) -> float:
        scores = found[name].scores
        return float(np.nan_to_num(scores.rmslr, nan=np.inf)) if by_ratio else scores.mse

    return {name: found[name] for name in sorted(found, key=error)}


# The one shape in which every short-cut method gives its forecast.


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
