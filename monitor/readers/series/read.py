"""From a file of yearly series to an indicator table, refusing what a series cannot have."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.data.catalogue import CATALOGUE, COLUMNS, describe
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.data.text import listed, year_ranges
from monitor.fitting.result import NORMAL
from monitor.readers.columns import skipped_titles
from monitor.readers.series.headings import KNOWN, group_name, name_and_unit, says_percent
from monitor.readers.series.layouts import has_years, read_layout
from monitor.readers.series.roles import is_logarithm, series_rows
from monitor.readers.tables.files import Document, read_bytes
from monitor.readers.tables.sheets import Sheet, find_sheets
from monitor.readers.tables.unpacking import frame_document, unpack

# Values that a series cannot have, and errors that are not on the scale that they seem to be.

Fault = tuple[pd.Series, str, str]
"""The faulty rows, what is wrong with one, and the remedy."""

_LOW_MARKS = (
    -1, -9, -9.9, -9.99, -99, -99.9, -99.99, -888, -999, -999.9, -8888, -9999, -9999.9, -32768,
    -99999, -999999,
)  # fmt: skip
_HIGH_MARKS = (999, 999.9, 8888, 9999, 9999.9, 99999, 999999, 9999999)
_NEVER_ZERO = (
    "mean_length", "length_p25", "length_median", "length_p75", "maturity_length", "mean_weight",
    "condition",
)  # fmt: skip
_NEVER_NEGATIVE = (
    *_NEVER_ZERO, "maturity_age", "inertia", "positive_area", "spreading_area", "equivalent_area",
    "patches",
)  # fmt: skip
_SHARES = (*(name for name, entry in CATALOGUE.items() if entry.unit == "share"), "isotropy")
_LARGEST = {"cg_lat": 90, "station_cg_lat": 90, "cg_lon": 360, "station_cg_lon": 360}
_LEAST_CV, _LARGEST_CV = 0.001, 5
"""Of an amount of fish, as a survey can estimate it."""


def check_values(rows: pd.DataFrame, logged: pd.Series, file: str) -> None:
    """Refuse the first value that cannot be. `logged` marks the rows of amounts."""
    value, name, series = rows["value"], rows["indicator"], [rows["indicator"], rows["group"]]
    unit = rows["unit"].str.casefold().where((rows["unit"] != "") & value.notna())
    whole = np.where(rows["unit"].map(says_percent), 100, 1)
    # A limit by normal theory may well be -1, and an error 999.
    marked = _marks(value, series) | (_marks(rows["lower"], series) & (rows["lower"] < -1))
    for error in ("se", "upper"):
        marked |= _marks(rows[error], series) & (rows[error] > 5 * value.abs())
    tiny = rows["cv_in_percent"].eq(True) & rows["cv"].between(0, 0.01, inclusive="neither")
    faults = (
        (rows.duplicated(["indicator", "group", "year"]), "is given twice",
         "Keep one row for each year. Give other surveys or seasons their own columns."),
        (value.notna() & (rows["year"] > date.today().year), "lies in the future",
         "Correct the year, or leave a forecast out with --as-of."),
        ((logged | name.isin(_NEVER_NEGATIVE)) & (value < 0), "is negative",
         "Correct it, or empty the cell if it means missing."),
        (marked, "has what looks like a mark for a missing value",
         "Empty the cell. If the number is real, change it by a trifle."),
        (name.isin(_NEVER_ZERO) & (value == 0), "is 0, which no fish can measure",
         "Empty the cell if no fish was caught or measured."),
        (name.isin(_SHARES) & ((value < 0) | (value > whole * 1.000001)), "is no possible share",
         'Give shares from 0 to 1, or from 0 to 100 under a heading that ends in "(%)".'),
        (value.abs() > name.map(_LARGEST), "is no possible position", "Give decimal degrees."),
        (unit.notna() & (unit != unit.groupby(series).transform("first")), "changes its unit",
         "Give all years of a series in one unit."),
        ((rows[["se", "cv", "log_se"]] < 0).any(axis=1), "has a negative error",
         "Correct it, or empty the cell."),
        (rows["cv"] > _LARGEST_CV, f"has a CV above {_LARGEST_CV}",
         'Give CVs as fractions, such as 0.2, or head a column of percentages "CV (%)".'),
        (tiny & (logged | ~name.isin(list(CATALOGUE))),
         "has a CV under 1%, which may be a fraction that is marked as per cent",
         'Give CVs as plain fractions under "cv", such as 0.15 for 15%.'),
        ((rows["lower"] > value) | (rows["upper"] < value), "lies outside its own limits",
         "Correct the value or its limits."),
    )  # fmt: skip
    _refuse(rows, faults, file)


def standard_errors(rows: pd.DataFrame, logged: pd.Series, file: str) -> pd.Series:
    """In the value's unit, from whichever error is given.

    Programs write "se" for the error of the logarithm too, and one has swapped the two. The limits
    or a second error show which is which.
    """
    value, series = rows["value"].where(rows["value"] > 0), [rows["indicator"], rows["group"]]

    def usual(numbers: pd.Series) -> pd.Series:
        return numbers.groupby(series).transform("median")

    def agree(one: pd.Series, other: pd.Series) -> pd.Series:
        return usual(one / other).between(2 / 3, 3 / 2)

    se, log_se = rows["se"], rows["log_se"]
    swapped = agree(log_se, se * value) & ~agree(se, log_se * value)
    se, log_se = se.mask(swapped, log_se), log_se.mask(swapped, se)
    reach = np.log((rows["upper"] / rows["lower"]).where(rows["lower"] > 0)) / (2 * NORMAL)
    stated = rows["cv"].fillna(log_se)
    relative = stated.fillna(reach)
    unlike = ~usual(se / (relative * value)).between(1 / 2, 2)
    unlike &= ~agree(se, (rows["upper"] - rows["lower"]) / (2 * NORMAL))
    may_be_logged = logged | ~rows["indicator"].isin(list(CATALOGUE))
    se = se.mask(may_be_logged & agree(se, relative) & unlike, se * value)
    unsettled = logged & (se > 0) & rows["lower"].isna()
    faults = (
        (unsettled & (usual((se / value).where(unsettled)) < _LEAST_CV),
         "has a standard error under a thousandth of itself, so it may be the logarithm's",
         'Head the error of a logarithm "se_log", and a relative error "cv".'),
        (log_se > _LARGEST_CV, f"has an error above {_LARGEST_CV} on the log scale",
         'Empty the cell, or head errors in the value\'s own unit "se".'),
    )  # fmt: skip
    _refuse(rows, faults, file)
    return se.fillna(stated * rows["value"].abs())


def _marks(numbers: pd.Series, series: list[pd.Series]) -> pd.Series:
    """The usual marks for "missing", where they stand apart from the rest of their series."""
    low, high = numbers.isin(_LOW_MARKS), numbers.isin(_HIGH_MARKS)
    others = numbers.mask(low | high | (numbers == 99)).groupby(series)
    least, most = others.transform("min"), others.transform("max")
    largest = np.maximum(most, -least)
    # Beside zeros, as in a table of cumulative sums, -1 is a number like any other.
    low &= (numbers < -1) | (others.transform("median") > 0)
    return (
        (low & ((least >= 0) | (-numbers > 5 * largest)))
        | (high & ((numbers > 1.2 * most) | (numbers < least / 1.2)))
        | ((numbers == 99) & (largest > 0) & (numbers > 2 * largest))
        | ((low | high) & (numbers.abs() > 99) & least.isna())
    )


def _refuse(rows: pd.DataFrame, faults: Iterable[Fault], file: str) -> None:
    for faulty, problem, remedy in faults:
        if faulty.any():
            name, year, line = rows.loc[faulty, ["name", "year", "line"]].iloc[0]
            raise InputError(f'"{name}" in {year} {problem}.', remedy, file, int(line))


# From a file of yearly series to an indicator table.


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
