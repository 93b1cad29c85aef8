"""HL records as catches and numbers at length, raised to the whole haul."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.readers.datras.values import amount, code, length_classes, positive, sexes
from monitor.readers.log import Log
from monitor.readers.marks import CATCH_SIZE, unmarked, unmarked_catch
from monitor.readers.tables.labels import Groups, Labels, group
from monitor.readers.tables.table import Table
from monitor.readers.totals import CATCH, TOLERANCE

_SPECIES_VALIDITIES = [str(number) for number in range(11)]
_TOTALS = "TotalNo", "CatCatchWgt"
_LENGTH_TYPES = {
    "1": "total length",
    "2": "standard length",
    "4": "pre-anal length",
    "5": "mantle length",
    "6": "carapace length",
}


@dataclass(frozen=True)
class _Records:
    """HL rows. A catch is a species in a haul; a sample is one sex and stage of a category."""

    catch: Groups
    category: Groups
    sample: Groups
    validity: Labels
    total: Floats
    raised: Floats


def read_catches(
    log: Log, species: Labels, hauls: Labels, types: Labels, duration: Floats
) -> tuple[pd.DataFrame, pd.DataFrame, Table]:
    """Catches, lengths and the lengths' rows, from each row's species, haul, type and duration."""
    table = log.table
    validity = code(table, "SpecVal", _SPECIES_VALIDITIES)
    sex = code(table, "Sex")
    length, width = length_classes(log)
    catch = group(hauls, species)
    # Pseudo-categories 11 and 12 are parts of category 1, and each repeats its totals.
    stated = code(table, "CatIdentifier")
    main = stated.replace(types.isin({"P"}), stated.map(lambda each: each[:1]))
    category = group(catch.of_row, code(table, "SpecCode"), main)
    total, grams = unmarked_catch(log, _TOTALS, *(amount(log, name) for name in _TOTALS))
    sample = group(category.of_row, sex, code(table, "DevStage"), total)
    number = unmarked(log, "HLNoAtLngt", amount(log, "HLNoAtLngt"), CATCH_SIZE, total)
    raised = number * np.nan_to_num(positive(log, "SubFactor"), nan=1.0)
    message = "There is a length but no number in {count}, which could not be used."
    log.add(
        "length_without_number", "dropped", ~np.isnan(length) & np.isnan(raised), "record", message
    )
    raised[validity.isin({"5"})] = np.nan
    raised[_repeats(log, sample, total, raised, group(sample.of_row, stated, length, raised))] = 0
    records = _Records(catch, category, sample, validity, total, raised)

    to_haul = np.where(types.isin({"C"}), duration / 60, 1.0)
    valid = ~catch.any(validity.isin({"0"}))
    scale = np.where(valid, to_haul[catch.first], np.nan)
    count = _counts(log, records, valid)
    catches = pd.DataFrame(
        {
            "haul_id": hauls[catch.first].series(),
            "species": species[catch.first].series(),
            "count": count * scale,
            "weight_kg": _grams(log, records, count, grams) / 1000 * scale,
            "valid": valid,
        }
    )
    in_haul = raised * scale[catch.of_row]
    measured = (in_haul > 0) & ~np.isnan(length)
    lengths = pd.DataFrame(
        {
            "haul_id": hauls[measured].series(),
            "species": species[measured].series(),
            "sex": sexes(sex)[measured].series(),
            "length_cm": length[measured],
            "class_cm": width[measured],
            "count": in_haul[measured],
        }
    )
    _log_gaps(log, catch, valid, count, scale)
    _log_length_types(log, species, measured)
    return catches, lengths, table.keep(measured)


def _agree(one: Floats, other: Floats) -> Bools:
    return np.asarray(np.abs(one - other) <= np.maximum(TOLERANCE * other, 1))


def _repeats(log: Log, sample: Groups, total: Floats, raised: Floats, alike: Groups) -> Bools:
    """Rows that repeat another, unless the stated total shows them to be further fish."""
    repeats = ~alike.leading & (raised > 0)
    if repeats.any():
        numbers, stated = np.nan_to_num(raised), total[sample.first]
        with_them, without = sample.sum(numbers), sample.sum(numbers * ~repeats)
        repeats &= ~(np.abs(with_them - stated) < np.abs(without - stated))[sample.of_row]
    message = "The files repeat {count} word for word. Each was counted once."
    log.add("length_repeated", "dropped", repeats, "length record", message)
    return repeats


def _counts(log: Log, records: _Records, valid: Bools) -> Floats:
    """Fish in each catch: raised lengths where there are any, and the stated total elsewhere."""
    sample, first = records.sample, records.sample.first
    catch = Groups(records.catch.of_row[first], sample.of_row[records.catch.first])
    measured = sample.any(~np.isnan(records.raised))
    from_lengths = sample.sum(np.nan_to_num(records.raised))
    uncounted = ~sample.any(~records.validity.isin({"5", "6", "8"}))
    stated = np.where(uncounted, np.nan, records.total[first])
    partly_measured = sample.any(records.validity.isin({"3", "4", "7"}))
    count = np.where(measured, from_lengths, stated)
    count = np.where(partly_measured, np.fmax(count, stated), count)

    # Some countries state one total for both sexes, or for the whole catch.
    sharing = group(records.category.of_row[first], stated)
    plausible = (
        _agree(count, stated)
        | _agree(sharing.sum(count)[sharing.of_row], stated)
        | _agree(catch.sum(count)[catch.of_row], stated)
    )
    log.add(
        "total_disagrees",
        "doubted",
        records.catch.first[valid & catch.any(measured & (stated > 0) & ~plausible)],
        CATCH,
        "In {count}, the stated total is more than 10% away from the raised numbers at length. "
        "The numbers at length were used.",
    )
    # A note of presence beside counted fish adds none.
    noted = ~sample.any(~records.validity.isin({"5"})) & catch.any(count > 0)[catch.of_row]
    return catch.sum(np.where(noted, 0, count))


def _grams(log: Log, records: _Records, count: Floats, grams: Floats) -> Floats:
    """Weight of each catch, with each category's weight once; NaN unless all were weighed."""
    catch = records.catch
    grams[(grams == 0) & (count != 0)[catch.of_row]] = np.nan
    weighings = group(records.category.of_row, grams)
    sex = code(log.table, "Sex").codes
    shared = (sex != sex[weighings.first][weighings.of_row]) & (grams > 0)
    log.add(
        "weight_shared_by_sexes",
        "doubted",
        catch.first[catch.any(shared)],
        CATCH,
        "In {count}, the sexes of one category carry the same weight. It was taken as their "
        "joint weight and counted once.",
    )
    total = catch.sum(np.where(weighings.leading, grams, 0))
    log.add(
        "partly_weighed",
        "dropped",
        catch.first[np.isnan(total) & catch.any(grams > 0)],
        CATCH,
        "In {count}, only some of the fish were weighed, so the weight was read as missing.",
    )
    return total


def _log_gaps(log: Log, catch: Groups, valid: Bools, count: Floats, scale: Floats) -> None:
    log.add(
        "catch_invalid",
        "dropped",
        catch.first[~valid],
        "haul",
        "The record of this species is marked invalid in {count}. Its catch there is unknown, "
        "not zero.",
    )
    log.add(
        "catch_not_counted",
        "noted",
        catch.first[valid & np.isnan(count)],
        "haul",
        "In {count} this species was weighed or noted as present, but not counted.",
    )
    log.add(
        "catch_without_duration",
        "dropped",
        catch.first[valid & np.isnan(scale)],
        "haul",
        "In {count} the catch is given per hour and the duration is missing, so the catch of "
        "this species is unknown.",
    )


def _log_length_types(log: Log, species: Labels, measured: Bools) -> None:
    given = code(log.table, "LenMeasType")
    other = measured & ~given.isin({"", "1"})
    if not other.any():
        return
    kinds = given.map(lambda each: _LENGTH_TYPES.get(each, f"length of type {each}"))
    stated = measured & ~given.blank
    pairs = species[stated][group(species[stated], given[stated]).first]
    several = np.bincount(pairs.codes, minlength=len(species.names))[species.codes] > 1
    log.add(
        "length_types_mixed",
        "doubted",
        other & several,
        "length record",
        "This species was measured in more than one way, with {values} in {count}. Nothing was "
        "converted, so a change in size may be a change of method.",
        kinds,
    )
    log.add(
        "length_type",
        "noted",
        other & ~several,
        "length record",
        "The measure in {count} is {values}, not total length. Any records that name no measure "
        "were taken to be alike.",
        kinds,
    )
