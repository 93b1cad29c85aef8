"""A screening's CSV files and its workbook."""

import io
from collections.abc import Iterable, Mapping

from monitor.data.text import capital, year_ranges
from monitor.report import palette
from monitor.report.palette import Cell
from monitor.report.text import say, together
from monitor.report.writers.csv import csv_rows
from monitor.report.writers.xlsx import FIXED_DATE, HEADER_ROW, RULED, Sheet
from monitor.screening.outputs import reading
from monitor.screening.outputs.reading import state, with_ranks, year_span
from monitor.screening.records import LISTINGS, Overview, Screened

# screening.xlsx: the ranking and the traffic lights, for an expert group.

PROSE_WIDTH = 100
_RANKING = {
    "stock": 38, "rank": 8, "status": 11, "year": 8, "since": 8, "ratio": 12, "lower": 10,
    "upper": 10, "p_low": 10, "p_fall": 10, "hauls_with_fish": 10, "fish_caught": 10, "cv": 8,
    "amount": 17, "reference_years": 21, "species": 12, "scientific_name": 26, "area": 14,
    "survey": 30, "reason": 110, "likely_cause": 60, "caveats": 110,
}  # fmt: skip
_APART = {
    "stock": 38, "listing": 28, "status": 11, "computed_status": 11, "apart": 110, "year": 8,
    "ratio": 12, "hauls_with_fish": 10, "fish_caught": 10, "cv": 8, "species": 12,
    "scientific_name": 26, "area": 14, "survey": 30, "reason": 110, "suggestion": 60,
}  # fmt: skip
_CHANGES = {"stock": 38, "change": 18, "listing": 28, "before": 11, "after": 11, "detail": 120}
PERCENT = "[<0.001]0.00%;[<0.0995]0.0%;0%"
"""With the decimals that keep a small share from reading as 0%."""
_FORMATS = dict.fromkeys(("ratio", "lower", "upper", "cv"), PERCENT) | {
    "p_low": "0%", "p_fall": "0%", "hauls_with_fish": "#,##0", "fish_caught": "#,##0",
}  # fmt: skip
_PRINTED_COLUMNS = {"ranking": 13, "apart": 5}
_WORDS = RULED | {"align": "left"}


def workbook_bytes(overview: Overview) -> bytes:
    """The whole workbook."""
    import xlsxwriter

    file, mark = io.BytesIO(), reading.simulated_mark(overview.stocks)
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": FIXED_DATE})

        def sheet(key: str) -> Sheet:
            made = Sheet(book, f"screening.{key}", say("screening.of", date=overview.date), False)
            if mark:
                made.mark(mark)
            if key in _PRINTED_COLUMNS:
                rows = len(overview.listed("ranked"))
                rows = rows if key == "ranking" else len(overview.stocks) - rows
                made.page.print_area(0, 0, HEADER_ROW + rows, _PRINTED_COLUMNS[key] - 1)
            return made

        ranks = list(reading.with_ranks(overview))
        _table(sheet("ranking"), _RANKING, (_values(s, rank) for rank, s in ranks if rank))
        _table(sheet("apart"), _APART, (_values(s, rank) for rank, s in ranks if not rank))
        _lights(sheet("lights"), overview)
        _changes(sheet("changes"), overview)
        _guide(sheet("guide"), overview)
    return file.getvalue()


def _table(sheet: Sheet, widths: Mapping[str, int], rows: Iterable[Mapping[str, object]]) -> None:
    sheet.header([say(f"screening.column.{key}") for key in widths], [*widths.values()], lines=3)
    for row in rows:
        for column, key in enumerate(widths):
            value = row[key]
            style = _WORDS if isinstance(value, str) else RULED
            if key in _FORMATS:
                style = style | {"num_format": _FORMATS[key]}
            elif key in ("apart", "detail"):
                style = style | {"text_wrap": True}
            sheet.put(sheet.row, column, value, **style)
        sheet.row += 1
    sheet.page.autofilter(HEADER_ROW, 0, sheet.row - 1, len(widths) - 1)


def _values(stock: Screened, rank: int | None) -> dict[str, object]:
    return vars(stock) | {
        "rank": rank,
        "listing": LISTINGS[stock.listing],
        "status": _status(stock.status),
        "computed_status": _status(stock.computed_status),
        "apart": stock.apart or stock.reason,
        "amount": capital(stock.amount),
        "reference_years": reading.reference_years(stock),
        "caveats": together(*stock.caveats),
    }


def _status(status: str | None) -> Cell | None:
    return Cell(reading.state_name(status), status) if status else None


def _lights(sheet: Sheet, overview: Overview) -> None:
    """The legend is above the headings, so that it stays in view and is on every printed page."""
    years = reading.year_span(overview.stocks)
    for at, (cell, name, _) in enumerate(reading.legend()):
        sheet.put(sheet.row, 3 + 3 * at, cell)
        sheet.put(sheet.row, 4 + 3 * at, name, font_size=9)
    sheet.row += 2
    top, titles = sheet.row, [say(f"screening.column.{k}") for k in ("stock", "rank", "listing")]
    sheet.header([*titles, *map(str, years)], [38, 8, 15] + [5] * len(years), lines=1)
    sheet.page.set_column(3, 3 + max(len(years), 3 * len(reading.CELLS)), 5)
    sheet.page.repeat_rows(HEADER_ROW, top)
    sheet.page.ignore_errors({"number_stored_as_text": f"A{top + 1}:XFD{top + 1}"})
    for rank, stock in reading.with_ranks(overview):
        sheet.put(sheet.row, 0, stock.stock, **_WORDS)
        sheet.put(sheet.row, 1, rank, **RULED)
        listing = say(f"screening.list.{stock.listing}.short")
        sheet.put(sheet.row, 2, listing, font_color=palette.MUTED, **_WORDS)
        sheet.put_glyphs(sheet.row, 3, reading.cells(stock, years))
        sheet.row += 1
    # A filter's button would hide a year, so only the first columns have one.
    sheet.page.autofilter(top, 0, sheet.row - 1, 2)


def _changes(sheet: Sheet, overview: Overview) -> None:
    sheet.put(1, 0, reading.changes_sentence(overview), font_color=palette.MUTED)
    rows = (
        vars(change)
        | {
            "change": say(f"screening.change.{kind}.label"),
            "listing": LISTINGS[change.listing],
            "before": _status(change.before),
            "after": _status(change.after),
        }
        for kind, changes in reading.changes_by_kind(overview).items()
        for change in changes
    )
    _table(sheet, _CHANGES, rows)


def _guide(sheet: Sheet, overview: Overview) -> None:
    sheet.page.set_column(0, 0, 30)
    sheet.page.set_column(1, 1, PROSE_WIDTH)
    alarms = together(reading.alarms_sentence(overview), reading.chance_sentence(overview))
    topics = ("ranking", "ratio", "sampling", "relative")
    rows: list[tuple[str | Cell, str]] = [
        (say("screening.heading.alarms"), alarms),
        *((say(f"screening.heading.{key}"), say(f"screening.how.{key}")) for key in topics),
        *(
            (heading, say(f"screening.list.{listing}.about"))
            for listing, heading in LISTINGS.items()
            if listing != "ranked"
        ),
        *((Cell(f"{it.text} {name}", it.shade), rule) for it, name, rule in reading.legend()),
        *((say("screening.heading.credits"), text) for text in reading.data_credits(overview)),
        (say("screening.heading.version"), f"stock-monitor {overview.version}"),
    ]
    for heading, text in rows:
        sheet.prose(heading, text, PROSE_WIDTH)


# The screening's CSV files and its workbook.

COLUMNS = (
    "stock", "species", "status", "rank", "listing", "reason", "apart", "year", "since",
    "priority", "ratio", "lower", "upper", "amount", "unit", "quality", "hauls_with_fish",
    "fish_caught", "cv", "alarm_level", "basis", "computed_status", "likely_cause",
    "reference_years", "reference_assumed", "scientific_name", "common_name", "area", "survey",
    "simulated", "id", "p_low", "p_fall",
)  # fmt: skip
LIGHT_COLUMNS = ("stock", "species", "rank", "listing", "id")


def table_files(overview: Overview) -> dict[str, bytes]:
    """screening.csv, traffic_lights.csv and screening.xlsx, by name."""
    ranks, years = list(with_ranks(overview)), year_span(overview.stocks)
    lights = (
        row_of(LIGHT_COLUMNS, rank, stock) + [light_of(stock, year) for year in years]
        for rank, stock in ranks
    )
    return {
        "screening.csv": csv_rows(COLUMNS, (row_of(COLUMNS, *each) for each in ranks)),
        "traffic_lights.csv": csv_rows([*LIGHT_COLUMNS, *years], lights),
        "screening.xlsx": workbook_bytes(overview),
    }


def row_of(columns: tuple[str, ...], rank: int | None, stock: Screened) -> list[object]:
    reference = year_ranges(stock.reference_years).replace("–", "-")
    derived = {"rank": rank, "reference_years": reference}
    return [derived[name] if name in derived else getattr(stock, name) for name in columns]


def light_of(stock: Screened, year: int) -> str:
    found = state(stock, year)
    return "" if found == "no_data" else found
