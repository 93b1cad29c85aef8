"""The plain tables of catches and of lengths."""

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.readers.log import Log
from monitor.readers.overlap import log_repeated, repeated_records
from monitor.readers.plain.classes import class_widths
from monitor.readers.plain.values import amount, flags, sexes
from monitor.readers.settings import ReadSettings
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Table
from monitor.readers.totals import CATCH, with_lengths


def read_lengths(
    log: Log, species: Labels, hauls: Labels, settings: ReadSettings
) -> tuple[pd.DataFrame, Table]:
    """The numbers at length, and the rows that they come from."""
    table, sex = log.table, log.table.text("sex")
    length, count = amount(table, "length_cm"), amount(table, "count")
    remedy = "Fill it in, or remove the row. Fish that were not measured belong in the catches."
    table.refuse(np.isnan(length) & (count > 0), "length_cm", "", remedy)
    table.refuse(np.isnan(count) & ~np.isnan(length), "count", "", remedy)
    kept = ~np.isnan(length) & ~_repeated(log, [hauls, species, sex], [length, count])
    singly = ~np.isin(table.part, table.part[count > 1])  # a table with a row for each fish
    log.add(
        "length_repeated",
        "doubted",
        kept & ~singly & (count > 0) & ~group(hauls, species, sex, length, count).leading,
        "length record",
        "The same haul, sex, length and number as in an earlier row stand in {count}. They were "
        "taken to be further fish.",
    )
    log, species = log.keep(kept), species[kept]
    setting = settings.length_class_cm
    lengths = pd.DataFrame(
        {
            "haul_id": hauls[kept].series(),
            "species": species.series(),
            "sex": sexes(log, settings.sex_codes).series(),
            "length_cm": length[kept],
            "class_cm": class_widths(log, species, length[kept], setting, "the catch"),
            "count": count[kept],
        }
    )
    return lengths, log.table


def read_catches(log: Log, species: Labels, hauls: Labels, lengths: pd.DataFrame) -> pd.DataFrame:
    """One catch for each haul and species that either table has."""
    table, sex = log.table, log.table.text("sex")
    count, weight = amount(table, "count"), amount(table, "weight_kg")
    kept = ~_repeated(log, [hauls, species, sex], [count, weight])
    alike = group(hauls, species, sex, count, weight)
    table.refuse(
        kept & ~alike.leading,
        "species",
        lambda row: (
            "with the same haul and catch as in " + table.place(int(alike.first[alike.of_row[row]]))
        ),
        "Remove the repeat or, if these are further fish, add the two rows up.",
    )

    log, hauls, species = log.keep(kept), hauls[kept], species[kept]
    catch = group(hauls, species)
    message = "The rows of {count} were added up, because each has more than one."
    log.add("catch_added_up", "noted", catch.first[catch.any(~catch.leading)], CATCH, message)
    catches = pd.DataFrame(
        {
            "haul_id": hauls[catch.first].series(),
            "species": species[catch.first].series(),
            "count": catch.sum(count[kept]),
            "weight_kg": catch.sum(weight[kept]),
            "valid": ~catch.any(~flags(log.table, "valid", True)),
        }
    )
    blank = catches[["count", "weight_kg"]].isna().all(axis=1) & catches["valid"]
    if blank.any():
        key = ["haul_id", "species"]
        blank &= ~pd.MultiIndex.from_frame(catches[key]).isin(
            pd.MultiIndex.from_frame(lengths[key])
        )
    log.keep(catch.leading).add(
        "catch_blank",
        "doubted",
        blank.to_numpy(),
        CATCH,
        "Neither a number nor a weight is given for {count}. The species was taken as present in "
        "an unknown amount. If an empty cell means that none was caught, write 0: until then, "
        "densities are too high.",
    )
    advice = "Those should be raised to the whole haul."
    return with_lengths(log.keep(catch.leading), catches, lengths, advice)


def _repeated(log: Log, keys: list[Labels | Floats], values: list[Floats]) -> Bools:
    repeated, differing = repeated_records(log.table, keys, values)
    if differing.any():
        records = group(*keys)
        log.table.refuse(
            differing,
            "haul_id",
            lambda row: (
                "which has other figures for the same species in "
                + log.table.place(int(records.first[records.of_row[row]]))
            ),
            "Keep the records of a species in a haul in one file.",
        )
    log_repeated(log, repeated)
    return repeated
