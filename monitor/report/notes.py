"""The notes on single values, gathered so that each is printed once."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from monitor.data.catalogue import describe
from monitor.data.text import year_ranges
from monitor.diagnosis.chart import Chart
from monitor.report.reading import age_of, label
from monitor.report.wording import as_sentence, say

_NUMBER = re.compile(r"(\d+(?:,\d{3})*(?:\.\d+)?)")

Cases = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Note:
    """A note's text, and the years and series that it applies to, in words."""

    text: str
    cases: Cases


def grouped_notes(charts: Sequence[Chart]) -> list[Note]:
    """Each note once. Those that differ only in their numbers are one note, with ranges."""
    valued = [chart for chart in charts if chart.has_values]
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
    """Series in a list, with the ages of one indicator run together."""
    names = []
    ages: dict[str, list[int]] = {}
    for chart in charts:
        if (age := age_of(chart.group)) is None:
            names.append(label(chart))
        else:
            sex = chart.group.partition("age_")[0].rstrip("_") or "all"
            ages.setdefault(describe(chart.indicator.name, sex).label, []).append(age)
    for name, at in ages.items():
        key = "notes.ages" if len(at) > 1 else "notes.age"
        names.append(say(key, name=name, ages=year_ranges(at)))
    return "; ".join(names)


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
