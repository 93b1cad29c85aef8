"""From a stock file to the indicators of each of its series, and how much was sampled."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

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
from monitor.indicators.catch import Catch, species_catch
from monitor.indicators.checks import check_survey
from monitor.indicators.hauls import Record
from monitor.indicators.survey import PreparedSurvey, prepare_survey
from monitor.indicators.table import Computed, compute_indicators
from monitor.readers import ReadSettings, find_species, read_survey
from monitor.readers.species import ceiling_cm
from monitor.readers.survey.groups import with_groups
from monitor.runtime.progress import Progress, silent
from monitor.stockfile.read import StockFile, TableStockFile
from monitor.stockfile.settings import StockSettings
from monitor.workflow.reference_years import REFERENCE_COLUMNS, default_reference, given_reference

# The separate series of one stock: its surveys or seasons, cut at each declared break.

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
    """One series' indicators, before any analysis. If `brief`, only those that a status needs."""

    settings: StockSettings
    species: Species
    prepared: PreparedSurvey
    computed: Computed
    reference_years: tuple[int, ...]
    choices: tuple[Choice, ...]
    findings: tuple[Finding, ...]
    brief: bool = False

    @property
    def indicators(self) -> pd.DataFrame:
        return self.computed.table[list(COLUMNS)]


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


def measure_file(
    stock: StockFile,
    as_of: int | None,
    fewest_reference_years: int,
    progress: Progress,
    read: Reader | None = None,
    brief: bool = False,
) -> dict[str, Measured]:
    """Read a stock file's surveys, and compute the indicators of each series, by its name."""
    with blaming(stock):
        parts = list(read_parts(stock, progress, read))
    found: dict[str, Measured] = {}
    too_early: list[InputError] = []
    for number, part in enumerate(parts, 1):
        place = f"series {number} {part.period}".strip() if len(parts) > 1 else ""
        try:
            with blaming(stock, place):
                measured = _measure_part(
                    part, stock.base, as_of, fewest_reference_years, progress, brief
                )
        except InputError as error:
            if as_of is None or len(parts) == 1:
                raise
            # A series that had not begun is left out of a replay, but not one that never works.
            with blaming(stock, place):
                _measure_part(part, stock.base, None, fewest_reference_years, silent)
            too_early.append(error)
        else:
            with blaming(stock, place):
                found[_name(part, measured, found)] = measured
    if not found:
        raise too_early[0]
    notes = [f"Left out as of {as_of}, because {error.problem}" for error in too_early]
    left_out = tuple(Finding("series_left_out", "dropped", note, 1) for note in notes)
    return {name: replace(m, findings=(*left_out, *m.findings)) for name, m in found.items()}


def measure(
    survey: Survey,
    settings: StockSettings,
    base: Path,
    fewest_reference_years: int = 1,
    progress: Progress = silent,
    brief: bool = False,
) -> Measured:
    """The indicators of one species in a survey that is already read."""
    species = find_species(survey, settings.species)
    progress("Choosing the hauls")
    record = Record()
    prepared = prepare_survey(survey, settings.survey, base, record)
    catch = species_catch(
        survey,
        prepared.hauls,
        species.code,
        settings.survey,
        settings.indicators,
        ceiling_cm(survey, species.code),
        record,
    )
    if settings.reference_years is None:
        reference = prepared.memo(default_reference, catch.hauls[list(REFERENCE_COLUMNS)])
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
        progress, brief,
    )  # fmt: skip
    read = _concerning(survey.findings, species.code, prepared.hauls["year"].unique().tolist())
    if prepared.unit == "hour":
        read = [finding for finding in read if "distance" not in finding.code]
    choices = (reference.choice, *record.choices)
    findings = (*reference.findings, *read, *record.findings)
    return Measured(settings, species, prepared, computed, years, choices, findings, brief)


def survey_warnings(measured: Measured) -> tuple[SurveyWarning, ...]:
    computed, years = measured.computed, measured.reference_years
    return check_survey(
        measured.prepared, computed.catch, computed.table, years, computed.collocates
    )


def _measure_part(
    part: Part,
    base: Path,
    as_of: int | None,
    fewest_reference_years: int,
    progress: Progress,
    brief: bool = False,
) -> Measured:
    survey = part.survey
    if as_of is not None:
        survey = until(survey, as_of)
        if survey.hauls.empty:
            raise InputError(f"there is no haul up to {as_of}.", "Give a later --as-of.")
        if as_of < max(part.settings.reference_years or [as_of]):
            fewest_reference_years = 1  # the rest were still to come
    return measure(survey, part.settings, base, fewest_reference_years, progress, brief)


def _name(part: Part, measured: Measured, taken: Iterable[str]) -> str:
    title = part.settings.series_name or survey_title(measured.computed.catch.hauls)
    name = ", ".join(filter(None, [title, part.period]))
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
