"""The XML of the DATRAS web service: an element for each record, with a child for each field."""

import re
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from monitor.data import limits
from monitor.data.arrays import Ints
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.readers.survey.datras.fields import read_sheet
from monitor.readers.tables.files import Document
from monitor.readers.tables.labels import Labels
from monitor.readers.tables.sheets import Sheet
from monitor.readers.tables.table import Part, make_part

_ROOT = re.compile(r"ArrayOfCls_DatrasExchange_(HH|HL|CA)", re.IGNORECASE)
_ROW = re.compile(r"Cls_DatrasExchange_(HH|HL|CA)", re.IGNORECASE)
# Text copied from a browser's window starts with the browser's own remark.
_PREAMBLE = re.compile(rb"\s*(?:This XML file does not appear[^<]*)?")
_XML = re.compile(rb"<\?xml|<!DOCTYPE|<ArrayOf|<.*Cls_DatrasExchange_", re.IGNORECASE | re.DOTALL)
_PAGE = re.compile(
    rb"(?:<[?!][^>]*>\s*)*<(?:!DOCTYPE\s+html|html|head|body|title|h1)[\s>]", re.IGNORECASE
)
_SERVER_ERROR = re.compile(rb"[^\n,;\t]{0,40}Internal Server Error", re.IGNORECASE)
_BYTES_SEARCHED = 4096
_AGAIN = "Download it again."


@dataclass(frozen=True)
class _Field:
    """The rows that have a field, and the place of each one's text among the distinct texts."""

    rows: "array[int]" = field(default_factory=lambda: array("i"))
    codes: "array[int]" = field(default_factory=lambda: array("i"))
    texts: dict[str, int] = field(default_factory=lambda: {"": 0})


@dataclass(frozen=True)
class Records:
    """The row elements of one name: the line on which each opens, and their fields."""

    lines: "array[int]" = field(default_factory=lambda: array("q"))
    fields: dict[str, _Field] = field(default_factory=dict)

    def column(self, name: str) -> Labels:
        """A field's text in each row, and "" where the row lacks it."""
        own = self.fields.get(name, _Field())
        codes = np.zeros(len(self.lines), dtype=np.int64)
        codes[np.asarray(own.rows)] = own.codes
        return Labels(codes, list(own.texts))


@dataclass(frozen=True)
class _RecordSheet(Sheet):
    """Records as a sheet, so that their fields are matched exactly as a CSV file's columns are."""

    records: Records = field(default_factory=Records)

    def cells(self, places: Sequence[int]) -> tuple[list[Labels], Ints]:
        columns = [self.records.column(self.header[place]) for place in places]
        return columns, np.array(self.records.lines, dtype=np.int64)


def read_xml(document: Document, origin: str, findings: list[Finding]) -> dict[str, Part] | None:
    """The records of a saved reply, by type; None for a document that is not DATRAS XML."""
    found = exchange_records(document)
    return None if found is None else record_parts(found, document.name, origin, findings)


def exchange_records(document: Document) -> dict[str, Records] | None:
    """Every field of the HH, HL and CA records; None for a document that is not DATRAS XML."""
    if not (parsed := _parse(document, every_child=False)):
        return None
    stated = _ROOT.fullmatch(parsed.root)
    found = {stated[1].upper(): Records()} if stated else {}
    for tag, records in parsed.records.items():
        record = match[1].upper() if (match := _ROW.fullmatch(tag)) else ""
        if (stated and record not in found) or len(found.get(record, Records()).lines):
            problem = f"the element <{tag[:60]}> does not belong in <{parsed.root[:60]}>."
            raise InputError(problem, _AGAIN, document.name, records.lines[0])
        found[record] = records
    if found:
        parsed.refuse_loose_text()
    return found or None


def listed_records(document: Document) -> list[Records] | None:
    """The children of the root, whatever their names; None for a document that is not XML."""
    if not (parsed := _parse(document, every_child=True)):
        return None
    parsed.refuse_loose_text()
    return list(parsed.records.values())


def record_parts(
    found: Mapping[str, Records], file: str, origin: str, findings: list[Finding]
) -> dict[str, Part]:
    parts = {}
    for record, records in found.items():
        if records.lines:
            header = tuple(records.fields) or ("",)
            sheet = _RecordSheet(file, header, records.lines[0], ",", b"", records=records)
            parts[record] = read_sheet(sheet, record, origin, findings)
        else:
            message = f"The file {file} holds no {record} records: DATRAS had none to give."
            findings.append(Finding("reply_empty", "noted", message, 1, file))
            parts[record] = make_part(file, origin, ",", np.zeros(0, dtype=np.int64), {})
    return parts


def _parse(document: Document, every_child: bool) -> "_Parser | None":
    head = document.text[:_BYTES_SEARCHED]
    start = len(head) - len(opening := _PREAMBLE.sub(b"", head, count=1))
    if _PAGE.match(opening) or _SERVER_ERROR.match(opening):
        if document.name.lower().rstrip(")").endswith((".html", ".htm")):
            return None
        raise InputError(
            "this is a web page or a server's error message, not data.", _AGAIN, document.name
        )
    if not (_XML.match(opening) or (every_child and opening.startswith(b"<"))):
        return None
    parser = _Parser(document.name, head.count(b"\n", 0, start), every_child)
    parser.feed(memoryview(document.text)[start:])
    return parser


class _Parser:
    """Gathers rows as expat meets them. They may lie inside other elements, as in SOAP replies."""

    def __init__(self, file: str, lines_above: int, every_child: bool) -> None:
        self.root = ""
        self.records: dict[str, Records] = {}
        self._file, self._lines_above, self._every_child = file, lines_above, every_child
        self._depth = self._field_depth = self._rows = self._loose_line = 0
        self._current = Records()
        self._text: list[str] = []
        self._expat = expat.ParserCreate("utf-8")  # overrides what the document declares
        self._expat.buffer_text = True
        self._expat.StartElementHandler = self._open
        self._expat.EndElementHandler = self._close
        self._expat.CharacterDataHandler = self._text.append
        # Entities can be declared only inside a DOCTYPE, which is never entered.
        self._expat.StartDoctypeDeclHandler = self._refuse_doctype

    def feed(self, text: memoryview) -> None:
        problem = "the XML is damaged here ({})."
        try:
            self._expat.Parse(text, False)
            problem = "the XML is cut short: it ends before its last element is closed."
            self._expat.Parse(b"", True)
        except expat.ExpatError as error:
            problem = problem.format(expat.ErrorString(error.code))
            remedy = "Download it again, and keep each reply in a file of its own."
            line = error.lineno + self._lines_above
            raise InputError(problem, remedy, self._file, line) from error

    def refuse_loose_text(self) -> None:
        if self._loose_line:
            raise InputError(
                "there is text outside the fields of a record.",
                _AGAIN,
                self._file,
                self._loose_line,
            )

    @property
    def _line(self) -> int:
        return self._expat.CurrentLineNumber + self._lines_above

    def _open(self, tag: str, _: object) -> None:
        self._depth += 1
        if self._text:
            self._pass_text()
        if self._depth > limits.XML_DEPTH:
            problem = f"the XML is nested over {limits.XML_DEPTH} elements deep"
            raise limits.too_large(problem, self._file, self._line)
        if self._field_depth:
            return
        tag = tag.rpartition(":")[2]
        if self._depth == 1:
            self.root = tag
            self._every_child |= bool(_ROOT.fullmatch(tag))
        if (self._depth == 2 and self._every_child) or _ROW.fullmatch(tag):
            self._rows += 1
            if self._rows > limits.ROWS:
                problem = f"the XML has over {limits.ROWS:,} rows"
                raise limits.too_large(problem, self._file, self._line)
            self._current = self.records.get(tag) or self.records.setdefault(tag, Records())
            self._current.lines.append(self._line)
            self._field_depth = self._depth + 1

    def _close(self, tag: str) -> None:
        if self._depth == self._field_depth:
            self._keep_field(tag.rpartition(":")[2])
        elif self._depth > self._field_depth > 0:
            problem = f"a field holds the element <{tag[:60]}> where a value should be."
            raise InputError(problem, _AGAIN, self._file, self._line)
        else:
            self._pass_text()
            self._field_depth = 0
        self._depth -= 1

    def _keep_field(self, name: str) -> None:
        fields, row = self._current.fields, len(self._current.lines) - 1
        if (own := fields.get(name)) is None:
            if len(fields) >= limits.COLUMNS:
                problem = f"the records have over {limits.COLUMNS:,} fields"
                raise limits.too_large(problem, self._file, self._line)
            own = fields[name] = _Field()
        elif own.rows[-1] == row:
            problem = f"the record gives the field {name[:60]} twice."
            raise InputError(problem, "Remove one, or download it again.", self._file, self._line)
        own.rows.append(row)
        own.codes.append(own.texts.setdefault("".join(self._text).strip(), len(own.texts)))
        self._text.clear()

    def _pass_text(self) -> None:
        if "".join(self._text).strip() and not self._loose_line:
            self._loose_line = self._line
        self._text.clear()

    def _refuse_doctype(self, *_: object) -> None:
        raise InputError(
            "the XML has a DOCTYPE, which could declare entities and is never read.",
            "DATRAS sends none. Download the file again, or remove the declaration.",
            self._file,
            self._line,
        )
