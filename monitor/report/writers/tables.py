"""tables.xlsx, which holds every CSV file of a report, and the tables of its page."""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from monitor.report.text import say
from monitor.report.writers.figures import parsed, words_of, xml_safe
from monitor.report.writers.xlsx import FIXED_DATE, Sheet

WORKBOOK, SHOWN = "tables.xlsx", "report"
MOST_ROWS = 1_048_575
_LONGEST_NAME, _LONGEST_CELL = 31, 32_000
_NUMBER = re.compile(r"[+−-]?(?:0|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d{0,13})(?:\.\d+)?")
_PICTURE = re.compile(r'src="data:[^"]*"')


def tables_workbook(
    tables: Mapping[str, pd.DataFrame], html: str, stock: str, simulated: bool
) -> bytes:
    """A sheet for each of the `tables`, by their files' stems, and one for those of the page."""
    import xlsxwriter

    file, bodies = io.BytesIO(), {}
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
                page.write_string(0, column, f"{title} " if title[:3] == "<r>" else title, bold)
                page.set_column(column, column, min(max(len(title) + 4, 14), 40))
            page.freeze_panes(1, 0)
            if len(rows.columns):
                page.autofilter(0, 0, len(rows), len(rows.columns) - 1)
            cells = zip(*(_cells(column.tolist()) for _, column in rows.items()), strict=True)
            bodies[page.index] = _rows(cells), len(rows) + 1, len(rows.columns)
        shown = list(_shown(html))
        page = _listed(book, contents, SHOWN, len(shown), say("sheet.contents.shown"))
        page.write_string(0, 0, say("sheet.contents.shown"), bold)
        page.set_column(0, 0, 36)
        page.set_column(1, 40, 16)
    strong = f'<c s="{bold.xf_index}"'
    lines = (
        [cell.replace("<c", strong, 1) if heading else cell for cell in _cells(values)]
        for heading, values in shown
    )
    widest = max((len(values) for _, values in shown), default=1)
    bodies[page.index] = _rows(lines), len(shown) + 1, widest
    return _filled(file, bodies)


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


def _cells(values: Sequence[object]) -> list[str]:
    texts = {text: _cell(text) for text in {each for each in values if isinstance(each, str)}}
    return [texts[each] if isinstance(each, str) else _cell(each) for each in values]


def _cell(value: object) -> str:
    """Text is never a formula, since only a cell with an `f` is."""
    if isinstance(value, float):
        if math.isfinite(value):
            return f"<c><v>{float(value)!r}</v></c>"
        value = "" if math.isnan(value) else str(value)
    elif isinstance(value, bool | np.bool_):
        return f'<c t="b"><v>{int(value)}</v></c>'
    elif isinstance(value, int | np.integer):
        return f"<c><v>{value}</v></c>"
    if value is None or value is pd.NA or value == "":
        return "<c/>"
    text = escape(xml_safe(str(value))[:_LONGEST_CELL], quote=False)
    text = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)
    return f'<c t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


def _rows(rows: Iterable[Iterable[str]]) -> str:
    return "".join(f'<row r="{at}">{"".join(cells)}</row>' for at, cells in enumerate(rows, 2))


def _filled(book: io.BytesIO, bodies: Mapping[int, tuple[str, int, int]]) -> bytes:
    """The workbook, with rows added to its sheets, which then have so many rows and columns."""
    from xlsxwriter.utility import xl_rowcol_to_cell

    parts = {f"xl/worksheets/sheet{index + 1}.xml": body for index, body in bodies.items()}
    file = io.BytesIO()
    with zipfile.ZipFile(book) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            content = source.read(name).decode()
            if name in parts:
                rows, down, across = parts[name]
                corner = xl_rowcol_to_cell(down - 1, max(across, 1) - 1)
                content = re.sub('(<dimension ref=")[^"]+', rf"\1A1:{corner}", content)
                content = content.replace("</sheetData>", f"{rows}</sheetData>")
            target.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
    return file.getvalue()
