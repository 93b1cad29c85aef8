"""The values that plain tables share."""

import math

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.data.settings import LONGEST_CM
from monitor.readers.log import Log
from monitor.readers.marks import LENGTH_CM, Measure, unmarked
from monitor.readers.maturity import YES_OR_NO
from monitor.readers.plain.subtotals import is_total
from monitor.readers.settings import SexCodes
from monitor.readers.tables.labels import Labels
from monitor.readers.tables.table import Table

_SEXES = {"F": "F", "FEMALE": "F", "M": "M", "MALE": "M"} | dict.fromkeys(
    ["", "-", "?", "U", "I", "N", "UNKNOWN", "UNSEXED", "UNDETERMINED", "INDETERMINATE"], ""
)
_MANY_GIANTS = 5
_LEAVE_EMPTY = (
    "Correct the value, empty it if it is unknown, or leave the haul out with survey.exclude_hauls."
)


def amount(log: Log, name: str, measure: Measure) -> Floats:
    """A column that cannot be negative, less its marks for "missing"."""
    return not_negative(log.table, name, unmarked(log, name, log.table.numbers(name), measure))


def not_negative(table: Table, name: str, values: Floats) -> Floats:
    table.refuse(values < 0, name, "which is negative", _LEAVE_EMPTY)
    return values


def effort(log: Log, name: str, measure: Measure, towed: Bools) -> Floats:
    """A measure of the tow, which may be zero only where that failed or was never made."""
    values = unmarked(log, name, log.table.numbers(name), measure)
    log.table.refuse(towed & (values <= 0), name, "but must be above zero", _LEAVE_EMPTY)
    return np.where(values > 0, values, np.nan)


def fish_lengths(log: Log) -> Floats:
    """Lengths. A few that no fish has are set aside; many are in another unit."""
    given = log.table.numbers("length_cm")
    giant = given > LONGEST_CM
    if len(np.unique(given[giant])) >= _MANY_GIANTS and giant.mean() > 0.01:
        remedy = 'If lengths are in millimetres, map length_mm = "YOUR COLUMN" in [survey.columns].'
        log.table.refuse(giant, "length_cm", "which no fish reaches", remedy)
    return not_negative(log.table, "length_cm", unmarked(log, "length_cm", given, LENGTH_CM))


def identifiers(table: Table, name: str) -> Labels:
    labels = table.text(name)
    table.refuse(labels.blank, name, "", "Fill it in, or remove the row.")
    return labels


def quarters(table: Table) -> Floats:
    given = table.text("quarter").map(lambda text: text.upper().removeprefix("Q").lstrip("0"))
    table.refuse(
        ~given.isin({"1", "2", "3", "4"}) & ~table.text("quarter").blank,
        "quarter",
        "not 1, 2, 3 or 4",
    )
    return given.floats(lambda text: float(text) if text in ("1", "2", "3", "4") else math.nan)


def flags(table: Table, name: str, default: Bools | bool) -> Bools:
    given = table.text(name).map(str.upper)
    table.refuse(~given.isin({*YES_OR_NO, ""}), name, "not 1 or 0, true or false, or yes or no")
    return np.where(given.blank, default, given.test(YES_OR_NO.get))


def sexes(log: Log, codes: SexCodes) -> Labels:
    meanings = _SEXES | {code.upper(): "F" for code in codes.female}
    meanings |= {code.upper(): "M" for code in codes.male}
    given = log.table.text("sex").map(lambda text: "" if is_total(text) else text.upper())
    log.add(
        "sex_unknown",
        "noted" if codes.female or codes.male else "doubted",
        ~given.isin(meanings),
        "record",
        "The sex in {count} is written as {values}, and was read as unknown. The setting "
        "survey.sex_codes says which codes are female and male.",
        given,
    )
    return given.map(lambda code: meanings.get(code, ""))
