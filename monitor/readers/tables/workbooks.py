"""The sheets of an Excel workbook as text tables, so that one reader serves both."""

import csv
import io
import warnings
from collections.abc import Iterator
from itertools import chain
from typing import Any

from monitor.data import limits
from monitor.data.errors import InputError
from monitor.readers.tables.cells import as_shown, cell_text, has_decimal_commas
from monitor.readers.tables.files import Document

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
