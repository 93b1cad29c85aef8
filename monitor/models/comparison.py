"""All the models that the data allow, beside the raw indices and the official assessment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, divide_or_nan
from monitor.data.assessment import Assessment
from monitor.data.catches import CatchData
from monitor.data.indices import Biology, Index, Observations, by_age
from monitor.data.text import age_span, year_ranges
from monitor.fitting.result import NORMAL, Fit, FitError, Table
from monitor.models.catch.settings import CatchSettings
from monitor.models.registry import fit_model
from monitor.models.survey.indices import AgeData, age_data, check_years, years_with_fish
from monitor.models.survey.settings import AgeOptions, ModelSettings
from monitor.population.biology import LEVELS, logistic_ogive

# What an index says with no model, for setting beside the models.


def raw_sizes(index: Index, data: Observations) -> dict[str, "pd.Series[float]"]:
    """Those of `biomass`, `ssb` and `recruitment` that the index gives, by year."""
    biomass, spawners = _from_ages(index, data.biology)
    by_number = [] if (age := recruit_age(index, data)) is None else [index.at_age[age]]
    choices = {
        "biomass": [index.biomass, biomass],
        "ssb": [index.ssb, spawners, _mature_by_length(index, data.biology)],
        "recruitment": [*by_number, index.recruit_biomass],
    }
    # A short run of ages must not displace a series that covers the whole survey.
    longest = {n: max(c, key=lambda s: len(years_with_fish(s)) // 5) for n, c in choices.items()}
    return {name: each.dropna() for name, each in longest.items() if years_with_fish(each)}


def recruit_age(index: Index, data: Observations) -> int | None:
    ages = map(int, index.at_age.columns)
    return next((age for age in ages if age >= (data.recruit_age or 0)), None)


def _from_ages(index: Index, biology: Biology) -> list["pd.Series[float]"]:
    """An age with no weight counts for nothing. A year that lacks a usual age has no total."""
    table = index.at_age
    years, ages = table.index.to_numpy(), table.columns.to_numpy()
    whole = table.loc[:, table.notna().mean() >= 0.8].notna().all(axis=1)
    weighed = table * by_age(biology.weight_kg, years, ages)
    parts = weighed, weighed * by_age(biology.maturity, years, ages)
    return [part.sum(axis=1, min_count=1)[whole] for part in parts]


def _mature_by_length(index: Index, biology: Biology) -> "pd.Series[float]":
    edges = index.at_length.columns.to_numpy(dtype=np.float64)
    if not biology.maturity_length or len(edges) < 2:
        return pd.Series(dtype=np.float64)
    middle, (_, exponent) = edges + (edges[1] - edges[0]) / 2, biology.length_weight or (1, 3)
    each = middle**exponent * logistic_ogive(middle, *biology.maturity_length)
    return index.at_length.mul(list(each)).sum(axis=1, min_count=1)


# Whether a stock replaces itself at its present mortality, from one survey at age alone.
#
# This is Fmed without catches or M (Pope, in the 1993 ICES methods report). Catchability cancels
# between recruits per spawner and spawners per recruit, if all mature ages share one.

PAIRS = 3
"""Present survival is the mean over so many pairs of successive years."""
_RESAMPLES = 1000


def survey_fmed(data: Observations, options: AgeOptions) -> Table:
    aged = age_data(data, AgeOptions(surveys=options.surveys, ages=options.ages), single=True)
    weight, mature = (
        by_age(table, aged.years, aged.ages)
        for table in (data.biology.weight_kg, data.biology.maturity)
    )
    per_fish = np.where(mature == 0, 0.0, weight * mature)
    if np.isnan(per_fish).any() or not per_fish[-1].any():
        raise FitError("it needs weights and maturity at every age.", "Give them under [biology].")
    success, spawning = _recruits_per_spawner(aged, per_fish), _spawners_per_recruit(aged, per_fish)
    recent = aged.years[-PAIRS - 1 :].tolist()
    if np.isnan(spawning[-1]):
        raise FitError(
            f"some age has no survivors in the index in {year_ranges(recent)}.",
            "Narrow models.ages.",
        )
    percentiles = list(LEVELS.values())
    ratio = spawning[-1] * np.percentile(success, percentiles)
    again = np.random.default_rng(1).choice(success, (_RESAMPLES, len(success)))
    variance = np.log(np.percentile(again, percentiles, axis=1)).var(axis=1) + _variance(spawning)
    reach = np.exp(NORMAL * np.sqrt(variance))
    columns = {"level": list(LEVELS), "percentile": percentiles, "ratio": ratio}
    about = (
        f"The ratio is the spawning biomass that a recruit would give at the survival of "
        f"{year_ranges(recent)}, over what it needs to replace its parents at that percentile of "
        f"{len(success)} year classes' success. Below 1, fishing is above that level. It rests on "
        f"{aged.indices[0].name} at {age_span(aged.ages[0], aged.ages[-1])}, and is only a rough "
        "multiplier for effort."
    )
    rows = pd.DataFrame(columns | {"lower": ratio / reach, "upper": ratio * reach})
    return Table("Fishing relative to Fmed, from the survey alone", about, rows)


def _recruits_per_spawner(data: AgeData, per_fish: Floats) -> Floats:
    numbers = data.indices[0].at_age.reindex(data.years).to_numpy(dtype=np.float64)
    spawners = pd.Series(np.where(per_fish > 0, numbers * per_fish, 0).sum(axis=1), data.years)
    parents = spawners.reindex(data.years - data.ages[0]).to_numpy()
    success = divide_or_nan(numbers[:, 0], parents)
    check_years(data.years[success > 0].tolist(), "recruits and their parents")
    return success[success > 0]


def _spawners_per_recruit(data: AgeData, per_fish: Floats) -> Floats:
    """At the survival of each run of `PAIRS` pairs of years."""
    steps = data.logs[0, 1:, 1:] - data.logs[0, :-1, :-1]
    survival = pd.DataFrame(steps).rolling(PAIRS, min_periods=1).mean().to_numpy()[PAIRS - 1 :]
    alive = np.exp(np.pad(survival.cumsum(axis=1), ((0, 0), (1, 0))))
    return np.asarray(alive @ per_fish[-PAIRS:].mean(axis=0))


def _variance(spawning: Floats) -> float:
    """Of its logarithm, from runs of years that do not overlap. Real change counts as error too."""
    changes = np.log(spawning[PAIRS:] / spawning[:-PAIRS])
    changes = changes[~np.isnan(changes)]
    return float(np.mean(changes**2) / 2) if len(changes) else np.nan


# All the models that the data allow, beside the raw indices and the official assessment.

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
