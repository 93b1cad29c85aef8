"""Recognising DATRAS records, their fields under old and new names, and their values."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import SpeciesList
from monitor.data.text import counted, listed
from monitor.readers.columns import (
    missing_column,
    misspelling,
    only_place,
    passed_over,
    skipped_titles,
)
from monitor.readers.species import BY_TSN, KNOWN_SPECIES
from monitor.readers.survey.marks import LENGTH_CM, Measure, unmarked
from monitor.readers.survey.records import Log
from monitor.readers.tables.files import Document
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.sheets import Row, Sheet, columns_of, first_lines, name_key
from monitor.readers.tables.table import Column, Part, Table, make_part, sheet_part

# The DATRAS fields that are read, under their old and new names.


class Field(NamedTuple):
    """`position` counts from 1 in a submission file, and is 0 for a field of downloads only."""

    position: int
    meaning: str
    other_names: str = ""
    needed: bool = False


_SHARED = {
    "RecordType": Field(1, "the record type", "RecordHeader"),
    "Survey": Field(0, "the survey"),
    "Quarter": Field(2, "the quarter", needed=True),
    "Country": Field(3, "the country"),
    "Ship": Field(4, "the ship", "Platform", True),
    "Gear": Field(5, "the gear", needed=True),
    "StNo": Field(9, "the station", "StationName", True),
    "HaulNo": Field(10, "the haul number", "HaulNumber", True),
    "Year": Field(11, "the year", needed=True),
}
_SPECIES = {
    "SpecCodeType": Field(12, "the kind of species code", "SpeciesCodeType"),
    "SpecCode": Field(13, "the species code", "SpeciesCode", True),
    "Valid_Aphia": Field(0, "the AphiaID", "ValidAphiaID AphiaID aphia"),
    "ScientificName_WoRMS": Field(0, "the scientific name", "ScientificName"),
}
FIELDS = {
    "HH": _SHARED
    | {
        "GearEx": Field(7, "the gear exception", "GearExp GearExceptions"),
        "Month": Field(12, "the month"),
        "Day": Field(13, "the day"),
        "TimeShot": Field(14, "the time of shooting", "StartTime"),
        "DepthStratum": Field(15, "the stratum", "Stratum"),
        "HaulDur": Field(16, "haul duration", "HaulDuration", True),
        "DayNight": Field(17, "day or night"),
        "ShootLat": Field(18, "the latitude of shooting", "ShootLatitude", True),
        "ShootLong": Field(19, "the longitude of shooting", "ShootLongitude", True),
        "HaulLat": Field(20, "the latitude of hauling", "HaulLatitude"),
        "HaulLong": Field(21, "the longitude of hauling", "HaulLongitude"),
        "StatRec": Field(22, "the rectangle", "StatisticalRectangle"),
        "Depth": Field(23, "the depth", "BottomDepth"),
        "HaulVal": Field(24, "haul validity", "HaulValidity", True),
        "StdSpecRecCode": Field(26, "the standard species code", "StandardSpeciesCode"),
        "BySpecRecCode": Field(27, "the bycatch code", "BycSpecRecCode BycatchSpeciesCode"),
        "DataType": Field(28, "the data type", needed=True),
        "Distance": Field(32, "the distance towed"),
        "DoorSpread": Field(38, "door spread"),
        "WingSpread": Field(39, "wing spread"),
        "GroundSpeed": Field(44, "ground speed", "SpeedGround"),
    },
    "HL": _SHARED
    | _SPECIES
    | {
        "SpecVal": Field(14, "species validity", "SpeciesValidity", True),
        "Sex": Field(15, "the sex", "SpeciesSex", True),
        "TotalNo": Field(16, "the total number", "TotalNumber", True),
        "CatIdentifier": Field(17, "the category", "SpeciesCategory", True),
        "SubFactor": Field(19, "the sub-sampling factor", "SubsamplingFactor", True),
        "CatCatchWgt": Field(21, "the catch weight", "SpeciesCategoryWeight"),
        "LngtCode": Field(22, "the length code", "LengthCode", True),
        "LngtClass": Field(23, "the length", "LngtClas LengthClass", True),
        "HLNoAtLngt": Field(24, "the number at length", "NumberAtLength", True),
        "DevStage": Field(25, "the development stage", "DevelopmentStage"),
        "LenMeasType": Field(26, "the kind of length", "LengthType"),
    },
    "CA": _SHARED
    | _SPECIES
    | {
        "AreaType": Field(14, "the kind of area"),
        "AreaCode": Field(15, "the area"),
        "LngtCode": Field(16, "the length code", "LengthCode", True),
        "LngtClass": Field(17, "the length", "LngtClas LengthClass", True),
        "Sex": Field(18, "the sex", "IndividualSex"),
        "Maturity": Field(19, "the maturity stage", "IndividualMaturity"),
        "PlusGr": Field(20, "the plus group", "AgePlusGroup"),
        "Age": Field(21, "the age", "AgeRings IndividualAge", True),
        "CANoAtLngt": Field(22, "the number of fish", "NoAtALK NoAtLngt NumberAtLength", True),
        "IndWgt": Field(23, "the weight of the fish", "IndividualWeight"),
    },
}
NAMES = {
    record: {
        name_key(spelling): name
        for name, field in fields.items()
        for spelling in (name, *field.other_names.split())
    }
    for record, fields in FIELDS.items()
}
"""For each record type, our name of the field that a name key stands for."""

KNOWN = frozenset(key for names in NAMES.values() for key in names)
CREDIT = "ICES Database of Trawl Surveys (DATRAS), ICES, Copenhagen"


# The values that DATRAS records share: missing marks, lengths, sexes and species.

MISSING = -9
_MISSING_TEXT = re.compile(r"[-−]9(?:[.,]0*)?")
_WHOLE = re.compile(r"(\d+)[.,]0+")
_SCIENTIFIC = re.compile(r"\d[.,]?(\d*)E\+(\d\d)")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[., ]\d{3})+")
# Length code: units in a centimetre, and class width in centimetres. 9 is a plus group.
_LENGTH_CODES = {".": (10, 0.1), "0": (10, 0.5), "1": (1, 1), "2": (1, 2), "5": (1, 5)}


def text(table: Table, name: str) -> Labels:
    return table.text(name).map(lambda cell: "" if _MISSING_TEXT.fullmatch(cell) else cell)


def code(table: Table, name: str, allowed: Collection[str] = ()) -> Labels:
    """A column of codes in capitals; one that is not `allowed` is an error."""
    codes = text(table, name).map(lambda cell: _whole(cell.upper()))
    if allowed:
        choices = listed((f'"{each}"' for each in allowed), "or")
        table.refuse(~codes.isin({*allowed, ""}), name, f"not one of {choices}")
    return codes


def numbered(table: Table, name: str) -> Labels:
    """A column of whole numbers that serve as names, without thousands marks or leading zeros."""
    return code(table, name).map(
        lambda each: unpadded(re.sub(r"\D", "", each) if _GROUPED.fullmatch(each) else each)
    )


def unpadded(number: str) -> str:
    return number.lstrip("0") or number[:1]


def _whole(cell: str) -> str:
    """A numeric code without a number's formatting, unless that has cost it digits."""
    if match := _WHOLE.fullmatch(cell):
        return match[1]
    if (match := _SCIENTIFIC.fullmatch(cell)) and len(match[1]) >= int(match[2]):
        number = float(cell.replace(",", "."))
        return f"{number:.0f}" if number.is_integer() else cell
    return cell


def amount(log: Log, name: str, measure: Measure | None = None) -> Floats:
    """A column that cannot be negative. Exports scale the missing mark -9 like any number."""
    values = log.table.numbers(name)
    negative = values < 0
    log.add(
        "negative_value",
        "dropped",
        negative & (values != MISSING),
        "record",
        f"In {{count}}, {log.table.meanings[name]} is negative and was read as missing.",
    )
    values[negative] = np.nan
    return unmarked(log, name, values, measure) if measure else values


def positive(log: Log, name: str, measure: Measure | None = None) -> Floats:
    values = amount(log, name, measure)
    return np.where(values > 0, values, np.nan)


def length_classes(log: Log) -> tuple[Floats, Floats]:
    """Lower edge and width of each row's length class in centimetres; NaN without a unit."""
    codes = code(log.table, "LngtCode", [*_LENGTH_CODES, "9"])
    given = amount(log, "LngtClass")
    units = codes.floats(lambda each: _LENGTH_CODES.get(each, (np.nan, np.nan))[0])
    log.add(
        "length_without_unit",
        "dropped",
        ~np.isnan(given) & np.isnan(units),
        "record",
        "The length in {count} was not used, because its length code gives no unit.",
    )
    lengths = unmarked(log, "LngtClass", given / units, LENGTH_CM)
    return lengths, codes.floats(lambda each: _LENGTH_CODES.get(each, (np.nan, np.nan))[1])


def sexes(codes: Labels) -> Labels:
    """F, M or "". Berried animals are females."""
    return codes.map(lambda each: {"F": "F", "B": "F", "M": "M"}.get(each, ""))


def species_codes(tables: Sequence[Table]) -> tuple[list[Labels], dict[str, str]]:
    """The species of each row of each table, and the scientific names that the files give.

    A species is its accepted AphiaID, taken from the row, from another row with the same code, or
    from the built-in table. Failing that it is its type and code, such as "T:171645".
    """
    distinct = []
    accepted: dict[tuple[str, str], str] = {}
    for table in tables:
        columns = [
            code(table, "SpecCodeType"),
            _serial_numbers(table, "SpecCode"),
            _serial_numbers(table, "Valid_Aphia"),
            text(table, "ScientificName_WoRMS"),
        ]
        groups = group(*columns)
        rows = [[column.at(row) for column in columns] for row in groups.first]
        accepted |= {(kind, given): aphia for kind, given, aphia, _ in rows if given and aphia}
        distinct.append((groups, rows))
    labels = []
    names: dict[str, str] = {}
    for groups, rows in distinct:
        codes = [row[2] or accepted.get((row[0], row[1])) or _fallback(*row[:2]) for row in rows]
        names |= {own: row[3] for own, row in zip(codes, rows, strict=True) if own and row[3]}
        labels.append(Labels.of(codes)[groups.of_row])
    return labels, names


def _serial_numbers(table: Table, name: str) -> Labels:
    codes = numbered(table, name)
    table.refuse(codes.test(lambda each: each and not each.isdigit()), name, "not a code")
    return codes


def _fallback(kind: str, given: str) -> str:
    if kind in ("T", "") and given in BY_TSN:
        return BY_TSN[given].aphia
    return given if kind in ("W", "") or not given else f"{kind}:{given}"


# Which species a haul recorded, judged from its two recording codes alone.

_ROUNDFISH = frozenset({"126436", "126437", "126438", "126441", "126444"})
_PELAGIC = frozenset({"126417", "126425", "127023"})
_STANDARD = _ROUNDFISH | _PELAGIC
_NONE: frozenset[str] = frozenset()


def _kind(kind: str) -> frozenset[str]:
    return frozenset(each.aphia for each in KNOWN_SPECIES if each.kind == kind) - _STANDARD


STANDARD_CODES = {
    "0": ("no standard species", _NONE),
    "1": ("all standard species", _STANDARD),
    "2": ("only the pelagic standard species", _PELAGIC),
    "3": ("only the standard roundfish", _ROUNDFISH),
    "4": ("only some standard species", _NONE),
}
BYCATCH_CODES = {
    "0": ("no other species", _NONE),
    "1": ("all other species", None),
    "2": ("all other species", None),
    "3": ("only gadoids among the others", _kind("gadoid")),
    "4": ("only flatfish among the others", _kind("flatfish")),
    "5": ("only some of the others", _NONE),
    "6": ("all other species", None),
}


def list_name(standard: str, bycatch: str) -> str:
    """The name of the list for two codes; "" if every species was recorded, or nothing is said."""
    if bycatch in ("", "2", "6"):
        bycatch = "1"
    name = f"standard {standard or '1'} bycatch {bycatch}"
    return "" if name == "standard 1 bycatch 1" else name


def species_list(name: str) -> SpeciesList | None:
    """The list that `list_name` named, or None for any other text."""
    match = re.fullmatch(r"standard ([0-4]) bycatch ([0-6])", name)
    if not match:
        return None
    (first, standard), (second, others) = STANDARD_CODES[match[1]], BYCATCH_CODES[match[2]]
    if others is None:
        return SpeciesList(f"{first} and {second}", without=_STANDARD - standard)
    return SpeciesList(f"{first} and {second}", only=standard | others)


# Recognising DATRAS records, with or without a header.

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
