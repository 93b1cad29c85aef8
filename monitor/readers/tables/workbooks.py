"""The sheets of an Excel workbook as text tables, so that one reader serves both."""

import csv
import io
import warnings
import zipfile
from typing import Any

from monitor.data.errors import InputError
from monitor.readers.tables.files import Document


def is_workbook(content: bytes) -> bool:
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return "xl/workbook.xml" in archive.namelist()


def workbook_sheets(content: bytes, name: str) -> dict[str, Document]:
    """Each visible sheet by its title, with a line for each row, so that line numbers hold."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), data_only=wanted)
                for wanted in (True, False)
            )
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError("the workbook is damaged.", "Save it again, or as CSV.", name) from error
    return {
        sheet.title: _as_text(sheet, formulas[sheet.title], f"{name} (sheet {sheet.title})")
        for sheet in values.worksheets
        if sheet.sheet_state == "visible"
    }


def _as_text(sheet: Any, formulas: Any, name: str) -> Document:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in sheet.iter_rows(min_row=1, min_col=1):
        for cell in row:
            # A formula that gives empty text has the type "str"; one never worked out has none.
            unworked = cell.value is None and cell.data_type == "n"
            if unworked and formulas[cell.coordinate].data_type == "f":
                raise InputError(
                    f"the formula in {cell.coordinate} has never been worked out.",
                    "Open the workbook in a spreadsheet program, and save it.",
                    name,
                    cell.row,
                )
        writer.writerow("" if c.value is None else " ".join(str(c.value).split()) for c in row)
    return Document(name, text.getvalue().encode(errors="replace"))
