"""The three layouts of a table of series, each read to rows of name, group, year and value."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.text import listed
from monitor.readers.headings import missing_column, misspelling, only_place
from monitor.readers.series.headings import (
    KNOWN,
    LONG,
    YEAR,
    Heading,
    error_named,
    group_name,
    is_about_the_survey,
    sort_headings,
)
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Column, Table, make_part

_STACKED = ("survey", "species", "stock", "quarter")
_NUMBERS = ("value", "se", "cv", "lower", "upper", "hauls")


def has_years(sheet: Sheet) -> bool:
    return bool(_year_places(sheet)) or len(_years_across(sheet)) > 1


def read_layout(sheet: Sheet, findings: list[Finding]) -> pd.DataFrame:
    """Rows of `name`, `group`, `year`, `value` and `line`, and any errors, units and notes."""
    table = _table(sheet)
    if not len(table):
        raise InputError("the table has a header but no rows.", "Save it again.", sheet.file)
    places = _year_places(sheet)
    if len(across := _years_across(sheet)) > 1:
        return _transposed(sheet, table, across, findings)
    # R's write.csv leaves row names, which are often the years, under an empty heading.
    if not places and not sheet.header[0] and (table.numbers("0", strict=False) > 1000).all():
        places = [0]
    if not places:
        near = misspelling(sheet, "year", KNOWN)
        raise missing_column(sheet, "a table of series", ["year"], near, "Add or rename it.")
    year = only_place(sheet, places, "the year")
    _refuse_stacked(sheet, table)
    if {"indicator", "value"} <= {LONG.get(name_key(text)) for text in sheet.header}:
        return _long(sheet, table, year, findings)
    return _wide(sheet, table, year, findings)


def _refuse_stacked(sheet: Sheet, table: Table) -> None:
    """Rows of two surveys or stocks must not become one series."""
    for place, heading in enumerate(sheet.header):
        key = name_key(heading)
        if key not in _STACKED or key in LONG:
            continue
        words = key == "quarter" or np.isnan(table.numbers(str(place), strict=False)).all()
        if words and len(names := sorted(set(table.text(str(place)).present()))) > 1:
            raise InputError(
                f'the column "{heading}" holds {listed(names, limit=3)}, and their rows would be '
                "joined into one series.",
                "Give each its own column or file. If they are comparable, remove the column.",
                sheet.file,
                sheet.header_line,
            )


def _table(sheet: Sheet) -> Table:
    """Every column, named by its place."""
    cells, lines = sheet.cells(range(len(sheet.header)))
    columns = {
        str(place): Column(heading or f"{place + 1}", column)
        for place, (heading, column) in enumerate(zip(sheet.header, cells, strict=True))
    }
    meanings = {str(place): "the year" for place in _year_places(sheet)}
    remedy = "Correct the value, or remove the row. Leave a cell empty where there is no value."
    return Table(
        [make_part(sheet.file, sheet.file, sheet.separator, lines, columns)], meanings, remedy
    )


def _year_places(sheet: Sheet) -> list[int]:
    return [place for place, text in enumerate(sheet.header) if name_key(text) in YEAR]


def _years_across(sheet: Sheet) -> dict[int, int]:
    matches = (
        re.fullmatch(r"X?((?:19|20)\d\d)(?:\.0)?(?: ?[*†]+| ?\(\D+\))?", text)
        for text in sheet.header
    )
    return {place: int(match[1]) for place, match in enumerate(matches) if match}


def _wide(sheet: Sheet, table: Table, year: int, findings: list[Finding]) -> pd.DataFrame:
    places, unread = [], []
    for place, heading in enumerate(sheet.header):
        filled = ~table.text(str(place)).blank
        if place == year or not (heading or filled.any()):
            continue
        numbers = table.numbers(str(place), strict=False)
        counting = np.array_equal(numbers - numbers[0], np.arange(len(table))) and numbers[0] in (
            0,
            1,
        )
        if place == 0 and counting and name_key(heading) in ("", "x", "unnamed0", "index", "row"):
            continue
        if (
            not heading
            or is_about_the_survey(heading)
            or (filled.any() and not any(map(_has_number, table.text(str(place)).present())))
        ):
            unread.append(place)
        else:
            places.append(place)
    _note_unread(sheet, unread, findings)
    common = {"year": table.years(str(year)), "group": "all", "line": table.parts[0].lines}
    series: dict[str, dict[str, object]] = {}
    roles = dict(zip(places, sort_headings([sheet.header[p] for p in places]), strict=True))
    _note_unclear(sheet, [sheet.header[p] for p in places if roles[p].part == "unclear"], findings)
    for place, role in roles.items():
        if role.part == "unclear":
            continue
        parts = series.setdefault(role.series, {"name": role.series, **common})
        only_place(
            sheet, [p for p in places if roles[p] == role], f"the {role.part} of {role.series}"
        )
        parts[role.part] = table.numbers(str(place)) * role.scale
    if not series:
        raise InputError(
            "no column but the year holds numbers.", "Add a column for each series.", sheet.file
        )
    return pd.concat(map(pd.DataFrame, series.values()), ignore_index=True)


def _has_number(text: str) -> bool:
    """Whether a cell is a number, or was meant as one, as "<0.1" and "12 kg" are."""
    return re.match(r"[^\w]{0,2}\d", text) is not None


def _long(sheet: Sheet, table: Table, year: int, findings: list[Finding]) -> pd.DataFrame:
    kinds = [
        error_named(text) or Heading("", LONG.get(name_key(text), "")) for text in sheet.header
    ]
    unclear = [p for p, kind in enumerate(kinds) if kind.part == "unclear"]
    _note_unclear(sheet, [sheet.header[p] for p in unclear], findings)
    roles = [kind.part for kind in kinds]
    columns: dict[str, object] = {"year": table.years(str(year)), "line": table.parts[0].lines}
    for role in dict.fromkeys(role for role in roles if role not in ("", "unclear")):
        place = str(only_place(sheet, [p for p, found in enumerate(roles) if found == role], role))
        if role == "indicator":
            table.refuse(table.text(place).blank, place, "", "Name the series, or remove the row.")
        if role in _NUMBERS:
            columns[role] = table.numbers(place) * kinds[int(place)].scale
        else:
            columns[role] = table.text(place).series()
    unread = [p for p, role in enumerate(roles) if not role and p != year and sheet.header[p]]
    _note_unread(sheet, unread, findings)
    rows = pd.DataFrame({"group": "all"} | columns).rename(columns={"indicator": "name"})
    return _errors_beside_values(sheet, rows.assign(group=rows["group"].map(group_name)), findings)


def _errors_beside_values(
    sheet: Sheet, rows: pd.DataFrame, findings: list[Finding]
) -> pd.DataFrame:
    """A wide table that was melted has its errors in rows of their own."""
    names, keys = rows["name"].unique().tolist(), ["name", "group", "year"]
    for name, role in zip(names, sort_headings(names, by_place=False), strict=True):
        own = rows["name"] == name
        if role.part == "value" or rows[own].duplicated(keys).any():  # refused later, by its line
            continue
        errors, rows = rows[own].assign(name=role.series), rows[~own]
        if role.part == "unclear":
            _note_unclear(sheet, [name], findings)
            continue
        found = rows[keys].join(errors.set_index(keys)["value"], on=keys)["value"] * role.scale
        rows = rows.assign(
            **{role.part: rows[role.part].fillna(found) if role.part in rows else found}
        )
    return rows


def _transposed(
    sheet: Sheet, table: Table, years: dict[int, int], findings: list[Finding]
) -> pd.DataFrame:
    """A row for each series, named in the first column that holds text."""
    others = [p for p in range(len(sheet.header)) if p not in years]
    named = [p for p in others if np.isnan(table.numbers(str(p), strict=False)).all()]
    named = [p for p in named if not table.text(str(p)).blank.all()]
    named = named or [p for p in others if name_key(sheet.header[p]) == "age"]
    if not named:
        raise InputError(
            "the years run across, but no column names the series.",
            "Put each series' name in the first column.",
            sheet.file,
            sheet.header_line,
        )
    names = table.text(str(named[0]))
    table.refuse(names.blank, str(named[0]), "", "Name the series, or remove the row.")
    _note_unread(sheet, [p for p in others if p != named[0] and sheet.header[p]], findings)
    titles = names.series().tolist()
    if name_key(sheet.header[named[0]]) == "age":
        titles = [f"age {text}" if text[0].isdigit() else text for text in titles]
    values = np.column_stack([table.numbers(str(place)) for place in years])
    series: dict[str, dict[str, object]] = {}
    for row, heading in enumerate(sort_headings(titles)):
        if heading.part == "unclear":
            _note_unclear(sheet, [names.at(row)], findings)
            continue
        common = {"name": heading.series, "year": list(years.values()), "group": "all"}
        parts = series.setdefault(heading.series, common | {"line": table.parts[0].lines[row]})
        if heading.part in parts:
            raise table.error(row, f'"{names.at(row)}" is listed twice.', "Rename or remove one.")
        parts[heading.part] = values[row] * heading.scale
    return pd.concat(map(pd.DataFrame, series.values()), ignore_index=True)


def _note_unclear(sheet: Sheet, headings: Sequence[str], findings: list[Finding]) -> None:
    if headings:
        names = listed((f'"{text}"' for text in headings), limit=4)
        message = (
            f"Not used, as an error of an unclear kind: {names}. Give the estimate's standard "
            "error as se, its CV as cv, or its 95% limits as lower and upper."
        )
        findings.append(Finding("unclear_error", "doubted", message, len(headings), sheet.file))


def _note_unread(sheet: Sheet, places: Sequence[int], findings: list[Finding]) -> None:
    if places:
        names = listed(
            f'"{sheet.header[p]}"' if sheet.header[p] else f"column {p + 1}" for p in places
        )
        message = f"Not read from {sheet.file}, as no named series of the stock: {names}."
        findings.append(Finding("column_not_read", "dropped", message, len(places), sheet.file))
