"""Density, biomass, occurrence, the stock index and the population's growth rate."""

from collections.abc import Mapping, Sequence

import numpy as np

from monitor.analyses.trend import slope_weights
from monitor.data.arrays import Floats, divide_or_nan, filled
from monitor.data.text import counted
from monitor.indicators.design_based import (
    Design,
    Estimate,
    Estimates,
    lognormal_estimate,
    make_design,
    missing,
    ratio_df,
    student_estimate,
    wilson_estimate,
)
from monitor.indicators.hauls import Fish, Hauls, Record
from monitor.indicators.length_weight import LengthWeight
from monitor.indicators.sample import share_below
from monitor.indicators.settings import StockIndexSettings
from monitor.indicators.strata import Weighting

# Density, biomass, occurrence and mean weight: the indicators that need only catches.

NO_FISH = "no fish was caught"
NOT_COUNTED = "most catches were not counted"
NOT_WEIGHED = "no catch weights, and no lengths with a length-weight relation"


def with_known(hauls: Hauls, column: str) -> Hauls | None:
    """The hauls whose catch is known, or None if most catches are not: the rest would be zeros."""
    unknown = np.isnan(hauls[column])
    if not unknown.any():
        return hauls
    return None if 2 * unknown.sum() > hauls["present"].sum() else hauls[~unknown]


def catch_indicators(
    hauls: Hauls, design: Design, weighting: Weighting, station: bool, fish_kg: float
) -> Estimates:
    """The indicators of one year's hauls. `fish_kg` is the usual weight of one fish."""
    present = hauls["present"].astype(np.float64)
    found = {
        "occurrence": wilson_estimate(*design.mean(present), design.df, design.size),
        "density": missing(NOT_COUNTED),
        "stock_density": missing(NOT_COUNTED),
        "biomass_density": missing(NOT_WEIGHED),
        "mean_weight": missing(NOT_COUNTED),
    }
    for name, column, one in (("density", "count", 1.0), ("biomass_density", "weight_kg", fish_kg)):
        found[name] = per_effort_estimate(hauls, column, weighting, one, design) or found[name]
    if (known := with_known(hauls, "count")) is not None:
        part = design if known is hauls else make_design(known, weighting)
        found["stock_density"] = _where_present(_per_effort(known, "count"), part)
        found["mean_weight"] = _mean_weight(known, part, station)
    return {(name, "all"): estimate for name, estimate in found.items()}


def per_effort_estimate(
    hauls: Hauls, column: str, weighting: Weighting, one_fish: float, design: Design
) -> Estimate | None:
    """The stratified mean of a catch per effort, or None if most catches are unknown.

    Parameters
    ----------
    hauls, design : one year's hauls, with their `effort` [km² or hours], and their design.
    column : "count" [fish] or "weight_kg" [kg]. The result is in that unit per unit of effort.
    weighting : the strata's weights, for a new design if some catches are unknown.
    one_fish : what one fish adds to `column`.
    """
    if (known := with_known(hauls, column)) is None:
        return None
    part = design if known is hauls else make_design(known, weighting)
    least = one_fish / known["effort"].sum()
    found = lognormal_estimate(*part.mean(_per_effort(known, column)), part.df, part.size, least)
    return found.noting(part.note, _left_out(len(hauls) - len(known)))


def property_of_fish(means: Floats, density: Floats, design: Design, station: bool) -> Estimate:
    """The ratio or the station estimator of a property, from its mean in each haul (or NaN).

    Both are from the FISBOAT manual (Cotter, Petitgas and others, ICES CM 2007/O:27).

    Parameters
    ----------
    means : the property's mean in each haul, in the unit of the result.
    density : each haul's density [fish per unit of effort].
    station : whether each haul with fish has the same say, rather than each fish.

    The manual's example: one fish of 50 cm, three of 12.33 cm on average, and an empty haul.

    >>> design = Design(np.ones(3) / 3, np.zeros(3, int))
    >>> hauls = np.array([50, 37 / 3, np.nan]), np.array([1.0, 3, 0]), design
    >>> [round(property_of_fish(*hauls, station).value, 2) for station in (False, True)]
    [21.75, 31.17]
    """
    below = np.where(np.isnan(means), 0.0, density > 0 if station else density)
    df = ratio_df(design.weights * below, design.df)
    return student_estimate(
        *design.ratio(np.nan_to_num(means) * below, below), df, int((below > 0).sum())
    )


def _per_effort(hauls: Hauls, column: str) -> Floats:
    return np.asarray(hauls[column] / hauls["effort"])


def _where_present(density: Floats, design: Design) -> Estimate:
    hauls = int((density > 0).sum())
    if not hauls:
        return missing(NO_FISH)
    value, se = design.ratio(density, (density > 0).astype(float))
    return lognormal_estimate(value, se, min(design.df, hauls - 1), hauls, np.nan)


def _mean_weight(hauls: Hauls, design: Design, station: bool) -> Estimate:
    if not hauls["present"].any():
        return missing(NO_FISH)
    if with_known(hauls, "weight_kg") is None:
        return missing(NOT_WEIGHED)
    means = divide_or_nan(hauls["weight_kg"], hauls["count"])
    if np.isnan(means).all():
        return missing("no catch was both counted and weighed")
    return property_of_fish(means, _per_effort(hauls, "count"), design, station)


def _left_out(count: int) -> str:
    return f"{counted(count, 'haul')} with an unknown catch left out" if count else ""


# The biomass of the larger fish, on which the status and the advice rest.
#
# The smallest fish come and go with each year class and are caught unevenly, so an index without
# them follows the assessed stock more closely.

SMALL_SHARE = 0.25
"""Of the reference years' biomass, in the length classes that are left out."""
FEWEST_YEARS = 3
NOMINAL = LengthWeight(0.01, 3.0, "a fish of ordinary shape")
"""It serves where nothing was weighed, since the status needs only ratios between years."""


def stock_index(
    years: Mapping[int, Hauls],
    designs: Mapping[int, Design],
    lengths: Fish,
    relation: LengthWeight | None,
    fish_kg: float,
    weighting: Weighting,
    settings: StockIndexSettings,
    reference_years: Sequence[int],
    record: Record,
) -> dict[int, Estimate]:
    """By year, the stratified mean weight of the larger fish per unit of effort [kg].

    `fish_kg` is the usual weight of one fish, which bounds a year in which none was caught.
    """
    every = np.concatenate(list(years.values()))
    haul = np.argsort(every["row"])[np.searchsorted(np.sort(every["row"]), lengths["haul"])]
    kg = lengths["count"] * (relation or NOMINAL).kilograms(lengths["middle"])
    measured = np.bincount(haul, kg, len(every)).astype(np.float64)
    weight, note = every["weight_kg"], ""
    if len(lengths) and not (weight > 0).any():
        weight, note = _nominal_weights(every, measured), "weights taken as 0.01 × cm³ grams"
    in_mean = np.concatenate([designs[year].weights for year in years])
    in_mean /= every["effort"]

    shortest, why = settings.min_length_cm, ""
    if shortest is None and settings.covers_adults is False:
        shortest, why = 0.0, "the survey does not see the adults"
    elif shortest is None:
        parts = kg * filled(divide_or_nan(weight * in_mean, measured), 0.0)[haul]
        shortest, why = _usual_limit(lengths, parts * np.isin(lengths["year"], reference_years))
    larger = 1 - share_below(np.array([shortest]), lengths["length_cm"], lengths["class_cm"])[:, 0]
    share = divide_or_nan(np.bincount(haul, kg * larger, len(every)), measured)
    if (weight > 0).any():
        value = f"fish of {shortest:g} cm or more" if shortest else "all fish"
        record.chose("index.min_length_cm", "Stock index", f"biomass of {value}", why)

    known = ~np.isnan(share * weight)
    usual = _mean_share(share, weight * in_mean, known & np.isin(every["year"], reference_years))
    found, one_fish = {}, float((relation or NOMINAL).kilograms(shortest)) or fish_kg
    for year, hauls in years.items():
        own = every["year"] == year
        of_year = _mean_share(share, weight * in_mean, known & own) if shortest else 1.0
        guessed = np.isnan(of_year) and (weight[own] > 0).any()
        counted = hauls.copy()
        counted["weight_kg"] = weight[own] * np.where(
            weight[own] > 0, filled(share[own], usual if guessed else of_year), 1.0
        )
        estimate = per_effort_estimate(counted, "weight_kg", weighting, one_fish, designs[year])
        found[year] = (estimate or missing(NOT_WEIGHED)).noting(
            note, "no fish was measured, so the usual share is taken as large" if guessed else ""
        )
    return found


def _nominal_weights(hauls: Hauls, measured: Floats) -> Floats:
    """A catch that was not measured has its year's mean weight."""
    year = np.unique(hauls["year"], return_inverse=True)[1]
    fish = np.bincount(year, np.where(measured > 0, hauls["count"], 0))
    mean = divide_or_nan(np.bincount(year, measured), fish)[year]
    return np.where(hauls["present"] & (measured == 0), hauls["count"] * mean, measured)


def _usual_limit(lengths: Fish, biomass: Floats) -> tuple[float, str]:
    """The class in which the cumulative biomass reaches a quarter, or else 0; and the reason."""
    if biomass.any():
        classes, place = np.unique(lengths["length_cm"], return_inverse=True)
        cumulative = np.bincount(place, biomass).cumsum()
        limit = float(classes[np.searchsorted(cumulative, SMALL_SHARE * cumulative[-1])])
        with_fish = lengths["year"][(biomass > 0) & (lengths["length_cm"] >= limit)]
        if len(np.unique(with_fish)) >= FEWEST_YEARS:
            return limit, "the shorter fish made a quarter of the biomass in the reference years"
    return 0.0, "too few reference years have lengths to leave the small fish out"


def _mean_share(share: Floats, biomass: Floats, among: np.ndarray) -> float:
    return float(divide_or_nan(share[among] @ biomass[among], biomass[among].sum()))


# Slopes of log numbers on time: the population growth rate, and the parts that Z shares.


def regression_se(x: Floats, y: Floats) -> float:
    """The standard error of the least-squares slope, from the scatter of three or more points."""
    weights = slope_weights(x)
    residuals = y - y.mean() - (weights @ y) * (x - x.mean())
    return float(np.sqrt(residuals @ residuals / (len(x) - 2) * (weights @ weights)))


def population_growth(density: Mapping[int, Estimate], year: int, window: int) -> Estimate:
    """The population growth rate r [per year]: the slope of log density on year (FISBOAT manual).

    Parameters
    ----------
    density : by year, in any one unit. Zeros are taken at their detection limit.
    year, window : the last year, and the number of calendar years that end in it.
    """
    known = {
        at: estimate
        for at, estimate in density.items()
        if year - window < at <= year and not np.isnan(estimate.value)
    }
    if year not in known or len(known) < 3:
        return missing(f"fewer than three densities in the last {window} years")
    values = np.array([estimate.value for estimate in known.values()])
    if not values.any():
        return missing(f"no fish was caught in the last {window} years")
    limit = min(
        values[values > 0].min() / 2,
        np.nanmin([e.detection_limit for e in known.values()] + [np.inf]),
    )
    years, logs = np.array(list(known), dtype=np.float64), np.log(np.maximum(values, limit))
    hauls = sum(estimate.hauls for estimate in known.values())
    rate = float(slope_weights(years) @ logs)
    return student_estimate(
        rate, regression_se(years, logs), len(known) - 2, hauls, -np.inf
    ).noting(
        f"over the last {window} years", "" if values.all() else "with zeros at the detection limit"
    )
