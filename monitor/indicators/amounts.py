"""Density, biomass, occurrence and mean weight: the indicators that need only catches."""

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan
from monitor.data.text import counted
from monitor.indicators.design import Design, make_design
from monitor.indicators.estimate import (
    Estimate,
    Estimates,
    amount,
    measure,
    missing,
    ratio_freedom,
    share,
)
from monitor.indicators.hauls import Hauls
from monitor.indicators.strata import Weighting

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
        "occurrence": share(*design.mean(present), design.freedom, design.size),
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
    """The stratified mean of a catch per effort, or None if most catches are unknown."""
    if (known := with_known(hauls, column)) is None:
        return None
    part = design if known is hauls else make_design(known, weighting)
    least = one_fish / known["effort"].sum()
    found = amount(*part.mean(_per_effort(known, column)), part.freedom, part.size, least)
    return found.noting(part.note, _left_out(len(hauls) - len(known)))


def property_of_fish(means: Floats, density: Floats, design: Design, station: bool) -> Estimate:
    """The ratio or the station estimator of a property, from its mean in each haul (or NaN).

    The manual's example: one fish of 50 cm, three of 12.33 cm on average, and an empty haul.

    >>> design = Design(np.ones(3) / 3, np.zeros(3, int))
    >>> hauls = np.array([50, 37 / 3, np.nan]), np.array([1.0, 3, 0]), design
    >>> [round(property_of_fish(*hauls, station).value, 2) for station in (False, True)]
    [21.75, 31.17]
    """
    below = np.where(np.isnan(means), 0.0, density > 0 if station else density)
    freedom = ratio_freedom(design.weights * below, design.freedom)
    return measure(
        *design.ratio(np.nan_to_num(means) * below, below), freedom, int((below > 0).sum())
    )


def _per_effort(hauls: Hauls, column: str) -> Floats:
    return np.asarray(hauls[column] / hauls["effort"])


def _where_present(density: Floats, design: Design) -> Estimate:
    hauls = int((density > 0).sum())
    if not hauls:
        return missing(NO_FISH)
    value, se = design.ratio(density, (density > 0).astype(float))
    return amount(value, se, min(design.freedom, hauls - 1), hauls, np.nan)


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
