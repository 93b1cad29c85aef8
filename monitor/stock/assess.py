"""From a stock file to one model's result."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from monitor import __version__
from monitor.catch.settings import CATCH_METHODS
from monitor.data.assessment import Assessment
from monitor.data.errors import InputError, near_matches
from monitor.data.findings import Choice, Finding, SurveyWarning
from monitor.data.indices import Observations
from monitor.data.text import capital, listed
from monitor.fitting.result import Fit, FitError
from monitor.fitting.retrospective import Retrospective
from monitor.indicators.spatial import SpatialSettings
from monitor.models.methods import fit_model, method_title
from monitor.models.settings import METHODS
from monitor.runtime.progress import Progress, silent
from monitor.stock.catch_input import CatchInput
from monitor.stock.diagnostics import Diagnostics, catch_diagnostics, survey_diagnostics
from monitor.stock.file import StockFile, TableStockFile, open_stock
from monitor.stock.measuring import Measured, blaming, measure_file, survey_warnings
from monitor.stock.model_input import ModelInput, model_input
from monitor.stock.pipeline import official_assessment, stock_name
from monitor.stock.result import Provenance

ASIDE = ("reference_years", "indicators.mortality_ages")
"""Choices of the indicators that have no bearing on a model."""


@dataclass(frozen=True, eq=False)
class ModelResult:
    """One model of one stock. A fit that fails is an `InputError`.

    `summary`, `residuals`, `parameters`, `at_age` and `retrospective` are the CSV files of the
    same names, and `tables` the further ones by name. `mohn_rho` is by quantity. `findings` and
    `choices` cover the data and the model. Other attributes may change between releases.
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
    if method not in METHODS and not file.settings.catch:
        problem = f"{method_title(method) if method else 'The usual method'} needs catches at age."
        remedy = f"Add a [catch] section, or give --method {listed(METHODS, 'or')}."
        raise InputError(problem, remedy, file.source.path)
    settings, measured = file.settings, measure_briefly(file, as_of, progress)
    warnings = {name: survey_warnings(each) for name, each in measured.items()}
    with blaming(file):
        given = model_input(settings, file.base, measured, warnings, as_of)
        official = official_assessment(file, as_of)
    catch = None if method in METHODS else given.catch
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
    sources = [file.source, *(s for m in measured.values() for s in m.prepared.survey.sources)]
    sources += [*given.all_sources, *(official.sources if official else ())]
    return ModelResult(
        name=settings.name or default_name(file, measured),
        fit=fit,
        diagnostics=found,
        data=given.data,
        choices=tuple(each for each in dict.fromkeys(choices) if each.key not in ASIDE),
        findings=tuple(dict.fromkeys([*findings, *(official.findings if official else ())])),
        survey_warnings=tuple(each for name in used for each in warnings[name] if each.grave),
        provenance=Provenance(
            __version__,
            None,
            settings.model_dump(mode="json"),
            tuple({(source.path, source.sha256): source for source in sources}.values()),
            as_of,
        ),
        assessment=official,
        simulated=settings.simulated,
    )


def catches_of(
    stock: Path, data_dir: Path | None, as_of: int | None, progress: Progress
) -> tuple[str, CatchInput]:
    """The stock's name, and its catches with every fleet."""
    file = open_stock(stock, data_dir)
    measured = measure_briefly(file, as_of, progress) if file.settings.catch else {}
    warnings = {name: survey_warnings(each) for name, each in measured.items()}
    with blaming(file):
        if not (found := model_input(file.settings, file.base, measured, warnings, as_of).catch):
            raise InputError("there is no [catch] section.", "Add one that names the files.")
    return file.settings.name or default_name(file, measured), found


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


def known_method(method: str) -> str:
    every, name = (*METHODS, *CATCH_METHODS), str(method).strip().casefold().replace("_", "-")
    if name not in every:
        choices = listed(near_matches(name, every, 1) or every, "or")
        raise InputError(f'There is no method "{method}".', f"Give {choices}.")
    return name


def measure_briefly(
    file: StockFile | TableStockFile, as_of: int | None, progress: Progress
) -> dict[str, Measured]:
    if isinstance(file, TableStockFile):
        return {}
    unmapped = {"spatial": SpatialSettings(enabled=False)}
    series = tuple(each.model_copy(update=unmapped) for each in file.settings.series)
    settings = file.settings.model_copy(update=unmapped | {"series": series})
    return measure_file(replace(file, settings=settings), as_of, 1, progress, brief=True)


def default_name(file: StockFile | TableStockFile, measured: Mapping[str, Measured]) -> str:
    names = (stock_name(each.species) for each in measured.values())
    return next(names, capital(Path(file.source.path).stem.replace("_", " ")))
