"""The separate series of one stock: its surveys or seasons, cut at each declared break."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import pandas as pd

from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.settings import EARLIEST_YEAR, LATEST_YEAR
from monitor.data.survey import Survey
from monitor.data.text import year_ranges
from monitor.readers import ReadSettings, read_survey
from monitor.readers.groups import with_groups
from monitor.runtime.progress import Progress
from monitor.stock.file import StockFile
from monitor.stock.settings import StockSettings

Reader = Callable[[ReadSettings], Survey]


@dataclass(frozen=True, eq=False)
class Part:
    """One series as a stock of its own. `period` tells it from its neighbours across a break."""

    settings: StockSettings
    survey: Survey
    period: str = ""


def reading_key(settings: ReadSettings) -> str:
    """The same for all settings that read the same survey from a folder."""
    return settings.model_dump_json(include=set(ReadSettings.model_fields))


def read_parts(stock: StockFile, progress: Progress, read: Reader | None = None) -> Iterator[Part]:
    """Each series. Files that several share are read once."""
    if stock.settings.expands:
        raise InputError(
            "this file stands for several stocks.",
            "Use monitor screen for all of them, or give --stock to choose one.",
        )
    from_files = partial(read_survey, base=stock.base, progress=progress, tables=stock.tables)
    surveys: dict[str, Survey] = {}
    for settings in stock.settings.each_series():
        key = reading_key(settings.survey)
        if key not in surveys:
            surveys[key] = (read or from_files)(settings.survey)
        survey = with_groups(surveys[key], settings.groups)
        yield from _cut(settings, _recorded_from(survey, settings.first_year))


def labelled(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The series' tables in one, with a last column that names each, if there are several."""
    if len(tables) == 1:
        return next(iter(tables.values()))
    return pd.concat([rows.assign(series=name) for name, rows in tables.items()], ignore_index=True)


def _recorded_from(survey: Survey, first: int | None) -> Survey:
    """Before the species' first reliable year, its catches are missing and not zero."""
    early = survey.hauls["year"] < (first or EARLIEST_YEAR)
    if not early.any():
        return survey
    if early.all():
        years = year_ranges(survey.hauls["year"])
        raise InputError(f"first_year leaves no haul: they cover {years}.", "Give an earlier one.")
    message = (
        f"The stock file gives {first} as the first year in which this species was reliably "
        "recorded. Earlier years are missing, not zero."
    )
    return replace(
        survey,
        hauls=survey.hauls[~early],
        specimens=survey.specimens[survey.specimens["year"] >= first],
        findings=(Finding("first_year", "dropped", message, int(early.sum())), *survey.findings),
    )


def _cut(settings: StockSettings, survey: Survey) -> Iterator[Part]:
    if not settings.breaks:
        yield Part(settings, survey)
        return
    surveyed = sorted(set(survey.hauls["year"].tolist()))
    surveyed = [year for year in surveyed if year in (settings.survey.years or surveyed)]
    for first, end in pairwise([EARLIEST_YEAR, *settings.breaks, LATEST_YEAR]):
        years = tuple(year for year in surveyed if first <= year < end)
        if not years:
            raise InputError(
                f"breaks leaves a part with no year: the hauls cover {year_ranges(surveyed)}.",
                "Give each break as the first year after the change.",
            )
        reference = tuple(year for year in settings.reference_years or () if first <= year < end)
        changes = {
            "reference_years": reference or None,
            "survey": settings.survey.model_copy(update={"years": years}),
        }
        period = f"before {end}" if first == EARLIEST_YEAR else f"from {first}"
        yield Part(settings.model_copy(update=changes), survey, period)


def until(survey: Survey, year: int) -> Survey:
    """The survey with nothing after that year."""
    hauls, fish = survey.hauls, survey.specimens
    return replace(
        survey,
        hauls=hauls[hauls["year"] <= year],
        specimens=fish[fish["year"] <= year],
        findings=tuple(_with_later_years(finding, year) for finding in survey.findings),
    )


def _with_later_years(finding: Finding, year: int) -> Finding:
    """The readers count over whole files."""
    if max(finding.years, default=year) <= year:
        return finding
    return replace(finding, message=f"{finding.message} Nothing after {year} was used.")
