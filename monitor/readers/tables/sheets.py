"""Finding the header and the separator of a text, and cutting its rows into cells."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from monitor.data import limits
from monitor.data.arrays import Ints
from monitor.data.errors import InputError
from monitor.data.text import counted
from monitor.readers.tables.files import Document
from monitor.readers.tables.labels import Labels

SEPARATORS = (",", ";", "\t", "|", " ")
_LINES_SEARCHED = 60
_SURELY_A_HEADER = 5
_BYTES_SEARCHED = 1 << 16

Row = tuple[int, list[str]]
"""The number of a line in its file, and its cells."""


@dataclass(frozen=True)
class Sheet:
    """A header and the text under it, which starts on the line after `header_line`.

    Given a list of `faults`, a row of the wrong width goes there instead of stopping the reading.
    """

    file: str
    header: tuple[str, ...]
    header_line: int
    separator: str
    body: bytes
    title_lines: int = 0
    faults: list[InputError] | None = None

    def rows(self) -> Iterator[Row]:
        """The rows that hold something."""
        text = io.TextIOWrapper(io.BytesIO(self.body), encoding="utf-8", newline="\n")
        lines = (line.strip() + "\n" for line in text) if self.separator == " " else text
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        line = self.header_line + 1
        try:
            for cells in reader:
                following = self.header_line + reader.line_num + 1
                if following > line + 1 and self._swallows_rows(cells):
                    raise self._open_quote(line)
                if "".join(cells).strip() and not self._is_comment(cells):
                    yield line, cells
                line = following
        except csv.Error as error:
            raise self._open_quote(line) from error

    def cells(self, places: Sequence[int]) -> tuple[list[Labels], Ints]:
        """The columns at the given places, and the line of each row."""
        return self._regular_cells(places) or columns_of(self._even_rows(), places)

    def _regular_cells(self, places: Sequence[int]) -> tuple[list[Labels], Ints] | None:
        """The quick way, for a body in which every line is a row of full width."""
        if self.separator == " " or not self.body:
            return None
        names = [str(place) for place in places]
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(self.body),
                arrow_csv.ReadOptions(
                    column_names=list(map(str, range(len(self.header)))), block_size=1 << 22
                ),
                arrow_csv.ParseOptions(delimiter=self.separator),
                arrow_csv.ConvertOptions(
                    include_columns=list(dict.fromkeys(names)),  # a joined column may serve twice
                    check_utf8=False,  # a document is valid UTF-8 already
                    column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string())),
                ),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != np.count_nonzero(np.frombuffer(self.body, np.uint8) == ord("\n")) + 1:
            return None
        columns = [
            Labels(column.indices.to_numpy().astype(np.int64), column.dictionary.to_pylist())
            for column in (table[name].combine_chunks() for name in names)
        ]
        return columns, self.header_line + 1 + np.arange(table.num_rows)

    def _even_rows(self) -> Iterator[Row]:
        width = len(self.header)
        named = max(place for place, name in enumerate(self.header) if name) + 1
        for line, cells in self.rows():
            if len(cells) < named or "".join(cells[width:]).strip():
                fault = InputError(
                    f"the row has {counted(len(cells), 'value')}, but the header on line "
                    f"{self.header_line} names {counted(named, 'column')}.",
                    "Give it one value for each column, empty where unknown, or remove it. A "
                    "value that holds the separator, such as a decimal comma, needs quotes.",
                    self.file,
                    line,
                )
                self.reject(fault)
            else:
                yield line, cells

    def reject(self, fault: InputError) -> None:
        if self.faults is None:
            raise fault
        self.faults.append(fault)

    def _is_comment(self, cells: list[str]) -> bool:
        return cells[0].startswith("#") and len(cells) < len(self.header)

    def _swallows_rows(self, cells: list[str]) -> bool:
        lines = (line for cell in cells for line in cell.split("\n")[1:])
        return any(line.count(self.separator) >= max(len(self.header) - 1, 1) for line in lines)

    def _open_quote(self, line: int) -> InputError:
        return InputError(
            "a quotation mark opens here and is not closed in the same row.",
            "Close it or remove it.",
            self.file,
            line,
        )


def columns_of(rows: Iterable[Row], places: Sequence[int]) -> tuple[list[Labels], Ints]:
    """The cells at `places` of every row, by column, and the line of each row."""
    lines = []
    columns: list[list[str]] = [[] for _ in places]
    for line, cells in rows:
        lines.append(line)
        for column, place in zip(columns, places, strict=True):
            column.append(cells[place] if place < len(cells) else "")
    return [Labels.of(column) for column in columns], np.array(lines, dtype=np.int64)


def name_key(heading: str) -> str:
    """A column name without its case, spaces and punctuation.

    >>> name_key(" Length (cm)") == name_key("length_cm")
    True
    """
    return re.sub(r"[\W_]+", "", heading.casefold())


def split_line(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def first_lines(document: Document) -> list[str]:
    return document.text[:_BYTES_SEARCHED].decode(errors="ignore").split("\n")[:_LINES_SEARCHED]


def find_sheets(document: Document, known: Collection[str]) -> list[Sheet]:
    """The tables in a text. The header is the first line with several `known` name keys.

    A later line that starts like the header begins another sheet, as in files joined end to end.
    """
    index, separator = _find_header(first_lines(document), known)
    text, start = document.text, 0
    rows = text.count(b"\n") if len(text) > limits.ROWS else 0
    for _ in range(index):
        start = text.index(b"\n", start) + 1
    titles = sum(bool(line.strip(b' \t,;|"')) for line in text[:start].split(b"\n"))
    if len(_line_at(text, start)) > _BYTES_SEARCHED:  # such as JSON, on one line
        return [Sheet(document.name, ("",), index + document.first_line, separator, b"")]
    starts = [start, *_later_headers(text, start, separator)]
    sheets, line = [], index + document.first_line
    for begin, end in pairwise([*starts, len(text)]):
        heading = _line_at(text, begin)
        header = tuple(split_line(heading[:_BYTES_SEARCHED].decode(errors="ignore"), separator))
        limits.check_shape(rows, len(header), document.name)
        last = end
        while text.endswith(b"\n", begin, last):
            last -= 1
        body = text[begin + len(heading) + 1 : last]
        sheets.append(_aligned(Sheet(document.name, header, line, separator, body, titles)))
        line, titles = line + (text.count(b"\n", begin, end) if end < len(text) else 0), 0
    return sheets


def _later_headers(text: bytes, start: int, separator: str) -> list[int]:
    header = split_line(_line_at(text, start).decode(), separator)
    named = next((place for place, name in enumerate(header) if name), None)
    if named is None:
        return []
    cells = (
        '[ "]*' + "[ _]?".join(map(re.escape, re.sub("[ _]", "", name))) + '[ "]*'
        for name in header[: named + 1]
    )
    opening = "\n" + "".join(cell + re.escape(separator) for cell in cells)
    return [at.start() + 1 for at in re.compile(opening.encode(), re.I).finditer(text, start)]


def _line_at(text: bytes, start: int) -> bytes:
    end = text.find(b"\n", start)
    return text[start:] if end < 0 else text[start:end]


def _find_header(lines: list[str], known: Collection[str]) -> tuple[int, str]:
    candidates = []
    for index, line in enumerate(lines):
        for separator in SEPARATORS:
            cells = [cell for cell in split_line(line, separator) if cell]
            hits = sum(name_key(cell) in known for cell in cells)
            # A title can hold words such as "year" and "species" too, but seldom little else.
            if separator == " " and (2 * hits < len(cells) or re.search(r"[,;\t|]", line)):
                continue
            if cells:
                candidates.append((hits, -index, len(cells), separator))
        if candidates and max(candidates)[0] >= _SURELY_A_HEADER:
            break
    if not candidates:
        return next((index for index, line in enumerate(lines) if line.strip()), 0), ","
    best = max(candidates)
    # Of stacked tables the first is wanted, though a later one may have more known names.
    enough = [each for each in candidates if each[0] >= min(best[0], _SURELY_A_HEADER)]
    _, index, _, separator = max(enough, key=lambda each: (each[1], each[0], each[2]))
    return -index, separator


def _aligned(sheet: Sheet) -> Sheet:
    """The sheet with a blank heading over the row names that R's write.table leaves unheaded."""
    if not sheet.body.startswith((b'"', b"1" + sheet.separator.encode())):
        return sheet
    rows = [cells for _, cells in islice(sheet.rows(), _LINES_SEARCHED)]
    names = [cells[0] for cells in rows]
    in_order = names == [str(number + 1) for number in range(len(rows))]
    quoted = sheet.body.startswith(b'"') and all(map(str.isdigit, names))
    if (
        all(len(cells) == len(sheet.header) + 1 for cells in rows)
        and any(cells[-1].strip() for cells in rows)
        and len(set(names)) == len(names)
        and (in_order or quoted)
    ):
        return replace(sheet, header=("", *sheet.header))
    return sheet
