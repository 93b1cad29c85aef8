"""What the headings of a table of series stand for."""

import re
import unicodedata
from dataclasses import dataclass

from monitor.data.catalogue import CATALOGUE
from monitor.readers.tables.sheets import name_key

YEAR = {"year", "years", "yr", "surveyyear", "année", "annee", "año", "ano", "anno", "jahr", "år"}
ERRORS = {
    "se": "se", "stderr": "se", "sem": "se", "cv": "cv",
    "lower": "lower", "low": "lower", "lwr": "lower", "lcl": "lower",
    "upper": "upper", "high": "upper", "upr": "upper", "ucl": "upper",
}  # fmt: skip
LONG = ERRORS | {
    "indicator": "indicator", "series": "indicator", "variable": "indicator", "name": "indicator",
    "value": "value", "estimate": "value", "group": "group", "age": "group",
    "unit": "unit", "units": "unit",
    "hauls": "hauls", "note": "note", "standarderror": "se",
}  # fmt: skip
KNOWN = YEAR | set(LONG)

_IN_CATALOGUE = {
    name_key(text): entry.name for entry in CATALOGUE.values() for text in (entry.name, entry.label)
}
_WORDS = "|".join(ERRORS)
_ERROR_AFTER = re.compile(rf"(?P<of>.+?)[\s_.(-]+(?P<kind>{_WORDS})\)?", re.IGNORECASE)
_ERROR_BEFORE = re.compile(rf"(?P<kind>{_WORDS})[\s_.(-]+(?P<of>.+?)\)?", re.IGNORECASE)
_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]")


@dataclass(frozen=True)
class Heading:
    """The series that a column belongs to, and its `part` in it: "value", "se", "cv" or a limit."""

    series: str
    part: str = "value"


def name_and_unit(heading: str) -> tuple[str, str]:
    """The catalogue's name if the heading is one, with any unit in brackets; else the heading.

    >>> name_and_unit("Mean length (mm)"), name_and_unit("Eggs (north)")
    (('mean_length', 'mm'), ('Eggs (north)', ''))
    """
    if (match := _UNIT.fullmatch(heading)) and name_key(match[1]) in _IN_CATALOGUE:
        return _IN_CATALOGUE[name_key(match[1])], match[2]
    return _IN_CATALOGUE.get(name_key(heading), heading), ""


def group_name(text: str) -> str:
    """A group as the indicator table spells it. A bare number is an age.

    >>> [group_name(text) for text in ("", "All.", "Age 3", "4", "north")]
    ['all', 'all', 'age_3', 'age_4', 'north']
    """
    text = unicodedata.normalize("NFKC", text).casefold().rstrip(".")
    age = re.fullmatch(r"(?:age[ _]?)?(\d+\+?)", text)
    return f"age_{age[1]}" if age else text or "all"


def sort_headings(headings: list[str]) -> list[Heading]:
    """Tell series from their errors. A bare "se" belongs to the series on its left.

    >>> [(h.series, h.part) for h in sort_headings(["cod", "se_cod", "hake", "CV", "low_tide"])]
    [('cod', 'value'), ('cod', 'se'), ('hake', 'value'), ('hake', 'cv'), ('low_tide', 'value')]
    """
    owners = {name_key(name_and_unit(text)[0]): text for text in headings}
    owners |= {name_key(text): text for text in headings}
    found: list[Heading] = []
    for text in headings:
        matches = filter(None, (form.fullmatch(text) for form in (_ERROR_AFTER, _ERROR_BEFORE)))
        owned = [match for match in matches if name_key(match["of"]) in owners]
        if owned:
            found.append(
                Heading(owners[name_key(owned[0]["of"])], ERRORS[owned[0]["kind"].lower()])
            )
        elif name_key(text) in ERRORS and found:
            found.append(Heading(found[-1].series, ERRORS[name_key(text)]))
        else:
            found.append(Heading(text))
    return found
