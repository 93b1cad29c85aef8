"""Tables of the stock that a lasting F would give."""

from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.catch.reference.basis import Basis
from monitor.catch.reference.levels import Level, per_recruit_levels
from monitor.catch.reference.settings import ReferenceSettings
from monitor.catch.reference.spread import limits, sentences
from monitor.data.arrays import Floats
from monitor.data.text import age_span
from monitor.fitting.result import Table
from monitor.population.per_recruit import Schedule

M_FACTORS = (0.5, 0.75, 1.0, 1.25, 1.5)
_POINT_COLUMNS = [
    "name", "f", "ssb", "yield", "spr_pct", "f_lower", "f_upper", "yield_lower", "yield_upper",
    "exploitable", "yield_per_recruit", "ssb_per_recruit", "note",
]  # fmt: skip


def per_recruit(basis: Basis, f: Floats | float, schedule: Schedule | None = None) -> pd.DataFrame:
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


def points_table(basis: Basis, levels: list[Level], highest_ssb: float) -> Table:
    rows = []
    each = per_recruit(basis, np.array([level.f for level in levels])).to_dict("records")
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
    basis: Basis, levels: list[Level], settings: ReferenceSettings
) -> dict[str, Table]:
    """F runs to 1, or as far as 2 to take in the named levels."""
    top = np.ceil(2.2 * max([0.9, *(level.f for level in levels if level.f < 1.8)])) / 2
    curve = per_recruit(basis, np.arange(round(100 * top) + 1) / 100)
    units = "Yield and SSB are in kg for each recruit."
    ages, steps = basis.stock.catch.ages, np.arange(1, round(10 * top) + 1) / 10
    fished = np.where(ages >= np.repeat(ages, len(steps))[:, None], 1.0, 0.0)
    knife = replace(basis.caught, selectivity=fished)
    grid = per_recruit(basis, np.tile(steps, len(ages)), knife)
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
        levels = per_recruit_levels(basis, other, settings)
        rows.append({"m_factor": factor} | {level.name: level.f for level in levels})
    about = (
        "Each F as it would be if M at every age were multiplied by the factor, with the same "
        "selectivity. The assessment's own F would change too, in the other direction. An empty "
        "cell is a point that does not exist."
    )
    return Table("Reference points with another M", about, pd.DataFrame(rows))
