"""Numbers as people write them, with either decimal mark."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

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
