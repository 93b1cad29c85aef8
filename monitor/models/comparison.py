"""All the models that the data allow, beside the raw indices and the official assessment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from monitor.data.assessment import Assessment
from monitor.data.indices import Observations
from monitor.fitting.result import Fit, FitError, Table
from monitor.models.fmed import survey_fmed
from monitor.models.methods import fit_model
from monitor.models.raw import raw_sizes
from monitor.models.settings import ModelSettings

Kind = Literal["model", "index", "official"]
FEWEST_SHARED = 5
RECENT_YEARS, EARLY_YEARS = 3, 5


@dataclass(frozen=True, eq=False)
class Line:
    """One source's estimates by quantity. `name` is a method, a survey, or the assessment's."""

    kind: Kind
    name: str
    values: Mapping[str, "pd.Series[float]"] = field(repr=False)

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
    """The models, the indices that any of them used, and the assessment in the same years."""
    found = [
        Line("model", fit.method, {name: q.series.dropna() for name, q in fit.quantities.items()})
        for fit in fits
    ]
    used = {name for fit in fits for name in fit.residuals["survey"].unique()}
    found += [Line("index", i.name, raw_sizes(i, data)) for i in data.indices if i.name in used]
    if official and found:
        years = [year for line in found for each in line.values.values() for year in each.index]
        table = official.table.loc[min(years) : max(years), ["ssb", "recruitment", "f"]]
        values = {str(name): each.dropna() for name, each in table.items() if each.count() > 1}
        found.append(Line("official", official.stock, values))
    return [line for line in found if line.values]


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
    sizes = (line.size.index.tolist() for line in every if line.kind == "model")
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
