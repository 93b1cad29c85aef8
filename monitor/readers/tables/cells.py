"""The typed values of workbooks and data frames, written so that they read back unchanged."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from numbers import Real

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
