"""From a stock file to the indicators of each of its series, and how much was sampled."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.analyses.cusum import FEWEST_REFERENCE_YEARS
from monitor.analyses.nonparametric import jonckheere_test
from monitor.analyses.outcome import Outcome
from monitor.data.arrays import Ints
from monitor.data.catalogue import COLUMNS
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding, SurveyWarning
from monitor.data.pelagic import is_pelagic
from monitor.data.settings import EARLIEST_YEAR, LATEST_YEAR
from monitor.data.survey import Species, Survey
from monitor.data.text import counted, listed, year_ranges
from monitor.geo.polygons import PolygonFiles, Polygons
from monitor.indicators.catch import Catch, species_catch
from monitor.indicators.checks import check_survey
from monitor.indicators.hauls import Record
from monitor.indicators.survey import PreparedSurvey, SamplingSettings, prepare_survey
from monitor.indicators.table import Computed, compute_indicators
from monitor.readers import ReadSettings, find_species, read_survey
from monitor.readers.species import ceiling_cm
from monitor.readers.survey.groups import with_groups
from monitor.runtime.progress import Progress, silent
from monitor.stockfile.read import StockFile, TableStockFile
from monitor.stockfile.settings import StockSettings
from monitor.workflow.reference_years import REFERENCE_COLUMNS, default_reference, given_reference

# The surveys of a command: each is read once, and prepared once for each ground.

_MOST_GROUNDS = 8
"""Prepared surveys that are kept. Each holds its bootstraps, which take tens of megabytes."""


def reading_key(settings: ReadSettings) -> str:
    """The same for all settings that read the same survey from a folder."""
    return settings.model_dump_json(include=set(ReadSettings.model_fields))


@dataclass(eq=False)
class Surveys:
    """What has been `read`, by `reading_key`, and the `polygons`, by path.

    A caller that has these in hand gives them, and no file is then opened. One that loads several
    stocks passes the same `Surveys` each time, so that they share all work on the hauls.
    """

    read: dict[str, Survey] = field(default_factory=dict)
    polygons: dict[Path, Polygons] = field(default_factory=dict)
    _prepared: dict[tuple[object, ...], PreparedSurvey] = field(default_factory=dict)

    def survey(
        self, stock: StockFile, settings: ReadSettings, progress: Progress = silent
    ) -> Survey:
        if (key := reading_key(settings)) not in self.read:
            self.read[key] = read_survey(settings, stock.base, progress, stock.tables)
        return self.read[key]

    def polygon_files(self, stock: StockFile) -> PolygonFiles:
        return PolygonFiles(stock.base, self.polygons)

    def prepared(
        self, stock: StockFile, settings: StockSettings, as_of: int | None
    ) -> PreparedSurvey:
        """The survey of one of the stock's series, with nothing after `as_of`."""

        def in_years(survey: Survey) -> Survey:
            survey = _recorded_from(survey, settings.first_year)
            return survey if as_of is None else until(survey, as_of)

        whole = self.survey(stock, settings.survey)
        ground = settings.survey.model_dump_json(include=set(SamplingSettings.model_fields))
        key = reading_key(settings.survey), ground, stock.base, settings.first_year, as_of
        if (prepared := self._prepared.pop(key, None)) is None:
            survey = in_years(whole)
            if as_of is not None and survey.hauls.empty:
                raise InputError(f"there is no haul up to {as_of}.", "Give a later --as-of.")
            prepared = prepare_survey(survey, settings.survey, self.polygon_files(stock))
        self._prepared[key] = prepared  # last, as the most recently used
        if len(self._prepared) > _MOST_GROUNDS:
            del self._prepared[next(iter(self._prepared))]
        if not settings.groups:
            return prepared
        return prepared.regrouped(in_years(with_groups(whole, settings.groups)))


# The separate series of one stock: its surveys or seasons, cut at each declared break.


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


def _cut(settings: StockSettings, survey: Survey) -> Iterator[tuple[StockSettings, str]]:
    """Each period between breaks as a stock of its own, with the words that tell it apart."""
    survey = _recorded_from(survey, settings.first_year)
    if not settings.breaks:
        yield settings, ""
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
        yield settings.model_copy(update=changes), period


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


# How much was sampled in each year.


@dataclass(frozen=True, eq=False)
class SurveySummary:
    """The hauls behind a result.

    `sampling` has a row for each year that has hauls, indexed by year: `hauls` (used),
    `hauls_with_fish`, `strata` (sampled), `median_minutes`, `gears` and `vessels` (text), and the
    numbers of fish `caught`, `aged`, `staged` and `weighed`. `jonckheere` tests the single hauls'
    densities for a trend, with no regard to strata.
    """

    species: Species
    description: str
    sampling: pd.DataFrame
    jonckheere: Outcome = field(default_factory=lambda: Outcome("jonckheere", 0, note="no hauls"))
    season: str = ""


_MONTHS = (
    "January", "February", "March", "April", "May", "June", "July", "August", "September",
    "October", "November", "December",
)  # fmt: skip


def summarise(species: Species, catch: Catch, left_out: Collection[int]) -> SurveySummary:
    hauls, fish = catch.hauls, catch.specimens
    years = hauls.groupby("year")
    sizes = years.size()
    year = np.searchsorted(sizes.index, hauls["year"])
    columns: dict[str, object] = {
        "hauls": sizes,
        "hauls_with_fish": years["present"].sum(),
        "strata": years["stratum"].nunique(),
        "median_minutes": years["duration_min"].median(),
        "gears": _yearly_names(hauls["gear"], year),
        "vessels": _yearly_names(hauls["vessel"], year),
        "caught": years["count"].sum().round().astype(int),
    }
    of_year, count = np.searchsorted(sizes.index, fish["year"]), fish["count"].to_numpy()
    for name, column in (("aged", "age"), ("staged", "mature"), ("weighed", "weight_kg")):
        done = np.bincount(of_year, count * fish[column].notna().to_numpy(), len(sizes))
        columns[name] = done.round().astype(int)
    sampling = pd.DataFrame(columns, sizes.index)
    parts = survey_title(hauls), year_ranges(sampling.index), counted(len(hauls), "haul")
    judged = ~hauls["year"].isin(left_out)
    trend = jonckheere_test(hauls["year"][judged], (hauls["count"] / hauls["effort"])[judged])
    return SurveySummary(
        species, ", ".join(parts), sampling, trend, _quarters(hauls) or _months(hauls)
    )


def survey_title(hauls: pd.DataFrame) -> str:
    name = _names(hauls["survey"].unique()) or "Trawl survey"
    return ", ".join(filter(None, (name, _quarters(hauls))))


def _quarters(hauls: pd.DataFrame) -> str:
    quarters = listed(f"{quarter:.0f}" for quarter in sorted(hauls["quarter"].dropna().unique()))
    return f"quarter {quarters}" if quarters else ""


def _months(hauls: pd.DataFrame) -> str:
    months = sorted(hauls["date"].dropna().dt.month.unique())
    return listed(_MONTHS[month - 1] for month in months)


def _yearly_names(column: pd.Series, year: Ints) -> list[str]:
    """`year` numbers the years from 0."""
    names = column.to_numpy()
    return [_names(names[year == each]) for each in range(year.max() + 1)]


def _names(names: Iterable[str]) -> str:
    return ", ".join(sorted(set(names) - {""}))


# From a stock file to the indicators of each of its series.


@dataclass(frozen=True, eq=False)
class Measured:
    """One series' indicators, before any analysis.

    `wanted` is as in `load`. `place` names the series in an error, if the stock has several.
    """

    settings: StockSettings
    species: Species
    prepared: PreparedSurvey
    computed: Computed
    reference_years: tuple[int, ...]
    choices: tuple[Choice, ...]
    findings: tuple[Finding, ...]
    wanted: frozenset[str] | None = None
    place: str = ""

    @property
    def indicators(self) -> pd.DataFrame:
        return self.computed.table[list(COLUMNS)]

    @cached_property
    def warnings(self) -> tuple[SurveyWarning, ...]:
        """What in the survey could pass for a change in the stock."""
        computed, years = self.computed, self.reference_years
        return check_survey(
            self.prepared, computed.catch, computed.table, years, computed.collocates
        )


@contextmanager
def blaming(stock: StockFile | TableStockFile, series: str = "") -> Iterator[None]:
    """What no data file is to blame for is put right in the stock file."""
    try:
        yield
    except InputError as error:
        if error.file is not None:
            raise
        problem = f"in {series}, {error.problem}" if series else error.problem
        raise InputError(problem, error.remedy, stock.source.path) from error


def load(
    stock: StockFile,
    as_of: int | None = None,
    progress: Progress = silent,
    *,
    fewest_reference_years: int = FEWEST_REFERENCE_YEARS,
    wanted: frozenset[str] | None = None,
    surveys: Surveys | None = None,
) -> dict[str, Measured]:
    """Read and prepare a stock's surveys, and compute the indicators of each series, by its name.

    Parameters
    ----------
    as_of : the last year to use.
    fewest_reference_years : how many of the given reference years must have data.
    wanted : the indicators to compute, for all fish. By default, all of them for every group.
    surveys : what is already read or prepared. It gains what this stock needs.
    """
    surveys = surveys or Surveys()
    with blaming(stock):
        if stock.settings.expands:
            raise InputError(
                "this file stands for several stocks.",
                "Use monitor screen for all of them, or give --stock to choose one.",
            )
        parts = [
            part
            for settings in stock.settings.each_series()
            for part in _cut(settings, surveys.survey(stock, settings.survey, progress))
        ]

    def measure_until(last: int | None, settings: StockSettings) -> Measured:
        to_come = last is not None and last < max(settings.reference_years or [last])
        progress("Choosing the hauls")
        prepared = surveys.prepared(stock, settings, last)
        return measure(
            prepared, settings, 1 if to_come else fewest_reference_years, progress, wanted
        )

    found: dict[str, Measured] = {}
    too_early: list[InputError] = []
    for number, (settings, period) in enumerate(parts, 1):
        place = f"series {number} {period}".strip() if len(parts) > 1 else ""
        try:
            with blaming(stock, place):
                measured = measure_until(as_of, settings)
        except InputError as error:
            if as_of is None or len(parts) == 1:
                raise
            # A series that had not begun is left out of a replay, but not one that never works.
            with blaming(stock, place):
                measure_until(None, settings)
            too_early.append(error)
        else:
            with blaming(stock, place):
                found[_name(measured, period, found)] = replace(measured, place=place)
    if not found:
        raise too_early[0]
    notes = [f"Left out as of {as_of}, because {error.problem}" for error in too_early]
    left_out = tuple(Finding("series_left_out", "dropped", note, 1) for note in notes)
    return {name: replace(m, findings=(*left_out, *m.findings)) for name, m in found.items()}


def all_hauls(series: Mapping[str, Measured]) -> pd.DataFrame:
    """The hauls of several series in one frame, with the species' `count` and `weight_kg`.

    `series` names each haul's own, and `unit` ("km2" or "hour") is that of its `effort`. A haul
    that two series use has a row in each.
    """
    frames = [
        each.computed.catch.hauls.assign(unit=each.prepared.unit, series=name)
        for name, each in series.items()
    ]
    return pd.concat(frames, ignore_index=True)


def measure(
    prepared: PreparedSurvey,
    settings: StockSettings,
    fewest_reference_years: int = 1,
    progress: Progress = silent,
    wanted: frozenset[str] | None = None,
) -> Measured:
    """The indicators of one species in a survey that is already prepared."""
    survey, record = prepared.survey, Record()
    record.extend(prepared.record)
    species = find_species(survey, settings.species)
    ceiling = ceiling_cm(survey, species.code)
    catch = species_catch(prepared, species.code, settings.indicators, ceiling, record)
    if settings.reference_years is None:
        reference = prepared.references(default_reference, catch.hauls[list(REFERENCE_COLUMNS)])
    else:
        surveyed = sorted(catch.hauls["year"].unique().tolist())
        reference = given_reference(settings.reference_years, surveyed, fewest_reference_years)
    years = reference.years
    index = settings.index
    if index.covers_adults is None:
        pelagic = is_pelagic(species.scientific_name or species.code, species.common_name)
        index = index.model_copy(update={"covers_adults": not pelagic})
    computed = compute_indicators(
        prepared, catch, settings.indicators, settings.spatial, index, years, record,
        progress, wanted,
    )  # fmt: skip
    read = _concerning(survey.findings, species.code, prepared.hauls["year"].unique().tolist())
    if prepared.unit == "hour":
        read = [finding for finding in read if "distance" not in finding.code]
    choices = (reference.choice, *record.choices)
    findings = (*reference.findings, *read, *record.findings)
    return Measured(settings, species, prepared, computed, years, choices, findings, wanted)


def _name(measured: Measured, period: str, taken: Iterable[str]) -> str:
    title = measured.settings.series_name or survey_title(measured.computed.catch.hauls)
    name = ", ".join(filter(None, [title, period]))
    if name in taken:
        raise InputError(f'the name "{name}" is taken.', "Give each [[series]] a name of its own.")
    return name


def _concerning(findings: Iterable[Finding], species: str, years: Iterable[int]) -> list[Finding]:
    """The reader's findings that bear on this species in these years, and every correction."""
    return [
        finding
        for finding in findings
        if finding.action == "corrected"
        or (
            (not finding.species or species in finding.species)
            and (not finding.years or not set(finding.years).isdisjoint(years))
        )
    ]
