"""A year's spatial indicators and collocations with their intervals, for each group of fish."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from monitor.data.arrays import Floats, Ints
from monitor.data.catalogue import group_label
from monitor.geo.cells import Cells, overlaps
from monitor.indicators.design_based import (
    Estimate,
    bootstrap_se,
    lognormal_estimate,
    missing,
    student_estimate,
    wilson_estimate,
)
from monitor.indicators.spatial.layout import NOTABLE_SHARE, Ground, Layout
from monitor.indicators.spatial.statistics import (
    count_patches,
    equivalent_area,
    global_collocation,
    local_collocation,
    microstructure,
    positive_area,
    spreading_area,
    weighted_mean,
)
from monitor.runtime.memo import Memo

# A year's spatial indicators with their intervals, for each group of fish.

Named = Iterator[tuple[str, Estimate]]

NAMES = (
    "cg_lon", "cg_lat", "mean_depth", "inertia", "isotropy", "anisotropy", "positive_area",
    "spreading_area", "equivalent_area", "patches", "microstructure",
)  # fmt: skip
NO_INTERVAL = "no interval, since resampling hauls would change the pattern that it describes"
TOO_ALIKE = "no interval, since the hauls are too few or too alike to show an error"
_FEWEST_NODES_PER_SPACING = 4
_ROUNDING = 1e-9


def group_estimates(layout: Layout, group: int, ground: Ground) -> dict[str, Estimate]:
    """Every indicator that describes one group in one year."""
    if fault := layout.fault(group):
        found = dict.fromkeys(NAMES, missing(fault, layout.used))
        if group not in layout.faults:
            found["positive_area"] = _positive_area(layout, group).noting(fault)
            found["patches"] = Estimate(0.0, hauls=layout.used, note=fault)
        return found
    found = dict(_position(layout, group, ground))
    found.update(_dispersion(layout, group, ground))
    found.update(_areas(layout, group))
    found.update(_texture(layout, group, ground))
    found["mean_depth"] = _depth(layout, group)
    return {name: estimate.noting(layout.notes[group]) for name, estimate in found.items()}


def spreading_estimate(layout: Layout, group: int) -> Estimate:
    """The one core indicator of `group_estimates`."""
    if fault := layout.fault(group):
        return missing(fault, layout.used)
    return _area(spreading_area, layout, group).noting(layout.notes[group])


def _collocation_estimate(replicates: Floats, df: float, hauls: int) -> Estimate:
    """A quantity between 0 and 1. One that every replicate puts at an end is not known exactly."""
    value, se = _value_and_se(replicates)
    if se < _ROUNDING:
        return wilson_estimate(value, se, df, hauls)
    return _at_most(student_estimate(value, se, df, hauls), 1.0)


def _at_most(estimate: Estimate, most: float) -> Estimate:
    return replace(estimate, upper=max(most, estimate.value)) if estimate.upper > most else estimate


def _skewed(replicates: Floats, layout: Layout, group: int, most: float) -> Estimate:
    value, se = _value_and_se(replicates)
    if se <= _ROUNDING * value and layout.df[group] >= 1:
        return Estimate(value, hauls=layout.used, note=TOO_ALIKE)
    found = lognormal_estimate(value, se, layout.df[group], layout.used, np.nan)
    return _at_most(found, most)


def _value_and_se(replicates: Floats) -> tuple[float, float]:
    return float(replicates[0]), float(bootstrap_se(replicates))


def _position(layout: Layout, group: int, ground: Ground) -> Named:
    """The intervals end where the ground does."""
    centre = ground.projection.to_degrees(layout.spread.x[group], layout.spread.y[group])
    for axis, name in enumerate(("cg_lon", "cg_lat")):
        value, se = _value_and_se(centre[axis])
        least = min(ground.extent[axis], value)
        found = student_estimate(value, se, layout.df[group], layout.used, least)
        yield name, _at_most(found, ground.extent[axis + 2])


def _dispersion(layout: Layout, group: int, ground: Ground) -> Named:
    spread, hauls = layout.spread[group], layout.used
    if spread.major[0] == 0:
        reason = "all fish were caught at one station"
        yield "inertia", Estimate(0.0, hauls=hauls, note=reason)
        yield from ((name, missing(reason, hauls)) for name in ("isotropy", "anisotropy"))
        return
    west, south, east, north = ground.region.boundary.bounds
    most = float((east - west) ** 2 + (north - south) ** 2) / 4  # half in each far corner
    yield "inertia", _skewed(spread.inertia, layout, group, most)
    if spread.minor[0] == 0:
        reason = "the stations with fish lie on one line"
        yield "isotropy", Estimate(0.0, hauls=hauls, note=reason)
        yield "anisotropy", missing(reason, hauls)
        return
    isotropy = _skewed(spread.isotropy, layout, group, 1.0)
    yield "isotropy", isotropy
    value, se = 1 / isotropy.value, isotropy.se / isotropy.value**2
    lower, upper = 1 / isotropy.upper, 1 / isotropy.lower
    yield "anisotropy", replace(isotropy, value=value, se=se, lower=lower, upper=upper)


def _positive_area(layout: Layout, group: int) -> Estimate:
    whole = float(layout.areas[0].sum())
    value, se = _value_and_se(positive_area(layout.density[group], layout.areas) / whole)
    return wilson_estimate(value, se, layout.design_df, layout.used).times(whole)


def _areas(layout: Layout, group: int) -> Named:
    yield "positive_area", _positive_area(layout, group)
    yield "spreading_area", _area(spreading_area, layout, group)
    yield "equivalent_area", _area(equivalent_area, layout, group)


def _area(kind: Callable[[Floats, Floats], Floats], layout: Layout, group: int) -> Estimate:
    areas = kind(layout.density[group], layout.areas)
    return _skewed(areas, layout, group, float(layout.areas[0].sum()))


def _texture(layout: Layout, group: int, ground: Ground) -> Named:
    density, hauls = layout.density[group], layout.used
    patches = count_patches(layout.x, layout.y, density, layout.areas[0], ground.patch_distance)
    yield "patches", Estimate(float(patches), hauls=hauls, note=NO_INTERVAL)
    if ground.grid.step * _FEWEST_NODES_PER_SPACING > ground.spacing:
        reason = "the boundary is too wide for a grid as fine as the station spacing needs"
        yield "microstructure", missing(reason, hauls)
        return
    surface = np.append(layout.cell_density[group], 0.0)[layout.owners]
    value = microstructure(surface, ground.grid.step, ground.spacing)
    note = "the ground with fish is too small to map" if np.isnan(value) else NO_INTERVAL
    yield "microstructure", Estimate(value, hauls=hauls, note=note)


def _depth(layout: Layout, group: int) -> Estimate:
    depth, fish = layout.hauls["depth_m"], layout.fish[group]
    known = ~np.isnan(depth)
    unknown, hauls = fish[~known].sum() / fish.sum(), int(np.count_nonzero(layout.areas[0, known]))
    if unknown > 0.5:
        return missing("most fish are from hauls with no depth" if hauls else "no depths", hauls)
    means = weighted_mean(np.nan_to_num(depth), layout.density[group] * known, layout.areas)
    df = min(layout.df[group], int(np.count_nonzero(fish[known])) - 1)
    note = f"{unknown:.0%} of the fish are from hauls with no depth"
    found = student_estimate(*_value_and_se(means), df, hauls)
    return found.noting(note if unknown >= NOTABLE_SHARE else "")


# How far two groups of fish, or one group in two surveys, are in the same places.

BETWEEN_GROUPS = ("global_collocation_ages", "local_collocation_ages")
BETWEEN_YEARS = ("global_collocation_years", "local_collocation_years")

Collocates = Callable[[str, int], bool]
"""Whether one of `BETWEEN_YEARS` has a value in a year, for any group of fish."""


def between_groups(
    layout: Layout, groups: Sequence[str], pair: tuple[str, str]
) -> dict[str, Estimate]:
    first, second = map(groups.index, pair)
    for group in (second, first):
        if fault := layout.fault(group):
            reason = f"{group_label(groups[group])}: {fault}"
            return dict.fromkeys(BETWEEN_GROUPS, missing(reason, layout.used))
    replicates = (
        global_collocation(layout.spread[first], layout.spread[second]),
        local_collocation(layout.density[first], layout.density[second], layout.areas),
    )
    df = min(layout.df[first], layout.df[second])
    return {
        name: _collocation_estimate(values, df, layout.used)
        for name, values in zip(BETWEEN_GROUPS, replicates, strict=True)
    }


def collocates(
    surveys: Mapping[int, tuple[Layout | None, Layout]], memo: Memo, name: str, year: int
) -> bool:
    """`surveys` has each year's layout after the one before it. A group needs what all fish do."""
    before, now = surveys.get(year, (None, None))
    if before is None or now is None or now.fault(0) or before.fault(0):
        return False
    if name == "global_collocation_years":
        return True
    old, new, areas = memo(_overlay, before.cells, now.cells)
    densities = before.cell_density[0, old], now.cell_density[0, new]
    return not np.isnan(local_collocation(*densities, areas))


def _overlay(before: Cells, now: Cells) -> tuple[Ints, Ints, Floats]:
    return overlaps(before.shapes, now.shapes)


def between_years(before: Layout | None, now: Layout) -> list[dict[str, Estimate]]:
    """For each group. Local collocation is over the ground that both years' cells cover."""
    if before is None:
        first = missing("no earlier survey", now.used)
        return [dict.fromkeys(BETWEEN_YEARS, first) for _ in now.density]
    old, new, areas = overlaps(before.cells.shapes, now.cells.shapes)
    shared = np.ascontiguousarray(areas * before.cell_counts[:, old] * now.cell_counts[:, new])
    note = f"compared with {before.year}" if before.year < now.year - 1 else ""
    found = []
    for group in range(len(now.density)):
        if now.fault(group) or before.fault(group):
            reason = now.fault(group) or f"in {before.year}, {before.fault(group)}"
            found.append(dict.fromkeys(BETWEEN_YEARS, missing(reason, now.used)))
            continue
        densities = before.cell_density[group, old], now.cell_density[group, new]
        replicates = (
            global_collocation(before.spread[group], now.spread[group]),
            local_collocation(*densities, shared),
        )
        df = min(before.df[group], now.df[group])
        found.append(
            {
                name: missing("no fish on the ground that both surveys covered", now.used)
                if np.isnan(values[0])
                else _collocation_estimate(values, df, now.used).noting(note)
                for name, values in zip(BETWEEN_YEARS, replicates, strict=True)
            }
        )
    return found
