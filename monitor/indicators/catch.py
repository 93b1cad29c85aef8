"""What the selected hauls caught of one species, with zero, unknown and unrecorded kept apart."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, filled
from monitor.data.errors import InputError
from monitor.data.survey import Survey
from monitor.indicators.hauls import Record, group_sizes, haul_totals, places_in
from monitor.indicators.length_weight import LengthWeight
from monitor.indicators.plausibility import longest_credible, years_in_another_unit
from monitor.indicators.settings import IndicatorSettings
from monitor.indicators.survey import PreparedSurvey

# Choosing the sampled fish that go with the selected hauls.


def select_specimens(
    prepared: PreparedSurvey, hauls: pd.DataFrame, species: str, record: Record
) -> pd.DataFrame:
    """Fish from these hauls, and fish of no valid haul that are of the same cruises and ground.

    A torn net spoils a catch rate but not an otolith, and old surveys filed whole areas' samples
    under an invalid dummy haul. So fish from hauls that are not valid still serve for keys.
    """
    survey, selection = prepared.survey, prepared.settings
    fish = prepared.species_rows("specimens", species)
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


# What the selected hauls caught of one species, with zero, unknown and unrecorded kept apart.

NOT_RECORDED = "the catch of this species was not recorded"
STUB = "too few hauls to be a survey"
MANY_GIANTS = 0.05
STUB_SIZES = ((4, 1 / 4), (9, 1 / 10))
"""A year is a stub with at most so many hauls, if they are at most that share of the usual."""


@dataclass(frozen=True, eq=False)
class Catch:
    """One species in the hauls that could have recorded it.

    `hauls` gains `present`, and `count` and `weight_kg`, which are 0 in an empty haul and NaN when
    unknown. `lengths` gains `year`, and sums to `count` in each measured haul. `missing_years`
    gives the reason for each year that had hauls and is not used. `relation` comes when weights
    are settled.
    """

    hauls: pd.DataFrame
    lengths: pd.DataFrame
    specimens: pd.DataFrame
    missing_years: Mapping[int, str]
    relation: LengthWeight | None = None

    def without(self, years: Collection[int], reason: str) -> Self:
        hauls, lengths, specimens = (
            rows[~rows["year"].isin(years)].reset_index(drop=True)
            for rows in (self.hauls, self.lengths, self.specimens)
        )
        missing = {**self.missing_years, **dict.fromkeys(years, reason)}
        return replace(
            self, hauls=hauls, lengths=lengths, specimens=specimens, missing_years=missing
        )


def species_catch(
    prepared: PreparedSurvey,
    species: str,
    settings: IndicatorSettings,
    ceiling_cm: float,
    record: Record,
) -> Catch:
    """Join one species' records to the selected hauls. It reaches no length above `ceiling_cm`."""
    survey, selected = prepared.survey, prepared.hauls
    living = selected["haul_id"][~selected["lifeless"]]
    catches, lengths = (
        rows[places_in(rows["haul_id"], living) >= 0]
        for rows in (
            prepared.species_rows("catches", species),
            prepared.species_rows("lengths", species),
        )
    )
    hauls = _recording_hauls(survey, _join(selected, catches, lengths), species, record)
    missing = dict.fromkeys(np.setdiff1d(selected["year"], hauls["year"]).tolist(), NOT_RECORDED)
    if (stub := _in_stub_years(hauls)).any():
        message = "Too few to be a survey, so that their years are missing: {}."
        record.found("stub_year", "dropped", hauls[stub], message, grave=True)
        missing |= dict.fromkeys(hauls["year"][stub].tolist(), STUB)
        hauls = hauls[~stub]
    place = places_in(lengths["haul_id"], hauls["haul_id"])
    lengths = lengths.assign(year=hauls["year"].to_numpy()[place])
    lengths = lengths[(lengths["count"].to_numpy() > 0) & (place >= 0)].reset_index(drop=True)
    specimens = select_specimens(prepared, hauls, species, record)
    lengths = _in_one_unit(lengths, "measured", record)
    specimens = _in_one_unit(specimens, "sampled", record)
    longest = settings.max_length_cm or min(
        ceiling_cm, longest_credible(pd.concat([lengths["length_cm"], specimens["length_cm"]]))
    )
    lengths = _plausible(lengths, longest, "measured", record)
    return Catch(
        hauls.reset_index(drop=True),
        _raised_to_counts(lengths, hauls, record),
        _plausible(specimens, longest, "sampled", record),
        missing,
    )


def _join(hauls: pd.DataFrame, catches: pd.DataFrame, lengths: pd.DataFrame) -> pd.DataFrame:
    place = places_in(hauls["haul_id"], catches["haul_id"])
    count, weight = (np.append(catches[name], np.nan)[place] for name in ("count", "weight_kg"))
    measured = filled(haul_totals(lengths["count"], lengths, hauls), 0.0)
    count = np.where(~(count > 0) & (measured > 0), measured, count)
    present = (count > 0) | (weight > 0) | ((place >= 0) & np.isnan(count) & np.isnan(weight))
    return hauls.assign(
        present=present,
        count=np.where(count > 0, count, np.where(present, np.nan, 0.0)),
        weight_kg=np.where(present, weight, 0.0),
        measured=measured,
        valid=np.append(catches["valid"], True)[place],
    )


def _recording_hauls(
    survey: Survey, hauls: pd.DataFrame, species: str, record: Record
) -> pd.DataFrame:
    hauls = record.keep(
        hauls, hauls["catch_recorded"] | hauls["lifeless"], "catch_not_recorded",
        "as missing, not empty, because the files hold no catch records for them",
    )  # fmt: skip
    lists = survey.species_lists
    unlisted = [
        key for key in hauls["species_list"].unique() if key and not lists[key].covers(species)
    ]
    listing = hauls["present"][~hauls["species_list"].isin(unlisted)]
    for key in sorted(unlisted):
        coded = hauls["species_list"] == key
        if _commonly_held(hauls["present"][coded], listing):
            record.found(
                "species_list_ignored", "noted", hauls[coded],
                f"By their code ({lists[key].description}), {{}} did not record this species. They "
                "commonly hold it all the same, so they are all kept.",
            )  # fmt: skip
        else:
            why = f"because their code ({lists[key].description}) says that it was not recorded"
            hauls = record.keep(hauls, ~coded, "species_not_recorded", why)
    why = "because the data mark their record of this species as invalid"
    hauls = record.keep(hauls, hauls["valid"], "invalid_record", why)
    if hauls.empty:
        raise InputError(
            "none of the selected hauls recorded this species, so its density is unknown.",
            "Check that survey.files includes the catches or lengths of these hauls.",
        )
    return hauls.drop(columns="valid")


def _commonly_held(present: pd.Series, elsewhere: pd.Series) -> bool:
    """Judged for all hauls with a code at once: keeping only those with fish would bias density."""
    usual = elsewhere.mean() if len(elsewhere) else 0.0
    return bool(present.sum() >= 2 and present.mean() >= usual / 2)


def _in_stub_years(hauls: pd.DataFrame) -> Bools:
    size = group_sizes(hauls["year"])
    stubs = [(size <= most) & (size <= share * np.median(size)) for most, share in STUB_SIZES]
    return np.asarray(np.any(stubs, axis=0))


def _in_one_unit(fish: pd.DataFrame, kind: str, record: Record) -> pd.DataFrame:
    if not (years := years_in_another_unit(fish)):
        return fish
    odd = fish["year"].isin(years)
    record.found(
        "length_unit_slip", "dropped", fish[odd],
        f"The lengths of {{}} that were {kind} are five times off those of other years, as if in "
        "another unit, and are set aside.",
        "fish", grave=True,
    )  # fmt: skip
    return fish[~odd].reset_index(drop=True)


def _plausible(fish: pd.DataFrame, longest: float, kind: str, record: Record) -> pd.DataFrame:
    giant = fish["length_cm"] > longest
    if not giant.any():
        return fish
    # Where most are too long the unit is wrong, and the shorter ones are no more true.
    for together in ("year", "haul_id"):
        giant |= giant.groupby(fish[together]).transform("mean") > 0.5
    record.found(
        "implausible_length", "dropped", fish[giant],
        f"Lengths of up to {fish['length_cm'].max():g} cm, in {{}} that were {kind}, are set aside "
        f"as errors: the limit is {longest:g} cm (indicators.max_length_cm). Numbers caught are "
        "unchanged.",
        "fish", grave=bool(giant.mean() > MANY_GIANTS),
    )  # fmt: skip
    return fish[~giant]


def _raised_to_counts(lengths: pd.DataFrame, hauls: pd.DataFrame, record: Record) -> pd.DataFrame:
    measured, count = hauls["measured"].to_numpy(), hauls["count"].to_numpy()
    apart = (measured > 0) & (np.abs(measured - count) > 0.05 * count)
    record.found_among(
        "lengths_scaled", "filled", hauls, apart,
        "In {} the lengths do not add up to the number caught, and were scaled to it.",
    )  # fmt: skip
    if not lengths.empty:
        record.found_among(
            "not_measured", "filled", hauls, hauls["present"] & (measured == 0),
            "The catch was not measured in {}. It counts towards density, and is taken to be like "
            "the year's measured fish.",
        )  # fmt: skip
    factors = count / haul_totals(lengths["count"], lengths, hauls)
    place = places_in(lengths["haul_id"], hauls["haul_id"])
    return lengths.assign(count=lengths["count"] * factors[place])
