"""A map of the density in each haul, for every year."""

from monitor.report.chapters import Content
from monitor.report.plots import map_stations
from monitor.stock.result import Result


def content(result: Result) -> Content:
    geography, left_out = result.geography, result.diagnosis.left_out
    if geography is None or geography.stations.empty:
        return None
    region, years = map_stations.survey_region(geography), set(geography.stations["year"])
    return {
        "yearly": map_stations.yearly_maps(geography, region, result.reference_years, left_out),
        "unit": geography.unit,
        "unsurveyed": set(result.diagnosis.yearly.index) - years,
        "left_out": years & set(left_out),
        "zero": map_stations.ZERO,
    }
