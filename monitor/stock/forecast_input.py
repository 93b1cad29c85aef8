"""What a stock's forecasts are made from: its own files first, and then its catches and hauls."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from monitor.data.assessment import Assessment
from monitor.data.catches import CatchAtAge
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Index
from monitor.data.survey import Source
from monitor.data.text import counted, listed
from monitor.fitting.result import FitError
from monitor.forecasts.series import Series, no_series
from monitor.forecasts.settings import ForecastSettings
from monitor.indicators.record import Record
from monitor.readers.fishery import FisheryTable, read_catches
from monitor.readers.forecast import read_seasons, read_yearly
from monitor.readers.forecast_recruits import YearClasses, read_year_classes
from monitor.stock.catch_input import CatchInput
from monitor.stock.forecast_checks import series_findings
from monitor.stock.forecast_hauls import indicator, recruit_index
from monitor.stock.model_input import ModelInput
from monitor.stock.settings import StockSettings, TableStockSettings

if TYPE_CHECKING:
    from monitor.stock.measuring import Measured

_LABELS = {
    "catch": "Yearly catches",
    "recruit_index": "Recruit index",
    "biomass_index": "Biomass index",
}
_NEEDS = {
    "catch": "yearly catches, from [catch], advice.catch_files or forecast.files",
    "recruit_index": "a recruit index, from the hauls or a column recruit_index in forecast.files",
    "biomass_index": "a biomass index, from the hauls or a column biomass_index in forecast.files",
    "catch_numbers": "the numbers caught, from [catch] or a column catch_numbers in forecast.files",
}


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
    catch: CatchInput | None = field(repr=False)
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


def forecast_input(
    stock: StockSettings | TableStockSettings,
    base: Path,
    measured: Mapping[str, "Measured"],
    given: ModelInput,
    official: Assessment | None,
    as_of: int | None,
) -> ForecastInput:
    settings, record = stock.forecast or ForecastSettings(), Record()
    own = read_yearly(settings.files, base, as_of)
    classes = read_year_classes(settings.recruitment.files, base, as_of)
    seasons = read_seasons(settings.depletion.files, base, as_of)
    found = {str(n): (column.dropna(), "forecast.files") for n, column in own.table.items()}
    found = {name: pair for name, pair in found.items() if len(pair[0])}

    advised, at_age = FisheryTable(), None
    if "catch" not in found and given.catch:
        at_age, efforts = given.catch.data.catch, given.catch.data.effort
        found["catch"] = pd.Series(at_age.tonnes, at_age.years), "the catches at age"
        found.setdefault("catch_numbers", (pd.Series(at_age.numbers.sum(1), at_age.years), ""))
        if len(efforts) == 1:
            found.setdefault("effort", (next(iter(efforts.values())).dropna(), ""))
    elif "catch" not in found and isinstance(stock, StockSettings) and stock.advice.catch_files:
        advised = read_catches(stock.advice.catch_files, base, as_of)
        found["catch"] = advised.table["catch"].dropna(), "advice.catch_files"

    last = max(found["catch"][0].index, default=0) if "catch" in found else 0
    ordered, index_age, timing = _surveys(settings, measured, given, last), None, {}
    # Ready indices may be the same survey as the hauls, so the two never predict together.
    surveys = [index for index in ordered if index.name not in measured]
    surveys = ordered[:1] if ordered and ordered[0].name in measured else surveys
    if surveys:
        surveyed, age = _survey_series(surveys[0], measured, settings)
        taken = {n: each for n, each in surveyed.items() if n not in found and each.any()}
        if "recruit_index" in found:
            taken.pop("adult_index", None)
        found |= {name: (each, surveys[0].name) for name, each in taken.items()}
        timing = dict.fromkeys(taken, surveys[0].timing)
        index_age = age if "recruit_index" in taken else None
    if "biomass_index" not in found and (weighed := [i for i in ordered if i.biomass.any()]):
        found["biomass_index"] = weighed[0].biomass.dropna(), weighed[0].name
        timing["biomass_index"] = weighed[0].timing
    if settings.recruit_index != "mean" and not (
        "recruit_index" in timing and surveys[0].name in measured
    ):
        problem = "forecast.recruit_index applies to hauls, and the recruit index is not from any."
        raise InputError(problem, "Remove it, or name the hauls in forecast.series.")

    for name, label in _LABELS.items():
        if name in found:
            how = "" if index_age is None else f", age {index_age}"
            how += "" if settings.recruit_index == "mean" else f", {settings.recruit_index}"
            key = "forecast.series" if name in timing else "forecast.files"
            value = f"from {found[name][1]}{how * (name == 'recruit_index')}"
            picked = name in timing and len(ordered) > 1
            record.chose(key, label, value, "of the series, it suits the catches best" * picked)
    lag = settings.recruit_lag
    if lag is None:
        lag = max(int(at_age.ages[0]) - index_age, 1) if at_age and index_age is not None else 1
    if "recruit_index" in found and found.keys() & {"catch", "spawners"}:
        reason = "no lag is given" * (settings.recruit_lag is None)
        value = f"{counted(lag, 'year')} after their survey"
        record.chose("forecast.recruit_lag", "Recruits enter the catch", value, reason)
    if as_of is not None and classes.sources:
        message = (
            f"Year classes after {as_of} are left out, but forecast.recruitment.files does not say "
            "when each value became known, and those of earlier classes may be later."
        )
        classes = replace(
            classes, findings=(*classes.findings, Finding("hindsight", "doubted", message, 1))
        )
    yearly = {name: each.loc[settings.first_year :] for name, (each, _) in found.items()}
    if "catch" in found and len(found["catch"][0]) and yearly["catch"].empty:
        raise InputError(f"forecast.first_year is after the last catch, of {last}.", "Lower it.")
    yearly = {name: each for name, each in yearly.items() if len(each)}
    fleets = given.catch.data.indices if given.catch else ()
    used = frozenset(index.name for index in (*surveys, *fleets))
    read: list[FisheryTable | YearClasses] = [own, advised, classes, seasons]
    of_files = [finding for each in read for finding in each.findings]
    return ForecastInput(
        settings, yearly, lag, index_age, timing, tuple(surveys), used,
        found["biomass_index"][1] if "biomass_index" in timing else "",
        at_age, given.catch, official, classes, seasons.table,
        tuple(record.choices),
        (*of_files, *series_findings(yearly, lag, of_files)),
        tuple(source for each in read for source in each.sources),
    )  # fmt: skip


def _surveys(
    settings: ForecastSettings, measured: Mapping[str, "Measured"], given: ModelInput, last: int
) -> list[Index]:
    """The hauls come first, unless only another series reaches the `last` catch."""
    fleets = given.catch.data.indices if given.catch else ()
    every = {index.name: index for index in (*fleets, *given.data.indices) if index.years}
    if settings.series:
        if settings.series not in every:
            names = listed((f'"{name}"' for name in every), "or", limit=10)
            remedy = f"Give {names}." if every else "Remove it: the stock has no survey."
            raise InputError(f'forecast.series is "{settings.series}", which is no series.', remedy)
        return [every[settings.series]]
    last = last or max((index.years[-1] for index in every.values()), default=0)

    def merit(index: Index) -> tuple[int, bool, int, int]:
        youngest = (
            min(map(int, index.at_age.columns), default=1000) if index.name not in measured else 0
        )
        return min(index.years[-1], last), index.name in measured, -youngest, len(index.years)

    return sorted(every.values(), key=merit, reverse=True)


def _survey_series(
    index: Index, measured: Mapping[str, "Measured"], settings: ForecastSettings
) -> tuple[dict[str, Series], int | None]:
    """Its yearly indices, and the age of its recruits."""
    age = min(map(int, index.at_age.columns), default=None)
    recruits = index.recruit_biomass if age is None else index.at_age[age]
    adults = no_series()
    if index.name in measured:
        computed = measured[index.name].computed
        age = computed.structure.recruit_age
        recruits = recruit_index(computed, index.years, settings.recruit_index)
        every, young = (indicator(computed, n, index.years) for n in ("density", "recruitment"))
        adults = (every - young).clip(lower=0)
    if age is not None:
        adults = index.at_age[[a for a in index.at_age.columns if int(a) > age]].sum(
            axis=1, skipna=False
        )
    found = {"recruit_index": recruits}
    found |= {"adult_index": adults} if settings.recruit_index == "mean" else {}
    return {name: each.dropna() for name, each in found.items()}, age
