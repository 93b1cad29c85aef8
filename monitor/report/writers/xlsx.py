"""One worksheet in the report's style, in which text is always text."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from monitor.report import palette
from monitor.report.palette import Cell
from monitor.report.text import say, shortened

FIXED_DATE = datetime(2000, 1, 1)  # the format demands one, and today's would change the bytes
HEADER_ROW = 3
RULED = {"bottom": 1, "bottom_color": palette.GRID, "align": "center"}
_A4 = 9
_LONGEST_TEXT = 32_000


class Sheet:
    """A titled sheet, set up for printing, that is filled row by row below the title."""

    def __init__(self, book: Any, key: str, stock: str, simulated: bool) -> None:
        self._book, self._formats = book, dict[tuple[tuple[str, object], ...], Any]()
        self._shades = dict[str, Any]()
        self.page = book.add_worksheet(say(f"sheet.{key}.name"))
        self.row = HEADER_ROW
        self.page.hide_gridlines(2)
        self.page.set_paper(_A4)
        self.page.fit_to_pages(1, 0)
        self.page.set_margins(0.5, 0.5, 0.75, 0.75)
        self.page.set_footer(f"&L{shortened(stock, 80).replace('&', '&&')}&C&A&R&P / &N")
        title = f"{shortened(stock, 120)}: {say(f'sheet.{key}.title')}"
        self.put(0, 0, title, bold=True, font_size=14, font_color=palette.NAVY)
        self.page.set_row(0, 22)
        self.put(1, 0, say(f"sheet.{key}.about"), font_color=palette.MUTED)
        if simulated:
            self.mark(say("page.simulated"))

    def mark(self, warning: str) -> None:
        """A warning below the title and at the head of each printed page."""
        self.put(2, 0, warning, bold=True, font_color=palette.LIGHTS["red"].fill)
        self.page.set_header(f"&C&B{warning}")

    def header(self, titles: Sequence[str], widths: Sequence[float], lines: int = 2) -> None:
        """Column titles that stay in view, with the first column, and head each printed page."""
        style = {"bold": True, "font_color": "#ffffff", "bg_color": palette.NAVY, "text_wrap": True}
        for column, (title, width) in enumerate(zip(titles, widths, strict=True)):
            self.page.set_column(column, column, width)
            self.put(self.row, column, title, align="center" if column else "left", **style)
        self.page.set_row(self.row, 14 * lines + 6)
        self.page.freeze_panes(self.row + 1, 1)
        self.page.repeat_rows(self.row)
        if sum(widths) > 100:
            self.page.set_landscape()
        self.row += 1

    def add(self, values: Sequence[object]) -> None:
        """The next row of a table."""
        for column, value in enumerate(values):
            self.put(self.row, column, value, **(RULED if column else RULED | {"align": "left"}))
        self.row += 1

    def prose(self, heading: str | Cell, text: str, width: int) -> None:
        """A heading beside a paragraph. Spreadsheets do not fit the row's height by themselves."""
        lines = sum(math.ceil(len(line) / (width * 0.95)) or 1 for line in text.split("\n"))
        self.page.set_row(self.row, min(409, 13.5 * lines + 8))
        self.put(self.row, 0, heading, bold=True, text_wrap=True)
        self.put(self.row, 1, text, text_wrap=True, indent=1)
        self.row += 1

    def put(self, row: int, column: int, value: object, **style: object) -> None:
        """One cell: a coloured `Cell`, text, a number, or nothing for a missing value."""
        if isinstance(value, Cell):
            style |= _shaded(value.shade)
            value = value.text
        if isinstance(value, str) and value:
            self.page.write_string(row, column, cell_string(value), self._format(style))
        elif isinstance(value, int | float) and math.isfinite(value):
            style.setdefault("num_format", _number_format(value))
            self.page.write_number(row, column, value, self._format(style))
        else:
            self.page.write_blank(row, column, None, self._format(style))

    def put_glyphs(self, row: int, first_column: int, cells: Iterable[Cell]) -> None:
        """Coloured cells side by side, quicker than by `put`. Their text must be our own."""
        for column, cell in enumerate(cells, first_column):
            if cell.shade not in self._shades:
                self._shades[cell.shade] = self._format(_shaded(cell.shade))
            self.page.write_string(row, column, cell.text, self._shades[cell.shade])

    def _format(self, style: dict[str, object]) -> Any:
        key = tuple(sorted(style.items()))
        if key not in self._formats:
            base = {"font_name": "Arial", "font_size": 10, "valign": "vcenter"}
            self._formats[key] = self._book.add_format(base | style)
        return self._formats[key]


def cell_string(text: str) -> str:
    """Text that a cell can hold, and that XlsxWriter will not copy into the file as markup."""
    text = text[:_LONGEST_TEXT].encode(errors="replace").decode()
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text


def _shaded(shade: str) -> dict[str, object]:
    fill, ink = palette.SHADES[shade]
    edges = {"border": 1, "border_color": "#ffffff", "bottom_color": "#ffffff"}
    return {"bg_color": fill, "font_color": ink, "align": "center", **edges}


def _number_format(value: float) -> str:
    """Three significant digits on show; the cell keeps them all."""
    if isinstance(value, int) or value == 0:
        return "0"
    decimals = min(2 - math.floor(math.log10(abs(value))), 10)
    return "#,##0" + ("." + "0" * decimals if decimals > 0 else "")
