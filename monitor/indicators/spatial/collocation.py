"""How far two groups of fish, or one group in two surveys, are in the same places."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from monitor.data.arrays import Floats, Ints
from monitor.data.catalogue import group_label
from monitor.geo.cells import Cells, overlaps
from monitor.indicators.estimate import Estimate, missing
from monitor.indicators.spatial.estimates import index
from monitor.indicators.spatial.layout import Layout
from monitor.indicators.spatial.moments import global_collocation
from monitor.indicators.spatial.occupation import local_collocation
from monitor.runtime.memo import Memo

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
    freedom = min(layout.freedom[first], layout.freedom[second])
    return {
        name: index(values, freedom, layout.used)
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
        freedom = min(before.freedom[group], now.freedom[group])
        found.append(
            {
                name: missing("no fish on the ground that both surveys covered", now.used)
                if np.isnan(values[0])
                else index(values, freedom, now.used).noting(note)
                for name, values in zip(BETWEEN_YEARS, replicates, strict=True)
            }
        )
    return found
