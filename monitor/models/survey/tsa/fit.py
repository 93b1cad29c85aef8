"""Fitting TSA: its inputs, the stock's history, its tables and its checks."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats
from monitor.data.findings import Action, Choice, Finding
from monitor.data.indices import Observations
from monitor.data.text import age_span, counted, listed, year_ranges
from monitor.fitting.result import (
    IMPLAUSIBLE_F,
    Fit,
    FitError,
    Quantity,
    Table,
    age_rows,
    from_replicates,
    parameter_draws,
    percentile_interval,
    residual_rows,
)
from monitor.fitting.solvers import Optimum
from monitor.models.survey.indices import (
    LARGEST_LOG,
    AgeData,
    age_data,
    cohort_findings,
    stock_totals,
    with_gaps,
)
from monitor.models.survey.settings import TsaSettings
from monitor.models.survey.tsa.model import (
    LARGEST_F,
    REMEDY,
    SD_UNITS,
    TOO_SLOW,
    FilterStep,
    Series,
    StateSpace,
    TsaModel,
    forward,
    project,
    relinearise,
    sample,
    smooth,
)

# From the observations and the settings to a model that is ready to fit.

_DISTINCT_AGES = 5
_VALUES_PER_PARAMETER = 2


@dataclass(frozen=True, eq=False)
class Inputs:
    """`settings` has its defaults filled in. The model's logs are the data's less `centre`."""

    data: AgeData
    settings: TsaSettings
    model: TsaModel
    centre: float
    choices: tuple[Choice, ...]
    findings: tuple[Finding, ...]

    @property
    def knows_m(self) -> bool:
        return not np.isnan(self.data.natural_mortality).any()

    @property
    def linear(self) -> bool:
        return self.settings.catchability == "linear"


def prepare(observations: Observations, settings: TsaSettings) -> Inputs:
    data = age_data(observations, settings, single=True)
    first, last = int(data.ages[0]), int(data.ages[-1])
    full = _age(settings.full_age, data.full_age, "full_age", data)
    usual = min(max(first + _DISTINCT_AGES - 1, full), last - 1)
    flat = _age(settings.flat_from, usual, "flat_from", data)
    rises = np.eye(full - first, last - first)
    if settings.catchability == "linear":
        rises = np.eye(2)[:, np.arange(last - first).clip(max=1)]
    wanted = {
        "recruit": True,
        "drift": settings.recruit_drift,
        "year": settings.year_effects,
        "Y": True,
        "U": flat > first,
        "V": True,
        "F": settings.f_noise,
    }
    centre = float(np.nanmean(data.logs))
    (natural, no_m), (errors, idle) = _natural(data), _errors(data, settings)
    # Rounding gives the optimiser the very same path, whatever the index's unit.
    logs = (data.logs[0] - centre).round(9)
    series = Series(logs, errors, natural, data.indices[0].timing)
    model = TsaModel(
        series, rises, flat - first + 1, tuple(name for name in wanted if wanted[name])
    )
    _check_enough(model)
    settled = settings.model_copy(update=data.settled | {"full_age": full, "flat_from": flat})
    choices = (*data.choices, *_choices(settings, full, flat))
    return Inputs(data, settled, model, centre, choices, (*data.findings, *no_m, *idle))


def _age(given: int | None, usual: int, key: str, data: AgeData) -> int:
    if given is not None and given not in data.ages[:-1]:
        raise FitError(
            f"{key} is {given}, but must lie within {age_span(data.ages[0], data.ages[-2])}, "
            "whose survivors are in the fit.",
            f"Change models.tsa.{key} or models.ages.",
        )
    return usual if given is None else given


def _choices(settings: TsaSettings, full: int, flat: int) -> list[Choice]:
    why = "older fish are too few to show a pattern" if settings.flat_from is None else ""
    found = [Choice("models.tsa.flat_from", "F level from", f"age {flat}", bool(why), why)]
    if settings.catchability == "level":
        why = "it follows the peak of the catch curve" if settings.full_age is None else ""
        found += [Choice("models.tsa.full_age", "Fully caught from", f"age {full}", bool(why), why)]
    return found


def _natural(data: AgeData) -> tuple[Floats, list[Finding]]:
    natural = data.natural_mortality
    if not np.isnan(natural).any():
        return natural, []
    message = (
        "M is not known at every age fitted, so TSA follows total mortality, Z, and gives no F. "
        "Give biology.natural_mortality."
    )
    return np.zeros_like(natural), [Finding("natural_mortality_unknown", "noted", message, 1)]


def _errors(data: AgeData, settings: TsaSettings) -> tuple[Floats, list[Finding]]:
    """λ × δ. Naming a value that is not fitted is no error, since a retrospective drops some."""
    errors = np.ones_like(data.logs[0]) * [settings.age_errors.get(age, 1.0) for age in data.ages]
    idle = [f"age {age}" for age in settings.age_errors if age not in data.ages]
    cells = {(cell.year, cell.age): cell.factor for cell in settings.down_weighted}
    if len(cells) < len(settings.down_weighted):
        raise FitError(
            "a year and age is down-weighted twice.", "Name it once in models.tsa.down_weighted."
        )
    for (year, age), factor in cells.items():
        place = np.outer(data.years == year, data.ages == age) & np.isfinite(data.logs[0])
        errors[place] *= factor
        idle += [] if place.any() else [f"age {age} in {year}"]
    message = (
        "models.tsa.age_errors or down_weighted names what is not in the fit, to no effect: "
        f"{listed(idle)}."
    )
    return errors, [Finding("weight_unused", "noted", message, len(idle))] if idle else []


def _check_enough(model: TsaModel) -> None:
    seen = np.isfinite(model.series.logs)
    if seen.sum() < _VALUES_PER_PARAMETER * model.size:
        raise FitError(
            f"{seen.sum()} indices above zero are too few for the model's {model.size} parameters: "
            f"it needs {_VALUES_PER_PARAMETER * model.size}.",
            "Add years, lower models.tsa.flat_from, or try another method.",
        )
    years, ages = np.nonzero(seen)
    if len(np.unique(years - ages)) == len(years):
        raise FitError(
            "no year class was caught twice, so nothing shows mortality.",
            "Widen models.ages, or try another method.",
        )


# The stock's history as the fitted model sees it, with draws that show how well it is known.

_TRIED, _SETS, _DRAWS = 200, 60, 1200
_ROUNDS, _ROUNDS_OF_DRAWS = 300, 8
_PLAUSIBLE = 0.999


@dataclass(frozen=True, eq=False)
class History:
    """`states` is years × states. `draws`, if any, are draws × `drawn` sets × years × states."""

    system: StateSpace
    states: Floats
    drawn: StateSpace | None = None
    draws: Floats | None = None

    @property
    def replicates(self) -> Floats:
        """Replicates × years × states, whose row 0 is the estimate."""
        rest = [] if self.draws is None else [self.draws.reshape(-1, *self.states.shape)]
        return np.concatenate([self.states[None], *rest])

    def with_draws(self, model: TsaModel, optimum: Optimum) -> Self:
        """Parameters are drawn first, and then histories given each set of them."""
        drawn = model.system(_plausible(model, optimum))
        steps, _ = relinearise(drawn, model.series, _ROUNDS_OF_DRAWS)
        count = _DRAWS // len(drawn.first)
        draws = sample(drawn, model.series, steps, count, np.random.default_rng(1))
        return replace(self, drawn=drawn, draws=draws)

    def extended(self, natural: Floats, years: int) -> Self:
        """With so many more `years`, in which M at age stays as given."""
        rates, draws = np.tile(natural, (years, 1)), self.draws
        states = np.vstack([self.states, project(self.system, self.states[-1:], rates)[0]])
        if self.drawn is not None and draws is not None:
            future = project(self.drawn, draws[..., -1, :], rates, np.random.default_rng(2))
            draws = np.concatenate([draws, future], axis=-2)
        return replace(self, states=states, draws=draws)

    def at_age(self) -> tuple[Floats, Floats]:
        """Numbers on the survey's scale, and F: each replicates × years × ages."""
        states = self.replicates
        logs = states[..., : self.system.ages].clip(-LARGEST_LOG, LARGEST_LOG)
        return np.exp(logs), self.system.fishing(states)


def _smoothed(model: TsaModel, optimum: Optimum) -> History:
    """The most probable history."""
    system = model.system(optimum.parameters[None])
    steps, settled = relinearise(system, model.series, _ROUNDS)
    if not settled.all():
        raise FitError("the smoother did not settle on one history of the stock.", REMEDY)
    return History(system, smooth(steps)[0])


def _plausible(model: TsaModel, optimum: Optimum) -> Floats:
    """Normal draws of the parameters, less those that the likelihood itself rules out."""
    from scipy.special import chdtri

    sets = parameter_draws(optimum.parameters, optimum.covariance, _TRIED).clip(*model.bounds)
    deviance = 2 * (model.cost(sets) - optimum.cost)
    return np.asarray(sets[deviance < chdtri(model.size, 1 - _PLAUSIBLE)][:_SETS])


def _quantities(inputs: Inputs, history: History) -> tuple[dict[str, Quantity], str]:
    """In every year of the `history`, and what biology is lacking. Means are of fitted years."""
    shown = np.flatnonzero(~inputs.data.blank)
    data = replace(inputs.data, years=inputs.data.years[0] + np.arange(len(history.states)))
    blank = np.isin(data.years, inputs.data.years[inputs.data.blank])

    def quantity(meaning: str, values: Floats, relative: bool) -> Quantity:
        values = values / values[:, shown].mean(axis=1, keepdims=True) if relative else values
        found = from_replicates(meaning, data.years, np.where(blank, np.nan, values))
        return replace(found, relative=relative)

    numbers, fishing = history.at_age()
    totals, lack = stock_totals(data, numbers)
    if totals["biomass"][0].startswith("proxy"):
        span = age_span(data.ages[0], data.ages[-1])
        meaning = f"proxy: geometric mean of the numbers at {span}, for lack of weights"
        totals["biomass"] = meaning, np.exp(np.log(numbers).mean(axis=-1))
    else:
        for name in totals.keys() - {"recruitment"}:
            totals[name] = f"proxy: {totals[name][0]}, as the survey catches them", totals[name][1]
    found = {name: quantity(*each, relative=True) for name, each in totals.items()}
    span, natural = age_span(*data.mean_ages), data.natural_mortality if inputs.knows_m else 0.0
    found["z"] = quantity(f"mean Z at {span}", data.mean(fishing + natural), inputs.linear)
    if inputs.knows_m:
        found["f"] = quantity(f"mean F at {span}", data.mean(fishing), inputs.linear)
    return found, lack


def _values_at_age(inputs: Inputs, history: History) -> dict[str, Floats]:
    """Numbers, Z and F as replicates × years × ages, in every year of the `history`.

    Numbers are over the mean recruitment. Where catchability hides the level of mortality, that is
    over its mean (if linear) or NaN (below the fully caught age).
    """
    data, shown = inputs.data, np.flatnonzero(~inputs.data.blank)
    numbers, fishing = history.at_age()
    natural = inputs.model.series.natural
    natural = natural[np.arange(len(history.states)).clip(max=len(natural) - 1)]
    found = {"numbers": numbers / numbers[:, shown, 0].mean(axis=1)[:, None, None]}
    rates = {"z": fishing + natural} | ({"f": fishing} if inputs.knows_m else {})
    for name, each in rates.items():
        if inputs.linear:
            found[name] = each / data.mean(each[:, shown]).mean(axis=1)[:, None, None]
        else:
            found[name] = np.where(data.ages < (inputs.settings.full_age or 0), np.nan, each)
    return found


# What a reader should know about a TSA fit: surprising indices, and parameters at their limits.

LARGE_ERROR = 3.0
_LARGE_RESIDUAL = 4.0
_CHANCE = 0.05
_NIL = 1e-3
_CHECK = "Check the data; a value that is not to be trusted can go in models.tsa.down_weighted."


def _prediction_errors(inputs: Inputs, steps: list[FilterStep]) -> pd.DataFrame:
    """Each log index less its prediction from the years before, and that over its SD."""
    year, age = np.nonzero([step.seen for step in steps])
    error = np.concatenate([step.error[0] for step in steps])
    sd = np.sqrt(np.concatenate([step.error_covariance[0].diagonal() for step in steps]))
    places = {"year": inputs.data.years[year], "age": inputs.data.ages[age]}
    return pd.DataFrame(places | {"error": error, "standardised": error / sd})


def _large_errors(errors: pd.DataFrame) -> list[Finding]:
    """They cast doubt if the largest is beyond what chance gives among so many."""
    from scipy.special import ndtri

    ordered = errors.sort_values("standardised", key=np.abs, ascending=False)
    large = ordered[ordered["standardised"].abs() > LARGE_ERROR]
    if large.empty:
        return []
    cells = zip(large["age"], large["year"], large["standardised"], strict=True)
    named = listed((f"age {age} in {year} ({size:+.1f})" for age, year, size in cells), limit=5)
    grave = large["standardised"].abs().max() > -ndtri(_CHANCE / 2 / len(errors))
    advice = _CHECK if grave else f"Among {len(errors):,} values, such an error can be chance."
    message = (
        f"The prediction from the years before misses {counted(len(large), 'index', 'indices')} "
        f"by more than {LARGE_ERROR:g} standard deviations: {named}. {advice}"
    )
    years = tuple(sorted(set(large["year"].tolist())))
    action: Action = "doubted" if grave else "noted"
    return [Finding("large_prediction_errors", action, message, len(large), years=years)]


def _large_residuals(inputs: Inputs, system: StateSpace, residuals: pd.DataFrame) -> list[Finding]:
    """A wild value can make F so restless that no prediction error is large, but it still shows."""
    series = inputs.model.series
    sd = np.hypot(system.cell_sd * series.errors[np.isfinite(series.logs)], system.year_sd)
    sizes = residuals.assign(size=residuals["residual"].abs() / sd)
    large = sizes[sizes["size"] > _LARGE_RESIDUAL].sort_values("size", ascending=False)
    if large.empty:
        return []
    cells = zip(large["class"], large["year"], strict=True)
    message = (
        f"The fit misses {counted(len(large), 'index', 'indices')} by more than "
        f"{_LARGE_RESIDUAL:g} times the survey's error, and may be distorted: "
        f"{listed((f'age {age:g} in {year}' for age, year in cells), limit=5)}. {_CHECK}"
    )
    years = tuple(sorted(set(large["year"].tolist())))
    return [Finding("large_residuals", "doubted", message, len(large), years=years)]


def _limits(parameters: pd.DataFrame, optimum: Optimum) -> list[Finding]:
    found, names = [], parameters["name"]
    if nil := names[names.str.startswith("sigma") & (parameters["value"] < _NIL)].tolist():
        message = f"The data show no variation of these kinds, whose SD is 0: {listed(nil)}."
        if "sigma_Y" in nil:
            message += " So the level of mortality has no trend, though a slow one can be missed."
        if "sigma_recruit" in nil:
            message += " Strong and weak year classes cannot be told from the survey's error."
        found.append(Finding("variance_zero", "noted", message, len(nil)))
    if held := names[optimum.held].tolist():
        message = (
            f"The fit stopped at a bound of {listed(held)}, so the intervals may be too narrow. "
            "Look for wild values, and for indices that were smoothed beforehand."
        )
        found.append(Finding("parameter_at_bound", "doubted", message, len(held)))
    return found


def _mortality_doubts(inputs: Inputs, history: History) -> list[Finding]:
    found, data, full = [], inputs.data, inputs.settings.full_age or 0
    if inputs.model.apparent_f <= 0:
        found.append(Finding("negative_mortality", "doubted", TOO_SLOW, 1))
    if not inputs.linear and data.mean_ages[0] < full:
        message = (
            f"Mortality is averaged from age {data.mean_ages[0]}, but below age {full} it cannot "
            "be told from catchability. Raise models.mean_ages or lower models.tsa.full_age."
        )
        found.append(Finding("mortality_confounded", "doubted", message, 1))
    fishing = history.system.fishing(history.states)
    wild = (data.mean(fishing) > IMPLAUSIBLE_F) | np.isclose(fishing, LARGEST_F).any(axis=1)
    if years := tuple(data.years[wild & ~data.blank].tolist()):
        message = (
            f"The fit has over 95% of the fish of some ages dying in {year_ranges(years)}. A "
            "change in what the survey catches is more likely."
        )
        found.append(Finding("mortality_extreme", "doubted", message, len(years), years=years))
    return found


# TSA's parameters as a table, its forecasts, and its tests for lasting change in mortality.

_CHANGES = {"Y": "level", "U": "age pattern"}
_TIE = 0.02
"""A likelihood ratio within this of 0 is 0, to the precision of the optimiser."""


def _parameter_rows(inputs: Inputs, optimum: Optimum) -> pd.DataFrame:
    model, ages = inputs.model, inputs.data.ages
    rises = [f"log q at age {age + 1} less age {age}" for age in ages[: len(model.rises)]]
    if inputs.linear:
        rises[1] = f"slope of log q from age {ages[1]}"
    rate = "F" if inputs.knows_m else "Z"
    names = [
        "mean log recruitment at the start",
        *rises,
        *(f"lasting log {rate} at age {age} at the start" for age in ages[: model.distinct]),
        *(f"sigma_{name}" for name in ("survey", *model.sds)),
    ]
    value, se = optimum.parameters.copy(), np.sqrt(optimum.covariance.diagonal())
    survey, units = model.survey_sd, [SD_UNITS[name] for name in model.sds]
    value[0] += inputs.centre
    value[survey:] = np.r_[np.exp(value[survey]), np.abs(value[survey + 1 :]) * units]
    se[survey:] *= np.r_[value[survey], units]
    return pd.DataFrame({"name": names, "value": value, "se": np.where(optimum.held, np.nan, se)})


def _errors_table(rows: pd.DataFrame) -> Table:
    about = (
        "Each error is a log index less its prediction from the years before. Standardised, about "
        f"1 in 370 should be beyond ±{LARGE_ERROR:g}. A run of one sign shows a change that the "
        "model does not follow."
    )
    return Table("Prediction errors", about, rows)


def _forecasts(inputs: Inputs, history: History) -> dict[str, Table]:
    if not (count := inputs.settings.forecast_years):
        return {}
    longer = history.extended(inputs.model.series.natural[-1], count)
    rows = [
        (int(each.years[at]), name, each.value[at], each.lower[at], each.upper[at])
        for name, each in _quantities(inputs, longer)[0].items()
        for at in range(-count, 0)
    ]
    about = (
        "Mortality and mean recruitment carry on from their last lasting levels; the 95% intervals "
        "allow both to change as they have done. Recruitment does not depend on the spawners. "
        "A year class yet to come is given the median size. Scales are those of the fitted years."
    )
    columns = ["year", "quantity", "value", "lower", "upper"]
    return {
        "forecast": Table("Forecast", about, pd.DataFrame(rows, columns=columns)),
        "forecast_at_age": Table(
            "Forecast at age", about, _rows_at_age(inputs, longer, len(history.states))
        ),
    }


def _rows_at_age(inputs: Inputs, history: History, skip: int = 0) -> pd.DataFrame:
    """Numbers and mortality with their intervals, but for the first `skip` years."""
    data, columns = inputs.data, dict[str, Floats]()
    for name, each in _values_at_age(inputs, history).items():
        columns[name] = each[0, skip:]
        if len(each) > 1:
            ends = percentile_interval(each[1:, skip:])
            columns[f"{name}_lower"], columns[f"{name}_upper"] = ends
    rows = age_rows(data.years[0] + np.arange(skip, len(history.states)), data.ages, **columns)
    return rows[~rows["year"].isin(data.years[data.blank])].reset_index(drop=True)


def _change_tests(inputs: Inputs, optimum: Optimum) -> Table:
    rows = [
        (f"sigma_{sd} = 0", change, *_likelihood_ratio(inputs, optimum, sd))
        for sd, change in _CHANGES.items()
        if sd in inputs.model.sds
    ]
    about = (
        "Each test refits the model with no lasting change of one kind. A p-value below 0.05 is "
        "evidence of such a change, in mortality or in what the survey catches. It is half that "
        "of χ² with 1 degree of freedom, since an SD cannot be negative."
    )
    columns = ["hypothesis", "lasting_change_in", "statistic", "p_value", "note"]
    return Table(
        "Tests for lasting change in mortality", about, pd.DataFrame(rows, columns=columns)
    )


def _likelihood_ratio(inputs: Inputs, optimum: Optimum, sd: str) -> tuple[float, float, str]:
    from scipy.special import chdtrc

    model = inputs.model
    try:
        simpler = model.without(sd).estimate(np.delete(optimum.parameters, model.place(sd)))
    except FitError:
        return np.nan, np.nan, "the model without it did not converge"
    ratio = 2 * (simpler.cost - optimum.cost)
    if ratio > _TIE:
        return ratio, float(chdtrc(1, ratio)) / 2, ""
    return 0.0, 1.0, "the model without it found a better fit" if ratio < -_TIE else ""


# Fitting TSA, and what it reports.

_PREDICTED = "largely predicted, since no later survey shows the survivors"
_UNSEEN = "never caught, so this is the mean recruitment of its time"


def fit(
    data: Observations, settings: TsaSettings, *, intervals: bool = True, extras: bool = False
) -> Fit:
    """Fryer's time series analysis, in the FISBOAT manual (ICES CM 2007/O:27).

    After Gudmundsson (1994), log numbers and log F at age are hidden states, and F has a lasting
    and a passing part. The parameters maximise the likelihood of an extended Kalman filter.

    Parameters
    ----------
    data : one survey's numbers at age, in any unit; M [per year], weight [kg] and maturity at age.
    settings : the ages, the form of catchability, and which variances are estimated.
    intervals : whether to draw parameters and whole histories for 95% intervals.
    extras : whether to add forecasts, tests for lasting change in F, and prediction errors.

    Returns
    -------
    `biomass`, `ssb` and `recruitment`, each relative to its mean, and the mean `z` [per year],
    with `f` where M is known. With a linear catchability those two are relative as well.
    """
    inputs = prepare(data, settings)
    try:
        with np.errstate(all="ignore"):
            return _fit(inputs, intervals, extras)
    except np.linalg.LinAlgError:
        raise FitError("the Kalman filter broke down on these indices.", REMEDY) from None


def _fit(inputs: Inputs, intervals: bool, extras: bool) -> Fit:
    model = inputs.model
    optimum = model.estimate()
    history = _smoothed(model, optimum)
    if intervals:
        history = history.with_draws(model, optimum)
    estimates, lack = _quantities(inputs, history)
    parameters = _parameter_rows(inputs, optimum)
    errors = _prediction_errors(inputs, list(forward(history.system, model.series)))
    residuals = _residuals(inputs, history)
    gaps = cohort_findings(inputs.data, estimates["biomass"], scales_estimated=True)
    found = Fit(
        method="tsa",
        settings=inputs.settings,
        quantities={name: _with_notes(inputs, name, each) for name, each in estimates.items()},
        residuals=residuals,
        parameters=parameters,
        statistics={
            "log_likelihood": float(model.penalty(optimum.parameters[None])[0]) - optimum.cost,
            "observations": len(errors),
            "parameters": model.size,
        },
        at_age=_rows_at_age(inputs, history),
        choices=inputs.choices,
        findings=(
            *inputs.findings,
            *([Finding("biology_unknown", "noted", lack, 1)] if lack else []),
            # TSA does estimate a year class that was never caught.
            *(finding for finding in gaps if finding.code != "year_class_unseen"),
            *_large_errors(errors),
            *_large_residuals(inputs, history.system, residuals),
            *_limits(parameters, optimum),
            *_mortality_doubts(inputs, history),
        ),
    )
    if not extras:
        return found
    more = {
        "tests": _change_tests(inputs, optimum),
        "prediction_errors": _errors_table(errors),
    }
    return replace(found, tables=_forecasts(inputs, history) | more)


def _with_notes(inputs: Inputs, name: str, quantity: Quantity) -> Quantity:
    data = inputs.data
    quantity = with_gaps(data, quantity, _PREDICTED if name in ("z", "f") else "")
    if name != "recruitment":
        return quantity
    unseen = data.years[~np.isin(data.cohorts[:, 0], data.caught)].tolist()
    return replace(quantity, notes={**quantity.notes, **dict.fromkeys(unseen, _UNSEEN)})


def _residuals(inputs: Inputs, history: History) -> pd.DataFrame:
    data, series = inputs.data, inputs.model.series
    fished, _ = history.system.remaining(history.states, series.timing)
    fitted = fished - series.timing * series.natural + inputs.centre
    return residual_rows(data.indices[0].name, "age", data.years, data.ages, data.logs[0], fitted)
