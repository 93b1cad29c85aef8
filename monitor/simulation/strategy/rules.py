"""The manual's control rules. Each gives next year's TAC over this year's, or NaN if it cannot."""

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan
from monitor.simulation.strategy.observation import Seen
from monitor.simulation.strategy.rule_settings import RuleSettings

LEAST_Z, PID_WINDOW = 0.05, 5
CAP = (0.8, 1.2)


def change(rule: RuleSettings, seen: Seen) -> Floats:
    match rule.kind:
        case "constant":
            return np.ones(len(seen.tac))
        case "ratio" | "ratio_capped":
            return ratio(seen.index)
        case "ratio_lagged":
            return ratio(seen.index[:, :-1])
        case "relative_trend":
            known = seen.index > 0
            means = divide_or_nan(np.nancumsum(seen.index, axis=1), known.cumsum(axis=1))
            return ratio(divide_or_nan(seen.index, means))
        case "recruit":
            return np.asarray(np.sqrt(ratio(seen.index) * ratio(seen.recruits)))
        case "alarm":
            usual, left = ratio(seen.index), 1 - rule.cut
            responses = {"lesser": np.fmin(usual, left), "both": left * np.nan_to_num(usual, nan=1)}
            return np.where(
                seen.alarm[:, -1:].any(axis=1), responses.get(rule.response, left), usual
            )
        case "z":
            return np.asarray((np.array(rule.z_limits) / _z(rule, seen, 1)[:, 0]).min(axis=1))
        case "pid":
            return pid(rule, seen, rule.kp or 0.0)
    raise ValueError(f"there is no rule of the kind {rule.kind}")


def latest(series: Floats, count: int) -> Floats:
    """The last `count` years, with NaN for those before the first, and for zeros."""
    found = np.full((len(series), count), np.nan)
    known = series[:, -count:]
    found[:, count - known.shape[1] :] = np.where(known > 0, known, np.nan)
    return found


def ratio(series: Floats) -> Floats:
    before, now = latest(series, 2).T
    return np.asarray(now / before)


def pid(rule: RuleSettings, seen: Seen, kp: Floats | float) -> Floats:
    """With no target, each year's is the signal of the year before."""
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
    return latest(seen.index, PID_WINDOW + 1)


def _z(rule: RuleSettings, seen: Seen, count: int) -> Floats:
    """Iterations × the last `count` years × groups of ages."""
    groups = np.array(rule.z_ages) - seen.ages[0]
    found = np.full((len(seen.tac), count, len(groups)), np.nan)
    known = seen.z[:, -count:]
    for group, (first, last) in enumerate(groups):
        found[:, count - known.shape[1] :, group] = known[..., first : last + 1].mean(axis=-1)
    return np.asarray(np.maximum(found, LEAST_Z))
