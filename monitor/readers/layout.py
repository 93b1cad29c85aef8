"""Tables whose columns are known by their headings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.text import listed
from monitor.readers.headings import missing_column, misspelling, only_place, passed_over
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Part, Table, sheet_part

CM = {"cm": 1.0, "mm": 0.1}
"""The centimetres in each unit of length."""
_UNIT = re.compile(
    r"(.+?)(?:\s*[(\[]([^()\[\]]+)[)\]]|[\s_.]+(t|tonnes|tons|kt|kg|lbs?|mm|cm)\.?)", re.IGNORECASE
)


def split_unit(heading: str) -> tuple[str, str]:
    """A heading's name key, and the unit or remark that follows it.

    >>> split_unit("SSB (tonnes)"), split_unit("length_mm"), split_unit("Low_F")
    (('ssb', 'tonnes'), ('length', 'mm'), ('lowf', ''))
    """
    match = _UNIT.fullmatch(heading.strip())
    return (name_key(match[1]), match[2] or match[3]) if match else (name_key(heading), "")


@dataclass(frozen=True)
class Layout:
    """A kind of table. `columns` gives each column's meaning and the name keys of its headings.

    A sheet is such a table if, for one of the `needs`, it has a column of every group. Headings
    whose keys are `unused` are known to mean something else, however like one of ours they look.
    With `fixed_units`, a heading that adds a unit is not one of ours. `signs` are columns that
    tables of other kinds seldom have.
    """

    title: str
    columns: Mapping[str, tuple[str, str]]
    needs: Sequence[Sequence[Sequence[str]]]
    unused: Sequence[str] = ()
    fixed_units: bool = False
    signs: Sequence[str] = ()

    @cached_property
    def names(self) -> dict[str, str]:
        return {key: name for name, (_, keys) in self.columns.items() for key in keys.split()}

    def table(self, parts: Sequence[Part], remedy: str = "") -> Table:
        meanings = {name: meaning for name, (meaning, _) in self.columns.items()}
        return Table(parts, meanings, remedy or "Correct the value, or remove the row.")

    def of_one_stock(self, parts: Sequence[Part]) -> Table:
        """The table, refused if its rows are those of several stocks."""
        rows = self.table(parts)
        if len(stocks := rows.text("stock").stated()) > 1:
            held = listed(stocks, limit=4)
            problem = f"the {self.title} holds several stocks or species: {held}."
            raise InputError(problem, "Keep the rows of this stock only.", parts[0].file)
        return rows

    def places(self, sheet: Sheet) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for place, heading in enumerate(sheet.header):
            name = self.names.get(name_key(heading))
            if not name and not self.fixed_units:
                name = self.names.get(split_unit(heading)[0])
            if name:
                places.setdefault(name, []).append(place)
        return places

    def resembles(self, sheet: Sheet) -> bool:
        return len(self.places(sheet).keys() & self.signs) >= 2

    def lack(self, sheet: Sheet) -> InputError | None:
        """Why the sheet is not such a table."""
        found = self.places(sheet).keys()
        lacking = [[group for group in need if not found & group] for need in self.needs]
        if not all(lacking):
            return None
        names = lacking[0][0]
        near = misspelling(sheet, names[0], {*self.names, *self.unused})
        return missing_column(sheet, f"a {self.title}", names, near, "Add or rename it.")

    def part(self, sheet: Sheet, origin: str, findings: list[Finding]) -> Part:
        chosen = {
            name: only_place(sheet, at, self.columns[name][0])
            for name, at in self.places(sheet).items()
        }
        part = sheet_part(sheet, origin, chosen)
        unread = tuple(
            "" if at in chosen.values() or name_key(text) in self.unused else text
            for at, text in enumerate(sheet.header)
        )
        rest = replace(sheet, header=unread)
        near = {
            name: misspelling(rest, name, (), 0.85) for name in self.columns if name not in chosen
        }
        findings += passed_over(sheet, near)
        return part
