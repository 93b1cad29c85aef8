"""The density of each group of fish at each station, from which spatial indicators start."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan
from monitor.data.errors import InputError
from monitor.indicators.abundance import with_known
from monitor.indicators.age import NOT_AGED, AtAge
from monitor.indicators.design_based import make_design
from monitor.indicators.hauls import Fish, Hauls, by_year, has_key_areas, having
from monitor.indicators.length import length_fault
from monitor.indicators.maturity import NOT_STAGED, stage_fault
from monitor.indicators.sample import Sample, draw_hauls, make_key, share_below
from monitor.indicators.settings import IndicatorSettings
from monitor.indicators.strata import Weighting
from monitor.indicators.yearly import Plan
from monitor.runtime.memo import Memo


@dataclass(frozen=True, eq=False)
class Stations:
    """One year's hauls. A position or depth may be NaN.

    `density` holds, for each group that is known this year, the density at each haul; `faults`
    says why each other group is not. `counts` is replicates × hauls: how often each is drawn in
    the bootstrap, with row 0 all ones. `df` is hauls minus strata.
    """

    hauls: Hauls
    density: Mapping[str, Floats]
    faults: Mapping[str, str]
    counts: Floats
    df: int


@dataclass(frozen=True, eq=False)
class StationSeries:
    """The stations of each year. Beside "all", `families` lists groups from young to old.

    Densities are numbers of fish, unless `by_weight`.
    """

    years: Mapping[int, Stations]
    families: tuple[tuple[str, ...], ...]
    by_weight: bool = False


def station_series(
    hauls: Hauls,
    samples: Mapping[int, Sample],
    at_age: Mapping[int, AtAge],
    plan: Plan,
    wanted_ages: tuple[int, ...] | None,
    lengths_cm: Iterable[float],
    bootstraps: Memo,
) -> StationSeries:
    """Divide the fish by age, by maturity, and at the given lengths, if the plan maps them."""
    if not samples:
        return _weighed_series(hauls, plan.settings, bootstraps)
    ages = _ages(plan, wanted_ages)
    if not plan.mapped:
        whole = {year: _stations(each, {"all": each.density}, {}) for year, each in samples.items()}
        return StationSeries(whole, ())
    cuts = sorted(set(lengths_cm))
    families = (
        tuple(f"age_{age}" for age in ages),
        ("immature", "mature") if plan.ever_staged and plan.caught.any() else (),
        _size_groups(cuts),
    )
    years = {}
    for year, sample in samples.items():
        parts = (
            _by_age(sample, at_age[year], plan, ages),
            _by_stage(sample),
            _by_size(sample, cuts),
        )
        density, faults = {"all": sample.density}, {}
        for groups, shares in zip(families, parts, strict=True):
            for index, group in enumerate(groups):
                if not sample.density.any():
                    density[group] = sample.density
                elif isinstance(shares, str):
                    faults[group] = shares
                elif np.isnan(shares[:, index]).any():
                    faults[group] = "the smallest fish were not aged"
                else:
                    density[group] = sample.density * shares[:, index]
        years[year] = _stations(sample, density, faults)
    return StationSeries(years, tuple(filter(None, families)))


def _stations(sample: Sample, density: Mapping[str, Floats], faults: Mapping[str, str]) -> Stations:
    counts = sample.counts[:, : sample.design.size]
    return Stations(sample.hauls, density, faults, counts, sample.design.df)


def _weighed_series(every: Hauls, settings: IndicatorSettings, bootstraps: Memo) -> StationSeries:
    """For a species that is weighed but never counted."""
    # Areas of influence weight the hauls. Of the design, only its groups for resampling are used.
    unweighted = Weighting(dict.fromkeys(every["stratum"], 1.0), frozenset(), np.nan)
    years = {}
    for year, of_year in by_year(every).items():
        if (hauls := with_known(of_year, "weight_kg")) is not None:
            design = make_design(hauls, unweighted)
            counts, _ = bootstraps(
                draw_hauls, design.groups, settings.replicates, settings.seed, year
            )
            density = hauls["weight_kg"] / hauls["effort"]
            years[year] = Stations(hauls, {"all": density}, {}, counts, design.df)
    return StationSeries(years, (), by_weight=True)


def _ages(plan: Plan, wanted: tuple[int, ...] | None) -> list[int]:
    if wanted is None:
        return list(plan.ages.values)
    if not set(wanted) <= set(plan.ages.values):
        raise InputError(
            "spatial.ages lists an age that the data do not hold.",
            "Change or remove ages under [spatial].",
        )
    return sorted(set(wanted))


def _size_groups(cuts: list[float]) -> tuple[str, ...]:
    if not cuts:
        return ()
    between = (f"size_{low:g}_to_{high:g}" for low, high in pairwise(cuts))
    return (f"size_under_{cuts[0]:g}", *between, f"size_from_{cuts[-1]:g}")


def _at_length(sample: Sample) -> Floats:
    """Each haul's shares by measured class. One that was not measured has the year's."""
    shares = divide_or_nan(sample.by_haul, sample.by_haul.sum(axis=1, keepdims=True))
    shares[~sample.measured] = divide_or_nan(sample.numbers[0], sample.numbers[0].sum())
    return shares


def _by_size(sample: Sample, cuts: list[float]) -> Floats | str:
    below = share_below(np.array(cuts), sample.lower, sample.width)
    return length_fault(sample) or _at_length(sample) @ np.diff(below, prepend=0, append=1)


def _by_stage(sample: Sample) -> Floats | str:
    fish = having(sample.specimens, "mature")
    if (fault := length_fault(sample) or stage_fault(sample.specimens)) or not len(fish):
        return fault or NOT_STAGED
    values = np.column_stack([1 - fish["mature"], fish["mature"]])
    key = make_key(fish, values, sample.counts[:1], sample.grid)
    at_length = _at_length(sample) @ sample.to_grid
    return key.fault(sample.at_length, "staged") or at_length @ key.at_each_length()[0]


def _by_age(sample: Sample, found: AtAge, plan: Plan, ages: list[int]) -> Floats | str:
    fish = having(sample.specimens, "age")
    if found.fault or not ages or not len(fish):
        return found.fault or NOT_AGED

    def key_of(some: Fish) -> tuple[Floats, np.ndarray]:
        values = some["age"].clip(max=plan.ages.values[-1])[:, None] == np.array(ages)
        key = make_key(some, values.astype(float), sample.counts[:1], sample.grid)
        return key.at_each_length()[0], key.sampled[0]

    at_length, (whole, _) = _at_length(sample) @ sample.to_grid, key_of(fish)
    shares = at_length @ whole
    if has_key_areas(sample.hauls):
        areas = sample.hauls["key_area"]
        for area in set(fish["key_area"]) & set(areas) - {""}:
            local, sampled = key_of(fish[fish["key_area"] == area])
            shares[areas == area] = at_length[areas == area] @ np.where(
                sampled[:, None], local, whole
            )
    shares[:, np.isnan(found.numbers[0, np.array(ages) - plan.ages.values[0]])] = np.nan
    return shares
