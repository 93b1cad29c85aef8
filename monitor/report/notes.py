"""The notes on single values, gathered so that each is printed once."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from monitor.data.catalogue import describe, group_label
from monitor.data.text import listed, year_ranges
from monitor.diagnosis.chart import Chart
from monitor.report.reading import age_of, label
from monitor.report.wording import as_sentence, say

_NUMBER = re.compile(r"(\d+(?:,\d{3})*(?:\.\d+)?)")

_MOST_SPATIAL_NAMES = 2

Cases = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Note:
    """A note's text, and the years and series that it applies to, in words."""

    text: str
    cases: Cases


def is_spatial(chart: Chart) -> bool:
    """Whether a series belongs in the chapter on where the fish are."""
    return chart.indicator.topic in ("space", "survey")


def grouped_notes(charts: Sequence[Chart]) -> list[Note]:
    """Each note once. Those that differ only in their numbers are one note, with ranges.

    The spatial series of single groups are not printed year by year, so neither are their notes.
    """
    valued = [c for c in charts if c.has_values and (c.group == "all" or not is_spatial(c))]
    texts: dict[str, list[str]] = {}
    years: dict[str, dict[Chart, list[int]]] = {}
    for chart in valued:
        for year, note in zip(chart.table.index, chart.table["note"], strict=True):
            for part in filter(None, note.split("; ")):
                kind = _NUMBER.sub("0", part)
                texts.setdefault(kind, []).append(part)
                years.setdefault(kind, {}).setdefault(chart, []).append(year)
    by_cases: dict[Cases, list[str]] = {}
    for kind, alike in texts.items():
        sentence = as_sentence(_with_ranges(alike))
        by_cases.setdefault(_cases(years[kind], len(valued)), []).append(sentence)
    return [Note(" ".join(sentences), cases) for cases, sentences in by_cases.items()]


def series_names(charts: Sequence[Chart]) -> str:
    """Series in a list, with the ages of one indicator run together and spatial ones counted."""
    names = []
    ages: dict[str, list[int]] = {}
    for chart in charts:
        if is_spatial(chart):
            continue
        if (age := age_of(chart.group)) is None:
            names.append(label(chart))
        else:
            sex = chart.group.partition("age_")[0].rstrip("_") or "all"
            ages.setdefault(describe(chart.indicator.name, sex).label, []).append(age)
    for name, at in ages.items():
        key = "notes.ages" if len(at) > 1 else "notes.age"
        names.append(say(key, name=name, ages=year_ranges(at)))
    return "; ".join(names + _spatial_names([chart for chart in charts if is_spatial(chart)]))


def _spatial_names(charts: Sequence[Chart]) -> list[str]:
    """The groups that have the same indicators, or as many of them, named together."""
    by_group: dict[str, list[str]] = {}
    for chart in charts:
        by_group.setdefault(chart.group, []).append(describe(chart.indicator.name).label)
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


def _cases(years: dict[Chart, list[int]], series: int) -> Cases:
    """The series that have a note in the same years, named together."""
    alike: dict[str, list[Chart]] = {}
    for chart, noted in years.items():
        alike.setdefault(year_ranges(noted), []).append(chart)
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
