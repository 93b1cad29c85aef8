"""Every spatial indicator of every group of fish, year by year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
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
from monitor.indicators.estimate import Estimate, Estimates, missing
from monitor.indicators.hauls import Hauls
from monitor.indicators.record import Record
from monitor.indicators.spatial.collocation import (
    BETWEEN_GROUPS,
    BETWEEN_YEARS,
    Collocates,
    between_groups,
    between_years,
    collocates,
)
from monitor.indicators.spatial.estimates import NAMES, group_estimates, spreading_estimate
from monitor.indicators.spatial.ground import Ground, fit_ground
from monitor.indicators.spatial.groups import with_regular_ages, young_and_old
from monitor.indicators.spatial.layers import CENTRE_COLUMNS, centre_layer, joined, station_layer
from monitor.indicators.spatial.layout import Layout, areas_are_given, has_position, lay_out
from monitor.indicators.spatial.settings import SpatialSettings
from monitor.indicators.stations import StationSeries
from monitor.indicators.survey import PreparedSurvey

NO_POSITIONS = "no haul has a position"
BY_WEIGHT = "by weight, since no catch was counted"
REMOTE = "{:.0%} of the ground is far from any station, and takes the density of the nearest"
LEAST_COVER = 0.85
_STATION_CENTRE = ("station_cg_lon", "station_cg_lat")


@dataclass(frozen=True, eq=False)
class Places:
    """The estimates of each year, and what maps are drawn from if any haul has a position."""

    years: dict[int, Estimates]
    geography: Geography | None = None
    collocates: Collocates | None = None


def spatial_indicators(
    stations: StationSeries,
    prepared: PreparedSurvey,
    settings: SpatialSettings,
    reference_years: Sequence[int],
    record: Record,
    brief: bool = False,
) -> Places:
    """With `brief`, only the spreading area of all fish, and `collocates` for the checks."""
    if not stations.years:
        return Places({})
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
        return Places(years, None, partial(collocates, {}, prepared.memo) if brief else None)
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
        layout = lay_out(year, stations.years[year], groups, ground, given, prepared.memo)
        if brief:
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
    if brief:
        return Places(years, None, partial(collocates, surveys, prepared.memo))
    geography = Geography(
        (ground.projection.lon0, ground.projection.lat0),
        ground.projection.shape_to_degrees(ground.region.sea),
        joined(layers),
        pd.DataFrame(centres, columns=list(CENTRE_COLUMNS)),
        f"{'kg' if stations.by_weight else 'fish'} per {prepared.unit.replace('km2', 'km²')}",
        young,
        old,
    )
    return Places(years, geography)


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
