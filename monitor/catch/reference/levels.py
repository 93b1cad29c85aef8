"""The named levels of F, each in the estimate and in its replicates."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.catch.reference.basis import Basis
from monitor.catch.reference.curves import NAMES, refitted
from monitor.catch.reference.relation import Relation
from monitor.catch.reference.settings import ReferenceSettings
from monitor.catch.reference.spread import sentences
from monitor.data.arrays import Floats, Ints
from monitor.population.per_recruit import (
    HIGHEST_F,
    Schedule,
    f_at_peak,
    f_at_slope,
    f_for_spawners,
)
from monitor.population.recruitment import LEVELS, Curve

CONSTANT_MSY = "Fmsy, constant recruitment"
MOST_REPLICATES = 1000
RUN, WORST = 7, 90
"""Pope's robust Fult looks at runs of so many years, and at this percentile of the worst."""
_FLAT = 0.95
_NO_PEAK = f"Yield has no peak below an F of {HIGHEST_F:g}."
_BEYOND = f"It lies beyond an F of {HIGHEST_F:g}, the bound of the search."
_NO_ROOM = "Such recruitment would not replace even an unfished stock."


@dataclass(frozen=True, eq=False)
class Level:
    """`replicates` of F begin with the estimate. Recruits are constant, or follow the `curve`."""

    name: str
    replicates: Floats
    note: str = ""
    curve: Curve | None = None

    @property
    def f(self) -> float:
        return float(self.replicates[0])


def find_levels(basis: Basis, relation: Relation, settings: ReferenceSettings) -> list[Level]:
    schedule = replace(basis.landed, selectivity=basis.selectivity[: MOST_REPLICATES + 1])
    count, lack = len(relation.pairs.years), basis.no_equilibrium or relation.lack
    size = (len(schedule.selectivity) - 1, count)
    picks = np.random.default_rng(settings.seed).integers(max(count, 1), size=size)
    levels = [
        Level("No fishing", np.zeros(1), basis.no_equilibrium),
        Level("Status quo", basis.stock.mean(basis.status_quo), basis.no_equilibrium),
        *per_recruit_levels(basis, schedule, settings),
    ]
    peak = next(level for level in levels if level.name == "Fmax")
    if lack or not relation.chosen:
        names = [*LEVELS, "Fult", "Fult/2", "Fult, robust", "Fult/2, robust", "Fmsy"]
        levels += [_absent(name, lack) for name in names]
    else:
        success = relation.pairs.recruits / relation.pairs.ssb
        wanted = np.percentile(np.vstack([success, success[picks]]), list(LEVELS.values()), axis=1)
        found = f_for_spawners(schedule, 1 / wanted)
        levels += [_level(name, f) for name, f in zip(LEVELS, found, strict=True)]
        *collapse, best = _from_curve(schedule, relation, picks)
        levels += [*collapse, *_robust(basis.landed, relation), best]
    return [*levels, replace(peak, name=CONSTANT_MSY)]


def per_recruit_levels(
    basis: Basis, schedule: Schedule, settings: ReferenceSettings
) -> list[Level]:
    """Those that need no recruitment. The `schedule` has a selectivity for each replicate."""
    lack = basis.no_equilibrium
    if lack or not np.any(schedule.yield_per_recruit(1.0)[0]):
        levels = [_absent(name, lack or "Nothing is landed.") for name in ("F0.1", "Fmax")]
    else:
        curve = schedule.yield_per_recruit
        peak = _level("Fmax", f_at_peak(curve), beyond=_NO_PEAK)
        if curve(2 * peak.f)[0] > _FLAT * curve(peak.f)[0]:
            peak = replace(peak, note="The peak is flat: twice this F yields nearly as much.")
        levels = [_level("F0.1", f_at_slope(curve)), peak]
    for percent in dict.fromkeys(settings.spr_percent):
        name = f"F{percent:g}%"
        if why := lack or basis.no_spawners:
            levels.append(_absent(name, why))
        else:
            wanted = percent / 100 * schedule.spawners_per_recruit(0.0)
            levels.append(_level(name, f_for_spawners(schedule, wanted)))
    return levels


def _from_curve(schedule: Schedule, relation: Relation, picks: Ints) -> list[Level]:
    fit = relation.chosen
    assert fit is not None
    curves, level_throughout = refitted(fit.curve, relation.pairs, picks)
    note = sentences(f"From the {NAMES[curves.name]} curve.", fit.note)

    def sustained(f: Floats) -> Floats:
        numbers, fishing = schedule.per_recruit(f)
        spawners = schedule.spawners(numbers, fishing)
        return schedule.yield_from(numbers, fishing) * curves.equilibrium(spawners) / spawners

    collapse = f_for_spawners(schedule, 1 / np.asarray(curves.slope))
    ultimate, best = _absent("Fult", note), _absent("Fmsy", note)
    if not fit.bound:
        ultimate = _level("Fult", np.where(level_throughout, np.inf, collapse), note, fit.curve)
    if fit.usable:
        # A hockey-stick's yield ends in a cliff at Fult, so the search stays just short of it.
        top = np.minimum(collapse, HIGHEST_F) * (1 - 1e-5) / HIGHEST_F
        peak = f_at_peak(lambda f: sustained(np.multiply(f, top)))
        f = np.where(np.isinf(peak) & np.isfinite(collapse), HIGHEST_F, peak) * top
        best = _level("Fmsy", np.where(collapse == 0, 0, f), note, fit.curve, _NO_PEAK)
        if best.f > 0.999 * collapse[0]:
            edge = "Yield is greatest on the very edge of collapse, so this is no target."
            best = replace(best, note=sentences(best.note, edge))
        if collapse[0] > 0 and not np.any(schedule.yield_per_recruit(1.0)[0]):
            best = _absent("Fmsy", "Nothing is landed.")
    return [ultimate, _half(ultimate), best]


def _robust(schedule: Schedule, relation: Relation) -> list[Level]:
    """Pope's line through the unfished stock and a bad run of years, on a plot of reciprocals."""
    pairs, fit = relation.pairs, relation.fits["beverton-holt"]
    unfished = float(schedule.spawners_per_recruit(0.0))
    virgin = 0.0 if fit.bound else float(fit.curve.equilibrium(unfished))
    virgin = virgin or float(pairs.recruits.mean()) * unfished
    plotted = np.array([virgin / pairs.ssb, virgin / unfished / pairs.recruits]) - 1
    x, y = np.lib.stride_tricks.sliding_window_view(plotted, RUN, axis=1).mean(axis=-1)
    used = (x > 0) & (pairs.years[RUN - 1 :] - pairs.years[: 1 - RUN] == RUN - 1)
    name = "Fult, robust"
    level = _absent(name, f"No run of {RUN} years has an SSB below the unfished one.")
    if used.any():
        share = float(np.percentile(y[used] / x[used], WORST))
        level = _absent(name, _NO_ROOM if share >= 1 else "No run of years recruited poorly.")
        if 0 < share < 1:
            curve = relation.chosen.curve if relation.chosen and relation.chosen.usable else None
            note = f"From the worst runs of {RUN} years."
            level = _level(
                name, f_for_spawners(schedule, np.array([share * unfished])), note, curve
            )
    return [level, _half(level)]


def _half(level: Level) -> Level:
    name = level.name.replace("Fult", "Fult/2")
    return replace(level, name=name, replicates=level.replicates / 2)


def _level(
    name: str, f: Floats, note: str = "", curve: Curve | None = None, beyond: str = _BEYOND
) -> Level:
    if f[0] == 0 or np.isinf(f[0]):
        return _absent(name, sentences(beyond if f[0] else _NO_ROOM, note))
    return Level(name, f, note, curve)


def _absent(name: str, why: str) -> Level:
    return Level(name, np.full(1, np.nan), why)
