"""One traffic-light table across the stored results of several runs."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from pydantic import ValidationError

from monitor import __version__
from monitor.data.catalogue import CATALOGUE, describe
from monitor.data.errors import InputError
from monitor.data.text import counted, listed, year_ranges
from monitor.report.cells import DOWN, MARK, OWN, STAR, UP, status_cell
from monitor.report.palette import LIGHTS, Cell
from monitor.report.status.files import FORMAT_VERSION
from monitor.report.style import MASTHEAD_MM, house_style
from monitor.report.templating import template
from monitor.report.text import MISSING, say
from monitor.report.writers.csv import csv_rows
from monitor.report.writers.pdf import Rendered, beside_pdf, print_pdf
from monitor.report.writers.xlsx import FIXED_DATE, RULED, Sheet
from monitor.runtime.files import is_half_written
from monitor.runtime.progress import Progress, silent
from monitor.screening.outputs import reading
from monitor.screening.outputs.tables import PERCENT, light_of, row_of
from monitor.screening.records import Record, Screened, Status
from monitor.workflow.result import Provenance

# Reading what `monitor run` stored for a stock.

Key = tuple[str, str]
"""An indicator and its group."""
GLYPHS = {"green": "○", "grey": MISSING, "none": "·"}
_AGAIN = "Write the stock's results again with monitor run."
_COLUMNS = (
    "indicator", "group", "year", "value", "cusum", "light", "core", "status", "survey_change",
    "override",
)  # fmt: skip
_STATUS_OVERRIDE = re.compile("(?:^| )Status: .*", re.DOTALL)


class _Size(Record):
    ratio: float | None = None
    lower: float | None = None
    upper: float | None = None


class _Verdict(Record):
    name: str = ""
    year: int
    reference_years: tuple[int, ...]
    alarm_level: float | None = None
    size: _Size | None = None


class _StatusFile(_Verdict):
    stock: str
    status: Status
    status_by_year: dict[int, Status]
    reference_years_assumed: bool = False
    simulated: bool = False
    series: tuple[_Verdict, ...] = ()
    lead_series: str | None = None

    @property
    def lead(self) -> str:
        """The series that the report shows: if none is named, that with the stock's figures."""
        shared = _Verdict.model_fields.keys() - {"name"}
        same = (s for s in self.series if all(getattr(s, k) == getattr(self, k) for k in shared))
        return self.lead_series or next((each.name for each in same), "")


@dataclass(frozen=True)
class Stored:
    """`lights` are the core indicators' in the latest year. `overridden` are years of status."""

    name: str
    record: Screened
    lights: Mapping[Key, Cell]
    overridden: frozenset[int]

    @property
    def status(self) -> Cell:
        cell = status_cell(self.record.status)
        return Cell(cell.text + OWN * (self.record.year in self.overridden), cell.shade)

    @property
    def reference(self) -> str:
        return year_ranges(self.record.reference_years) + STAR * self.record.reference_assumed

    @property
    def reference_span(self) -> str:
        """As `reference`, with dots for all between the first and last of broken years."""
        return re.sub(r"(?<=^\d{4}).*,.*(?=\d{4})", "…", self.reference)

    @property
    def share(self) -> str:
        return reading.share(self.record.ratio)

    def history(self, years: Sequence[int]) -> list[Cell]:
        cells = zip(years, reading.cells(self.record, years), strict=True)
        return [Cell(it.text + OWN * (year in self.overridden), it.shade) for year, it in cells]

    def light(self, key: Key) -> Cell:
        return self.lights.get(key, Cell("", "plain"))


def read_stored(folder: Path) -> Stored:
    if is_half_written(folder):
        raise InputError("a run is writing these files, or was stopped as it did.", _AGAIN, folder)
    status, path = _read_status(folder / "status.json"), folder / "traffic_lights.csv"
    rows = _core_rows(path)
    if _read_status(folder / "status.json") != status:
        raise InputError("a run changed these files as they were read.", "Try again.", folder)
    lights, values, overridden = {}, dict[int, float](), set()
    for line, row in rows:
        try:
            year, signal = int(row["year"]), float(row["cusum"] or 0)
            values |= {year: float(row["value"])} if row["value"] else {}
            if row["light"] not in LIGHTS:
                raise ValueError
        except ValueError as error:
            raise InputError("this row is not as monitor wrote it.", _AGAIN, path, line) from error
        if row["status"] != status.status_by_year.get(year):
            raise InputError("this is not from the same run as status.json.", _AGAIN, path, line)
        overridden |= {year} if _STATUS_OVERRIDE.search(row["override"]) else set()
        if year == status.year and _text(row.get("series", status.lead)) == status.lead:
            lights[_text(row["indicator"]), row["group"]] = _light(row, signal)
    if not lights:
        raise InputError(f"there is no core indicator's light in {status.year}.", _AGAIN, path)
    record = Screened(
        id=str(folder), stock=status.stock, listing="ranked", status=status.status,
        year=status.year, statuses=status.status_by_year, series=values,
        reference_years=status.reference_years, reference_assumed=status.reference_years_assumed,
        simulated=status.simulated, **dict(status.size or _Size()),
    )  # fmt: skip
    return Stored(status.stock, record, lights, frozenset(overridden))


def _light(row: Mapping[str, str], signal: float) -> Cell:
    light = row["light"]
    if _STATUS_OVERRIDE.sub("", row["override"]):
        return Cell(GLYPHS.get(light, light) + OWN, light)
    glyph = GLYPHS.get(light) or (UP if signal > 0 else DOWN)
    return Cell(glyph + MARK * (row["survey_change"].casefold() == "true"), light)


def _text(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return re.sub(r"^'(?=\s*[=+@-])", "", cell)


def _read(path: Path) -> str:
    try:
        return path.read_bytes().decode("utf-8-sig", errors="replace")
    except OSError as error:
        problem = f"there is no {path.name} here." if path.parent.is_dir() else "no such folder."
        inside = next(path.parent.glob("*/status.json"), None)
        example = f", such as {inside.parent}" if inside else ""
        remedy = f"Give the folders that monitor run or monitor analyse wrote{example}."
        raise InputError(problem, remedy, path.parent) from error


def _read_status(path: Path) -> _StatusFile:
    try:
        given = json.loads(_read(path))
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        raise InputError("this is not valid JSON.", _AGAIN, path, line) from error
    version = given.get("format_version") if isinstance(given, dict) else None
    if type(version) is not int or version < 1:
        raise InputError("this has no format_version, so is not a stock's status.", _AGAIN, path)
    if version > FORMAT_VERSION:
        problem = f"this has format {version}, and this release reads up to {FORMAT_VERSION}."
        raise InputError(problem, "Upgrade stock-monitor.", path)
    try:
        status = _StatusFile.model_validate(given)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(f"{key} is missing or not as monitor wrote it.", _AGAIN, path) from error
    if status.status_by_year.get(status.year) != status.status:
        raise InputError("status and status_by_year disagree.", _AGAIN, path)
    return status


def _core_rows(path: Path) -> list[tuple[int, dict[str, str]]]:
    """Each after its line."""
    reader = csv.DictReader(io.StringIO(_read(path), newline=""), restval="")
    try:
        if missing := [name for name in _COLUMNS if name not in (reader.fieldnames or ())]:
            raise InputError(f"there is no column {listed(missing)}.", _AGAIN, path, 1)
        return [(reader.line_num, row) for row in reader if row["core"].casefold() == "true"]
    except csv.Error as error:
        raise InputError("this is not valid CSV.", _AGAIN, path, reader.line_num) from error


# The stocks side by side, and the sizes at which they fill one page.

RECENT_YEARS, MOST_INDICATORS = 8, 9
_AROUND_ROWS_MM = 76
_LINE_MM = {10: 4.5, 8: 3.65}


@dataclass(frozen=True)
class StockTable:
    name: str
    stocks: Sequence[Stored]
    year = ""
    provenance = Provenance(__version__, None, {}, ())

    @property
    def simulated(self) -> bool:
        return all(stock.record.simulated for stock in self.stocks)

    @property
    def warning(self) -> str:
        return reading.simulated_mark([stock.record for stock in self.stocks])

    @cached_property
    def all_years(self) -> range:
        return reading.year_span(stock.record for stock in self.stocks)

    @property
    def years(self) -> range:
        return self.all_years[-RECENT_YEARS:]

    @cached_property
    def indicators(self) -> dict[Key, str]:
        """The label of each that is core for some stock: the catalogue's first, in their order."""
        keys = dict.fromkeys(key for stock in self.stocks for key in stock.lights)
        places = {name: at for at, name in enumerate(CATALOGUE)}
        ordered = sorted(keys, key=lambda key: places.get(key[0], len(places)))
        return {key: describe(*key).label for key in ordered}

    @cached_property
    def shown_indicators(self) -> dict[Key, str]:
        """Those for which the page has room: the most widely used, and then the most often red."""

        def use(key: Key) -> tuple[int, int]:
            shades = [stock.light(key).shade for stock in self.stocks]
            return -sum(shade in ("red", "amber", "green") for shade in shades), -shades.count(
                "red"
            )

        kept = sorted(self.indicators, key=use)[:MOST_INDICATORS]
        return {key: label for key, label in self.indicators.items() if key in kept}

    @property
    def more(self) -> str:
        left = [label for key, label in self.indicators.items() if key not in self.shown_indicators]
        return say("table.more", names=listed(left)) if left else ""

    @property
    def status_legend(self) -> list[tuple[Cell, str]]:
        keys = {name: f"status.{name}" for name in reading.CELLS} | {"no_data": "screening.no_data"}
        return [(cell, say(keys[name])) for name, cell in reading.CELLS.items()]

    @property
    def light_legend(self) -> list[tuple[Cell, str]]:
        glyphs = {"red": DOWN, "amber": UP, **GLYPHS}
        legend = [(Cell(glyph, light), say(f"table.{light}")) for light, glyph in glyphs.items()]
        cells = [c for s in self.stocks for c in (*s.lights.values(), *s.history(self.all_years))]
        text = "".join([*(cell.text for cell in cells), *(s.reference for s in self.stocks)])
        marks = {MARK: "marked", OWN: "overridden", STAR: "assumed"}
        return legend + [
            (Cell(m, "plain"), say(f"table.{k}")) for m, k in marks.items() if m in text
        ]

    @property
    def _row_mm(self) -> float:
        style = house_style()
        room = style.paper.width - _AROUND_ROWS_MM - MASTHEAD_MM * style.masthead
        return room / len(self.stocks)

    @property
    def type_points(self) -> int:
        return 10 if self._row_mm >= 3 * _LINE_MM[10] else 8

    @property
    def _name_lines(self) -> int:
        return min(max(int(self._row_mm / _LINE_MM[self.type_points]), 1), 3)

    @property
    def name_letters(self) -> int:
        """How much of a name fits beside the other columns."""
        room = house_style().paper.height - 121 - min(12.5 * len(self.shown_indicators), 112)
        letters = (room - 1) / (0.185 * self.type_points)
        return int(letters * max(0.8 * self._name_lines, 1))

    @property
    def padding_mm(self) -> float:
        spare = self._row_mm - self._name_lines * _LINE_MM[self.type_points]
        return round(min(max(spare / 2, 0.1), 2.5), 2)


def stock_table(folders: Sequence[Path], title: str = "") -> StockTable:
    """The stocks in the order given. Those with the same name are told apart by their folders."""
    places = {folder.resolve(): folder for folder in folders}
    stocks = [read_stored(folder) for folder in places.values()]
    names = Counter(stock.name for stock in stocks)
    mixed = len({stock.record.simulated for stock in stocks}) > 1
    for at, (stock, place) in enumerate(zip(stocks, places, strict=True)):
        notes = [place.name] * (names[stock.name] > 1)
        notes += [say("table.simulated")] * (mixed and stock.record.simulated)
        if notes:
            stocks[at] = replace(stock, name=f"{stock.name} ({', '.join(notes)})")
    return StockTable(title or say("table.title", stocks=counted(len(stocks), "stock")), stocks)


# Every file of `monitor table`, in memory.

_CSV_COLUMNS = (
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
    progress("Laying out the PDF")
    return beside_pdf(files, "table", print_pdf(files["table.html"].decode()))


def _csv(table: StockTable) -> bytes:
    lights = [name if group == "all" else f"{name}_{group}" for name, group in table.indicators]
    titles = [
        "stock", *_CSV_COLUMNS, "status_overridden", *(f"light_{name}" for name in lights),
        *(f"status_{year}" for year in table.all_years),
    ]  # fmt: skip
    rows = (
        [stock.name, *row_of(_CSV_COLUMNS, None, stock.record)]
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
