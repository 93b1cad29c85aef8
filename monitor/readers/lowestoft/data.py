"""A Lowestoft data file: one quantity of a stock, by year and age."""

from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from monitor.data.findings import Finding
from monitor.data.survey import Source
from monitor.readers.lowestoft.lines import Text
from monitor.readers.lowestoft.rows import missing_values, read_rows, refuse_years, unread_rest

ROLES = {
    1: "landings",
    2: "catch_numbers",
    3: "catch_weights",
    4: "stock_weights",
    5: "natural_mortality",
    6: "maturity",
    7: "f_before_spawning",
    8: "m_before_spawning",
    21: "discards",
    22: "discard_numbers",
    23: "discard_weights",
    24: "catch",
    25: "catch_numbers",
    26: "catch_weights",
}
"""What a file of each type holds."""
LANDED = {2: "landed_numbers", 3: "landed_weights"}
"""What these types hold in a set that has any of the types from 21."""
SAM_NAMES = {
    "cn": "catch_numbers",
    "cw": "catch_weights",
    "lf": "landed_numbers",
    "lw": "landed_weights",
    "dw": "discard_weights",
    "sw": "stock_weights",
    "nm": "natural_mortality",
    "mo": "maturity",
    "mo_raw": "maturity",
    "pf": "f_before_spawning",
    "pm": "m_before_spawning",
}
TOTALS = ("landings", "discards", "catch")

_VALUES_AT = 4
_BY_YEAR_AND_AGE = {1: (True, True), 2: (False, True), 3: (False, False), 5: (True, False)}


@dataclass(frozen=True, eq=False)
class DataFile:
    """`table` is years × ages, or has the one column "total" for `TOTALS`. NaN is missing.

    `lines` gives the line of the file for each year.
    """

    role: str
    table: pd.DataFrame
    lines: dict[int, int]
    source: Source
    findings: tuple[Finding, ...]


def type_code(text: Text) -> int:
    return text.whole(0, 2, "the type of the file", "1 4")[1]


def named_role(file: str) -> str:
    """SAM tells files by their names, so its users leave any type in them."""
    return SAM_NAMES.get(PurePosixPath(file).stem.lower(), "")


def read_data(text: Text, role: str = "") -> DataFile:
    """A `role` that is given goes before the file's own type. Values are in the file's unit."""
    code = type_code(text)
    findings: list[Finding] = []
    role = role or ROLES.get(code, "")
    usual = (role, code) == ("discard_weights", 3)  # as SAM's files have it
    if role not in ("", ROLES.get(code), LANDED.get(code)) and not usual:
        message = f"{text.name} was read as {role.replace('_', ' ')}, though its type is {code}."
        findings.append(Finding("type_overruled", "doubted", message, 1, text.place(text.lines[0])))
    years = text.years(1)
    columns = pd.Index(["total"]) if role in TOTALS else pd.Index(list(text.ages(2)), name="age")
    by_year, by_age = _form(text, role)
    count, width = len(years) if by_year else 1, len(columns) if by_age else 1
    values = read_rows(text, _VALUES_AT, count, width, "the table", findings)
    refuse_years(text, _VALUES_AT, values[:, 0], years, "the first value")
    findings += unread_rest(text, _VALUES_AT + count, "the table")
    values = np.broadcast_to(np.where(values < 0, np.nan, values), (len(years), len(columns)))
    findings += missing_values(text, _VALUES_AT, np.isnan(values), years, "the table")
    table = pd.DataFrame(values.copy(), pd.Index(list(years), name="year"), columns)
    lines = {y: text.lines[_VALUES_AT + row * by_year].number for row, y in enumerate(years)}
    return DataFile(role, table, lines, text.source(count), tuple(findings))


def _form(text: Text, role: str) -> tuple[bool, bool]:
    """Whether the values differ by year, and whether by age."""
    (code,) = text.whole(3, 1, "the format code", "1")
    if code not in _BY_YEAR_AND_AGE:
        raise text.error(
            text.lines[3],
            f"format code {code} is not read, as it has no agreed meaning.",
            "Use 1 (years by ages), 2 (one row of ages), 3 (one value) or 5 (a value a year).",
        )
    by_year, by_age = _BY_YEAR_AND_AGE[code]
    if role in TOTALS and by_age and len(text.line(_VALUES_AT, "its values").cells) > 1:
        problem = f"the {role} should be one total a year, but format code {code} gives ages."
        raise text.error(text.lines[3], problem, "Give totals with code 5, or correct the type.")
    return by_year, by_age
