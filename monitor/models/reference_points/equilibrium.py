"""The named levels of F, and the stock that each would give if it lasted."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Floats, Ints
from monitor.data.text import age_span
from monitor.fitting.result import Table
from monitor.models.catch.settings import ReferenceSettings
from monitor.models.reference_points.basis import Basis, limits, sentences
from monitor.models.reference_points.recruitment import NAMES, Relation, refitted
from monitor.population.biology import LEVELS, Curve
from monitor.population.per_recruit import (
    HIGHEST_F,
    Schedule,
    f_at_peak,
    f_at_slope,
    f_for_spawners,
)

CONSTANT_MSY = "Fmsy, constant recruitment"
MOST_REPLICATES = 1000
RUN, WORST = 7, 90
"""Pope's robust Fult looks at runs of so many years, and at this percentile of the worst."""
_FLAT = 0.95
_NO_PEAK = f"Yield has no peak below an F of {HIGHEST_F:g}."
_BEYOND = f"It lies beyond an F of {HIGHEST_F:g}, the bound of the search."
_NO_ROOM = "Such recruitment would not replace even an unfished stock."


@dataclass(frozen=True, eq=False)
class ReferencePoint:
    """`replicates` of F begin with the estimate. Recruits are constant, or follow the `curve`."""

    name: str
    replicates: Floats
    note: str = ""
    curve: Curve | None = None

    @property
    def f(self) -> float:
        return float(self.replicates[0])


def find_levels(
    basis: Basis, relation: Relation, settings: ReferenceSettings
) -> list[ReferencePoint]:
    """Every reference F [per year], as docs/reference-points.md defines them.

    Each replicate pairs one selectivity from the assessment with one resample of the stock-recruit
    pairs. M and the form of the curve are taken as known.

    Parameters
    ----------
    basis : the selectivity and biology that are taken to last.
    relation : the stock-recruit pairs for Fmed and its kin, and the curve for Fmsy and Fult.
    settings : the percentages of unfished SSB per recruit, and the seed.
    """
    schedule = replace(basis.landed, selectivity=basis.selectivity[: MOST_REPLICATES + 1])
    count, lack = len(relation.pairs.years), basis.no_equilibrium or relation.lack
    size = (len(schedule.selectivity) - 1, count)
    picks = np.random.default_rng(settings.seed).integers(max(count, 1), size=size)
    levels = [
        ReferencePoint("No fishing", np.zeros(1), basis.no_equilibrium),
        ReferencePoint("Status quo", basis.stock.mean(basis.status_quo), basis.no_equilibrium),
        *_per_recruit_levels(basis, schedule, settings),
    ]
    peak = next(level for level in levels if level.name == "Fmax")
    if lack or not relation.chosen:
        names = [*LEVELS, "Fult", "Fult/2", "Fult, robust", "Fult/2, robust", "Fmsy"]
        levels += [_absent(name, lack) for name in names]
    else:
        success = relation.pairs.recruits / relation.pairs.ssb
        wanted = np.percentile(np.vstack([success, success[picks]]), list(LEVELS.values()), axis=1)
        found = f_for_spawners(schedule, 1 / wanted)
        levels += [_point(name, f) for name, f in zip(LEVELS, found, strict=True)]
        *collapse, best = _from_curve(schedule, relation, picks)
        levels += [*collapse, *_robust(basis.landed, relation), best]
    return [*levels, replace(peak, name=CONSTANT_MSY)]


def _per_recruit_levels(
    basis: Basis, schedule: Schedule, settings: ReferenceSettings
) -> list[ReferencePoint]:
    """Those that need no recruitment. The `schedule` has a selectivity for each replicate."""
    lack = basis.no_equilibrium
    if lack or not np.any(schedule.yield_per_recruit(1.0)[0]):
        levels = [_absent(name, lack or "Nothing is landed.") for name in ("F0.1", "Fmax")]
    else:
        curve = schedule.yield_per_recruit
        peak = _point("Fmax", f_at_peak(curve), beyond=_NO_PEAK)
        if curve(2 * peak.f)[0] > _FLAT * curve(peak.f)[0]:
            peak = replace(peak, note="The peak is flat: twice this F yields nearly as much.")
        levels = [_point("F0.1", f_at_slope(curve)), peak]
    for percent in dict.fromkeys(settings.spr_percent):
        name = f"F{percent:g}%"
        if why := lack or basis.no_spawners:
            levels.append(_absent(name, why))
        else:
            wanted = percent / 100 * schedule.spawners_per_recruit(0.0)
            levels.append(_point(name, f_for_spawners(schedule, wanted)))
    return levels


def _from_curve(schedule: Schedule, relation: Relation, picks: Ints) -> list[ReferencePoint]:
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
        ultimate = _point("Fult", np.where(level_throughout, np.inf, collapse), note, fit.curve)
    if fit.usable:
        # A hockey-stick's yield ends in a cliff at Fult, so the search stays just short of it.
        top = np.minimum(collapse, HIGHEST_F) * (1 - 1e-5) / HIGHEST_F
        peak = f_at_peak(lambda f: sustained(np.multiply(f, top)))
        f = np.where(np.isinf(peak) & np.isfinite(collapse), HIGHEST_F, peak) * top
        best = _point("Fmsy", np.where(collapse == 0, 0, f), note, fit.curve, _NO_PEAK)
        if best.f > 0.999 * collapse[0]:
            edge = "Yield is greatest on the very edge of collapse, so this is no target."
            best = replace(best, note=sentences(best.note, edge))
        if collapse[0] > 0 and not np.any(schedule.yield_per_recruit(1.0)[0]):
            best = _absent("Fmsy", "Nothing is landed.")
    return [ultimate, _half(ultimate), best]


def _robust(schedule: Schedule, relation: Relation) -> list[ReferencePoint]:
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
            level = _point(
                name, f_for_spawners(schedule, np.array([share * unfished])), note, curve
            )
    return [level, _half(level)]


def _half(level: ReferencePoint) -> ReferencePoint:
    name = level.name.replace("Fult", "Fult/2")
    return replace(level, name=name, replicates=level.replicates / 2)


def _point(
    name: str, f: Floats, note: str = "", curve: Curve | None = None, beyond: str = _BEYOND
) -> ReferencePoint:
    if f[0] == 0 or np.isinf(f[0]):
        return _absent(name, sentences(beyond if f[0] else _NO_ROOM, note))
    return ReferencePoint(name, f, note, curve)


def _absent(name: str, why: str) -> ReferencePoint:
    return ReferencePoint(name, np.full(1, np.nan), why)


# Tables of the stock that a lasting F would give.

M_FACTORS = (0.5, 0.75, 1.0, 1.25, 1.5)
_POINT_COLUMNS = [
    "name", "f", "ssb", "yield", "spr_pct", "f_lower", "f_upper", "yield_lower", "yield_upper",
    "exploitable", "yield_per_recruit", "ssb_per_recruit", "note",
]  # fmt: skip


def _per_recruit(basis: Basis, f: Floats | float, schedule: Schedule | None = None) -> pd.DataFrame:
    schedule = schedule or basis.landed
    at = np.atleast_1d(f) * (np.nan if basis.no_equilibrium else 1)
    spawners = schedule.spawners_per_recruit(at) * (np.nan if basis.no_spawners else 1)
    return pd.DataFrame(
        {
            "f": f,
            "yield_per_recruit": schedule.yield_per_recruit(at),
            "ssb_per_recruit": spawners,
            "spr_pct": 100 * spawners / schedule.spawners_per_recruit(0.0),
        }
    )


def exploitable_per_recruit(basis: Basis, f: float) -> float:
    if basis.no_equilibrium:
        return np.nan
    return float(basis.caught.exploitable(*basis.caught.per_recruit(f)))


def points_table(basis: Basis, levels: list[ReferencePoint], highest_ssb: float) -> Table:
    rows = []
    each = _per_recruit(basis, np.array([level.f for level in levels])).to_dict("records")
    for level, one in zip(levels, each, strict=True):
        recruits, spawners, note = basis.recruits, one["ssb_per_recruit"], level.note
        if level.curve:
            collapsed = level.curve.slope * spawners < 1 + 1e-7
            recruits = np.array([0 if collapsed else level.curve.equilibrium(spawners) / spawners])
        if level.f > 0 and recruits[0] * spawners > 2 * highest_ssb > 0:
            note = sentences(note, "Its SSB is over twice any seen.")
        yields, ends = recruits * one["yield_per_recruit"], limits(level.replicates, "f")
        if np.isnan(ends["f_upper"]) and level.f > 0 and len(level.replicates) > 1:
            note = sentences(note, "The interval has no upper end.")
        sizes = {
            "ssb": recruits[0] * spawners,
            "yield": yields[0],
            "exploitable": recruits[0] * exploitable_per_recruit(basis, level.f),
        }
        rows.append(
            {"name": level.name, "note": note} | one | sizes | ends | limits(yields, "yield")
        )
    about = (
        f"F is the mean at {age_span(*basis.stock.mean_ages)}, with its 95% interval. "
        "SSB, yield (landings) and exploitable biomass are the tonnes that this F would "
        "give in the long run: with the fitted curve for Fmsy and Fult, and otherwise with "
        "geometric mean recruitment however small the stock. SPR is SSB per recruit, as a "
        "percentage of that with no fishing. The limits of yield allow only for "
        "the assessment's error in mean recruitment. These are signposts, not targets."
    )
    return Table("Reference points", about, pd.DataFrame(rows, columns=_POINT_COLUMNS))


def per_recruit_tables(
    basis: Basis, levels: list[ReferencePoint], settings: ReferenceSettings
) -> dict[str, Table]:
    """F runs to 1, or as far as 2 to take in the named levels."""
    top = np.ceil(2.2 * max([0.9, *(level.f for level in levels if level.f < 1.8)])) / 2
    curve = _per_recruit(basis, np.arange(round(100 * top) + 1) / 100)
    units = "Yield and SSB are in kg for each recruit."
    ages, steps = basis.stock.catch.ages, np.arange(1, round(10 * top) + 1) / 10
    fished = np.where(ages >= np.repeat(ages, len(steps))[:, None], 1.0, 0.0)
    knife = replace(basis.caught, selectivity=fished)
    grid = _per_recruit(basis, np.tile(steps, len(ages)), knife)
    grid.insert(0, "first_age", np.repeat(ages, len(steps)))
    sharp = "Here F is the same at all ages from the first, and the whole catch is landed."
    return {
        "per_recruit": Table("Yield and SSB per recruit", f"{units} Yield is landings.", curve),
        "first_capture": Table("Per recruit, by age at first capture", f"{units} {sharp}", grid),
        "m_sensitivity": _sensitivity(basis, settings),
    }


def _sensitivity(basis: Basis, settings: ReferenceSettings) -> Table:
    rows, landed = [], basis.landed
    for factor in M_FACTORS:
        other = replace(
            landed, selectivity=landed.selectivity[None], natural=factor * landed.natural
        )
        levels = _per_recruit_levels(basis, other, settings)
        rows.append({"m_factor": factor} | {level.name: level.f for level in levels})
    about = (
        "Each F as it would be if M at every age were multiplied by the factor, with the same "
        "selectivity. The assessment's own F would change too, in the other direction. An empty "
        "cell is a point that does not exist."
    )
    return Table("Reference points with another M", about, pd.DataFrame(rows))


# The biomass open to the fishery, and how far it has been fished down (Punt, 1994).


def exploitable_biomass(basis: Basis) -> Floats:
    """Replicates × years [t], in mid-season, with each year's own weights and M (Punt 1994)."""
    stock, catch = basis.stock, basis.stock.catch
    past = replace(basis.caught, natural=catch.natural_mortality, yield_weights=catch.catch_weights)
    return past.exploitable(stock.numbers[:, :-1], stock.fishing)


def exploitable_tables(basis: Basis, peak: ReferencePoint) -> dict[str, Table]:
    biomass, years = exploitable_biomass(basis), basis.stock.catch.years
    series = [
        {"year": year, "biomass": each[0]} | limits(each)
        for year, each in zip(years, biomass.T, strict=True)
    ]
    yardsticks = (
        ("first year", biomass[:, 0], basis.no_selectivity),
        ("unfished", basis.recruits * exploitable_per_recruit(basis, 0), basis.no_equilibrium),
        ("MSY", basis.recruits * exploitable_per_recruit(basis, peak.f), peak.note),
    )
    ratios = [
        {"relative_to": name, "biomass": size[0], "ratio": biomass[0, -1] / size[0]}
        | limits(biomass[:, -1] / size)
        | {"note": note}
        for name, size, note in yardsticks
    ]
    meaning = (
        "Tonnes in the middle of the fishing season, with each age counted as far as the present "
        "fishery selects it, and the 95% interval."
    )
    compared = (
        f"The exploitable biomass of {years[-1]} over each other biomass, with the ratio's 95% "
        "interval. Those unfished and at MSY take recruitment to be constant."
    )
    return {
        "exploitable_biomass": Table("Exploitable biomass", meaning, pd.DataFrame(series)),
        "depletion": Table("Depletion", compared, pd.DataFrame(ratios)),
    }
