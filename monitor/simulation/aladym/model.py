"""ALADYM from its settings to its tables: its runs, and the reference Z."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.data.indices import Biology
from monitor.data.survey import Source
from monitor.data.text import counted, year_ranges
from monitor.fitting.result import FAN, Fan, percentile_interval
from monitor.indicators.hauls import Record
from monitor.population.per_recruit import HIGHEST_F
from monitor.runtime.progress import Progress, silent
from monitor.simulation.aladym.life_history import (
    MONTH,
    Ages,
    Fishery,
    LifeHistory,
    MonteCarlo,
    life_history,
    monte_carlo,
)
from monitor.simulation.aladym.population import (
    AVERAGED,
    GRAMS_IN_TONNE,
    SUMS,
    TOO_HIGH,
    TOO_LOW,
    Cohorts,
    Plan,
    State,
    Tuner,
    advance,
    indicators,
    make_plan,
    monthly_rate,
    over_year,
    root,
    spawning_biomass,
    spin_up,
    spun_up,
    strength,
    sums,
    total_mortality,
)
from monitor.simulation.aladym.settings import Spread, StockAladymSettings, Trait

# ALADYM-r, a run with the values as given, and ALADYM-q, many runs with values drawn at random.

KEPT = (
    "ssb_ratio", "ssb_over_biomass", "ssb_over_yield", "ssb_t", "unfished_ssb_t", "biomass_t",
    "yield_t", "length_cm", "catch_length_cm", "z",
)  # fmt: skip
CELLS = 120_000
"""Runs × months × cohorts in one batch, which bounds the working memory."""


def multipliers(spread: Spread, probabilities: Floats) -> Floats:
    """The quantiles of the distribution, cut off at its limits."""
    from scipy.special import gammainc, gammaincinv, ndtr, ndtri

    limits, cv = np.array(spread.within), spread.cv or 0.0

    def between(ends: Floats) -> Floats:
        return np.asarray(ends[0] + (ends[1] - ends[0]) * probabilities)

    match spread.distribution:
        case "uniform":
            found = between(limits)
        case "normal":
            found = np.asarray(1 + cv * ndtri(between(ndtr((limits - 1) / cv))))
        case "lognormal":
            sd = np.sqrt(np.log1p(cv**2))
            found = np.exp(sd * (ndtri(between(ndtr(np.log(limits) / sd + sd / 2))) - sd / 2))
        case "gamma":
            found = np.asarray(
                cv**2 * gammaincinv(cv**-2, between(gammainc(cv**-2, limits / cv**2)))
            )
    return np.asarray(np.clip(found, *spread.within))


def _histories(cohorts: Cohorts, plan: Plan, strengths: Floats) -> Iterator[tuple[State, State]]:
    """The fished and the unfished population in each year. They share their `strengths`."""
    before, fishery = spin_up(cohorts.life), plan.start
    rules = cohorts.year(fishery)
    fished, unfished = (spun_up(r, strengths[:, :before]) for r in (rules, cohorts.year(None)))
    for (year, now), deviation in zip(plan.years.items(), strengths.T[before:], strict=True):
        if now != fishery:
            fishery, rules = now, cohorts.year(now)
        own = deviation * strength(cohorts.life, year)
        fished, unfished = advance(fished, rules, own), advance(unfished, unfished.rules, own)
        yield fished, unfished


def _single_run(
    life: LifeHistory, plan: Plan, ages: Ages | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each year, and one for each month."""
    cohorts, years, months = Cohorts(life), [], []
    states = _histories(cohorts, plan, np.ones((1, spin_up(life) + len(plan.years))))
    for (year, fishery), (fished, unfished) in zip(plan.years.items(), states, strict=True):
        rules, own, virgin = fished.rules, sums(fished, catch=True), sums(unfished)
        grams = rules.alive * fished.numbers[:, None] * cohorts.traits[:, :, SUMS.index("grams")]
        dead = (grams * (1 - rules.surviving)).sum(axis=-1) / GRAMS_IN_TONNE
        born = fished.numbers[0, cohorts.newborn].sum(axis=0)
        flows = {
            "recruits": np.bincount(cohorts.births, born, 12)[None],
            "natural_losses_t": dead - own["caught_grams"] / GRAMS_IN_TONNE,
            "production_t": dead,
        }
        rates = {
            "z_all_ages": monthly_rate(fished, rules.surviving),
            "f_all_ages": monthly_rate(fished, np.exp(-rules.fishing * MONTH)),
        }
        monthly = indicators(own, virgin) | rates | flows
        del monthly["ssb_over_yield"]
        months.append(
            {"year": np.full(12, year), "month": np.arange(1, 13)}
            | {name: values[0] for name, values in monthly.items()}
        )
        least = cohorts.least_natural[:, 0]
        full_f = fishery.full_f(least)
        yearly = {"z": total_mortality(fished, ages), "qz": full_f + least, "f_max": full_f}
        yearly |= indicators(over_year(own), over_year(virgin)) | over_year(rates)
        yearly |= {name: values.sum(axis=1) for name, values in flows.items()}
        years.append({"year": year} | {name: values[0] for name, values in yearly.items()})
    by_month = {name: np.concatenate([each[name] for each in months]) for name in months[0]}
    return pd.DataFrame(years), pd.DataFrame(by_month)


def _long_run(cohorts: Cohorts, fisheries: Sequence[Fishery], strengths: Floats) -> Floats:
    """Runs × fisheries: the ratio of fished to unfished SSB, if each went on for ever."""
    unfished, *fished = (
        spawning_biomass(spun_up(cohorts.year(each), strengths)) for each in (None, *fisheries)
    )
    return np.asarray(np.column_stack(fished) / np.where(unfished > 0, unfished, 1)[:, None])


def _many_runs(
    life: LifeHistory,
    plan: Plan,
    ages: Ages | None,
    monte_carlo: MonteCarlo,
    lasting: Sequence[Fishery],
    progress: Progress,
) -> tuple[dict[str, Floats], Floats]:
    """Each of `KEPT` as runs × years, and the `_long_run` of the `lasting` fisheries.

    Each trait draws apart from the others, and a run's draws do not depend on how many follow it.
    """
    drawn = {
        trait: multipliers(
            spread, np.random.default_rng([monte_carlo.seed, at]).random((monte_carlo.runs, 2))
        )
        for at, trait in enumerate(get_args(Trait), start=1)
        if (spread := monte_carlo.vary.get(trait))
    }
    random, before = np.random.default_rng([monte_carlo.seed, 0]), spin_up(life)
    kept = {name: np.empty((monte_carlo.runs, len(plan.years))) for name in KEPT}
    ratios = np.empty((monte_carlo.runs, len(lasting)))
    size = max(1, CELLS // Cohorts(life).natural.size)
    progress(f"Making {monte_carlo.runs:,} runs of ALADYM")
    for first in range(0, monte_carlo.runs, size):
        batch, runs = slice(first, first + size), min(size, monte_carlo.runs - first)
        cohorts = Cohorts(life, {trait: each[batch] for trait, each in drawn.items()}, runs)
        strengths = 1 + monte_carlo.noise * random.uniform(-1, 1, (runs, before + len(plan.years)))
        for at, (fished, unfished) in enumerate(_histories(cohorts, plan, strengths)):
            found = indicators(over_year(sums(fished, catch=True)), over_year(sums(unfished)))
            found["z"] = total_mortality(fished, ages)
            for name in KEPT:
                kept[name][batch, at] = found[name]
        ratios[batch] = _long_run(cohorts, lasting, strengths[:, :before])
    return kept, ratios


# The reference Z: the highest at which the risk of too few spawners stays within a limit.

_MULTIPLES = (0, 0.25, 0.5, 0.65, 0.8, 0.9, 1, 1.2, 1.5, 2, 3)
"""Of the F that brings the ratio to the threshold when nothing varies."""


@dataclass(frozen=True, eq=False)
class Reference:
    """`z` and `qz` are NaN if the risk is on one side of its limit in all the `rows`."""

    threshold: float
    risk: float
    z: float
    qz: float
    rows: pd.DataFrame

    @property
    def always_safe(self) -> bool:
        return bool(np.isnan(self.z) and self.rows["risk"].iloc[0] <= self.risk)


def _steady_ratios(tuner: Tuner, fisheries: list[Fishery]) -> Floats:
    return _long_run(tuner.cohorts, fisheries, np.ones((1, spin_up(tuner.cohorts.life))))


def _candidates(tuner: Tuner, fleet: Fishery, threshold: float) -> list[Fishery]:
    """The same gear and seasons at rising QZ, closest together where the answer is likely."""

    def at(qz: float) -> Fishery:
        return replace(fleet, level=qz, direct=False)

    middle, fault = root(lambda qz: threshold - _steady_ratios(tuner, [at(qz)])[0, 0], tuner.least)
    reach = (middle - tuner.least) / (_MULTIPLES[-1] if fault else 1)
    return [at(tuner.least + reach * multiple) for multiple in _MULTIPLES]


def reference(
    tuner: Tuner, fisheries: list[Fishery], ratios: Floats, threshold: float, risk: float
) -> Reference:
    """The highest lasting Z [per year] at which too few spawners are no likelier than `risk`.

    Parameters
    ----------
    fisheries : at rising QZ, which is M at its least plus the F of fully selected fish.
    ratios : fished over unfished SSB, runs × `fisheries`. Between two of those, its logarithm is
        taken as linear.
    threshold : the ratio below which spawners are too few.
    risk : the share of runs that may lie below it.
    """
    levels = np.array([fishery.level for fishery in fisheries])
    lower, upper = percentile_interval(ratios, (0.05, 0.95))
    median, deciding = np.quantile(ratios, [0.5, risk], axis=0)
    rows = pd.DataFrame(
        {
            "z": [tuner.steady_z(fishery) for fishery in fisheries],
            "qz": levels,
            "ssb_ratio": median,
            "ssb_ratio_lower": lower,
            "ssb_ratio_upper": upper,
            "risk": (ratios < threshold * (1 - 1e-6)).mean(axis=0),
        }
    )
    if not (first := int((deciding < threshold).argmax())):
        return Reference(threshold, risk, np.nan, np.nan, rows)
    pair = [first, first - 1]
    qz = float(np.interp(np.log(threshold), np.log(deciding[pair].clip(min=1e-9)), levels[pair]))
    return Reference(threshold, risk, tuner.steady_z(replace(fisheries[0], level=qz)), qz, rows)


# From the settings to the tables.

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
    """ALADYM: a stock month by month, beside the same stock unfished (FISBOAT manual, 2007).

    ALADYM-z finds each year's fishing where Z is given, ALADYM-r runs the life history as given,
    and ALADYM-q repeats that with traits and recruitment drawn at random.

    Parameters
    ----------
    settings : the life history [cm, g, years], the gear, the mortality [per year] and its changes.
    biology : the stock's own growth, weights and M, for what the settings leave open.
    survey : the survey's Z by year, which takes the place of the settings' mortality.

    Returns
    -------
    Tables by year and month, with biomass and yield in tonnes, and the reference Z.
    """
    record = Record()
    life = life_history(settings, biology or Biology(), record)
    observed, ages = _observed(settings, survey, life, record)
    tuner, draws = Tuner(life, ages), monte_carlo(settings, record)
    plan = make_plan(settings, observed, tuner)
    years, months = _single_run(life, plan, ages)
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
    lasting = _candidates(tuner, [*plan.years.values()][-1], threshold)
    if draws.runs:
        kept, ratios = _many_runs(life, plan, ages, draws, lasting, progress)
    else:
        kept = {name: years[name].to_numpy()[None] for name in KEPT}
        ratios = _steady_ratios(tuner, lasting)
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
    settings: StockAladymSettings, survey: SurveyZ | None, life: LifeHistory, record: Record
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
    life: LifeHistory, plan: Plan, observed: Mapping[int, float], kept: Mapping[str, Floats]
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
