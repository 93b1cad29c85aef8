"""From a stock file to its status, with the caveats that go with it."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from monitor import __version__
from monitor.data.assessment import Assessment
from monitor.data.errors import InputError
from monitor.data.findings import Finding, SurveyWarning
from monitor.data.pelagic import is_pelagic
from monitor.data.survey import Species, each_once
from monitor.data.text import capital, counted, listed, uncapital, year_ranges
from monitor.diagnosis.advice import Advice, AdviceSettings
from monitor.diagnosis.diagnose import Diagnosis, diagnose
from monitor.diagnosis.evidence import LATEST_SURVEYS
from monitor.diagnosis.verdict import leading
from monitor.indicators.table import STATUS_INDICATORS
from monitor.readers import plain_tables
from monitor.readers.assessment import read_assessment
from monitor.runtime.bundled import bundled
from monitor.runtime.files import write_files
from monitor.runtime.progress import Progress, silent
from monitor.simulation import DEMO, simulate_survey
from monitor.stockfile.read import StockFile, TableStockFile, read_stock_file
from monitor.workflow.advice import advise_stock
from monitor.workflow.forecast_input import forecast_input
from monitor.workflow.load import (
    Measured,
    Surveys,
    blaming,
    labelled,
    load,
    summarise,
)
from monitor.workflow.model_input import model_input
from monitor.workflow.reference_years import skipped_years
from monitor.workflow.result import Provenance, Result

# What could make a status wrong, in sentences, the gravest first.

FEW_HAULS_WITH_FISH = 10
SHORT_REFERENCE = 8
_UNPLANNED = ("no_stratum", "no_effort", "no_depth", "invalid_record", "no_count")

CATCHABILITY = "A change in how well the gear catches fish would look like a change in the stock."


def doubts(diagnosis: Diagnosis, findings: Sequence[Finding]) -> tuple[str, ...]:
    """The grave findings and survey warnings that bear on the latest status, for page 1."""
    first = min(diagnosis.yearly.index[-LATEST_SURVEYS:])
    found = [
        finding
        for finding in findings
        if finding.grave
        if max(finding.years, default=first) >= first
        or not set(finding.years).isdisjoint(diagnosis.reference_years)
    ]
    found.sort(key=lambda finding: -max(finding.years, default=0))
    latest = [f.message for f in found if max(f.years, default=0) >= diagnosis.year]
    marks = _marks(diagnosis)
    warnings = [
        warning.message
        for warning in gravest_first(diagnosis)
        if warning.grave and (warning.code in marks or _bears_on_status(warning, diagnosis))
    ]
    return tuple(dict.fromkeys([*latest, *warnings, *(finding.message for finding in found)]))


def gravest_first(diagnosis: Diagnosis) -> list[SurveyWarning]:
    """Every survey warning. One that only follows from others comes after them."""
    marks = _marks(diagnosis)
    return sorted(
        diagnosis.warnings,
        key=lambda w: (
            not w.grave,
            not (w.missed_ground and diagnosis.year in w.years),
            w.code == "carried_over",
            -marks.count(w.code),
            not _bears_on_status(w, diagnosis),
        ),
    )


def _marks(diagnosis: Diagnosis) -> list[str]:
    return " ".join(series.table["survey_change"].iloc[-1] for series in diagnosis.doubted).split()


def _bears_on_status(warning: SurveyWarning, diagnosis: Diagnosis) -> bool:
    """Whether it touches a value of a core series in the latest years, or the reference level."""
    if warning.other_reading and not set(warning.years).isdisjoint(diagnosis.reference_years):
        return True
    years = diagnosis.yearly.index[-LATEST_SURVEYS:].intersection(list(warning.years))
    touched = (series for series in diagnosis.core if series.indicator.name in warning.indicators)
    column = "value" if warning.missed_ground else "analysed"
    return any(series.table[column][years].notna().any() for series in touched)


def survey_caveats(
    sampling: pd.DataFrame, findings: Sequence[Finding], reference_years: Sequence[int]
) -> Iterator[str]:
    year, (hauls, with_fish) = sampling.index[-1], sampling[["hauls", "hauls_with_fish"]].iloc[-1]
    if (
        sampling["hauls_with_fish"].reindex(list(reference_years)).median()
        < FEW_HAULS_WITH_FISH / 2
    ):
        yield "The survey caught this species in very few hauls even in the reference years."
    if 0 < with_fish < FEW_HAULS_WITH_FISH:
        yield f"Only {with_fish} of the {hauls} hauls of {year} caught this species."
    for finding in findings:
        if finding.code == "small_footprint" or (
            finding.code == "remote_ground" and year in finding.years
        ):
            yield finding.message
    lost = sum(finding.count for finding in findings if finding.code in _UNPLANNED)
    if lost > 0.05 * sampling["hauls"].sum():
        yield f"{counted(lost, 'haul')} could not be used, as the record of the data explains."
    if corrected := sum(finding.action == "corrected" for finding in findings):
        yield f"The figures rest on {counted(corrected, 'correction')} given in the stock file."


def series_caveats(diagnosis: Diagnosis) -> Iterator[str]:
    count = len(diagnosis.reference_years)
    if count < SHORT_REFERENCE:
        yield (
            f"With only {counted(count, 'reference year')}, the normal range of each indicator is "
            "poorly known, and a real change takes longer to show."
        )
    drifting = [
        uncapital(series.indicator.label)
        for series in diagnosis.core
        if np.nan_to_num(series.baseline.autocorrelation) > 0.5
    ]
    if drifting:
        yield (
            f"In the reference years, {listed(drifting, limit=3)} drifted instead of varying at "
            "random, which makes false signals more likely."
        )


# From a stock file to a result.


def run(
    stock: str | Path | Mapping[str, Any],
    *,
    tables: Mapping[str, pd.DataFrame] | None = None,
    data_dir: str | Path | None = None,
    as_of: int | None = None,
    progress: Progress = silent,
) -> Result:
    """Compute and judge the stock that a stock file describes. Nothing is written.

    `stock` is the file's path, or a dictionary of its settings. Paths in it start from its own
    folder, or from `data_dir`. Each of `tables` stands in for the file of that name in
    `survey.files`; without that setting, all of them are read. With `as_of`, later years are
    ignored. `progress` is called with a few words at each step. A fault in the data or the
    settings raises `InputError`.
    """
    file = read_stock_file(stock, data_dir, tables)
    measured = load(file, as_of, progress)
    progress("Looking for changes")
    return with_model_input(judge_stock(file, measured, as_of), file, measured)


def with_model_input(result: Result, stock: StockFile, measured: dict[str, Measured]) -> Result:
    """The result with its models' input. Only `with_models` fits them, which takes time."""
    settings, as_of, coming = stock.settings, result.provenance.as_of, None
    modelled = settings.models.in_report or settings.catch or settings.aladym
    if not modelled and not settings.forecast:
        return result
    warnings = {part.series: part.survey_warnings for part in result.all_series}
    with blaming(stock):
        given = model_input(settings, stock.base, measured, warnings, as_of)
        if settings.forecast:
            coming = forecast_input(settings, stock.base, measured, given, result.assessment, as_of)
    sources = (*result.provenance.sources, *given.all_sources)
    sources += tuple(each for each in (coming.sources if coming else ()) if each not in sources)
    provenance = replace(result.provenance, sources=sources)
    result = replace(result, forecast_input=coming, provenance=provenance)
    return replace(result, model_input=given) if modelled else result


def judge_stock(stock: StockFile, measured: dict[str, Measured], as_of: int | None) -> Result:
    with blaming(stock):
        return _whole(stock, [judge_series(measured, name) for name in measured], as_of)


def judge_series(all_series: dict[str, Measured], series: str) -> Result:
    """The result of one series. Those that run side by side share the chance of a false alarm."""
    measured = all_series[series]
    settings, species, catch = measured.settings, measured.species, measured.computed.catch
    years, table = measured.reference_years, measured.computed.table
    left_out = {} if settings.reference_years else skipped_years(catch.hauls, years)
    warnings = measured.warnings
    beside = sum(m.computed.table["year"].isin(table["year"]).any() for m in all_series.values())
    chance = settings.analysis.false_alarm / int(beside)
    overrides = [each for each in settings.expert.overrides if each.series in ("", series)]
    analysis = settings.analysis.model_copy(update={"false_alarm": chance})
    if measured.wanted is not None:
        table = table[(table["group"] == "all") & table["indicator"].isin(measured.wanted)]
    diagnosis = diagnose(table, years, analysis, left_out, warnings, overrides)
    summary = summarise(species, catch, diagnosis.left_out)
    return Result(
        name=settings.name or stock_name(species),
        indicators=measured.indicators,
        diagnosis=diagnosis,
        provenance=Provenance(
            __version__,
            settings.indicators.seed,
            settings.model_dump(mode="json"),
            measured.prepared.survey.sources,
        ),
        choices=measured.choices,
        findings=measured.findings,
        doubts=(grave := doubts(diagnosis, measured.findings)),
        caveats=(
            *grave,
            *survey_caveats(summary.sampling, measured.findings, years),
            *series_caveats(diagnosis),
            CATCHABILITY,
        ),
        survey=summary,
        geography=measured.computed.geography,
        simulated=settings.simulated,
        covers_adults=settings.index.covers_adults,
        pelagic=is_pelagic(species.scientific_name or species.code, species.common_name),
        series=series,
    )


def stock_name(species: Species) -> str:
    return capital(species.common_name or species.scientific_name or f"Species {species.code}")


def _whole(stock: StockFile, parts: list[Result], as_of: int | None) -> Result:
    """The leading series' result, with what concerns the stock as a whole."""
    settings, lead = stock.settings, parts[leading([part.diagnosis for part in parts])]
    _check_overrides(stock, parts, as_of)
    assessment = official_assessment(stock, as_of)
    series = {part.series: part.diagnosis for part in parts}
    several = bool(settings.series or settings.breaks)
    size_given = settings.index.min_length_cm is not None
    advice = advise_stock(series, several, settings.advice, stock.base, as_of, size_given)
    beside: list[Advice | Assessment] = [advice, assessment] if assessment else [advice]
    sources = [stock.source, *(s for part in parts for s in part.provenance.sources)]
    sources += [source for each in beside for source in each.sources]
    overrides = tuple(
        each.model_copy(update={"years": years})
        for each in settings.expert.overrides
        if (years := tuple(year for year in each.years if year <= lead.year))
    )
    return replace(
        lead,
        indicators=labelled({part.series: part.indicators for part in parts}),
        provenance=replace(
            lead.provenance,
            settings=settings.model_dump(mode="json"),
            sources=each_once(sources),
            as_of=as_of,
        ),
        findings=(*lead.findings, *(finding for each in beside for finding in each.findings)),
        expert=settings.expert.model_copy(update={"overrides": overrides}),
        parts=tuple(parts) if len(parts) > 1 else (),
        assessment=assessment,
        advice=advice,
    )


def official_assessment(stock: StockFile | TableStockFile, as_of: int | None) -> Assessment | None:
    if not stock.settings.assessment:
        return None
    found = read_assessment(stock.settings.assessment, stock.base)
    return found if as_of is None else replace(found, table=found.table.loc[:as_of])


def _check_overrides(stock: StockFile, parts: list[Result], as_of: int | None) -> None:
    """An override that matched nothing would be printed, and have no effect."""
    names = [part.series for part in parts]
    for override in stock.settings.expert.overrides:
        wanted = {year for year in override.years if as_of is None or year <= as_of}
        meant = [part for part in parts if override.series in ("", part.series)]
        if wanted and not meant:
            choices = listed((f'"{name}"' for name in names), "or")
            raise InputError(
                f'an override names the series "{override.series}".', f"Give {choices}."
            )
        held = {year for part in meant for year in part.diagnosis.yearly.index}
        if wanted - held:
            raise InputError(
                f"an override is for {year_ranges(wanted - held)}, outside the data.",
                f"Give years within {year_ranges(held)}.",
            )


# A stock's status with no more work than it needs, for when there are hundreds.


def judge_status(stock: StockFile, surveys: Surveys) -> Result:
    """The status, cause and warnings that `run` gives, with the series of the core indicators.

    Other indicators, maps, advice and the assessment may be absent.
    """
    bare = stock.settings.model_copy(update={"assessment": None, "advice": AdviceSettings()})
    stock = replace(stock, settings=bare)
    # An override of any other light must be checked against all the series that there are.
    lights = [each for each in bare.expert.overrides if each.light]
    enough = all(each.group == "all" and each.indicator in STATUS_INDICATORS for each in lights)
    measured = load(stock, wanted=STATUS_INDICATORS if enough else None, surveys=surveys)
    return judge_stock(stock, measured, None)


# The demonstration: a simulated survey, run from the same kind of files that users bring.

SEED = 2
"""One under which the true recruitment, which is random, happens to stay level."""
STOCK_FILE = "demo.toml"


def run_demo(progress: Progress) -> tuple[Result, dict[str, bytes]]:
    """The result, and the stock file and tables that give it, by their paths."""
    progress("Simulating a survey")
    tables = plain_tables(simulate_survey(DEMO, SEED).survey)
    files = {f"demo-data/{name}": content for name, content in tables.items()}
    files[STOCK_FILE] = (bundled("stock_configs") / STOCK_FILE).read_bytes()
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder), files)
        return run(Path(folder, STOCK_FILE), progress=progress), files
