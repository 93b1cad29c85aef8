"""From a stock file to its indicators, and on to a result."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from monitor import __version__
from monitor.analyses.cusum import FEWEST_REFERENCE_YEARS
from monitor.data.catalogue import COLUMNS
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding
from monitor.data.survey import Species, Survey
from monitor.diagnosis.diagnose import diagnose
from monitor.indicators.catch import species_catch
from monitor.indicators.checks import check_survey
from monitor.indicators.compute import Computed, compute_indicators
from monitor.indicators.record import Record
from monitor.indicators.survey import PreparedSurvey, prepare_survey
from monitor.readers import find_species, read_survey
from monitor.runtime.progress import Progress, silent
from monitor.stock.caveats import CATCHABILITY, series_caveats, survey_caveats, warning_caveats
from monitor.stock.file import StockFile, read_stock_file
from monitor.stock.reference import default_reference, given_reference, skipped_years
from monitor.stock.result import ExpertText, Provenance, Result
from monitor.stock.sampling import summarise
from monitor.stock.settings import StockSettings


@dataclass(frozen=True, eq=False)
class Measured:
    """A stock's indicators, before any analysis."""

    species: Species
    prepared: PreparedSurvey
    computed: Computed
    reference_years: tuple[int, ...]
    choices: tuple[Choice, ...]
    findings: tuple[Finding, ...]

    @property
    def indicators(self) -> pd.DataFrame:
        return self.computed.table[list(COLUMNS)]


def run(
    path: str | Path,
    *,
    data_dir: str | Path | None = None,
    as_of: int | None = None,
    progress: Progress = silent,
) -> Result:
    """Compute and judge the stock that a stock file describes. Nothing is written.

    Paths in the file start from its own folder, or from `data_dir`. With `as_of`, later years are
    ignored. `progress` is called with a few words at each step. A fault in the files or the
    settings raises `InputError`.
    """
    stock = read_stock_file(Path(path), None if data_dir is None else Path(data_dir))
    settings = stock.settings
    measured = measure_file(stock, as_of, FEWEST_REFERENCE_YEARS, progress)
    progress("Looking for changes")
    years, hauls = measured.reference_years, measured.computed.catch.hauls
    left_out = {} if settings.reference_years else skipped_years(hauls, years)
    table = measured.computed.table
    warnings = check_survey(measured.prepared, measured.computed.catch, table, years)
    diagnosis = diagnose(table, years, settings.analysis, left_out, warnings)
    species = measured.species
    summary = summarise(species, measured.computed.catch, diagnosis.left_out)
    caveats = survey_caveats(summary.sampling, measured.findings, measured.reference_years)
    doubts = [f.message for f in measured.findings if f.code == "implausible_relation"]
    name = species.common_name or species.scientific_name or f"Species {species.code}"
    return Result(
        name=settings.name or name[0].upper() + name[1:],
        indicators=measured.indicators,
        diagnosis=diagnosis,
        provenance=Provenance(
            __version__,
            settings.indicators.seed,
            settings.model_dump(mode="json"),
            (stock.source, *measured.prepared.survey.sources),
            as_of,
        ),
        choices=measured.choices,
        findings=measured.findings,
        caveats=(
            *doubts,
            *warning_caveats(diagnosis),
            *caveats,
            *series_caveats(diagnosis),
            CATCHABILITY,
        ),
        survey=summary,
        geography=measured.computed.geography,
        expert=ExpertText(**settings.expert.model_dump()),
        simulated=settings.simulated,
    )


def measure_file(
    stock: StockFile, as_of: int | None, fewest_reference_years: int, progress: Progress
) -> Measured:
    """Read a stock file's survey and compute its indicators."""
    try:
        survey = read_survey(stock.settings.survey, stock.base, progress)
        if as_of is not None:
            survey = _until(survey, as_of)
        return measure(survey, stock.settings, stock.base, fewest_reference_years, progress)
    except InputError as error:
        # What no data file is to blame for is put right in the stock file.
        if error.file is not None:
            raise
        raise InputError(error.problem, error.remedy, stock.source.path) from error


def measure(
    survey: Survey,
    settings: StockSettings,
    base: Path,
    fewest_reference_years: int = 1,
    progress: Progress = silent,
) -> Measured:
    """The indicators of one species in a survey that is already read."""
    species = find_species(survey, settings.species)
    progress("Choosing the hauls")
    record = Record()
    prepared = prepare_survey(survey, settings.survey, base, record)
    catch = species_catch(
        survey, prepared.hauls, species.code, settings.survey, settings.indicators, record
    )
    if settings.reference_years is None:
        years, reference = default_reference(catch.hauls)
    else:
        surveyed = sorted(catch.hauls["year"].unique().tolist())
        years, reference = given_reference(
            settings.reference_years, surveyed, fewest_reference_years
        )
    computed = compute_indicators(
        prepared, catch, settings.indicators, settings.spatial, years, record, progress
    )
    read = _concerning(survey.findings, species.code, prepared.hauls["year"].unique().tolist())
    if prepared.unit == "hour":
        read = [finding for finding in read if "distance" not in finding.code]
    choices = (reference, *record.choices)
    return Measured(species, prepared, computed, years, choices, (*read, *record.findings))


def _until(survey: Survey, year: int) -> Survey:
    hauls = survey.hauls[survey.hauls["year"] <= year]
    if hauls.empty:
        first = survey.hauls["year"].min()
        raise InputError(f"there is no haul up to {year}.", f"Give --as-of {first} or later.")
    return replace(
        survey, hauls=hauls, specimens=survey.specimens[survey.specimens["year"] <= year]
    )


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
