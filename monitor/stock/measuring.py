"""From a stock file to the indicators of each of its series."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from monitor.data.catalogue import COLUMNS
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding, SurveyWarning
from monitor.data.survey import Species, Survey
from monitor.indicators.catch import species_catch
from monitor.indicators.checks import check_survey
from monitor.indicators.compute import Computed, compute_indicators
from monitor.indicators.record import Record
from monitor.indicators.survey import PreparedSurvey, prepare_survey
from monitor.readers import find_species
from monitor.readers.species import ceiling_cm
from monitor.runtime.progress import Progress, silent
from monitor.stock.file import StockFile, TableStockFile
from monitor.stock.parts import Part, Reader, read_parts, until
from monitor.stock.reference import REFERENCE_COLUMNS, default_reference, given_reference
from monitor.stock.sampling import survey_title
from monitor.stock.settings import StockSettings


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
    computed = compute_indicators(
        prepared, catch, settings.indicators, settings.spatial, settings.index, years, record,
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
