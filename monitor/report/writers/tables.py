"""tables.xlsx, which holds every CSV file of a report, and the tables of its page."""

import io
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from monitor.report.text import say
from monitor.report.writers.figures import parsed, words_of, xml_safe
from monitor.report.writers.xlsx import FIXED_DATE, Sheet, cell_string

WORKBOOK, SHOWN = "tables.xlsx", "report"
MOST_ROWS = 1_048_575
_LONGEST_NAME = 31
_NUMBER = re.compile(r"[+−-]?(?:0|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d{0,13})(?:\.\d+)?")
_PICTURE = re.compile(r'src="data:[^"]*"')


def tables_workbook(
    tables: Mapping[str, pd.DataFrame], html: str, stock: str, simulated: bool
) -> bytes:
    """A sheet for each of the `tables`, by their files' stems, and one for those of the page."""
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": FIXED_DATE})
        bold = book.add_format({"bold": True})
        contents = Sheet(book, "contents", stock, simulated)
        titles = [say(f"sheet.contents.{key}") for key in ("sheet", "rows", "holds")]
        contents.header(titles, [32, 10, 56], lines=1)
        for name, rows in tables.items():
            if len(rows) > MOST_ROWS:
                contents.add([name, len(rows), say("sheet.contents.too_long", file=f"{name}.csv")])
                continue
            page = _listed(book, contents, name, len(rows), f"{name}.csv")
            for column, title in enumerate(map(str, rows.columns)):
                _write(page, 0, column, title, bold)
                page.set_column(column, column, min(max(len(title) + 4, 14), 40))
            page.freeze_panes(1, 0)
            if len(rows.columns):
                page.autofilter(0, 0, len(rows), len(rows.columns) - 1)
            for column, (_, values) in enumerate(rows.items()):
                for row, value in enumerate(values.tolist(), 1):
                    _write(page, row, column, value)
        shown = list(_shown(html))
        page = _listed(book, contents, SHOWN, len(shown), say("sheet.contents.shown"))
        page.write_string(0, 0, say("sheet.contents.shown"), bold)
        page.set_column(0, 0, 36)
        page.set_column(1, 40, 16)
        for row, (heading, cells) in enumerate(shown, 1):
            for column, value in enumerate(cells):
                _write(page, row, column, value, bold if heading else None)
    return file.getvalue()


def _listed(book: Any, contents: Sheet, name: str, rows: int, holds: str) -> Any:
    """A new worksheet, with its line in the contents."""
    title = re.sub(r"[^\w -]", "_", name)[:_LONGEST_NAME]
    if title.lower() in (each.name.lower() for each in book.worksheets()):
        title = f"{title[: _LONGEST_NAME - 4]} {len(book.worksheets())}"
    contents.add([title, rows, holds])
    contents.page.write_url(contents.row - 1, 0, f"internal:'{title}'!A1", string=title)
    return book.add_worksheet(title)


def _shown(html: str) -> Iterator[tuple[bool, list[object]]]:
    """The rows of the page's tables, each under its title, and whether they are headings."""
    title = ""
    for element in parsed(_PICTURE.sub("", html)).iter("h1", "h2", "h3", "table"):
        if element.tag != "table":
            title = words_of(element)
            continue
        caption = element.find("caption")
        yield False, []
        yield True, [title if caption is None else words_of(caption)]
        for row in element.iter("tr"):
            values: list[object] = []
            for cell in row:
                text = words_of(cell) if len(cell) else " ".join((cell.text or "").split())
                number = _NUMBER.fullmatch(text) and text.replace(",", "").replace("−", "-")
                span = cell.get("colspan", "1")
                values += [float(number) if number else text.replace("\xad", "")]
                values += [None] * (int(span) - 1 if span.isdecimal() else 0)
            yield row.getparent().tag == "thead", values


class _EveryDigit(float):
    """XlsxWriter formats a number to 16 digits, and many need 17 to be read back the same."""

    def __format__(self, _: str) -> str:
        return repr(self)


def _write(page: Any, row: int, column: int, value: object, style: Any = None) -> None:
    """Text is never a formula or a link, and a missing value leaves the cell empty."""
    if isinstance(value, float):
        if math.isfinite(value):
            page.write_number(row, column, _EveryDigit(value), style)
        elif math.isinf(value):
            page.write_string(row, column, str(value), style)
    elif isinstance(value, bool | np.bool_):
        page.write_boolean(row, column, bool(value), style)
    elif isinstance(value, int | np.integer):
        page.write_number(row, column, value, style)
    elif value is not None and value is not pd.NA and value != "":
        page.write_string(row, column, cell_string(xml_safe(str(value))), style)
