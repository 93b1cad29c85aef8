"""What a stock's forecasts are made from: its own files first, and then its hauls and catches."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, divide_or_nan
from monitor.data.assessment import Assessment
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.indices import Index
from monitor.data.text import counted, listed
from monitor.forecasts.input import CatchModel, ForecastInput, series_findings
from monitor.forecasts.series import (
    Series,
    no_series,
    pennington_mean,
    station_year_index,
)
from monitor.forecasts.settings import ForecastSettings
from monitor.indicators.hauls import Record
from monitor.indicators.model_input import age_shares
from monitor.indicators.sample import share_below
from monitor.indicators.table import Computed
from monitor.readers.fishery import FisheryTable, read_catches
from monitor.readers.forecast import YearClasses, read_seasons, read_year_classes, read_yearly
from monitor.stockfile.settings import StockSettings, TableStockSettings
from monitor.workflow.model_input import ModelInput

# The recruit index of a stock's own hauls.

if TYPE_CHECKING:
    from monitor.indicators.table import Computed


def indicator(computed: "Computed", name: str, years: list[int]) -> Series:
    table = computed.table
    rows = table[(table["indicator"] == name) & (table["group"] == "all")]
    values = rows.set_index("year")["value"].astype(float).dropna()
    return values[values.index.isin(years)]


def recruit_index(computed: "Computed", years: list[int], estimator: str) -> Series:
    """By the year of the survey. The "mean" is the indicator of recruitment."""
    mean = indicator(computed, "recruitment", years)
    if estimator == "mean" or not mean.any():
        return mean
    samples = [computed.samples[year] for year in mean.index]
    densities = [_densities(computed, year) for year in mean.index]
    if estimator == "pennington":
        shares = (sample.design.weights * sample.design.size for sample in samples)
        pairs = zip(densities, shares, strict=True)
        return pd.Series([pennington_mean(d * share) for d, share in pairs], mean.index)
    lon, lat, stratum, year, effort = (
        np.concatenate([sample.hauls[name] for sample in samples])
        for name in ("lon", "lat", "stratum", "year", "effort")
    )
    places = zip(np.floor(lon), np.floor(2 * lat), stratum, strict=True)
    stations = [str(own) if np.isnan(x + y) else f"{x} {y}" for x, y, own in places]
    one_fish = 1 / float(np.median(effort))
    return station_year_index(np.concatenate(densities), stations, year, added=one_fish)


def _densities(computed: Computed, year: int) -> Floats:
    """Of recruits in each haul. One that was not measured has the year's share of them."""
    sample = computed.samples[year]
    if not sample.measured.any():
        return np.zeros(len(sample.hauls))
    if computed.recruit_age is None:
        young = share_below(np.array([computed.recruit_cm]), sample.lower, sample.width)[:, 0]
    else:
        column = computed.ages.values.index(computed.recruit_age)
        young = sample.to_grid @ age_shares(computed, year)[:, column]
    usual = divide_or_nan(sample.numbers[0] @ young, sample.numbers[0].sum())
    shares = divide_or_nan(sample.by_haul @ young, sample.by_haul.sum(axis=1))
    return np.nan_to_num(sample.density * np.where(sample.measured, shares, usual))


# What a stock's forecasts are made from: its own files first, and then its catches and hauls.

if TYPE_CHECKING:
    from monitor.workflow.load import Measured

_LABELS = {
    "catch": "Yearly catches",
    "recruit_index": "Recruit index",
    "biomass_index": "Biomass index",
}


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
    catch = given.catch
    model = CatchModel(catch.method, catch.data, catch.settings) if catch else None
    return ForecastInput(
        settings, yearly, lag, index_age, timing, tuple(surveys), used,
        found["biomass_index"][1] if "biomass_index" in timing else "",
        at_age, model, official, classes, seasons.table,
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
        age = computed.recruit_age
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
