"""A recognised sheet as a part of one of the plain tables."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from monitor.data.findings import Finding
from monitor.readers.exclusion import with_where
from monitor.readers.headings import only_place, passed_over
from monitor.readers.plain.columns import MEANINGS, READ
from monitor.readers.plain.detect import is_complete
from monitor.readers.plain.flat import fish_of, hauls_of
from monitor.readers.plain.pooling import telling_columns, with_telling
from monitor.readers.plain.subtotals import with_categories
from monitor.readers.plain.vocabulary import Vocabulary
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Column, Part, Table, sheet_part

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
