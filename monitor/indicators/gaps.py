"""Finding ground that some hauls left out, whether stations are fixed or drawn at random.

A gap is a circle on the globe, drawn as wide as it can be without taking in one of those hauls.
Circles about far centres have nearly straight edges, and find a survey that stopped short. A gap
counts only if it holds more of the other hauls than chance would put there, so that sparse random
stations leave none. Positions are unit vectors and distances are angles, so no projection is used.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints
from monitor.geo.rectangles import rectangle_centres
from monitor.indicators.grouping import group_sizes, group_totals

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
