"""From a stock file to one model's result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from monitor.catch.settings import CATCH_METHODS
from monitor.data.assessment import Assessment
from monitor.data.errors import InputError, near_matches
from monitor.data.findings import Choice, Finding, SurveyWarning
from monitor.data.indices import Observations
from monitor.data.text import listed
from monitor.fitting.result import Fit, FitError
from monitor.fitting.retrospective import Retrospective
from monitor.models.methods import fit_model, method_title
from monitor.models.settings import METHODS
from monitor.runtime.progress import Progress, silent
from monitor.stock.catch_input import CatchInput
from monitor.stock.diagnostics import Diagnostics, catch_diagnostics, survey_diagnostics
from monitor.stock.file import open_stock
from monitor.stock.measuring import blaming
from monitor.stock.model_input import ModelInput
from monitor.stock.modelling import ASIDE, for_models
from monitor.stock.pipeline import official_assessment
from monitor.stock.result import Provenance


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
    if method not in METHODS and not file.settings.catch:
        problem = f"{method_title(method) if method else 'The usual method'} needs catches at age."
        remedy = f"Add a [catch] section, or give --method {listed(METHODS, 'or')}."
        raise InputError(problem, remedy, file.source.path)
    modelled = for_models(file, as_of, progress)
    given, measured = modelled.given, modelled.measured
    with blaming(file):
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


def known_method(method: str) -> str:
    every, name = (*METHODS, *CATCH_METHODS), str(method).strip().casefold().replace("_", "-")
    if name not in every:
        choices = listed(near_matches(name, every, 1) or every, "or")
        raise InputError(f'There is no method "{method}".', f"Give {choices}.")
    return name
