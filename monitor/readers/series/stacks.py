"""Rows of several surveys, stocks or areas under one another, which must not become one series."""

import re

import numpy as np
import pandas as pd

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.text import counted, listed
from monitor.readers.series.headings import LONG, is_total
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Table

_AREAS = "area|subarea|region|stratum|strata|fleet"
_IN_WORDS = re.compile(
    rf"(?:{_AREAS}|survey|species|stock|model|category|season|sex|gear)(?:name|abbrev|desc)?"
    r"|(?:species)?(?:common|scientific|science)name|surveyseriesdesc|srvy|type"
)
_IN_CODES = re.compile(
    r"quarter|seas(?:on)?|fleet|strat(?:um|a)|category|svspp|ssid"
    r"|(?:area|species|surveyseries|surveydefinition)(?:id|code)"
)
_PARTS = re.compile(rf"(?:{_AREAS}|category|sex)(?:name|id|code)?")


def is_label(key: str) -> bool:
    """Whether a column of this name key may say whose rows they are."""
    return bool(_IN_WORDS.fullmatch(key) or _IN_CODES.fullmatch(key))


def one_stack(sheet: Sheet, table: Table, year: int, long: bool, findings: list[Finding]) -> Table:
    """The rows of one stock and survey. Of a total beside its parts, they are the total's."""
    for place, heading in enumerate(sheet.header):
        key, labels = name_key(heading), table.text(str(place))
        names = labels.stated()
        if key in LONG or len({name.casefold().rstrip(".") for name in names}) < 2:
            continue
        words = np.isnan(table.numbers(str(place), strict=False)).any()
        if not (_IN_CODES.fullmatch(key) or (words and _IN_WORDS.fullmatch(key))):
            continue
        if key == "type" and long:
            continue
        totals = [name for name in names if is_total(name)]
        if not totals and not long and _PARTS.fullmatch(key):
            totals = _sums(table, len(sheet.header), year, place)
        if len(totals) != 1:
            raise InputError(
                f'the column "{heading}" holds {listed(names, limit=3)}, and their rows would be '
                "joined into one series.",
                "Give each its own column or file. If they are comparable, remove the column.",
                sheet.file,
                sheet.header_line,
            )
        kept = labels.isin(totals)
        parts = int((~kept).sum())
        message = (
            f'Only the rows with "{totals[0]}" in the column "{heading}" were read, since they are '
            f"the total of the other {counted(parts, 'row')}."
        )
        findings.append(Finding("parts_beside_total", "dropped", message, parts, sheet.file))
        table = table.keep(kept)
    return table


def _sums(table: Table, width: int, year: int, place: int) -> list[str]:
    """The labels under which some column is, in every year, the sum of two or more others."""
    years, labels = table.years(str(year)), table.text(str(place)).series()
    found: set[str] = set()
    for other in set(range(width)) - {year, place}:
        values = pd.Series(table.numbers(str(other), strict=False))
        by_label = values.groupby([years, labels]).sum(min_count=1).unstack().dropna(how="all")
        half = by_label.sum(axis=1) / 2
        if by_label.shape[1] > 2 and half.nunique() > 2:
            found |= {
                str(name) for name, own in by_label.items() if np.allclose(own, half, rtol=0.002)
            }
    return sorted(found)
