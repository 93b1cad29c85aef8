"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from numbers import Real

# The typed values of workbooks and data frames, written so that they read back unchanged.

_COMMA_NUMBER = re.compile(r"\s*[+-]?[\d. ]*\d,\d+\s*%?")
_THREE_DECIMALS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_LITERAL = re.compile(r'"[^"]*"|\\.')


class Percentage(float):
    """The number that a spreadsheet shows before a per-cent sign."""


def as_shown(value: object, number_format: str) -> object:
    """A cell's value, which keeps any per-cent sign, since "CV (%)" over 0.15 would mislead.

    >>> [cell_text(as_shown(*each)) for each in ((0.07, "0%"), (7, '0.0" %"'), (0.07, "0.00"))]
    ['7%', '7%', '0.07']
    """
    if "%" not in number_format or isinstance(value, bool) or not isinstance(value, int | float):
        return value
    # A sign that is quoted, or only measures a space, does not multiply.
    shown = re.sub(r"[_*]%|\[[^]]*]", "", number_format)
    if "%" in _LITERAL.sub("", shown):
        return Percentage(Decimal(repr(value)).scaleb(2))
    return Percentage(value) if "%" in shown else value


def has_decimal_commas(values: Iterable[object]) -> bool:
    """Whether some numbers were typed as text, with a comma."""
    return any(isinstance(value, str) and _COMMA_NUMBER.fullmatch(value) for value in values)


def cell_text(value: object, commas: bool = False) -> str:
    """A value on one line. Beside decimal `commas`, a true 1.234 must not pass for 1234.

    >>> cell_text(1.234), cell_text(1.234, commas=True), cell_text(2e16), cell_text(None)
    ('1.234', '1.2340', '20000000000000000', '')
    """
    if value is None:
        return ""
    if isinstance(value, Percentage):
        return cell_text(float(value), commas) + "%"
    if isinstance(value, float) and value.is_integer():
        return f"{value:.0f}"
    if isinstance(value, date):
        return value.isoformat()
    text = str(value)
    if commas and isinstance(value, Real) and _THREE_DECIMALS.fullmatch(text):
        return text + "0"
    return f"{text} (a time)" if isinstance(value, timedelta) else " ".join(text.split())


# Telling what a spreadsheet has done to a value.

_STEMS = "jan|f[eé][bv]|m[aä]r|a[pvb]r|ma[iyg]|ju[nil]|a[ugo]|se[pt]|o[ckt]t|nov|d[eéi][cz]"
_MONTH = rf"(?:{_STEMS})[^\W\d]*\.?"
_CAUSES = {
    rf"\d{{1,2}}[-. /]+{_MONTH}(?:[-. /]+\d+)?|{_MONTH}[-. /]+\d+"
    r"|\d{4}-\d\d-\d\d(?:[t ][\d:.]+)?|\d\d?[./]\d\d?[./]\d{4}": (
        "A spreadsheet may have turned it into a date."
    ),
    r"\d+:\d\d(?::\d\d)?.*": "It is written as a time, and must be a plain number.",
    r"#{2,}": "A spreadsheet wrote this because the column was too narrow.",
    r"#[\w/ ]+[!?]?|err:\d+": "A spreadsheet's formula has failed here.",
    r"\d(?:[.,]\d+)?e\+\d+": "A spreadsheet may have taken it for a number, and dropped digits.",
}


def likely_damage(text: str) -> str:
    """A sentence on how the value came to be so, or "".

    >>> likely_damage("01-May"), likely_damage("3O")
    ('A spreadsheet may have turned it into a date.', '')
    """
    folded = text.casefold()[:60]
    return next((cause for form, cause in _CAUSES.items() if re.fullmatch(form, folded)), "")


# Numbers as people write them, with either decimal mark.

_MISSING = {"", "-", "–", "—", ".", "none"}
_LARGEST = 1e15  # anything above is a program's mark for infinite or missing
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[\s'’]\d{3})+(?:[.,]\d*)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_WRITTEN = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


class AmbiguousNumberError(ValueError):
    """The text is one number with a decimal point and another with a decimal comma."""


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some of the texts can only be read with.

    >>> decimal_marks(["1,234", "7"]), decimal_marks(["1,234", "0,5"])
    (set(), {','})
    """
    marks = set()
    for text in texts:
        if "." in text or "," in text:
            fitting = [mark for mark, form in _WRITTEN.items() if form.fullmatch(_tidy(text))]
            if len(fitting) == 1:
                marks.add(fitting[0])
    return marks


def parse_number(text: str, mark: str = "") -> float:
    """The number in `text`, or NaN if it is blank. `mark` settles cases such as 1,234.

    >>> parse_number("1 234,5"), parse_number("1,234", mark="."), parse_number("−3e2")
    (1234.5, 1234.0, -300.0)
    >>> parse_number("15%"), parse_number("0,7 %")
    (0.15, 0.007)
    """
    digits = text.replace(".", "", 1) if mark == "." else text
    if digits.isascii() and digits.isdigit() and len(digits) < 15:
        return float(text)
    if text.casefold() in _MISSING:
        return math.nan
    percent, text = text.endswith("%"), _tidy(text)
    if _EITHER.fullmatch(text) and not mark:
        raise AmbiguousNumberError(text)
    for decimal in (",", ".") if mark == "," else (".", ","):
        if _WRITTEN[decimal].fullmatch(text):
            number = float(text.replace("," if decimal == "." else ".", "").replace(",", "."))
            if abs(number) < _LARGEST:
                return float(Decimal(repr(number)).scaleb(-2)) if percent else number
    raise ValueError(text)


def _tidy(text: str) -> str:
    text = text.replace("−", "-").replace("–", "-").removesuffix("%").rstrip()
    return re.sub(r"[\s'’]", "", text) if _SPACED.fullmatch(text) else text
