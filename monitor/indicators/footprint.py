"""A fixed footprint: only the ground that was sampled in nearly all years."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.text import year_ranges
from monitor.indicators.gaps import clearance, gap_centres, in_gaps, positions, station_layout
from monitor.indicators.record import Record
from monitor.indicators.strata import Strata

MAY_MISS = 0.1
"""The share of the years that may have missed a piece of ground."""
MAY_SHIFT, GREAT_LOSS = 0.05, 0.4


def fixed_footprint(
    hauls: pd.DataFrame, strata: Strata, record: Record
) -> tuple[pd.DataFrame, Strata]:
    """The hauls on ground that at least nine years in ten sampled, and the strata cut to it.

    Each year's hauls are placed by the ground as it was known then. They stay so until the ground
    has changed by more than a twentieth, so that a new year seldom alters an earlier value. Years
    without catch records or without positions have no say in what that ground is.
    """
    points = positions(hauls)
    placed = ~np.isnan(points[:, 0])
    if not placed.any():
        raise InputError(
            'footprint = "fixed" needs the positions of the hauls, and too few have one.',
            "Add lon and lat to the hauls, or remove survey.footprint.",
        )
    why = "of the fixed footprint, for want of their own position or of many in their year"
    hauls, points = (
        record.keep(hauls, pd.Series(placed, hauls.index), "no_position", why),
        points[placed],
    )
    year, recorded = hauls["year"].to_numpy(), hauls["catch_recorded"].to_numpy()
    years = np.unique(year[recorded] if recorded.any() else year)
    outside, areas, moved = np.zeros(len(year), np.bool_), pd.Series(dtype=float), False
    for count, last in enumerate([*years[:-1], year.max()], 1):
        known, earlier = year <= last, year <= years[max(count - 2, 0)]
        drawn = outside.copy()
        drawn[known] = _often_missed(points[known], year[known], years[:count])
        cut = _cut_areas(strata.areas, hauls[known], ~drawn[known])
        changed = (cut - areas).abs().sum() > MAY_SHIFT * cut.sum()
        moved = changed or (drawn != outside)[earlier].mean() > MAY_SHIFT
        outside = np.where(earlier & (not moved), outside, drawn)
        areas = cut if moved else areas.combine_first(cut)
    needed = f"at least {len(years) - _allowed(years)} of the {len(years)} years"
    if outside.all():
        raise InputError(
            f'footprint = "fixed" leaves no haul: no ground was sampled in {needed}.',
            "Choose years with common ground in survey.years, or remove survey.footprint.",
        )
    record.chose("survey.footprint", "Footprint", f"fixed: the ground sampled in {needed}")
    if moved:
        message = (
            f"With the survey of {years[-1]}, the fixed footprint had to be drawn anew, so earlier "
            "values and statuses may have changed."
        )
        latest = (int(years[-1]),)
        record.findings.append(
            Finding("footprint_moved", "noted", message, 1, "", latest, grave=True)
        )
    _flag_great_loss(year, outside, years, record)
    why = "as outside the fixed footprint"
    hauls = record.keep(hauls, pd.Series(~outside, hauls.index), "outside_footprint", why)
    areas = areas[strata.areas.index[strata.areas.index.isin(hauls["stratum"])]]
    if (left := areas.sum()) < strata.areas.sum():
        record.chose(
            "survey.footprint", "Area of the footprint",
            f"{left:,.0f} of {strata.areas.sum():,.0f} km²",
            "each stratum is cut by the share of its hauls that lay outside the footprint",
        )  # fmt: skip
    return hauls, replace(strata, areas=areas)


def _cut_areas(areas: pd.Series, hauls: pd.DataFrame, kept: Bools) -> pd.Series:
    """The part of each stratum that lies in the footprint, for those that have any.

    That part is the share of its hauls that were `kept`, in the years that reached furthest out.
    """
    inside, stratum, year = pd.Series(kept, hauls.index), hauls["stratum"], hauls["year"]
    beyond = 1 - inside.groupby([stratum, year]).transform("mean")
    # Judged by a whole year's hauls: a stratum's own few would favour the years that chance did.
    reach = (~inside & (beyond < 1)).groupby(year).transform("mean")
    widest = reach >= reach.max() / 3
    share = inside[widest].groupby(stratum[widest]).mean()
    share = share[share > 0].combine_first(inside.groupby(stratum).mean())
    share = share[share > 0]
    return areas.reindex(share.index).mul(share)


def _allowed(years: Ints) -> int:
    return math.floor(MAY_MISS * len(years) + 1e-9)


def _flag_great_loss(year: Ints, outside: Bools, years: Ints, record: Record) -> None:
    """A few small years, such as a survey's first trials, can cost all the others their ground."""
    if outside.mean() < GREAT_LOSS:
        return
    beyond = np.array([np.count_nonzero(outside[year == each]) for each in years])
    narrow = tuple(years[beyond <= max(beyond.min(), beyond.max() / 4)].tolist())
    message = (
        f"The fixed footprint keeps only {1 - outside.mean():.0%} of the hauls, so the results "
        f"speak for a part of the survey's ground. Little else was sampled in "
        f"{year_ranges(narrow)}: to keep more, leave such years out with survey.years."
    )
    record.findings.append(
        Finding("small_footprint", "doubted", message, int(outside.sum()), "", narrow)
    )


def _often_missed(points: Floats, year: Ints, years: Ints) -> Bools:
    """The hauls in a gap that more than the allowed number of years have in common."""
    of_year = [points[year == each] for each in years]
    layout, centres = station_layout(of_year), gap_centres(points)
    radii = np.array([clearance(centres, hauls) for hauls in of_year])
    furthest = np.argsort(-radii, axis=0, kind="stable")
    radii = np.take_along_axis(radii, furthest, axis=0)
    absent = np.array([len(hauls) for hauls in of_year])[furthest].cumsum(axis=0)
    closeness = centres @ points.T
    outside = np.zeros(len(points), dtype=np.bool_)
    for last in range(_allowed(years), len(years) - 1):
        choices = math.log(math.comb(len(years), last + 1))
        others = len(points) - absent[last]
        outside |= in_gaps(closeness, radii[last], absent[last], layout, choices, others)
    return outside
