"""The input file of the RCT3 program, as the ICES Methods Working Group printed it in 1993.

A title; the numbers of series and of years, and the column of the recruits; a row for each year
class; and the names of the series, either in a heading over the rows or one to a line after them.
"""

import re

import numpy as np
import pandas as pd

from monitor.data.findings import Finding
from monitor.data.settings import EARLIEST_YEAR, LATEST_YEAR
from monitor.data.text import counted
from monitor.readers.lowestoft.lines import Line, Text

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
