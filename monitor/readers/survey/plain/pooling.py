"""Columns of the user's own that tell seasons, surveys or failed tows apart."""

import math
import re
from collections.abc import Collection
from dataclasses import replace
from itertools import islice
from typing import get_args

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.data.errors import InputError
from monitor.data.survey import Validity
from monitor.data.text import listed
from monitor.readers.survey.datras.hauls import VALIDITIES
from monitor.readers.survey.exclusion import WHERE, number_in, where_entry
from monitor.readers.survey.records import YES_OR_NO, Log
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.sheets import Sheet, name_key
from monitor.readers.tables.table import Part, Table, columns_beside

_TOW = "(?:haul|tow|trawl|set|station|gear|net|fishing)"
_SOUND = "valid(?:ity|e|ite)?|success(?:ful)?|satisfactory|us(?:e?able|ability)|accept(?:ed|able)"
_FAILED = "fail(?:ed|ure)?|invalid|abort(?:ed)?|foul(?:ed)?|unsatisfactory|reject(?:ed)?"
_END = "(?:code|cd|flag|id|desc|description)?"
_HAUL = "(?:haul|tow|set|station)"  # not the gear, for gear_used names one
_PURPOSE = "(?:(?:in|for|from)?(?:index|indices|analysis|assessment|abundance|biomass|estimates?))?"
_USE = "used?|incl(?:uded?)?|keep"
_OMIT = "excl(?:uded?)?|omit(?:ted)?|ignored?|(?:do)?not?used?|dontuse"
_DAMAGE = "damaged?|torn|tear"
_YES_IS_SOUND = re.compile(
    f"(?:is)?{_TOW}?(?:{_SOUND}){_TOW}?{_END}|(?:good|ok){_TOW}|{_TOW}ok"
    f"|(?:is|to)?{_HAUL}?(?:{_USE}){_HAUL}?{_PURPOSE}{_END}"
)
_YES_IS_FAILED = re.compile(
    f"(?:is)?{_TOW}?(?:{_FAILED}|{_DAMAGE}){_TOW}?{_END}|bad{_TOW}|{_TOW}bad"
    f"|(?:is|to)?{_HAUL}?(?:{_OMIT}){_HAUL}?{_PURPOSE}{_END}"
)
_HEADINGS = {
    "season": "(?:survey|cruise)?(?:season|saison|stagione|temporada|qu?a?r?te?r|quart(?:al)?"
    "|kvartal|kwartaal|trimest(?:re|er)|semest(?:re|er))(?:name|code|id|no)?",
    "month": "(?:est|survey|cruise|haul|tow)?(?:month|mois|mes)",
    "survey": "(?:survey|srvy)(?:definition|series)?(?:name|id|code|abbrev|acronym|type|unit)?"
    "|project(?:name)?|program(?:me)?",
    "verdict": f"{_TOW}?perf(?:ormance)?{_END}|{_TOW}(?:quality|status|result|outcome|val){_END}"
    f"|{_YES_IS_SOUND.pattern}|{_YES_IS_FAILED.pattern}",
    "remark": f"{_TOW}?(?:status|quality|result|outcome|flag|type|remarks?|comments?|notes?)",
}
_SEASONS = {
    "spring": "spring|spr|printemps|primavera|frühjahr|frühling",
    "summer": "summer|sum|été|verano|estate|sommer",
    "autumn": "autumn|aut|fall?|automne|otoño|autunno|herbst",
    "winter": "winter|win|hiver|invierno|inverno",
} | {
    f"q{n}": rf"(?:q|qtr|quarter)[ _-]?{n}(?!\d)|(?<!\d){n}(?:q|(?:st|nd|rd|th) quarter)"
    for n in range(1, 5)
}
_SEASON = re.compile(
    "|".join(rf"(?<![^\W\d_])(?P<{name}>{form})(?![^\W\d_])" for name, form in _SEASONS.items()),
    re.IGNORECASE,
)
_NO_SEASON = re.compile(".*(?:quad|qual).*")  # Q1 may be a quadrant, or a grade
_GOOD = re.compile(f"(?:fully)?(?:{_SOUND}|good|ok|okay|normal|fine|completed?|pass(?:ed)?){_TOW}?")
_BAD = re.compile(
    f"{_TOW}?(?:{_FAILED}|(?:un|not)(?:{_SOUND}|ok)|void|lost|torn|abandoned|cancell?ed){_TOW}?"
    f"|{_TOW}damaged?|damaged{_TOW}|excluded?"
)
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?:[-/]\d\d(?:\d\d)?)?(?!\d)")
_ROWS_SEEN = 50
_MOST_SPELLINGS = 5
_MONTHS_APART = 4
TELLING = "telling:"
"""Before "role:name key", the name in a part of a column that may tell hauls apart."""


def telling_columns(sheet: Sheet, unread: Collection[int]) -> dict[str, int]:
    """The places of such columns, known by their headings or by their first values."""
    rows = [cells for _, cells in islice(sheet.rows(), _ROWS_SEEN)] if unread else []
    found = {}
    for place in unread:
        key = name_key(sheet.header[place])
        role = next((role for role, form in _HEADINGS.items() if re.fullmatch(form, key)), "")
        texts = {cells[place] for cells in rows if place < len(cells) and _word(cells[place])}
        words, seasonal = set(map(_word, texts)), texts and all(map(_SEASON.search, texts))
        if role in ("", "survey") and seasonal and not _NO_SEASON.fullmatch(key):
            found[f"{TELLING}season:{key}"] = place
            role = (
                "" if all(map(_SEASON.fullmatch, words)) else role
            )  # two surveys may share a season
        elif not role and any(_GOOD.fullmatch(word) or _BAD.fullmatch(word) for word in words):
            role = "remark"
        if role:
            found[f"{TELLING}{role}:{key}"] = place
    return found


def may_be_of_fish(name: str) -> bool:
    """Whether a telling column, such as `exclude`, could as well mark single rows of a haul."""
    form = f"{TELLING}verdict:(?:is|to)?(?:{_USE}|{_OMIT}|{_DAMAGE}){_PURPOSE}{_END}"
    return bool(re.fullmatch(form, name))


def with_telling(part: Part, sheet: Sheet, places: dict[str, int]) -> Part:
    return replace(part, columns={**part.columns, **columns_beside(part, sheet, places)})


def seasons(table: Table) -> Labels:
    """Each haul's season, as the entry of [survey.where] that would choose it; or ""."""
    found = Labels(np.zeros(len(table), dtype=np.int64), [""])
    undecided = _open_columns(table, "season")
    for name, heading in _columns(table, "season").items():
        given = table.text(name)
        words = given.map(_season)
        if not re.fullmatch(_HEADINGS["season"], name_key(heading)):
            named = sum(bool(_SEASON.search(text)) for text in given.stated())
            if 2 * named < len(given.stated()):
                continue  # its first rows were of a place such as Spring Bay
        for word in words.stated():
            own = words.isin({word})
            spellings = sorted({_YEAR.sub("*", text) for text in given[own].stated()})
            if len(spellings) > _MOST_SPELLINGS:
                matches = filter(None, map(_SEASON.search, spellings))
                spellings = sorted({f"*{match[0]}*" for match in matches}) or spellings
            entry = where_entry(heading, spellings if name in undecided else ["*"])
            found = found.replace(own & found.blank, Labels(np.zeros_like(found.codes), [entry]))
    return found


def months(table: Table) -> Floats | None:
    name = next(iter(_columns(table, "month")), None)
    return table.numbers(name, strict=False) if name else None


def refuse_pooling(log: Log, season: Labels) -> None:
    """Ask about a column of surveys or months that parts the hauls as none of ours does."""
    table = log.table
    known = group(table.text("survey"), table.text("quarter"), season)
    for name, heading in _open_columns(table, "survey").items():
        given = table.text(name)
        words = given.map(lambda text: _YEAR.sub("", text).casefold())
        # A code for each year's cruise tells no surveys apart.
        years = np.bincount(words.codes[group(words, log.years).first])[words.codes]
        lasting = ~words.blank & (years >= min(2, len(np.unique(log.years))))
        pairs = group(known.of_row[lasting], words[lasting])
        if len(pairs.first) > len(np.unique(known.of_row[lasting])):
            raise _question(
                table, name, heading, "several surveys", [_YEAR.sub("*", _commonest(given))]
            )
    if not season.blank.all() or table.has("date").any():
        return
    for name, heading in _open_columns(table, "month").items():
        month = table.numbers(name, strict=False)
        cruises = group(known.of_row, log.years)
        split = [_seasons_apart(month[cruises.of_row == at]) for at in range(len(cruises.first))]
        if 3 * sum(map(bool, split)) > len(split):
            raise _question(table, name, heading, "several seasons", max(split, key=len))


def validities(log: Log) -> Labels:
    """Each haul's validity: from our column, or else from any that says which tows failed."""
    table = log.table
    heading = _heading(table, "validity")
    found = _verdicts(table.text("validity"), name_key(heading), ours=True)
    remedy = (
        "For codes of your own, say which hauls to use under [survey.where], as in "
        f"{where_entry(heading, ['YOUR CODE'])}."
    )
    found = found.replace(found.blank & table.has(WHERE + name_key(heading)), _valid(found))
    table.refuse(found.blank, "validity", f"not one of {listed(get_args(Validity), 'or')}", remedy)
    unsettled = ~table.has("validity")
    for name, heading in _open_columns(table, "verdict").items():
        given = table.text(name)
        own = _verdicts(given, name_key(heading), ours=False)
        marks = bool(_YES_IS_FAILED.fullmatch(name_key(heading))) and given.blank.any()
        if (own.blank & unsettled).any() and len(given.stated()) + marks > 1:
            sound = given[own.isin({"valid"})].stated() + [""] * int(marks) or [_commonest(given)]
            raise _question(table, name, heading, "tows that may have failed", sound)
        failed = unsettled & ~own.isin({"valid", ""})
        found = found.replace(failed, own)
        words = heading.replace("{", "{{").replace("}", "}}")
        message = (
            f'The column "{words}" marks {{count}} as {{values}}, so they do not count as valid. '
            "An entry for it under [survey.where] overrides this."
        )
        log.add("failed_tows", "dropped", failed, "haul", message, given)
    for name, heading in _open_columns(table, "remark").items():
        given = table.text(name)
        bad: Bools = given.test(lambda text: _BAD.fullmatch(_word(text)))
        if (bad & unsettled & found.isin({"valid"})).any():
            sound = sorted(given[~bad].present())[:12]
            raise _question(table, name, heading, "tows that may have failed", sound)
    return found


def _valid(rows: Labels) -> Labels:
    return rows.map(lambda _: "valid")


def _verdicts(given: Labels, key: str, ours: bool) -> Labels:
    """The validity that each value stands for, or "" where that is not clear."""
    stated = {text.upper() for text in given.stated()}
    numbers = [number_in(text) for text in stated]
    yes_or_no = stated <= YES_OR_NO.keys() and not (ours and stated == {"N"})
    # NOAA's Alaska surveys write 0 for a good tow, a decimal code for a flaw, and a minus sign
    # where the flaw spoilt the tow.
    signed = key == "performance" and 0 in numbers and any(n < 0 or n % 1 for n in numbers)
    signed &= not any(map(math.isnan, numbers))
    letters = ours or key.startswith("haulval") or stated <= {"V", "I"}

    def verdict(text: str) -> str:
        word = _word(text)
        if not text or _GOOD.fullmatch(word) or (word == "none" and _YES_IS_FAILED.fullmatch(key)):
            return "valid"
        if _BAD.fullmatch(word) or word == "bad":
            return "invalid"
        if yes_or_no and text.upper() in YES_OR_NO:
            yes, inverse = YES_OR_NO[text.upper()], _YES_IS_FAILED.fullmatch(key)
            if inverse or ours or _YES_IS_SOUND.fullmatch(key):
                return "valid" if bool(yes) != bool(inverse) else "invalid"
        if signed:
            return "invalid" if number_in(text) < 0 else "valid"
        if letters and text.upper() in VALIDITIES:
            return VALIDITIES[text.upper()]
        spelt = text.lower().replace(" ", "_")
        return spelt if spelt in get_args(Validity) else ""

    return given.map(verdict)


def _columns(table: Table, role: str) -> dict[str, str]:
    """The names and headings of the columns of a role."""
    every = ((name, each.heading) for part in table.parts for name, each in part.columns.items())
    return {name: heading for name, heading in every if name.startswith(f"{TELLING}{role}:")}


def _open_columns(table: Table, role: str) -> dict[str, str]:
    """Those about which survey.where is silent."""
    named = {name for part in table.parts for name in part.columns}
    columns = _columns(table, role).items()
    return {name: own for name, own in columns if WHERE + name_key(own) not in named}


def _heading(table: Table, name: str) -> str:
    return next((part.columns[name].heading for part in table.parts if name in part.columns), name)


def _word(text: str) -> str:
    return name_key(_YEAR.sub("", text))


def _season(text: str) -> str:
    """The season that a text names, or else the text without its year.

    >>> [_season(text) for text in ("Fall survey", "AUT05", "IBTS_2005Q1", "Wet 2005")]
    ['autumn', 'autumn', 'q1', 'wet']
    """
    match = _SEASON.search(text)
    return str(match.lastgroup) if match else _YEAR.sub("", text).strip(" -_/").casefold()


def _commonest(values: Labels) -> str:
    return values.names[int(np.bincount(values.codes[~values.blank]).argmax())]


def _seasons_apart(month: Floats) -> list[str]:
    """The months of a year's first season, if it has two of some size."""
    present = np.unique(month[~np.isnan(month)])
    if not len(present) or present[0] + 12 - present[-1] < _MONTHS_APART:
        return []  # one winter, or all year round
    for gap in np.flatnonzero(np.diff(present) >= _MONTHS_APART):
        if 0.2 <= np.mean(month <= present[gap]) <= 0.8:
            return [f"{each:g}" for each in present[: gap + 1]]
    return []


def _question(table: Table, name: str, heading: str, what: str, example: list[str]) -> InputError:
    values = table.text(name)
    return table.error(
        int(np.argmax(~values.isin({*example, ""}))),
        f'the column "{heading}" tells apart {what}: {listed(values.stated(), limit=12)}.',
        f"Say which hauls to use under [survey.where], as in {where_entry(heading, example)}. "
        f"To use them all, write {where_entry(heading, ['*'])}.",
    )
