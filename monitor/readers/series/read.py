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
from monitor.data.text import listed, year_ranges
from monitor.fitting.intervals import NORMAL
from monitor.readers.headings import skipped_titles
from monitor.readers.series.checks import check_values, standard_errors
from monitor.readers.series.headings import KNOWN, group_name, name_and_unit
from monitor.readers.series.layouts import has_years, read_layout
from monitor.readers.series.roles import is_logarithm, series_rows
from monitor.readers.tables.data_frames import frame_document
from monitor.readers.tables.files import Document, read_bytes
from monitor.readers.tables.sheets import Sheet, find_sheets
from monitor.readers.tables.unpacking import unpack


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
    as_of: int | None = None,
) -> SeriesFile:
    """Read a wide or long table of series. Of a workbook, the only sheet with years is read.

    With an `indicator`, the series that the catalogue does not know are groups of that one.
    A `frame` stands in for the file. Years after `as_of` are left out.
    """
    if frame is None:
        content = read_bytes(path, str(path))
        documents = unpack(content, path.name)
    else:
        documents = [frame_document(frame, path.name)]
        content = documents[0].text
    findings: list[Finding] = []
    sheets = _sheets(documents, path.name, sheet_name)
    declared = _declared(indicator)
    parts = [
        series_rows(read_layout(each, findings), each.file, declared, findings) for each in sheets
    ]
    rows = pd.concat(parts, ignore_index=True)
    if as_of is not None:
        rows = rows[rows["year"] <= as_of]
        if rows["value"].isna().all():
            raise InputError(f"there is no value up to {as_of}.", "Give a later --as-of.", path)
    findings += [finding for sheet in sheets for finding in skipped_titles(sheet)]
    table = _indicator_table(rows, sheets[0].file, declared, findings)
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


def _declared(indicator: str) -> str:
    name = name_and_unit(indicator)[0]
    if indicator and name not in CATALOGUE:
        raise InputError(
            f'"{indicator}" is not an indicator.',
            "Give --indicator a name from indicators.csv, such as density or biomass.",
        )
    return name


def _as_groups(rows: pd.DataFrame, name: str, file: str) -> pd.DataFrame:
    unknown = ~rows["indicator"].isin(list(CATALOGUE))
    logarithms = list(filter(is_logarithm, rows["indicator"][unknown].unique()))
    if logarithms and describe(name).logged:
        raise InputError(
            f'"{logarithms[0]}" is a logarithm, but --indicator {name} takes plain amounts.',
            "Give the amounts, or leave --indicator out.",
            file,
        )
    groups = rows["indicator"].map(group_name)
    groups = groups.where(rows["group"] == "all", groups + " " + rows["group"])
    if rows["indicator"][unknown].nunique() == 1 and name not in rows["indicator"].to_numpy():
        groups = rows["group"]
    return rows.assign(
        indicator=rows["indicator"].mask(unknown, name), group=rows["group"].mask(unknown, groups)
    )


def _without_unsurveyed(rows: pd.DataFrame, file: str, findings: list[Finding]) -> pd.DataFrame:
    """A 0 that rests on no haul is no empty sea."""
    empty = (rows["value"] == 0) & (rows["hauls"] == 0)
    if not empty.any():
        return rows
    years = tuple(sorted(rows["year"][empty].unique().tolist()))
    message = (
        f"The 0 of {year_ranges(years)} counts as missing, since the table shows no sign of a "
        "survey then."
    )
    where = f"{file}, line {rows['line'][empty].iloc[0]}"
    findings.append(
        Finding("not_surveyed", "dropped", message, int(empty.sum()), where, years, grave=True)
    )
    rows = rows.assign(note=rows["note"].mask(empty, "not surveyed"))
    rows.loc[empty, ["value", "lower", "upper"]] = np.nan
    return rows


def _indicator_table(
    rows: pd.DataFrame, file: str, indicator: str, findings: list[Finding]
) -> pd.DataFrame:
    rows = rows.reindex(columns=["name", *COLUMNS[1:], "cv", "log_se", "cv_in_percent", "line"])
    rows[["unit", "note"]] = rows[["unit", "note"]].astype("str").fillna("")
    named = {name: name_and_unit(name) for name in rows["name"].unique()}
    spelled = {name.casefold(): name for name, _ in reversed(named.values())}
    rows["indicator"] = [spelled[named[name][0].casefold()] for name in rows["name"]]
    rows["unit"] = [
        unit or named[name][1] for name, unit in zip(rows["name"], rows["unit"], strict=True)
    ]
    if indicator:
        rows = _as_groups(rows, indicator, file)
    logged = rows["indicator"].map(lambda name: describe(name).logged).astype(bool)
    check_values(rows, logged, file)
    rows = _without_unsurveyed(rows, file, findings)
    if rows["value"].isna().all():
        raise InputError("the table holds no value.", "Fill in at least one series.", file)

    value, lower, upper = rows["value"], rows["lower"], rows["upper"]
    ratios = logged & (value > 0)
    width = (upper - lower).mask(
        ratios, value * np.log(upper.where(upper > 0) / lower.where(lower > 0))
    )
    se = standard_errors(rows, logged, file).fillna(width / (2 * NORMAL))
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
