"""Choosing the sampled fish that go with the selected hauls."""

import pandas as pd

from monitor.data.survey import Survey
from monitor.indicators.grouping import places_in
from monitor.indicators.record import Record
from monitor.indicators.settings import SelectionSettings
from monitor.indicators.species_rows import species_rows


def select_specimens(
    survey: Survey, hauls: pd.DataFrame, species: str, selection: SelectionSettings, record: Record
) -> pd.DataFrame:
    """Fish from these hauls, and fish of no valid haul that are of the same cruises and ground.

    A torn net spoils a catch rate but not an otolith, and old surveys filed whole areas' samples
    under an invalid dummy haul. So fish from hauls that are not valid still serve for keys.
    """
    fish = species_rows(survey.specimens, species)
    if fish.empty:
        return fish.reset_index(drop=True)
    fish = fish[(fish["count"] > 0) & fish["year"].isin(hauls["year"])]
    spoiled = survey.hauls["haul_id"][~survey.hauls["validity"].isin(selection.validity)]
    fish = fish.assign(haul_id=fish["haul_id"].mask(places_in(fish["haul_id"], spoiled) >= 0, ""))
    same_cruise = _same(fish["survey"], hauls["survey"])
    if hauls["quarter"].notna().any():
        same_cruise &= fish["quarter"].isna() | fish["quarter"].isin(hauls["quarter"])
    fits = same_cruise & (fish["haul_id"] == "")
    if selection.gear:
        fits &= _same(fish["gear"], hauls["gear"])
    if selection.vessel:
        fits &= _same(fish["vessel"], hauls["vessel"])
    if selection.area or selection.rectangles or selection.depth_m:
        fits &= _same(fish["rectangle"], hauls["rectangle"])
    linked = places_in(fish["haul_id"], hauls["haul_id"]) >= 0
    record.found_among(
        "specimens_not_selected", "dropped", fish, same_cruise & ~linked & ~fits,
        "Sampled in hauls or places that are not used, and left out with them: {}.", "fish",
    )  # fmt: skip
    record.found_among(
        "specimens_without_haul", "noted", fish, fits,
        "The age and maturity keys include {} from an unknown or invalid haul.",
        "fish",
    )  # fmt: skip
    kept = fish[linked | fits]
    return kept.sort_values(list(kept.columns), ignore_index=True)


def _same(values: pd.Series, used: pd.Series) -> pd.Series:
    """True where a value is one of those used, or is not stated."""
    return (values == "") | (places_in(values, used) >= 0)
