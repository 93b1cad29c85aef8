"""Telling what a spreadsheet has done to a value."""

import re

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
