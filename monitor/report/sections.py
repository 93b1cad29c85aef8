"""A report made of plain sections, and the tables in them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd

from monitor.data.findings import Choice, Finding
from monitor.data.text import capital
from monitor.fitting.result import Table
from monitor.report import palette
from monitor.report.document import Report, record_ending
from monitor.report.plots.canvas import Panel
from monitor.report.templating import template
from monitor.report.text import MISSING, fixed, p_value, rounded
from monitor.workflow.result import Provenance

# A table of results as the page shows it.

_MOST_ROWS, _MOST_BARE_ROWS = 45, 20
_WORDS = {"pct": "%", "aicc": "AICc", "linf": "L∞", "cm": "cm", "se": "s.e."} | {
    word: word.upper()
    for word in ("f", "z", "m", "k", "ssb", "spr", "sd", "cv", "aic", "rms", "tac", "qz")
}


@dataclass(frozen=True)
class Shown:
    """A cell is its text, and an interval or a mark in grey. With no `rows`, see the file.

    `headings` says of each column whether it holds numbers. `notes` are by their marks.
    """

    title: str
    about: str
    headings: list[tuple[str, bool]]
    rows: list[list[tuple[str, str]]]
    notes: dict[str, str]


def shown(table: Table) -> Shown:
    """Each `x_lower` and `x_upper` goes under its `x`, and a column `note` under the table."""
    frame = table.rows.drop(columns=list(table.hidden)).dropna(axis=1, how="all")
    words = frame.select_dtypes(exclude=["number", "bool"]).columns
    if len(frame) > (_MOST_ROWS if len(words) else _MOST_BARE_ROWS):
        return Shown(table.title, table.about, [], [], {})
    remarks = frame.pop("note").fillna("").tolist() if "note" in frame else [""] * len(frame)
    marks = dict(zip(dict.fromkeys(filter(None, remarks)), ascii_lowercase * 2, strict=False))
    names = [
        n for n in frame if not re.fullmatch(r"(.+_)?upper|.+_lower", str(n)) or _alone(n, frame)
    ]
    rows = []
    for row, remark in zip(frame.to_dict("records"), remarks, strict=True):
        cells = [_cell(str(name), row) for name in names]
        first = next((at for at, name in enumerate(names) if name in words), 0)
        cells[first] = cells[first][0], marks.get(remark, cells[first][1])
        rows.append(cells)
    headings = [
        ("95% interval" if name == "lower" else heading(str(name)), name not in words)
        for name in names
    ]
    return Shown(table.title, table.about, headings, rows, {m: t for t, m in marks.items()})


def _alone(name: Any, frame: pd.DataFrame) -> bool:
    """Whether a limit has no column to go with."""
    return (str(name).rpartition("_")[0] or "lower") not in frame


def heading(column: str) -> str:
    """
    >>> heading("next_ssb"), heading("ssb_change_pct"), heading("p_value")
    ('Next SSB', 'SSB change %', 'p')
    """
    words = " ".join(_WORDS.get(word, word) for word in column.split("_"))
    return "p" if column in ("p", "p_value") else capital(words)


def _cell(name: str, row: dict[Any, Any]) -> tuple[str, str]:
    if name == "lower":
        return _interval(row["lower"], row.get("upper", np.nan)) or MISSING, ""
    limits = (row.get(f"{name}_{end}", np.nan) for end in ("lower", "upper"))
    return cell_text(name, row[name]), _interval(*limits)


def _interval(lower: float, upper: float) -> str:
    if lower == upper or (pd.isna(lower) and pd.isna(upper)):
        return ""
    if pd.isna(lower) or pd.isna(upper):
        return f"from {cell_text('', lower)}" if pd.isna(upper) else f"to {cell_text('', upper)}"
    return f"{cell_text('', lower)} to {cell_text('', upper)}"


def cell_text(column: str, value: Any) -> str:
    """
    >>> [cell_text("x", value) for value in (True, 2.0, 0.12345, 123456.7, 1e-12, np.nan)]
    ['yes', '2', '0.123', '123,000', '0.000', '–']
    """
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.isna(value):
        return MISSING
    if not isinstance(value, float):
        return str(value)
    if column in ("p", "p_value"):
        return p_value(value)
    if value.is_integer():
        return f"{value:.0f}" if "year" in column else fixed(value)
    if column.startswith(("aic", "log_lik", "deviance")):
        return fixed(value, 1)
    return rounded(value) if abs(value) > 1e-8 else fixed(value, 3)


# A report made of plain sections, such as that of a forecast or a simulation, with its files.


@dataclass(frozen=True)
class Section:
    """`lead` says how to read it. `tables` are keyed by the stems of their files."""

    title: str
    lead: str = ""
    sentences: Sequence[str] = ()
    panels: Sequence[Panel] = ()
    key: Mapping[str, palette.Stroke] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)

    @property
    def shown(self) -> dict[str, Shown]:
        return {name: shown(table) for name, table in self.tables.items()}


@dataclass(frozen=True)
class Paper:
    """`subject` is a word such as "forecast", which also names its report and its record.

    `year` is that in the footer, if there is one.
    """

    name: str
    subject: str
    year: int | str
    headline: str
    sections: Sequence[Section]
    choices: Sequence[Choice]
    findings: Sequence[Finding]
    provenance: Provenance
    simulated: bool = False


def paper_report(
    paper: Paper, tables: Mapping[str, pd.DataFrame], record: Mapping[str, object]
) -> Report:
    """`tables` are further CSV files, and `record` begins the JSON file with its format version."""
    of_sections = {n: t.rows for section in paper.sections for n, t in section.tables.items()}
    stem, tables = paper.subject, {**tables, **of_sections}
    html = template("sections.html").render(result=paper, subject=stem)
    ending = record_ending(paper.choices, paper.findings, paper.provenance, stem, tables)
    return Report(
        paper.name, paper.simulated, stem, html, tables, f"{stem}.json", {**record, **ending}
    )
