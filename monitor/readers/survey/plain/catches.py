"""The plain tables of catches, lengths and sampled fish."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.text import counted, listed
from monitor.readers.species import bare_name, known_species, spelling_slips, without_authority
from monitor.readers.survey.marks import (
    AGE,
    CATCH_SIZE,
    CLASS_CM,
    FISH_KG,
    unmarked,
    unmarked_catch,
)
from monitor.readers.survey.plain.hauls import (
    amount,
    fish_lengths,
    flags,
    identifiers,
    loosely,
    not_negative,
    quarters,
    sexes,
)
from monitor.readers.survey.plain.subtotals import categories, counted_twice, weights_beside_lengths
from monitor.readers.survey.records import (
    CATCH,
    YES_OR_NO,
    Log,
    chosen_stages,
    log_repeated,
    repeated_records,
    settled_weights,
    with_lengths,
)
from monitor.readers.survey.settings import MaturityStages, ReadSettings
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.sheets import name_key
from monitor.readers.tables.table import Table

# The width of length classes, where a table does not state it.

_STEPS_PER_CM = 1000
_WIDTHS = (10_000, 5000, 4000, 3000, 2500, 2000, 1000, 500, 250, 200, 100)
_EXACT = 10
_SHARE_ON_GRID = 0.98  # a few fish measured more finely do not change the class
_FEWEST_CLASSES = 6


def infer_widths(lengths: Floats, species: Ints, years: Ints) -> Floats:
    """The class width of each length: the spacing of its species' lengths in its year.

    A few lengths can lie on a wide grid by chance. So a species is in 1 cm classes, and a year in
    the classes of its species, unless the lengths rule that out or chance cannot explain them.

    >>> infer_widths(np.array([10, 20, 10.5, 12]), np.array([0, 0, 1, 1]), np.zeros(4, int))
    array([1. , 1. , 0.5, 0.5])
    """
    steps = np.rint(lengths * _STEPS_PER_CM).astype(np.int64)
    widths = np.zeros(len(steps))
    for rows in _runs(species):
        usual = _spacing(steps[rows], _STEPS_PER_CM)
        for own in _runs(years[rows]):
            widths[rows[own]] = _spacing(steps[rows[own]], usual)
    return np.where(widths == _EXACT, 0, widths / _STEPS_PER_CM)


def class_widths(
    log: Log, species: Labels, lengths: Floats, setting: float | None, fish: str
) -> Floats:
    """Widths from the table's own column, else from the stock file, else from the lengths."""
    widths = amount(log, "class_cm", CLASS_CM)
    log.table.refuse(widths > CLASS_CM.most, "class_cm", f"which is over {CLASS_CM.most:g} cm")
    unstated = np.isnan(widths)
    if not unstated.any():
        return widths
    log, species, lengths = log.keep(unstated), species[unstated], lengths[unstated]
    inferred = infer_widths(lengths, species.codes, log.years)
    if setting is not None:
        log.add(
            "length_class_too_wide",
            "doubted",
            inferred < min(setting, 1),
            "record",
            f"The lengths of {fish} in {{count}} are closer together than the class of "
            f"{setting:g} cm that the stock file sets. Mean lengths may be too high.",
        )
        widths[unstated] = setting
        return widths
    for width in np.unique(inferred):
        taken = f"the lower edges of {width:g} cm classes" if width else "exact"
        log.add(
            "length_class_inferred",
            "filled",
            inferred == width,
            "record",
            f"From their spacing, the lengths of {fish} in {{count}} were taken to be {taken}. "
            "The setting survey.length_class_cm overrides this.",
        )
    years = group(species, log.years)
    halfway = (inferred >= 0.5) & np.isclose(lengths % np.maximum(inferred, 0.5), inferred / 2)
    log.add(
        "length_midpoints",
        "doubted",
        ~years.any(~halfway | (lengths % 1 == 0))[years.of_row],
        "record",
        f"The lengths of {fish} in {{count}} look like the midpoints of classes, but were read as "
        "lower edges. If they are midpoints, set survey.length_class_cm = 0.",
    )
    widths[unstated] = inferred
    return widths


def _runs(keys: Ints) -> Iterator[Ints]:
    order = np.argsort(keys, kind="stable")
    yield from filter(len, np.split(order, np.flatnonzero(np.diff(keys[order])) + 1))


def _spacing(steps: Ints, expected: int) -> int:
    values, rows = np.unique(steps, return_counts=True)
    many = len(values) >= _FEWEST_CLASSES
    for width in _WIDTHS:
        chance = min(expected / width, 1) ** len(values)
        if width > expected and not (chance < 0.05 if width <= 1000 else many and chance < 0.001):
            continue
        offsets = np.bincount(values % width, weights=rows)
        on_grid = offsets.max() if many or width == expected > _STEPS_PER_CM else offsets[0]
        if on_grid >= _SHARE_ON_GRID * len(steps):
            return width
    return _EXACT


# One code for each species of the plain tables, however their rows name it.

_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")


def species_of(
    tables: Sequence[Table], hauls: Sequence[Labels], names: Table, findings: list[Finding]
) -> tuple[list[Labels], dict[str, str]]:
    """The species of each table's rows, and the code that each other spelling was read as.

    A species has its commonest spelling, if possible one without an authority.
    """
    given = [identifiers(table, "species") for table in tables]
    for table, labels in zip(tables, given, strict=True):
        remedy = "Restore the codes from the original, and keep the column as text."
        table.refuse(labels.test(_ROUNDED.fullmatch), "species", "which is no code", remedy)
    given = [labels.map(_ungrouped) for labels in given]
    rows: Counter[str] = Counter()
    for labels in given:
        rows.update(dict(zip(labels.names, np.bincount(labels.codes).tolist(), strict=False)))
    bare = {name: bare_name(name) for name, _ in (+rows).most_common()}
    scientific, written = _scientific_names([*tables, names]), set(bare.values())
    spellings: dict[str, list[str]] = {}
    for name in sorted(bare, key=lambda name: len(without_authority(name)) < len(name) - 1):
        spellings.setdefault(_taxon(bare[name], scientific, written), []).append(name)
    read_as: dict[str, str] = {}
    for usual, *others in spellings.values():
        if others:
            read_as |= dict.fromkeys(others, usual)
            count = sum(rows[name] for name in others)
            quoted = listed(f'"{name}"' for name in others)
            message = f'The species {quoted}, in {counted(count, "row")}, was read as "{usual}".'
            findings.append(
                Finding("species_respelt", "noted", message, count, species=frozenset({usual}))
            )
    given = [labels.map(lambda name: read_as.get(name, name)) for labels in given]

    vouched = {*scientific, *scientific.values()}
    meant: dict[str, str] = {}
    for slip, right in spelling_slips(list(bare)).items():
        slip, right = read_as.get(slip, slip), read_as.get(right, right)
        if slip == right or slip in meant or bare[slip] in vouched:
            continue
        if not any(_share_a_haul(slip, right, *pair) for pair in zip(given, hauls, strict=True)):
            meant[slip] = right
            findings.append(_corrected(slip, right, tables, given))
    read_as = {name: meant.get(usual, usual) for name, usual in read_as.items()} | meant
    return [labels.map(lambda name: meant.get(name, name)) for labels in given], read_as


def _share_a_haul(one: str, other: str, species: Labels, hauls: Labels) -> bool:
    return bool({*hauls[species.isin({one})].stated()} & {*hauls[species.isin({other})].stated()})


def _corrected(slip: str, right: str, tables: Sequence[Table], species: list[Labels]) -> Finding:
    rows = [np.flatnonzero(labels.isin({slip})) for labels in species]
    where = next(t.place(int(own[0])) for t, own in zip(tables, rows, strict=True) if len(own))
    count = sum(map(len, rows))
    message = (
        f'The species "{slip}", in {counted(count, "row")}, was taken to be a slip for "{right}". '
        "If it is another species, give it a scientific_name."
    )
    return Finding("species_slip", "corrected", message, count, where, species=frozenset({right}))


def _scientific_names(tables: Sequence[Table]) -> dict[str, str]:
    """The one scientific name that the files give to a code or to a common name, all bare."""
    meant: dict[str, set[str]] = {}
    for table in tables:
        if table.has("scientific_name").any():
            scientific = table.text("scientific_name")
            for other in map(table.text, ("species", "common_name")):
                for row in group(other, scientific).first.tolist():
                    if other.at(row) and scientific.at(row):
                        own = meant.setdefault(bare_name(other.at(row)), set())
                        own.add(bare_name(scientific.at(row)))
    return {name: own.pop() for name, own in meant.items() if len(own) == 1}


def _taxon(name: str, scientific: dict[str, str], written: set[str]) -> str:
    """What all names of one species share. The files' own word goes before the built-in table."""
    given = scientific.get(name, name)
    known = known_species(given)
    # Two codes with one scientific name may be meant apart, as for the young and the adults.
    if given not in written and not (known and known_species(name) == known):
        return name
    return known.scientific_name.casefold() if known else given


def _ungrouped(code: str) -> str:
    """A numeric code as it was before a program formatted it as a number."""
    plain = loosely(code)
    return plain if plain.isdigit() and len(plain) > 4 and not code.isdigit() else code


# The plain tables of catches and of lengths.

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


# The plain table of sampled fish.

FROM_HAUL = ("survey", "vessel", "gear", "rectangle")
_RECORD = "record of sampled fish/records of sampled fish"


def read_specimens(
    log: Log, species: Labels, hauls: pd.DataFrame, haul_at: Ints, settings: ReadSettings
) -> tuple[pd.DataFrame, Table]:
    """Specimens and their rows. The haul (at row -1 if none) supplies what they do not say."""
    length, count = fish_lengths(log), amount(log, "count", CATCH_SIZE)
    age, plus_group = _ages(log)
    weight = amount(log, "weight_kg", FISH_KG)
    keys: list[Labels | Floats] = [log.table.text("haul_id"), species, log.years.astype(np.float64)]
    repeated, differing = repeated_records(log.table, keys, [length, age, weight])
    repeated = repeated & ~differing
    message = "The files overlap in {count}. The fish were counted once."
    log.add("records_repeated", "dropped", repeated, _RECORD, message)
    usable = (length > 0) & (count != 0)
    message = "For lack of a length or of any fish, {count} could not be used."
    log.add("specimen_without_length", "dropped", ~usable & ~repeated, _RECORD, message)

    kept = usable & ~repeated
    log, species, haul_at = log.keep(kept), species[kept], haul_at[kept]
    table = log.table
    message = "No haul in the files matches {count}. The fish were kept, with their year and area."
    log.add("specimen_without_haul", "noted", haul_at < 0, _RECORD, message)
    of_haul = {
        name: Labels.of([*hauls[name].tolist(), ""])[haul_at] for name in ("haul_id", *FROM_HAUL)
    }
    own = {name: table.text(name) for name in FROM_HAUL}
    quarter, gonad = quarters(table), amount(log, "gonad_kg", FISH_KG)
    setting = settings.length_class_cm
    mature = _mature(table, settings.maturity_stages)
    specimens = pd.DataFrame(
        {
            "haul_id": of_haul["haul_id"].series(),
            "species": species.series(),
            "year": log.years,
            "quarter": np.where(
                np.isnan(quarter), np.append(hauls["quarter"], np.nan)[haul_at], quarter
            ),
            **{
                name: each.replace(each.blank, of_haul[name]).series() for name, each in own.items()
            },
            "area": table.text("area").series(),
            "sex": sexes(log, settings.sex_codes).series(),
            "length_cm": length[kept],
            "class_cm": class_widths(log, species, length[kept], setting, "sampled fish"),
            "age": age[kept],
            "plus_group": plus_group[kept],
            "mature": mature,
            "stage_undecided": flags(table, "stage_undecided", False) & np.isnan(mature),
            "weight_kg": np.where(weight > 0, weight, np.nan)[kept],
            "gonad_kg": gonad,
            "count": np.nan_to_num(count[kept], nan=1.0),
        }
    )
    return specimens, table


def _ages(log: Log) -> tuple[Floats, Bools]:
    """Ages, and whether each is a plus group, which may be written as 6+."""
    table = log.table
    given = table.text("age")
    marked = given.test(lambda text: text.endswith("+") and text[:-1].strip().isdecimal())
    age = np.zeros(len(table))
    age[~marked] = table.keep(~marked).numbers("age")
    age[marked] = [float(text[:-1]) for text in given[marked].series()]
    age = not_negative(table, "age", unmarked(log, "age", age, AGE))
    table.refuse(age > np.floor(age), "age", "not a whole number of years")
    return age, marked | flags(table, "plus_group", False)


def _mature(table: Table, stages: MaturityStages) -> Floats:
    meanings = YES_OR_NO | {"": math.nan, "MATURE": 1.0, "IMMATURE": 0.0} | chosen_stages(stages)
    meanings = dict.fromkeys(("-9", "-99", "-999", "99", "999", "9999"), math.nan) | meanings
    given = table.text("mature").map(str.upper)
    table.refuse(
        ~given.isin(meanings),
        "mature",
        "not 1 or 0, true or false, or yes or no",
        "If the column holds stages, list them all under [survey.maturity_stages] as mature, "
        "immature or leave_out.",
    )
    return given.floats(lambda text: meanings.get(text, math.nan))
