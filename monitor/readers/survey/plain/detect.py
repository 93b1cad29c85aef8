"""Recognising a sheet as one of the plain tables, or as a flat table of hauls with their fish."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from monitor.data.arrays import Bools, Ints
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.text import listed
from monitor.readers.columns import missing_column, only_place, passed_over
from monitor.readers.survey.columns import (
    AMOUNTS,
    MEANINGS,
    NEEDED,
    OTHER_UNITS,
    READ,
    SPECIES_NAMES,
    TEXTS,
)
from monitor.readers.survey.exclusion import with_where
from monitor.readers.survey.plain.hauls import identifiers
from monitor.readers.survey.plain.headings import Vocabulary
from monitor.readers.survey.plain.pooling import (
    TELLING,
    may_be_of_fish,
    telling_columns,
    with_telling,
)
from monitor.readers.survey.plain.subtotals import with_categories
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Column, Part, Table, read_dates, sheet_part

# One table that holds hauls and their fish together, repeating each haul on its rows.

_OF_WHOLE_HAULS = (f"{TELLING}season:", f"{TELLING}survey:")
_ONE_HAUL = (
    "Give all rows of a haul the same value, or each haul its own name. If haul numbers restart "
    'each year, map haul_id.join = ["year", "YOUR COLUMN"].'
)


def hauls_of(part: Part, names: Collection[str]) -> Part:
    """The columns about hauls, with each distinct row once."""
    own = replace(part, columns={n: column for n, column in part.columns.items() if n in names})
    table = Table([own])
    return own.keep(group(*map(table.text, own.columns)).leading)


def each_haul_once(table: Table) -> Table:
    """The fullest row of each haul. Its other rows may leave cells empty, but not differ."""
    hauls = group(identifiers(table, "haul_id"))
    if len(hauls.first) == len(table):
        return table
    names = list(dict.fromkeys(name for part in table.parts for name in part.columns))
    order = np.argsort(np.sum([table.text(name).blank for name in names], axis=0), kind="stable")
    fullest = order[np.unique(hauls.of_row[order], return_index=True)[1]][hauls.of_row]
    for name in names:
        if name in MEANINGS or name.startswith(_OF_WHOLE_HAULS):
            _refuse_unlike(table, name, fullest)
    codes = {name: table.text(name).codes for name in names if may_be_of_fish(name)}
    of_fish = {name for name, own in codes.items() if (own != own[fullest]).any()}
    parts = [
        replace(part, columns={n: each for n, each in part.columns.items() if n not in of_fish})
        for part in table.parts
    ]
    return (replace(table, parts=parts) if of_fish else table).keep(
        fullest == np.arange(len(table))
    )


def _refuse_unlike(table: Table, name: str, models: Ints) -> None:
    text = table.text(name)
    unlike = ~text.blank & (text.codes != text.codes[models])
    if unlike.any() and name == "date":
        dates = read_dates(table, name)
        unlike &= dates != dates[models]
    elif unlike.any() and name not in MEANINGS:
        folded = text.map(str.casefold).codes
        unlike &= folded != folded[models]
    elif unlike.any() and name not in TEXTS:
        numbers = table.numbers(name, strict=False)
        unlike &= ~np.isclose(numbers, numbers[models], rtol=1e-9, atol=0)

    meaning = MEANINGS.get(name) or f"the column {name.rpartition(':')[2]}"

    def problem(row: int) -> str:
        model = int(models[row])
        return (
            f'for which {meaning} is "{text.at(row)}" here but "{text.at(model)}" in '
            f"{table.place(model)}"
        )

    table.refuse(unlike, "haul_id", problem, _ONE_HAUL)


def fish_of(part: Part, names: Collection[str]) -> Part:
    """The columns about fish, less the rows that stand only for a haul that caught nothing."""
    table = Table([part], MEANINGS)
    stated = {name for name, column in part.columns.items() if not column.constant}
    empty: Bools = table.text("species").blank
    for name in stated & {"count", "weight_kg", "length_cm"}:
        empty &= table.text(name).blank | (table.numbers(name, strict=False) == 0)
    own = replace(part, columns={n: column for n, column in part.columns.items() if n in names})
    return own.keep(np.logical_not(empty))


# Recognising a plain table by its columns.

_FISH = ("catches", "lengths", "specimens")
_FILE_NAME = re.compile(r"(?:^|[/\\(])(haul|catch|length|specimen|strat)(?:e?s|a|um)?\.[^/\\]*$")


def kind_of(vocabulary: Vocabulary, sheet: Sheet) -> str:
    """The table that the sheet is, or is meant to be; "" if it is nothing like any."""
    found = vocabulary.found(sheet)
    if found.intersection(SPECIES_NAMES) and not found & {"haul_id", "year", *AMOUNTS}:
        return "names" if is_complete(vocabulary, sheet, "names") else ""
    meant = {name.removesuffix("_ddmm") for name in found} | {
        name
        for groups in NEEDED.values()
        for names in groups
        for name in names
        if name not in found and vocabulary.near(sheet, name)
    }
    if "species" in found or ({"species", "haul_id"} <= meant - {"lon"} and "lat" not in meant):
        kind = _kind_of_fish_table(found, meant)
    else:
        kind = "strata" if not {"haul_id", "lon", "lat"} & meant else "hauls"
        if {"haul_id", "count"} <= found and not {"lon", "lat"} & meant:
            kind = _kind_of_fish_table(found, meant)
    present = sum(bool(meant.intersection(names)) for names in NEEDED[kind])
    two_columns = len(set(sheet.header) - {""}) <= 2
    enough = {"hauls": 3, "strata": 1 if two_columns else 2}.get(kind, len(NEEDED[kind]) - 1)
    if present >= enough and found.intersection(READ[kind]):
        return kind
    named = _FILE_NAME.search(sheet.file.casefold())
    return next(each for each in NEEDED if each.startswith(named[1])) if named else ""


def is_complete(vocabulary: Vocabulary, sheet: Sheet, kind: str) -> bool:
    found = vocabulary.found(sheet, kind)
    return all(found.intersection(names) for names in NEEDED[kind])


def lack(vocabulary: Vocabulary, sheet: Sheet, kind: str) -> InputError | None:
    """Why the sheet is not a whole table of that kind."""
    found = vocabulary.found(sheet, kind)
    absent = [names for names in NEEDED[kind] if not found.intersection(names)]
    return _missing(vocabulary, sheet, kind, absent[0]) if absent else None


def lack_beside_fish(vocabulary: Vocabulary, sheet: Sheet, kind: str) -> InputError | None:
    """Why a table of fish that seems to describe its hauls does not serve for them."""
    if kind not in _FISH or not (
        {"lat", "lat_ddmm"} & vocabulary.found(sheet) or vocabulary.near(sheet, "lat")
    ):
        return None
    if kind != "specimens":
        return lack(vocabulary, sheet, "hauls")
    return InputError(
        "this is read as a table of sampled fish, which gives neither hauls nor catches.",
        "Add tables of those. If every fish caught has a row here, map count = { value = 1 } "
        "under [survey.columns], and move ages and maturity to a table of their own.",
        sheet.file,
        sheet.header_line,
    )


def _missing(vocabulary: Vocabulary, sheet: Sheet, kind: str, names: tuple[str, ...]) -> InputError:
    names = tuple(name for name in names if "_ddmm" not in name)
    near = next(filter(None, (vocabulary.near(sheet, name) for name in names)), "")
    remedy = (
        f'Rename the column, or give its name in the stock file: {names[0]} = "'
        f'{near or "YOUR NAME"}" under [survey.columns].'
    )
    if others := [each for each, (ours, _) in OTHER_UNITS.items() if ours == names[0]]:
        remedy += f" For another unit, use {listed(others, 'or')}."
    if kind == "lengths" and names == ("count",):
        remedy += " If each row is one fish, write count = { value = 1 }."
    return missing_column(sheet, f"a table of {kind}", names, near, remedy)


def _kind_of_fish_table(found: set[str], meant: set[str]) -> str:
    if found & {"age", "mature", "gonad_kg"}:
        return "specimens"
    if "length_cm" not in meant:
        return "catches"
    if "length_cm" in found and "count" not in meant and meant & {"age", "mature", "sex"}:
        return "specimens"
    return "specimens" if "weight_kg" in meant and "count" not in meant else "lengths"


# A recognised sheet as a part of one of the plain tables.

FLAT = "hauls beside fish"
"""The kind of the hauls that a table of fish describes, which serve if no other table does."""
AREAS_UNREAD = "areas_not_read"
_RAISING = re.compile(r"(raising|sub|subsampl(e|ing)|sampling|expansion)(factor|ratio)|raising")
_SEPARATORS = {"date": "-", "species": " ", "scientific_name": " "}


def read_sheet(
    vocabulary: Vocabulary,
    sheet: Sheet,
    kind: str,
    where: Collection[str],
    origin: str,
    findings: list[Finding],
) -> dict[str, Part]:
    """The sheet's table, and its hauls too if it is a table of fish that describes them."""
    found = vocabulary.found(sheet, kind)
    caught = kind in ("catches", "lengths")
    flat = caught and is_complete(vocabulary, sheet, "hauls")
    wanted = READ[kind] + READ["hauls"] * flat
    part = _part(vocabulary, sheet, kind, wanted, origin)
    read = {column.heading for column in part.columns.values()}
    spare = [place for place, heading in enumerate(sheet.header) if heading not in {"", *read}]
    telling = telling_columns(sheet, spare) if flat or kind == "hauls" else {}
    heeded = {sheet.header[place] for place in telling.values()}

    absent = [n for n in wanted if n not in found and n != "area" and "_ddmm" not in n]
    if flat and "valid" in found:  # it is the mark of the catch there
        absent = [name for name in absent if name != "validity"]
    near = {name: vocabulary.near(sheet, name, 0.8) for name in absent}
    findings += passed_over(sheet, {name: own for name, own in near.items() if own not in heeded})
    findings += _misplaced(sheet, kind, found)

    fish = with_categories(part, sheet, spare) if caught else part
    if caught and not flat:
        return {kind: fish}
    part = with_where(with_telling(part, sheet, telling), sheet, where)
    if not flat:
        return {kind: part}
    of_fish = [*READ[kind], *fish.columns.keys() - part.columns.keys()]
    of_hauls = [*READ["hauls"], *part.columns.keys() - fish.columns.keys()]
    return {kind: fish_of(fish, of_fish), FLAT: hauls_of(part, of_hauls)}


def _part(vocabulary: Vocabulary, sheet: Sheet, kind: str, wanted: list[str], origin: str) -> Part:
    joins = {name: own for name, own in vocabulary.joins(sheet).items() if name in wanted}
    places = {
        name: only_place(sheet, own, MEANINGS[name])
        for name, own in vocabulary.places(sheet, kind).items()
        if name in wanted and name not in joins
    }
    scales = {name: vocabulary.meaning(sheet.header[place])[1] for name, place in places.items()}
    pieces = {str(place): place for own in joins.values() for place in own}
    part = sheet_part(sheet, origin, places | pieces, scales)
    columns = {name: part.columns[name] for name in places}
    for name, own in joins.items():
        texts = [Table([part]).text(str(place)) for place in own]
        heading = " + ".join(sheet.header[place] for place in own)
        columns[name] = Column(heading, _joined(texts, _SEPARATORS.get(name, ":")))
    # A count of one is that of a fish with a row of its own, and never that of a whole catch.
    barred = {"names": "species", "catches": "count"}.get(kind)
    for name, (value, scale) in vocabulary.values().items():
        if name in wanted and name not in columns and name != barred:
            cells = Labels(np.zeros_like(part.lines), [value])
            columns[name] = Column(name, cells, scale, constant=True)
    return replace(part, columns=columns)


def _misplaced(sheet: Sheet, kind: str, found: set[str]) -> list[Finding]:
    """Findings for columns that would change the figures, but that this table is not read for."""
    words = {}
    if kind != "strata" and {"stratum", "area_km2"} <= found:
        words[AREAS_UNREAD] = (
            f"The areas in {sheet.file} were not read. If they are those of the strata, put them "
            "in a table of their own, with the columns stratum and area_km2."
        )
    factors = [heading for heading in sheet.header if _RAISING.fullmatch(name_key(heading))]
    if kind in ("catches", "lengths") and factors:
        words["factor_not_read"] = (
            f'The column "{factors[0]}" of {sheet.file} was not read. Numbers are taken as those '
            "of the whole haul, so multiply them by it if they are not raised yet."
        )
    where = f"{sheet.file}, line {sheet.header_line}"
    return [Finding(code, "doubted", message, 1, where) for code, message in words.items()]


def _joined(pieces: list[Labels], separator: str) -> Labels:
    """Each row's pieces in one text, which is missing if any of them is."""
    rows = group(*pieces)
    texts = ([piece.at(row) for piece in pieces] for row in rows.first)
    return Labels.of([separator.join(own) if all(own) else "" for own in texts])[rows.of_row]
