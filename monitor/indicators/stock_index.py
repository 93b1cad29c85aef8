"""The biomass of the larger fish, on which the status and the advice rest.

The smallest fish come and go with each year class and are caught unevenly, so an index without
them follows the assessed stock more closely.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan, filled
from monitor.indicators.amounts import NOT_WEIGHED, per_effort_estimate
from monitor.indicators.design import Design
from monitor.indicators.estimate import Estimate, missing
from monitor.indicators.fish import Fish
from monitor.indicators.hauls import Hauls
from monitor.indicators.length_classes import share_below
from monitor.indicators.length_weight import LengthWeight
from monitor.indicators.record import Record
from monitor.indicators.settings import StockIndexSettings
from monitor.indicators.strata import Weighting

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
    if shortest is None:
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
