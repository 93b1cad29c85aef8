"""The columns of a table of indices. A wide table has one for each age or length class."""

import re
from dataclasses import replace

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.settings import OLDEST_AGE
from monitor.readers.headings import only_place
from monitor.readers.indices.columns import SHARED, ListingLayout
from monitor.readers.layout import CM, Layout
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Part

YEARLY = ("biomass", "recruit_biomass", "ssb")

_COLUMNS = SHARED | {
    "survey": ("the survey", "survey surveyname fleet fleetname series"),
    "quarter": ("the quarter", "quarter"),
    "timing": ("the timing", "timing"),
    "start": ("the start of the survey", "start startfrac startf"),
    "end": ("the end of the survey", "end endfrac endf"),
    "length": ("the length", "length lengthclass lengthcm lengthmm"),
    "index": ("the index", "index cpue value abundance numbers number"),
    "effort": ("the effort", "effort"),
    "biomass": ("the biomass", "biomass totalbiomass biomassindex"),
    "recruit_biomass": ("the biomass of recruits", "recruitbiomass recruitsbiomass"),
    "ssb": ("the spawning biomass", "ssb spawningbiomass ssbindex"),
}
# R saves the heading 8+ as X8.
_AGE = re.compile(r"(age|a|x)?[\s_.-]*(\d{1,3})(?:\.0)?[\s_]*(\+|plus|\.)?", re.IGNORECASE)
_LENGTH = re.compile(r"(?:length|l|x)?[\s_]*(\d{1,4}(?:[.,]\d\d?)?)[\s_.]*([cm]m)", re.IGNORECASE)
_SURELY_AGES = (10, 40)


class _IndexLayout(ListingLayout):
    def lack(self, sheet: Sheet) -> InputError | None:
        found = self.places(sheet).keys()
        if "year" in found and _classes(sheet):
            return None
        if {"year", "index"} <= found and not found & {"age", "length", *YEARLY}:
            return InputError(
                "the table has an index, but no column age or length_cm.",
                "Add one. For one value a year, name the column biomass or ssb.",
                sheet.file,
                sheet.header_line,
            )
        return super().lack(sheet)

    def places(self, sheet: Sheet) -> dict[str, list[int]]:
        """A wide table's columns get names such as "age 3", "age 8 +" and "length 20.5"."""
        places = super().places(sheet)
        for place, name in _classes(sheet).items():
            places.setdefault(name, []).append(place)
        return places

    def part(self, sheet: Sheet, origin: str, findings: list[Finding]) -> Part:
        classes = _classes(sheet)
        _check_classes(sheet, classes, self)
        columns = {**self.columns, **dict.fromkeys(classes.values(), ("the index", ""))}
        return ListingLayout.part(replace(self, columns=columns), sheet, origin, findings)


def _classes(sheet: Sheet) -> dict[int, str]:
    return {at: name for at, heading in enumerate(sheet.header) if (name := _class_of(heading))}


def _class_of(heading: str) -> str:
    if (age := _AGE.fullmatch(heading)) and int(age[2]) <= OLDEST_AGE:
        return f"age {int(age[2])}{' +' * bool(age[3])}"
    if length := _LENGTH.fullmatch(heading):
        return f"length {float(length[1].replace(',', '.')) * CM[length[2].lower()]:g}"
    return ""


def _check_classes(sheet: Sheet, classes: dict[int, str], layout: Layout) -> None:
    def refuse(problem: str, remedy: str) -> None:
        raise InputError(problem, remedy, sheet.file, sheet.header_line)

    if not classes:
        return
    for name in classes.values():
        same = [at for at, other in classes.items() if other.split()[:2] == name.split()[:2]]
        only_place(sheet, same, name.removesuffix(" +"))
    if layout.places(sheet).keys() & {"age", "length"}:
        heading = sheet.header[min(classes)]
        refuse(f'the table has a column "{heading}", and one of ages or lengths.', "Remove either.")
    ages = {at: int(name.split()[1]) for at, name in classes.items() if name.startswith("age")}
    if not ages:
        return
    first, last = min(ages.values()), max(ages.values())
    named = all(name_key(sheet.header[at]).startswith("a") for at in ages)
    doubtful = first > _SURELY_AGES[0] or last > _SURELY_AGES[1] or len(ages) <= last - first
    if doubtful and not named:
        refuse(
            f"the columns from {first} to {last} may be ages or lengths, or some are lacking.",
            f'Head them as "age_{first}" or as "{first}cm".',
        )
    for at, heading in enumerate(sheet.header):
        if at not in classes and re.match(r"(?i)(?:age)?[\s_.>=≥+]*\d", heading):
            refuse(f'the age of the column "{heading}" is not clear.', 'Write it as "3" or "8+".')


INDICES = _IndexLayout(
    "table of indices",
    _COLUMNS,
    needs=[[["year"], ["age", "length"], ["index"]], [["year"], YEARLY]],
)
