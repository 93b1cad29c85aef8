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
from monitor.indicators.catch import Catch
from monitor.indicators.design_based import Estimates, make_design, missing
from monitor.indicators.hauls import Fish, Record, as_fish, as_hauls, by_year
from monitor.indicators.length import NOT_MEASURED, density_below
from monitor.indicators.sample import Grid, Sample, make_grid, make_sample
from monitor.indicators.settings import IndicatorSettings, StockIndexSettings
from monitor.indicators.spatial import Collocates, SpatialSettings, spatial_indicators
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

# The indicator table: a row for every indicator, group and calendar year.

_ALWAYS = ("amount", "size", "mortality", "maturity")
NO_SURVEY = "no survey"
STATUS_INDICATORS = frozenset(name for name, entry in CATALOGUE.items() if entry.core) | {
    "stock_index", "abundance", "biomass", "length_p25",
}  # fmt: skip
"""The indicators, for all fish, that the status and its cause rest on."""


def indicator_table(
    years: Mapping[int, Estimates],
    faults: Mapping[int, str],
    unit: EffortUnit,
    plan: Plan,
) -> pd.DataFrame:
    """The catalogue's columns and `detection_limit`, from the first usable year to the last.

    `faults` says why a year with hauls lacks an estimate that other years have. Mortalities are
    kept even if they are not wanted, because the survey checks read them.
    """
    settings = plan.settings
    biological = [name for name, entry in CATALOGUE.items() if entry.topic in _ALWAYS]
    series = {(name, "all") for name in biological}.union(*years.values())
    series = {(name, group) for name, group in series if plan.wants(name) or name in NAMES}
    units = {
        name: entry.unit.format(effort="km²" if unit == "km2" else unit)
        for name, entry in CATALOGUE.items()
    }
    if settings.condition_exponent != 3:
        units["condition"] = f"index, exponent {settings.condition_exponent:g}"
    span = range(min(years), max(years) + 1)
    gaps = {year: missing(faults.get(year, NO_SURVEY)) for year in span}
    rows = []
    for name, group in sorted(series, key=_order):
        for year, gap in gaps.items():
            e = years[year].get((name, group), gap) if year in years else gap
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

    Attributes
    ----------
    samples, at_age : each year's fish on the `grid` of lengths, and their densities at `ages`
        [fish per unit of effort], without the bootstrap.
    recruit_age, recruit_cm : recruits are the fish of that age, or else those under that length.
    collocates : stands in for the collocations, if the table lacks them.
    """

    table: pd.DataFrame
    catch: Catch
    samples: Mapping[int, Sample]
    at_age: Mapping[int, Floats]
    grid: Grid
    ages: Ages
    recruit_age: int | None
    recruit_cm: float | None
    geography: Geography | None
    collocates: Collocates | None


def compute_indicators(
    prepared: PreparedSurvey,
    catch: Catch,
    settings: IndicatorSettings,
    spatial: SpatialSettings,
    index: StockIndexSettings,
    reference_years: Sequence[int],
    record: Record,
    progress: Progress = silent,
    wanted: frozenset[str] | None = None,
) -> Computed:
    """Compute what the data allow. The rest is in the table too, empty, with the reason.

    `wanted` names the indicators to compute, for all fish, to the same digits as in a whole table.
    The densities at age come with them. With None, every indicator is computed for every group.
    """
    weighting = weigh_strata(prepared.strata, catch.hauls, prepared.unit, reference_years, record)
    catch = settle_weights(catch, settings, reference_years, record)
    catch, ages = settle_ages(catch, settings.plus_age, record)
    if settings.key_areas:
        catch = add_key_areas(catch, settings.key_areas, prepared.polygons, record)
    lengths, specimens = (as_fish(rows, catch.hauls) for rows in (catch.lengths, catch.specimens))
    plan = _plan(lengths, specimens, ages, settings, reference_years, record, wanted)
    every = as_hauls(catch.hauls)
    known_twice = ~np.isnan(every["count"] + every["weight_kg"])
    reference = every[np.isin(every["year"], reference_years) & known_twice]
    fish_kg = float(divide_or_nan(reference["weight_kg"].sum(), reference["count"].sum()))

    catch_rates: dict[int, Estimates] = {}
    samples: dict[int, Sample] = {}
    fish: dict[str, dict[int, FishYear]] = {"": {}}
    bootstraps = prepared.bootstraps
    yearly = by_year(every)
    designs = {year: make_design(hauls, weighting) for year, hauls in yearly.items()}
    larger = stock_index(
        yearly, designs, lengths, catch.relation, fish_kg, weighting, index, reference_years, record
    )
    for year, hauls in yearly.items():
        progress(f"Computing the indicators: {year}")
        design, station = designs[year], settings.estimator == "station"
        catch_rates[year] = catch_indicators(hauls, design, weighting, station, fish_kg)
        catch_rates[year]["stock_index", "all"] = larger[year]
        if (known := with_known(hauls, "count")) is None:
            fish[""][year] = FishYear({}, fault=NOT_COUNTED)
            continue
        design = design if known is hauls else make_design(known, weighting)
        sample = make_sample(known, design, lengths, specimens, plan.grid, settings, bootstraps)
        samples[year] = sample
        fish[""][year] = all_fish(sample, plan)
        if settings.by_sex:
            for sex, of_sex in by_sex(sample, plan).items():
                fish.setdefault(sex, {})[year] = of_sex

    young, small = _add_recruitment(fish[""], samples, plan, reference_years, record)
    chosen = mortality_ages(_at_age(fish[""]), ages, settings, reference_years, record)
    for series in fish.values():
        _add_mortality(series, ages, chosen)
    density = {year: found["density", "all"] for year, found in catch_rates.items()}
    of_space: dict[int, Estimates] = {}
    geography = collocates = None
    if spatial.enabled:
        progress("Computing the spatial indicators")
        cuts = spatial.length_groups_cm or ([small] if small else [])
        stations = station_series(
            every, samples, _at_age(fish[""]), plan, spatial.ages, cuts, bootstraps
        )
        of_space, geography, collocates = spatial_indicators(
            stations, prepared, spatial, reference_years, record, plan.mapped
        )
    years, faults = {}, dict(catch.missing_years)
    for year, found in catch_rates.items():
        if plan.wants("population_growth"):
            growth = population_growth(density, year, settings.growth_years)
            found["population_growth", "all"] = growth
        own, placed = {sex: s[year] for sex, s in fish.items() if year in s}, of_space.get(year, {})
        faults[year] = next((each.fault for each in own.values() if each.fault), NOT_MEASURED)
        years[year] = estimates = found | placed | _with_sex_in_group(own)
        if gap := designs[year].gap:
            estimates |= {key: e.noting(gap) for key, e in estimates.items() if key not in placed}
        _add_totals(estimates, weighting, prepared.unit == "km2")
    return Computed(
        table=indicator_table(years, faults, prepared.unit, plan),
        catch=catch,
        samples={year: replace(s, counts=s.counts[:1].copy()) for year, s in samples.items()},
        at_age={year: aged.numbers[0].copy() for year, aged in _at_age(fish[""]).items()},
        grid=plan.grid,
        ages=ages,
        recruit_age=young,
        recruit_cm=small,
        geography=geography,
        collocates=collocates,
    )


def _plan(
    lengths: Fish,
    specimens: Fish,
    ages: Ages,
    settings: IndicatorSettings,
    reference_years: Sequence[int],
    record: Record,
    wanted: frozenset[str] | None,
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
    return Plan(settings, grid, caught, ages, staged, weighed, wanted)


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


def _with_sex_in_group(fish: Mapping[str, FishYear]) -> Estimates:
    """One year's estimates together, those of a sex under groups such as "female_age_3"."""
    estimates = {}
    for sex, found in fish.items():
        for (name, group), estimate in found.estimates.items():
            sexed = sex if group == "all" else f"{sex}_{group}"
            estimates[name, sexed if sex else group] = estimate
    return estimates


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
