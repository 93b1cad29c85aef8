"""Rows that hold the total of other rows, and catch weights that stand beside lengths."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.readers.survey.plain.hauls import is_total
from monitor.readers.survey.records import Log
from monitor.readers.tables.labels import Groups, Labels, group
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Part, Table, columns_beside

_CATEGORY = "category:"
_SORTING = re.compile(r".*(?:sexe?|categ|sizeclass|grade|fraction).*")
_NEARLY_ALL = 0.9
_FEWEST_SUMS = 4
_SMALLEST_SUM = 6  # 1 + 1 = 2 is often chance


def with_categories(part: Part, sheet: Sheet, unread: Collection[int]) -> Part:
    """The part with those of the unread columns that sort a catch into several rows."""
    table = Table([part])
    keys = ("haul_id", "species") + ("length_cm",) * ("weight_kg" not in part.columns)
    if not unread or len(group(*map(table.text, keys)).first) == len(table):
        return part
    places = {_CATEGORY + name_key(sheet.header[place]): place for place in unread}
    sorting = {
        name: column
        for name, column in columns_beside(part, sheet, places).items()
        if _SORTING.fullmatch(name_key(column.heading)) or any(map(is_total, column.cells.names))
    }
    return replace(part, columns={**part.columns, **sorting})


def counted_twice(
    log: Log, keys: list[Labels | Floats], count: Floats, weight: Floats, among: Bools
) -> Bools:
    """The rows to leave out, so that no total is added to its parts.

    `keys` are what a total shares with its parts. Parts that add up are kept, since they tell the
    sexes; otherwise the total is.
    """
    twice = np.zeros(len(count), dtype=np.bool_)
    records = group(*keys, among.astype(np.int64))
    if len(records.first) == len(count):
        return twice
    labels = categories(log.table)
    totals = [each.test(is_total) for each in labels]
    for at, total in enumerate(totals):
        if total.any():
            others = (each for n, each in enumerate(labels) if n != at and totals[n].any())
            sexes = [] if at == 0 else [labels[0]]
            sets = group(records.of_row, *others, *sexes)
            twice |= _beside_totals(log, sets, total, count, weight, among & ~twice)
    # What is left may be the same fish, summed once by sex and once by size.
    for at, total in enumerate(totals[:-1]):
        summed = records.any(total & ~twice)[records.of_row]
        twice |= among & summed & ~total & np.any(totals[at + 1 :], axis=0)
    twice |= _unnamed_totals(log, records, count, weight, among & ~twice)
    message = "Totals stand beside their parts. So that no fish counts twice, {count} went unused."
    log.add("total_rows", "dropped", twice, "row", message)
    return twice


def categories(table: Table) -> list[Labels]:
    names = {name for part in table.parts for name in part.columns if name.startswith(_CATEGORY)}
    return [table.text(name) for name in ("sex", *sorted(names))]


def _beside_totals(
    log: Log, sets: Groups, total: Bools, count: Floats, weight: Floats, among: Bools
) -> Bools:
    whole, part = among & total, among & ~total
    both = sets.any(whole) & sets.any(part)
    complete = np.ones(len(sets.first), dtype=np.bool_)
    for values, slack in ((count, 0.5), (weight, 0.0)):
        stated, added = (sets.sum(np.where(rows, values, 0)) for rows in (whole, part))
        complete &= np.isnan(stated) | (np.abs(added - stated) <= 0.01 * stated + slack)
        if values is count or np.isnan(count).all():
            log.table.refuse(
                whole & (both & (added > 1.1 * stated + 1))[sets.of_row],
                "species",
                "whose total in this haul is less than the sum of its other rows",
                "Correct the total, or remove it. If these are further fish, such as unsexed "
                "ones, give the row another label.",
            )
    return np.asarray(both[sets.of_row] & np.where(complete[sets.of_row], whole, part))


def _unnamed_totals(
    log: Log, records: Groups, count: Floats, weight: Floats, among: Bools
) -> Bools:
    """Rows that equal the sum of the others, in years where that is the rule and so no chance."""
    rows = records.sum(among)[records.of_row]
    if rows.max() < 3:
        return np.zeros_like(among)
    half = among & (rows > 1) & ((count > 0) | (weight > 0))
    for values, tolerance in ((count, 1e-6), (weight, 0.02)):
        added = records.sum(np.where(among, values, 0))[records.of_row]
        half &= ~(np.abs(added - 2 * values) > tolerance * values)
    fish = records.sum(np.where(among, count, 0))
    telling = (rows[records.first] > 2) & ~(fish < 2 * _SMALLEST_SUM)
    cases = pd.Series(records.any(half)[telling]).groupby(log.years[records.first][telling])
    years = cases.agg(["sum", "mean"])
    regular = years["mean"] >= _NEARLY_ALL
    if not (regular.all() and years["sum"].sum() >= _FEWEST_SUMS):
        half &= np.isin(log.years, years.index[regular & (years["sum"] >= _FEWEST_SUMS)])
    return half & group(records.of_row, half.astype(np.int64)).leading


def weights_beside_lengths(
    log: Log, hauls: Labels, species: Labels, count: Floats, weight: Floats
) -> pd.DataFrame | None:
    """The weight of each catch, from a table of lengths; None if its weights are of unclear use.

    They are the catch's if they repeat on its rows, and single fish's if each row is one fish.
    """
    catch = group(hauls, species)
    sample = group(catch.of_row, *categories(log.table))
    counts = np.ones(len(weight), dtype=np.bool_)
    for rows in (catch, sample):
        weighings = group(rows.of_row, weight)
        stated = weighings.leading & ~np.isnan(weight)
        # Most catches are not sorted, so it is the sorted ones that show what a weight is of.
        pieces = (
            sample.leading if rows is catch and len(sample.first) > len(catch.first) else counts
        )
        several = (rows.sum(pieces) > 1) & rows.any(stated)
        if not several.any() or np.mean(rows.sum(stated)[several] == 1) >= _NEARLY_ALL:
            total = catch.sum(np.where(stated, weight, 0))
            total[catch.any(~rows.any(stated)[rows.of_row])] = np.nan
            message = "The weight beside the lengths of {count} was taken once, as the catch's."
            break
    else:
        if (count > 1).any():
            return None
        total = catch.sum(weight)
        message = "The weights of the single fish in {count} were added up as the catch's."
    log.add("weight_from_lengths", "noted", catch.first[total > 0], "catch/catches", message)
    names = {"haul_id": hauls[catch.first].series(), "species": species[catch.first].series()}
    return pd.DataFrame(names | {"weight_kg": total})
