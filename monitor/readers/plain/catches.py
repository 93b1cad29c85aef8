"""The plain tables of catches and of lengths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.readers.log import Log
from monitor.readers.marks import CATCH_SIZE, unmarked_catch
from monitor.readers.overlap import log_repeated, repeated_records
from monitor.readers.plain.classes import class_widths
from monitor.readers.plain.subtotals import categories, counted_twice, weights_beside_lengths
from monitor.readers.plain.values import amount, fish_lengths, flags, not_negative, sexes
from monitor.readers.settings import ReadSettings
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.sheets import name_key
from monitor.readers.tables.table import Table
from monitor.readers.totals import CATCH, settled_weights, with_lengths

_KEY = ["haul_id", "species"]


@dataclass(frozen=True, eq=False)
class Measured:
    """Numbers at length with their rows, and what those that were set aside say of the catches.

    `counted` has the fish of impossible length too, and `uncounted` the catches in which a number
    at length is unknown.
    """

    lengths: pd.DataFrame
    rows: Table
    counted: pd.DataFrame
    uncounted: pd.DataFrame


def read_lengths(log: Log, species: Labels, hauls: Labels, settings: ReadSettings) -> Measured:
    table, sex = log.table, log.table.text("sex")
    length, count = fish_lengths(log), amount(log, "count", CATCH_SIZE)
    no_length, no_count = (np.isnan(table.numbers(name)) for name in ("length_cm", "count"))
    remedy = "Fill it in, or remove the row. Fish that were not measured belong in the catches."
    table.refuse(no_length & (count > 0), "length_cm", "", remedy)
    table.refuse(no_count & ~np.isnan(length), "count", "", remedy)
    kept = ~no_length & ~_repeated(log, [hauls, species, sex], [length, count])
    if any(len(each.names) > 1 for each in categories(table)):
        unweighed = np.full_like(count, np.nan)
        kept &= ~counted_twice(log, [hauls, species, length], count, unweighed, kept)
    unknown = kept & np.isnan(count) & ~np.isnan(length)
    uncounted = _fish(hauls, species, count, unknown).drop_duplicates(_KEY)
    if unknown.any():
        catch = group(hauls, species)
        spoilt = kept & catch.any(unknown)[catch.of_row]
        message = "A number at length is unknown in their catches, so {count} could not be used."
        log.add("length_without_number", "dropped", spoilt, "length record", message)
        kept &= ~spoilt
    unmeasured = _fish(hauls, species, count, kept & np.isnan(length) & (count > 0))
    kept &= ~np.isnan(length)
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
    counted = pd.concat([lengths, unmeasured]) if len(unmeasured) else lengths
    return Measured(lengths, log.table, counted, uncounted)


def _fish(hauls: Labels, species: Labels, count: Floats, rows: Bools) -> pd.DataFrame:
    names = {"haul_id": hauls[rows].series(), "species": species[rows].series()}
    return pd.DataFrame(names | {"count": count[rows]})


def read_catches(log: Log, species: Labels, hauls: Labels, measured: Measured) -> pd.DataFrame:
    """One catch for each haul and species that either table has."""
    table, sex, lengths = log.table, log.table.text("sex"), measured.counted
    names = "count", "weight_kg"
    count, weight = unmarked_catch(log, names, table.numbers("count"), table.numbers("weight_kg"))
    count, weight = not_negative(table, "count", count), not_negative(table, "weight_kg", weight)
    kept = ~_repeated(log, [hauls, species, sex], [count, weight])
    kept &= ~counted_twice(log, [hauls, species], count, weight, kept)
    alike = group(hauls, species, *categories(table), count, weight, kept.astype(np.int64))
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
            "weight_kg": catch.sum(settled_weights(log, count[kept], weight[kept])),
            "valid": ~catch.any(~flags(log.table, "valid", True)),
        }
    )
    blank = catches[["count", "weight_kg"]].isna().all(axis=1) & catches["valid"]
    if blank.any():
        blank &= ~pd.MultiIndex.from_frame(catches[_KEY]).isin(
            pd.MultiIndex.from_frame(lengths[_KEY])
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
    catches = with_lengths(log.keep(catch.leading), catches, lengths, advice)
    if measured.uncounted.empty:
        return catches
    both = pd.concat([catches, measured.uncounted.assign(valid=True)], ignore_index=True)
    return both.drop_duplicates(_KEY)


def with_weights(
    catches: pd.DataFrame, log: Log, species: Labels, hauls: Labels, settings: ReadSettings
) -> pd.DataFrame:
    """The catches with the weights that the table of lengths in `log` gives them."""
    table = log.table
    weight = amount(log, "weight_kg", CATCH_SIZE)
    weights = weights_beside_lengths(log, hauls, species, table.numbers("count"), weight)
    if weights is None:
        part = next(part for part in table.parts if "weight_kg" in part.columns)
        heading = part.columns["weight_kg"].heading
        problem = (
            f'the column "{heading}" differs among the lengths of a catch, so it is not the weight '
            "of the catch, and may be that of a row or of one fish."
        )
        remedy = "Give the weights of whole catches in a table of catches."
        mapped = (own for rule in settings.columns.values() for own in rule.column)
        if name_key(heading) in map(name_key, mapped):
            raise InputError(problem, f"{remedy} Or take it out of [survey.columns].", part.file)
        message = f"In {part.file}, {problem} It was not read. {remedy}"
        log.findings.append(Finding("column_not_read", "doubted", message, 1, part.file))
        return catches
    catches = catches.drop(columns="weight_kg")
    count = weights.merge(catches, how="left", on=_KEY)["count"].to_numpy(float)
    firsts = log.keep(group(hauls, species).leading)
    weights["weight_kg"] = settled_weights(firsts, count, weights["weight_kg"].to_numpy())
    weighed = weights[(weights["weight_kg"] > 0) | ~np.isnan(count)]
    return catches.merge(weighed, how="outer", on=_KEY)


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
