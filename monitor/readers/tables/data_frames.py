"""Data frames and Parquet files as text tables, so that one reader serves all."""

import io
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from monitor.data import limits
from monitor.data.errors import InputError
from monitor.readers.tables.cells import cell_text, has_decimal_commas
from monitor.readers.tables.files import Document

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
