"""Plain facts read from a result, which several parts of the report need."""

import re
from collections.abc import Iterable, Sequence
from typing import get_args

from monitor.data.catalogue import CATALOGUE, ZERO_WITHOUT_FISH, Topic
from monitor.data.findings import SurveyWarning
from monitor.data.text import listed, uncapital, year_ranges
from monitor.diagnosis.chart import Chart, Window
from monitor.indicators import amounts
from monitor.indicators.spatial import layout
from monitor.indicators.table import NO_SURVEY
from monitor.report.fit import shortened
from monitor.report.wording import as_sentence, say
from monitor.stock.result import Result

MOST_RANGES = 3
LONGEST_NAME_IN_PROSE = 32
_NOTHING_CAUGHT = (NO_SURVEY, amounts.NO_FISH, layout.NO_FISH)
_VERB = re.compile(r"\b(is|are|was|were|has|have|needs?|holds?|gives?|share|do|does|can|cannot)\b")


def label(chart: Chart) -> str:
    """A series' name as a heading. A user's column name loses only its underscores."""
    name = chart.indicator.label
    if is_plus_group(chart):
        name += "+"
    return name if chart.indicator.name in CATALOGUE else name.replace("_", " ")


def is_plus_group(chart: Chart) -> bool:
    """Whether a series of one age holds the older fish too, which only its notes say."""
    return age_of(chart.group) is not None and any("and older" in n for n in chart.table["note"])


def is_detail(chart: Chart) -> bool:
    """Whether a series is one of the many, by age or by group in space, that lists leave out."""
    spatial = chart.indicator.topic == "space" and chart.group != "all"
    return spatial or chart.indicator.topic == "survey" or age_of(chart.group) is not None


def core_first(chart: Chart) -> tuple[bool, bool]:
    """The order of tables: core series, the distances, and then the rest."""
    return not chart.indicator.core, chart.indicator.topic != "combined"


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


def prose_name(chart: Chart) -> str:
    """A series' name inside a sentence."""
    name = label(chart)
    if chart.indicator.name in CATALOGUE:
        return uncapital(name)
    return f"“{shortened(name, LONGEST_NAME_IN_PROSE)}”"


def unit(chart: Chart) -> str:
    """A series' unit, or nothing where the table gives none."""
    return chart.unit if isinstance(chart.unit, str) else ""


def analysed_unit(chart: Chart) -> str:
    """The unit of the values that are tested."""
    return (
        say("plot.logged", unit=unit(chart) or "value") if chart.indicator.logged else unit(chart)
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
        if (chart := result.diagnosis.chart(name)) and chart.has_values:
            return [int(year) for year in chart.table.index[chart.judged_values == 0]]
    return []


def all_zero(chart: Chart, window: Window) -> bool:
    """Whether a trend rests on zeros alone. Their detection limits may move, but they do not."""
    trend = chart.trend(window)
    values = chart.table["value"].loc[trend.first_year : trend.last_year].dropna()
    return trend.sign is not None and not values.any()


def has_unknown_years(chart: Chart) -> bool:
    """Whether a year that was surveyed has no value."""
    notes = chart.table["note"][chart.table["value"].isna()]
    return not notes.isin(["", NO_SURVEY]).all()


def why_empty(chart: Chart) -> str:
    """The reason for a series with no value: its commonest note, in years with fish if any."""
    notes = chart.table["note"][chart.table["note"] != ""]
    if notes.empty:
        return say("empty.no_values")
    surveyed = chart.table["hauls"].fillna(0)[notes.index] > 0
    with_fish = ~notes.isin(_NOTHING_CAUGHT)
    choices = (notes[surveyed & with_fish], notes[with_fish], notes[surveyed], notes)
    return as_sentence(str(next(each for each in choices if len(each)).value_counts().index[0]))


def why_no_lights(chart: Chart, years: Sequence[int]) -> str:
    """Why a row of lights for these years would be all grey; "" if it would not."""
    if not chart.has_values:
        return why_empty(chart)
    rows = chart.table.loc[list(years)].dropna(subset="value")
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


def absent_by_reason(charts: Iterable[Chart]) -> dict[str, str]:
    """The names of the series that have no value, by the clause that says why."""
    names: dict[str, list[str]] = {}
    for chart in charts:
        if not chart.has_values:
            reason = as_clause(why_empty(chart))
            names.setdefault(reason, []).append(prose_name(chart))
    return {reason: listed(some) for reason, some in names.items()}
