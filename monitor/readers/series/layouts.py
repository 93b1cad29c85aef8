"""The three layouts of a table of series, and rows of several surveys under one another."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.text import counted, listed
from monitor.readers.columns import missing_column, misspelling, only_place
from monitor.readers.series.headings import (
    KNOWN,
    LONG,
    YEAR,
    Heading,
    error_named,
    group_name,
    is_total,
)
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Column, Table, make_part

# Rows of several surveys, stocks or areas under one another, which must not become one series.

_AREAS = "area|subarea|region|stratum|strata|fleet"
_IN_WORDS = re.compile(
    rf"(?:{_AREAS}|survey|species|stock|model|category|season|sex|gear)(?:name|abbrev|desc)?"
    r"|(?:species)?(?:common|scientific|science)name|surveyseriesdesc|srvy|type"
)
_IN_CODES = re.compile(
    r"quarter|seas(?:on)?|fleet|strat(?:um|a)|category|svspp|ssid"
    r"|(?:area|species|surveyseries|surveydefinition)(?:id|code)"
)
_PARTS = re.compile(rf"(?:{_AREAS}|category|sex)(?:name|id|code)?")


def is_label(key: str) -> bool:
    """Whether a column of this name key may say whose rows they are."""
    return bool(_IN_WORDS.fullmatch(key) or _IN_CODES.fullmatch(key))


def one_stack(sheet: Sheet, table: Table, year: int, long: bool, findings: list[Finding]) -> Table:
    """The rows of one stock and survey. Of a total beside its parts, they are the total's."""
    for place, heading in enumerate(sheet.header):
        key, labels = name_key(heading), table.text(str(place))
        names = labels.stated()
        if key in LONG or len({name.casefold().rstrip(".") for name in names}) < 2:
            continue
        words = np.isnan(table.numbers(str(place), strict=False)).any()
        if not (_IN_CODES.fullmatch(key) or (words and _IN_WORDS.fullmatch(key))):
            continue
        if key == "type" and long:
            continue
        totals = [name for name in names if is_total(name)]
        if not totals and not long and _PARTS.fullmatch(key):
            totals = _sums(table, len(sheet.header), year, place)
        if len(totals) != 1:
            raise InputError(
                f'the column "{heading}" holds {listed(names, limit=3)}, and their rows would be '
                "joined into one series.",
                "Give each its own column or file. If they are comparable, remove the column.",
                sheet.file,
                sheet.header_line,
            )
        kept = labels.isin(totals)
        parts = int((~kept).sum())
        message = (
            f'Only the rows with "{totals[0]}" in the column "{heading}" were read, since they are '
            f"the total of the other {counted(parts, 'row')}."
        )
        findings.append(Finding("parts_beside_total", "dropped", message, parts, sheet.file))
        table = table.keep(kept)
    return table


def _sums(table: Table, width: int, year: int, place: int) -> list[str]:
    """The labels under which some column is, in every year, the sum of two or more others."""
    years, labels = table.years(str(year)), table.text(str(place)).series()
    found: set[str] = set()
    for other in set(range(width)) - {year, place}:
        values = pd.Series(table.numbers(str(other), strict=False))
        by_label = values.groupby([years, labels]).sum(min_count=1).unstack().dropna(how="all")
        half = by_label.sum(axis=1) / 2
        if by_label.shape[1] > 2 and half.nunique() > 2:
            found |= {
                str(name) for name, own in by_label.items() if np.allclose(own, half, rtol=0.002)
            }
    return sorted(found)


# The three layouts of a table of series, each read to columns of numbers by group and year.


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column of numbers, or what stands for one in another layout.

    `rows` has `group`, `year`, `line`, `value`, and whether that had a `percent` sign, which is
    already allowed for; perhaps also `unit`, `note` and `hauls`. The `role` is known only where
    the layout itself gives it.
    """

    title: str
    rows: pd.DataFrame
    role: Heading | None = None


@dataclass(frozen=True)
class Layout:
    """With `by_place`, a bare error belongs to its neighbour. With `declared`, the table itself
    calls its series indicators. `labels` are the columns that hold one text throughout.
    """

    columns: list[Numbers]
    header_line: int
    by_place: bool = True
    declared: bool = False
    labels: dict[str, str] = field(default_factory=dict)


def has_years(sheet: Sheet) -> bool:
    return bool(_year_places(sheet)) or len(_years_across(sheet)) > 1


def read_layout(sheet: Sheet, findings: list[Finding]) -> Layout:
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
    long = {"indicator", "value"} <= {LONG.get(name_key(text)) for text in sheet.header}
    table = one_stack(sheet, table, year, long, findings)
    return (_long if long else _wide)(sheet, table, year, findings)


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
    """VAST calls the year "Time"."""
    keys = list(map(name_key, sheet.header))
    names = YEAR if YEAR.intersection(keys) else {"time"}
    return [place for place, key in enumerate(keys) if key in names]


def _years_across(sheet: Sheet) -> dict[int, int]:
    matches = (
        re.fullmatch(r"X?((?:19|20)\d\d)(?:\.0)?(?: ?[*†]+| ?\(\D+\))?", text)
        for text in sheet.header
    )
    return {place: int(match[1]) for place, match in enumerate(matches) if match}


def _numbers(table: Table, place: int) -> dict[str, object]:
    percent = table.text(str(place)).test(lambda text: text.endswith("%"))
    return {"value": table.numbers(str(place)), "percent": percent}


def _common(table: Table, year: int) -> dict[str, object]:
    lines = table.parts[0].lines[table.positions]
    return {"year": table.years(str(year)), "group": "all", "line": lines}


def _wide(sheet: Sheet, table: Table, year: int, findings: list[Finding]) -> Layout:
    places, unread, labels = [], [], {}
    for place, heading in enumerate(sheet.header):
        texts = table.text(str(place)).stated()
        if place == year or not (heading or texts):
            continue
        numbers = table.numbers(str(place), strict=False)
        counting = numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
        if place == 0 and counting and name_key(heading) in ("", "x", "unnamed0", "index", "row"):
            continue
        worded = is_label(name_key(heading)) and np.isnan(numbers).all()
        if heading and not worded and (not texts or any(map(_has_number, texts))):
            places.append(place)
            continue
        unread.append(place)
        if len(set(map(name_key, texts))) == 1:
            labels[name_key(heading)] = texts[0]
    _note_unread(sheet, unread, findings)
    common = _common(table, year)
    columns = [Numbers(sheet.header[p], pd.DataFrame(common | _numbers(table, p))) for p in places]
    return Layout(columns, sheet.header_line, labels=labels)


def _has_number(text: str) -> bool:
    """Whether a cell is a number, or was meant as one, as "<0.1" and "12 kg" are."""
    return re.match(r"[^\w]{0,2}\d", text) is not None


def _long(sheet: Sheet, table: Table, year: int, findings: list[Finding]) -> Layout:
    errors = {p: error for p, text in enumerate(sheet.header) if (error := error_named(text))}
    roles = ["" if p in errors else LONG.get(name_key(t), "") for p, t in enumerate(sheet.header)]
    places = {
        role: only_place(sheet, [p for p, found in enumerate(roles) if found == role], role)
        for role in dict.fromkeys(filter(None, roles))
    }
    unread = [p for p, role in enumerate(roles) if not role and p != year and p not in errors]
    _note_unread(sheet, [p for p in unread if sheet.header[p]], findings)
    naming = str(places["indicator"])
    table.refuse(table.text(naming).blank, naming, "", "Name the series, or remove the row.")
    common = _common(table, year)
    if "group" in places:
        common["group"] = table.text(str(places["group"])).map(group_name).series()
    common |= {r: table.text(str(places[r])).series() for r in ("unit", "note") if r in places}
    if "hauls" in places:
        common["hauls"] = table.numbers(str(places["hauls"]))
    frames = {p: pd.DataFrame(common | _numbers(table, p)) for p in (places["value"], *errors)}
    names, columns = table.text(naming), []
    for name in names.series().unique():
        own = names.isin({name})
        columns.append(Numbers(name, frames[places["value"]][own]))
        columns += [
            Numbers(sheet.header[p], frames[p][own], Heading(name, error.part))
            for p, error in errors.items()
        ]
    declared = name_key(sheet.header[places["indicator"]]) in ("indicator", "series")
    return Layout(columns, sheet.header_line, by_place=False, declared=declared)


def _transposed(
    sheet: Sheet, table: Table, years: dict[int, int], findings: list[Finding]
) -> Layout:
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
    cells = pd.concat(
        pd.DataFrame(
            {"year": year, "group": "all", "line": table.parts[0].lines} | _numbers(table, place)
        )
        for place, year in years.items()
    )
    columns = [Numbers(title, cells.loc[[row]]) for row, title in enumerate(titles)]
    return Layout(columns, sheet.header_line)


def _note_unread(sheet: Sheet, places: Sequence[int], findings: list[Finding]) -> None:
    if places:
        names = listed(
            f'"{sheet.header[p]}"' if sheet.header[p] else f"column {p + 1}" for p in places
        )
        message = f"Not read from {sheet.file}, as no named series of the stock: {names}."
        findings.append(Finding("column_not_read", "dropped", message, len(places), sheet.file))
