"""The maps and the GeoPackage, from geographies whose right picture is known."""

import base64
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from monitor.data.geography import Geography
from monitor.report.document import render
from monitor.report.plots import map_canvas
from monitor.report.plots.maps import (
    SHADES,
    ZERO,
    centre_maps,
    ellipse,
    large_frame,
    mean_ellipse,
    station_map,
    survey_region,
    yearly_maps,
)
from monitor.report.status.document import report_html
from monitor.report.status.files import status_report
from monitor.report.writers.geopackage import geopackage_bytes

MILE = 6371008.8 * np.pi / 180 / 60
SPHERE = Geod(a=6371008.8, b=6371008.8)
PLACES = {
    "North Sea": (3, 56), "date line": (180, -17), "Aleutians": (-181, 53), "Svalbard": (15, 78),
    "Ross Sea": (178, -73), "equator": (0, 0), "beside the pole": (40, 87.5),
}  # fmt: skip
REFERENCE = range(2001, 2005)


def geography(lon0=3, lat0=56, years=range(2001, 2009), side=5):
    """A grid 4° square whose west column is empty, and centres that go 0.1° north a year."""
    steps = (np.arange(side) + 0.5) * 4 / side - 2
    lon, lat = (grid.ravel() for grid in np.meshgrid(lon0 + steps, lat0 + steps))
    half = 2 / side
    one = pd.DataFrame({"lon": lon, "lat": lat, "area_nm2": 100.0}).assign(
        density=np.tile(np.r_[0, np.geomspace(1, 300, side - 1)], side),
        cell=shapely.box(lon - half, lat - half, lon + half, lat + half),
    )
    stations = pd.concat([one.assign(year=year) for year in years], ignore_index=True)
    stations["haul_id"] = [f"{number:03}" for number in stations.index]
    centres = pd.DataFrame(
        [
            (group, year, lon0 + east, lat0 + 0.1 * (year - 2004), 40.0, 10.0, 60.0)
            for group, east in (("all", 0), ("age_1", -0.5), ("age_4", 0.5))
            for year in years
        ],
        columns=["group", "year", "lon", "lat", "major_nm", "minor_nm", "bearing"],
    )
    boundary = shapely.box(lon0 - 2, lat0 - 2, lon0 + 2, lat0 + 2)
    return Geography((lon0, lat0), boundary, stations, centres, "fish per hour", "age_1", "age_4")


def elements(panel, tag, **attributes):
    svg = ElementTree.fromstring(base64.b64decode(panel.image.partition(",")[2]))
    found = svg.findall(f"{{*}}{tag}")
    return [it for it in found if all(it.get(key) == value for key, value in attributes.items())]


def marks(panel, colour):
    return sum(it.get("d").count("M") for it in elements(panel, "path", stroke=colour))


def rings(element):
    """A path's rings, in mm."""
    parts = (re.findall(r"-?\d+", part) for part in element.get("d").split("M")[1:])
    return [np.array(part, dtype=float).reshape(-1, 2).cumsum(axis=0) / 20 for part in parts]


def yearly(given, left_out={}):  # noqa: B006
    return yearly_maps(given, survey_region(given), REFERENCE, left_out)


@pytest.mark.parametrize("place", PLACES)
def test_distances_on_paper_agree_with_the_scale_bar_and_pyproj(place):
    given = geography(*PLACES[place])
    region = survey_region(given)
    panel, frame = station_map(given, region), large_frame(region)
    [miles] = [float(it.text[:-4]) for it in elements(panel, "text") if "nmi" in it.text]
    bar = rings(elements(panel, "path", **{"stroke-width": "5"})[0])[0]
    lon, lat = given.stations[["lon", "lat"]].to_numpy()[:25].T
    points = frame.place(lon, lat)
    for one, other in ((0, 4), (0, 20), (0, 24), (4, 20)):
        true = SPHERE.inv(lon[one], lat[one], lon[other], lat[other])[2] / MILE
        drawn = np.hypot(*(points[one] - points[other])) * miles / np.ptp(bar[:, 0])
        assert drawn == pytest.approx(true, rel=0.01)
    assert points[4, 0] > points[0, 0] and points[20, 1] < points[0, 1]
    assert ((points > [frame.left, 0]) & (points < [88, frame.height])).all()
    degrees = [it.text for it in elements(panel, "text") if "°" in it.text]
    assert len(degrees) >= 3
    assert all(float(name.partition("°")[0]) <= 180 for name in degrees)


def test_degrees_are_named_where_they_are_on_both_sides_of_the_date_line():
    given = geography(180, -17)
    region = survey_region(given)
    frame, panel = large_frame(region), station_map(given, region)
    at = {it.text: (int(it.get("x")) / 20, int(it.get("y")) / 20) for it in elements(panel, "text")}
    for name, lon in (("179°E", 179), ("180°", 180), ("179°W", -179)):
        assert at[name][0] == pytest.approx(frame.place([lon], [-19.1])[0, 0], abs=0.3)
    assert at["16°S"][1] - 1 == pytest.approx(frame.place([177.7], [-16])[0, 1], abs=0.3)
    assert "from 178.4°E to 178.4°W and from 18.6°S to 15.4°S" in panel.alt


@pytest.mark.parametrize(
    ("centre", "ashore", "afloat"),
    [
        ((180, -17), (178.1, -17.8), (-179.5, -18.6)),  # Viti Levu
        ((180, 70), (-179.3, 71.2), (-179, 70)),  # Wrangel Island
        ((-1, 57), (-2.7, 57.2), (0, 57)),  # Aberdeenshire
    ],
)
def test_land_is_drawn_where_an_atlas_has_it(centre, ashore, afloat):
    given = geography(*centre)
    region = survey_region(given)
    [coast] = elements(station_map(given, region), "path", fill=map_canvas.LAND)
    points = large_frame(region).place(*np.transpose([ashore, afloat]))
    outlines = [shapely.Polygon(ring) for ring in rings(coast) if len(ring) > 3]
    assert [sum(shapely.contains_xy(outlines, *point)) for point in points] == [1, 0]


def test_one_huge_haul_changes_no_shade_and_zeros_have_their_own_mark():
    given = geography()
    given.stations.loc[given.stations["year"] == 2008, "density"] /= 1000
    usual = yearly(given)
    given.stations.loc[4, "density"] = 1e9
    maps = yearly(given)
    assert maps.key == usual.key
    first, last = maps.panels[1], maps.panels[-1]
    assert marks(first, ZERO) == 2 * 5
    assert sum(marks(first, shade) for shade in SHADES) == 20
    assert sum(marks(first, shade) > 0 for shade in SHADES) >= 3
    assert marks(last, SHADES[0]) == 20
    assert "fish in 20 of 25 hauls. The highest density is 1,000,000,000 fish per hour" in first.alt


def test_years_are_absent_if_unsurveyed_and_marked_if_left_out():
    given = geography(years=[2003, 2004, 2007, 2008])
    panels = yearly(given, {2007: "half missed"}).panels[1:]
    assert [(panel.title, panel.subtitle) for panel in panels] == [
        ("2003", "reference"), ("2004", "reference"), ("2007", "left out"), ("2008", ""),
    ]  # fmt: skip
    region = survey_region(given)
    tracks = centre_maps(given, REFERENCE, {2007: "half missed"}, region)
    assert [panel.title.partition(", ")[2] for panel in tracks] == ["all fish", "age 1", "age 4"]
    assert "In 2008 its mean position is 56.4°N 3.5°E" in tracks[2].alt
    assert "2007" not in tracks[2].alt


def test_fifty_years_of_400_hauls_among_fjords_stay_small_and_on_one_page():
    maps = yearly(geography(-74, -48, range(2001, 2051), side=20))
    assert sum(len(panel.image) for panel in maps.panels) < 700_000
    assert np.ceil(51 / maps.columns) * (maps.panels[0].size.height + 5) < 268


@pytest.mark.parametrize("place", PLACES)
def test_an_ellipse_has_its_axes_and_bearing_by_pyproj(place):
    lon, lat = PLACES[place]
    ring = ellipse(lon, lat, 40, 10, 60)
    bearing, _, metres = SPHERE.inv(np.full(len(ring), lon), np.full(len(ring), lat), *ring.T)
    assert (metres.max() / MILE, metres.min() / MILE) == pytest.approx((40, 10), rel=1e-3)
    assert bearing[metres.argmax()] % 180 == pytest.approx(60, abs=0.01)


def test_the_mean_ellipse_is_that_of_the_mean_inertia():
    years = geography().centres.head(2).assign(lon=[179, -179], lat=0.0)
    assert mean_ellipse(years) == pytest.approx((180, 0, 40, 10, 60))
    crossed = mean_ellipse(years.assign(bearing=[60, 150]))
    assert crossed[2:4] == pytest.approx([np.sqrt((40**2 + 10**2) / 2)] * 2)


@pytest.mark.parametrize("density", [0.0, 5.0])
def test_one_haul_with_or_without_fish_is_mapped(history, make_result, density, tmp_path):
    given = geography()
    given = replace(
        given,
        stations=given.stations.head(1).assign(density=density, cell=None),
        centres=given.centres.head(int(density > 0)).assign(major_nm=0, minor_nm=0, bearing=np.nan),
        boundary=None,
    )
    html = report_html(make_result({"density": history()["density"]}, geography=given))
    assert "Map of 1 haul in 2001" in html
    assert ("no fish in 1 haul" in html) == (density == 0)
    layers = read_back(geopackage_bytes(given), tmp_path)
    assert [len(layer) for layer in layers.values()] == [0, 1, 0, int(density > 0), 0]


def read_back(content, folder):
    import geopandas

    (file := folder / "maps.gpkg").write_bytes(content)
    names = ["boundary", "stations", "areas_of_influence", "centres", "ellipses"]
    assert sorted(geopandas.list_layers(file)["name"]) == sorted(names)
    return {name: geopandas.read_file(file, layer=name) for name in names}


@pytest.mark.parametrize("place", ["North Sea", "date line", "Aleutians"])
def test_the_geopackage_reads_back_whole(place, tmp_path):
    given = geography(*PLACES[place])
    given.stations.loc[0, "haul_id"] = "=1+1'); DROP TABLE stations; -- Þ鱈"
    layers = read_back(geopackage_bytes(given, {2007: "half missed"}), tmp_path)
    for layer in layers.values():
        assert layer.crs == "EPSG:4326"
        assert layer.is_valid.all()
        assert np.abs(layer.total_bounds).max() <= 180
    stations = layers["stations"]
    for column in ("haul_id", "year", "density"):
        assert list(stations[column]) == list(given.stations[column])
    assert np.cos(np.radians(stations.geometry.x - given.stations["lon"])).min() > 1 - 1e-12
    assert set(stations["year"][stations["left_out"]]) == {2007}
    assert shapely.area(layers["boundary"].geometry[0]) == pytest.approx(16)
    assert shapely.area(layers["areas_of_influence"].geometry.array) == pytest.approx([0.64] * 200)
    shapes = shapely.orient_polygons(layers["ellipses"].geometry.array)
    areas = [SPHERE.geometry_area_perimeter(shape)[0] / MILE**2 for shape in shapes]
    assert areas == pytest.approx([np.pi * 40 * 10] * 24, rel=0.005)


def test_a_result_with_a_geography_gets_the_same_geopackage_each_time(
    history, make_result, monkeypatch
):
    monkeypatch.setattr("monitor.report.document.print_pdf", lambda html: b"")
    result = make_result({"density": history()["density"]}, geography=geography())
    assert render(status_report(result, short=True)).files["maps.gpkg"] == geopackage_bytes(
        geography()
    )
