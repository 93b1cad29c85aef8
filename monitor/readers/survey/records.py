"""What the readers of survey formats share: their tables, their findings, and repeated records."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.findings import Action, Finding
from monitor.data.text import counted, listed, year_ranges
from monitor.readers.survey.settings import MaturityStages
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Table

# Wording findings about rows, with their counts, years and first place.


@dataclass(frozen=True)
class RowFinding(Finding):
    """A finding that still knows its rows, and so holds their files in memory."""

    rows: Table = field(default_factory=lambda: Table(()), compare=False, repr=False)


def detached(finding: Finding) -> Finding:
    return Finding(**{each.name: getattr(finding, each.name) for each in fields(Finding)})


@dataclass(frozen=True)
class Log:
    """Adds findings about the rows of a table; one for each species, if the rows have species.

    A year of 0 is unknown.
    """

    findings: list[Finding]
    table: Table
    years: Ints
    species: Labels | None = None

    def keep(self, wanted: Bools) -> "Log":
        species = None if self.species is None else self.species[wanted]
        return Log(self.findings, self.table.keep(wanted), self.years[wanted], species)

    def add(
        self,
        code: str,
        action: Action,
        rows: Bools | Ints,
        noun: str,
        message: str,
        values: Labels | None = None,
        grave: bool = False,
    ) -> None:
        """Record a finding about the rows, if there are any.

        In `message`, {count} becomes "3 hauls (1985–1986)" for the noun "haul" (or "catch/catches"
        for an irregular one), and {values} lists what `values` holds in those rows.
        """
        found = np.flatnonzero(rows) if rows.dtype == np.bool_ else rows.astype(np.int64)
        for species, own in self._by_species(found):
            years = tuple(int(year) for year in np.unique(self.years[own]) if year)
            count = counted(len(own), *noun.split("/"))
            text = message.format(
                count=f"{count} ({year_ranges(years)})" if years else count,
                values=listed(sorted(values[own].present()), limit=6) if values else "",
            )
            where = self.table.place(int(own[0]))
            table = self.table.take(own)
            self.findings.append(
                RowFinding(code, action, text, len(own), where, years, species, table, grave=grave)
            )

    def _by_species(self, rows: Ints) -> Iterable[tuple[frozenset[str], Ints]]:
        if not len(rows):
            return []
        if self.species is None:
            return [(frozenset(), rows)]
        rows = rows[np.argsort(self.species.codes[rows], kind="stable")]
        runs = np.split(rows, np.flatnonzero(np.diff(self.species.codes[rows])) + 1)
        return [(frozenset({self.species.at(int(run[0]))}), run) for run in runs]


# What the reader of one format hands over.


@dataclass(frozen=True)
class CatchRows:
    """Rows that catches were made from, with the haul and species of each.

    `columns` are those that hold the figures, and `rule` says in words how they become a catch.
    """

    table: Table
    hauls: Labels
    species: Labels
    columns: Sequence[str]
    rule: str


@dataclass(frozen=True)
class Origins:
    """The rows in the files: one for each row of the hauls, the lengths and the specimens."""

    hauls: Table
    catches: Sequence[CatchRows]
    lengths: Table = field(default_factory=lambda: Table(()))
    specimens: Table = field(default_factory=lambda: Table(()))


@dataclass(frozen=True)
class Frames:
    """Tables with the columns of a `Survey`, of which those without content may be absent.

    `unread` marks the hauls whose catch records were passed over.
    """

    hauls: pd.DataFrame
    catches: pd.DataFrame
    lengths: pd.DataFrame | None
    specimens: pd.DataFrame | None
    species_names: Mapping[str, str]
    origins: Origins
    strata: pd.DataFrame | None = None
    unread: Bools | bool = False
    read_as: Mapping[str, str] = field(default_factory=dict)


# Records that more than one file holds.


def first_listings(
    table: Table, names: Labels, key: str, values: pd.DataFrame | None = None
) -> Bools:
    """The rows to keep. A name may come again only with the same cells.

    Given the `values` read from the rows, those are compared, and only across files.
    """
    groups = group(names)
    if len(groups.first) == len(table):
        return groups.leading
    first = groups.first[groups.of_row]
    if values is None:
        columns = {name for part in table.parts for name in part.columns}
        same = group(names, *(table.text(name).map(str.casefold) for name in columns))
        clash = same.of_row != same.of_row[first]
    else:
        clash = ~group(names, table.part).leading
        clash |= ~groups.leading & ~values.duplicated().to_numpy()
    remedy = "Remove one of the two, or give each its own name."
    if key == "haul_id":
        remedy += ' If haul numbers restart each year, map haul_id.join = ["year", "YOUR COLUMN"].'
    table.refuse(clash, key, lambda row: f"which is also in {table.place(int(first[row]))}", remedy)
    return groups.leading


def repeated_records(
    table: Table, keys: list[Labels | Floats], values: list[Floats]
) -> tuple[Bools, Bools]:
    """The rows whose key an earlier file has too, and those of them where the files disagree.

    Files agree on a key when they have the same rows of `values` for it, in any order. The first
    key is the haul.
    """
    if len(table.parts) < 2:
        nothing = np.zeros(len(table), dtype=np.bool_)
        return nothing, nothing
    records = group(*keys)
    first = records.first[records.of_row]
    repeated = table.part != table.part[first]
    if not repeated.any():
        return repeated, repeated
    rounded = pd.DataFrame(np.nan_to_num(np.column_stack(values), nan=-1.0).round(6))
    copies = group(records.of_row, table.part)
    digests = np.zeros(len(copies.first), dtype=np.uint64)
    np.add.at(digests, copies.of_row, pd.util.hash_pandas_object(rounded, index=False).to_numpy())
    differing = digests[copies.of_row] != digests[copies.of_row[first]]
    if differing.any():
        further = _continued(table, group(keys[0]).of_row, differing)
        return repeated & ~further, differing & ~further
    return repeated, differing


def _continued(table: Table, hauls: Ints, differing: Bools) -> Bools:
    """The rest of each haul that a repeated header cuts in two, as at the top of a page."""
    files = Labels.of([part.file for part in table.parts]).codes[table.part]
    cuts = (np.diff(table.part) != 0) & (np.diff(files) == 0) & (np.diff(hauls) == 0)
    pieces = group(hauls, table.part)
    resumed = pieces.any(np.append(False, cuts)) & pieces.any(differing)
    return resumed[pieces.of_row]


def in_earlier_file(
    log: Log, keys: list[Labels | Floats], values: list[Floats], among: Bools | bool = True
) -> Bools:
    """The records of a catch that an earlier file has too. That file's are the ones to use.

    Only those `among` the rows that are still in use are told of.
    """
    repeated, differing = repeated_records(log.table, keys, values)
    log_repeated(log, among & repeated & ~differing)
    message = (
        "The files overlap and disagree on {count} of this species. The earlier file was used, so "
        "put the one that you trust first in survey.files."
    )
    log.add("records_conflict", "doubted", among & differing, "record", message)
    return repeated


def log_repeated(log: Log, rows: Bools) -> None:
    message = "The files overlap in {count} of this species. The fish were counted once."
    log.add("records_repeated", "dropped", rows, "record", message)


# Squaring the number of a species in a haul with its weight and its numbers at length.

CATCH = "catch/catches"
TOLERANCE = 0.1  # between a catch and its raised lengths
_SMALL_FISH_KG = 0.005
_KEY = ["haul_id", "species"]


def with_lengths(
    log: Log, catches: pd.DataFrame, lengths: pd.DataFrame, advice: str = ""
) -> pd.DataFrame:
    """One catch for each haul and species that either table has. `log` has a row for each catch."""
    measured = lengths.groupby(_KEY, as_index=False, sort=False)[["count"]].sum()
    from_lengths = catches[_KEY].merge(measured, how="left", on=_KEY)["count"].to_numpy(float)
    catches = catches.assign(count=settled_counts(log, catches, from_lengths, advice))
    both = pd.concat([catches, measured.assign(valid=True)], ignore_index=True)
    return both.drop_duplicates(_KEY)


def settled_weights(log: Log, count: Floats, weight: Floats) -> Floats:
    """The weights, with NaN for a zero beside fish that were too many to round to nothing.

    A rounded zero stays: filled with the weight of the usual fish, it would be far too high.
    """
    zero = (weight == 0) & (count > 0)
    if not zero.any():
        return weight
    weighed = pd.Series(np.where(weight > 0, weight, np.nan))
    species = log.species.codes if log.species else np.zeros(len(weight))
    each = pd.Series(np.where(weight > 0, weight, np.nan) / np.where(count > 0, count, np.nan))
    lightest = each.groupby(species).transform("quantile", 0.05).fillna(_SMALL_FISH_KG)
    step = weighed.groupby(log.years).transform(_scale_step)
    # The lightest fish are the ones that were rounded away, hence the margin.
    rounded = zero & (count * lightest < 4 * step).to_numpy()
    message = "In {count} the weight is zero although there were fish, and was read as missing."
    log.add("zero_weight", "dropped", zero & ~rounded, CATCH, message)
    message = "In {count} a few small fish weigh zero, which was taken for rounding and kept."
    log.add("weight_rounded", "noted", rounded, CATCH, message)
    return np.where(zero & ~rounded, np.nan, weight)


def _scale_step(weights: "pd.Series[float]") -> float:
    """The step in kg to which weights were rounded, at most; NaN if there are none."""
    given = weights.dropna().to_numpy()
    if not len(given):
        return np.nan
    steps = (step for step in (1, 0.1, 0.01) if np.allclose(given, np.round(given / step) * step))
    return float(next(steps, min(given.min(), 0.05)))


def settled_counts(
    log: Log, catches: pd.DataFrame, from_lengths: Floats, advice: str = ""
) -> Floats:
    count, weight = catches["count"].to_numpy(), catches["weight_kg"].to_numpy()
    impossible = (count == 0) & ((weight > 0) | (from_lengths > 0))
    message = "In {count} the number is zero although there were fish, and was read as missing."
    log.add("zero_count", "doubted", impossible, CATCH, message)
    count = np.where(impossible | np.isnan(count), np.where(weight == 0, 0, np.nan), count)
    filled = ~(count > 0) & (from_lengths > 0)
    message = "The number of fish in {count} was taken from the numbers at length."
    log.add("count_from_lengths", "filled", filled, CATCH, message)
    count = np.where(filled, from_lengths, count)
    log.add(
        "total_disagrees",
        "doubted",
        np.abs(from_lengths - count) > np.maximum(TOLERANCE * count, 1),
        CATCH,
        "In {count}, the number caught is more than 10% away from the sum of the numbers at "
        f"length. {advice}".strip(),
    )
    uncounted = np.isnan(count) & catches["valid"].to_numpy()
    message = "In {count} this species was weighed or noted as present, but not counted."
    log.add("catch_not_counted", "noted", uncounted, "haul", message)
    return count


# Which maturity stages count as mature.

_IMMATURE = "1 61 A Ba 51 S1 R1_1 R2_2 RF1 I"
_MATURE = (
    "2 3 4 62 63 64 B Bb C Ca Cb D Da Db 53 54 55 S2 S3 S4 S5 S6 R1_2 R1_3 R1_4 "
    "R2_4 R2_5 R2_6 R2_7 R2_8 RF2 RF3 RF4 RF5 RF6 M"
)
ICES_STAGES = dict.fromkeys(_IMMATURE.upper().split(), 0.0) | dict.fromkeys(
    _MATURE.upper().split(), 1.0
)
"""1 for mature and 0 for immature. Resting, abnormal and undecided stages are in neither."""

BALTIC_STAGES = frozenset({"II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X"})
YES_OR_NO = dict.fromkeys(["1", "TRUE", "T", "YES", "Y"], 1.0) | dict.fromkeys(
    ["0", "FALSE", "F", "NO", "N"], 0.0
)


def chosen_stages(stages: MaturityStages) -> dict[str, float]:
    """The stock file's own split, by stage in capitals."""
    meanings = ((stages.mature, 1.0), (stages.immature, 0.0), (stages.leave_out, math.nan))
    return {stage.upper(): value for own, value in meanings for stage in own}


def log_assumed(log: Log, stages: Labels, chosen: dict[str, float], noun: str) -> None:
    message = (
        "The maturity stage of {count} is B (developing), which does not say whether a fish will "
        "spawn. It is assumed to be mature, like the stage 62 that it replaced. The setting "
        "survey.maturity_stages can assign it otherwise."
    )
    log.add("stage_assumed", "filled", stages.isin({"B"} - chosen.keys()), noun, message)


def log_undecided(log: Log, rows: Bools, noun: str, stages: Labels) -> None:
    message = (
        "The maturity stage of {count} counts as neither mature nor immature: {values}. The "
        "setting survey.maturity_stages can assign it."
    )
    log.add("stage_left_out", "dropped", rows, noun, message, stages)
