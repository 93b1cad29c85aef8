"""Ground that some hauls left out, and the fixed footprint that nearly all years sampled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.text import year_ranges
from monitor.geo.projection import rectangle_centres
from monitor.indicators.hauls import Record, group_sizes, group_totals
from monitor.indicators.strata import Strata

# Finding ground that some hauls left out, whether stations are fixed or drawn at random.
#
# A gap is a circle on the globe, drawn as wide as it can be without taking in one of those hauls.
# Circles about far centres have nearly straight edges, and find a survey that stopped short. A gap
# counts only if it holds more of the other hauls than chance would put there, so that sparse random
# stations leave none. Positions are unit vectors and distances are angles, so no projection is
# used.

SURPRISE_RANDOM = 12.0
"""Minus the log of the chance of one gap; about the number of hauls that were expected in it."""
SURPRISE_FIXED = 4.0
"""Fixed stations leave no gaps by chance, so a few neighbouring ones are enough."""
SURPRISE_WIDE, WIDE = 6.0, 0.28
"""Enough for a gap with this share of the ground, if the year is also short of hauls."""
MOSTLY_PLACED = 0.9
_CENTRES, _BEARINGS = 200, 36


@dataclass(frozen=True)
class Layout:
    """Whether stations are `fixed`, and the usual angle from one to its nearest neighbour."""

    fixed: bool = False
    spacing: float = 0.0


def positions(hauls: pd.DataFrame) -> Floats:
    """Each haul's unit vector, from its position or else its rectangle.

    It is NaN for a whole year if many of its hauls have neither, as they may have been anywhere.
    """
    lon, lat = (hauls[axis].to_numpy(float, copy=True) for axis in ("lon", "lat"))
    if (unknown := np.isnan(lon + lat)).any():
        lon[unknown], lat[unknown] = rectangle_centres(hauls["rectangle"][unknown])
    placed = group_totals(~np.isnan(lon + lat), hauls["year"]) / group_sizes(hauls["year"])
    lon, lat = np.radians(lon), np.radians(lat)
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    points[(placed < MOSTLY_PLACED) | np.isnan(lon + lat)] = np.nan
    return points


def station_layout(years: Sequence[Floats]) -> Layout:
    """Stations are fixed if most hauls lie within half a spacing of one of the year before."""
    spacings, revisits = [], []
    for before, now in pairwise(np.unique(points, axis=0) for points in years):
        if min(len(before), len(now)) > 1:
            fewer, more = sorted((before, now), key=len)
            spacing = np.median(_angle(np.partition(more @ more.T, -2)[:, -2]))
            spacings.append(spacing)
            revisits.append(np.mean(clearance(fewer, more) < spacing / 2))
    if not revisits:
        return Layout()
    return Layout(bool(np.median(revisits) >= 0.7), float(np.median(spacings)))


def compass(points: Floats, bearings: int) -> tuple[Floats, Floats]:
    """The middle of the points, and unit vectors from it on even bearings, clockwise from north."""
    x, y, z = points.mean(axis=0)
    lon, lat = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
    east = np.array([-np.sin(lon), np.cos(lon), 0.0])
    north = np.array([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)])
    angles = np.linspace(0, 2 * np.pi, bearings, endpoint=False)[:, None]
    return np.cross(east, north), np.cos(angles) * north + np.sin(angles) * east


def gap_centres(points: Floats) -> Floats:
    """Centres spread over the points themselves, on a ring about them, and far away."""
    middle, outward = compass(points, _BEARINGS)
    ring = min(1.5 * float(_angle(points @ middle).max()), np.pi / 2)
    chosen, nearest = [], points @ middle
    for _ in range(min(_CENTRES, len(points))):
        chosen.append(int(nearest.argmin()))
        nearest = np.maximum(nearest, points @ points[chosen[-1]])
    return np.vstack([points[chosen], np.cos(ring) * middle + np.sin(ring) * outward, outward])


def clearance(centres: Floats, hauls: Floats) -> Floats:
    """The angle from each centre to the nearest haul."""
    return _angle((centres @ hauls.T).max(axis=1))


def in_gaps(
    closeness: Floats,
    radii: Floats,
    absent: Ints | int,
    layout: Layout,
    choices: float = 0.0,
    others: Ints | None = None,
    margin: float = 0.0,
    short: bool = False,
) -> Bools:
    """Which points lie in a gap that a number of hauls, the `absent` ones, all stayed out of.

    `closeness` is the product of the centres and the points, and `radii` the hauls' clearance.
    `choices` is the log of the number of ways in which those hauls could have been picked. If they
    are among the points, `others` is the number of the rest. Points within an angle of `margin`
    from the rim of a gap are not marked. `short` says that the absent hauls were fewer than usual,
    which is evidence of its own that a wide gap is no accident.
    """
    # A haul at a fixed station may lie a little to one side of it.
    slack = layout.spacing / 2 if layout.fixed else 0.0
    inside = _within(closeness, radii - slack)
    held, rest = inside.sum(axis=1), closeness.shape[1] if others is None else others
    # The chance that, were all hauls placed alike, none of those nearest to a centre is absent.
    log_factorial = np.r_[0, np.log(np.arange(1, np.max(rest + absent) + 1)).cumsum()]
    surprise = log_factorial[rest + absent] - log_factorial[rest + absent - held]
    surprise -= log_factorial[rest] - log_factorial[rest - held]
    real = surprise >= (SURPRISE_FIXED if layout.fixed else SURPRISE_RANDOM + choices)
    if short:
        real |= (surprise >= SURPRISE_WIDE) & (held >= WIDE * rest)
    return np.asarray(_within(closeness[real], radii[real] - max(slack, margin)).any(axis=0))


def _within(closeness: Floats, radii: Floats) -> Bools:
    return np.asarray(closeness > np.cos(np.maximum(radii, 0))[:, None] + 1e-14)


def _angle(closeness: Floats) -> Floats:
    return np.asarray(np.arccos(np.clip(closeness, -1, 1)))


# A fixed footprint: only the ground that was sampled in nearly all years.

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
