"""From a stock file to one model's result, with its diagnostics."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from monitor import __version__
from monitor.data.assessment import Assessment
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding, SurveyWarning
from monitor.data.indices import Observations
from monitor.data.settings import Settings
from monitor.data.survey import Source, each_once
from monitor.data.text import capital, listed
from monitor.fitting.result import Fit, FitError, Table
from monitor.fitting.retrospective import Retrospective
from monitor.indicators.spatial import SpatialSettings
from monitor.indicators.table import STATUS_INDICATORS
from monitor.models.catch.result import error_table, shrinkage_scan
from monitor.models.comparison import fmed_or_why_not
from monitor.models.diagnostics import Drift, drift_finding, specification_tests, survey_drift
from monitor.models.reference_points.basis import Reference
from monitor.models.reference_points.options import reference_points
from monitor.models.registry import fit_model, known_method, method_title, retrospective_analysis
from monitor.models.survey.settings import SURVEY_METHODS
from monitor.runtime.progress import Progress, silent
from monitor.stockfile.read import StockFile, TableStockFile, open_stock
from monitor.workflow.load import Measured, blaming, load
from monitor.workflow.model_input import CatchInput, ModelInput, model_input
from monitor.workflow.result import Provenance
from monitor.workflow.status import official_assessment, stock_name

# What assessing, forecasting and exporting a stock all start from.

ASIDE = ("reference_years", "indicators.mortality_ages")
"""Choices of the indicators that have no bearing on a model."""


@dataclass(frozen=True, eq=False)
class Modelled:
    """`measured` and its `warnings` are by series, and are empty for a file with no hauls."""

    file: StockFile | TableStockFile
    as_of: int | None
    measured: Mapping[str, Measured]
    warnings: Mapping[str, tuple[SurveyWarning, ...]]
    given: ModelInput

    @property
    def name(self) -> str:
        names = (stock_name(each.species) for each in self.measured.values())
        of_file = capital(Path(self.file.source.path).stem.replace("_", " "))
        return self.file.settings.name or next(names, of_file)

    def grave_warnings(self, series: Iterable[str]) -> tuple[SurveyWarning, ...]:
        return tuple(each for name in series for each in self.warnings[name] if each.grave)

    def provenance(self, further: Iterable[Source], seed: int | None = None) -> Provenance:
        of_hauls = (s for each in self.measured.values() for s in each.prepared.survey.sources)
        sources = (self.file.source, *of_hauls, *self.given.all_sources, *further)
        settings = self.file.settings.model_dump(mode="json")
        return Provenance(__version__, seed, settings, each_once(sources), self.as_of)


def for_models(file: StockFile | TableStockFile, as_of: int | None, progress: Progress) -> Modelled:
    measured = _measured(file, as_of, progress)
    warnings = {name: each.warnings for name, each in measured.items()}
    with blaming(file):
        given = model_input(file.settings, file.base, measured, warnings, as_of)
    return Modelled(file, as_of, measured, warnings, given)


def _measured(
    file: StockFile | TableStockFile, as_of: int | None, progress: Progress
) -> dict[str, Measured]:
    if isinstance(file, TableStockFile):
        return {}
    unmapped = {"spatial": SpatialSettings(enabled=False)}
    series = tuple(each.model_copy(update=unmapped) for each in file.settings.series)
    settings = file.settings.model_copy(update=unmapped | {"series": series})
    return load(
        replace(file, settings=settings),
        as_of,
        progress,
        fewest_reference_years=1,
        wanted=STATUS_INDICATORS,
    )


# Everything that `monitor assess` works out around a fit.


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """`tables` include the fit's own. Only a catch-based model has a `reference` and `drifts`."""

    history: Retrospective
    tables: Mapping[str, Table]
    reference: Reference | None = None
    drifts: tuple[Drift, ...] = ()
    findings: tuple[Finding, ...] = field(default=())


def survey_diagnostics(fit: Fit, given: ModelInput) -> Diagnostics:
    further = {
        "residual_tests": specification_tests(fit.residuals),
        "fmed": fmed_or_why_not(given.data, given.settings),
    }
    history = retrospective_analysis(fit, given.data, given.settings.retrospective)
    return Diagnostics(history, {**fit.tables, **_made(further)})


def catch_diagnostics(fit: Fit, given: CatchInput) -> Diagnostics:
    assert fit.stock is not None
    data, count = given.data, given.settings.retrospective

    def rerun(settings: Settings) -> Retrospective:
        return retrospective_analysis(
            fit_model(fit.method, data, settings, intervals=False), data, count
        )

    history, reference = (
        retrospective_analysis(fit, data, count),
        reference_points(fit.stock, given.settings.reference),
    )
    tested = (survey_drift(i, fit, {"ssb": i.ssb, "biomass": i.biomass}) for i in data.indices)
    drifts = tuple(filter(None, tested))
    shrinks = history.runs and hasattr(fit.settings, "shrinkage_se")
    further = {
        "residual_tests": specification_tests(fit.residuals),
        "drift": _drift_table(drifts) if drifts else None,
        "retrospective_errors": error_table(history) if history.runs else None,
        "shrinkage_scan": shrinkage_scan(fit.settings, rerun) if shrinks else None,
    }
    flagged = (drift_finding(each, "the assessment", fit) for each in drifts if each.flagged)
    findings = (*flagged, *reference.findings)
    tables = {**reference.tables, **fit.tables, **_made(further)}
    return Diagnostics(history, tables, reference, drifts, findings)


def _made(tables: Mapping[str, object]) -> dict[str, Table]:
    return {name: table for name, table in tables.items() if isinstance(table, Table)}


def _drift_table(drifts: tuple[Drift, ...]) -> Table:
    rows = [(d.survey, d.factor, d.lower, d.upper, d.p_value, d.flagged) for d in drifts]
    about = (
        "The factor by which each survey's catch per assessed fish or tonne changes over its "
        "years, along a fitted trend. A significant change by over a quarter is flagged."
    )
    columns = ["survey", "factor", "lower", "upper", "p", "flagged"]
    return Table("Drift of the surveys", about, pd.DataFrame(rows, columns=columns))


# From a stock file to one model's result.


@dataclass(frozen=True, eq=False)
class ModelResult:
    """The model called `method`, fitted to the stock called `name`.

    `summary`, `residuals`, `parameters`, `at_age` and `retrospective` are the CSV files of the
    same names, and `tables` the further ones by name. `mohn_rho` is by quantity. `findings` and
    `choices` cover the data and the model, and `survey_warnings` are the grave ones of the surveys
    that were fitted. Other attributes may change between releases.
    """

    name: str
    fit: Fit = field(repr=False)
    diagnostics: Diagnostics = field(repr=False)
    data: Observations = field(repr=False)
    choices: tuple[Choice, ...] = field(repr=False)
    findings: tuple[Finding, ...] = field(repr=False)
    survey_warnings: tuple[SurveyWarning, ...] = field(repr=False)
    provenance: Provenance = field(repr=False)
    assessment: Assessment | None = field(repr=False)
    simulated: bool = field(repr=False)

    @property
    def method(self) -> str:
        return self.fit.method

    @property
    def history(self) -> Retrospective:
        return self.diagnostics.history

    @property
    def year(self) -> int:
        return int(self.summary["year"].max())

    @property
    def summary(self) -> pd.DataFrame:
        return self.fit.summary

    @property
    def residuals(self) -> pd.DataFrame:
        return self.fit.residuals

    @property
    def parameters(self) -> pd.DataFrame:
        return self.fit.parameters

    @property
    def at_age(self) -> pd.DataFrame:
        return self.fit.at_age

    @property
    def retrospective(self) -> pd.DataFrame:
        return self.history.table

    @property
    def mohn_rho(self) -> dict[str, float]:
        return self.history.mohn_rho

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table.rows for name, table in self.diagnostics.tables.items()}


def assess(
    stock: str | Path | Mapping[str, Any],
    method: str | None = None,
    *,
    tables: Mapping[str, pd.DataFrame] | None = None,
    data_dir: str | Path | None = None,
    as_of: int | None = None,
    progress: Progress = silent,
) -> ModelResult:
    """Fit a model to the stock that a stock file describes. Nothing is written.

    `method` is "brem", "surba", "tsa", "ycc" or "lensur", or with catches "vpa", "separable",
    "laurec-shepherd", "adapt", "xsa" or "ica". Without it, the stock file's catch-based method is
    used. The other arguments are as for `run`. Faulty input, data that do not allow the model,
    and a fit that fails raise `InputError`.
    """
    method = None if method is None else known_method(method)
    file = open_stock(stock, data_dir, tables)
    if method not in SURVEY_METHODS and not file.settings.catch:
        problem = f"{method_title(method) if method else 'The usual method'} needs catches at age."
        remedy = f"Add a [catch] section, or give --method {listed(SURVEY_METHODS, 'or')}."
        raise InputError(problem, remedy, file.source.path)
    modelled = for_models(file, as_of, progress)
    given, measured = modelled.given, modelled.measured
    with blaming(file):
        official = official_assessment(file, as_of)
    catch = None if method in SURVEY_METHODS else given.catch
    if as_of is not None and not (catch or given.data.indices):
        problem = f"no index has a value by {as_of}."
        raise InputError(problem, "Give a later --as-of.", file.source.path)
    fit = _fit(method, given, catch, file.source.path, progress)
    progress("Refitting to fewer years")
    found = catch_diagnostics(fit, catch) if catch else survey_diagnostics(fit, given)

    fitted = set(fit.residuals.get("survey", ()))
    used = {name: each for name, each in measured.items() if name in fitted}
    records: list[Any] = [found.reference, catch] if catch else []
    if used or not catch or given.sources:
        records.append(given.common if catch else given)
    records += used.values()
    choices = [each for record in (fit, *records) for each in record.choices]
    findings = [*fit.findings, *found.findings, *(f for record in records for f in record.findings)]
    return ModelResult(
        name=modelled.name,
        fit=fit,
        diagnostics=found,
        data=given.data,
        choices=tuple(each for each in dict.fromkeys(choices) if each.key not in ASIDE),
        findings=tuple(dict.fromkeys([*findings, *(official.findings if official else ())])),
        survey_warnings=modelled.grave_warnings(used),
        provenance=modelled.provenance(official.sources if official else ()),
        assessment=official,
        simulated=file.settings.simulated,
    )


def catches_of(
    stock: Path, data_dir: Path | None, as_of: int | None, progress: Progress
) -> tuple[str, CatchInput]:
    """The stock's name, and its catches with every fleet."""
    file = open_stock(stock, data_dir)
    modelled = for_models(file, as_of, progress) if file.settings.catch else None
    if not (modelled and modelled.given.catch):
        with blaming(file):
            raise InputError("there is no [catch] section.", "Add one that names the files.")
    return modelled.name, modelled.given.catch


def _fit(
    method: str | None, given: ModelInput, catch: CatchInput | None, path: str, progress: Progress
) -> Fit:
    name = method or (catch.method if catch else "")
    source = catch or given
    progress(f"Fitting {method_title(name)}")
    try:
        return fit_model(name, source.data, source.settings.of(name), extras=True)
    except FitError as error:
        problem = f"{method_title(name)} gives no result: {error.problem}"
        raise FitError(problem, error.remedy, path) from error
