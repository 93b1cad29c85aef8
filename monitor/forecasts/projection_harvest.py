"""How one or two fleets fish in a year of a projection."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from monitor.data.arrays import Bools, Floats
from monitor.forecasts.risk_settings import Zone
from monitor.population.per_recruit import HIGHEST_F, Schedule, f_for_yield

_MOST_TURNS, _SETTLED = 30, 1e-5


@dataclass(frozen=True, eq=False)
class Harvest:
    """A year's fishing: by the zones of a `rule`, or else at `f`, which may be by replicate.

    Only `managed` fishing has errors of assessment and of implementation.
    """

    f: Floats | float = 0.0
    rule: Sequence[Zone] = ()
    managed: bool = False


class Fished(NamedTuple):
    """By replicate: F at age, whether the fish fell `short` of a catch, and a second fleet's."""

    fishing: Floats
    short: Bools
    second_catch: Floats | float


@dataclass(frozen=True, eq=False)
class _Fleet(Schedule):
    """One fleet's selectivity and yield, while `others` add their own F at age."""

    others: Floats | float = 0.0

    def yield_from(self, numbers: Floats, fishing: Floats) -> Floats:
        total = fishing + self.others
        return super().yield_from(numbers * fishing / np.where(total > 0, total, 1), total)


def fish(
    harvest: Harvest,
    schedule: Schedule,
    numbers: Floats,
    before: Floats,
    errors: Floats,
    share: Floats,
) -> Fished:
    """A rule sees the SSB as it would be at the F at age of the year `before`.

    `errors` are the factors on the stock that is seen, and on the catch. `share` is empty, or the
    second fleet's part of the selectivity at each age.
    """
    seen = errors[0] * schedule.spawners(numbers, before) if harvest.rule else errors[0]
    rules = [[zone for zone in harvest.rule if zone.fleet == fleet] for fleet in (1, 2)]
    if not rules[1]:
        f = _f(harvest, schedule, numbers, seen, errors)
        fishing = schedule.fishing(np.minimum(f, HIGHEST_F))
        second = schedule.yield_from(numbers * share, fishing) if share.size else np.nan
        return Fished(fishing, np.isinf(f), second)
    # Each fleet's catch thins the fish for the other, so they take turns until both settle.
    parts, short = np.zeros((2, *numbers.shape)), np.zeros((2, len(numbers)), dtype=bool)
    for _ in range(_MOST_TURNS):
        last = parts.copy()
        for at, own in enumerate((1 - share, share)):
            changed = {"selectivity": schedule.selectivity * own, "others": parts[1 - at]}
            fleet = _Fleet(**vars(schedule) | changed)
            f = _f(replace(harvest, rule=rules[at]), fleet, numbers, seen, errors)
            parts[at], short[at] = fleet.fishing(np.minimum(f, HIGHEST_F)), np.isinf(f)
        if np.abs(parts - last).max() < _SETTLED:
            break
    return Fished(parts.sum(axis=0), short[0] | short[1], fleet.yield_from(numbers, parts[1]))


def _f(
    harvest: Harvest, schedule: Schedule, numbers: Floats, seen: Floats, errors: Floats
) -> Floats:
    """A stock that is taken to be larger than it is, by some factor, gets that much more F."""
    misjudged, overrun = errors
    f: Floats = harvest.f * misjudged
    if rule := harvest.rule:
        zone = np.searchsorted([each.from_ssb for each in rule[1:]], seen, side="right")
        limits = np.array([(each.f, each.catch) for each in rule], dtype=np.float64)[zone]
        f, quota = limits[:, 0] * misjudged, limits[:, 1]
        if not np.isnan(quota).all():
            taking = f_for_yield(schedule, numbers, np.nan_to_num(quota))
            f = np.fmin(f, np.where(np.isnan(quota), np.inf, taking))
    if (overrun == 1).all():
        return f
    meant = schedule.yield_from(numbers, schedule.fishing(np.minimum(f, HIGHEST_F)))
    return np.where(np.isinf(f), f, f_for_yield(schedule, numbers, meant * overrun))
