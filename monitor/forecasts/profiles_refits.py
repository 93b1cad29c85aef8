"""The draws of the Monte Carlo and bootstrap profiles, each from a refit to altered data."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.catch.reference.basis import UNSURE_YEARS, find_basis
from monitor.catch.reference.settings import ReferenceSettings
from monitor.catch.result import spawning_biomass
from monitor.data.arrays import Floats, Ints, log_or_nan
from monitor.data.catches import CatchData
from monitor.data.findings import Finding
from monitor.fitting.result import Fit, FitError
from monitor.forecasts.profiles import MOST_DRAWS, Forecast, Inputs
from monitor.forecasts.risk_settings import RiskSettings
from monitor.models.methods import fit_model
from monitor.runtime.progress import Progress

TITLES = {"monte_carlo": "Monte Carlo", "bootstrap": "bootstrap"}
_OFF = 0.1


@dataclass(frozen=True, eq=False)
class Refits:
    """`scales` is each draw's past SSB over the fit's. With another M, the limit moves as much."""

    inputs: Inputs | None
    scales: Floats
    findings: list[Finding]


def refitted(
    method: str,
    fit: Fit,
    data: CatchData,
    reference: ReferenceSettings,
    settings: RiskSettings,
    progress: Progress,
) -> Refits:
    """Each refit is used with several draws of future recruits. If half fail, none is used."""
    generator = np.random.default_rng([settings.seed, 3, list(TITLES).index(method)])
    alter = monte_carlo_data if method == "monte_carlo" else bootstrap_data
    parts, sizes, each = [], [], max(MOST_DRAWS // settings.refits, 1)
    for number in range(settings.refits):
        if not number % 20:
            progress(f"Refitting for the {TITLES[method]} profile, {number} of {settings.refits}")
        try:
            again = fit_model(
                fit.method, alter(fit, data, settings, generator), fit.settings, brief=True
            )
        except FitError:
            continue
        assert again.stock is not None
        basis = find_basis(again.stock, reference)
        if not basis.no_selectivity:
            parts.append(Inputs.of(basis, [0] * each, generator.standard_normal((each, 3))))
            sizes.append(_size(again))
    findings, failed = [], settings.refits - len(parts)
    usable = failed < len(parts)
    if failed:
        ending = "and are not in it" if usable else "so there is no such profile"
        message = (
            f"{failed:,} of {settings.refits:,} refits for the {TITLES[method]} profile failed, "
            f"{ending}."
        )
        grave = failed > 0.05 * settings.refits
        findings.append(
            Finding("refits_failed", "doubted" if grave else "dropped", message, failed)
        )
    scales = np.repeat(sizes, each) / _size(fit) if method == "monte_carlo" else np.ones(1)
    inputs = _with_unseen_recruits(Inputs.joined(parts), fit, generator) if usable else None
    return Refits(inputs, scales, findings)


def _with_unseen_recruits(inputs: Inputs, fit: Fit, generator: np.random.Generator) -> Inputs:
    """Where a model gives the next year's recruits, only its replicates show their scatter."""
    assert fit.stock is not None
    logs, numbers = log_or_nan(fit.stock.numbers[:, -1, 0]), inputs.numbers.copy()
    numbers[:, 0] *= np.exp(generator.choice(np.nan_to_num(logs - logs[0]), len(numbers)))
    return replace(inputs, numbers=numbers)


def off_centre(method: str, refits: Refits, forecast: Forecast) -> list[Finding]:
    """A model that shrinks its estimates does so again in each refit, and that moves them all."""
    assert refits.inputs is not None
    ssb = forecast.at_status_quo(refits.inputs)[:, 1] / refits.scales
    usual = forecast.at_status_quo(forecast.replicates(np.random.default_rng(0)))[:, 1]
    ratio = np.median(ssb) / np.median(usual)
    message = (
        f"The {TITLES[method]} refits centre on {ratio:.0%} of the SSB that the assessment "
        "forecasts. That suggests a bias, as from shrinkage, which the profile does not correct."
    )
    return [Finding("refits_off_centre", "doubted", message, 1)] * bool(abs(ratio - 1) > _OFF)


def _size(fit: Fit) -> float:
    assert fit.stock is not None
    return float(spawning_biomass(fit.stock)[0, :-UNSURE_YEARS].mean())


def bootstrap_data(
    fit: Fit, data: CatchData, settings: RiskSettings, generator: np.random.Generator
) -> CatchData:
    """Each fitted value, with a residual resampled from its own series."""
    pools, series = _residuals(fit)
    shifts = -fit.residuals["residual"].to_numpy()
    for number, pool in enumerate(pools):
        shifts[series == number] += generator.choice(pool, len(pool))
    return _shifted(data, fit.residuals.assign(shift=shifts))


def monte_carlo_data(
    fit: Fit, data: CatchData, settings: RiskSettings, generator: np.random.Generator
) -> CatchData:
    """All inputs are drawn about their values. An index has the scatter that the fit found."""
    pools, series = _residuals(fit)
    sds = np.array([pool.std() for pool in pools])[series]
    rows = fit.residuals.assign(shift=generator.normal(0, sds))
    data, reach = _shifted(data, rows[rows["survey"] != "catch"]), settings.natural_mortality_range
    catch = replace(
        data.catch,
        numbers=data.catch.numbers
        * generator.lognormal(0, settings.catch_error, data.catch.numbers.shape),
        natural_mortality=data.catch.natural_mortality * generator.uniform(1 - reach, 1 + reach),
    )
    return replace(data, catch=catch)


def _residuals(fit: Fit) -> tuple[list[Floats], Ints]:
    """By series, centred and widened for the mean that was fitted, and each row's series."""
    groups = fit.residuals.groupby(["survey", "kind", "class"], dropna=False, sort=False)
    series, values = np.asarray(groups.ngroup(), np.int64), fit.residuals["residual"].to_numpy()
    pools = [values[series == number] for number in range(series.max() + 1)]
    return [(p - p.mean()) * np.sqrt(len(p) / max(len(p) - 1, 1)) for p in pools], series


def _shifted(data: CatchData, rows: pd.DataFrame) -> CatchData:
    """With each row's `shift` added to the logarithm of the value that the row is about."""
    catch, effort = data.catch, dict(data.effort)
    fleets = {each.name: each for each in data.fleets}
    for (name, kind), part in rows.groupby(["survey", "kind"]):
        name, factors = str(name), pd.Series(np.exp(part["shift"].to_numpy()), part["year"])
        if name == "catch" and name not in fleets:
            table = pd.DataFrame(catch.numbers, catch.years, catch.ages)
            catch = replace(catch, numbers=_at_age(table, part))
        elif kind == "age":
            table = fleets[name].at_age
            table = pd.DataFrame(_at_age(table, part), table.index, table.columns)
            fleets[name] = replace(fleets[name], at_age=table)
            effort.pop(name, None)
        elif name in effort:
            effort[name] = effort[name].div(factors, fill_value=1).where(effort[name].notna())
        else:
            values = getattr(fleets[name], str(kind))
            values = values * factors.reindex(values.index, fill_value=1)
            fleets[name] = replace(fleets[name], **{str(kind): values})
    return CatchData(
        catch, tuple(each for name, each in fleets.items() if name not in effort), effort
    )


def _at_age(table: pd.DataFrame, part: pd.DataFrame) -> Floats:
    values = table.to_numpy(dtype=np.float64, copy=True)
    years = table.index.get_indexer(pd.Index(part["year"]))
    ages = table.columns.get_indexer(pd.Index(part["class"].astype(int)))
    values[years, ages] *= np.exp(part["shift"].to_numpy())
    return values
