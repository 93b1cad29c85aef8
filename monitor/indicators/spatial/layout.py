"""One year's stations on the ground: their areas of influence, and the fish in them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints, divide_or_nan
from monitor.data.errors import InputError
from monitor.data.text import counted
from monitor.geo.cells import Cells
from monitor.indicators.estimate import ratio_freedom
from monitor.indicators.hauls import Hauls
from monitor.indicators.record import Record
from monitor.indicators.spatial.ground import Ground
from monitor.indicators.spatial.moments import Spread, spread
from monitor.indicators.spatial.settings import SpatialSettings
from monitor.indicators.stations import Stations
from monitor.runtime.memo import Memo

GIVEN_AREA = "influence_area_nm2"
NO_FISH = "none caught"
NONE_INSIDE = "none caught within the boundary"
NO_GROUND = "no station within the boundary"
NOTABLE_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Layout:
    """The hauls of a year that have a position.

    `density` is groups × stations, and 0 for a group in `faults`. `areas` is replicates ×
    stations, with the sample itself in row 0. `remote_share` is the share of the areas of influence
    that lies beyond the reach of their stations.
    """

    year: int
    hauls: Hauls
    x: Floats
    y: Floats
    cells: Cells
    ground: Ground
    remote_share: float
    areas: Floats
    counts: Floats
    density: Floats
    faults: Mapping[int, str]
    design_freedom: int
    notes: Sequence[str]

    @cached_property
    def used(self) -> int:
        """The hauls that stand for any ground."""
        return int(np.count_nonzero(self.areas[0]))

    @cached_property
    def owners(self) -> Ints:
        """The cell at each node of the grid."""
        return self.ground.grid.owners(self.cells.shapes)

    @cached_property
    def fish(self) -> Floats:
        """Groups × stations: the abundance in each area of influence."""
        return np.asarray(self.density * self.areas[0])

    @cached_property
    def freedom(self) -> list[float]:
        return [ratio_freedom(fish, self.design_freedom) for fish in self.fish]

    @cached_property
    def spread(self) -> Spread:
        """Groups × replicates."""
        return spread(self.x, self.y, self.density[:, None], self.areas)

    @cached_property
    def cell_density(self) -> Floats:
        """Groups × cells: the mean of the hauls at each position."""
        shares = self.cells.shares
        return np.array([np.bincount(self.cells.site, row * shares) for row in self.density])

    @cached_property
    def cell_counts(self) -> Floats:
        """Replicates × cells: how often the hauls at each position are drawn, on average."""
        order = np.argsort(self.cells.site)
        starts = np.unique(self.cells.site[order], return_index=True)[1]
        return np.add.reduceat((self.counts * self.cells.shares)[:, order], starts, axis=1)

    def fault(self, group: int) -> str:
        """Why a group has no centre this year, or "" if it has one."""
        if group in self.faults or self.fish[group].any():
            return self.faults.get(group, "")
        return NONE_INSIDE if self.density[group].any() else NO_FISH


def has_position(hauls: Hauls) -> Bools:
    return np.asarray(~np.isnan(hauls["lon"] + hauls["lat"]))


def areas_are_given(placed: Hauls, settings: SpatialSettings, record: Record) -> bool:
    """Whether the hauls' own areas of influence are used. They are never mixed with ours."""
    lacking = placed[np.isnan(placed[GIVEN_AREA])]
    given = settings.areas == "given" if settings.areas else len(lacking) < len(placed)
    if given and len(lacking):
        raise InputError(
            f"{GIVEN_AREA} is missing for {counted(len(lacking), 'haul')}, the first being "
            f"{lacking['haul_id'][0]}.",
            'Give it for every haul, or set areas = "computed" under [spatial].',
        )
    value = f"the column {GIVEN_AREA}" if given else "the ground nearest to each station"
    reason = "" if settings.areas or given else "the hauls give none"
    record.chose("spatial.areas", "Areas of influence", value, reason)
    return given


def lay_out(
    year: int, stations: Stations, groups: Sequence[str], ground: Ground, given: bool, memo: Memo
) -> Layout:
    """Share out the ground among a year's stations, of which at least one has a position."""
    placed = has_position(stations.hauls)
    hauls = stations.hauls if placed.all() else stations.hauls[placed]
    x, y, cells, computed, remote = memo(_share_out, ground, hauls["lon"], hauls["lat"], given)
    area = hauls[GIVEN_AREA] if given else computed
    counts = np.ascontiguousarray(stations.counts if placed.all() else stations.counts[:, placed])
    # The surveyed area is known, so every replicate is scaled to it.
    areas = counts * area
    areas[1:] *= divide_or_nan(area.sum(), areas[1:].sum(axis=1, keepdims=True))

    nothing = np.zeros(len(placed))
    density = np.array([stations.density.get(group, nothing) for group in groups])
    faults = {
        index: stations.faults.get(group, NO_GROUND)
        for index, group in enumerate(groups)
        if group in stations.faults or not area.any()
    }
    lost = ~placed
    lost[placed] = area == 0
    shares = divide_or_nan(density[:, lost].sum(axis=1), density.sum(axis=1))
    for index in np.flatnonzero(density.any(axis=1) & ~density[:, placed].any(axis=1)).tolist():
        faults[index] = "caught only in hauls with no position"
    notes = [
        f"leaves out {share:.0%} of the catch, from hauls beyond the boundary or with no position"
        if share >= NOTABLE_SHARE
        else ""
        for share in shares
    ]
    freedom = min(stations.freedom, int(np.count_nonzero(area)) - 1)
    density = np.ascontiguousarray(density[:, placed])
    return Layout(
        year, hauls, x, y, cells, ground, remote, areas, counts, density, faults, freedom, notes
    )


def _share_out(
    ground: Ground, lon: Floats, lat: Floats, given: bool
) -> tuple[Floats, Floats, Cells, Floats, float]:
    """The stations in miles, their cells and areas, and the remote share of those."""
    x, y = ground.projection.to_miles(lon, lat)
    cells = ground.region.cells(x, y)
    return x, y, cells, cells.areas, 0.0 if given else _remote_share(ground, cells, x, y)


def _remote_share(ground: Ground, cells: Cells, x: Floats, y: Floats) -> float:
    if ground.region.limit is not None and ground.region.limit <= ground.reach:
        return 0.0
    sites = np.zeros(len(cells.shapes), dtype=np.complex128)
    sites[cells.site] = x + 1j * y
    nodes, owners = ground.grid.x[:, None] + 1j * ground.grid.y, ground.grid.owners(cells.shapes)
    far = np.abs(nodes[owners >= 0] - sites[owners[owners >= 0]]) > ground.reach
    return float(far.mean()) if len(far) else 0.0
