"""Recruits and their indices by year class, from tables or from RCT3's own input file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.readers.forecast import STOCK, by_key, sized
from monitor.readers.forecast_rct3 import MISSING, classic_table, is_classic
from monitor.readers.layout import Layout
from monitor.readers.lowestoft.lines import split_text
from monitor.readers.named_tables import Opened, open_tables
from monitor.readers.series.headings import YEAR
from monitor.readers.tables.files import named_files, read_bytes
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Part, Table, sheet_part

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
