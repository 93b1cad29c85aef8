"""One source of weights for the whole series, and numbers for catches that were only weighed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, divide_or_nan, filled
from monitor.data.errors import InputError
from monitor.data.text import plain, year_ranges
from monitor.indicators.catch import Catch
from monitor.indicators.fish import midpoints
from monitor.indicators.grouping import group_totals, haul_totals
from monitor.indicators.length_weight import (
    PLAUSIBLE,
    WILD_FACTOR,
    LengthWeight,
    fit_relation,
    is_wild,
)
from monitor.indicators.record import Record
from monitor.indicators.settings import IndicatorSettings

YEARLY_DISAGREEMENT = 1.5
MOST_UNWEIGHED = 0.2
GIVEN = "the stock file"


def settle_weights(
    catch: Catch, settings: IndicatorSettings, reference_years: Sequence[int], record: Record
) -> Catch:
    """The catch with `weight_kg` from one source, and with gaps in it and in `count` filled.

    The weights as recorded stay in `weighed_kg`, where they agree with the lengths.
    """
    hauls, lengths = catch.hauls, catch.lengths
    year, present, counted = (hauls[name].to_numpy() for name in ("year", "present", "count"))
    if settings.length_weight:
        relation: LengthWeight | None = LengthWeight(*settings.length_weight, GIVEN)
    else:
        relation = fit_relation(hauls, lengths, catch.specimens, reference_years)
    implied = np.full(len(hauls), np.nan)
    if relation:
        weights = lengths["count"] * relation.kilograms(midpoints(lengths))
        implied = haul_totals(weights, lengths, hauls)
    weighed = _recorded_weights(hauls, implied)
    wild = is_wild(_ratio(weighed, implied)) & (weighed > 0)
    record.found_among(
        "weight_disagrees", "doubted", hauls, wild,
        f"In {{}} the catch weight is over {WILD_FACTOR:g} times, or under 1/{WILD_FACTOR:g} of, "
        "what the lengths imply. No recorded weight was rescaled.",
    )  # fmt: skip
    from_lengths = _choose_source(hauls, weighed, implied, settings, record)
    measured = ~np.isnan(implied)
    if relation and measured.any():
        _note_relation(relation, hauls, measured, float(np.median(midpoints(lengths))), record)

    checked = np.isin(year, year[measured])
    first, second = (implied, weighed) if from_lengths else (weighed, implied)
    weight = np.where(present, first, 0.0)
    if not from_lengths:
        weight = filled(weight, second)
    mean_weight = _mean_weights(hauls, weight)
    weight = filled(weight, counted * mean_weight)
    if from_lengths:
        # A catch that was only weighed has no other measure, if its year's weights are sound.
        sound = checked & ~_disagreeing(hauls, weighed, implied)
        weight = filled(weight, np.where(sound, second, np.nan))
    count = filled(counted, weight / mean_weight)
    weight[_in_another_unit(hauls, mean_weight, checked, settings, record)] = np.nan
    _note_gaps(hauls, first, weight, count, record)

    hauls = hauls.assign(count=count, weight_kg=weight, weighed_kg=np.where(wild, np.nan, weighed))
    specimens = _believable_specimens(catch.specimens, relation, record)
    return replace(catch, hauls=hauls, specimens=specimens, relation=relation)


def _ratio(above: Floats, below: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return above / below


def _recorded_weights(hauls: pd.DataFrame, implied: Floats) -> Floats:
    """Fish that weigh 0 were not weighed, unless it is a rare rounding with no better figure."""
    year, present = hauls["year"].to_numpy(), hauls["present"].to_numpy()
    weight = np.where(present, hauls["weight_kg"], np.nan)
    usual = 2 * group_totals(weight == 0, year) > group_totals(present, year)
    return np.where((weight == 0) & (~np.isnan(implied) | usual), np.nan, weight)


def _disagreeing(hauls: pd.DataFrame, weighed: Floats, implied: Floats) -> Bools:
    """The hauls of the years whose weights, all told, are not what their lengths imply."""
    year, both = hauls["year"].to_numpy(), ~np.isnan(weighed + implied)
    effort = np.where(both, hauls["effort"], np.nan)
    ratio = _ratio(group_totals(weighed / effort, year), group_totals(implied / effort, year))
    agree = (ratio >= 1 / YEARLY_DISAGREEMENT) & (ratio <= YEARLY_DISAGREEMENT)
    return np.isin(year, year[both]) & ~agree


def _choose_source(
    hauls: pd.DataFrame,
    weighed: Floats,
    implied: Floats,
    settings: IndicatorSettings,
    record: Record,
) -> bool:
    if settings.biomass == "lengths" and np.isnan(implied).all() and hauls["present"].any():
        raise InputError(
            'biomass = "lengths" needs measured lengths and a length-weight relation.',
            "Give length_weight = [a, b] under [indicators] (grams = a × cm^b), or remove the key.",
        )
    year, disagreeing = hauls["year"].to_numpy(), _disagreeing(hauls, weighed, implied)
    unweighed = group_totals(implied * np.isnan(weighed), year)
    absent = unweighed > MOST_UNWEIGHED * group_totals(implied, year)
    faults = {
        "are largely absent in": set(year[absent].tolist()),
        "disagree with the lengths in": set(year[disagreeing].tolist()),
    }
    why = " and ".join(f"{fault} {year_ranges(years)}" for fault, years in faults.items() if years)
    from_lengths = settings.biomass == "lengths" or (settings.biomass is None and bool(why))
    if from_lengths or not np.isnan(weighed).all():
        reason = f"the catch weights {why}" if why else "nothing speaks against the catch weights"
        source = "from lengths, in every year" if from_lengths else "catch weights"
        record.chose("indicators.biomass", "Biomass", source, "" if settings.biomass else reason)
    if not from_lengths:
        record.found_among(
            "faulty_weights_used", "doubted", hauls, disagreeing & ~np.isnan(weighed),
            "Biomass uses the catch weights, as the stock file asks, although in {} their yearly "
            "total disagrees with the lengths.",
        )  # fmt: skip
    return from_lengths


def _mean_weights(hauls: pd.DataFrame, weight: Floats) -> Floats:
    """Each haul's year's mean weight, provided that most catches have both weight and number."""
    year, count, effort = (hauls[name].to_numpy() for name in ("year", "count", "effort"))
    both = (weight > 0) & (count > 0)
    mean = divide_or_nan(*(group_totals(both * each / effort, year) for each in (weight, count)))
    enough = 2 * group_totals(both, year) >= group_totals(hauls["present"], year)
    return np.where(enough, mean, np.nan)


def _note_relation(
    relation: LengthWeight, hauls: pd.DataFrame, measured: Bools, usual_cm: float, record: Record
) -> None:
    condition, grams = relation.condition(usual_cm), 1000 * float(relation.kilograms(usual_cm))
    weighs = f"a fish of {usual_cm:.0f} cm weigh {plain(grams)} g"
    if relation.basis == GIVEN and not PLAUSIBLE[0] / 10 < condition < PLAUSIBLE[1] * 3:
        raise InputError(
            f"indicators.length_weight makes {weighs}.",
            "Give a and b for grams = a × cm^b; a is about 0.01 for most fish.",
        )
    if relation.basis != GIVEN and not PLAUSIBLE[0] < condition < PLAUSIBLE[1]:
        record.found_among(
            "implausible_relation", "doubted", hauls, measured,
            f"The weights behind {{}} make {weighs}. Unless that is right for this species, their "
            "unit is wrong: correct it, or give indicators.length_weight.",
        )  # fmt: skip
    formula = f"grams = {plain(relation.a, 4)} × cm^{relation.b:.3f}"
    record.chose(
        "indicators.length_weight", "Length and weight", formula,
        "" if relation.basis == GIVEN else f"fitted to {relation.basis}",
    )  # fmt: skip


def _note_gaps(
    hauls: pd.DataFrame, first: Floats, weight: Floats, count: Floats, record: Record
) -> None:
    record.found_among(
        "weight_filled", "filled", hauls, hauls["present"] & np.isnan(first) & ~np.isnan(weight),
        "The weight of the catch in {} was worked out from its other measures.",
    )  # fmt: skip
    record.found_among(
        "count_filled", "filled", hauls, hauls["count"].isna() & ~np.isnan(count),
        "The catch was weighed but not counted in {}. Numbers come from the year's mean weight.",
    )  # fmt: skip
    for code, what, values in (("no_count", "number", count), ("no_weight", "weight", weight)):
        if (values > 0).any():
            record.found_among(
                code, "dropped", hauls, np.isnan(values),
                f"The species was present in {{}} for which no {what} can be found. The density by "
                f"{what} leaves that out, and so may be too low.",
            )  # fmt: skip


def _in_another_unit(
    hauls: pd.DataFrame,
    mean_weight: Floats,
    checked: Bools,
    settings: IndicatorSettings,
    record: Record,
) -> Bools:
    """Catches to set aside. In years with no lengths, only a gross change of unit can be seen."""
    unchecked, known = hauls["present"].to_numpy() & ~checked, ~np.isnan(mean_weight)
    sound = mean_weight[checked & known]
    if len(sound) and settings.biomass is None:
        faulty = unchecked & ((mean_weight > 5 * sound.max()) | (mean_weight < sound.min() / 5))
        record.found_among(
            "weights_in_another_unit", "dropped", hauls, faulty,
            "The weights of {} are set aside: the mean weight per fish in those years is over 5 "
            "times beyond that of any year with lengths to check it by.",
        )  # fmt: skip
        return np.asarray(faulty)
    if known.any():
        one_a_year = np.unique(hauls["year"][known], return_index=True)[1]
        ratio = mean_weight / np.median(mean_weight[known][one_a_year])
        record.found_among(
            "mean_weight_jumps", "doubted", hauls, unchecked & ((ratio > 20) | (ratio < 0.05)),
            "In {} the year's mean weight per fish is over 20 times, or under a twentieth of, the "
            "usual one. Check the unit of the weights.",
        )  # fmt: skip
    return np.zeros(len(hauls), dtype=np.bool_)


def _believable_specimens(
    specimens: pd.DataFrame, relation: LengthWeight | None, record: Record
) -> pd.DataFrame:
    if specimens.empty:
        return specimens
    weight = specimens["weight_kg"].where(specimens["weight_kg"] > 0)
    wild = specimens["gonad_kg"] >= weight
    if relation:
        wild |= is_wild(weight / relation.kilograms(midpoints(specimens)))
    record.found_among(
        "implausible_weight", "dropped", specimens, wild,
        "The weights of {} do not fit their length or their gonads, and are set aside.", "fish",
    )  # fmt: skip
    return specimens.assign(weight_kg=weight.mask(wild))
