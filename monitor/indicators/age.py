"""Numbers at age, and total mortality Z in the manual's three forms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.analyses.trend import slope_weights
from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.geo.polygons import PolygonFiles
from monitor.geo.projection import rectangle_centres
from monitor.indicators.abundance import regression_se
from monitor.indicators.catch import Catch
from monitor.indicators.design_based import (
    Estimate,
    Estimates,
    bootstrap_se,
    missing,
    student_estimate,
)
from monitor.indicators.hauls import Record, has_key_areas, having
from monitor.indicators.length import densities, length_fault
from monitor.indicators.sample import Sample, apply_by_area, make_key

# Numbers at age, from each year's numbers at length and its own age-length key.

NOT_AGED = "no fish was aged"


@dataclass(frozen=True)
class Ages:
    """The ages of a series. If `plus`, the last stands for all older ones too."""

    values: range
    plus: bool = False


@dataclass(frozen=True, eq=False)
class AtAge:
    """One year's densities as replicates × ages, or NaN with the `fault` that prevents them."""

    numbers: Floats
    hauls: int
    df: float
    fault: str = ""
    note: str = ""


def settle_ages(catch: Catch, plus_age: int | None, record: Record) -> tuple[Catch, Ages]:
    """The range of ages, with stray ones set aside. A plus group in the data caps the range."""
    fish = catch.specimens
    seen = np.unique(fish["age"].dropna())
    if not len(seen):
        return catch, Ages(range(0))
    gaps = np.flatnonzero(seen[1:] > 2 * seen[:-1] + 10)
    stray = fish["age"] > (seen[gaps[0]] if len(gaps) else np.inf)
    record.found(
        "implausible_age", "dropped", fish[stray],
        f"Ages of up to {fish['age'].max():.0f}, in {{}}, are far beyond all others and set aside.",
        "fish",
    )  # fmt: skip
    fish = fish.assign(age=np.floor(fish["age"].mask(stray)))
    catch, age = replace(catch, specimens=fish), fish["age"].dropna()
    flagged = fish["age"][fish["plus_group"]].min()
    if plus_age is not None and plus_age > flagged:
        raise InputError(
            f"plus_age is {plus_age}, but some fish are only known to be {flagged:.0f} or older.",
            f"Set plus_age under [indicators] to {flagged:.0f} or less, or remove it.",
        )
    if plus_age is None and np.isnan(flagged):
        return catch, Ages(range(int(age.min()), int(age.max()) + 1))
    last = int(flagged) if plus_age is None else plus_age
    reason = "" if plus_age is not None else "the data pool some fish from this age on"
    record.chose("indicators.plus_age", "Plus group", f"age {last} and older", reason)
    return catch, Ages(range(min(int(age.min()), last), last + 1), plus=True)


def add_key_areas(catch: Catch, areas: str, files: PolygonFiles, record: Record) -> Catch:
    """Put hauls and specimens in the areas that get their own keys: strata, or a polygon file's."""
    hauls, fish = catch.hauls, catch.specimens
    if areas == "strata":
        names = hauls["stratum"]
        by_rectangle = names.groupby(hauls["rectangle"]).agg(lambda inside: inside.mode().iloc[0])
        placed = fish["rectangle"].map(by_rectangle.drop("", errors="ignore"))
    else:
        polygons = files.read(areas)
        labels = np.array([*polygons.names(), ""])
        names = pd.Series(labels[polygons.locate(hauls["lon"], hauls["lat"])], hauls.index)
        centres = rectangle_centres(fish["rectangle"])
        placed = pd.Series(labels[polygons.locate(*centres)], fish.index).replace("", np.nan)
    placed = placed.astype("str").fillna(fish["area"].where(fish["area"].isin(names), ""))
    placed = fish["haul_id"].map(names.set_axis(hauls["haul_id"])).astype("str").fillna(placed)
    label = (
        f"by area ({Path(areas).name}); a length that an area lacks takes the whole survey's key"
    )
    record.chose("indicators.key_areas", "Age-length keys", label)
    record.found(
        "no_key_area", "filled", hauls[(names == "") & hauls["present"]],
        "The whole survey's key serves for {} outside the key areas.",
    )  # fmt: skip
    return replace(
        catch, hauls=hauls.assign(key_area=names), specimens=fish.assign(key_area=placed)
    )


def at_age(sample: Sample, ages: Ages) -> AtAge:
    """Apply the year's key. None is borrowed from another year, whose year classes differ."""
    shape = (len(sample.counts), len(ages.values))
    unknown = AtAge(np.full(shape, np.nan), sample.design.size, sample.design.df)
    fish = having(sample.specimens, "age")
    if fault := length_fault(sample):
        return replace(unknown, fault=fault)
    if ages.values and not sample.at_length[0].any():
        return replace(unknown, numbers=np.zeros(shape))
    if not len(fish):
        return replace(unknown, fault=NOT_AGED)
    age = fish["age"].clip(max=ages.values[-1])
    values = (age[:, None] == np.array(ages.values)).astype(float)
    key = make_key(fish, values, sample.counts, sample.grid)
    if fault := key.fault(sample.at_length, "aged"):
        return replace(unknown, fault=fault)
    by_area = has_key_areas(sample.hauls)
    numbers = apply_by_area(sample, fish, values, key) if by_area else key.apply(sample.at_length)
    # Fish far smaller than any that was aged may well be younger than any that was aged.
    youngest, shortest = int(age.min()), fish["middle"].min()
    smaller = key.far & (sample.grid.middle < shortest * (1 if youngest > ages.values[0] else 0.6))
    if youngest > 0 and (doubtful := sample.at_length[0, smaller].sum()) > 0:
        swollen = doubtful > 0.1 * numbers[0, youngest - ages.values[0]]
        numbers[:, np.array(ages.values) < youngest + swollen] = np.nan
    return replace(unknown, numbers=numbers, note=key.note(sample.at_length, "aged"))


def numbers_at_age(sample: Sample, found: AtAge, ages: Ages) -> Estimates:
    estimates: Estimates = {}
    if not ages.values:
        return estimates
    for age, estimate in zip(ages.values, densities(sample, found.numbers), strict=True):
        if np.isnan(estimate.value):
            estimate = missing(found.fault or "the smallest fish were not aged")
        older = "this age and older" if ages.plus and age == ages.values[-1] else ""
        estimates["density", f"age_{age}"] = estimate.noting(older, found.note)
    return estimates


# Total mortality Z in the manual's three forms, each labelled with the later year.

NAMES = ("total_mortality", "mortality_by_age", "mortality_by_cohort")
Term = tuple[AtAge, Floats, float]
"""A year, replicates of a density in it, and the factor of that density's logarithm in Z."""


def mortality(
    series: Mapping[int, AtAge], year: int, ages: Ages, chosen: tuple[int, int]
) -> Estimates:
    """Total mortality Z [per year] between `year - 1` and `year`, after the FISBOAT manual.

    Z is ln N(a, year - 1) - ln N(a + 1, year), which assumes that all chosen ages are caught
    equally well. It is given for the ages pooled, as their mean, by age, and along a year class.

    Parameters
    ----------
    series : by year, the densities at `ages` [fish per unit of effort], with their bootstrap.
    chosen : the first and last age [years].
    """
    first, last = chosen
    groups = [(NAMES[0], "all"), (NAMES[1], "all")]
    groups += [(NAMES[1], f"age_{age}") for age in range(first + 1, last + 1)]
    found = {(NAMES[2], "all"): _along_cohort(series, year, ages, chosen)}
    now, before = series[year], series.get(year - 1)
    if now.fault or before is None or before.fault:
        earlier = f"{before.fault} the year before" if before else "no survey the year before"
        return found | dict.fromkeys(groups, missing(now.fault or earlier))

    def step(young: int, old: int) -> list[Term]:
        """From ages young to old - 1 to those a year older. A plus group also keeps its own."""
        start, stop = young - ages.values[0], old - ages.values[0]
        stayers = ages.plus and old == ages.values[-1]
        return [
            (before, before.numbers[:, start : stop + stayers].sum(axis=1), 1.0),
            (now, now.numbers[:, start + 1 : stop + 1].sum(axis=1), -1.0),
        ]

    steps = [step(age - 1, age) for age in range(first + 1, last + 1)]
    averaged = [(at, numbers, sign / len(steps)) for terms in steps for at, numbers, sign in terms]
    forms = [step(first, last), averaged, *steps]
    return found | {group: _combine(terms) for group, terms in zip(groups, forms, strict=True)}


def _along_cohort(
    series: Mapping[int, AtAge], year: int, ages: Ages, chosen: tuple[int, int]
) -> Estimate:
    """Minus the slope of log numbers on age, for the year class of the last age in `year`."""
    last = chosen[1] - (ages.plus and chosen[1] == ages.values[-1])
    points = [
        (age, at, at.numbers[:, age - ages.values[0]])
        for age in range(chosen[0], last + 1)
        if (at := series.get(year - last + age))
    ]
    points = [point for point in points if point[2][0] > 0]
    if series[year].fault or len(points) < 3:
        return missing(series[year].fault or "the year class was seen at fewer than three ages")
    seen = np.array([age for age, _, _ in points], dtype=np.float64)
    factors = -slope_weights(seen)
    sampled = _combine([(at, n, f) for (_, at, n), f in zip(points, factors, strict=True)])
    scatter = regression_se(seen, np.log([numbers[0] for _, _, numbers in points]))
    note = f"year class {year - last}, ages {seen[0]:.0f} to {seen[-1]:.0f}"
    if scatter <= sampled.se:
        return sampled.noting(note)
    fitted = student_estimate(sampled.value, scatter, len(points) - 2, sampled.hauls, -np.inf)
    return fitted.noting(_negative(sampled.value), note)


def _combine(terms: Sequence[Term]) -> Estimate:
    """A sum of logarithms. Its error is linearised, as some replicates hold no fish of an age."""
    if not all(numbers[0] > 0 for _, numbers, _ in terms):
        unknown = any(np.isnan(numbers[0]) for _, numbers, _ in terms)
        return missing(
            "the smallest fish were not aged" if unknown else "none caught at a needed age"
        )
    value = float(sum(factor * np.log(numbers[0]) for _, numbers, factor in terms))
    years: dict[AtAge, Floats] = {}
    for at, numbers, factor in terms:
        years[at] = years.get(at, 0.0) + factor * numbers / numbers[0]
    variances = np.array([bootstrap_se(replicates) ** 2 for replicates in years.values()])
    dfs = np.array([at.df for at in years])
    df = dfs.min()
    if df > 0 and variances.sum() > 0:  # after Satterthwaite
        df = variances.sum() ** 2 / (variances**2 / dfs).sum()
    hauls = sum(at.hauls for at in years)
    se = float(np.sqrt(variances.sum()))
    return student_estimate(value, se, round(df, 6), hauls, -np.inf).noting(_negative(value))


def _negative(value: float) -> str:
    return "negative: from noise, selectivity or migration" if value < 0 else ""
