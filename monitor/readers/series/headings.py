"""What the headings of a table of series stand for."""

import re
import unicodedata
from dataclasses import dataclass, replace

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
_LEVEL = r"(?:ci|cl|conf|confidence|interval|limit|bound|(?:ci|cl)?\d\d(?:ci|cl)?)"
_PHRASES = {
    "se": r"s e|se|sem|std ?err(?:or)?|standard ?error",
    "cv": r"c v|cv|coefficient variation",
    "lower": rf"(?:{_LEVEL} )*(?:lower|low|lwr|lcl|lci|lo|lb)(?: ?{_LEVEL})*",
    "upper": rf"(?:{_LEVEL} )*(?:upper|high|upr|ucl|uci|hi|ub)(?: ?{_LEVEL})*",
    # Of the estimate, or among the hauls? For limits: how wide, and on which side?
    "unclear": r"s d|sd|std|st ?dev|std ?dev|standard ?deviation|var|variance|log se|se log|"
    r"log sd|sd log|(?:\d\d )?ci(?: ?\d\d)?",
}
_ABOUT_THE_SURVEY = re.compile(
    r"(?:n|no|num|numberof)?(?:hauls?|tows?|stations?|sets)(?:count)?|quarter|month|id"
)
_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]")
_LOGARITHM = re.compile(r"\b(?:log|ln\b)", re.IGNORECASE)


@dataclass(frozen=True)
class Heading:
    """The series that a column belongs to, and its `part` in it: "value", "se", "cv" or a limit.

    An error of a kind that cannot be used is "unclear". `scale` turns a percentage into a fraction.
    """

    series: str
    part: str = "value"
    scale: float = 1.0


def name_and_unit(heading: str) -> tuple[str, str]:
    """The catalogue's name if the heading is one, with any unit in brackets; else the heading.

    >>> name_and_unit("Mean length (mm)"), name_and_unit("Eggs (north)")
    (('mean_length', 'mm'), ('Eggs (north)', ''))
    """
    match = _UNIT.fullmatch(heading)
    # Amounts are analysed as logarithms, which must not be taken twice.
    if match and name_key(match[1]) in _IN_CATALOGUE and not _LOGARITHM.search(match[2]):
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


def is_about_the_survey(heading: str) -> bool:
    """Whether a column of numbers tells of the sampling, and so is no series of the stock."""
    return _ABOUT_THE_SURVEY.fullmatch(name_key(heading)) is not None


def sort_headings(headings: list[str], by_place: bool = True) -> list[Heading]:
    """Tell series from their errors. `by_place`, a bare "se" belongs to the series on its left.

    >>> [(h.series, h.part) for h in sort_headings(["cod", "se_cod", "hake", "CV", "low_tide"])]
    [('cod', 'value'), ('cod', 'se'), ('hake', 'value'), ('hake', 'cv'), ('low_tide', 'value')]
    """
    bare = [error_named(text) if by_place else None for text in headings]
    owners: dict[str, str] = {}
    for spell in (_first_words, _without_unit, lambda text: name_and_unit(text)[0], str):
        named = [text for text, error in zip(headings, bare, strict=True) if not error]
        keys = [name_key(spell(text)) for text in named]
        owners |= {key: text for key, text in zip(keys, named, strict=True) if keys.count(key) == 1}
    found = [_owned(text, owners) or Heading(text) for text in headings]
    for place, error in enumerate(bare):
        if not error:
            continue
        after = [each.part if each else "value" for each in bare[place + 1 : place + 3]]
        if error.part == "lower" and after == ["value", "upper"]:  # as ICES tables have it
            found[place] = replace(error, series=found[place + 1].series)
        elif place:
            found[place] = replace(error, series=found[place - 1].series)
    return found


def error_named(text: str) -> Heading | None:
    """The error that a text names and no more, with or without a unit. Its `series` is empty.

    >>> [error_named(text).part for text in ("Std. error (t)", "Lower 95% CI", "upper_90", "SD")]
    ['se', 'lower', 'unclear', 'unclear']
    """
    # R and pandas number a repeated heading.
    spellings = text, re.sub(r"\.+\d$", "", _without_unit(text))
    return next(filter(None, (_error(_words(each), text) for each in spellings)), None)


def _owned(text: str, owners: dict[str, str]) -> Heading | None:
    """The error that a heading is, if the rest of it names another column."""
    for words in map(_words, (text, _without_unit(text))):
        for cut in range(1, len(words)):
            for of, kind in ((words[:cut], words[cut:]), (words[cut:], words[:cut])):
                owner = owners.get("".join(of), text)
                if owner != text and (error := _error(kind, text)):
                    return replace(error, series=owner)
    return None


def _error(words: list[str], text: str) -> Heading | None:
    phrase = " ".join(word for word in words if word not in ("of", "pct", "percent"))
    for part, form in _PHRASES.items():
        if re.fullmatch(form, phrase):
            if set(re.findall(r"\d\d", phrase)) - {"95"}:
                return Heading("", "unclear")
            percent = part == "cv" and re.search(r"%|pct|percent", text, re.IGNORECASE)
            return Heading("", part, 0.01 if percent else 1.0)
    return None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def _without_unit(text: str) -> str:
    return match[1] if (match := _UNIT.fullmatch(text)) else text


def _first_words(text: str) -> str:
    """A heading less a unit that is written as its last word, as in BIOMASS_MT."""
    return re.sub(r"[\s_.](?:m?t|tonnes|kg|g|cm|mm)$", "", text, flags=re.IGNORECASE)
