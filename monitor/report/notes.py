"""The notes on single values, gathered so that each is printed once."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from monitor.data.catalogue import describe
from monitor.data.text import year_ranges
from monitor.diagnosis.chart import Chart
from monitor.report.reading import age_of, label
from monitor.report.wording import capital, say

_LIMIT = re.compile(r"(?<=at a detection limit) of [\d.]+")


@dataclass(frozen=True)
class Note:
    """A note's text, and the years and series that it applies to, in words."""

    text: str
    cases: tuple[tuple[str, str], ...]


def grouped_notes(charts: Sequence[Chart]) -> list[Note]:
    """Each note once, with the series that have it in the same years named together."""
    valued = [chart for chart in charts if chart.has_values]
    found: dict[str, dict[str, list[Chart]]] = {}
    for chart in valued:
        years: dict[str, list[int]] = {}
        for year, note in zip(chart.table.index, chart.table["note"], strict=True):
            # The limit differs from year to year; traffic_lights.csv has each one.
            for part in filter(None, _LIMIT.sub("", note).split("; ")):
                years.setdefault(capital(part), []).append(year)
        for text, noted in years.items():
            found.setdefault(text, {}).setdefault(year_ranges(noted), []).append(chart)

    def names(some: list[Chart]) -> str:
        return say("notes.every_series") if len(some) == len(valued) > 1 else series_names(some)

    return [
        Note(text, tuple((span, names(some)) for span, some in cases.items()))
        for text, cases in found.items()
    ]


def series_names(charts: Sequence[Chart]) -> str:
    """Series in a list, with the ages of one indicator run together."""
    ages: dict[str, list[int]] = {}
    for chart in charts:
        if (age := age_of(chart.group)) is None:
            ages[label(chart) + "\n"] = []
        else:
            sex = chart.group.partition("age_")[0].rstrip("_") or "all"
            ages.setdefault(describe(chart.indicator.name, sex).label, []).append(age)
    return "; ".join(
        say("notes.ages" if len(at) > 1 else "notes.age", name=name, ages=year_ranges(at))
        if at
        else name.strip()
        for name, at in ages.items()
    )
