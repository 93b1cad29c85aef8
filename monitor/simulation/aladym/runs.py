"""ALADYM-r, a run with the values as given, and ALADYM-q, many runs with values drawn at random."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.runtime.progress import Progress
from monitor.simulation.aladym.cohorts import SUMS, Cohorts
from monitor.simulation.aladym.life import MONTH, Ages, Fishery, Life
from monitor.simulation.aladym.population import (
    GRAMS_IN_TONNE,
    State,
    advance,
    indicators,
    monthly_rate,
    over_year,
    settled,
    spawning_biomass,
    sums,
    total_mortality,
)
from monitor.simulation.aladym.settings import Spread, Trait
from monitor.simulation.aladym.tuning import Plan, spin_up, strength

KEPT = (
    "ssb_ratio", "ssb_over_biomass", "ssb_over_yield", "ssb_t", "unfished_ssb_t", "biomass_t",
    "yield_t", "length_cm", "catch_length_cm", "z",
)  # fmt: skip
CELLS = 120_000
"""Runs × months × cohorts in one batch, which bounds the working memory."""


@dataclass(frozen=True)
class Chance:
    """`noise` is the share by which a year's recruits may lie either side of their mean."""

    runs: int
    vary: Mapping[Trait, Spread]
    noise: float
    seed: int


def multipliers(spread: Spread, chances: Floats) -> Floats:
    """The quantiles of the distribution, cut off at its limits."""
    from scipy.special import gammainc, gammaincinv, ndtr, ndtri

    limits, cv = np.array(spread.within), spread.cv or 0.0

    def between(ends: Floats) -> Floats:
        return np.asarray(ends[0] + (ends[1] - ends[0]) * chances)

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


def histories(cohorts: Cohorts, plan: Plan, strengths: Floats) -> Iterator[tuple[State, State]]:
    """The fished and the unfished population in each year. They share their `strengths`."""
    before, fishery = spin_up(cohorts.life), plan.start
    rules = cohorts.year(fishery)
    fished, unfished = (settled(r, strengths[:, :before]) for r in (rules, cohorts.year(None)))
    for (year, now), luck in zip(plan.years.items(), strengths.T[before:], strict=True):
        if now != fishery:
            fishery, rules = now, cohorts.year(now)
        own = luck * strength(cohorts.life, year)
        fished, unfished = advance(fished, rules, own), advance(unfished, unfished.rules, own)
        yield fished, unfished


def single_run(life: Life, plan: Plan, ages: Ages | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each year, and one for each month."""
    cohorts, years, months = Cohorts(life), [], []
    states = histories(cohorts, plan, np.ones((1, spin_up(life) + len(plan.years))))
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
        greatest = np.maximum(fishery.level - least * (not fishery.direct), 0)
        yearly = {"z": total_mortality(fished, ages), "qz": greatest + least, "f_max": greatest}
        yearly |= indicators(over_year(own), over_year(virgin)) | over_year(rates)
        yearly |= {name: values.sum(axis=1) for name, values in flows.items()}
        years.append({"year": year} | {name: values[0] for name, values in yearly.items()})
    by_month = {name: np.concatenate([each[name] for each in months]) for name in months[0]}
    return pd.DataFrame(years), pd.DataFrame(by_month)


def long_run(cohorts: Cohorts, fisheries: Sequence[Fishery], strengths: Floats) -> Floats:
    """Runs × fisheries: the ratio of fished to unfished SSB, if each went on for ever."""
    unfished, *fished = (
        spawning_biomass(settled(cohorts.year(each), strengths)) for each in (None, *fisheries)
    )
    return np.asarray(np.column_stack(fished) / np.where(unfished > 0, unfished, 1)[:, None])


def many_runs(
    life: Life,
    plan: Plan,
    ages: Ages | None,
    chance: Chance,
    lasting: Sequence[Fishery],
    progress: Progress,
) -> tuple[dict[str, Floats], Floats]:
    """Each of `KEPT` as runs × years, and the `long_run` of the `lasting` fisheries.

    Each trait draws apart from the others, and a run's draws do not depend on how many follow it.
    """
    drawn = {
        trait: multipliers(
            spread, np.random.default_rng([chance.seed, at]).random((chance.runs, 2))
        )
        for at, trait in enumerate(get_args(Trait), start=1)
        if (spread := chance.vary.get(trait))
    }
    random, before = np.random.default_rng([chance.seed, 0]), spin_up(life)
    kept = {name: np.empty((chance.runs, len(plan.years))) for name in KEPT}
    ratios = np.empty((chance.runs, len(lasting)))
    size = max(1, CELLS // Cohorts(life).natural.size)
    progress(f"Making {chance.runs:,} runs of ALADYM")
    for first in range(0, chance.runs, size):
        batch, runs = slice(first, first + size), min(size, chance.runs - first)
        cohorts = Cohorts(life, {trait: each[batch] for trait, each in drawn.items()}, runs)
        strengths = 1 + chance.noise * random.uniform(-1, 1, (runs, before + len(plan.years)))
        for at, (fished, unfished) in enumerate(histories(cohorts, plan, strengths)):
            found = indicators(over_year(sums(fished, catch=True)), over_year(sums(unfished)))
            found["z"] = total_mortality(fished, ages)
            for name in KEPT:
                kept[name][batch, at] = found[name]
        ratios[batch] = long_run(cohorts, lasting, strengths[:, :before])
    return kept, ratios
