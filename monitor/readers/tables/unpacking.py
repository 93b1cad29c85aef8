"""Archives, workbooks, data frames and Parquet files as text tables, for one reader of all."""

import csv
import gzip
import io
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from monitor.data import limits
from monitor.data.errors import InputError
from monitor.readers.tables.files import OTHER_WORKBOOK, Document, decode, is_hidden
from monitor.readers.tables.values import as_shown, cell_text, has_decimal_commas

# Data frames and Parquet files as text tables, so that one reader serves all.

_BATCH_ROWS = 4096


def frame_document(frame: pd.DataFrame, name: str) -> Document:
    """A data frame, with the levels of its index that have names as further columns."""
    if not isinstance(frame, pd.DataFrame):
        kind = type(frame).__name__
        raise InputError(f"this is a {kind}, not a data frame.", "Give a pandas DataFrame.", name)
    columns = [
        (level, frame.index.get_level_values(place).to_series())
        for place, level in enumerate(frame.index.names)
        if level is not None and level not in frame
    ]
    columns += frame.items()
    return _document(((_heading(label), _array(values)) for label, values in columns), name)


def parquet_document(content: bytes, name: str, spend: Callable[[int], None]) -> Document:
    """A Parquet file. `spend` is told each size before it is unpacked, and may refuse."""
    from pyarrow import parquet

    try:
        stated = parquet.read_metadata(pa.BufferReader(content))
        limits.check_shape(stated.num_rows, stated.num_columns, name)
        groups = map(stated.row_group, range(stated.num_row_groups))
        spend(sum(abs(group.total_byte_size) for group in groups))
        # Kept as a dictionary, a long text that every row repeats is measured before it is copied.
        names = stated.schema.to_arrow_schema().names
        file = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=names)
        batches = []
        for batch in file.iter_batches(_BATCH_ROWS):
            spend(sum(map(_unpacked_size, batch.columns)))
            batches.append(batch)
        table = pa.Table.from_batches(batches, file.schema_arrow)
        table.validate(full=True)
        columns = zip(table.column_names, table.columns, strict=True)
        return _document(((n, c) for n, c in columns if not n.startswith("__index_level_")), name)
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        remedy = "Copy or save it again."
        raise InputError("the Parquet file is cut short or damaged.", remedy, name) from error


def _unpacked_size(column: Any) -> int:
    if not pa.types.is_dictionary(column.type):
        return int(column.nbytes)
    return len(column) + (
        pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0
    )


def _heading(label: object) -> str:
    return " ".join(map(cell_text, label if isinstance(label, tuple) else [label])).strip()


def _array(values: "pd.Series[Any]") -> Any:
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(object)
    if values.dtype != object:
        try:
            array = pa.array(values, from_pandas=True)
            if not isinstance(array.type, pa.BaseExtensionType):
                return array
        except (pa.ArrowException, TypeError, ValueError):
            pass
    return _spelt_out(values.astype(object).where(values.notna(), None).tolist())


def _spelt_out(values: list[object]) -> Any:
    commas = has_decimal_commas(values)
    return pa.array([cell_text(value, commas).encode(errors="replace") for value in values]).cast(
        pa.string()
    )


def _document(columns: Iterable[tuple[str, Any]], name: str) -> Document:
    names, texts = [], []
    for heading, column in columns:
        names.append(cell_text(heading))
        texts.append(_texts(column))
    limits.check_shape(len(texts[0]) if texts else 0, len(texts), name)
    written = io.BytesIO()
    if texts:
        arrow_csv.write_csv(pa.table(texts, names=names), written)
    return Document(name, written.getvalue(), first_line=0)


def _texts(column: Any) -> Any:
    """A column that the CSV writer spells exactly, on one line for each row."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    kind = column.type
    if pa.types.is_integer(kind) or pa.types.is_boolean(kind) or pa.types.is_decimal(kind):
        return column
    if pa.types.is_timestamp(kind):
        return pc.local_timestamp(column) if kind.tz else column
    if pa.types.is_floating(kind):
        column = column.cast(pa.float32()) if pa.types.is_float16(kind) else column
        whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 1e15))
        # Whole numbers may be codes, which must not gain an exponent.
        return column.cast(pa.int64(), safe=False) if pc.all(whole).as_py() else column
    if not pa.types.is_duration(kind):
        try:
            return pc.replace_substring_regex(column.cast(pa.large_string()), r"[\r\n\x00]", " ")
        except pa.ArrowException:
            pass
    try:
        return _spelt_out(column.to_pylist())
    except OverflowError as error:
        raise ValueError(kind) from error


# The sheets of an Excel workbook as text tables, so that one reader serves both.

_LAST_ROW = 1_048_576


def workbook_sheets(content: bytes, name: str) -> list[Document]:
    """Each sheet that holds something, with a line for each row, so that line numbers hold."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return list(_sheets(content, name)) or [Document(name)]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError("the workbook is damaged.", "Save it again, or as CSV.", name) from error


def _sheets(content: bytes, file: str) -> Iterator[Document]:
    cells = 0
    for sheet in _open(content, values=True).worksheets:
        name = f"{file} (sheet {sheet.title})"
        if sheet.sheet_state != "visible":
            yield Document(name, unreadable="is hidden", sheet=sheet.title)
            continue
        rows, blanks, width, seen = [], set[str](), 0, 0
        for row in _rows(sheet):
            rows.append(_filled([_value(cell) for cell in row]))
            blanks.update(cell.coordinate for cell in row if _may_be_unworked(cell))
            # Colouring a whole row fills it with empty cells, which do not widen the table.
            width, seen = max(width, len(rows[-1])), seen + len(row)
            if (
                cells + max(seen, width * len(rows)) > limits.WORKBOOK_CELLS
                or len(rows) > _LAST_ROW
            ):
                problem = f"it has over {limits.WORKBOOK_CELLS:,} cells or {_LAST_ROW:,} rows"
                raise limits.too_large(problem, name)
        cells += max(seen, width * len(rows))
        if blanks:
            _refuse_unworked(_open(content, values=False)[sheet.title], blanks, name)
        if (text := _as_text(rows)).strip(b',"\n'):
            yield Document(name, text, sheet=sheet.title)


def _open(content: bytes, values: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(
        io.BytesIO(content), read_only=True, data_only=values, keep_links=False
    )


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # some programs state too few rows, and the rest would go unread
    return sheet.iter_rows(min_row=1, min_col=1)


def _value(cell: Any) -> object:
    """Looking a format up is slow, and only a number with a style can be a percentage."""
    if cell.value is None or cell.data_type != "n" or not cell.has_style:
        return cell.value
    return as_shown(cell.value, cell.number_format)


def _may_be_unworked(cell: Any) -> bool:
    """A formula that gives empty text has the type "str"; one never worked out has none."""
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "coordinate")


def _refuse_unworked(formulas: Any, blanks: set[str], name: str) -> None:
    for cell in chain.from_iterable(_rows(formulas)):
        if cell.data_type == "f" and cell.coordinate in blanks:
            raise InputError(
                f"the formula in {cell.coordinate} has never been worked out.",
                "Open the workbook in a spreadsheet program, and save it.",
                name,
                cell.row,
            )


def _filled(row: list[object]) -> list[object]:
    while row and row[-1] is None:
        row.pop()
    return row.copy()  # a list keeps the room that it once needed


def _as_text(rows: list[list[object]]) -> bytes:
    width = max(map(len, rows), default=0)
    commas = has_decimal_commas(chain.from_iterable(rows))
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [*(cell_text(value, commas) for value in row), *[""] * (width - len(row))] for row in rows
    )
    return text.getvalue().encode(errors="replace")


# Opening archives, workbooks and Parquet files in memory, whatever they are called.

_CHUNK = 1 << 24


class _Allowance:
    """How much more one file may unpack to, over all its members and layers."""

    def __init__(self, size: int, file: str) -> None:
        generous = max(limits.ALWAYS_UNPACKED_BYTES, limits.PACKING_RATIO * size)
        self._whole = self._left = min(limits.UNPACKED_BYTES, generous)
        self._members = 0
        self._file = file

    def spend(self, size: int, members: int = 0) -> None:
        self._left -= size
        self._members += members
        if self._left < 0:
            problem = f"the file unpacks to over {self._whole // limits.MEGABYTE:,} MB"
            raise limits.too_large(problem, self._file)
        if self._members > limits.ARCHIVE_MEMBERS:
            problem = f"the archive holds over {limits.ARCHIVE_MEMBERS:,} files"
            raise limits.too_large(problem, self._file)


def unpack(content: bytes, name: str) -> list[Document]:
    """The documents in a file. Nothing is written to disk."""
    return _unpack(content, name, _Allowance(len(content), name), 0)


def _unpack(content: bytes, name: str, allowance: _Allowance, depth: int) -> list[Document]:
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:100]):
        return [parquet_document(content, name, allowance.spend)]
    if not content.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
        return [decode(content, name)]
    if depth >= limits.ARCHIVE_DEPTH:
        problem = f"archives are packed in each other over {limits.ARCHIVE_DEPTH} deep"
        raise limits.too_large(problem, name)
    try:
        if content.startswith(b"PK"):
            return _members(content, name, allowance, depth)
        return _unpack(_gunzip(content, allowance), name, allowance, depth + 1)
    except (EOFError, OSError, ValueError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(
            "the compressed file is cut short or damaged.", "Download or copy it again.", name
        ) from error
    except RuntimeError as error:
        raise InputError(
            "the archive has a password or an unusual compression.",
            "Unpack it, and name the files inside in survey.files.",
            name,
        ) from error


def _gunzip(content: bytes, allowance: _Allowance) -> bytes:
    chunks = []
    with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
        while chunk := stream.read(_CHUNK):
            allowance.spend(len(chunk))
            chunks.append(chunk)
    return b"".join(chunks)


def _members(content: bytes, name: str, allowance: _Allowance, depth: int) -> list[Document]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members, names = archive.infolist(), set(archive.namelist())
        allowance.spend(sum(member.file_size for member in members), len(members))
        if {"xl/workbook.bin", "content.xml"} & names:
            return [Document(name, unreadable=OTHER_WORKBOOK)]
        if "xl/workbook.xml" in names:
            for member in members:
                limits.refuse_entities(_read(archive, member), name)
            return workbook_sheets(content, name)
        documents = [
            document
            for member in members
            if not member.filename.endswith("/") and not is_hidden(member.filename)
            for document in _unpack(
                _read(archive, member), f"{name} ({member.filename})", allowance, depth + 1
            )
        ]
    return documents or [Document(name)]


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """No more than the size that the member declares, which other methods cannot be held to."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotImplementedError(member.compress_type)
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)
