"""The risk to an assessed stock, with the track record of its forecasts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.catch.reference.basis import find_basis
from monitor.catch.reference.relation import find_relation
from monitor.catch.reference.settings import ReferenceSettings
from monitor.data.catches import CatchData
from monitor.data.findings import Choice, Finding
from monitor.data.text import plain
from monitor.fitting.intervals import TAILS
from monitor.fitting.result import Fit, FitError
from monitor.forecasts.calibration_record import Record, index_residuals, track_record
from monitor.forecasts.profiles import Forecast, covariance_profile, drawn_profile
from monitor.forecasts.profiles_refits import TITLES, off_centre, refitted
from monitor.forecasts.profiles_sensitivity import elasticities, variance_shares
from monitor.forecasts.projection import Start
from monitor.forecasts.projection_recruits import described
from monitor.forecasts.risk_assumptions import assumptions, find_limit
from monitor.forecasts.risk_options import Options, option_risks
from monitor.forecasts.risk_settings import KEY, RiskSettings
from monitor.runtime.progress import Progress, silent

_CATCHES = 21
_MEANINGS = {
    "ssb": "spawning biomass, t",
    "catch": "catch with discards, t",
    "f": "mean F",
    "recruitment": "recruits, thousands",
    "second_fleet_catch": "the second fleet's part of the catch, t",
}


@dataclass(frozen=True, eq=False)
class Risk:
    """`limit` is an SSB in tonnes. `profiles` are by method; see `monitor.forecasts.profiles`."""

    fit: Fit = field(repr=False)
    settings: RiskSettings = field(repr=False)
    limit: float
    limit_assumed: bool
    options: Options = field(repr=False)
    profiles: Mapping[str, pd.DataFrame] = field(repr=False)
    elasticities: pd.DataFrame = field(repr=False)
    variance_shares: pd.DataFrame = field(repr=False)
    record: Record = field(repr=False)
    choices: tuple[Choice, ...] = field(repr=False)
    findings: tuple[Finding, ...] = field(repr=False)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The medium-term projection: medians with 95% intervals, and the chance of a low SSB."""
        paths, parts = self.options.paths, []
        under = "under the harvest rule" if self.settings.rule else "at status quo F"
        every = (paths.ssb, paths.catch, paths.f, paths.recruits, paths.second_catch)
        for (name, meaning), values in zip(_MEANINGS.items(), every, strict=True):
            if values is not None:
                value, lower, upper = np.quantile(values, [0.5, *TAILS], axis=0)
                parts.append((name, value, lower, upper, f"{meaning}; median {under}"))
        note = f"chance from 0 to 1 of an SSB below {plain(self.limit)} t, {under}"
        parts.append(("below_limit", (paths.ssb < self.limit).mean(axis=0), np.nan, np.nan, note))
        columns = ("year", "quantity", "value", "lower", "upper", "note")
        frames = (pd.DataFrame(dict(zip(columns, (paths.years, *p), strict=True))) for p in parts)
        return pd.concat(frames, ignore_index=True)


@np.errstate(all="ignore")
def stock_risk(
    fit: Fit,
    data: CatchData,
    reference: ReferenceSettings,
    settings: RiskSettings,
    limit: float | None,
    progress: Progress = silent,
) -> Risk:
    """`limit` is the official Blim, if one is known. What cannot be projected is a `FitError`."""
    if fit.stock is None:
        raise FitError("risk needs a catch-based assessment.", "Add [catch] to the stock file.")
    progress("Projecting the stock")
    basis = find_basis(fit.stock, reference)
    relation = find_relation(basis, reference)
    start = Start.of(basis, relation, settings)
    limit, choice, doubts = find_limit(basis, relation, settings.limit, limit)
    options = option_risks(start, relation, reference, limit)
    forecast = Forecast(basis, reference)
    profiles, failures = _profiles(forecast, fit, data, settings, limit, progress)
    record = track_record(fit, data, reference, settings, progress)
    recruits, runs = described(start.recruitment, settings)
    choices, findings = assumptions(start, options.paths)
    return Risk(
        fit,
        settings,
        limit,
        choice.assumed,
        options,
        profiles,
        elasticities(forecast),
        variance_shares(forecast, settings.natural_mortality_range),
        record,
        (choice, *choices, recruits, *basis.choices),
        (*doubts, *basis.findings, *runs, *findings, *failures, *record.findings),
    )


def _profiles(
    forecast: Forecast,
    fit: Fit,
    data: CatchData,
    settings: RiskSettings,
    limit: float,
    progress: Progress,
) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
    inputs = forecast.replicates(np.random.default_rng([settings.seed, 4]))
    usual = np.quantile(forecast.at_status_quo(inputs)[:, 0], TAILS[1])
    catches = np.linspace(0, float(f"{1.2 * usual:.2g}"), _CATCHES)
    profiles = {
        "replicates": drawn_profile(forecast, inputs, catches, limit),
        "covariance": covariance_profile(forecast, catches, limit),
    }
    if settings.refits and index_residuals(fit).empty:
        message = f"The assessment is tuned to no index, so {KEY}refits gives no profiles."
        return profiles, [Finding("refits_untuned", "noted", message, 1)]
    findings = []
    for method in TITLES if settings.refits else ():
        found = refitted(method, fit, data, forecast.reference, settings, progress)
        findings += found.findings
        if found.inputs:
            profiles[method] = drawn_profile(forecast, found.inputs, catches, limit * found.scales)
            findings += off_centre(method, found, forecast)
    return profiles, findings
