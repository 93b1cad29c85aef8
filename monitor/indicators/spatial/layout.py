"""The ground of a survey, and each year's stations with their areas of influence."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from monitor.data.arrays import Bools, Floats, Ints, divide_or_nan
from monitor.data.errors import InputError
from monitor.data.text import counted
from monitor.geo.cells import (
    Cells,
    Grid,
    Region,
    diameter,
    isolated,
    land_around,
    neighbour_distances,
    outline,
    projected_boundary,
)
from monitor.geo.projection import Projection
from monitor.indicators.design_based import ratio_df
from monitor.indicators.hauls import Hauls, Record
from monitor.indicators.spatial.settings import SpatialSettings
from monitor.indicators.spatial.statistics import Spread, spread
from monitor.indicators.stations import Stations
from monitor.indicators.survey import PreparedSurvey
from monitor.runtime.memo import Memo

# The projection, boundary and distances that all years share, fitted on the reference years.

PATCH_MILES = 100.0
LONE_STATION_MILES = 10.0
NODES_PER_SPACING = 10
_STRAY_REACHES = 5
_FEWEST_TO_TELL_STRAYS = 20


@dataclass(frozen=True, eq=False)
class Ground:
    """Distances are in nautical miles. `extent` is west, south, east and north in degrees.

    `reach` spans the usual gaps between stations: ground beyond it was not really sampled.
    """

    projection: Projection
    region: Region
    grid: Grid
    spacing: float
    reach: float
    patch_distance: float
    extent: tuple[float, float, float, float]


def fit_ground(
    placed: Hauls,
    prepared: PreparedSurvey,
    settings: SpatialSettings,
    reference_years: Sequence[int],
    record: Record,
) -> Ground:
    """The ground of the hauls that have a position, with every setting put on record."""
    usual, years = placed[np.isin(placed["year"], reference_years)], "the reference years"
    if not len(usual):
        first = placed["year"].min()
        usual, years = placed[placed["year"] == first], f"{first}, the first year with positions"
    positions = [usual[name] for name in ("year", "lon", "lat")]
    ground, noted = prepared.grounds.get(
        (positions, years, settings, prepared.settings.boundary),
        lambda: _fit(usual, years, prepared, settings),
    )
    record.extend(noted)
    return ground


def _fit(
    usual: Hauls, years: str, prepared: PreparedSurvey, settings: SpatialSettings
) -> tuple[Ground, Record]:
    record = Record()
    usual = _without_strays(usual)
    projection = _projection(usual, settings, record)
    x, y = projection.to_miles(usual["lon"], usual["lat"])

    spacing, reach = map(_rounded, _spacing(x, y, usual))
    reason = f"it is the usual distance to the third nearest station in {years}"
    if np.isnan(spacing):
        spacing, reason = LONE_STATION_MILES, f"there is only one station a year in {years}"
    if settings.spacing_nm:
        spacing, reason = settings.spacing_nm, ""
    reach = float(np.fmax(reach, 2 * spacing))
    record.chose("spatial.spacing_nm", "Station spacing", _miles(spacing), reason, spacing)

    limit, file = settings.limit_nm, prepared.settings.boundary
    if file:
        boundary = _read_boundary(prepared, file, projection, x, y)
        record.chose("survey.boundary", "Boundary", file)
        reason = "the boundary is used as given"
    else:
        boundary, limit = outline(x, y, spacing / 2, reach), limit or reach
        value = f"{_miles(spacing / 2)} around the stations of {years}"
        record.chose("survey.boundary", "Boundary", value, "no polygon file is given")
        reason = "it spans the usual gaps between stations"
    value = _miles(limit) if limit else "none"
    reason = "" if settings.limit_nm else reason
    record.chose("spatial.limit_nm", "Limit of a station's influence", value, reason, limit)

    land = None
    if settings.cut_land or (settings.cut_land is None and not file):
        land = land_around(boundary, reach, projection, min(spacing / 50, 0.5))
    region = Region(boundary, limit, _land_to_cut(land, x, y, settings, record))
    if region.sea.is_empty:
        raise InputError(
            "the whole boundary is land by the built-in coastline.",
            "Check the positions, or set cut_land = false under [spatial].",
        )
    ground = Ground(
        projection,
        region,
        Grid.over(boundary, spacing / NODES_PER_SPACING),
        spacing,
        reach,
        _patch_distance(diameter(x, y), settings, record),
        projection.shape_to_degrees(boundary).bounds,
    )
    return ground, record


def _spacing(x: Floats, y: Floats, hauls: Hauls) -> tuple[float, float]:
    """The distance between stations in a usual year: its median, and where they are sparse."""
    years = hauls["year"]
    gaps = [neighbour_distances(x[years == year], y[years == year]) for year in np.unique(years)]
    yearly = [np.quantile(each, [0.5, 0.95]) for each in gaps if len(each)]
    usual, sparse = np.median(yearly, axis=0) if yearly else (np.nan, np.nan)
    return float(usual), float(sparse)


def _without_strays(hauls: Hauls) -> Hauls:
    """A position far from all others is probably mistyped, and must not shape the ground."""
    if len(hauls) < _FEWEST_TO_TELL_STRAYS:
        return hauls
    x, y = Projection.suiting(hauls["lon"], hauls["lat"]).to_miles(hauls["lon"], hauls["lat"])
    _, sparse = _spacing(x, y, hauls)
    return hauls if np.isnan(sparse) else hauls[~isolated(x, y, _STRAY_REACHES * sparse)]


def _projection(hauls: Hauls, settings: SpatialSettings, record: Record) -> Projection:
    projection = Projection.suiting(hauls["lon"], hauls["lat"])
    reason = (
        "a flat one would distort so wide a survey"
        if projection.equal_area
        else "it is the FISBOAT manual's, and distorts this survey little"
    )
    if settings.projection:
        projection, reason = replace(projection, equal_area=settings.projection != "flat"), ""
    lon, lat = projection.lon0, projection.lat0
    origin = f"{abs(lat):.2f}°{'S' if lat < 0 else 'N'} {abs(lon):.2f}°{'W' if lon < 0 else 'E'}"
    kind = "equal-area" if projection.equal_area else "flat"
    record.chose("spatial.projection", "Projection", f"{kind}, about {origin}", reason)
    return projection


def _read_boundary(
    prepared: PreparedSurvey, file: str, projection: Projection, x: Floats, y: Floats
) -> Any:
    import shapely

    polygons = prepared.polygons.read(file)
    boundary = projected_boundary(polygons.shapes, projection)
    if not shapely.intersects_xy(boundary, x, y).any():
        raise InputError(
            "this boundary holds no station of the reference years.",
            "Check that it is this survey's, and that longitude comes before latitude in it.",
            polygons.path,
        )
    return boundary


def _land_to_cut(land: Any, x: Floats, y: Floats, settings: SpatialSettings, record: Record) -> Any:
    import shapely

    if settings.cut_land is not None:
        reason = ""
    elif land is None:
        reason = "the boundary is used as given"
    elif shapely.intersects_xy(land, x, y).mean() > 0.5:
        land, reason = None, "most stations are in water that the built-in coastline does not show"
    else:
        reason = "the boundary is drawn from the stations"
    value = "not cut out" if land is None else "cut out"
    record.chose("spatial.cut_land", "Land in the areas of influence", value, reason)
    return None if land is None or land.is_empty else land


def _patch_distance(width: float, settings: SpatialSettings, record: Record) -> float:
    distance, reason = PATCH_MILES, "it is the FISBOAT manual's"
    if settings.patch_distance_nm:
        distance, reason = settings.patch_distance_nm, ""
    elif 0 < width < 2 * PATCH_MILES:
        distance, reason = _rounded(width / 2), "it is half the width of the survey"
    label = "Distance between patches"
    record.chose("spatial.patch_distance_nm", label, _miles(distance), reason, distance)
    return distance


def _rounded(distance: float) -> float:
    """A fitted distance is used as it is printed, so that writing it down changes nothing."""
    return float(f"{distance:.3g}")


def _miles(distance: float) -> str:
    return f"{_rounded(distance):,g} nautical miles"


# One year's stations on the ground: their areas of influence, and the fish in them.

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
    design_df: int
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
    def df(self) -> list[float]:
        return [ratio_df(fish, self.design_df) for fish in self.fish]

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
    df = min(stations.df, int(np.count_nonzero(area)) - 1)
    density = np.ascontiguousarray(density[:, placed])
    return Layout(
        year, hauls, x, y, cells, ground, remote, areas, counts, density, faults, df, notes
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
