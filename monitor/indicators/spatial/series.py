"""Every spatial indicator of every group of fish, year by year, and the layers of the maps."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, divide_or_nan
from monitor.data.catalogue import group_label
from monitor.data.findings import Finding
from monitor.data.geography import Geography
from monitor.data.text import year_ranges
from monitor.geo.cells import Cells
from monitor.geo.projection import Projection, near_longitude
from monitor.indicators.design_based import Estimate, Estimates, missing
from monitor.indicators.hauls import Hauls, Record
from monitor.indicators.spatial.estimates import (
    BETWEEN_GROUPS,
    BETWEEN_YEARS,
    NAMES,
    Collocates,
    between_groups,
    between_years,
    collocates,
    group_estimates,
    spreading_estimate,
)
from monitor.indicators.spatial.layout import (
    Ground,
    Layout,
    areas_are_given,
    fit_ground,
    has_position,
    lay_out,
)
from monitor.indicators.spatial.settings import SpatialSettings
from monitor.indicators.stations import StationSeries
from monitor.indicators.survey import PreparedSurvey

# Which groups of fish are followed, chosen on the reference years so that they stay the same.

_ENOUGH_HAULS = (10, 5, 1)
_FEWEST_AGED_YEARS, _EARLIEST_AGED_YEARS = 3, 10


def with_regular_ages(stations: StationSeries, reference_years: Sequence[int]) -> StationSeries:
    """Without the ages that were caught in under half of the reference years with ages.

    If few reference years have ages, the earliest years that do stand in for them.
    """
    ages = {group for family in stations.families for group in family if group.startswith("age_")}
    caught = {
        year: {age for age in ages & found.density.keys() if found.density[age].any()}
        for year, found in stations.years.items()
    }
    aged = sorted(year for year in caught if caught[year])
    usual = [year for year in aged if year in reference_years]
    if len(usual) < min(_FEWEST_AGED_YEARS, len(reference_years)):
        usual = aged[:_EARLIEST_AGED_YEARS]
    least = max(len(usual) / 2, 1)
    rare = {age for age in ages if sum(age in caught[year] for year in usual) < least}
    families = (tuple(group for group in each if group not in rare) for each in stations.families)
    return replace(stations, families=tuple(filter(None, families)))


def young_and_old(stations: StationSeries, reference_years: Sequence[int]) -> tuple[str, str]:
    """The youngest and oldest group that ten hauls (or else fewer) catch in most reference years.

    Ages come before maturity stages, and those before sizes. Both are "" if there is no such pair.
    """
    usual = [found.density for year, found in stations.years.items() if year in reference_years]
    for least in _ENOUGH_HAULS:
        for family in stations.families:
            caught = [
                group
                for group in family
                if 2 * sum(np.count_nonzero(year.get(group, 0)) >= least for year in usual)
                > len(usual)
            ]
            if len(caught) > 1:
                return caught[0], caught[-1]
    return "", ""


# The stations, cells and centres in degrees, for maps.

CENTRE_COLUMNS = ("group", "year", "lon", "lat", "major_nm", "minor_nm", "bearing")
Centre = tuple[str, int, float, float, float, float, float]


def station_layer(layout: Layout, projection: Projection, given: bool) -> Mapping[str, np.ndarray]:
    """The columns of `Geography.stations`."""
    cells, hauls = layout.cells, layout.hauls
    shapes = projection.shape_to_degrees(cells.shapes)[cells.site]
    return {
        "year": hauls["year"],
        "haul_id": hauls["haul_id"],
        "lon": near_longitude(hauls["lon"], projection.lon0),
        "lat": hauls["lat"],
        "density": layout.density[0],
        "area_nm2": layout.areas[0].copy(),
        "cell": np.full(len(hauls), None) if given else shapes,
    }


def joined(years: Sequence[Mapping[str, np.ndarray]]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([year[name] for year in years]) for name in years[0]})


def centre_layer(layout: Layout, groups: Sequence[str], projection: Projection) -> list[Centre]:
    spread = layout.spread
    x, y = spread.x[:, 0], spread.y[:, 0]
    lon, lat = projection.to_degrees(x, y)
    # Away from the origin of an equal-area projection, north is not straight up.
    ahead_x, ahead_y = projection.to_miles(lon, lat + 1e-4)
    bearing = np.degrees(np.arctan2(ahead_y - y, ahead_x - x) - spread.angle[:, 0]) % 180
    major, minor = np.sqrt(spread.major[:, 0]), np.sqrt(spread.minor[:, 0])
    return [
        (group, layout.year, lon[index], lat[index], major[index], minor[index], bearing[index])
        for index, group in enumerate(groups)
        if not layout.fault(index)
    ]


# Every spatial indicator of every group of fish, year by year.

NO_POSITIONS = "no haul has a position"
BY_WEIGHT = "by weight, since no catch was counted"
REMOTE = "{:.0%} of the ground is far from any station, and takes the density of the nearest"
LEAST_COVER = 0.85
_STATION_CENTRE = ("station_cg_lon", "station_cg_lat")


def spatial_indicators(
    stations: StationSeries,
    prepared: PreparedSurvey,
    settings: SpatialSettings,
    reference_years: Sequence[int],
    record: Record,
    mapped: bool,
) -> tuple[dict[int, Estimates], Geography | None, Collocates | None]:
    """The estimates of each year, and what maps are drawn from if any haul has a position.

    Unless `mapped`, the only estimate is the spreading area of all fish. The last of the results
    then tells the survey checks which collocations would have had a value.
    """
    if not stations.years:
        return {}, None, None
    if settings.ages is None:
        stations = with_regular_ages(stations, reference_years)
    groups = ["all", *(group for family in stations.families for group in family)]
    keys = [(name, group) for name in (*NAMES, *BETWEEN_YEARS, *BETWEEN_GROUPS) for group in groups]
    keys += [(name, "all") for name in _STATION_CENTRE]
    years = {year: dict.fromkeys(keys, missing(NO_POSITIONS)) for year in stations.years}

    hauls = np.concatenate([found.hauls for found in stations.years.values()])
    placed, unplaced = hauls[has_position(hauls)], hauls[~has_position(hauls)]
    message = "Left out of the spatial indicators for want of a position: {}."
    record.found("spatial_no_position", "doubted", unplaced, message)
    if not len(placed):
        return years, None, None if mapped else partial(collocates, {}, prepared.cells)
    ground = fit_ground(placed, prepared, settings, reference_years, record)
    given = areas_are_given(placed, settings, record)
    pairs = {pair[1]: pair for family in stations.families for pair in pairwise(family)}
    young, old = young_and_old(stations, reference_years)
    if young:
        pairs["all"] = young, old
        value = f"{group_label(young)} and {group_label(old)}"
        reason = "they are the youngest and oldest that the reference years regularly caught"
        record.chose("spatial.ages", "Young and old fish", value, reason)

    before: Layout | None = None
    surveys, layers, centres = {}, [], []
    covered, remote, cells, counting = {}, {}, [], []
    for year in np.unique(placed["year"]).tolist():
        layout = lay_out(year, stations.years[year], groups, ground, given, prepared.cells)
        if not mapped:
            years[year] = {("spreading_area", "all"): spreading_estimate(layout, 0)}
            surveys[year] = before, layout
        else:
            years[year] = _estimates(layout, before, groups, pairs, ground)
            layers.append(station_layer(layout, ground.projection, given))
            centres += centre_layer(layout, groups, ground.projection)
        covered[year], remote[year] = float(layout.areas[0].sum()), layout.remote_share
        cells.append(layout.cells)
        counting.append(layout.areas[0] > 0)
        before = layout if layout.used else before
    _add_notes(years, covered, remote, stations, reference_years)
    _flag_stations(placed, cells, np.concatenate(counting), given, record)
    _flag_remote_ground(remote, ground, record)
    if not mapped:
        return years, None, partial(collocates, surveys, prepared.cells)
    geography = Geography(
        (ground.projection.lon0, ground.projection.lat0),
        ground.projection.shape_to_degrees(ground.region.sea),
        joined(layers),
        pd.DataFrame(centres, columns=list(CENTRE_COLUMNS)),
        f"{'kg' if stations.by_weight else 'fish'} per {prepared.unit.replace('km2', 'km²')}",
        young,
        old,
    )
    return years, geography, None


def _estimates(
    layout: Layout,
    before: Layout | None,
    groups: Sequence[str],
    pairs: Mapping[str, tuple[str, str]],
    ground: Ground,
) -> Estimates:
    centre = ground.projection.to_degrees(layout.x.mean(), layout.y.mean())
    # Where the stations were is known, not estimated, so the interval has no width.
    estimates = {
        (name, "all"): Estimate(value, 0.0, value, value, len(layout.x))
        for name, value in zip(_STATION_CENTRE, map(float, centre), strict=True)
    }
    for index, found in enumerate(between_years(before, layout)):
        group = groups[index]
        found |= group_estimates(layout, index, ground)
        if group in pairs:
            found |= between_groups(layout, groups, pairs[group])
        else:
            reason = "no young and old group to compare" if group == "all" else "no younger group"
            found |= dict.fromkeys(BETWEEN_GROUPS, missing(reason, layout.used))
        estimates |= {(name, group): estimate for name, estimate in found.items()}
    return estimates


def _add_notes(
    years: dict[int, Estimates],
    covered: Mapping[int, float],
    remote: Mapping[int, float],
    stations: StationSeries,
    reference_years: Sequence[int],
) -> None:
    """Part of the ground has a centre and areas of its own, which must not pass for the whole's."""
    of_reference = [area for year, area in covered.items() if year in reference_years]
    usual = np.median(of_reference) if of_reference else np.nan
    for year, share in zip(covered, divide_or_nan(list(covered.values()), usual), strict=True):
        note = f"the stations cover {share:.0%} of the usual ground" if share < LEAST_COVER else ""
        guessed = REMOTE.format(remote[year]) if remote[year] > 1 - LEAST_COVER else ""
        notes = (note, guessed, BY_WEIGHT if stations.by_weight else "")
        years[year] = {
            key: estimate if key[0] in _STATION_CENTRE else estimate.noting(*notes)
            for key, estimate in years[year].items()
        }


def _flag_remote_ground(remote: Mapping[int, float], ground: Ground, record: Record) -> None:
    years = tuple(year for year, share in remote.items() if share > 1 - LEAST_COVER)
    if years:
        message = (
            f"In {year_ranges(years)}, up to {max(remote.values()):.0%} of the ground inside the "
            f"boundary lies over {ground.reach:.0f} nautical miles from any station. The outermost "
            "stations stand for it, and weigh heavily in the spatial indicators. Set "
            "spatial.limit_nm, or give a boundary that fits the survey."
        )
        record.findings.append(Finding("remote_ground", "doubted", message, len(years), "", years))


def _flag_stations(
    placed: Hauls, cells: Sequence[Cells], counts: Bools, given: bool, record: Record
) -> None:
    """`counts` marks the hauls that stand for any ground."""
    outside = np.concatenate([each.outside for each in cells])
    record.found(
        "outside_boundary",
        "doubted",
        placed[outside & counts],
        "Outside the boundary of the spatial indicators, but counted for "
        f"{'the area given' if given else 'the ground nearby that is inside it'}: {{}}.",
    )
    record.found(
        "beyond_boundary",
        "doubted",
        placed[outside & ~counts],
        "Left out of the spatial indicators for lying beyond their boundary: {}. To take in that "
        "ground, give a polygon file as survey.boundary that holds it.",
    )
    record.found(
        "station_ashore",
        "doubted",
        placed[np.concatenate([each.ashore for each in cells])],
        "On land by the built-in coastline, which is coarse: {}. The spatial indicators take the "
        "ground close around such a station to be water.",
    )
