"""Reading what `monitor run` stored for a stock."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from monitor.data.errors import InputError
from monitor.data.text import listed, year_ranges
from monitor.report.cells import DOWN, MARK, OWN, STAR, UP, status_cell
from monitor.report.palette import LIGHTS, Cell
from monitor.report.rounding import MISSING
from monitor.report.status_file import FORMAT_VERSION
from monitor.runtime.files import is_half_written
from monitor.screening.outputs import reading
from monitor.screening.records import Record, Screened, Status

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
