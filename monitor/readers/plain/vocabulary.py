"""Finding our columns among a sheet's headings, with the stock file's mapping."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from monitor.data.text import listed
from monitor.readers.headings import misspelling
from monitor.readers.plain.columns import AMOUNTS, MEANINGS, NAMES, OTHER_UNITS, READ
from monitor.readers.settings import ColumnRule
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Column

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

    def idle(
        self, columns: Sequence[tuple[str, Column]], sheets: Iterable[Sheet]
    ) -> Iterator[tuple[str, str]]:
        """The keys of the mapping that gave none of the `columns` read, each with the reason."""
        files = {name_key(heading): sheet.file for sheet in sheets for heading in sheet.header}
        for name, rule in self._rules.items():
            ours = OTHER_UNITS[name][0] if name in OTHER_UNITS else name
            given = rule.column or rule.join
            keys = set(map(name_key, rule.column or ["".join(rule.join)]))
            if any(
                own == ours and (each.constant if rule.value else name_key(each.heading) in keys)
                for own, each in columns
            ):
                continue
            held = [files[key] for key in map(name_key, given) if key in files]
            quoted = listed((f'"{each}"' for each in given), "and" if rule.join else "or")
            if rule.value:
                yield name, "a value serves only in a plain table that lacks the column"
            elif held and not rule.join:
                yield name, f"{held[0]} has {quoted}, but is not read for {MEANINGS[ours]}"
            else:
                yield name, f"no table that is read for {MEANINGS[ours]} has {quoted}"

    def found(self, sheet: Sheet, kind: str = "") -> set[str]:
        """The columns that the sheet has, or that the stock file makes for it."""
        found = {*self.places(sheet, kind), *self.joins(sheet)}
        values = set(self.values())
        if found & AMOUNTS:
            found |= values.intersection(READ["specimens"]) - set(READ["hauls"])
        if found & {"lat", "lat_ddmm"}:
            found |= values.intersection(READ["hauls"])
        return found

    def joins(self, sheet: Sheet) -> dict[str, list[int]]:
        places = {name_key(heading): place for place, heading in enumerate(sheet.header)}
        return {
            name: [places[key] for key in keys]
            for name, rule in self._rules.items()
            if (keys := list(map(name_key, rule.join))) and places.keys() >= set(keys)
        }

    def values(self) -> dict[str, tuple[str, Fraction]]:
        given = {name: rule.value for name, rule in self._rules.items() if rule.value}
        units = {name: OTHER_UNITS.get(name, (name, Fraction(1))) for name in given}
        return {ours: (given[name], scale) for name, (ours, scale) in units.items()}

    def meaning(self, heading: str) -> tuple[str, Fraction]:
        name = self._names.get(name_key(heading), "")
        ours, scale = OTHER_UNITS.get(name, (name, Fraction(1)))
        if name_key(heading) in self._mapped:
            scale *= Fraction(str(self._rules[name].factor))
        return ours, scale

    def places(self, sheet: Sheet, kind: str = "") -> dict[str, list[int]]:
        """Where each of our columns is. A mapped heading goes before ours, and our unit next."""
        ranked: dict[str, dict[tuple[bool, bool], list[int]]] = {}
        for place, heading in enumerate(sheet.header):
            name, scale = self.meaning(heading)
            if name:
                rank = (name_key(heading) in self._mapped, scale == 1)
                ranked.setdefault(name, {}).setdefault(rank, []).append(place)
        places = {name: ranks[max(ranks)] for name, ranks in ranked.items()}
        keys = list(map(name_key, sheet.header))
        if kind == "names" and (codes := [key for key in _LISTED_CODES if key in keys]):
            places.setdefault("species", [keys.index(codes[0])])
        return places

    def near(self, sheet: Sheet, name: str, cutoff: float = 0.78) -> str:
        """A heading that may have been meant for one of our columns, or ""."""
        for heading in sheet.header:
            key = name_key(heading)
            unclaimed = key not in self.known or (name, key) in _NEAR_OURS
            swapped = sorted(key) == sorted(name_key(name))
            if unclaimed and (swapped or re.fullmatch(_HINTS.get(name, "-"), key)):
                return heading
        return misspelling(sheet, name, self.known, cutoff)
