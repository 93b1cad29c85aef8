"""ALADYM from its settings to its tables: z where Z is given, then r, then q."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Biology
from monitor.data.survey import Source
from monitor.data.text import counted, year_ranges
from monitor.fitting.intervals import FAN, Fan
from monitor.indicators.record import Record
from monitor.population.per_recruit import HIGHEST_F
from monitor.runtime.progress import Progress, silent
from monitor.simulation.aladym.inputs import chance, life_history
from monitor.simulation.aladym.life import Ages, Fishery, Life
from monitor.simulation.aladym.reference import Reference, candidates, reference, steady_ratios
from monitor.simulation.aladym.runs import KEPT, many_runs, single_run
from monitor.simulation.aladym.settings import StockAladymSettings
from monitor.simulation.aladym.tuning import AVERAGED, TOO_HIGH, TOO_LOW, Plan, Tuner, make_plan

USUAL_THRESHOLD = 0.2
MOST_TONNES = 1e11


@dataclass(frozen=True)
class SurveyZ:
    """Z by the year in which most of those deaths fell."""

    by_year: Mapping[int, float]
    ages: Ages


@dataclass(frozen=True, eq=False)
class AladymResult:
    """`tables` are the CSV files by their stems. The other attributes may change between releases.

    Without `scaled`, the number of recruits was not given, and tonnes are for a million of them.
    """

    tables: Mapping[str, pd.DataFrame] = field(repr=False)
    choices: tuple[Choice, ...] = field(repr=False)
    findings: tuple[Finding, ...] = field(repr=False)
    reference: Reference = field(repr=False)
    fans: Mapping[str, Fan] = field(repr=False)
    plan: Plan = field(repr=False)
    ages: Ages | None
    runs: int
    scaled: bool
    feedback: bool
    sources: tuple[Source, ...] = field(default=(), repr=False)

    @property
    def years(self) -> pd.DataFrame:
        return self.tables["aladym_years"].set_index("year")


def simulate_aladym(
    settings: StockAladymSettings,
    biology: Biology | None = None,
    survey: SurveyZ | None = None,
    progress: Progress = silent,
) -> AladymResult:
    record = Record()
    life = life_history(settings, biology or Biology(), record)
    observed, ages = _observed(settings, survey, life, record)
    tuner, draws = Tuner(life, ages), chance(settings, record)
    plan = make_plan(settings, observed, tuner)
    years, months = single_run(life, plan, ages)
    _check_plausible(years)
    years.insert(1, "observed_z", years["year"].map(dict(observed)).astype(float))
    notes = {year: f"no solution: Z is {why}" for year, why in plan.unsolved.items()}
    years["note"] = [notes.get(year, "") for year in plan.years]

    threshold = settings.threshold or USUAL_THRESHOLD
    record.chose(
        "aladym.threshold", "Least ratio of fished to unfished spawners",
        f"{threshold:g}, with a risk of {settings.risk:.0%}",
        "it is a common limit, and not one found for this stock" * (not settings.threshold),
    )  # fmt: skip
    lasting = candidates(tuner, [*plan.years.values()][-1], threshold)
    if draws.runs:
        kept, ratios = many_runs(life, plan, ages, draws, lasting, progress)
    else:
        kept = {name: years[name].to_numpy()[None] for name in KEPT}
        ratios = steady_ratios(tuner, lasting)
    years.insert(6, "risk", (kept["ssb_ratio"] < threshold).mean(axis=0) if draws.runs else np.nan)
    found = reference(tuner, lasting, ratios, threshold, settings.risk)
    fans = _fans(years, kept)
    tables = {"aladym_years": years, "aladym_months": months, "aladym_risk": found.rows}
    tables["aladym_reference"] = pd.DataFrame(
        [{"z": found.z, "qz": found.qz, "threshold": threshold, "risk": settings.risk}]
    )
    if draws.runs:
        tables["aladym_quantiles"] = _quantiles(fans)
    _record_fleet(plan.start, record)
    record.findings += [*_unsolved(plan, years), *_left_open(life, plan, observed, kept)]
    scaled = bool(life.curve or settings.recruitment.recruits)
    choices, findings = tuple(record.choices), tuple(record.findings)
    return AladymResult(
        tables, choices, findings, found, fans, plan, ages, draws.runs, scaled, bool(life.curve)
    )


def _check_plausible(years: pd.DataFrame) -> None:
    if not years["unfished_ssb_t"].iloc[0] > 1e-6 * years["unfished_biomass_t"].iloc[0]:
        raise InputError(
            "next to no fish live to mature, even with no fishing.",
            "Check growth, maturity_length_cm, natural_mortality and life_span under [aladym].",
        )
    if years[["biomass_t", "unfished_biomass_t"]].to_numpy().max() > MOST_TONNES:
        raise InputError(
            "the simulated stock outweighs all the fish in the sea.",
            "Check aladym.recruitment, and that length_weight is for grams and cm.",
        )


def _observed(
    settings: StockAladymSettings, survey: SurveyZ | None, life: Life, record: Record
) -> tuple[Mapping[int, float], Ages | None]:
    ages = Ages(*settings.z_ages) if settings.z_ages else None
    observed: Mapping[int, float] = {}
    if survey:
        observed, ages = survey.by_year, survey.ages
    elif isinstance(settings.mortality, dict) and settings.measure == "z":
        observed = settings.mortality
    if ages and ages.last > life.sexes[0].life_span:
        raise InputError(
            f"Z is for {ages}, beyond the life span of {counted(life.sexes[0].life_span, 'year')}.",
            "Raise aladym.life_span, or measure Z over younger ages.",
        )
    if not survey:
        why = "none were given" * (not ages)
        record.chose("aladym.z_ages", "Ages for Z", str(ages or "all ages, from birth"), why)
    if not ages and settings.measure == "z":
        message = (
            "Z is taken to cover all fish from birth. A survey's Z covers older fish only: if that "
            "is what was given, fishing is misjudged until aladym.z_ages names its ages."
        )
        record.findings.append(Finding("aladym_all_ages", "doubted", message, 1))
    return observed, ages


def _fans(years: pd.DataFrame, kept: Mapping[str, Floats]) -> dict[str, Fan]:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a year with no catch
        points = {name: np.nanquantile(runs, FAN, axis=0) for name, runs in kept.items()}
    return {name: Fan(years["year"].to_numpy(), each) for name, each in points.items()}


def _quantiles(fans: Mapping[str, Fan]) -> pd.DataFrame:
    names = [f"p{round(100 * share):02}" for share in FAN]
    parts = (
        pd.DataFrame({"year": f.years, "quantity": name} | dict(zip(names, f.points, strict=True)))
        for name, f in fans.items()
    )
    return pd.concat(parts, ignore_index=True)


def _record_fleet(start: Fishery, record: Record) -> None:
    gear = start.gear
    value = f"50% at {gear.l50:g} cm and 75% at {gear.l75:g} cm"
    if gear.d50:
        value += f", back to 75% at {gear.d75:g} cm and 50% at {gear.d50:g} cm"
    record.chose("aladym.selection_cm", "Fish kept by the gear, at the start", value)


def _unsolved(plan: Plan, years: pd.DataFrame) -> list[Finding]:
    found, seen = [], years.dropna(subset="observed_z")
    taken = {TOO_LOW: "no fishing", TOO_HIGH: f"an F of {HIGHEST_F:g}"}
    for fault, instead in taken.items():
        if which := tuple(year for year, why in plan.unsolved.items() if why == fault):
            message = (
                f"In {counted(len(which), 'year')} of {len(seen)} ({year_ranges(which)}) the "
                f"observed Z has no solution: it is {fault}. The model takes {instead} there. Over "
                f"all observed years its Z averages {seen['z'].mean():.2f}, against "
                f"{seen['observed_z'].mean():.2f} observed."
            )
            if fault == TOO_LOW:
                message += " Where such years are the survey's noise, fishing is overstated."
            found.append(Finding("aladym_no_solution", "doubted", message, len(which), "", which))
    for year, why in plan.unsteady.items():
        when = f"From {year}" if year in plan.years else "Before the first year"
        instead = next(text for fault, text in taken.items() if why.endswith(fault))
        message = f"{when}, the lasting {why}. The model takes {instead}."
        found.append(Finding("aladym_no_steady_state", "doubted", message, 1))
    return found


def _left_open(
    life: Life, plan: Plan, observed: Mapping[int, float], kept: Mapping[str, Floats]
) -> list[Finding]:
    found = []
    if gaps := tuple(y for y in plan.years if y < max(observed, default=0) and y not in observed):
        message = (
            f"There is no Z for {year_ranges(gaps)}. The mean of up to {AVERAGED} observed years "
            "before stands in."
        )
        found.append(Finding("aladym_gap", "filled", message, len(gaps), "", gaps))
    if outside := tuple(year for year in life.by_year if year not in plan.years):
        message = (
            f"The recruits given for {year_ranges(outside)} are outside the simulated years, and "
            "count only in the mean."
        )
        found.append(Finding("aladym_unused", "doubted", message, len(outside)))
    if dead := int((kept["ssb_t"][:, 0] == 0).sum()):
        message = (
            f"In {counted(dead, 'run')} the stock cannot replace itself at the mortality with "
            "which it starts. There it has died out, and its ratio is 0 in every year."
        )
        found.append(Finding("aladym_extinct", "doubted", message, dead))
    return found
