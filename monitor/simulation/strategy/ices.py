"""The ICES rules of `diagnosis.advice`, for many iterations at once."""

import numpy as np

from monitor.data.arrays import Floats, divide_or_nan
from monitor.diagnosis.advice.lengths import target_length
from monitor.diagnosis.advice.rules import LARGEST_CUT, LARGEST_RISE
from monitor.diagnosis.advice.settings import AdviceSettings
from monitor.simulation.strategy.model import Lengths
from monitor.simulation.strategy.observation import Seen
from monitor.simulation.strategy.rule_settings import RuleSettings
from monitor.simulation.strategy.rules import latest

_TRIGGER_MULTIPLE: float = AdviceSettings.model_fields["trigger_multiple"].default


def advised(rule: RuleSettings, seen: Seen, fixed: int, lengths: Lengths | None) -> Floats:
    """The TAC. The trigger and the target harvest rate rest on the first `fixed` years."""
    index = latest(seen.index, 5)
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
        before, now = latest(seen.mean_length, 2).T
        tac = tac * np.where(np.isnan(now), before, now) / target
    tac = tac * safeguard * (rule.multiplier or 0)
    held = np.clip(tac, LARGEST_CUT * seen.tac, LARGEST_RISE * seen.tac)
    return np.where((safeguard >= 1) & (seen.tac > 0), held, tac)
