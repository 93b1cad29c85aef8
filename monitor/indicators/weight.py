"""One source of weights for a series, and which is at fault where lengths and weights disagree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, divide_or_nan, filled
from monitor.data.errors import InputError
from monitor.data.text import plain, year_ranges
from monitor.indicators.catch import Catch
from monitor.indicators.hauls import Record, group_totals, haul_totals, midpoints, places_in
from monitor.indicators.length_weight import (
    PLAUSIBLE,
    WILD_FACTOR,
    LengthWeight,
    fit_relation,
    is_wild,
)
from monitor.indicators.settings import IndicatorSettings

# Which is at fault when a year's lengths do not weigh what its catches weighed.

Culprit = Literal["numbers", "weights", "unknown"]

YEARLY_DISAGREEMENT = 1.5
NEIGHBOURS, FEWEST_SOUND_YEARS, FEWEST_SOUND_HAULS = 4, 2, 10
MARGIN = 1.5
"""Beyond the mean weights of nearly all sound catches."""
LEAST_SCATTER = 0.25
"""Of the log catch rate from one year to the next."""
MOST_ODDS = 3.0
"""That other years can give, since a stock may truly jump."""
GRAVE_FACTOR, FEWEST_SUBSAMPLED = 1.8, 10
WEIGHTS_FAIL_MORE, UNIT_SLIP, LEAST_COUNTS, SECOND_COUNT, DECISIVE = 0.5, 2.0, 5.5, 4.0, 1.5
"""As log odds: that weights are the more often wrong, that they are off by just a power of ten,
that the least counts show a raising factor or none, that the measured fish side with the weight
against the count, and what settles the matter."""


@dataclass(frozen=True, eq=False)
class Disagreement:
    """A year whose lengths imply `factor` times its weighed catch, and the `hauls` behind that.

    `repair` is what the numbers of each of those hauls must be multiplied by to fit its weight.
    """

    year: int
    factor: float
    culprit: Culprit
    hauls: Bools
    repair: Floats


def mismeasured(hauls: pd.DataFrame, weighed: Floats, implied: Floats) -> Bools:
    """Catches whose fish weigh what the species does, at lengths that it is not otherwise seen at.

    Such lengths are in another unit, or to another point, as when a grenadier's end at the vent.
    """
    ratio, count = divide_or_nan(implied, weighed), hauls["count"].to_numpy()
    wild, sound = is_wild(ratio), (ratio > 0) & ~is_wild(ratio)
    if sound.sum() < FEWEST_SOUND_HAULS:
        return np.zeros(len(hauls), dtype=np.bool_)
    least, most = np.quantile((weighed / count)[sound], [0.02, 0.98]) * [1 / MARGIN, MARGIN]
    usual_weight, usual_length = (
        (each >= least * count) & (each <= most * count) for each in (weighed, implied)
    )
    year = hauls["year"].to_numpy()
    weights_fail = group_totals(wild & usual_length, year) > group_totals(sound, year)
    return np.asarray(wild & usual_weight & ~usual_length & ~weights_fail)


def yearly_rates(hauls: pd.DataFrame, weighed: Floats, implied: Floats) -> pd.DataFrame:
    """By year, the `weighed` and `implied` kg per effort, and whether they `agree`.

    Catches that lack one of the two count in neither, and the rest stand for them.
    """
    both, year = (weighed > 0) & (implied > 0), hauls["year"].to_numpy()
    rates = pd.DataFrame({"weighed": weighed, "implied": implied}).div(
        hauls["effort"].to_numpy(), axis=0
    )
    means = rates[both].groupby(year[both]).mean()
    rates = means.mul(hauls["present"].groupby(year).mean()[means.index], axis=0)
    return rates.assign(agree=~_apart(rates["implied"] / rates["weighed"]))


def disagreements(
    hauls: pd.DataFrame, weighed: Floats, implied: Floats, records: pd.DataFrame
) -> list[Disagreement]:
    """Each year in which the two differ, with its culprit.

    Parameters
    ----------
    weighed, implied : each haul's recorded weight, and that of its numbers at length [kg].
    records : the length records, with the `place` of their haul, their `count` and their `kg`.
    """
    rates = yearly_rates(hauls, weighed, implied)
    ratios, sound = rates["implied"] / rates["weighed"], rates[rates["agree"]]
    usual = float(ratios[rates["agree"]].median()) if len(sound) else 1.0
    by_haul, found = divide_or_nan(implied, weighed) / usual, []
    in_sound_years = hauls["year"].isin(sound.index).to_numpy()
    for year, factor in ratios[~rates["agree"]].items():
        own = (hauls["year"] == year).to_numpy() & (implied > 0)
        off = own & _apart(by_haul) & ((by_haul > 1) == (factor > 1))
        repair = 1 / by_haul
        if 2 * off.sum() > (own & (weighed > 0)).sum():  # the whole cruise, unweighed hauls too
            off |= own & ~(weighed > 0)
            repair = np.where(weighed > 0, repair, 1 / np.nanmedian(by_haul[off]))
        odds = -np.inf
        if len(sound) >= FEWEST_SOUND_YEARS and off.any() and _raised(records, off, repair):
            odds = _by_other_years(rates.loc[[year]], sound) - WEIGHTS_FAIL_MORE
            odds -= UNIT_SLIP * _is_power_of_ten(float(np.median(repair[off])))
            odds += LEAST_COUNTS * _by_least_counts(records, off, repair, in_sound_years)
            odds += SECOND_COUNT * _count_alone(hauls[off], repair[off])
        culprit: Culprit = "numbers" if odds > 0 else "weights"
        if abs(odds) < DECISIVE:
            clear = off.sum() >= FEWEST_SOUND_HAULS and abs(np.log(factor)) > np.log(GRAVE_FACTOR)
            culprit = "unknown" if clear or is_wild(factor) else "weights"
        if culprit == "numbers" and _count_is_credible(
            hauls, weighed, implied, off, in_sound_years
        ):
            culprit = "unknown"
        found.append(Disagreement(int(str(year)), factor, culprit, off, repair[off]))
    return found


def _apart(ratio: "Floats | pd.Series[float]") -> Bools:
    return np.asarray((ratio > YEARLY_DISAGREEMENT) | (ratio < 1 / YEARLY_DISAGREEMENT))


def _by_other_years(year: pd.DataFrame, sound: pd.DataFrame) -> float:
    """The log odds that it is the lengths which are out of line with the nearest sound years."""
    logs = sound[["weighed", "implied"]].apply(np.log)
    nearest = np.abs(logs.index - year.index[0]).to_numpy().argsort(kind="stable")[:NEIGHBOURS]
    scatter = max(float(np.sqrt((logs["weighed"].diff() ** 2).mean())), LEAST_SCATTER)
    z = (year[logs.columns].apply(np.log).iloc[0] - logs.iloc[nearest].median()) / scatter
    return float(np.clip((z["implied"] ** 2 - z["weighed"] ** 2) / 2, -MOST_ODDS, MOST_ODDS))


def _raised(records: pd.DataFrame, off: Bools, repair: Floats) -> bool:
    """Whether a raising factor can be to blame: fish that were counted one by one were there."""
    rows = records[off[records["place"]]]
    shrink = repair[rows["place"]]
    return bool(rows["kg"][rows["count"] * shrink < 0.5].sum() <= (rows["kg"] * shrink).sum())


def _by_least_counts(records: pd.DataFrame, off: Bools, repair: Floats, sound: Bools) -> int:
    """1 if the smallest counts are as in sound years only once repaired, and -1 if only unrepaired.

    The rarest lengths are single fish whatever the stock does, so they show a factor too many.
    """
    rows = records[off[records["place"]]]
    if len(rows) < FEWEST_SOUND_HAULS or np.median(repair[off]) > 1:
        return 0
    usual = records["count"][sound[records["place"]]].quantile(0.05)
    repaired, as_given = (
        abs(np.log(counts.quantile(0.05) / usual)) < 0.25
        for counts in (rows["count"] * repair[rows["place"]], rows["count"])
    )
    return int(repaired) - int(as_given)


def _count_is_credible(
    hauls: pd.DataFrame, weighed: Floats, implied: Floats, off: Bools, sound: Bools
) -> bool:
    """Whether it was too small to have been sub-sampled, or gives fish of the usual weight.

    If a count gives a far more usual mean weight than the lengths do, they may be what is wrong.
    """
    count = hauls["count"].to_numpy()
    short = np.nansum(implied[off]) < np.nansum(weighed[off])
    if short and (count[off] % 1 == 0).all() and np.median(count[off]) < FEWEST_SUBSAMPLED:
        return True
    usual = np.nanmedian(divide_or_nan(implied, count)[sound])
    by_count, by_length = (
        abs(np.log(np.nanmedian(each[off] / count[off]) / usual)) for each in (weighed, implied)
    )
    return bool(by_count + np.log(WILD_FACTOR) < by_length)


def _is_power_of_ten(factor: float) -> bool:
    power = np.log10(factor)
    return bool(round(power) and abs(power - round(power)) < 0.03)


def _count_alone(hauls: pd.DataFrame, repair: Floats) -> bool:
    """Whether the lengths as they were given, before being scaled to the count, fit the weight."""
    return not _apart(np.nanmedian(hauls["measured"] / hauls["count"] / repair))


# One source of weights for the whole series, and numbers for catches that were only weighed.

MOST_UNWEIGHED = 0.2
JUMP, FEWEST_CATCHES = 20, 3
GIVEN = "the stock file"
UNDECIDED = "the lengths and the catch weights disagree, and either may be wrong"
_DISAGREE = "disagree with the lengths in"


def settle_weights(
    catch: Catch, settings: IndicatorSettings, reference_years: Sequence[int], record: Record
) -> Catch:
    """The catch with `weight_kg` from one source, and with gaps in it and in `count` filled.

    The weights as recorded stay in `weighed_kg`, where they agree with the lengths.
    """
    if settings.length_weight:
        relation: LengthWeight | None = LengthWeight(*settings.length_weight, GIVEN)
    else:
        relation = fit_relation(catch.hauls, catch.lengths, catch.specimens, reference_years)
    if relation and settings.biomass != "lengths":
        catch = _with_sound_lengths(catch, relation, record)
        catch = _with_sound_numbers(catch, relation, settings, record)
    hauls, lengths = catch.hauls, catch.lengths
    year, present, counted = (hauls[name].to_numpy() for name in ("year", "present", "count"))
    weighed, implied = _both_weights(catch, relation)
    rates = yearly_rates(hauls, weighed, implied)
    disagreeing = np.isin(year, rates.index[~rates["agree"]])
    wild = is_wild(_ratio(weighed, implied)) & (weighed > 0)
    record.found_among(
        "weight_disagrees", "doubted", hauls, wild,
        f"In {{}} the catch weight is over {WILD_FACTOR:g} times, or under 1/{WILD_FACTOR:g} of, "
        "what the lengths imply. No recorded weight was rescaled.",
    )  # fmt: skip
    faults = _weight_faults(hauls, weighed, implied, disagreeing)
    from_lengths = _choose_source(
        hauls, weighed, implied, faults, settings, reference_years, record
    )
    measured = ~np.isnan(implied)
    if relation and measured.any():
        _note_relation(relation, hauls, measured, float(np.median(midpoints(lengths))), record)

    checked = np.isin(year, year[measured])
    first, second = (implied, weighed) if from_lengths else (weighed, implied)
    weight = np.where(present, first, 0.0)
    if not from_lengths:
        # Where lengths stand in for a whole year's weights, they must make no step in the series.
        faulty = np.isin(year, [each for years in faults.values() for each in years])
        level = (rates["weighed"] / rates["implied"])[rates.index.isin(reference_years)].median()
        if settings.biomass is None:
            first = np.where(disagreeing, np.nan, first)
            second = second * np.where(faulty, np.nan_to_num(level, nan=1.0), 1.0)
        weight = filled(np.where(present, first, 0.0), second)
    mean_weight = _mean_weights(hauls, weight)
    weight = filled(weight, counted * mean_weight)
    if from_lengths:
        # A catch that was only weighed has no other measure, if its year's weights are sound.
        sound = checked & ~disagreeing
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


def _both_weights(catch: Catch, relation: LengthWeight | None) -> tuple[Floats, Floats]:
    """Each haul's weight as recorded, and as its lengths imply.

    Fish that weigh 0 were not weighed, unless it is a rare rounding with no better figure.
    """
    hauls, lengths = catch.hauls, catch.lengths
    implied = np.full(len(hauls), np.nan)
    if relation:
        weights = lengths["count"] * relation.kilograms(midpoints(lengths))
        implied = haul_totals(weights, lengths, hauls)
    year, present = hauls["year"].to_numpy(), hauls["present"].to_numpy()
    weight = np.where(present, hauls["weight_kg"], np.nan)
    usual = 2 * group_totals(weight == 0, year) > group_totals(present, year)
    return np.where((weight == 0) & (~np.isnan(implied) | usual), np.nan, weight), implied


def _with_sound_lengths(catch: Catch, relation: LengthWeight, record: Record) -> Catch:
    odd = mismeasured(catch.hauls, *_both_weights(catch, relation))
    if not odd.any():
        return catch
    record.found(
        "lengths_disagree", "dropped", catch.hauls[odd],
        "In {} the fish have an ordinary weight, at lengths that fit neither it nor the species. "
        "Those lengths are set aside.",
    )  # fmt: skip
    kept = ~odd[places_in(catch.lengths["haul_id"], catch.hauls["haul_id"])]
    return replace(catch, lengths=catch.lengths[kept].reset_index(drop=True))


def _with_sound_numbers(
    catch: Catch, relation: LengthWeight, settings: IndicatorSettings, record: Record
) -> Catch:
    """Numbers that were raised wrongly are scaled to the weights. A year in doubt is dropped."""
    hauls, lengths = catch.hauls, catch.lengths
    place = places_in(lengths["haul_id"], hauls["haul_id"])
    count = lengths["count"].to_numpy()
    kg = count * relation.kilograms(midpoints(lengths))
    records = pd.DataFrame({"place": place, "count": count, "kg": kg})
    repair, undecided = np.ones(len(hauls)), []
    for each in disagreements(hauls, *_both_weights(catch, relation), records):
        if each.culprit == "numbers":
            repair[each.hauls] = each.repair
            record.found(
                "numbers_rescaled", "filled", hauls[each.hauls],
                f"{_differing(each)} The weights are the more credible, so the numbers of {{}} "
                "were scaled to them.",
                grave=True,
            )  # fmt: skip
        elif each.culprit == "unknown" and settings.biomass is None:
            undecided.append(each.year)
            record.found(
                "sources_disagree", "dropped", hauls[hauls["year"] == each.year],
                f"{_differing(each)} Either may be wrong, so {{}} are not used. Put the fault "
                "right in survey.corrections, or say in indicators.biomass which to trust.",
                grave=True,
            )  # fmt: skip
    if (repair != 1).any():
        hauls = hauls.assign(count=hauls["count"] * repair)
        catch = replace(catch, hauls=hauls, lengths=lengths.assign(count=count * repair[place]))
    return catch.without(undecided, UNDECIDED) if undecided else catch


def _differing(found: Disagreement) -> str:
    return f"The lengths of {found.year} imply {plain(found.factor, 2)} times its weighed catch."


def _weight_faults(
    hauls: pd.DataFrame, weighed: Floats, implied: Floats, disagreeing: Bools
) -> dict[str, set[int]]:
    """The years whose catch weights cannot serve, by the words for why."""
    year = hauls["year"].to_numpy()
    unweighed = group_totals(implied * np.isnan(weighed), year)
    absent = unweighed > MOST_UNWEIGHED * group_totals(implied, year)
    return {
        "are largely absent in": set(year[absent].tolist()),
        _DISAGREE: set(year[disagreeing].tolist()),
    }


def _choose_source(
    hauls: pd.DataFrame,
    weighed: Floats,
    implied: Floats,
    faults: Mapping[str, set[int]],
    settings: IndicatorSettings,
    reference_years: Sequence[int],
    record: Record,
) -> bool:
    """Whether biomass comes from lengths. The reference years decide, so that no later one can."""
    if settings.biomass == "lengths" and np.isnan(implied).all() and hauls["present"].any():
        raise InputError(
            'biomass = "lengths" needs measured lengths and a length-weight relation.',
            "Give length_weight = [a, b] under [indicators] (grams = a × cm^b), or remove the key.",
        )
    why = " and ".join(f"{fault} {year_ranges(years)}" for fault, years in faults.items() if years)
    faulty = set().union(*faults.values())
    early = not faulty.isdisjoint(reference_years)
    from_lengths = settings.biomass == "lengths" or (settings.biomass is None and early)
    if from_lengths or not np.isnan(weighed).all():
        reason = f"the catch weights {why}" if why else "nothing speaks against the catch weights"
        source = "from lengths, in every year" if from_lengths else "catch weights"
        if faulty and not from_lengths and settings.biomass is None:
            source += f", and lengths in {year_ranges(faulty)}"
        record.chose("indicators.biomass", "Biomass", source, "" if settings.biomass else reason)
    if settings.biomass is None and not from_lengths:
        record.found_among(
            "weights_replaced", "filled", hauls, hauls["year"].isin(faults[_DISAGREE]),
            "The catch weights of {} disagree with the lengths, which stand in for them.",
            grave=True,
        )  # fmt: skip
    if settings.biomass == "weighed":
        record.found_among(
            "faulty_weights_used", "doubted", hauls,
            hauls["year"].isin(faults[_DISAGREE]) & ~np.isnan(weighed),
            "Biomass uses the catch weights, as the stock file asks, although in {} their yearly "
            "total disagrees with the lengths.",
            grave=True,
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
            grave=True,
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
            grave=True,
        )  # fmt: skip
        return np.asarray(faulty)
    if not known.any():
        return np.zeros(len(hauls), dtype=np.bool_)
    one_a_year = np.unique(hauls["year"][known], return_index=True)[1]
    ratio = mean_weight / np.median(mean_weight[known][one_a_year])
    many = group_totals(hauls["present"], hauls["year"]) >= FEWEST_CATCHES
    faulty = unchecked & ((many & ((ratio > JUMP) | (ratio < 1 / JUMP))) | (ratio > 10 * JUMP))
    outcome = 'They are set aside; to keep them, set indicators.biomass = "weighed".'
    if settings.biomass:
        outcome = "They are used, as the stock file asks."
    record.found_among(
        "mean_weight_jumps", "doubted", hauls, faulty,
        f"In {{}} the year's mean weight per fish is over {JUMP} times off the usual one, as if "
        f"the weights were in another unit. {outcome}",
        grave=True,
    )  # fmt: skip
    return np.asarray(faulty & (settings.biomass is None))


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
