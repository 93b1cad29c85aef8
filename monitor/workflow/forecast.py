"""From a stock file to every forecast that its data allow."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding, SurveyWarning
from monitor.forecasts.methods import Forecasts, by_reason, make_forecasts
from monitor.forecasts.settings import FAMILIES, known_name
from monitor.runtime.progress import Progress, silent
from monitor.stockfile.read import open_stock
from monitor.workflow.assess import ASIDE, for_models
from monitor.workflow.forecast_input import forecast_input
from monitor.workflow.load import blaming
from monitor.workflow.result import Provenance
from monitor.workflow.status import official_assessment


@dataclass(frozen=True, eq=False)
class ForecastResult:
    """A stock's forecasts.

    `summary` is forecast.csv, and `scores`, `track_record` and `coefficients` are the files of
    the same names. `refused` says, by method, why a forecast could not be made. Other attributes
    than these, `name`, `choices` and `findings` may change between releases.
    """

    name: str
    made: Forecasts = field(repr=False)
    choices: tuple[Choice, ...] = field(repr=False)
    findings: tuple[Finding, ...] = field(repr=False)
    survey_warnings: tuple[SurveyWarning, ...] = field(repr=False)
    provenance: Provenance = field(repr=False)
    simulated: bool = field(repr=False)

    @property
    def summary(self) -> pd.DataFrame:
        return self.made.summary

    @property
    def scores(self) -> pd.DataFrame:
        return self.made.scores

    @property
    def track_record(self) -> pd.DataFrame:
        return self.made.track_record

    @property
    def coefficients(self) -> pd.DataFrame:
        return self.made.coefficients

    @property
    def refused(self) -> dict[str, str]:
        return dict(self.made.refused)


def forecast(
    stock: str | Path | Mapping[str, Any],
    method: str | None = None,
    *,
    tables: Mapping[str, pd.DataFrame] | None = None,
    data_dir: str | Path | None = None,
    as_of: int | None = None,
    progress: Progress = silent,
) -> ForecastResult:
    """Make every forecast that a stock's data allow, each with its track record.

    `method` names one method, such as "rct3", or a family: "status-quo", "recruitment",
    "depletion" or "risk". The other arguments are as for `run`. Faulty input, and data that allow
    no forecast, raise `InputError`. Nothing is written.
    """
    method = None if method is None else known_name(method)
    file = open_stock(stock, data_dir, tables)
    modelled = for_models(file, as_of, progress)
    settings, models, measured = file.settings, modelled.given, modelled.measured
    with blaming(file):
        official = official_assessment(file, as_of)
        given = forecast_input(settings, file.base, measured, models, official, as_of)
        made = make_forecasts(given, method, progress)
        if not made.families and not made.risk:
            reasons = [f"{names}: {why}" for names, why in by_reason(made.refused)]
            reasons += [each.message for each in given.findings if each.code == "column_not_read"]
            raise InputError("no forecast can be made.", "\n".join(reasons))

    methods = {name for family in made.families.values() for name in family.made}
    weighs = bool(methods & {"shot-c", *FAMILIES["biomass-dynamic"]})
    used = [name for name in measured if name in {*given.series_used, given.weighed * weighs}]
    records: list[Any] = [made, *filter(None, [models.catch]), *(measured[name] for name in used)]
    choices = (each for record in records for each in record.choices if each.key not in ASIDE)
    findings = (
        each for record in (*records, models, *filter(None, [official])) for each in record.findings
    )
    sources = (*given.sources, *(official.sources if official else ()))
    return ForecastResult(
        name=modelled.name,
        made=made,
        choices=tuple(dict.fromkeys(choices)),
        findings=tuple(dict.fromkeys(findings)),
        survey_warnings=modelled.grave_warnings(used),
        provenance=modelled.provenance(sources, given.settings.risk.seed if made.risk else None),
        simulated=settings.simulated,
    )
