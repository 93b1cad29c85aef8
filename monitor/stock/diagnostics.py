"""Everything that `monitor assess` works out around a fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from monitor.catch.hindsight import error_table, shrinkage_scan
from monitor.catch.reference.points import reference_points
from monitor.catch.reference.result import Reference
from monitor.data.findings import Finding
from monitor.data.settings import Settings
from monitor.fitting.result import Fit, Table
from monitor.fitting.retrospective import Retrospective
from monitor.models.comparison import fmed_or_why_not
from monitor.models.drift import Drift, drift_finding, drift_of_fleet
from monitor.models.methods import fit_model, look_back
from monitor.models.specification import specification_tests
from monitor.stock.catch_input import CatchInput
from monitor.stock.model_input import ModelInput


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
    history = look_back(fit, given.data, given.settings.retrospective)
    return Diagnostics(history, {**fit.tables, **_made(further)})


def catch_diagnostics(fit: Fit, given: CatchInput) -> Diagnostics:
    assert fit.stock is not None
    data, count = given.data, given.settings.retrospective

    def rerun(settings: Settings) -> Retrospective:
        return look_back(fit_model(fit.method, data, settings, brief=True), data, count)

    history, reference = (
        look_back(fit, data, count),
        reference_points(fit.stock, given.settings.reference),
    )
    drifts = tuple(filter(None, (drift_of_fleet(fleet, fit) for fleet in data.indices)))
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
