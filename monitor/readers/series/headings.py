"""What the headings of a table of series stand for, also in the tables of well-known programs."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from monitor.data.catalogue import CATALOGUE
from monitor.readers.tables.sheets import name_key

# What the headings of a table of series stand for.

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
_SE = r"s e|se|sem|std ?err(?:or)?|standard ?error"
_PHRASES = {
    "se": rf"(?:{_SE})(?: natural)?",
    "cv": rf"c v|cv|coefficient variation|re|rse|pse|rel(?:ative)? ?(?:error|{_SE})",
    # Nobody gives the scatter of the hauls' logarithms beside an index.
    "log_se": rf"(?:log|ln) ?(?:{_SE}|sd)|(?:{_SE}|sd) ?(?:log|ln)(?: b)?",
    "lower": rf"(?:{_LEVEL} )*(?:lower|low|lwr|lcl|lci|lo|lb|l95)(?: ?{_LEVEL})*",
    "upper": rf"(?:{_LEVEL} )*(?:upper|high|upr|ucl|uci|hi|ub|u95)(?: ?{_LEVEL})*",
    # Of the estimate, or among the hauls? For limits: how wide, and on which side?
    "unclear": r"s d|sd|std|st ?dev|std ?dev|standard ?deviation|var|variance|"
    r"(?:\d\d )?ci(?: ?\d\d)?|[qpx]?(?:2 5|025|97 ?5)|sigma|error|uncertainty",
}
_SOME_ERROR = re.compile(
    r"\b(?:se|sd|cv|rse|var|variance|std|stdev|stderr|error|[lu]?ci(?:\d\d)?|[lu]cl|lwr|upr)\b"
)
_PAIRED_SERIES = {"quartile", "slope", "shelf", "bay", "estuary", "river"}
_BIOMASS = re.compile(
    r"(?:total|tot|survey|relative|estimated|sweptarea)?biomass(?:index|est|estimate)?"
    r"(t|mt|kt|kg|tonnes|tons|metrictons)?"
)
_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]")
_LOGARITHM = re.compile(r"\b(?:log|ln\b)", re.IGNORECASE)
_PERCENT = re.compile(r"%|pct|per ?cent|(?<![a-z])pse\b", re.IGNORECASE)
_TOTAL = re.compile(r"all(?:ages|areas|strata|fish)?|(?:grand)?total|sum|overall|coastwide")


@dataclass(frozen=True)
class Heading:
    """The series that a column belongs to, and its `part` in it: "value", an error or a limit.

    The errors are "se", "cv", "log_se" (of the logarithm) and "variance" (of the estimate). One of
    a kind that cannot be used is "unclear".
    """

    series: str
    part: str = "value"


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


def biomass_unit(heading: str) -> str | None:
    """The unit, or "", if the heading is another way to write the whole biomass.

    >>> [biomass_unit(text) for text in ("BIOMASS_MT", "Total biomass (kg)", "biomass_north")]
    ['mt', 'kg', None]
    """
    bracketed = _UNIT.fullmatch(heading)
    match = _BIOMASS.fullmatch(name_key(_without_unit(heading)))
    if not match or (bracketed and _LOGARITHM.search(bracketed[2])):
        return None
    return bracketed[2] if bracketed else match[1] or ""


def says_percent(text: str) -> bool:
    """The "95%" of a limit is its level, and no unit."""
    return bool(_PERCENT.search(re.sub(r"\d ?%", "", text)))


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(name_key(text)))


def group_name(text: str) -> str:
    """A group as the indicator table spells it. A bare number is an age.

    >>> [group_name(text) for text in ("", "Total", "Age 3", "4", "north")]
    ['all', 'all', 'age_3', 'age_4', 'north']
    """
    text = unicodedata.normalize("NFKC", text).casefold().rstrip(".")
    age = re.fullmatch(r"(?:age[ _]?)?(\d+\+?)", text)
    return f"age_{age[1]}" if age else "all" if not text or is_total(text) else text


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
    found = [_owned(text, owners) or _unowned(text, headings) for text in headings]
    for place, error in enumerate(bare):
        if not error:
            continue
        after = [each.part if each else "value" for each in bare[place + 1 : place + 3]]
        if error.part == "lower" and after == ["value", "upper"]:  # as ICES tables have it
            found[place] = replace(error, series=found[place + 1].series)
        elif place:
            found[place] = replace(error, series=found[place - 1].series)
        elif None in bare:
            found[place] = replace(error, series=found[bare.index(None)].series)
    return found


def error_named(text: str) -> Heading | None:
    """The error that a text names and no more, with or without a unit. Its `series` is empty.

    >>> [error_named(text).part for text in ("Std. error (t)", "Lower 95% CI", "upper_90", "SD")]
    ['se', 'lower', 'unclear', 'unclear']
    """
    # R and pandas number a repeated heading.
    spellings = text, re.sub(r"\.+\d$", "", _without_unit(text))
    return next(filter(None, (_error(words_of(each)) for each in spellings)), None)


def _unowned(text: str, headings: list[str]) -> Heading:
    """A series, unless its words make it some error, or one of a pair of limits."""
    words = words_of(text)
    opposite = [{"lower": "upper", "upper": "lower"}.get(word, word) for word in words]
    paired = opposite != words and opposite in map(words_of, headings)
    is_error = _SOME_ERROR.search(" ".join(words)) or (paired and not _PAIRED_SERIES & {*words})
    return Heading(text, "unclear" if is_error else "value")


def _owned(text: str, owners: dict[str, str]) -> Heading | None:
    """The error that a heading is, if the rest of it names another column."""
    for words in map(words_of, (text, _without_unit(text))):
        for cut in range(1, len(words)):
            for of, kind in ((words[:cut], words[cut:]), (words[cut:], words[:cut])):
                owner = owners.get("".join(of), text)
                if owner != text and (error := _error(kind)):
                    return replace(error, series=owner)
    return None


def _error(words: list[str]) -> Heading | None:
    phrase = " ".join(word for word in words if word not in ("of", "for", "pct", "percent"))
    for part, form in _PHRASES.items():
        if re.fullmatch(form, phrase):
            return Heading("", "unclear" if set(re.findall(r"\d\d", phrase)) - {"95"} else part)
    return None


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def _without_unit(text: str) -> str:
    return match[1] if (match := _UNIT.fullmatch(text)) else text


def _first_words(text: str) -> str:
    """A heading less a unit that is written as its last word, as in BIOMASS_MT."""
    return re.sub(r"[\s_.](?:m?t|tonnes|kg|g|cm|mm)$", "", text, flags=re.IGNORECASE)


# The index tables of well-known programs and agencies, whose headings do not explain themselves.
#
# DFO's (biomass, lowerci, upperci, re, num_sets, num_pos_sets) needs no entry: the general rules
# read it.

INDEX = "the index"
"""Stands for an amount of fish, where the table does not say whether in weight or in numbers."""


@dataclass(frozen=True)
class IndexTable:
    """A table is known by all the name keys of any one of its `signs`.

    `series` gives each series' columns as "part=key key ...", of which the first found is used.
    `spare` columns say nothing more. The limits and errors of a `modelled` index are lognormal, so
    it cannot estimate a 0. A `caveat` bears on the status.
    """

    name: str
    signs: tuple[str, ...]
    series: Mapping[str, str]
    units: Mapping[str, str] = field(default_factory=dict)
    spare: str = ""
    modelled: bool = False
    caveat: str = ""

    def columns(self, keys: Collection[str]) -> dict[str, tuple[str, str]]:
        """The series and part of each column that is used."""
        found: dict[str, tuple[str, str]] = {}
        for series, text in self.series.items():
            parts = dict(each.strip().split("=") for each in text.split(","))
            used = {part: [k for k in own.split() if k in keys] for part, own in parts.items()}
            if used["value"]:
                found |= {own[0]: (series, part) for part, own in used.items() if own}
        return found


_REMA_FIT = "pred predlci preduci logpred sdlogpred"
# fmt: off
_TABLES = (
    IndexTable(
        "sdmTMB", ("est logest", "est senatural"),
        {INDEX: "value=est, log_se=se, lower=lwr, upper=upr"}, spare="logest", modelled=True,
    ),
    IndexTable(
        "VAST", ("estimatemetrictons",),
        {"biomass": "value=estimatemetrictons, se=sdmt, log_se=sdlog"}, {"biomass": "tonnes"},
        modelled=True,
    ),
    IndexTable(
        "VAST", ("estimate stderrorforestimate", "estimate stderrorforlnestimate"),
        {INDEX: "value=estimate, se=stderrorforestimate, log_se=stderrorforlnestimate"},
        modelled=True,
    ),
    # The survey's own values, since the fitted ones borrow from the years on either side.
    IndexTable(
        "rema", ("obs obscv", "obs obslci"),
        {INDEX: "value=obs, cv=obscv, lower=obslci, upper=obsuci"},
        spare=f"{_REMA_FIT} logobs sdlogobs totlogobscv totobslci totobsuci",
    ),
    IndexTable(
        "rema", ("pred predlci", "pred sdlogpred"),
        {INDEX: "value=pred, log_se=sdlogpred, lower=predlci, upper=preduci"}, spare="logpred",
        modelled=True,
        caveat="These are rema's smoothed values, so a slow drift passes too easily for a change. "
        "Analyse the survey's own values instead.",
    ),
    IndexTable(
        "NWFSC or Stock Synthesis", ("est selog", "obs selog", "value selogb"),
        {INDEX: "value=est obs value, log_se=selog selogb, lower=lwr, upper=upr"},
    ),
    IndexTable(
        "AFSC", ("biomassmt biomassvar", "populationcount", "cpuekgkm2mean", "cpuenokm2mean"),
        {
            "biomass": "value=biomassmt, variance=biomassvar",
            "abundance": "value=populationcount, variance=populationvar",
            "biomass_density": "value=cpuekgkm2mean, variance=cpuekgkm2var",
            "density": "value=cpuenokm2mean, variance=cpuenokm2var",
        },
        {"biomass": "tonnes", "abundance": "fish", "biomass_density": "kg per km²",
         "density": "fish per km²"},
    ),
    IndexTable(
        "AFSC", ("biomass varbio", "meanwgtcpue", "totalbiomass biomassvar", "areabiomass"),
        {
            "biomass": "value=totalbiomass areabiomass biomass, variance=varbio biomassvar, "
            "lower=lowerb minbiomass, upper=upperb maxbiomass",
            "abundance": "value=population totalpop areapop, variance=varpop popvar, "
            "lower=lowerp minpop, upper=upperp maxpop",
            "biomass_density": "value=meanwgtcpue, variance=varmnwgtcpue varwgtcpue",
            "density": "value=meannumcpue, variance=varmnnumcpue varnumcpue",
        },
        {"biomass": "tonnes", "abundance": "fish"},
        spare="degreefwgt degreefnum catcount catchcount numcount lencount",
    ),
    IndexTable(
        "NEFSC", ("stratbiomass", "stratabund", "totbiomass totbiose", "totbiomass totbiovar"),
        {
            "biomass_density": "value=stratbiomass, se=biomassse, variance=biomassvar",
            "density": "value=stratabund, se=abundse, variance=abundvar",
            "biomass": "value=totbiomass, se=totbiose, variance=totbiovar",
            "abundance": "value=totabundance, se=totabundse, variance=totabundvar",
        },
        {"biomass_density": "kg per tow", "density": "fish per tow", "biomass": "kg",
         "abundance": "fish"},
        spare="n",
    ),
)
# fmt: on


def index_table(keys: Collection[str]) -> IndexTable | None:
    """The kind of table that has columns with these name keys."""
    known = (t for t in _TABLES if any(set(sign.split()) <= set(keys) for sign in t.signs))
    return next(known, None)
