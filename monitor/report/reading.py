"""Plain facts read from a result, and the notes on its values."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from monitor.analyses.joint import Adjusted
from monitor.data.catalogue import CATALOGUE, ZERO_WITHOUT_FISH, Topic, describe, group_label
from monitor.data.findings import SurveyWarning
from monitor.data.text import listed, uncapital, year_ranges
from monitor.diagnosis.series import IndicatorSeries, Window
from monitor.indicators import abundance
from monitor.indicators.spatial import layout
from monitor.indicators.table import NO_SURVEY
from monitor.report.text import as_sentence, say, shortened
from monitor.workflow.result import Result

# Plain facts read from a result, which several parts of the report need.

MOST_RANGES = 3
LONGEST_NAME_IN_PROSE = 32
_NOTHING_CAUGHT = (NO_SURVEY, abundance.NO_FISH, layout.NO_FISH)
_VERB = re.compile(r"\b(is|are|was|were|has|have|needs?|holds?|gives?|share|do|does|can|cannot)\b")


def label(series: IndicatorSeries) -> str:
    """A series' name as a heading. A user's column name loses only its underscores."""
    name = series.indicator.label
    if is_plus_group(series):
        name += "+"
    return name if series.indicator.name in CATALOGUE else name.replace("_", " ")


def is_plus_group(series: IndicatorSeries) -> bool:
    """Whether a series of one age holds the older fish too, which only its notes say."""
    return age_of(series.group) is not None and any("and older" in n for n in series.table["note"])


def is_detail(series: IndicatorSeries) -> bool:
    """Whether a series is one of the many, by age or by group in space, that lists leave out."""
    spatial = series.indicator.topic == "space" and series.group != "all"
    return spatial or series.indicator.topic == "survey" or age_of(series.group) is not None


def core_first(series: IndicatorSeries) -> tuple[bool, bool]:
    """The order of tables: core series, the distances, and then the rest."""
    return not series.indicator.core, series.indicator.topic != "combined"


def distorted(warning: SurveyWarning) -> str:
    """The indicators that a warning concerns, a whole topic being named as one."""
    if len(warning.indicators) > 0.8 * len(CATALOGUE):
        return say("checks.nearly_all")
    names = []
    for topic in get_args(Topic):
        entries = [entry for entry in CATALOGUE.values() if entry.topic == topic]
        hit = [entry.label for entry in entries if entry.name in warning.indicators]
        if len(hit) >= max(3, 0.6 * len(entries)):
            names.append(
                say(
                    f"checks.{'all' if len(hit) == len(entries) else 'most'}",
                    topic=say(f"checks.topic.{topic}"),
                )
            )
        else:
            names += [uncapital(name) for name in hit]
    return "; ".join(names)


def prose_name(series: IndicatorSeries) -> str:
    """A series' name inside a sentence."""
    name = label(series)
    if series.indicator.name in CATALOGUE:
        return uncapital(name)
    return f"“{shortened(name, LONGEST_NAME_IN_PROSE)}”"


def unit(series: IndicatorSeries) -> str:
    """A series' unit, or nothing where the table gives none."""
    return series.unit if isinstance(series.unit, str) else ""


def analysed_unit(series: IndicatorSeries) -> str:
    """The unit of the values that are tested."""
    return (
        say("plot.logged", unit=unit(series) or "value")
        if series.indicator.logged
        else unit(series)
    )


def age_of(group: str) -> int | None:
    """The age that a group stands for, if any.

    >>> age_of("female_age_3"), age_of("age_7+"), age_of("mature")
    (3, 7, None)
    """
    digits = group.partition("age_")[2].rstrip("+")
    return int(digits) if digits.isdecimal() else None


def brief_years(years: Iterable[int]) -> str:
    """Years as ranges, or as a count where the ranges would fill a line.

    >>> brief_years([1990, 1991, 1995]), brief_years(range(1990, 2000, 2))
    ('1990–1991, 1995', '5 years between 1990 and 1998')
    """
    ordered = sorted(years)
    ranges = year_ranges(ordered)
    if ranges.count(",") < MOST_RANGES:
        return ranges
    return say("years.scattered", count=len(ordered), first=ordered[0], last=ordered[-1])


def years_without_fish(result: Result) -> list[int]:
    """The surveyed years in which the species was not caught at all."""
    for name in ZERO_WITHOUT_FISH:
        if (series := result.diagnosis.series(name)) and series.has_values:
            return [int(year) for year in series.table.index[series.judged_values == 0]]
    return []


def all_zero(series: IndicatorSeries, window: Window) -> bool:
    """Whether a trend rests on zeros alone. Their detection limits may move, but they do not."""
    trend = series.trend(window)
    values = series.table["value"].loc[trend.first_year : trend.last_year].dropna()
    return trend.sign is not None and not values.any()


def has_unknown_years(series: IndicatorSeries) -> bool:
    """Whether a year that was surveyed has no value."""
    notes = series.table["note"][series.table["value"].isna()]
    return not notes.isin(["", NO_SURVEY]).all()


def why_empty(series: IndicatorSeries) -> str:
    """The reason for a series with no value: its commonest note, in years with fish if any."""
    notes = series.table["note"][series.table["note"] != ""]
    if notes.empty:
        return say("empty.no_values")
    surveyed = series.table["hauls"].fillna(0)[notes.index] > 0
    with_fish = ~notes.isin(_NOTHING_CAUGHT)
    choices = (notes[surveyed & with_fish], notes[with_fish], notes[surveyed], notes)
    return as_sentence(str(next(each for each in choices if len(each)).value_counts().index[0]))


def why_no_lights(series: IndicatorSeries, years: Sequence[int]) -> str:
    """Why a row of lights for these years would be all grey; "" if it would not."""
    if not series.has_values:
        return why_empty(series)
    rows = series.table.loc[list(years)].dropna(subset="value")
    if rows.empty or rows["analysed"].notna().any() or rows["override"].any():
        return ""
    return as_sentence("not judged" + rows["note"].iloc[-1].partition("not judged")[2])


def as_clause(reason: str) -> str:
    """A note as it reads after "because". One that has no verb is put in brackets.

    >>> as_clause("No fish was aged."), as_clause("No earlier survey.")
    ('no fish was aged', 'the data fall short (no earlier survey)')
    """
    text = uncapital(reason).removesuffix(".")
    return text if _VERB.search(text) else say("absent.because.noted", note=text)


def absent_by_reason(indicators: Iterable[IndicatorSeries]) -> dict[str, str]:
    """The names of the series that have no value, by the clause that says why."""
    names: dict[str, list[str]] = {}
    for series in indicators:
        if not series.has_values:
            reason = as_clause(why_empty(series))
            names.setdefault(reason, []).append(prose_name(series))
    return {reason: listed(some) for reason, some in names.items()}


# The notes on single values, gathered so that each is printed once.

_NUMBER = re.compile(r"(\d+(?:,\d{3})*(?:\.\d+)?)")

_MOST_SPATIAL_NAMES = 2

Cases = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Note:
    """A note's text, and the years and series that it applies to, in words."""

    text: str
    cases: Cases


def is_spatial(series: IndicatorSeries) -> bool:
    """Whether a series belongs in the chapter on where the fish are."""
    return series.indicator.topic in ("space", "survey")


def grouped_notes(indicators: Sequence[IndicatorSeries]) -> list[Note]:
    """Each note once. Those that differ only in their numbers are one note, with ranges.

    The spatial series of single groups are not printed year by year, so neither are their notes.
    """
    valued = [c for c in indicators if c.has_values and (c.group == "all" or not is_spatial(c))]
    texts: dict[str, list[str]] = {}
    years: dict[str, dict[IndicatorSeries, list[int]]] = {}
    for series in valued:
        for year, note in zip(series.table.index, series.table["note"], strict=True):
            for part in filter(None, note.split("; ")):
                kind = _NUMBER.sub("0", part)
                texts.setdefault(kind, []).append(part)
                years.setdefault(kind, {}).setdefault(series, []).append(year)
    by_cases: dict[Cases, list[str]] = {}
    for kind, alike in texts.items():
        sentence = as_sentence(_with_ranges(alike))
        by_cases.setdefault(_cases(years[kind], len(valued)), []).append(sentence)
    return [Note(" ".join(sentences), cases) for cases, sentences in by_cases.items()]


def series_names(indicators: Sequence[IndicatorSeries]) -> str:
    """Series in a list, with the ages of one indicator run together and spatial ones counted."""
    names = []
    ages: dict[str, list[int]] = {}
    for series in indicators:
        if is_spatial(series):
            continue
        if (age := age_of(series.group)) is None:
            names.append(label(series))
        else:
            sex = series.group.partition("age_")[0].rstrip("_") or "all"
            ages.setdefault(describe(series.indicator.name, sex).label, []).append(age)
    for name, at in ages.items():
        key = "notes.ages" if len(at) > 1 else "notes.age"
        names.append(say(key, name=name, ages=year_ranges(at)))
    return "; ".join(
        names + _spatial_names([series for series in indicators if is_spatial(series)])
    )


def _spatial_names(indicators: Sequence[IndicatorSeries]) -> list[str]:
    """The groups that have the same indicators, or as many of them, named together."""
    by_group: dict[str, list[str]] = {}
    for series in indicators:
        by_group.setdefault(series.group, []).append(describe(series.indicator.name).label)
    alike: dict[str, list[str]] = {}
    for group, labels in by_group.items():
        if len(labels) > _MOST_SPATIAL_NAMES:
            labels = [say("space.many", count=len(labels))]
        for name in labels:
            alike.setdefault(name, []).append(group)
    return [
        name if groups == ["all"] else say("space.of", series=name, groups=group_names(groups))
        for name, groups in alike.items()
    ]


def group_names(groups: Sequence[str]) -> str:
    ages = [age for group in groups if (age := age_of(group)) is not None]
    names = [group_label(group) for group in groups if age_of(group) is None]
    if ages:
        names.append(say("space.ages" if len(ages) > 1 else "space.age", ages=year_ranges(ages)))
    return listed(names)


def _cases(years: dict[IndicatorSeries, list[int]], series: int) -> Cases:
    """The series that have a note in the same years, named together."""
    alike: dict[str, list[IndicatorSeries]] = {}
    for analysed, noted in years.items():
        alike.setdefault(year_ranges(noted), []).append(analysed)
    return tuple(
        (span, say("notes.every_series") if len(some) == series > 1 else series_names(some))
        for span, some in alike.items()
    )


def _with_ranges(texts: Sequence[str]) -> str:
    """One text for several that differ only in their numbers.

    >>> _with_ranges(["12% of 5 ages", "4% of 5 ages", "9% of 5 ages"])
    '4–12% of 5 ages'
    """
    pieces = []
    for found in zip(*map(_NUMBER.split, set(texts)), strict=True):
        if len(set(found)) == 1:
            pieces.append(found[0])
        else:
            ordered = sorted(found, key=lambda number: (float(number.replace(",", "")), number))
            pieces.append(f"{ordered[0]}–{ordered[-1]}")
    return "".join(pieces)


# What chance alone would make of a table of tests.


def tally(pairs: Iterable[tuple[float, float]], alpha: float) -> Adjusted:
    """Count the tests on show, each given as its p-value and its adjusted p-value.

    >>> counts = tally([(0.01, 0.02), (0.04, 0.08), (np.nan, np.nan)], alpha=0.05)
    >>> counts.tests, counts.significant, counts.significant_adjusted, counts.by_chance
    (2, 2, 1, 0.1)
    """
    plain, adjusted = np.array(list(pairs), dtype=np.float64).reshape(-1, 2).T
    return Adjusted.counting(plain, adjusted, alpha)
