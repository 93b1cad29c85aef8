"""Recognising a plain table by its columns."""

import re
from collections.abc import Mapping
from fractions import Fraction

from monitor.data.findings import Finding
from monitor.data.survey import CATCHES, HAULS, LENGTHS, SPECIMENS, STRATA
from monitor.readers.headings import missing_column, misspelling, only_place, passed_over
from monitor.readers.plain.columns import MEANINGS, NAMES, NEEDED, OTHER_UNITS
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Part, sheet_part

_READ = {
    "hauls": [*HAULS],
    "catches": [*CATCHES, "sex", "scientific_name"],
    "lengths": [*LENGTHS, "scientific_name"],
    "specimens": [*SPECIMENS, "scientific_name"],
    "strata": [*STRATA],
}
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
}
_FILE_NAME = re.compile(r"(?:^|[/\\(])(haul|catch|length|specimen|strat)(?:e?s|a|um)?\.[^/\\]*$")


class Vocabulary:
    """Our column names, and the user's own for them."""

    def __init__(self, mapping: Mapping[str, tuple[str, ...]]) -> None:
        self._mapped = {name_key(own): name for name, theirs in mapping.items() for own in theirs}
        self._names = {name_key(name): name for name in NAMES} | self._mapped
        self._names.setdefault(name_key("swept_area_km²"), "swept_area_km2")
        self._names.setdefault(name_key("area_km²"), "area_km2")
        self.known = frozenset(self._names)

    def kind(self, sheet: Sheet) -> str:
        """The table that the sheet is, or is meant to be; "" if it is nothing like any."""
        found = set(self._places(sheet))
        meant = found | {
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
        found = set(self._places(sheet))
        return all(found.intersection(names) for names in NEEDED[kind])

    def read_sheet(self, sheet: Sheet, kind: str, origin: str, findings: list[Finding]) -> Part:
        found = {name: own for name, own in self._places(sheet).items() if name in _READ[kind]}
        for names in NEEDED[kind]:
            if not found.keys() & names:
                near = next(filter(None, (self._near(sheet, name) for name in names)), "")
                remedy = (
                    f'Rename the column, or give its name in the stock file: {names[0]} = "'
                    f'{near or "YOUR NAME"}" under [survey.columns].'
                )
                if others := [each for each, (ours, _) in OTHER_UNITS.items() if ours == names[0]]:
                    remedy += f" For the other unit, use {others[0]}."
                raise missing_column(sheet, f"a table of {kind}", names, near, remedy)
        unread = [name for name in _READ[kind] if name not in found and name != "area"]
        findings += passed_over(sheet, {name: self._near(sheet, name, 0.8) for name in unread})
        places = {name: only_place(sheet, own, MEANINGS[name]) for name, own in found.items()}
        scales = {name: self._meaning(sheet.header[place])[1] for name, place in places.items()}
        return sheet_part(sheet, origin, places, scales)

    def _meaning(self, heading: str) -> tuple[str, Fraction]:
        name = self._names.get(name_key(heading), "")
        return OTHER_UNITS.get(name, (name, Fraction(1)))

    def _places(self, sheet: Sheet) -> dict[str, list[int]]:
        """Where each of our columns is. A mapped heading goes before ours, and our unit next."""
        ranked: dict[str, dict[tuple[bool, bool], list[int]]] = {}
        for place, heading in enumerate(sheet.header):
            name, scale = self._meaning(heading)
            if name:
                rank = (name_key(heading) in self._mapped, scale == 1)
                ranked.setdefault(name, {}).setdefault(rank, []).append(place)
        return {name: ranks[max(ranks)] for name, ranks in ranked.items()}

    def _near(self, sheet: Sheet, name: str, cutoff: float = 0.78) -> str:
        for heading in sheet.header:
            key = name_key(heading)
            unclaimed = key not in self.known or (name, key) == ("area_km2", "area")
            swapped = sorted(key) == sorted(name_key(name))
            if unclaimed and (swapped or re.fullmatch(_HINTS.get(name, "-"), key)):
                return heading
        return misspelling(sheet, name, self.known, cutoff)


def _kind_of_fish_table(found: set[str], meant: set[str]) -> str:
    if found & {"age", "mature", "gonad_kg"}:
        return "specimens"
    if "length_cm" not in meant:
        return "catches"
    if "length_cm" in found and "count" not in meant and meant & {"age", "mature", "sex"}:
        return "specimens"
    return "specimens" if "weight_kg" in meant and "count" not in meant else "lengths"
