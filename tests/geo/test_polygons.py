import geopandas
import pytest
import shapely

from monitor import InputError
from monitor.geo.polygons import read_polygons

SQUARE = shapely.box(0, 50, 1, 51)


def saved(path, shapes, crs=4326, layer=None):
    geopandas.GeoDataFrame(geometry=shapes, crs=crs).to_file(path, layer=layer)
    return path


def test_a_projected_outline_that_crosses_itself_keeps_both_halves(tmp_path):
    x, y, side = 4e6, 3e6, 1e5
    bow = shapely.Polygon([(x, y), (x + side, y + side), (x + side, y), (x, y + side)])
    found = read_polygons(saved(tmp_path / "bow.gpkg", [bow], 3035))  # an equal-area system
    assert found.areas_km2() == pytest.approx([5000], rel=1e-4)


def test_evhoe_strata_geojson_keeps_its_areas_once_projected(shared, tmp_path):
    """One of its rings has collapsed to a point."""
    strata = geopandas.read_file(shared / "data/areas/evhoe_strata.geojson").to_crs(3035)
    strata.to_file(tmp_path / "strata.gpkg")
    found = read_polygons(tmp_path / "strata.gpkg").areas_km2()
    assert found == pytest.approx(list(strata.area / 1e6), rel=1e-3)


def test_the_one_layer_of_polygons_is_read_and_two_are_refused(tmp_path):
    path = saved(tmp_path / "survey.gpkg", [SQUARE.centroid], layer="stations")
    saved(path, [SQUARE], layer="area")
    assert read_polygons(path).shapes[0].equals(SQUARE)
    saved(path, [shapely.box(0, 50, 9, 59)], layer="divisions")
    with pytest.raises(InputError, match='"area" and "divisions"'):
        read_polygons(path)


def test_a_reference_system_that_is_not_on_the_globe_is_named_as_the_fault(tmp_path):
    local = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]'
    with pytest.raises(InputError, match="not degrees"):
        read_polygons(saved(tmp_path / "local.gpkg", [shapely.box(0, 0, 5e5, 5e5)], local))
