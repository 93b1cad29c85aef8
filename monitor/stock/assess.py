"""From a stock file to one model's result."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from monitor import __version__
from monitor.data.assessment import Assessment
from monitor.data.errors import InputError, near_matches
from monitor.data.findings import Choice, Finding, SurveyWarning
from monitor.data.indices import Observations
from monitor.data.text import capital, listed
from monitor.fitting.result import Fit, FitError, Table
from monitor.fitting.retrospective import Retrospective
from monitor.indicators.spatial import SpatialSettings
from monitor.models.comparison import fmed_or_why_not
from monitor.models.methods import fit_model, look_back
from monitor.models.settings import METHODS, Method
from monitor.runtime.progress import Progress, silent
from monitor.stock.file import StockFile, TableStockFile, open_stock
from monitor.stock.measuring import Measured, blaming, measure_file, survey_warnings
from monitor.stock.model_input import model_input
from monitor.stock.pipeline import official_assessment, stock_name
from monitor.stock.result import Provenance

_ASIDE = ("reference_years", "indicators.mortality_ages")
"""Choices of the indicators that have no bearing on a model."""


@dataclass(frozen=True, eq=False)
class ModelResult:
    """One model of one stock. It converged: a fit that did not is an `InputError`.

    `summary`, `residuals`, `parameters`, `at_age` and `retrospective` are the CSV files of the
    same names, and `tables` the further ones by name. `mohn_rho` is by quantity. `findings` and
    `choices` cover the data and the model. Other attributes may change between releases.
    """

    name: str
    fit: Fit = field(repr=False)
    history: Retrospective = field(repr=False)
    data: Observations = field(repr=False)
    extras: Mapping[str, Table] = field(repr=False)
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
        return {name: table.rows for name, table in self.extras.items()}


def assess(
    stock: str | Path | Mapping[str, Any],
    method: str,
    *,
    tables: Mapping[str, pd.DataFrame] | None = None,
    data_dir: str | Path | None = None,
    as_of: int | None = None,
    progress: Progress = silent,
) -> ModelResult:
    """Fit a model to the stock that a stock file describes. Nothing is written.

    `method` is "brem", "surba", "tsa", "ycc" or "lensur". The other arguments are as for `run`.
    Faulty input, data that do not allow the model, and a fit that fails raise `InputError`.
    """
    method = known_method(method)
    file = open_stock(stock, data_dir, tables)
    settings, measured = file.settings, _measured(file, as_of, progress)
    warnings = {name: survey_warnings(each) for name, each in measured.items()}
    with blaming(file):
        given = model_input(settings, file.base, measured, warnings, as_of)
        official = official_assessment(file, as_of)
        progress(f"Fitting {method.upper()}")
        try:
            fit = fit_model(method, given.data, settings.models.of(method), extras=True)
        except FitError as error:
            problem = f"{method.upper()} gives no result: {error.problem}"
            raise FitError(problem, error.remedy, file.source.path) from error
    progress("Refitting to fewer years")
    history = look_back(fit, given.data, settings.models.retrospective)
    fmed = fmed_or_why_not(given.data, settings.models)

    used = {n: m for n, m in measured.items() if n in set(fit.residuals["survey"])}
    sources = [file.source, *(s for m in measured.values() for s in m.prepared.survey.sources)]
    sources += [*given.sources, *(official.sources if official else ())]
    of_data = [each for m in used.values() for each in m.choices if each.key not in _ASIDE]
    findings = [*fit.findings, *given.findings, *(f for m in used.values() for f in m.findings)]
    return ModelResult(
        name=settings.name or _unnamed(file, measured),
        fit=fit,
        history=history,
        data=given.data,
        extras={**fit.tables, **({"fmed": fmed} if isinstance(fmed, Table) else {})},
        choices=tuple(dict.fromkeys([*fit.choices, *given.choices, *of_data])),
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


def known_method(method: str) -> Method:
    for name in METHODS:
        if name == str(method).strip().casefold():
            return name
    choices = listed(near_matches(str(method), METHODS, 1) or METHODS, "or")
    raise InputError(f'There is no method "{method}".', f"Give {choices}.")


def _measured(
    file: StockFile | TableStockFile, as_of: int | None, progress: Progress
) -> dict[str, Measured]:
    if isinstance(file, TableStockFile):
        return {}
    unmapped = {"spatial": SpatialSettings(enabled=False)}
    series = tuple(each.model_copy(update=unmapped) for each in file.settings.series)
    settings = file.settings.model_copy(update=unmapped | {"series": series})
    return measure_file(replace(file, settings=settings), as_of, 1, progress, brief=True)


def _unnamed(file: StockFile | TableStockFile, measured: Mapping[str, Measured]) -> str:
    names = (stock_name(each.species) for each in measured.values())
    return next(names, capital(Path(file.source.path).stem.replace("_", " ")))
