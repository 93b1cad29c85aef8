"""Recognising a plain table by its columns."""

import re

from monitor.data.errors import InputError
from monitor.data.text import listed
from monitor.readers.headings import missing_column
from monitor.readers.plain.columns import AMOUNTS, NEEDED, OTHER_UNITS, READ, SPECIES_NAMES
from monitor.readers.plain.vocabulary import Vocabulary
from monitor.readers.tables.sheets import Sheet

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
