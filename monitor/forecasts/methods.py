"""Every forecast that a stock's data allow, and why the others cannot be made."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import pandas as pd

from monitor.data.assessment import Assessment
from monitor.data.findings import Choice, Finding
from monitor.data.text import listed
from monitor.fitting.result import Fit, FitError
from monitor.forecasts.catch import status_quo
from monitor.forecasts.depletion import depletion
from monitor.forecasts.input import ForecastInput
from monitor.forecasts.recruitment import recruitment
from monitor.forecasts.result import Family, Row
from monitor.forecasts.risk import Risk, stock_risk
from monitor.forecasts.settings import FAMILIES, wanted
from monitor.forecasts.small_models import surplus_production, two_groups
from monitor.forecasts.tac import escapement, two_stage
from monitor.models.registry import fit_model, method_title
from monitor.runtime.progress import Progress, silent

_PAST = ["method", "year", "forecast", "lower", "upper", "outcome"]
_SCORES = ["family", "method", "rank", "forecasts", "mse", "skill", "error_pct", "rmslr"]


@dataclass(frozen=True, eq=False)
class Forecasts:
    """`families` are those with a forecast. `refused` has the reason for each method without."""

    families: Mapping[str, Family]
    risk: Risk | None
    refused: Mapping[str, str]
    choices: tuple[Choice, ...] = field(repr=False)
    findings: tuple[Finding, ...] = field(repr=False)

    @cached_property
    def summary(self) -> pd.DataFrame:
        rows: list[tuple[object, ...]] = [
            (name, *row)
            for family in self.families.values()
            for name in family.order
            for row in family.made[name].rows
        ]
        if self.risk:
            rows += [("risk", *row) for row in self.risk.summary[list(Row._fields)].to_numpy()]
        return pd.DataFrame(rows, columns=["method", *Row._fields]).astype({"year": "Int64"})

    @cached_property
    def track_record(self) -> pd.DataFrame:
        rows = [
            (name, *row)
            for family in self.families.values()
            for name in family.order
            for row in family.made[name].track.table.itertuples(index=False)
        ]
        return pd.DataFrame(rows, columns=_PAST)

    @cached_property
    def scores(self) -> pd.DataFrame:
        rows = []
        for key, family in self.families.items():
            for rank, name in enumerate(family.order, 1):
                track = family.ranking.get(name, family.made[name].track)
                place = rank if name in family.ranking else None
                rows.append((key, name, place, len(track), *vars(track.scores).values()))
        return pd.DataFrame(rows, columns=_SCORES).astype({"rank": "Int64"})

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        rows = [
            (name, *pair)
            for family in self.families.values()
            for name in family.order
            for pair in family.made[name].coefficients.items()
        ]
        return pd.DataFrame(rows, columns=["method", "name", "value"])


@dataclass
class _Assessing:
    """Fits the catch-based model when it is first asked for."""

    given: ForecastInput
    progress: Progress
    fit: Fit | None = None
    fault: str = ""

    def __call__(self) -> Fit | None:
        if (catch := self.given.catch) and not (self.fit or self.fault):
            title = method_title(catch.method)
            self.progress(f"Fitting {title}")
            try:
                self.fit = fit_model(catch.method, catch.data, catch.settings.of(catch.method))
            except FitError as error:
                self.fault = f"{title} gives no result: {error.problem} {error.remedy}".strip()
        return self.fit


def make_forecasts(
    given: ForecastInput,
    method: str | None = None,
    progress: Progress = silent,
    fit: Fit | None = None,
) -> Forecasts:
    """Forecast by every method that the data allow, and test each on past years.

    Parameters
    ----------
    given : the stock's series and settings.
    method : one method or family, or None for all.
    fit : that of the stock's catch-based model, if it is already known.
    """
    assessed, names = _Assessing(given, progress, fit), wanted(method)
    makers: dict[str, Callable[[ForecastInput, Sequence[str]], Family]] = {
        "status-quo": status_quo,
        "recruitment": partial(recruitment, fit=assessed),
        "depletion": depletion,
        "collie-sissenwine": two_groups,
        "biomass-dynamic": surplus_production,
        "two-stage": two_stage,
        "escapement": escapement,
    }
    progress("Forecasting, and testing on past years")
    every = {name: make(given, names[name]) for name, make in makers.items() if name in names}
    refused = {name: why for family in every.values() for name, why in family.refused.items()}
    families, risk = {name: family for name, family in every.items() if family.made}, None
    if "risk" in names:
        try:
            risk = _risk(given, assessed)
        except FitError as error:
            refused["risk"] = f"{error.problem} {error.remedy}".strip()
    records: list[Any] = [*families.values(), *filter(None, (risk, assessed.fit)), given]
    choices = (choice for record in records for choice in record.choices)
    findings = [finding for record in records for finding in record.findings]
    if assessed.fault:
        findings.append(Finding("assessment_failed", "doubted", assessed.fault, 1))
    newest = max((int(each.index[-1]) for each in given.yearly.values()), default=0)
    findings = [*(f for name in families for f in _doubts(name, families[name], newest)), *findings]
    return Forecasts(
        families, risk, refused, tuple(dict.fromkeys(choices)), tuple(dict.fromkeys(findings))
    )


def _risk(given: ForecastInput, assessed: _Assessing) -> Risk:
    if given.catch is None:
        raise FitError("it needs catches at age, in [catch].")
    if (fit := assessed()) is None:
        raise FitError(assessed.fault)
    reference, limit = given.catch.settings.reference, _limit(given.official)
    return stock_risk(
        fit, given.catch.data, reference, given.settings.risk, limit, assessed.progress
    )


def _limit(official: Assessment | None) -> float | None:
    """The official Blim, if it is a spawning biomass in tonnes."""
    if official is None or official.ssb_label != "SSB":
        return None
    return official.blim if official.ssb_unit.casefold() in ("", "t", "tonnes") else None


def _doubts(name: str, family: Family, newest: int) -> list[Finding]:
    """Those on the forecast that the report quotes. The others' are in their notes."""
    lead = family.made[family.lead]
    doubts = list(lead.doubts)
    if lead.fan and lead.track.too_narrow:
        held, tried = lead.track.held
        doubts.append(f"its past intervals held only {held} of {tried} outcomes")
    if (
        name != "depletion"
        and lead.main.quantity != "year_class"
        and (lead.main.year or 0) < newest
    ):
        doubts.append(f"its data allow only {lead.main.year}, though others reach {newest}")
    message = f"The forecast by {family.lead} is in doubt: {'; '.join(doubts)}."
    return [Finding(f"{name.replace('-', '_')}_doubted", "doubted", message, 1)] if doubts else []


def by_reason(refused: Mapping[str, str]) -> list[tuple[str, str]]:
    """The methods, or a whole family, that were refused for each reason."""
    found = []
    for family, methods in FAMILIES.items():
        for why in dict.fromkeys(refused[name] for name in methods if name in refused):
            names = [name for name in methods if refused.get(name) == why]
            found.append((family if len(names) == len(methods) else listed(names), why))
    return found
