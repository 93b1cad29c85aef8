"""The plain tables of catches and of lengths."""

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.readers.log import Log
from monitor.readers.overlap import repeated_records
from monitor.readers.plain.classes import class_widths
from monitor.readers.plain.values import amount, flags, sexes
from monitor.readers.settings import ReadSettings
from monitor.readers.tables.labels import Labels, group

_TOLERANCE = 0.1  # between a catch and its raised lengths
_CATCH = "catch/catches"
_KEY = ["haul_id", "species"]


def read_lengths(log: Log, species: Labels, settings: ReadSettings) -> pd.DataFrame:
    table = log.table
    hauls, sex = table.text("haul_id"), table.text("sex")
    length, count = amount(table, "length_cm"), amount(table, "count")
    remedy = "Fill it in, or remove the row. Fish that were not measured belong in the catches."
    table.refuse(np.isnan(length) & (count > 0), "length_cm", "", remedy)
    table.refuse(np.isnan(count) & ~np.isnan(length), "count", "", remedy)
    kept = ~np.isnan(length) & ~_in_earlier_file(log, [hauls, species, sex], [length, count])
    log.add(
        "length_repeated",
        "doubted",
        kept & (count > 0) & ~group(hauls, species, sex, length, count).leading,
        "length record",
        "The same haul, sex, length and number as in an earlier row stand in {count}. They were "
        "taken to be further fish.",
    )
    log, species = log.keep(kept), species[kept]
    setting = settings.length_class_cm
    return pd.DataFrame(
        {
            "haul_id": hauls[kept].series(),
            "species": species.series(),
            "sex": sexes(log, settings.sex_codes).series(),
            "length_cm": length[kept],
            "class_cm": class_widths(log, species, length[kept], setting, "the catch"),
            "count": count[kept],
        }
    )


def read_catches(log: Log, species: Labels, lengths: pd.DataFrame) -> pd.DataFrame:
    """One catch for each haul and species that either table has."""
    table = log.table
    hauls, sex = table.text("haul_id"), table.text("sex")
    count, weight = amount(table, "count"), amount(table, "weight_kg")
    kept = ~_in_earlier_file(log, [hauls, species, sex], [count, weight])
    alike = group(hauls, species, sex, count, weight)
    twice = kept & ~alike.leading
    if twice.any():
        earlier = table.place(int(alike.first[alike.of_row[twice.argmax()]]))
        remedy = "Remove the repeat or, if these are further fish, add the two rows up."
        table.refuse(twice, "species", f"with the same haul and catch as in {earlier}", remedy)

    log, hauls, species = log.keep(kept), hauls[kept], species[kept]
    catch = group(hauls, species)
    message = "The rows of {count} were added up, because each has more than one."
    log.add("catch_added_up", "noted", catch.first[catch.any(~catch.leading)], _CATCH, message)
    catches = pd.DataFrame(
        {
            "haul_id": hauls[catch.first].series(),
            "species": species[catch.first].series(),
            "count": catch.sum(count[kept]),
            "weight_kg": catch.sum(weight[kept]),
            "valid": ~catch.any(~flags(log.table, "valid", True)),
        }
    )
    measured = lengths.groupby(_KEY, as_index=False, sort=False)[["count"]].sum()
    from_lengths = catches[_KEY].merge(measured, how="left", on=_KEY)["count"].to_numpy()
    catches["count"] = _counts(log.keep(catch.leading), catches, from_lengths)
    both = pd.concat([catches, measured.assign(valid=True)], ignore_index=True)
    return both.drop_duplicates(_KEY)


def _counts(log: Log, catches: pd.DataFrame, from_lengths: Floats) -> Floats:
    count, weight = catches["count"].to_numpy(), catches["weight_kg"].to_numpy()
    impossible = (count == 0) & ((weight > 0) | (from_lengths > 0))
    message = "In {count} the number is zero although there were fish, and was read as missing."
    log.add("zero_count", "doubted", impossible, _CATCH, message)
    count = np.where(impossible | np.isnan(count), np.where(weight == 0, 0, np.nan), count)
    filled = ~(count > 0) & (from_lengths > 0)
    message = "The number of fish in {count} was taken from the numbers at length."
    log.add("count_from_lengths", "filled", filled, _CATCH, message)
    count = np.where(filled, from_lengths, count)
    log.add(
        "total_disagrees",
        "doubted",
        np.abs(from_lengths - count) > np.maximum(_TOLERANCE * count, 1),
        _CATCH,
        "In {count}, the number caught is more than 10% away from the sum of the numbers at "
        "length. Those should be raised to the whole haul.",
    )
    uncounted = np.isnan(count) & catches["valid"].to_numpy()
    message = "In {count} this species was weighed or noted as present, but not counted."
    log.add("catch_not_counted", "noted", uncounted, "haul", message)
    return count


def _in_earlier_file(log: Log, keys: list[Labels | Floats], values: list[Floats]) -> Bools:
    repeated, differing = repeated_records(log.table, keys, values)
    if differing.any():
        records = group(*keys)
        earlier = log.table.place(int(records.first[records.of_row[differing.argmax()]]))
        log.table.refuse(
            differing,
            "haul_id",
            f"which has other figures for the same species in {earlier}",
            "Keep the records of a species in a haul in one file.",
        )
    message = "The files overlap in {count} of this species. The fish were counted once."
    log.add("records_repeated", "dropped", repeated, "record", message)
    return repeated
