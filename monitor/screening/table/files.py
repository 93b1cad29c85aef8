"""Every file of `monitor table`, in memory."""

import io

from monitor.report.csv import csv_rows
from monitor.report.render import Rendered, with_pdf
from monitor.report.sheet import FIXED_DATE, RULED, Sheet
from monitor.report.templating import template
from monitor.report.wording import say
from monitor.runtime.progress import Progress, silent
from monitor.screening.outputs.tables import light_of, row_of
from monitor.screening.outputs.workbook import PERCENT
from monitor.screening.table.table import StockTable

_COLUMNS = (
    "year", "status", "ratio", "lower", "upper", "reference_years", "reference_assumed",
    "simulated",
)  # fmt: skip


def render_table(table: StockTable, progress: Progress = silent) -> Rendered:
    html = template("table.html").render(table=table, result=table, subject=say("table.subject"))
    files = {
        "table.html": html.encode(errors="replace"),
        "table.csv": _csv(table),
        "table.xlsx": _workbook(table),
    }
    return with_pdf(files, "table", progress)


def _csv(table: StockTable) -> bytes:
    lights = [name if group == "all" else f"{name}_{group}" for name, group in table.indicators]
    titles = [
        "stock", *_COLUMNS, "status_overridden", *(f"light_{name}" for name in lights),
        *(f"status_{year}" for year in table.all_years),
    ]  # fmt: skip
    rows = (
        [stock.name, *row_of(_COLUMNS, None, stock.record)]
        + [stock.record.year in stock.overridden]
        + [stock.lights[key].shade if key in stock.lights else "" for key in table.indicators]
        + [light_of(stock.record, year) for year in table.all_years]
        for stock in table.stocks
    )
    return csv_rows(titles, rows)


def _workbook(table: StockTable) -> bytes:
    import xlsxwriter

    file, years = io.BytesIO(), table.all_years
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": FIXED_DATE})
        sheet = Sheet(book, "table.stocks", table.name, False)
        if table.warning:
            sheet.mark(table.warning)
        titles = [say(f"table.{key}") for key in ("stock", "reference", "year", "status", "ratio")]
        titles += table.indicators.values()
        widths = [38, 14, 7, 12, 11] + [12] * len(table.indicators) + [5] * len(years)
        sheet.header([*titles, *map(str, years)], widths, lines=3)
        sheet.page.ignore_errors({"number_stored_as_text": f"A{sheet.row}:XFD{sheet.row}"})
        sheet.page.fit_to_pages(2, 0)
        sheet.page.repeat_columns(0)
        for stock in table.stocks:
            first = [stock.name, stock.reference, stock.record.year, stock.status, None]
            sheet.add([*first, *map(stock.light, table.indicators), *stock.history(years)])
            sheet.put(sheet.row - 1, 4, stock.record.ratio, num_format=PERCENT, **RULED)
        for row, (cell, meaning) in enumerate(table.light_legend, sheet.row + 1):
            sheet.put(row, 5, cell)
            sheet.put(row, 6, meaning, indent=1)
        for row, (cell, meaning) in enumerate(table.status_legend, sheet.row + 1):
            sheet.put(row, len(titles), cell)
            sheet.put(row, len(titles) + 1, meaning, indent=1)
    return file.getvalue()
