"""Every biological indicator of one species, year by year, as the indicator table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, divide_or_nan
from monitor.data.catalogue import CATALOGUE, COLUMNS
from monitor.data.geography import Geography
from monitor.indicators.abundance import (
    NOT_COUNTED,
    catch_indicators,
    population_growth,
    stock_index,
    with_known,
)
from monitor.indicators.age import (
    NAMES,
    NOT_AGED,
    Ages,
    AtAge,
    add_key_areas,
    mortality,
    settle_ages,
)
from monitor.indicators.age import NAMES as MORTALITY
from monitor.indicators.catch import Catch
from monitor.indicators.design_based import Estimates, make_design, missing
from monitor.indicators.hauls import Fish, Record, as_fish, as_hauls, by_year
from monitor.indicators.length import NOT_MEASURED, density_below
from monitor.indicators.sample import Grid, Sample, make_grid, make_sample
from monitor.indicators.settings import IndicatorSettings, StockIndexSettings
from monitor.indicators.spatial import Collocates, Places, SpatialSettings, spatial_indicators
from monitor.indicators.stations import station_series
from monitor.indicators.strata import EffortUnit, Weighting, weigh_strata
from monitor.indicators.survey import PreparedSurvey
from monitor.indicators.weight import settle_weights
from monitor.indicators.yearly import (
    FishYear,
    Plan,
    all_fish,
    by_sex,
    mortality_ages,
    recruit_age,
    recruit_length,
)
from monitor.runtime.progress import Progress, silent

# What the indicators' work leaves for the models: each year's fish, without their bootstrap.


@dataclass(frozen=True, eq=False)
class Structure:
    """Recruits are the fish of `recruit_age`, or else those shorter than `recruit_cm`."""

    samples: Mapping[int, Sample]
    at_age: Mapping[int, Floats]
    grid: Grid
    ages: Ages
    recruit_age: int | None
    recruit_cm: float | None


def keep_structure(
    samples: Mapping[int, Sample],
    at_age: Mapping[int, AtAge],
    grid: Grid,
    ages: Ages,
    recruit_age: int | None,
    recruit_cm: float | None,
) -> Structure:
    surveyed = {year: replace(s, counts=s.counts[:1].copy()) for year, s in samples.items()}
    numbers = {year: found.numbers[0].copy() for year, found in at_age.items()}
    return Structure(surveyed, numbers, grid, ages, recruit_age, recruit_cm)


# The indicator table: a row for every indicator, group and calendar year.

_ALWAYS = ("amount", "size", "mortality", "maturity")
NO_SURVEY = "no survey"
BRIEF = frozenset(name for name, entry in CATALOGUE.items() if entry.core) | {
    "stock_index", "abundance", "biomass", "length_p25",
}  # fmt: skip
"""The indicators, for all fish, that the status and its cause rest on."""


@dataclass(frozen=True, eq=False)
class Year:
    """One year's estimates, and the `fault` that explains any which only other years have."""

    estimates: Estimates
    fault: str


def indicator_table(
    years: Mapping[int, Year],
    missing_years: Mapping[int, str],
    unit: EffortUnit,
    settings: IndicatorSettings,
    brief: bool,
) -> pd.DataFrame:
    """The catalogue's columns and `detection_limit`, from the first usable year to the last.

    A `brief` table has the `BRIEF` indicators, and the ages and mortalities that checks read.
    """
    biological = [name for name, entry in CATALOGUE.items() if entry.topic in _ALWAYS]
    series = {(name, "all") for name in biological}.union(
        *(year.estimates for year in years.values())
    )
    if brief:
        series = {(name, group) for name, group in series if name in BRIEF or name in MORTALITY}
    units = {
        name: entry.unit.format(effort="km²" if unit == "km2" else unit)
        for name, entry in CATALOGUE.items()
    }
    if settings.condition_exponent != 3:
        units["condition"] = f"index, exponent {settings.condition_exponent:g}"
    gaps = {
        year: missing(missing_years.get(year, NO_SURVEY))
        for year in range(min(years), max(years) + 1)
    } | {year: missing(found.fault) for year, found in years.items()}
    rows = []
    for name, group in sorted(series, key=_order):
        for year, gap in gaps.items():
            e = years[year].estimates.get((name, group), gap) if year in years else gap
            numbers = (e.value, e.se, e.lower, e.upper)
            rows.append(
                (name, group, year, *numbers, units[name], e.hauls, e.note, e.detection_limit)
            )
    return pd.DataFrame(rows, columns=[*COLUMNS, "detection_limit"])


def _order(series: tuple[str, str]) -> tuple[object, ...]:
    """All fish first, in the catalogue's order; then stages and sexes, ages, and lengths."""
    name, group = series
    stem = group.rstrip("0123456789.")
    number = group.removeprefix(stem)
    kind = 0 if group == "all" else 1 + bool(number) + ("length" in stem)
    return kind, list(CATALOGUE).index(name), stem, float(number or 0)


# Every biological indicator of one species, year by year.


@dataclass(frozen=True, eq=False)
class Computed:
    """The indicator table, the catch with its weights settled, and what models and maps need.

    `collocates` stands in for the collocation that a brief table lacks.
    """

    table: pd.DataFrame
    catch: Catch
    structure: Structure
    geography: Geography | None
    collocates: Collocates | None = None


def compute_indicators(
    prepared: PreparedSurvey,
    catch: Catch,
    settings: IndicatorSettings,
    spatial: SpatialSettings,
    index: StockIndexSettings,
    reference_years: Sequence[int],
    record: Record,
    progress: Progress = silent,
    brief: bool = False,
) -> Computed:
    """Compute what the data allow. The rest is in the table too, empty, with the reason.

    With `brief`, only what the status, its cause and the survey checks rest on, to the same digits.
    """
    weighting = weigh_strata(prepared.strata, catch.hauls, prepared.unit, reference_years, record)
    catch = settle_weights(catch, settings, reference_years, record)
    catch, ages = settle_ages(catch, settings.plus_age, record)
    if settings.key_areas:
        catch = add_key_areas(catch, settings.key_areas, prepared.base, record)
    lengths, specimens = (as_fish(rows, catch.hauls) for rows in (catch.lengths, catch.specimens))
    plan = _plan(lengths, specimens, ages, settings, reference_years, record, brief)
    every = as_hauls(catch.hauls)
    known_twice = ~np.isnan(every["count"] + every["weight_kg"])
    reference = every[np.isin(every["year"], reference_years) & known_twice]
    fish_kg = float(divide_or_nan(reference["weight_kg"].sum(), reference["count"].sum()))

    amounts: dict[int, Estimates] = {}
    samples: dict[int, Sample] = {}
    fish: dict[str, dict[int, FishYear]] = {"": {}}
    memo = prepared.memo
    yearly = by_year(every)
    designs = {year: make_design(hauls, weighting) for year, hauls in yearly.items()}
    larger = stock_index(
        yearly, designs, lengths, catch.relation, fish_kg, weighting, index, reference_years, record
    )
    for year, hauls in yearly.items():
        progress(f"Computing the indicators: {year}")
        design, station = designs[year], settings.estimator == "station"
        amounts[year] = catch_indicators(hauls, design, weighting, station, fish_kg)
        amounts[year]["stock_index", "all"] = larger[year]
        if (known := with_known(hauls, "count")) is None:
            fish[""][year] = FishYear({}, fault=NOT_COUNTED)
            continue
        design = design if known is hauls else make_design(known, weighting)
        sample = make_sample(known, design, lengths, specimens, plan.grid, settings, memo)
        samples[year] = sample
        fish[""][year] = all_fish(sample, plan)
        if settings.by_sex:
            for sex, of_sex in by_sex(sample, plan).items():
                fish.setdefault(sex, {})[year] = of_sex

    young, small = _add_recruitment(fish[""], samples, plan, reference_years, record)
    chosen = mortality_ages(_at_age(fish[""]), ages, settings, reference_years, record)
    for series in fish.values():
        _add_mortality(series, ages, chosen)
    density = {year: found["density", "all"] for year, found in amounts.items()}
    places = Places({})
    if spatial.enabled:
        progress("Computing the spatial indicators")
        cuts = spatial.length_groups_cm or ([small] if small else [])
        stations = station_series(every, samples, _at_age(fish[""]), plan, spatial.ages, cuts, memo)
        places = spatial_indicators(stations, prepared, spatial, reference_years, record, brief)
    years = {}
    for year, found in amounts.items():
        if not brief:
            growth = population_growth(density, year, settings.growth_years)
            found["population_growth", "all"] = growth
        years[year] = _gather(
            found | places.years.get(year, {}),
            {sex: s[year] for sex, s in fish.items() if year in s},
        )
        if gap := designs[year].gap:
            estimates = years[year].estimates
            estimates.update(
                {
                    key: e.noting(gap)
                    for key, e in estimates.items()
                    if key not in places.years.get(year, {})
                }
            )
        _add_totals(years[year].estimates, weighting, prepared.unit == "km2")
    table = indicator_table(years, catch.missing_years, prepared.unit, settings, brief)
    structure = keep_structure(samples, _at_age(fish[""]), plan.grid, ages, young, small)
    return Computed(table, catch, structure, places.geography, places.collocates)


def _plan(
    lengths: Fish,
    specimens: Fish,
    ages: Ages,
    settings: IndicatorSettings,
    reference_years: Sequence[int],
    record: Record,
    brief: bool,
) -> Plan:
    measured = lengths if len(lengths) else specimens
    usual = measured[np.isin(measured["year"], reference_years)]
    grid = make_grid(
        [lengths, specimens], usual if len(usual) else measured, settings.length_group_cm
    )
    classes = pd.unique(lengths["length_cm"] + 1j * lengths["class_cm"])
    if len(classes):
        reason = "" if settings.length_group_cm else "they suit the lengths measured"
        record.chose("indicators.length_group_cm", "Length groups", f"{grid.width:g} cm", reason)
    given = settings.model_fields_set
    reason = "" if "estimator" in given else "it describes the whole population"
    record.chose("indicators.estimator", "Estimator", settings.estimator, reason)
    if settings.min_length_cm:
        value = f"fish of {settings.min_length_cm:g} cm or more"
        record.chose("indicators.min_length_cm", "Length statistics", value)
    if settings.gsi_min_length_cm:
        value = f"fish of {settings.gsi_min_length_cm:g} cm or more"
        record.chose("indicators.gsi_min_length_cm", "Gonadosomatic index", value)
    if "condition_exponent" in given:
        value = f"length to the power {settings.condition_exponent:g}"
        record.chose("indicators.condition_exponent", "Condition", value)
    staged, weighed = (not np.isnan(specimens[name]).all() for name in ("mature", "weight_kg"))
    caught = grid.overlap(classes.real, classes.imag).sum(axis=0) > 0
    return Plan(settings, grid, caught, ages, staged, weighed, brief)


def _at_age(series: Mapping[int, FishYear]) -> dict[int, AtAge]:
    return {year: found.at_age for year, found in series.items() if found.at_age}


def _add_recruitment(
    series: Mapping[int, FishYear],
    samples: Mapping[int, Sample],
    plan: Plan,
    reference_years: Sequence[int],
    record: Record,
) -> tuple[int | None, float | None]:
    """Add recruitment, and return the recruits' age, or else the length that they are below."""
    estimates = {year: series[year].estimates for year in samples}
    age = recruit_age(_at_age(series), plan.ages, plan.settings, reference_years, record)
    length = None
    if age is None:
        length = recruit_length(samples, plan.grid, plan.settings, reference_years, record)
    for year, found in estimates.items():
        if age is not None:
            found["recruitment", "all"] = found["density", f"age_{age}"]
        elif length is not None and plan.caught.any():
            found["recruitment", "all"] = density_below(samples[year], length)
        else:
            found["recruitment", "all"] = missing(NOT_MEASURED)
    return age, length


def _add_mortality(
    series: Mapping[int, FishYear], ages: Ages, chosen: tuple[int, int] | None
) -> None:
    aged = _at_age(series)
    for year, found in aged.items():
        if chosen:
            series[year].estimates.update(mortality(aged, year, ages, chosen))
        else:
            reason = "no two successive ages are regularly caught" if ages.values else NOT_AGED
            series[year].estimates.update(
                {(name, "all"): missing(found.fault or reason) for name in NAMES}
            )


def _gather(amounts: Estimates, fish: Mapping[str, FishYear]) -> Year:
    """One year's estimates together, those of a sex under groups such as "female_age_3"."""
    estimates = dict(amounts)
    for sex, found in fish.items():
        for (name, group), estimate in found.estimates.items():
            sexed = sex if group == "all" else f"{sex}_{group}"
            estimates[name, sexed if sex else group] = estimate
    return Year(estimates, next((f.fault for f in fish.values() if f.fault), NOT_MEASURED))


def _add_totals(estimates: Estimates, weighting: Weighting, swept: bool) -> None:
    totals = (("abundance", "density", 1.0), ("biomass", "biomass_density", 0.001))
    for name, density, factor in totals:
        if not swept or np.isnan(weighting.area_km2):
            needs = "the survey's area" if swept else "effort in km² swept"
            estimates[name, "all"] = missing(f"a total needs {needs}")
            continue
        for group in ("all", "mature", "female", "male"):
            if (density, group) in estimates:
                estimates[name, group] = estimates[density, group].times(
                    weighting.area_km2 * factor
                )
