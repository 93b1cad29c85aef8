"""Numbers at age, from each year's numbers at length and its own age-length key."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.geo.polygons import read_polygons
from monitor.geo.rectangles import rectangle_centres
from monitor.indicators.catch import Catch
from monitor.indicators.estimate import Estimates, missing
from monitor.indicators.fish import having
from monitor.indicators.hauls import has_key_areas
from monitor.indicators.keys import apply_by_area, make_key
from monitor.indicators.record import Record
from monitor.indicators.sample import Sample
from monitor.indicators.sizes import densities, length_fault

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
    freedom: float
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


def add_key_areas(catch: Catch, areas: str, base: Path, record: Record) -> Catch:
    """Put hauls and specimens in the areas that get their own keys: strata, or a polygon file's."""
    hauls, fish = catch.hauls, catch.specimens
    if areas == "strata":
        names = hauls["stratum"]
        by_rectangle = names.groupby(hauls["rectangle"]).agg(lambda inside: inside.mode().iloc[0])
        placed = fish["rectangle"].map(by_rectangle.drop("", errors="ignore"))
    else:
        polygons = read_polygons(base / areas)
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
    unknown = AtAge(np.full(shape, np.nan), sample.design.size, sample.design.freedom)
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
