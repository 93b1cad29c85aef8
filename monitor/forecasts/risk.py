"""The risk to an assessed stock under each catch option, and what that assumes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, divide_or_nan
from monitor.data.catches import CatchData
from monitor.data.findings import Choice, Finding
from monitor.data.text import plain, uncapital
from monitor.fitting.result import Fit, FitError, percentile_interval
from monitor.forecasts.hindcast import Record, index_residuals, track_record
from monitor.forecasts.profiles import (
    TITLES,
    ShortTermForecast,
    covariance_profile,
    drawn_profile,
    elasticities,
    off_centre,
    refitted,
    variance_shares,
)
from monitor.forecasts.projection import Harvest, Paths, Start, described, past_weights, project
from monitor.forecasts.settings import KEY, RiskSettings, Zone
from monitor.models.catch.result import spawning_biomass
from monitor.models.catch.settings import ReferenceSettings
from monitor.models.reference_points.basis import Basis, find_basis, limits, sentences
from monitor.models.reference_points.equilibrium import find_levels
from monitor.models.reference_points.mbal import mbal_tables
from monitor.models.reference_points.options import Outcome, outcomes
from monitor.models.reference_points.recruitment import Relation, find_relation
from monitor.runtime.progress import Progress, silent

# The limit of SSB, and the record of what a projection assumes.

_FAR, _UNLIKE, _BEYOND = 10, 0.1, 1.5


def find_limit(
    basis: Basis, relation: Relation, given: float | None, official: float | None
) -> tuple[float, Choice, list[Finding]]:
    """The `given` one, the `official` one, the stock's MBAL, or else the lowest SSB seen."""
    ssb, label, found = spawning_biomass(basis.stock)[0], "Limit of SSB", list[Finding]()
    limit = given or (official if official and 0 < official < np.inf else None)
    if limit is None:
        mbal = mbal_tables(basis, relation)["mbal"].rows.iloc[0]
        limit, source = float(mbal["ssb"]), f"the MBAL ({uncapital(mbal['note']).rstrip('.')})"
        if np.isnan(limit):
            limit, source = float(ssb[ssb > 0].min()), "the lowest SSB estimated"
        reason = f"no official Blim is known, so it is {source}"
        message = (
            f"The limit of {plain(limit)} t is only assumed: it is {source}. Another assessment "
            f"may give a very different one, and the chances hang on it. Set {KEY}limit."
        )
        found.append(Finding("limit_assumed", "doubted", message, 1))
        return limit, Choice(KEY + "limit", label, f"{plain(limit)} t", True, reason), found
    span = f"this assessment's SSB runs from {plain(ssb.min())} to {plain(ssb.max())} t"
    if not ssb.min() / _FAR < limit < ssb.max() * 2:
        message = f"The limit is {plain(limit)} t, but {span}. Check that both are in tonnes."
        found.append(Finding("limit_far", "doubted", message, 1))
    elif not given:
        message = (
            f"The official Blim belongs to another assessment, and {span}. If their scales differ, "
            f"the chances are wrong: set {KEY}limit."
        )
        found.append(Finding("limit_official", "noted", message, 1))
    value = f"{plain(limit, 6)} t" + ", the official Blim" * (not given)
    return limit, Choice(KEY + "limit", label, value), found


def assumptions(start: Start, paths: Paths) -> tuple[list[Choice], list[Finding]]:
    settings, basis, found = start.settings, start.basis, []
    labels = {
        "style": ("Projection", settings.style.upper(), "it keeps the catch options' weights"),
        "years": ("Years projected", str(settings.years), "the usual medium term"),
    }
    choices = [
        Choice(KEY + key, label, value, assumed, reason * assumed)
        for key, (label, value, reason) in labels.items()
        for assumed in [key not in settings.model_fields_set]
    ]
    numbers = basis.stock.numbers[0, -2]
    whole = past_weights(basis.caught, basis.stock.catch)[1].mean(axis=0)
    ratio = (numbers @ whole) / (numbers @ basis.caught.spawning_weights)
    if settings.style != "wgmterm" and abs(ratio - 1) > _UNLIKE:
        message = (
            f"The {settings.style.upper()} style draws weights and maturity from all years. With "
            f"those, SSB is {ratio:.0%} of what the recent ones give, so the projection starts "
            f'with a step. To avoid it, set {KEY}style to "wgmterm".'
        )
        found.append(Finding("biology_changed", "doubted", message, 1))
    reached, highest = np.median(paths.ssb[:, -1]), np.median(start.ssb, axis=0).max()
    if reached > _BEYOND * highest:
        message = (
            f"The projected SSB of {paths.years[-1]} is {reached / highest:.1f} times the highest "
            "ever estimated. Nothing shows that growth and recruitment would hold at that size."
        )
        found.append(Finding("projection_beyond", "doubted", message, 1))
    if start.capped:
        message = (
            f"{start.capped:,} of {settings.replicates:,} replicates cannot supply the catch of "
            f"{basis.stock.catch.years[-1]}, and are fished at the highest F."
        )
        found.append(Finding("replicates_capped", "noted", message, start.capped))
    return choices, found


# The risk of each catch option: in the year after it, and if it is kept up.

RULE, STATUS_QUO = "The harvest rule", "Status quo"
_MEDIUM = [
    "option", "total_catch", "total_catch_lower", "total_catch_upper", "catch_change_pct",
    "last_ssb", "last_ssb_lower", "last_ssb_upper", "last_below_pct", "ever_below_pct", "note",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Options:
    """A row for each option in the `short` and the `medium` term. `paths` are of the `main` one."""

    short: pd.DataFrame
    medium: pd.DataFrame
    main: str
    paths: Paths


def option_risks(
    start: Start, relation: Relation, reference: ReferenceSettings, limit: float
) -> Options:
    """The short term is that of the assessment's catch options, to the last digit."""
    basis, settings = start.basis, start.settings
    found = outcomes(basis, find_levels(basis, relation, reference), reference)
    later = [each for each in found if each.year == found[-1].year]
    if np.isnan(later[0].values["catch"][0]):
        problem = f"there is no forecast past the interim year. {later[0].option.note}"
        raise FitError(problem, "Lower catch.reference.interim_catch, which is in tonnes.")
    first = [_interim(start, reference)]

    def kept_up(harvest: Harvest) -> Paths:
        return project(start, first + [harvest] * (settings.years - 1))

    main = RULE if settings.rule else STATUS_QUO
    paths = kept_up(Harvest(start.status_quo, settings.rule, managed=True))
    medium = [{"option": RULE} | medium_term(paths, limit)] * bool(settings.rule)
    quotas = [None] * (len(later) - len(reference.catches)) + list(reference.catches)
    for each, quota in zip(later, quotas, strict=True):
        row: dict[str, object] = {"option": each.option.name, "note": each.option.note}
        if not np.isnan(each.values["f"][0]):
            rule = [] if quota is None else [Zone.model_construct(catch=quota)]
            row |= medium_term(kept_up(Harvest(each.values["f"][start.rows], rule, True)), limit)
            row["note"] = sentences(each.option.note * (quota is None), str(row["note"]))
        medium.append(row)
    short = pd.DataFrame([_short_term(each, limit) for each in later])
    return Options(short, pd.DataFrame(medium, columns=_MEDIUM), main, paths)


def _interim(start: Start, reference: ReferenceSettings) -> Harvest:
    if reference.interim_catch is not None:
        return Harvest(rule=[Zone.model_construct(catch=reference.interim_catch)])
    return Harvest(start.status_quo if reference.interim_f is None else reference.interim_f)


def _short_term(outcome: Outcome, limit: float) -> dict[str, object]:
    row: dict[str, object] = {"year": outcome.year, "option": outcome.option.name}
    for name in ("f", "catch", "next_ssb"):
        row |= {name: outcome.values[name][0]} | limits(outcome.values[name], name)
    ssb = outcome.values["next_ssb"][1:]
    below = divide_or_nan((ssb < limit).sum(), np.isfinite(ssb).sum())
    return row | {"below_limit_pct": 100 * float(below), "note": outcome.option.note}


def medium_term(paths: Paths, limit: float) -> dict[str, object]:
    """From the advice year on, but the limit is watched only from the year after that."""
    catch, below = paths.catch[:, 1:], paths.ssb[:, 2:] < limit
    steps = np.abs(np.diff(catch)).sum(axis=1)
    change = np.nan_to_num(divide_or_nan(steps, catch[:, :-1].sum(axis=1)))
    note = f"{plain(100 * paths.capped.mean(), 2)}% of replicates run short of fish for the catch."
    return (
        _spread("total_catch", catch.sum(axis=1))
        | _spread("last_ssb", paths.ssb[:, -1])
        | {
            "catch_change_pct": 100 * float(np.median(change)),
            "last_below_pct": 100 * float(below[:, -1].mean()),
            "ever_below_pct": 100 * float(below.any(axis=1).mean()),
            "note": note * bool(paths.capped.any()),
        }
    )


def _spread(name: str, values: Floats) -> dict[str, object]:
    median = float(np.median(values))
    return {name: median, **limits(np.append(median, values), name)}


# The risk to an assessed stock, with the track record of its forecasts.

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
        paths, parts = self.options.paths, list[tuple[object, ...]]()
        under = "under the harvest rule" if self.settings.rule else "at status quo F"
        every = (paths.ssb, paths.catch, paths.f, paths.recruits, paths.second_catch)
        for (name, meaning), values in zip(_MEANINGS.items(), every, strict=True):
            if values is not None:
                value, (lower, upper) = np.median(values, axis=0), percentile_interval(values)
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
    """The risk of each catch option to an assessed stock, with the record of past forecasts.

    The probability profiles follow the ICES Methods Working Group (1993), and the medium-term
    projections Patterson and others (2000). What cannot be projected is a `FitError`.

    Parameters
    ----------
    fit, data : a catch-based assessment with its replicates, and what it was fitted to.
    reference : the years and assumptions behind the reference points and catch options.
    settings : the stock file's [forecast.risk].
    limit : the official Blim [t], if one is known.
    """
    if fit.stock is None:
        raise FitError("risk needs a catch-based assessment.", "Add [catch] to the stock file.")
    progress("Projecting the stock")
    basis = find_basis(fit.stock, reference)
    relation = find_relation(basis, reference)
    start = Start.of(basis, relation, settings)
    limit, choice, doubts = find_limit(basis, relation, settings.limit, limit)
    options = option_risks(start, relation, reference, limit)
    forecast = ShortTermForecast(basis, reference)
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
    forecast: ShortTermForecast,
    fit: Fit,
    data: CatchData,
    settings: RiskSettings,
    limit: float,
    progress: Progress,
) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
    inputs = forecast.replicates(np.random.default_rng([settings.seed, 4]))
    _, usual = percentile_interval(forecast.at_status_quo(inputs)[:, 0])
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
