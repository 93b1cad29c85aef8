"""An official assessment, from ICES Stock Assessment Graphs or a plain table of years."""

import re
from dataclasses import replace
from pathlib import Path
from unicodedata import normalize

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat

from monitor.data.assessment import Assessment
from monitor.data.errors import InputError, near_matches
from monitor.data.findings import Finding
from monitor.data.settings import Code, Codes, Settings
from monitor.data.text import counted, listed, plain
from monitor.readers.columns import Layout, open_tables, split_unit
from monitor.readers.series.headings import YEAR
from monitor.readers.survey.records import Log, detached
from monitor.readers.tables.sheets import name_key
from monitor.readers.tables.table import Column, Table

CREDIT = "ICES Stock Assessment Graphs"
_POINTS = ("blim", "btrigger", "flim", "fpa", "fmsy")
_LAYOUT = Layout(
    "stock assessment",
    {
        "stock": ("the stock", "stock stockcode stockkeylabel fishstock"),
        "assessment_year": ("the assessment year", "assessmentyear"),
        "key": ("the assessment key", "assessmentkey"),
        "purpose": ("the purpose", "purpose"),
        "year": ("the year", " ".join(YEAR)),
        "ssb": ("the stock size", "ssb stocksize spawningstockbiomass spawningbiomass"),
        "ssb_lower": ("the lower limit", "lowssb lowstocksize ssblow ssblower"),
        "ssb_upper": ("the upper limit", "highssb highstocksize ssbhigh ssbupper"),
        "f": ("the fishing pressure", "f fbar meanf fishingpressure fishingmortality"),
        "recruitment": ("the recruitment", "recruitment recruits rec r"),
        "recruit_age": ("the age of recruits", "recruitmentage recruitage"),
        "catch": ("the catch", "catch catches"),
        "landings": ("the weight landed", "landings"),
        "discards": ("the weight discarded", "discards"),
        "ssb_label": ("the kind of stock size", "stocksizedescription"),
        "ssb_unit": ("the unit of stock size", "stocksizeunits"),
        "f_label": ("the kind of fishing pressure", "fishingpressuredescription"),
        # ICES's own download spells it "Ladings".
        "catch_unit": ("the unit of catches", "units catcheslandingsunits catchesladingsunits"),
        "blim": ("Blim", "blim"),
        "btrigger": ("MSY Btrigger", "btrigger msybtrigger"),
        "flim": ("Flim", "flim"),
        "fpa": ("Fpa", "fpa"),
        "fmsy": ("FMSY", "fmsy"),
    },
    needs=[[["year"], ["ssb", "f"]], [_POINTS]],
)
_RELATIVE = re.compile(r"/\s*(?:msy|b|ssb)|relative|ratio", re.IGNORECASE)


class AssessmentSettings(Settings):
    """The `[assessment]` section. Reference points given here replace those of the files."""

    files: Codes = Field(min_length=1)
    stock: Code = ""
    assessment_year: int | None = None
    key: Code = ""
    recruit_age: int | None = Field(default=None, ge=0, le=50)
    blim: PositiveFloat | None = None
    btrigger: PositiveFloat | None = None
    flim: PositiveFloat | None = None
    fpa: PositiveFloat | None = None
    fmsy: PositiveFloat | None = None


def read_assessment(settings: AssessmentSettings, base: Path) -> Assessment:
    """Read one stock's yearly estimates, and its reference points from the same or another table.

    Of several assessments of the stock, the latest is taken unless the settings name another.
    """
    opened = open_tables(settings.files, base, "assessment.files", _LAYOUT)
    findings = opened.findings
    rows = _one_assessment(_one_stock(_LAYOUT.table(opened.parts), settings), settings, findings)
    dated = rows.keep(rows.has("year") & (rows.has("ssb") | rows.has("f")))
    year = _only_number(rows, "assessment_year")
    table = _yearly(dated, year, findings)
    stock = _only_text(rows, "stock") or settings.stock
    if table[["ssb", "f"]].isna().all(axis=None):
        raise InputError(
            f"The assessment files hold no yearly SSB or F for {stock or 'the stock'}.",
            "Add the table with the columns year, ssb and f to assessment.files.",
        )
    points = {name: getattr(settings, name) or _only_number(rows, name) for name in _POINTS}
    _check_scale(table["ssb"].max(), points)
    ssb_label = _only_text(rows, "ssb_label") or _heading_label(dated)
    ssb_unit = _only_text(rows, "ssb_unit") or _heading_unit(dated, "ssb")
    from_ices = {part.origin for part in opened.parts if _is_ices(part.columns.get("stock"))}
    return Assessment(
        stock,
        table,
        **points,
        assessment_year=None if year is None else int(year),
        recruit_age=_recruit_age(rows) if settings.recruit_age is None else settings.recruit_age,
        ssb_label=ssb_label,
        # ICES leaves "tonnes" beside some ratios.
        ssb_unit="" if _RELATIVE.search(ssb_label) else ssb_unit,
        f_label=_only_text(rows, "f_label") or "F",
        catch_unit=_only_text(rows, "catch_unit") or _heading_unit(dated, "catch"),
        sources=tuple(
            replace(source, credit=CREDIT) if source.path in from_ices else source
            for source in opened.sources
        ),
        findings=tuple(map(detached, findings)),
    )


def _is_ices(stock: Column | None) -> bool:
    return stock is not None and split_unit(stock.heading)[0] in ("stockkeylabel", "fishstock")


def _one_stock(rows: Table, settings: AssessmentSettings) -> Table:
    codes = rows.text("stock").map(str.casefold)
    rows.refuse(codes.blank & rows.has("stock"), "stock", "", "Fill it in.")
    held, wanted = codes.stated(), settings.stock.casefold()
    if len(held) > 1 and not wanted:
        raise InputError(
            f"The assessment files hold several stocks: {listed(held, limit=6)}.",
            "Name one in assessment.stock.",
        )
    if held and wanted and wanted not in held:
        near = near_matches(wanted, held)
        raise InputError(
            f'The assessment files hold no stock "{settings.stock}".',
            (
                f"Did you mean {listed(near, 'or')}?"
                if near
                else f"They hold {listed(held, limit=6)}."
            )
            + " Correct assessment.stock.",
        )
    return rows.keep(codes.isin({wanted, ""})) if wanted else rows


def _one_assessment(rows: Table, settings: AssessmentSettings, findings: list[Finding]) -> Table:
    everything = len(rows)
    rows = _narrowed(rows, "key", settings.key)
    rows = _narrowed(rows, "assessment_year", str(settings.assessment_year or ""))
    if not settings.key:
        purposes = rows.text("purpose").map(lambda text: name_key(normalize("NFKC", text)))
        advice = "advice" in purposes.present()
        rows = rows.keep(purposes.isin({"advice", ""}) if advice else ~purposes.isin({"replaced"}))
    years = rows.numbers("assessment_year")
    own = years[rows.has("year") & ~np.isnan(years)]
    if not len(own) and len(held := rows.text("assessment_year").stated()) > 1:
        raise InputError(
            f"The files hold reference points of the assessments of {listed(held)}, and the "
            "yearly table does not say which it comes from.",
            "Name it in assessment.assessment_year.",
        )
    if len(own):
        rows = rows.keep(np.isnan(years) | (years == own.max()))
    if len(keys := rows.text("key").stated()) > 1:
        raise InputError(
            f"The stock has several assessments in one year, with the keys {listed(keys)}. They "
            "may be parts of the stock, which cannot be added up unasked.",
            "Choose one with assessment.key.",
        )
    if left := everything - len(rows):
        message = (
            f"{counted(left, 'row')} of other assessments of the stock went unused. To use one of "
            "those, set assessment.assessment_year or assessment.key."
        )
        findings.append(Finding("other_assessments", "dropped", message, left))
    return rows


def _narrowed(rows: Table, name: str, wanted: str) -> Table:
    texts = rows.text(name)
    held = texts.stated()
    if wanted and held and wanted not in held:
        raise InputError(
            f"{rows.meanings[name].capitalize()} {wanted} is not in the files for this stock.",
            f"Set assessment.{name} to {listed(held, 'or')}.",
        )
    return rows.keep(texts.isin({wanted, ""})) if wanted else rows


def _yearly(rows: Table, assessed: float | None, findings: list[Finding]) -> pd.DataFrame:
    years = rows.years("year")
    log = Log(findings, rows, years)
    columns = {name: rows.amounts(name) for name in ("ssb", "f", "recruitment", "catch")}
    landings, discards = rows.amounts("landings"), rows.amounts("discards")
    summed = np.isnan(columns["catch"]) & ~np.isnan(landings)
    columns["catch"] = np.where(summed, landings + np.nan_to_num(discards), columns["catch"])
    message = "The assessment gives no catch in {count}; landings and any discards stand for it."
    log.add("catch_from_landings", "filled", summed, "year", message)
    # A symmetric interval can reach below zero.
    limits = {name: np.maximum(rows.numbers(name), 0) for name in ("ssb_lower", "ssb_upper")}
    table = pd.DataFrame({"year": years, "ssb": columns["ssb"]} | limits | columns)
    copies = table.duplicated().to_numpy()
    rows.refuse(
        table["year"].duplicated().to_numpy() & ~copies,
        "year",
        "which an earlier row gives with other values",
        "Keep one row for each year of one assessment.",
    )
    log.add("rows_repeated", "dropped", copies, "row", "The assessment repeats {count}.")
    ahead = (years > (assessed or np.inf)) & ~copies
    message = "The assessment's forecast for {count} was left out."
    log.add("assessment_forecast", "dropped", ahead, "year", message)
    return table[~copies & ~ahead].set_index("year").sort_index()


def _recruit_age(rows: Table) -> int | None:
    """It only dates a plotted line, so a range or a remark is no fault."""
    given = _only_text(rows, "recruit_age").removesuffix(".0")
    return int(given) if given.isdecimal() and len(given) <= 2 else None


def _only_number(rows: Table, name: str) -> float | None:
    """The one value of a column that repeats on each row. A zero stands for "not defined"."""
    values = rows.amounts(name)
    given = values[values > 0]
    if not len(given):
        return None
    remedy = f"Keep one value, or set assessment.{name}."
    rows.refuse((values > 0) & (values != given[0]), name, "unlike in an earlier row", remedy)
    return float(given[0])


def _only_text(rows: Table, name: str) -> str:
    texts = rows.text(name)
    first = next(filter(None, texts.present()), "")
    differs = ~texts.map(str.casefold).isin({first.casefold(), ""})
    rows.refuse(differs, name, f'where another row has "{first}"')
    return first


def _heading_label(rows: Table) -> str:
    """A stock size that nothing describes need not be that of the spawners."""
    headings = (part.columns["ssb"].heading for part in rows.parts if "ssb" in part.columns)
    return "Stock size" if any(split_unit(each)[0] == "stocksize" for each in headings) else "SSB"


def _heading_unit(rows: Table, name: str) -> str:
    parts = (rows.parts[part] for part in np.unique(rows.part))
    units = {split_unit(part.columns[name].heading)[1] for part in parts if name in part.columns}
    if len(units - {""}) > 1:
        raise InputError(
            f"The assessment files give {rows.meanings[name]} in {listed(sorted(units - {''}))}.",
            "Give it in one unit.",
        )
    return max(units, default="")


def _check_scale(largest: float, points: dict[str, float | None]) -> None:
    """Refuse a biomass reference point in tonnes beside SSB in thousands of them, or a ratio."""
    for name in ("blim", "btrigger"):
        if (point := points[name]) and (point > 10 * largest or point < largest / 500):
            raise InputError(
                f"{_LAYOUT.columns[name][0]} is {plain(point)}, but the assessment's largest stock "
                f"size is {plain(largest)}: they seem to be in different units.",
                f"Set assessment.{name} in the unit of the stock size.",
            )
