"""Probability profiles of the short-term forecast, and its sensitivity to each input."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints, log_or_nan
from monitor.data.catches import CatchData
from monitor.data.findings import Finding
from monitor.fitting.derivatives import derivative, value_and_jacobian
from monitor.fitting.result import Fit, FitError
from monitor.forecasts.projection import past_weights
from monitor.forecasts.settings import RiskSettings
from monitor.models.catch.result import spawning_biomass
from monitor.models.catch.settings import ReferenceSettings
from monitor.models.reference_points.basis import UNSURE_YEARS, Basis, find_basis
from monitor.models.registry import fit_model
from monitor.population.per_recruit import HIGHEST_F, Schedule, f_at_slope, f_for_yield
from monitor.runtime.progress import Progress

# Probability profiles: the chance of each bad outcome against the catch in the advice year.
#
# The advice year is the second after the last catch (ICES methods report of 1993).

EVENTS = ("above_status_quo", "above_f01", "below_limit")
STEP = 0.01
MOST_DRAWS = 1000
_UNCERTAIN = ("numbers", "status_quo", "selectivity", "recruits")


@dataclass(frozen=True, eq=False)
class Inputs:
    """Draws × ages, but for the `recruits` of three years.

    The first age of `numbers` is NaN unless the assessment gives it.
    """

    numbers: Floats
    status_quo: Floats
    selectivity: Floats
    recruits: Floats
    natural: Floats
    weights: Floats
    spawning_weights: Floats

    @classmethod
    def of(cls, basis: Basis, rows: Sequence[int], shocks: Floats) -> Self:
        """From those `rows` of the replicates. Recruits are lognormal, as in the catch options."""
        each = basis.caught
        fixed = (each.natural, each.yield_weights, each.spawning_weights)
        return cls(
            basis.stock.numbers[rows, -1],
            basis.status_quo[rows],
            basis.selectivity[rows],
            basis.recruits[rows][:, None] * np.exp(basis.recruit_sd * shocks),
            *(np.tile(values, (len(rows), 1)) for values in fixed),
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.vstack([getattr(part, f.name) for part in parts]) for f in fields(cls)))

    def logs(self) -> Floats:
        """Of all that the assessment and recruitment leave uncertain, side by side."""
        return log_or_nan(np.hstack([getattr(self, name) for name in _UNCERTAIN]))

    def shifted(self, shifts: Floats) -> Self:
        """A single draw, with each row of `shifts` added to its `logs`."""
        edges = np.cumsum([getattr(self, name).shape[1] for name in _UNCERTAIN])[:-1]
        factors = zip(_UNCERTAIN, np.split(np.exp(shifts), edges, axis=1), strict=True)
        return replace(self, **{name: getattr(self, name) * factor for name, factor in factors})


@dataclass(frozen=True, eq=False)
class ShortTermForecast:
    """The short-term forecast of a `basis`, as a function of its inputs."""

    basis: Basis
    reference: ReferenceSettings

    @property
    def estimate(self) -> Inputs:
        return Inputs.of(self.basis, [0], np.zeros((1, 3)))

    def replicates(self, generator: np.random.Generator) -> Inputs:
        sound = np.flatnonzero(np.isfinite(self.basis.selectivity).all(axis=1))[1:]
        rows = np.resize(sound, MOST_DRAWS).tolist()
        return Inputs.of(self.basis, rows, generator.standard_normal((len(rows), 3)))

    def at_status_quo(self, inputs: Inputs) -> Floats:
        """Draws × the catch in the advice year, and the SSB of the next."""
        schedule, numbers = self._advice_year(inputs)
        catch = schedule.yield_from(numbers, inputs.status_quo)
        return np.column_stack([catch, _next_ssb(schedule, numbers, inputs.status_quo, inputs)])

    def outputs(self, inputs: Inputs, catches: Floats) -> Floats:
        """Draws × the catch at status quo F, that at F0.1, and the SSB after each of `catches`."""
        schedule, numbers = self._advice_year(inputs)
        kept = self.basis.landed.yield_weights / self.basis.caught.yield_weights
        landed = replace(schedule, yield_weights=inputs.weights * np.nan_to_num(kept))
        cautious = f_at_slope(landed.yield_per_recruit)
        cautious = np.where(cautious > 0, cautious, np.nan)
        columns = [
            schedule.yield_from(numbers, fishing)
            for fishing in (inputs.status_quo, schedule.fishing(cautious))
        ]
        for catch in catches:
            f = np.minimum(f_for_yield(schedule, numbers, catch), HIGHEST_F)
            columns.append(_next_ssb(schedule, numbers, schedule.fishing(f), inputs))
        return np.column_stack(columns)

    def _advice_year(self, inputs: Inputs) -> tuple[Schedule, Floats]:
        schedule = replace(
            self.basis.caught,
            selectivity=inputs.selectivity,
            natural=inputs.natural,
            yield_weights=inputs.weights,
            spawning_weights=inputs.spawning_weights,
        )
        first, fishing = inputs.numbers.copy(), inputs.status_quo
        first[:, 0] = np.where(np.isnan(first[:, 0]), inputs.recruits[:, 0], first[:, 0])
        if (catch := self.reference.interim_catch) is not None:
            fishing = schedule.fishing(np.minimum(f_for_yield(schedule, first, catch), HIGHEST_F))
        elif self.reference.interim_f is not None:
            fishing = schedule.fishing(self.reference.interim_f)
        return schedule, schedule.next_year(first, fishing, inputs.recruits[:, 1])

    def covariance(self) -> Floats:
        """Of the inputs' logs: that of the assessment's replicates, and the recruits' scatter."""
        count = len(self.basis.recruits)
        logs = Inputs.of(self.basis, range(count), np.zeros((count, 3))).logs()
        found = np.cov(np.nan_to_num(logs[1:] - logs[0]), rowvar=False)
        found[-3:, -3:] += self.basis.recruit_sd**2 * np.eye(3)
        return found

    def gradient(self, outputs: Callable[[Inputs], Floats]) -> Floats:
        """Inputs × outputs, of logs against logs."""
        each = np.eye(self.estimate.logs().shape[1])
        return derivative(lambda h: log_or_nan(outputs(self.estimate.shifted(h * each))), STEP)


def _next_ssb(schedule: Schedule, numbers: Floats, fishing: Floats, inputs: Inputs) -> Floats:
    return schedule.spawners(schedule.next_year(numbers, fishing, inputs.recruits[:, 2]), fishing)


def drawn_profile(
    forecast: ShortTermForecast, inputs: Inputs, catches: Floats, limit: Floats | float
) -> pd.DataFrame:
    """The share of draws with each event. The `limit` may be by draw."""
    outputs = forecast.outputs(inputs, catches)
    known = np.where(np.isnan(outputs), np.nan, 1)
    above = known[:, :2, None] * (catches > outputs[:, :2, None])
    below = known[:, 2:] * (outputs[:, 2:] < np.reshape(limit, (-1, 1)))
    return _rows(catches, *np.nansum(above, 0) / np.nansum(known[:, :2, None], 0), below.mean(0))


def covariance_profile(forecast: ShortTermForecast, catches: Floats, limit: float) -> pd.DataFrame:
    """Each output is taken to be lognormal, with a variance from its gradient."""
    from scipy.special import ndtr

    logs = np.log(forecast.outputs(forecast.estimate, catches)[0])
    jacobian = forecast.gradient(lambda inputs: forecast.outputs(inputs, catches))
    sds = np.sqrt((jacobian * (forecast.covariance() @ jacobian)).sum(axis=0))
    above = ndtr((np.log(catches) - logs[:2, None]) / sds[:2, None])
    return _rows(catches, *above, ndtr((np.log(limit) - logs[2:]) / sds[2:]))


def _rows(catches: Floats, *chances: Floats) -> pd.DataFrame:
    return pd.DataFrame({"catch": catches} | dict(zip(EVENTS, chances, strict=True)))


# The draws of the Monte Carlo and bootstrap profiles, each from a refit to altered data.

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
                fit.method, alter(fit, data, settings, generator), fit.settings, intervals=False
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


def off_centre(method: str, refits: Refits, forecast: ShortTermForecast) -> list[Finding]:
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


# Which inputs the short-term forecast hangs on, and which give it its uncertainty.

OUTPUTS = ("catch", "ssb")
_FREQUENCIES = np.array([17, 39, 59, 69, 75, 83, 87])
"""For seven inputs, free of interference up to the fourth order (Schaibly and Shuler 1973)."""
_HARMONICS, _POINTS, _REACH, _BIOLOGY_YEARS = 4, 2001, 2, 10
_BIOLOGY = {
    "natural": "M", "weights": "Weights in the catch", "spawning_weights": "Weights × maturity",
}  # fmt: skip


def fast(function: Callable[[Floats], Floats], reach: float) -> Floats:
    """Each input's share of the variance, by the Fourier amplitude sensitivity test.

    The `function` takes points × seven inputs, each spread evenly within its `reach` of 0.
    """
    path = 2 * np.pi * (np.arange(_POINTS) + 0.5) / _POINTS - np.pi
    values = function(reach * 2 / np.pi * np.arcsin(np.sin(np.outer(path, _FREQUENCIES))))
    power = np.abs(np.fft.rfft(values)) ** 2
    own = power[np.outer(_FREQUENCIES, 1 + np.arange(_HARMONICS))].sum(axis=1)
    return np.asarray(own / power[1:].sum())


def elasticities(forecast: ShortTermForecast) -> pd.DataFrame:
    """By `input`, the percentage change in each output at status quo F for 1% more of it."""
    catch, jacobian = forecast.basis.stock.catch, forecast.gradient(forecast.at_status_quo)
    ages, year = len(catch.ages), int(catch.years[-1]) + 1
    names = [f"Numbers at age {age}" for age in catch.ages]
    names[-1] += "+" * catch.plus
    rows = {f"{name} in {year}": row for name, row in zip(names, jacobian, strict=False)}
    first = rows.pop(f"{names[0]} in {year}")
    rows |= {f"Recruits in {year + ahead}": jacobian[ahead - 3] for ahead in range(3)}
    rows[f"Recruits in {year}"] = first + jacobian[-3]
    rows["Status quo F"] = jacobian[ages : 2 * ages].sum(axis=0)
    rows |= dict(zip(_BIOLOGY.values(), _biology_jacobian(forecast), strict=True))
    values = np.array(list(rows.values())).round(3)
    return pd.DataFrame({"input": list(rows)} | dict(zip(OUTPUTS, values.T, strict=True)))


def variance_shares(forecast: ShortTermForecast, natural_range: float) -> pd.DataFrame:
    """By `source`, its percentage of each output's variance: from the gradient, and by FAST.

    The assessment's estimates move together, so they are one source, varied in the direction
    that moves the output most.
    """
    basis, year = forecast.basis, int(forecast.basis.stock.catch.years[-1]) + 1
    assessed = forecast.covariance()
    assessed[-3:, -3:] -= basis.recruit_sd**2 * np.eye(3)
    jacobian = forecast.gradient(forecast.at_status_quo)
    spreads = np.vstack([np.full(len(OUTPUTS), natural_range / np.sqrt(3)), _weight_sds(forecast)])
    sources = ["The assessment", *(f"Recruits in {year + ahead}" for ahead in range(3))]
    columns: dict[str, object] = {"source": sources + list(_BIOLOGY.values())}
    for at, name in enumerate(OUTPUTS):
        covariances = assessed @ jacobian[:, at]
        ways = np.zeros((4, len(covariances)))
        ways[0] = covariances / np.sqrt(max(float(jacobian[:, at] @ covariances), 1e-300))
        ways[1:, -3:] = basis.recruit_sd * np.eye(3)

        def output(sds: Floats, ways: Floats = ways, at: int = at) -> Floats:
            inputs = forecast.estimate.shifted(sds[:, :4] @ ways)
            return forecast.at_status_quo(_scaled(inputs, sds[:, 4:] * spreads[:, at]))[:, at]

        terms = value_and_jacobian(output, np.zeros(len(_FREQUENCIES)), STEP)[1] ** 2
        columns[f"{name}_linear_pct"] = (100 * terms / terms.sum()).round()
        columns[f"{name}_fast_pct"] = (100 * fast(output, _REACH)).round()
    return pd.DataFrame(columns)


def _weight_sds(forecast: ShortTermForecast) -> Floats:
    """How much the log of each output varies, with either kind of weight from each recent year."""
    past, sds = past_weights(forecast.basis.caught, forecast.basis.stock.catch), []
    for name, values in zip(("weights", "spawning_weights"), past, strict=True):
        recent = values[-_BIOLOGY_YEARS:]
        inputs = replace(Inputs.joined([forecast.estimate] * len(recent)), **{name: recent})
        sds.append(np.log(forecast.at_status_quo(inputs)).std(axis=0, ddof=1))
    return np.nan_to_num(sds)


def _scaled(inputs: Inputs, logs: Floats) -> Inputs:
    """`logs` is draws × the three of `_BIOLOGY`, and holds for all ages."""
    factors = zip(_BIOLOGY, np.exp(logs).T[..., None], strict=True)
    return replace(inputs, **{name: getattr(inputs, name) * factor for name, factor in factors})


def _biology_jacobian(forecast: ShortTermForecast) -> Floats:
    def outputs(logs: Floats) -> Floats:
        estimate = Inputs.joined([forecast.estimate] * len(logs))
        return log_or_nan(forecast.at_status_quo(_scaled(estimate, logs)))

    return value_and_jacobian(outputs, np.zeros(len(_BIOLOGY)), STEP)[1].T
