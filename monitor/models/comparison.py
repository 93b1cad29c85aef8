"""All the models that the data allow, beside the raw indices and the official assessment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from monitor.catch.settings import CatchSettings
from monitor.data.assessment import Assessment
from monitor.data.catches import CatchData
from monitor.data.indices import Observations
from monitor.fitting.result import Fit, FitError, Table
from monitor.models.fmed import survey_fmed
from monitor.models.methods import fit_model
from monitor.models.raw import raw_sizes, recruit_age
from monitor.models.settings import ModelSettings

Kind = Literal["model", "catch", "index", "official"]
FEWEST_SHARED = 5
RECENT_YEARS, EARLY_YEARS = 3, 5


@dataclass(frozen=True, eq=False)
class Line:
    """One source's estimates by quantity. `name` is a method, a survey, or the assessment's."""

    kind: Kind
    name: str
    values: Mapping[str, "pd.Series[float]"] = field(repr=False)
    recruit_age: int | None = None

    @property
    def measure(self) -> str:
        """Its measure of the stock's size: SSB if it has that."""
        return "ssb" if "ssb" in self.values else "biomass"

    @property
    def size(self) -> "pd.Series[float]":
        return self.values.get(self.measure, pd.Series(dtype=np.float64))


@dataclass(frozen=True, eq=False)
class Fitted:
    """The `fits` that converged, and why the others were `refused`. So too for `fmed`."""

    fits: Mapping[str, Fit]
    refused: Mapping[str, FitError]
    fmed: Table | FitError

    @property
    def catch(self) -> Fit | None:
        return next((fit for fit in self.fits.values() if fit.stock), None)

    def with_catch(self, method: str, data: CatchData, settings: CatchSettings) -> Self:
        try:
            fit = fit_model(method, data, settings.of(method))
        except FitError as error:
            return replace(self, refused={**self.refused, method: error})
        return replace(self, fits={**self.fits, method: fit})

    @property
    def summary(self) -> pd.DataFrame:
        """The summaries of all the fits, with a first column for the method."""
        parts = {method: fit.summary for method, fit in self.fits.items()}
        return pd.concat(parts, names=["method"]).reset_index("method").reset_index(drop=True)


def fit_all(data: Observations, settings: ModelSettings) -> Fitted:
    fits: dict[str, Fit] = {}
    refused: dict[str, FitError] = {}
    for method in dict.fromkeys(settings.in_report):
        try:
            fits[method] = fit_model(method, data, settings.of(method))
        except FitError as error:
            refused[method] = error
    return Fitted(fits, refused, fmed_or_why_not(data, settings))


def fmed_or_why_not(data: Observations, settings: ModelSettings) -> Table | FitError:
    try:
        return survey_fmed(data, settings)
    except FitError as error:
        return error


def lines(fits: Sequence[Fit], data: Observations, official: Assessment | None) -> list[Line]:
    """The models, the indices that the survey-only ones used, and the official assessment.

    All are cut to the years of the first two kinds, if there are any.
    """
    found = [_line(fit, data) for fit in fits if not fit.stock]
    used = {name for fit in fits if not fit.stock for name in fit.residuals["survey"].unique()}
    indices = [index for index in data.indices if index.name in used or not used]
    found += [Line("index", i.name, raw_sizes(i, data), recruit_age(i, data)) for i in indices]
    assessed = [_line(fit, data) for fit in fits if fit.stock]
    years = [y for line in found or assessed for each in line.values.values() for y in each.index]
    if official:
        table = official.table[["ssb", "recruitment", "f"]]
        values = {str(name): each for name, each in table.items()}
        assessed.append(Line("official", official.stock, values, official.recruit_age))
    age = next((line.recruit_age for line in (*found, *assessed)), None)
    found, assessed = ([_at_age(line, age) for line in each] for each in (found, assessed))
    for line in assessed if years else ():
        within = {n: each.loc[min(years) : max(years)].dropna() for n, each in line.values.items()}
        found.append(replace(line, values={n: each for n, each in within.items() if len(each) > 1}))
    return [line for line in found if line.values]


def _line(fit: Fit, data: Observations) -> Line:
    values = {name: each.series.dropna() for name, each in fit.quantities.items()}
    used = (i for i in data.indices if i.name in set(fit.residuals.get("survey", ())))
    age = getattr(fit.settings, "recruit_age", None)
    if age is None and getattr(fit.settings, "recruit_below_cm", None) is None:
        age = next((recruit_age(index, data) for index in used), None)
    age = int(fit.at_age["age"].min()) if len(fit.at_age) else age
    return Line("catch" if fit.stock else "model", fit.method, values, age)


def _at_age(line: Line, age: int | None) -> Line:
    """Recruits dated to the year in which they have this age. An assessment's must be datable."""
    values = dict(line.values)
    if (recruits := values.pop("recruitment", None)) is not None:
        if age is not None and line.recruit_age is not None:
            values["recruitment"] = recruits.set_axis(recruits.index + age - line.recruit_age)
        elif line.kind in ("model", "index"):
            values["recruitment"] = recruits
    return replace(line, values=values, recruit_age=age)


def on_one_scale(series: Sequence["pd.Series[float]"]) -> list["pd.Series[float]"]:
    """The first over its mean, and each other at the level of those before it, in shared years.

    >>> long, short = pd.Series([1.0, 2.0, 3.0]), pd.Series({1: 40.0, 2: 60.0})
    >>> [each.tolist() for each in on_one_scale([long, short])]
    [[0.5, 1.0, 1.5], [1.0, 1.5]]
    """
    scaled: list[pd.Series[float]] = []
    for each in series:
        shared = [both for other in scaled if len(both := _paired(other, each))]
        level, own = max(shared, key=len).mean(axis=0) if shared else (1.0, each.mean())
        scaled.append(each * (level / own if own > 0 else np.nan))
    return scaled


def correlation(first: "pd.Series[float]", second: "pd.Series[float]") -> float:
    """Pearson's, over the years that both have. NaN if those are too few."""
    both = _paired(first, second)
    if len(both) < FEWEST_SHARED or not np.ptp(both, axis=0).all():
        return np.nan
    return float(np.corrcoef(both.T)[0, 1])


def periods(every: Sequence[Line], reference: Sequence[int]) -> tuple[list[int], list[int]]:
    """Early and recent years for judging change: those of the model that covers most.

    The early ones are the reference years, if they end before the recent ones begin.
    """
    models = [line for line in every if line.kind == "model"] or every
    sizes = [line.size.index.tolist() for line in models if len(line.size)]
    years = max(sizes, key=lambda held: (held[-1], len(held)))
    recent = years[-RECENT_YEARS:]
    early = [year for year in years if year in reference]
    if not early or early[-1] >= recent[0]:
        early = years[: min(EARLY_YEARS, len(years) - RECENT_YEARS)]
    return early, recent


def change(size: "pd.Series[float]", early: Sequence[int], recent: Sequence[int]) -> float:
    """The recent mean over the early mean. NaN unless the series has most years of each."""
    then, now = size.reindex(list(early)), size.reindex(list(recent))
    if min(then.notna().mean(), now.notna().mean()) <= 0.5 or not then.mean() > 0:
        return np.nan
    return float(now.mean() / then.mean())


def _paired(first: "pd.Series[float]", second: "pd.Series[float]") -> np.ndarray:
    return pd.concat([first, second], axis=1).dropna().to_numpy()
