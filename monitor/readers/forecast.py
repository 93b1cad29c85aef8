"""The yearly series, recruits and seasons of a forecast, from tables or an RCT3 file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.settings import EARLIEST_YEAR, LATEST_YEAR
from monitor.data.survey import Source
from monitor.data.text import counted
from monitor.readers.columns import Layout, Opened, open_tables, split_unit
from monitor.readers.fishery import TONNES, FisheryTable, in_unit
from monitor.readers.lowestoft import Line, Text, split_text
from monitor.readers.series.headings import YEAR
from monitor.readers.survey.records import Log
from monitor.readers.tables.files import named_files, read_bytes
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Part, Table, sheet_part

# The input file of the RCT3 program, as the ICES Methods Working Group printed it in 1993.
#
# A title; the numbers of series and of years, and the column of the recruits; a row for each year
# class; and the names of the series, either in a heading over the rows or one to a line after them.

MISSING = -11
_COUNTS = re.compile(r"[1-9]\d? [1-9]\d{0,2} \d( \D.*)?")


def is_classic(text: Text) -> bool:
    return bool(text.lines and _COUNTS.fullmatch(" ".join(text.lines[0].cells)))


def classic_table(text: Text, findings: list[Finding]) -> pd.DataFrame:
    """By year class, the `recruits` and each series."""
    series, years, column = text.whole(0, 3, "the numbers of series and years", "6 14 2")
    if column != 2:
        remedy = "Put them in column 2, after the year class, and write 2 here."
        raise text.error(text.lines[0], f"the recruits are said to be in column {column}.", remedy)
    rest = list(text.lines[1:])
    heading = rest.pop(0) if rest and not _is_row(rest[0]) else None
    rows = rest[: next((at for at, line in enumerate(rest) if not _is_row(line)), len(rest))]
    if len(rows) != years:
        problem = f"{counted(years, 'year')} are declared, but {len(rows)} follow in a run."
        raise text.error(text.lines[0], problem, "Correct the number, or the rows.")
    names = _headed(heading) if heading else [line.text.strip("'") for line in rest[years:]]
    names = names or [f"series {at + 1}" for at in range(series)]
    if len({*names, "recruits", "ssb"}) != series + 2 or len(names) != series:
        problem = f"{series} series are declared, but {len(set(names))} are named."
        raise text.error(heading or rest[-1], problem, "Give each a name of its own.")
    if len(widths := {len(line.cells) for line in rows}) > 1 or min(widths) < series + 2:
        odd = next(line for line in rows if len(line.cells) != series + 2)
        problem = f"the row has {len(odd.cells)} values, where {series + 2} are declared."
        raise text.error(odd, problem, f"Write {MISSING} for each that is missing.")
    if extra := min(widths) - series - 2:
        message = f"{text.name} has {counted(extra, 'column')} more than it declares, left unread."
        findings.append(Finding("rct3_columns", "doubted", message, extra, text.place(rows[0])))
    table: dict[int, list[float]] = {}
    for line in rows:
        year, *values = (text.number(line, at) for at in range(series + 2))
        if not EARLIEST_YEAR <= year <= LATEST_YEAR or year % 1 or year in table:
            raise text.error(
                line, f"the year class is {year:g}.", "Give each once, in four digits."
            )
        if wrong := [v for v in values if (v < 0 and v != MISSING) or v > 1e30]:
            raise text.error(
                line, f"a value is {wrong[0]:g}.", f"Write {MISSING} if it is missing."
            )
        table[int(year)] = [np.nan if value == MISSING else value for value in values]
    return pd.DataFrame(list(table.values()), list(table), ["recruits", *names])


def _is_row(line: Line) -> bool:
    return len(line.cells) > 1 and bool(re.fullmatch(r"\d+(\.0*)?", line.cells[0]))


def _headed(line: Line) -> list[str]:
    quoted = re.findall(r"""['"]([^'"]*)['"]""", line.raw)
    return [name.strip() for name in (quoted or line.cells)[2:]]


# The yearly series of a forecast, and a season's catch and effort.

YEARLY = (
    "catch", "catch_numbers", "effort", "recruit_index", "adult_index", "biomass_index", "spawners",
)  # fmt: skip
STOCK = {"stock": ("the stock", "stock stockkeylabel fishstock species")}
_WEIGHTS = ("catch", "landings", "discards", "spawners")
_LARGEST, _MOST_PERIODS = 1e30, 400
_YEARLY = Layout(
    "table of yearly series",
    STOCK
    | {
        "year": ("the year", " ".join(YEAR)),
        "catch": ("the catch", "catch catches totalcatch yield"),
        "landings": ("the weight landed", "landings"),
        "discards": ("the weight discarded", "discards"),
        "catch_numbers": ("the number caught", "catchnumbers"),
        "effort": ("the effort", "effort"),
        "recruit_index": ("the recruit index", "recruitindex"),
        "adult_index": ("the index of adults", "adultindex"),
        "biomass_index": ("the biomass index", "biomassindex index cpue"),
        "spawners": ("the weight of spawners", "spawners"),
    },
    needs=[[["year"], [*YEARLY, "landings"]]],
)
_SEASON = Layout(
    "table of a season's catch and effort",
    STOCK
    | {
        "year": ("the year", " ".join(YEAR)),
        "period": ("the period", "period day week month pass"),
        "catch": ("the catch", "catch catches catchnumbers"),
        "effort": ("the effort", "effort"),
    },
    needs=[[["period"], ["catch"], ["effort"]]],
)


def read_yearly(patterns: Sequence[str], base: Path, as_of: int | None = None) -> FisheryTable:
    """The `YEARLY` series by year, with weights in tonnes and `catch_numbers` in thousands."""
    if not patterns:
        return FisheryTable(pd.DataFrame(index=np.empty(0, int), columns=list(YEARLY), dtype=float))
    opened = open_tables(patterns, base, "forecast.files", _YEARLY)
    rows = _YEARLY.of_one_stock(opened.parts)
    rows = rows if as_of is None else rows.keep(rows.years("year") <= as_of)
    years = rows.years("year")
    _check_thousands(rows)
    columns = {name: sized(rows, name) for name in (*YEARLY, "landings", "discards")}
    columns |= {name: in_unit(rows, name, TONNES) for name in _WEIGHTS}
    table = by_key(rows, pd.DataFrame(columns, years), "year")
    alone = table["catch"].isna() & table["landings"].notna() & table["discards"].isna()
    flagged = np.isin(years, table.index[alone]) & ~pd.Index(years).duplicated()
    message = "Landings stand for the catch in {count} with no figure for discards."
    Log(opened.findings, rows, years).add("landings_as_catch", "filled", flagged, "year", message)
    table["catch"] = table["catch"].fillna(table["landings"] + table["discards"].fillna(0))
    return FisheryTable(table[list(YEARLY)], tuple(opened.sources), tuple(opened.findings))


def read_seasons(patterns: Sequence[str], base: Path, as_of: int | None = None) -> FisheryTable:
    """`year` (0 if there is none), `period`, `catch` and `effort`, in order of time."""
    if not patterns:
        return FisheryTable()
    opened = open_tables(patterns, base, "forecast.depletion.files", _SEASON)
    rows = _SEASON.of_one_stock(opened.parts)
    years = rows.years("year") if rows.has("year").any() else np.zeros(len(rows), dtype=np.int64)
    periods = rows.numbers("period")
    whole = (periods == np.floor(periods)) & (periods >= 0) & (periods <= _MOST_PERIODS)
    rows.refuse(
        ~whole, "period", f"not a whole number up to {_MOST_PERIODS}", "Number them from 1."
    )
    table = pd.DataFrame({"year": years, "period": periods.astype(np.int64)})
    rows.refuse(table.duplicated().to_numpy(), "period", "as in an earlier row", "Add them up.")
    back = (table.groupby("year")["period"].diff() < -_MOST_PERIODS / 40).to_numpy()
    remedy = "List the periods in order, and number them on past the end of the year."
    rows.refuse(back, "period", "far below that of the row before", remedy)
    for name in ("catch", "effort"):
        table[name] = values = sized(rows, name)
        rows.refuse(np.isnan(values), name, "not a number", "Give it: every catch depletes.")
    table = table[years <= (np.inf if as_of is None else as_of)].sort_values(["year", "period"])
    return FisheryTable(table, tuple(opened.sources), tuple(opened.findings))


def sized(rows: Table, name: str) -> Floats:
    values = rows.amounts(name)
    rows.refuse(values > _LARGEST, name, "which is too large to be real")
    return values


def by_key(rows: Table, table: pd.DataFrame, key: str) -> pd.DataFrame:
    """One row for each value of the index, from rows that must not disagree."""
    first = table.groupby(level=0).transform("first")
    for name in table:
        differs = (table[name].notna() & (table[name] != first[name])).to_numpy()
        rows.refuse(differs, str(name), f"unlike in an earlier row of that {key}", "Keep one.")
    return table.groupby(level=0).first()


def _check_thousands(rows: Table) -> None:
    for part in rows.parts:
        column = part.columns.get("catch_numbers")
        if column and split_unit(column.heading)[1].casefold() not in ("", "thousands"):
            problem = f'the column "{column.heading}" may not be in thousands.'
            raise InputError(problem, "Give thousands of fish, as catch_numbers.", part.file)


# Recruits and their indices by year class, from tables or from RCT3's own input file.

_KEY = "forecast.recruitment.files"
_OWN = ("recruits", "ssb")
_MOST_SERIES = 60
_NO_INDEX = re.compile(r"|x|v1|id|age|notes?|comments?|unnamed\d*|" + "|".join(YEAR))
_ERROR = re.compile(r"(.*[\W_])?(se|sd|cv|lower|upper|low|high)\W*", re.IGNORECASE)


class _Wide(Layout):
    """Any further column is an index, unless the table has its indices in rows."""

    def part(self, sheet: Sheet, origin: str, findings: list[Finding]) -> Part:
        part = super().part(sheet, origin, findings)
        if "series" in part.columns:
            if "value" not in part.columns:
                raise InputError("the series have no values.", "Add a column value.", sheet.file)
            return part
        known = self.places(sheet)
        places = {name: at[0] for name, at in known.items() if name != "value"}
        for at, heading in enumerate(sheet.header):
            if at in places.values():
                continue
            (cells,), _ = sheet.cells([at])
            numeric = any(re.match(r"[\s\"'=]*[-+−.,]?\d", text) for text in cells.names)
            if not numeric or _NO_INDEX.fullmatch(name_key(heading)) or _ERROR.fullmatch(heading):
                message = f'The column "{heading}" of {origin} was not taken as an index.'
                findings += [Finding("column_unused", "noted", message, 1, origin)] * bool(heading)
            elif places.setdefault(f":{heading}", at) != at:
                raise InputError(f'two columns are named "{heading}".', "Rename one.", sheet.file)
        return sheet_part(sheet, origin, places)


_LAYOUT = _Wide(
    "table of recruits or their indices",
    STOCK
    | {
        "year_class": ("the year class", "yearclass yearclasses cohort yc ycl"),
        "recruits": ("the recruits", "recruits recruitment vpa vparecruits"),
        "ssb": ("the spawning biomass", "ssb spawners"),
        "series": ("the series", "series survey"),
        "value": ("the index", "value index"),
    },
    needs=[[["year_class"]]],
)


@dataclass(frozen=True, eq=False)
class YearClasses:
    """All by year class. `known` has the assessed `recruits`, and the `ssb` that spawned them."""

    known: pd.DataFrame = field(repr=False)
    indices: pd.DataFrame = field(repr=False)
    sources: tuple[Source, ...] = ()
    findings: tuple[Finding, ...] = ()


def read_year_classes(patterns: Sequence[str], base: Path, as_of: int | None = None) -> YearClasses:
    """−11 marks a missing value, as in RCT3. With `as_of`, later year classes are left out."""
    try:
        files = named_files(patterns, base)
    except InputError as error:
        raise InputError(
            error.problem, error.remedy.replace("survey.files", _KEY), error.file
        ) from None
    record, tables = Opened(), []
    for path, name in files.items():
        if is_classic(text := split_text(read_bytes(path, name), name)):
            tables.append(classic_table(text, record.findings))
            record.sources.append(Source(name, "RCT3 file", text.sha256, {"rows": len(tables[-1])}))
        else:
            opened = open_tables([name], base, _KEY, _LAYOUT)
            tables.append(_table(_LAYOUT.of_one_stock(opened.parts)))
            record.sources += opened.sources
            record.findings += opened.findings
    whole = pd.DataFrame(index=np.empty(0, int), columns=list(_OWN), dtype=float)
    for table, name in zip(tables, files.values(), strict=True):
        if (clash := (whole - table).abs().gt(0).any()).any():
            problem = f'it gives other values of "{clash.idxmax()}" than an earlier file.'
            raise InputError(problem, "Keep one of them, or rename a series.", name)
        whole = whole.combine_first(table)[list(dict.fromkeys([*whole, *table]))]
    if whole.shape[1] > _MOST_SERIES + len(_OWN):
        raise InputError(f"{_KEY} has over {_MOST_SERIES} indices.", "Keep the best of them.")
    whole = whole.sort_index().loc[:as_of]
    indices = whole.drop(columns=list(_OWN)).dropna(how="all").dropna(how="all", axis=1)
    return YearClasses(whole[list(_OWN)], indices, tuple(record.sources), tuple(record.findings))


def _table(rows: Table) -> pd.DataFrame:
    years = rows.years("year_class")
    wide = list(dict.fromkeys(n for part in rows.parts for n in part.columns if n.startswith(":")))
    rows = replace(rows, meanings={**rows.meanings, **{n: f"the index {n[1:]}" for n in wide}})

    def column(name: str) -> "pd.Series[float]":
        held = rows.numbers(name) != MISSING
        values = np.full(len(rows), np.nan)
        values[held] = sized(rows.keep(held), name)
        return pd.Series(values, years)

    table = by_key(
        rows, pd.DataFrame({name: column(name) for name in (*_OWN, *wide)}), "year class"
    )
    table.columns = [name.removeprefix(":") for name in table.columns]
    if (long := rows.has("series")).any():
        names, values = rows.text("series"), column("value")
        series = np.array(names.names)[names.codes]
        rows.refuse(long & (series == "") & values.notna().to_numpy(), "series", "missing")
        for name in dict.fromkeys(filter(None, series.tolist())):
            own = values[series == name].to_frame("value")
            found = by_key(rows.keep(series == name), own, "year class and series")["value"]
            table[f"{name} index" if name in _OWN else name] = found
    return table
