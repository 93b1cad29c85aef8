"""Control rules, and the alarm and the assessments that feed them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.analyses.departure import Design, departure
from monitor.data.arrays import Bools, Floats, Ints, divide_or_nan, log_or_nan
from monitor.data.catalogue import describe
from monitor.data.catches import CatchAtAge, CatchData
from monitor.data.errors import InputError
from monitor.data.indices import Biology, Index, Observations
from monitor.data.text import listed
from monitor.diagnosis.advice.rules import LARGEST_CUT, LARGEST_RISE, target_length
from monitor.diagnosis.advice.settings import AdviceSettings
from monitor.diagnosis.alarm import SIDES
from monitor.diagnosis.series import without_zeros
from monitor.fitting.result import Fit
from monitor.models.registry import METHODS, Data, fit_model
from monitor.simulation.mse.operating_model import Lengths, OperatingModel, Seen, total
from monitor.simulation.mse.settings import RuleSettings

LEAST_Z, PID_WINDOW = 0.05, 5
CAP = (0.8, 1.2)


def change(rule: RuleSettings, seen: Seen) -> Floats:
    """Next year's TAC over this year's, by the FISBOAT manual's rules. NaN if data are lacking.

    Parameters
    ----------
    rule : its kind and its parameters.
    seen : the survey's index, recruit index, Z [per year] and alarm, up to the last year known.
    """
    match rule.kind:
        case "constant":
            return np.ones(len(seen.tac))
        case "ratio" | "ratio_capped":
            return _ratio(seen.index)
        case "ratio_lagged":
            return _ratio(seen.index[:, :-1])
        case "relative_trend":
            known = seen.index > 0
            means = divide_or_nan(np.nancumsum(seen.index, axis=1), known.cumsum(axis=1))
            return _ratio(divide_or_nan(seen.index, means))
        case "recruit":
            return np.asarray(np.sqrt(_ratio(seen.index) * _ratio(seen.recruits)))
        case "alarm":
            usual, left = _ratio(seen.index), 1 - rule.cut
            responses = {"lesser": np.fmin(usual, left), "both": left * np.nan_to_num(usual, nan=1)}
            return np.where(
                seen.alarm[:, -1:].any(axis=1), responses.get(rule.response, left), usual
            )
        case "z":
            return np.asarray((np.array(rule.z_limits) / _z(rule, seen, 1)[:, 0]).min(axis=1))
        case "pid":
            return pid(rule, seen, rule.kp or 0.0)
    raise ValueError(f"there is no rule of the kind {rule.kind}")


def _latest(series: Floats, count: int) -> Floats:
    """The last `count` years, with NaN for those before the first, and for zeros."""
    found = np.full((len(series), count), np.nan)
    known = series[:, -count:]
    found[:, count - known.shape[1] :] = np.where(known > 0, known, np.nan)
    return found


def _ratio(series: Floats) -> Floats:
    before, now = _latest(series, 2).T
    return np.asarray(now / before)


def pid(rule: RuleSettings, seen: Seen, kp: Floats | float) -> Floats:
    """The factor on the TAC from a proportional-integral-derivative controller.

    The error e is the signal over its target, less 1, and has its sign reversed for Z. The control
    is u = kp e + ki Σ e + kd Δe, summed over five years, and the factor is exp(u) or 1 + u. With no
    target, each year's is the signal of the year before.
    """
    values, sign = signal(rule, seen), -1 if rule.signal == "z" else 1
    errors = sign * (values[:, 1:] / (rule.target or values[:, :-1]) - 1)
    step = np.nan_to_num(errors[:, -1] - errors[:, -2])
    control = kp * errors[:, -1] + rule.ki * np.nansum(errors, axis=1) + rule.kd * step
    if rule.form == "linear":
        return np.asarray(np.maximum(1 + control, 0))
    return np.asarray(np.exp(np.minimum(control, 100)))


def signal(rule: RuleSettings, seen: Seen) -> Floats:
    """What a PID rule follows, in the years of its window and the one before."""
    if rule.signal == "z":
        return _z(rule, seen, PID_WINDOW + 1)[..., 0]
    return _latest(seen.index, PID_WINDOW + 1)


def _z(rule: RuleSettings, seen: Seen, count: int) -> Floats:
    """Iterations × the last `count` years × groups of ages."""
    groups = np.array(rule.z_ages) - seen.ages[0]
    found = np.full((len(seen.tac), count, len(groups)), np.nan)
    known = seen.z[:, -count:]
    for group, (first, last) in enumerate(groups):
        found[:, count - known.shape[1] :, group] = known[..., first : last + 1].mean(axis=-1)
    return np.asarray(np.maximum(found, LEAST_Z))


# The ICES rules of `diagnosis.advice`, for many iterations at once.

_TRIGGER_MULTIPLE: float = AdviceSettings.model_fields["trigger_multiple"].default


def advised(rule: RuleSettings, seen: Seen, fixed: int, lengths: Lengths | None) -> Floats:
    """The TAC. The trigger and the target harvest rate rest on the first `fixed` years."""
    index = _latest(seen.index, 5)
    early = np.where(seen.index > 0, seen.index, np.nan)[:, :fixed]
    trigger = rule.trigger or _TRIGGER_MULTIPLE * np.fmin.reduce(early, axis=1, initial=np.nan)
    safeguard = np.minimum(index[:, -1] / trigger, 1)
    target = target_length(lengths.lc, lengths.growth.linf_cm) if lengths else np.nan
    if rule.kind == "chr":
        rates = seen.catch[:, :fixed] / early
        used = (seen.mean_length[:, :fixed] >= target) & ~np.isnan(rates)
        usual = divide_or_nan(np.where(used, rates, 0).sum(axis=1), used.sum(axis=1))
        tac = index[:, -1] * (rule.harvest_rate or usual)
    else:
        tac = seen.tac * index[:, 3:].mean(axis=1) / index[:, :3].mean(axis=1)
    if rule.kind == "rfb":
        before, now = _latest(seen.mean_length, 2).T
        tac = tac * np.where(np.isnan(now), before, now) / target
    tac = tac * safeguard * (rule.multiplier or 0)
    held = np.clip(tac, LARGEST_CUT * seen.tac, LARGEST_RISE * seen.tac)
    return np.where((safeguard >= 1) & (seen.tac > 0), held, tac)


# A user's own rule, and the checks on what it gives.

Function = Callable[[Seen], ArrayLike]
"""A user's rule, which gives next year's TAC in tonnes for each iteration."""


def own_advice(name: str, function: Function, seen: Seen) -> Floats:
    """Next year's TAC. One that is infinite comes of a zero index, and counts as lack of data.

    A mean over iterations would cancel the survey's errors, and make a rule look safer than it is.
    So the last iteration is also shown alone, and must get the same TAC.
    """
    last = {key: each[-1:].copy() for key, each in vars(seen).items() if each.ndim > 1}
    alone = _tacs(name, function, replace(seen, tac=seen.tac[-1:].copy(), **last))
    tac = _tacs(name, function, seen)
    if not np.isclose(alone[0], tac[-1], rtol=1e-6, equal_nan=True):
        raise InputError(
            f'the function "{name}" gives an iteration another TAC when it sees that one alone.',
            "Work along the years, as in seen.index[:, -3:].mean(axis=1). Keep no state between "
            "calls, and draw no random numbers.",
        )
    return np.where(np.isinf(tac), np.nan, tac)


def _tacs(name: str, function: Function, seen: Seen) -> Floats:
    remedy = "Return a TAC in tonnes for each iteration, shaped as seen.tac. NaN keeps the last."
    given = function(seen)
    try:
        if given is None or np.asarray(given).dtype.kind not in "iufO":
            raise TypeError
        tac = np.broadcast_to(np.asarray(given, dtype=np.float64), len(seen.tac))
    except (TypeError, ValueError) as error:
        raise InputError(
            f'the function "{name}" gave something other than TACs.', remedy
        ) from error
    if (tac < 0).any():
        raise InputError(f'the function "{name}" gave a TAC below zero.', remedy)
    return tac


# The product's own alarm, run on the indicators that a simulated survey gives.

FEWEST_PAST_YEARS = 5


def indicators(seen: Seen, model: OperatingModel) -> dict[str, Floats]:
    """Those core indicators that numbers at age can give, as iterations × years."""
    life, at_age = model.life, seen.at_age
    young = int(life.recruit_season > model.survey_season)
    found = {
        "density": at_age.sum(axis=-1),
        "biomass_density": total(at_age, life.weights),
        "recruitment": at_age[..., young],
    }
    if lengths := model.lengths:
        middles = lengths.key @ (lengths.edges + lengths.edges[1] / 2)
        found["mean_length"] = divide_or_nan(total(at_age, middles), found["density"])
    if (first := young + 1) < len(life.ages) - 1:
        before = at_age[:, :-1, first : None if life.plus else -1].sum(axis=-1)
        z = log_or_nan(divide_or_nan(before, at_age[:, 1:, first + 1 :].sum(axis=-1)))
        found["total_mortality"] = np.insert(z, 0, np.nan, axis=1)
    return found


def alarms(seen: Seen, model: OperatingModel, chance: float) -> Bools:
    """Iterations × years. The past years are the reference years."""
    reference, found = np.arange(len(seen.years)) < model.past_years, np.zeros_like(seen.alarm)
    if reference.all():
        return found
    series, sides = [], []
    for name, values in indicators(seen, model).items():
        indicator, values = describe(name), values.copy()
        if indicator.logged:
            for row in np.flatnonzero((values == 0).any(axis=1)):
                values[row] = without_zeros(values[row], reference)
        series.append(log_or_nan(values) if indicator.logged else values)
        sides.append(SIDES[indicator.harmful])
    score = departure(np.stack(series, axis=1), reference, np.array(sides)).score
    found[:, ~reference] = score > Design(len(sides), 0, model.past_years, chance).limit
    return found


# An assessment model between the observations and the rule.


def estimated(rule: RuleSettings, seen: Seen, model: OperatingModel, ssb: bool) -> tuple[Seen, str]:
    """With the model's index and Z, which are NaN where it fails; and why it first did."""
    method, failure = rule.estimator or "", ""
    settings = METHODS[method].settings.model_validate(rule.model)
    index, z = np.full(seen.index.shape, np.nan), np.full(seen.z.shape, np.nan)
    for row in range(len(index) if len(seen.years) else 0):
        try:
            fit = fit_model(method, _data(method, seen, row, model), settings, intervals=False)
        except (InputError, np.linalg.LinAlgError) as error:
            failure = failure or getattr(error, "problem", "its equations have no solution.")
            continue
        quantity = fit.quantities["ssb" if ssb and "ssb" in fit.quantities else "biomass"]
        index[row] = quantity.series.reindex(seen.years)
        if not fit.stock:  # it has no scale, and takes that of the survey
            known = ~np.isnan(index[row])
            index[row] *= divide_or_nan(seen.index[row, known].sum(), index[row, known].sum())
        z[row] = _mortality(fit, seen.years - 1, seen.ages, model)
        unknown = seen.ages[np.isnan(z[row, -1])]
        if lacking := [a for a in unknown if any(x <= a <= y for x, y in rule.z_ages or ())]:
            ages = f"age{'s' * (len(lacking) > 1)} {listed(map(str, lacking))}"
            failure = failure or f"it gave no Z at {ages}. Choose other z_ages."
    return replace(seen, index=index, z=z), failure


def _mortality(fit: Fit, years: Ints, ages: Ints, model: OperatingModel) -> Floats | float:
    name = next((name for name in ("z", "f") if name in fit.at_age), None)
    if not name:
        return np.nan
    rates = fit.at_age.pivot(index="year", columns="age", values=name)
    values = rates.reindex(index=years, columns=ages).to_numpy(np.float64)
    return values if name == "z" else values + model.life.natural


def _data(method: str, seen: Seen, row: int, model: OperatingModel) -> Data:
    """The model knows the true weights, maturity, growth and natural mortality."""
    life, lengths, years = model.life, model.lengths, seen.years
    ones, timing = np.ones((len(years), len(life.ages))), life.start_of(model.survey_season)
    maturity = np.nan_to_num(divide_or_nan(life.spawning_weights, life.weights))
    young = int(life.recruit_season > model.survey_season)
    at_age = pd.DataFrame(seen.at_age[row], years, life.ages).iloc[:, young:]
    biomass = at_age * life.weights[young:]
    index = Index(
        "survey", (timing, timing), at_age, life.plus, biomass=biomass.sum(axis=1),
        recruit_biomass=biomass.iloc[:, 0],
    )  # fmt: skip
    if METHODS[method].needs is CatchData:
        spawning, weights = life.spawning_season, ones * life.catch_weights
        catch = CatchAtAge(
            years, life.ages, seen.catch_at_age[row].copy(), weights, ones * life.weights,
            ones * life.natural, ones * maturity, ones * life.efforts[:spawning].sum(),
            ones * life.start_of(spawning), ones, weights, life.plus,
        )  # fmt: skip
        return CatchData(catch, (index,))
    weight, mature, natural = (
        pd.DataFrame(ones * values, years, life.ages)
        for values in (life.weights, maturity, life.natural)
    )
    biology = Biology(weight, mature, natural)
    if METHODS[method].structure == "length" and lengths:
        at_length = pd.DataFrame(seen.at_age[row] @ lengths.key, years, lengths.edges)
        index = replace(index, at_length=at_length)
        # Lengths are those of the middle of the year, whenever the survey is.
        biology = replace(
            biology, growth=replace(lengths.growth, t0=lengths.growth.t0 - 0.5 + timing)
        )
    return Observations((index,), biology, int(life.ages[young]))
