"""Recognising a plain table by its columns."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import CATCHES, HAULS, LENGTHS, SPECIMENS, STRATA
from monitor.data.text import listed
from monitor.readers.headings import missing_column, misspelling, only_place, passed_over
from monitor.readers.plain.columns import MEANINGS, NAMES, NEEDED, OTHER_UNITS
from monitor.readers.plain.flat import fish_of, hauls_of
from monitor.readers.settings import ColumnRule
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Column, Part, Table, sheet_part

FLAT = "hauls beside fish"
"""The kind of the hauls that a table of fish describes, which serve if no other table does."""
AREAS_UNREAD = "areas_not_read"

_NAMES = ["scientific_name", "common_name"]
_READ = {
    "hauls": [*HAULS, "lon_ddmm", "lat_ddmm"],
    "catches": [*CATCHES, "sex", *_NAMES],
    "lengths": [*LENGTHS, *_NAMES],
    "specimens": [*SPECIMENS, *_NAMES],
    "strata": [*STRATA],
    "names": ["species", *_NAMES],
}
_FISH = ("catches", "lengths", "specimens")
_AMOUNTS = {"count", "weight_kg", "length_cm"}
# The codes of a list of species need no mapping, since a wrong guess would match no catch.
_LISTED_CODES = ("meditscode", "speciescode", "aphiaid", "validaphia", "code")
# Headings that may well mean one of our columns, but that are never read without being mapped.
_HINTS = {
    "haul_id": r"haul(no|number|join)?|tow(id)?|station(id)?",
    "lon": r"long(itude.*)?",
    "lat": r"latitude.*",
    "species": r"spec(ies)?(code|name|id)|taxon|aphia(id)?",
    "count": r"n|no|nb|num(bers?)?|freq(uency)?|abundance",
    "length_cm": r"len|length(class|m)?|lngt.*|size|tl|fl",
    "weight_kg": r"weight|wt|wgt|kg",
    "duration_min": r"duration.*",
    "depth_m": r"depth",
    "mature": r"maturity",
    "vessel": r"ship",
    "stratum": r"strata",
    "area_km2": r"area.*|surface.*",
    "validity": r"valid|haulval.*",
}
_NEAR_OURS = {("area_km2", "area"), ("validity", "valid")}
_RAISING = re.compile(r"(raising|sub|subsampl(e|ing)|sampling|expansion)(factor|ratio)|raising")
_SEPARATORS = {"date": "-", "species": " ", "scientific_name": " "}
_FILE_NAME = re.compile(r"(?:^|[/\\(])(haul|catch|length|specimen|strat)(?:e?s|a|um)?\.[^/\\]*$")


class Vocabulary:
    """Our column names, and the user's own for them."""

    def __init__(self, rules: Mapping[str, ColumnRule]) -> None:
        self._rules = rules
        self._mapped = {name_key(own): name for name, rule in rules.items() for own in rule.column}
        self._names = {name_key(name): name for name in NAMES} | self._mapped
        for name in ("swept_area_km2", "swept_area_m2", "area_km2"):
            self._names.setdefault(name_key(name.replace("2", "²")), name)
        joined = (name_key(own) for rule in rules.values() for own in rule.join)
        self.known = frozenset([*self._names, *joined])

    def kind(self, sheet: Sheet) -> str:
        """The table that the sheet is, or is meant to be; "" if it is nothing like any."""
        found = self._found(sheet)
        if found.intersection(_NAMES) and not found & {"haul_id", "year", *_AMOUNTS}:
            return "names" if self.is_complete(sheet, "names") else ""
        meant = {name.removesuffix("_ddmm") for name in found} | {
            name
            for groups in NEEDED.values()
            for names in groups
            for name in names
            if name not in found and self._near(sheet, name)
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
        if present >= enough and found.intersection(_READ[kind]):
            return kind
        named = _FILE_NAME.search(sheet.file.casefold())
        return next(each for each in NEEDED if each.startswith(named[1])) if named else ""

    def is_complete(self, sheet: Sheet, kind: str) -> bool:
        found = self._found(sheet, kind)
        return all(found.intersection(names) for names in NEEDED[kind])

    def lack(self, sheet: Sheet, kind: str) -> InputError | None:
        """Why the sheet is not a whole table of that kind."""
        found = self._found(sheet, kind)
        absent = [names for names in NEEDED[kind] if not found.intersection(names)]
        return self._missing(sheet, kind, absent[0]) if absent else None

    def unused(self, sheets: list[Sheet]) -> list[str]:
        """Our names for which the stock file gives columns that no sheet has."""
        headers = [set(map(name_key, sheet.header)) for sheet in sheets]
        return [
            name
            for name, rule in self._rules.items()
            if not rule.value
            and not any(
                keys.intersection(map(name_key, rule.column))
                if rule.column
                else keys.issuperset(map(name_key, rule.join))
                for keys in headers
            )
        ]

    def overruled(self, parts: Iterable[Part]) -> list[str]:
        """Our names for which the stock file gives a value that no table takes."""
        taken = {name for part in parts for name, each in part.columns.items() if each.constant}
        return [name for name in self._values() if name not in taken]

    def lack_beside_fish(self, sheet: Sheet, kind: str) -> InputError | None:
        """Why a table of fish that seems to describe its hauls does not serve for them."""
        if kind not in _FISH or not (
            {"lat", "lat_ddmm"} & self._found(sheet) or self._near(sheet, "lat")
        ):
            return None
        if kind != "specimens":
            return self.lack(sheet, "hauls")
        return InputError(
            "this is read as a table of sampled fish, which gives neither hauls nor catches.",
            "Add tables of those. If every fish caught has a row here, map count = { value = 1 } "
            "under [survey.columns], and move ages and maturity to a table of their own.",
            sheet.file,
            sheet.header_line,
        )

    def read_sheet(
        self, sheet: Sheet, kind: str, origin: str, findings: list[Finding]
    ) -> dict[str, Part]:
        """The sheet's table, and its hauls too if it is a table of fish that describes them."""
        found = self._found(sheet, kind)
        flat = kind in ("catches", "lengths") and self.is_complete(sheet, "hauls")
        wanted = _READ[kind] + _READ["hauls"] * flat
        unread = [n for n in wanted if n not in found and n != "area" and "_ddmm" not in n]
        if flat and "valid" in found:  # it is the mark of the catch there
            unread = [name for name in unread if name != "validity"]
        findings += passed_over(sheet, {name: self._near(sheet, name, 0.8) for name in unread})
        findings += _misplaced(sheet, kind, found)
        part = self._part(sheet, kind, wanted, origin)
        if not flat:
            return {kind: part}
        return {kind: fish_of(part, _READ[kind]), FLAT: hauls_of(part, _READ["hauls"])}

    def _missing(self, sheet: Sheet, kind: str, names: tuple[str, ...]) -> InputError:
        names = tuple(name for name in names if "_ddmm" not in name)
        near = next(filter(None, (self._near(sheet, name) for name in names)), "")
        remedy = (
            f'Rename the column, or give its name in the stock file: {names[0]} = "'
            f'{near or "YOUR NAME"}" under [survey.columns].'
        )
        if others := [each for each, (ours, _) in OTHER_UNITS.items() if ours == names[0]]:
            remedy += f" For another unit, use {listed(others, 'or')}."
        if kind == "lengths" and names == ("count",):
            remedy += " If each row is one fish, write count = { value = 1 }."
        return missing_column(sheet, f"a table of {kind}", names, near, remedy)

    def _part(self, sheet: Sheet, kind: str, wanted: list[str], origin: str) -> Part:
        joins = {name: own for name, own in self._joins(sheet).items() if name in wanted}
        places = {
            name: only_place(sheet, own, MEANINGS[name])
            for name, own in self._places(sheet, kind).items()
            if name in wanted and name not in joins
        }
        scales = {name: self._meaning(sheet.header[place])[1] for name, place in places.items()}
        pieces = {str(place): place for own in joins.values() for place in own}
        part = sheet_part(sheet, origin, places | pieces, scales)
        columns = {name: part.columns[name] for name in places}
        for name, own in joins.items():
            texts = [Table([part]).text(str(place)) for place in own]
            heading = " + ".join(sheet.header[place] for place in own)
            columns[name] = Column(heading, _joined(texts, _SEPARATORS.get(name, ":")))
        # A count of one is that of a fish with a row of its own, and never that of a whole catch.
        barred = {"names": "species", "catches": "count"}.get(kind)
        for name, (value, scale) in self._values().items():
            if name in wanted and name not in columns and name != barred:
                cells = Labels(np.zeros_like(part.lines), [value])
                columns[name] = Column(name, cells, scale, constant=True)
        return replace(part, columns=columns)

    def _found(self, sheet: Sheet, kind: str = "") -> set[str]:
        """The columns that the sheet has, or that the stock file makes for it."""
        found = {*self._places(sheet, kind), *self._joins(sheet)}
        values = set(self._values())
        if found & _AMOUNTS:
            found |= values.intersection(_READ["specimens"]) - set(_READ["hauls"])
        if found & {"lat", "lat_ddmm"}:
            found |= values.intersection(_READ["hauls"])
        return found

    def _joins(self, sheet: Sheet) -> dict[str, list[int]]:
        places = {name_key(heading): place for place, heading in enumerate(sheet.header)}
        return {
            name: [places[key] for key in keys]
            for name, rule in self._rules.items()
            if (keys := list(map(name_key, rule.join))) and places.keys() >= set(keys)
        }

    def _values(self) -> dict[str, tuple[str, Fraction]]:
        given = {name: rule.value for name, rule in self._rules.items() if rule.value}
        units = {name: OTHER_UNITS.get(name, (name, Fraction(1))) for name in given}
        return {ours: (given[name], scale) for name, (ours, scale) in units.items()}

    def _meaning(self, heading: str) -> tuple[str, Fraction]:
        name = self._names.get(name_key(heading), "")
        ours, scale = OTHER_UNITS.get(name, (name, Fraction(1)))
        if name_key(heading) in self._mapped:
            scale *= Fraction(str(self._rules[name].factor))
        return ours, scale

    def _places(self, sheet: Sheet, kind: str = "") -> dict[str, list[int]]:
        """Where each of our columns is. A mapped heading goes before ours, and our unit next."""
        ranked: dict[str, dict[tuple[bool, bool], list[int]]] = {}
        for place, heading in enumerate(sheet.header):
            name, scale = self._meaning(heading)
            if name:
                rank = (name_key(heading) in self._mapped, scale == 1)
                ranked.setdefault(name, {}).setdefault(rank, []).append(place)
        places = {name: ranks[max(ranks)] for name, ranks in ranked.items()}
        keys = list(map(name_key, sheet.header))
        if kind == "names" and (codes := [key for key in _LISTED_CODES if key in keys]):
            places.setdefault("species", [keys.index(codes[0])])
        return places

    def _near(self, sheet: Sheet, name: str, cutoff: float = 0.78) -> str:
        for heading in sheet.header:
            key = name_key(heading)
            unclaimed = key not in self.known or (name, key) in _NEAR_OURS
            swapped = sorted(key) == sorted(name_key(name))
            if unclaimed and (swapped or re.fullmatch(_HINTS.get(name, "-"), key)):
                return heading
        return misspelling(sheet, name, self.known, cutoff)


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


def _kind_of_fish_table(found: set[str], meant: set[str]) -> str:
    if found & {"age", "mature", "gonad_kg"}:
        return "specimens"
    if "length_cm" not in meant:
        return "catches"
    if "length_cm" in found and "count" not in meant and meant & {"age", "mature", "sex"}:
        return "specimens"
    return "specimens" if "weight_kg" in meant and "count" not in meant else "lengths"
