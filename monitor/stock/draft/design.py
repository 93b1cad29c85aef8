"""The keys of `[survey]` that a first stock file states: survey, season, strata and effort."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from monitor.data.findings import Choice
from monitor.data.survey import Survey
from monitor.data.text import counted, listed
from monitor.indicators.record import Record
from monitor.indicators.selection import select_hauls
from monitor.indicators.settings import SelectionSettings

MEDITS_BANDS = (10, 50, 100, 200, 500, 800)
_OTHER_BANDS = "MEDITS GSA 29"
"""The Black Sea, whose bands differ by country."""
_BY_RECTANGLE = {"NS-IBTS"}
_NEARLY_ALL = 0.9


def choose_design(survey: Survey) -> list[Choice]:
    """Each choice with its `setting`. What is not among them is left to the run's own default."""
    names = list(_survey(survey.hauls))
    selection = SelectionSettings(name=tuple(choice.value for choice in names))
    record = Record()
    hauls = select_hauls(survey.hauls, selection, Path(), record)
    every = survey.hauls[survey.hauls["survey"].isin(hauls["survey"])]
    return [
        *names,
        *_quarter(every, record),
        *_strata(survey, hauls),
        *_effort(survey, hauls),
    ]


def _chosen(key: str, label: str, value: str, reason: str, setting: str | int) -> Choice:
    return Choice(f"survey.{key}", label, value, True, reason, setting)


def _survey(hauls: pd.DataFrame) -> Iterator[Choice]:
    sizes = hauls["survey"].value_counts().drop("", errors="ignore")
    if len(sizes) > 1:
        name = str(sizes.index[0])
        reason = f"the files hold {listed(sorted(sizes.index))}, and this one has the most hauls"
        yield _chosen("name", "Survey", name, reason, name)


def _quarter(hauls: pd.DataFrame, record: Record) -> Iterator[Choice]:
    """An only quarter is written down too, so that it holds when other seasons' files are added."""
    stated = hauls["quarter"]
    if taken := next((each for each in record.choices if each.key == "survey.quarter"), None):
        quarters = stated.fillna(hauls["date"].dt.quarter).dropna().unique()
        held = listed(f"{quarter:.0f}" for quarter in sorted(quarters))
        reason = f"the files hold quarters {held}, and this one has the most hauls"
        yield _chosen("quarter", "Quarter", taken.value, reason, int(taken.value))
    elif stated.notna().all():
        only = int(stated.iloc[0])
        yield _chosen("quarter", "Quarter", str(only), "the files hold no other", only)


def _strata(survey: Survey, hauls: pd.DataFrame) -> Iterator[Choice]:
    names = set(hauls["survey"].unique()) - {""}
    medits = any(finding.code == "no_strata_table" for finding in survey.findings)
    if not survey.strata.empty:
        sampled = survey.strata["stratum"].isin(hauls["stratum"]).sum()
        value = f"{counted(sampled, 'stratum', 'strata')}, weighted by area"
        yield _chosen("strata", "Strata", value, "the files hold a table of strata", "table")
    elif medits and _OTHER_BANDS not in names and _usual(hauls["depth_m"].between(10, 800)):
        reason = (
            "MEDITS is stratified by depth, and no file gives the areas of its strata. Each band "
            "therefore counts by its share of the hauls, and there are no totals. For those, add "
            'the table of strata to the files, set strata = "table" and delete depth_bands'
        )
        yield _chosen("strata", "Strata", "depth bands", reason, "depth")
        value, reason = (
            f"{listed(map(str, MEDITS_BANDS))} m",
            "they are the standard ones of MEDITS",
        )
        yield Choice("survey.depth_bands", "Limits of the bands", value, True, reason, MEDITS_BANDS)
    elif names and names <= _BY_RECTANGLE and _usual(hauls["rectangle"] != ""):
        reason = f"{listed(names)} is laid out by rectangle, and ICES averages its indices that way"
        yield _chosen("strata", "Strata", "ICES rectangles", reason, "rectangle")
    else:
        reason = "the files hold no table of strata"
        if _usual(hauls["stratum"] != ""):
            reason = "the hauls name their strata, but no file gives the areas"
        reason += (
            ', so every haul counts the same. A stratified survey should use its own: "table" (a '
            'file of stratum and area_km2 among the files), "rectangle", "depth" or a polygon file'
        )
        yield _chosen("strata", "Strata", "none", reason, "none")


def _effort(survey: Survey, hauls: pd.DataFrame) -> Iterator[Choice]:
    swept = hauls["distance_m"].notna() & hauls["wing_spread_m"].notna()
    if not survey.strata.empty and _usual(swept) and not _usual(hauls["swept_area_km2"].notna()):
        reason = (
            "the hauls give their distances and the width of the net, which with the areas of the "
            "strata give totals"
        )
        yield _chosen("effort", "Effort", "km² swept", reason, "km2")


def mixed_gears(hauls: pd.DataFrame) -> list[str]:
    """The gears of the latest year, the commonest first, unless one made nearly all its hauls."""
    gears = hauls["gear"][(hauls["year"] == hauls["year"].max()) & (hauls["gear"] != "")]
    shares = gears.value_counts(normalize=True)
    return [str(gear) for gear in shares.index] if shares.max() < _NEARLY_ALL else []


def _usual(true: pd.Series) -> bool:
    return bool(true.mean() >= _NEARLY_ALL)
