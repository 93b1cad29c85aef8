"""One source of weights for the whole series, and numbers for catches that were only weighed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.errors import InputError
from monitor.data.text import plain, year_ranges
from monitor.indicators.catch import Catch
from monitor.indicators.fish import midpoints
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
    if settings.length_weight:
        relation: LengthWeight | None = LengthWeight(*settings.length_weight, GIVEN)
    else:
        relation = fit_relation(hauls, lengths, catch.specimens, reference_years)
    implied = pd.Series(np.nan, hauls.index)
    if relation:
        weights = lengths["count"] * relation.kilograms(midpoints(lengths))
        implied = hauls["haul_id"].map(weights.groupby(lengths["haul_id"]).sum()).astype(float)
    weighed = _recorded_weights(hauls, implied)
    wild = is_wild(weighed / implied) & (weighed > 0)
    record.found(
        "weight_disagrees", "doubted", hauls[wild],
        f"In {{}} the catch weight is over {WILD_FACTOR:g} times, or under 1/{WILD_FACTOR:g} of, "
        "what the lengths imply. No recorded weight was rescaled.",
    )  # fmt: skip
    from_lengths = _choose_source(hauls, weighed, implied, settings, record)
    if relation and implied.notna().any():
        _note_relation(
            relation, hauls[implied.notna()], float(np.median(midpoints(lengths))), record
        )

    checked = hauls["year"].isin(hauls["year"][implied.notna()])
    first, second = (implied, weighed) if from_lengths else (weighed, implied)
    weight = first.where(hauls["present"], 0.0)
    if not from_lengths:
        weight = weight.fillna(second)
    mean_weight = _mean_weights(hauls, weight)
    weight = weight.fillna(hauls["count"] * mean_weight)
    if from_lengths:
        # A catch that was only weighed has no other measure, if its year's weights are sound.
        sound = checked & ~hauls["year"].isin(_disagreeing(hauls, weighed, implied))
        weight = weight.fillna(second.where(sound))
    count = hauls["count"].fillna(weight / mean_weight)
    weight = weight.mask(_in_another_unit(hauls, mean_weight, checked, settings, record))
    _note_gaps(hauls, first, weight, count, record)

    hauls = hauls.assign(count=count, weight_kg=weight, weighed_kg=weighed.mask(wild))
    specimens = _believable_specimens(catch.specimens, relation, record)
    return replace(catch, hauls=hauls, specimens=specimens)


def _recorded_weights(hauls: pd.DataFrame, implied: pd.Series) -> pd.Series:
    """Fish that weigh 0 were not weighed, unless it is a rare rounding with no better figure."""
    weight = hauls["weight_kg"].where(hauls["present"])
    usual = (
        (weight == 0).where(hauls["present"]).astype(float).groupby(hauls["year"]).transform("mean")
    )
    return weight.mask((weight == 0) & (implied.notna() | (usual > 0.5)))


def _disagreeing(hauls: pd.DataFrame, weighed: pd.Series, implied: pd.Series) -> list[int]:
    both = pd.DataFrame({"weighed": weighed, "implied": implied}).div(hauls["effort"], axis=0)
    yearly = both.dropna().groupby(hauls["year"]).sum()
    ratio = yearly["weighed"] / yearly["implied"]
    return list(ratio.index[~ratio.between(1 / YEARLY_DISAGREEMENT, YEARLY_DISAGREEMENT)])


def _choose_source(
    hauls: pd.DataFrame,
    weighed: pd.Series,
    implied: pd.Series,
    settings: IndicatorSettings,
    record: Record,
) -> bool:
    if settings.biomass == "lengths" and implied.isna().all() and hauls["present"].any():
        raise InputError(
            'biomass = "lengths" needs measured lengths and a length-weight relation.',
            "Give length_weight = [a, b] under [indicators] (grams = a × cm^b), or remove the key.",
        )
    yearly = pd.DataFrame({"all": implied, "unweighed": implied.where(weighed.isna())})
    yearly = yearly.groupby(hauls["year"]).sum()
    faults = {
        "are largely absent in": list(
            yearly.index[yearly["unweighed"] > MOST_UNWEIGHED * yearly["all"]]
        ),
        "disagree with the lengths in": _disagreeing(hauls, weighed, implied),
    }
    why = " and ".join(f"{fault} {year_ranges(years)}" for fault, years in faults.items() if years)
    from_lengths = settings.biomass == "lengths" or (settings.biomass is None and bool(why))
    if from_lengths or weighed.notna().any():
        reason = f"the catch weights {why}" if why else "nothing speaks against the catch weights"
        source = "from lengths, in every year" if from_lengths else "catch weights"
        record.chose("indicators.biomass", "Biomass", source, "" if settings.biomass else reason)
    if not from_lengths:
        record.found(
            "faulty_weights_used", "doubted",
            hauls[hauls["year"].isin(faults["disagree with the lengths in"]) & weighed.notna()],
            "Biomass uses the catch weights, as the stock file asks, although in {} their yearly "
            "total disagrees with the lengths.",
        )  # fmt: skip
    return from_lengths


def _mean_weights(hauls: pd.DataFrame, weight: pd.Series) -> pd.Series:
    """Each haul's year's mean weight, provided that most catches have both weight and number."""
    both = (weight > 0) & (hauls["count"] > 0)
    sums = (
        pd.DataFrame(
            {
                "weight": weight.where(both) / hauls["effort"],
                "count": hauls["count"].where(both) / hauls["effort"],
                "both": both,
                "present": hauls["present"],
            }
        )
        .groupby(hauls["year"])
        .transform("sum")
    )
    return (sums["weight"] / sums["count"]).where(2 * sums["both"] >= sums["present"])


def _note_relation(
    relation: LengthWeight, hauls: pd.DataFrame, usual_cm: float, record: Record
) -> None:
    condition, grams = relation.condition(usual_cm), 1000 * float(relation.kilograms(usual_cm))
    weighs = f"a fish of {usual_cm:.0f} cm weigh {plain(grams)} g"
    if relation.basis == GIVEN and not PLAUSIBLE[0] / 10 < condition < PLAUSIBLE[1] * 3:
        raise InputError(
            f"indicators.length_weight makes {weighs}.",
            "Give a and b for grams = a × cm^b; a is about 0.01 for most fish.",
        )
    if relation.basis != GIVEN and not PLAUSIBLE[0] < condition < PLAUSIBLE[1]:
        record.found(
            "implausible_relation", "doubted", hauls,
            f"The weights behind {{}} make {weighs}. Unless that is right for this species, their "
            "unit is wrong: correct it, or give indicators.length_weight.",
        )  # fmt: skip
    formula = f"grams = {plain(relation.a, 4)} × cm^{relation.b:.3f}"
    record.chose(
        "indicators.length_weight", "Length and weight", formula,
        "" if relation.basis == GIVEN else f"fitted to {relation.basis}",
    )  # fmt: skip


def _note_gaps(
    hauls: pd.DataFrame, first: pd.Series, weight: pd.Series, count: pd.Series, record: Record
) -> None:
    record.found(
        "weight_filled", "filled", hauls[hauls["present"] & first.isna() & weight.notna()],
        "The weight of the catch in {} was worked out from its other measures.",
    )  # fmt: skip
    record.found(
        "count_filled", "filled", hauls[hauls["count"].isna() & count.notna()],
        "The catch was weighed but not counted in {}. Numbers come from the year's mean weight.",
    )  # fmt: skip
    for code, what, values in (("no_count", "number", count), ("no_weight", "weight", weight)):
        if (values > 0).any():
            record.found(
                code, "dropped", hauls[values.isna()],
                f"The species was present in {{}} for which no {what} can be found. They are left "
                f"out of the density by {what}, which they would have raised.",
            )  # fmt: skip


def _in_another_unit(
    hauls: pd.DataFrame,
    mean_weight: pd.Series,
    checked: pd.Series,
    settings: IndicatorSettings,
    record: Record,
) -> pd.Series:
    """Catches to set aside. In years with no lengths, only a gross change of unit can be seen."""
    unchecked = hauls["present"] & ~checked
    sound = mean_weight[checked].dropna()
    if len(sound) and settings.biomass is None:
        faulty = unchecked & ((mean_weight > 5 * sound.max()) | (mean_weight < sound.min() / 5))
        record.found(
            "weights_in_another_unit", "dropped", hauls[faulty],
            "The weights of {} are set aside: the mean weight per fish in those years is over 5 "
            "times beyond that of any year with lengths to check it by.",
        )  # fmt: skip
        return pd.Series(faulty)
    if mean_weight.notna().any():
        ratio = mean_weight / mean_weight.groupby(hauls["year"]).first().median()
        record.found(
            "mean_weight_jumps", "doubted", hauls[unchecked & ((ratio > 20) | (ratio < 0.05))],
            "In {} the year's mean weight per fish is over 20 times, or under a twentieth of, the "
            "usual one. Check the unit of the weights.",
        )  # fmt: skip
    return pd.Series(False, hauls.index)


def _believable_specimens(
    specimens: pd.DataFrame, relation: LengthWeight | None, record: Record
) -> pd.DataFrame:
    weight = specimens["weight_kg"].where(specimens["weight_kg"] > 0)
    wild = specimens["gonad_kg"] >= weight
    if relation:
        wild |= is_wild(weight / relation.kilograms(midpoints(specimens)))
    record.found(
        "implausible_weight", "dropped", specimens[wild],
        "The weights of {} do not fit their length or their gonads, and are set aside.", "fish",
    )  # fmt: skip
    return specimens.assign(weight_kg=weight.mask(wild))
