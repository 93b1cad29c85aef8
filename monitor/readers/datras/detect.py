"""Recognising DATRAS records, with or without a header."""

import re
from dataclasses import replace
from itertools import takewhile

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.text import counted
from monitor.readers.datras.fields import FIELDS, KNOWN, NAMES
from monitor.readers.headings import (
    missing_column,
    misspelling,
    only_place,
    passed_over,
    skipped_titles,
)
from monitor.readers.tables.files import Document
from monitor.readers.tables.sheets import Row, Sheet, columns_of, first_lines, name_key
from monitor.readers.tables.table import Column, Part, Table, make_part, sheet_part

_SUBMITTED_ROW = re.compile(r'\s*"?(?:HH|HL|CA)"?\s*([,;\t|])', re.IGNORECASE)
_FEWEST_FIELDS = {"HH": 59, "HL": 24, "CA": 23}


def record_type(sheet: Sheet) -> str:
    """HH, HL or CA, judged by the header; "" for any other table."""
    found = {
        record: {names[key] for key in map(name_key, sheet.header) if key in names}
        for record, names in NAMES.items()
    }
    record = max(found, key=lambda each: len(found[each]))
    own = found[record] - set.intersection(*found.values())
    keys = found[record] & {"RecordType", "Ship", "StNo", "HaulNo"}
    return record if len(keys) >= 2 and len(own) >= 4 else ""


def is_complete(sheet: Sheet, record: str) -> bool:
    return not _absent(_places(sheet, record), record)


def read_sheet(sheet: Sheet, record: str, origin: str, findings: list[Finding]) -> Part:
    if record == "HH":
        sheet = _without_unfilled_names(sheet, findings)
    found = _places(sheet, record)
    for name in _absent(found, record):
        spellings = [name, *FIELDS[record][name].other_names.split()]
        near = max(misspelling(sheet, spelling, KNOWN) for spelling in spellings)
        remedy = "Restore the column, or download the file again."
        raise missing_column(sheet, f"DATRAS {record} records", [name], near, remedy)
    unread = [name for name in FIELDS[record] if name not in found]
    findings += passed_over(sheet, {name: misspelling(sheet, name, KNOWN, 0.85) for name in unread})
    places = {
        name: only_place(sheet, own, FIELDS[record][name].meaning) for name, own in found.items()
    }
    part = sheet_part(sheet, origin, places)
    table = Table([part], {"RecordType": "the record type"})
    table.refuse(
        ~table.text("RecordType").map(str.upper).isin({record, ""}),
        "RecordType",
        f"under a header for {record} records",
        "Put each type of record under its own header line.",
    )
    return part


def is_submission(document: Document) -> bool:
    """Whether the file holds DATRAS records without a header."""
    return bool(_submission_start(document)[1])


def _submission_start(document: Document) -> tuple[list[str], str]:
    """The lines above the first record, and the separator; "" if there is no such record."""
    opening = first_lines(document)
    titles = list(takewhile(lambda line: len(re.findall(r"[^,;\t|]+", line)) < 6, opening))
    match = _SUBMITTED_ROW.match("".join(opening[len(titles) : len(titles) + 1]))
    return titles, match[1] if match else ""


def read_submission(
    document: Document, origin: str, findings: list[Finding], faults: list[InputError] | None
) -> dict[str, Part]:
    """The records of a file without a header, by type."""
    titles, separator = _submission_start(document)
    body = document.text.split(b"\n", len(titles))[-1]
    title_lines = sum(bool(line.strip(' \t,;|"')) for line in titles)
    sheet = Sheet(document.name, ("",) * 23, len(titles), separator, body, title_lines, faults)
    findings += skipped_titles(sheet)
    rows: dict[str, list[Row]] = {}
    for line, cells in sheet.rows():
        record = cells[0].strip().upper()
        if record not in FIELDS:
            problem = f'the record type is "{cells[0][:20]}", not HH, HL or CA.'
            sheet.reject(InputError(problem, "Correct the row or remove it.", document.name, line))
        elif fault := _width_fault(document.name, record, (line, cells), rows.get(record, [])):
            sheet.reject(fault)
        else:
            rows.setdefault(record, []).append((line, cells))
    parts = {}
    for record, own in rows.items():
        places = {name: at.position - 1 for name, at in FIELDS[record].items() if at.position}
        labels, lines = columns_of(own, list(places.values()))
        columns = {
            name: Column(f"{place + 1}, {name}", each)
            for (name, place), each in zip(places.items(), labels, strict=True)
        }
        parts[record] = make_part(document.name, origin, separator, lines, columns)
    return parts


def _width_fault(file: str, record: str, row: Row, earlier: list[Row]) -> InputError | None:
    line, cells = row
    first = earlier[0] if earlier else None
    if len(cells) < _FEWEST_FIELDS[record]:
        expected = f"such a record has at least {_FEWEST_FIELDS[record]}"
    elif first and "".join(cells[len(first[1]) :] + first[1][len(cells) :]).strip():
        expected = f"the one on line {first[0]} has {len(first[1])}"
    else:
        return None
    return InputError(
        f"the {record} record has {counted(len(cells), 'value')}, but {expected}.",
        "Give it one value for each field, with -9 where unknown.",
        file,
        line,
    )


def _places(sheet: Sheet, record: str) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for place, key in enumerate(map(name_key, sheet.header)):
        if key in NAMES[record]:
            places.setdefault(NAMES[record][key], []).append(place)
    # Some downloads have the submitted AphiaID beside the accepted one.
    if accepted := [
        at for at in places.get("Valid_Aphia", []) if "valid" in name_key(sheet.header[at])
    ]:
        places["Valid_Aphia"] = accepted[:1]
    return places


def _absent(found: dict[str, list[int]], record: str) -> list[str]:
    present = {*found, "SpecCode"} if "Valid_Aphia" in found else set(found)
    return [name for name, field in FIELDS[record].items() if field.needed and name not in present]


def _without_unfilled_names(sheet: Sheet, findings: list[Finding]) -> Sheet:
    """The download service names two fields before the last that its rows do not have."""
    header = sheet.header
    _, cells = next(sheet.rows(), (0, []))
    if (len(header), len(cells), name_key(header[-1])) != (72, 70, "dateofcalculation"):
        return sheet
    message = (
        f"The header of {sheet.file} names 72 columns and its rows have 70 values, a known fault "
        f"of DATRAS downloads. The columns {header[-3]} and {header[-2]} were taken to be absent."
    )
    where = f"{sheet.file}, line {sheet.header_line}"
    findings.append(Finding("header_too_long", "doubted", message, 1, where))
    return replace(sheet, header=(*header[:-3], header[-1]))
