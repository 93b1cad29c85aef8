"""The maps of the stations and of the centres of gravity, and the spatial settings."""

from functools import partial

from monitor.report.chapters import Content
from monitor.report.chapters.space import group_name
from monitor.report.plots import map_centres, map_stations
from monitor.stock.result import Result


def content(result: Result) -> Content:
    geography, diagnosis = result.geography, result.diagnosis
    if geography is None or geography.stations.empty:
        return None
    region, name_of = map_stations.survey_region(geography), partial(group_name, diagnosis)
    centres = map_centres.centre_maps(
        geography, result.reference_years, diagnosis.left_out, region, name_of
    )
    return {
        "panels": [map_stations.station_map(geography, region), *centres],
        "has_groups": bool(geography.young and geography.old),
        "last": geography.stations["year"].max(),
        "colours": map_centres.COLOURS,
        "choices": [choice for choice in result.choices if is_spatial_setting(choice.key)],
    }


def is_spatial_setting(key: str) -> bool:
    return key.startswith("spatial.") or key == "survey.boundary"
