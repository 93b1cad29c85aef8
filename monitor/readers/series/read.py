"""From a file of yearly series to an indicator table."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.data.catalogue import CATALOGUE, COLUMNS, describe
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.data.text import counted, listed
from monitor.fitting.intervals import NORMAL
from monitor.readers.headings import skipped_titles
from monitor.readers.series.headings import KNOWN, group_name, name_and_unit
from monitor.readers.series.layouts import has_years, read_layout
from monitor.readers.tables.data_frames import frame_document
from monitor.readers.tables.files import Document, read_bytes
from monitor.readers.tables.sheets import Sheet, find_sheets
from monitor.readers.tables.unpacking import unpack

_MISSING_MARKS = (-9, -99, -999, -9999, -99999)
_HIGH_MARKS = (999, 9999, 99999)
_NEVER_ZERO = (
    "mean_length",
    "length_p25",
    "length_median",
    "length_p75",
    "maturity_length",
    "mean_weight",
    "condition",
)


@dataclass(frozen=True, eq=False)
class SeriesFile:
    table: pd.DataFrame
    source: Source
    findings: tuple[Finding, ...]


def read_series(
    path: Path,
    sheet_name: str | None = None,
    indicator: str = "",
    frame: pd.DataFrame | None = None,
) -> SeriesFile:
    """Read a wide or long table of series. Of a workbook, the only sheet with years is read.

    With an `indicator`, the series that the catalogue does not know are groups of that one.
    A `frame` stands in for the file.
    """
    if frame is None:
        content = read_bytes(path, str(path))
        documents = unpack(content, path.name)
    else:
        documents = [frame_document(frame, path.name)]
        content = documents[0].text
    findings: list[Finding] = []
    sheets = _sheets(documents, path.name, sheet_name)
    rows = pd.concat([read_layout(sheet, findings) for sheet in sheets], ignore_index=True)
    findings += [finding for sheet in sheets for finding in skipped_titles(sheet)]
    table = _indicator_table(rows, sheets[0].file, indicator, findings)
    digest = hashlib.sha256(content).hexdigest()
    source = Source(path.name, "yearly series", digest, {"values": int(table["value"].count())})
    return SeriesFile(table, source, tuple(findings))


def _sheets(every: list[Document], name: str, wanted: str | None) -> list[Sheet]:
    documents = {each.sheet or each.name: each for each in every}
    titles = listed((f'"{title}"' for title in documents), "or")
    if wanted is not None:
        if wanted not in documents:
            raise InputError(f'there is no sheet "{wanted}".', f"Give --sheet {titles}.", name)
        documents = {wanted: documents[wanted]}
    found = {
        title: find_sheets(document, KNOWN)
        for title, document in documents.items()
        if document.text.strip(b" \n,;\t")
    }
    if not found:
        fault = next(
            (each.unreadable for each in documents.values() if each.unreadable), "is empty"
        )
        raise InputError(f"the file {fault}.", "Give a CSV or XLSX table of yearly series.", name)
    dated = [title for title, sheets in found.items() if has_years(sheets[0])]
    if len(dated) > 1:
        choices = listed((f'"{title}"' for title in dated), "or")
        raise InputError("several sheets hold years.", f"Choose one with --sheet {choices}.", name)
    return found[dated[0] if dated else next(iter(found))]


def _as_groups(rows: pd.DataFrame, indicator: str) -> pd.DataFrame:
    name = name_and_unit(indicator)[0]
    if name not in CATALOGUE:
        raise InputError(
            f'"{indicator}" is not an indicator.',
            "Give --indicator a name from indicators.csv, such as density or biomass.",
        )
    unknown = ~rows["indicator"].isin(list(CATALOGUE))
    groups = rows["indicator"].map(group_name)
    groups = groups.where(rows["group"] == "all", groups + " " + rows["group"])
    if rows["indicator"][unknown].nunique() == 1 and name not in rows["indicator"].to_numpy():
        groups = rows["group"]
    return rows.assign(
        indicator=rows["indicator"].mask(unknown, name), group=rows["group"].mask(unknown, groups)
    )


def _indicator_table(
    rows: pd.DataFrame, file: str, indicator: str, findings: list[Finding]
) -> pd.DataFrame:
    rows = rows.reindex(columns=["name", *COLUMNS[1:], "cv", "line"])
    rows[["unit", "note"]] = rows[["unit", "note"]].astype("str").fillna("")
    named = {name: name_and_unit(name) for name in rows["name"].unique()}
    spelled = {name.casefold(): name for name, _ in reversed(named.values())}
    rows["indicator"] = [spelled[named[name][0].casefold()] for name in rows["name"]]
    rows["unit"] = [
        unit or named[name][1] for name, unit in zip(rows["name"], rows["unit"], strict=True)
    ]
    if indicator:
        rows = _as_groups(rows, indicator)
    logged = rows["indicator"].map(lambda name: describe(name).logged).astype(bool)
    _check(rows, logged, file, findings)
    if rows["value"].isna().all():
        raise InputError("the table holds no value.", "Fill in at least one series.", file)

    value, lower, upper = rows["value"], rows["lower"], rows["upper"]
    ratios = logged & (value > 0)
    width = (upper - lower).mask(
        ratios, value * np.log(upper.where(upper > 0) / lower.where(lower > 0))
    )
    se = rows["se"].fillna(rows["cv"] * value.abs()).fillna(width / (2 * NORMAL))
    reach = NORMAL * se
    factor = np.exp((reach / value.where(ratios)).clip(upper=50))
    rows = rows.assign(
        se=se.where(value.notna()),
        lower=lower.fillna((value - reach).mask(logged, (value / factor).fillna(0 * reach))),
        upper=upper.fillna((value + reach).mask(ratios, value * factor)),
        note=rows["note"].mask(value.isna() & (rows["note"] == ""), "no value in the file"),
    )
    years = rows["year"][value.notna()]
    rows = rows[rows["year"].between(years.min(), years.max())]
    order = rows.groupby(["indicator", "group"], sort=False).ngroup()
    return rows.assign(order=order).sort_values(["order", "year"], ignore_index=True)[list(COLUMNS)]


def _check(rows: pd.DataFrame, logged: pd.Series, file: str, findings: list[Finding]) -> None:
    value, series = rows["value"], [rows["indicator"], rows["group"]]
    least = value.groupby(series).transform("min")
    # A lone negative number far below a series that is otherwise never negative.
    next_least = value.where(value > least).groupby(series).transform("min")
    stray = (value == least) & (next_least >= 0)
    marks = value.isin(_MISSING_MARKS + _HIGH_MARKS)
    largest = value.abs().mask(marks).groupby(series).transform("max")
    marked = (stray & value.isin(_MISSING_MARKS)) | (marks & (value.abs() > 5 * largest))
    unit = rows["unit"].str.casefold().where((rows["unit"] != "") & value.notna())
    faults = (
        (rows.duplicated(["indicator", "group", "year"]), "is given twice",
         "Keep one row for each year. Give other surveys or seasons their own columns."),
        (logged & (value < 0), "is negative", "Correct it, or empty the cell if it means missing."),
        (marked, "looks like a mark for a missing value",
         "Empty the cell. If the value is real, change it by a trifle."),
        (rows["indicator"].isin(_NEVER_ZERO) & (value == 0), "is 0, which no fish can measure",
         "Empty the cell if no fish was caught or measured."),
        (unit.notna() & (unit != unit.groupby(series).transform("first")), "changes its unit",
         "Give all years of a series in one unit."),
        ((rows[["se", "cv"]] < 0).any(axis=1), "has a negative error",
         "Correct it, or empty the cell."),
        (rows["cv"] > 5, "has a CV above 5",
         'Give CVs as fractions, such as 0.2, or head a column of percentages "CV (%)".'),
        ((rows["lower"] > value) | (rows["upper"] < value), "lies outside its own limits",
         "Correct the value or its limits."),
    )  # fmt: skip
    for faulty, problem, remedy in faults:
        if faulty.any():
            name, year, line = rows.loc[faulty, ["name", "year", "line"]].iloc[0]
            raise InputError(f'"{name}" in {year} {problem}.', remedy, file, int(line))
    if (doubtful := rows[stray & (value == -1)]).size:
        message = (
            f"In {listed(doubtful['name'].unique(), limit=4)}, {counted(len(doubtful), 'value')} "
            "of -1 may mean missing, but counted as a number. If it means missing, empty the cell."
        )
        where = f"{file}, line {doubtful['line'].iloc[0]}"
        findings.append(Finding("minus_one", "doubted", message, len(doubtful), where))
